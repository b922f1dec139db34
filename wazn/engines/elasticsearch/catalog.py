"""What wazn keeps on a server under a name: an alias, the index behind it, and its model.

The alias moves to each newly built index at once. See docs/formats.md.
"""

import re
import secrets
from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

from wazn.analyzer.model import Model
from wazn.engines.adoption.protocol import NotAdoptedError
from wazn.engines.connection import Connection, ServerError
from wazn.engines.lucene import model_parts
from wazn.engines.protocol import check_format
from wazn.errors import WaznError
from wazn.progress import log

_NAME = re.compile(r"[a-z0-9][a-z0-9._-]{0,199}")
"""A name that is no pattern, with room for our endings within the server's 255 bytes."""
_BUILT = re.compile(r"(.+)-[0-9a-f]{12}")
_UNSETTABLE = re.compile(r"private index setting|not available when running in serverless")
"""How a server refuses settings that it alone may choose."""
_SOURCES = "*.mappings._meta.wazn.adopted.source"


class Marked(NamedTuple):
    """An index that wazn made."""

    name: str
    mappings: Mapping[str, Any]
    standing_in_for: str | None = None
    """For a copy that is not in use, the owner's own index that the name leads to instead."""

    @property
    def mark(self) -> Mapping[str, Any]:
        mark: Mapping[str, Any] = self.mappings["_meta"]["wazn"]
        return mark

    @property
    def is_adopted(self) -> bool:
        return "adopted" in self.mark

    @property
    def holder(self) -> str:
        return holder_of(self.name, self.is_adopted)


def holder_of(index: str, is_adopted: bool) -> str:
    """Name the index that holds the model. The user may have one called `products-model`."""
    return f"{index}-wazn-model" if is_adopted else f"{index}-model"


def check_name(name: str) -> None:
    if not _NAME.fullmatch(name):
        raise WaznError(f"{name!r} is no index name; use small letters, digits, dots and dashes")


def create_index(connection: Connection, name: str, body: Mapping[str, Any]) -> None:
    """An index template may add an alias that is in use, which must not lead here yet."""
    try:
        connection.request("PUT", [name], body)
    except ServerError as error:
        settings, named = body.get("settings", {}), re.findall(r"index\.([\w.]*\w)", str(error))
        left = {setting: settings[setting] for setting in settings if setting not in named}
        if left == settings or not _UNSETTABLE.search(str(error)):
            raise
        create_index(connection, name, {**body, "settings": left})
        return
    if aliases := aliases_of(connection, name):
        actions = [{"remove": {"index": name, "alias": alias}} for alias in aliases]
        connection.request("POST", ["_aliases"], {"actions": actions})


def aliases_of(connection: Connection, index: str) -> dict[str, Any]:
    found = connection.request("GET", [index, "_alias"])
    return dict(found.get(index, {}).get("aliases", {}))


def settings_of(connection: Connection, index: str) -> dict[str, Any]:
    found = connection.request("GET", [index, "_settings"], flat_settings="true")
    return dict(found[index]["settings"])


def move_aliases(connection: Connection, old: str, new: str) -> None:
    actions: list[dict[str, Any]] = []
    for alias, options in aliases_of(connection, old).items():
        actions += [
            {"remove": {"index": old, "alias": alias}},
            {"add": {"index": new, "alias": alias, **options}},
        ]
    connection.request("POST", ["_aliases"], {"actions": actions})


class Catalog:
    def __init__(self, connection: Connection, name: str) -> None:
        check_name(name)
        self.name, self._connection, self._request = name, connection, connection.request

    def new_index_name(self) -> str:
        return f"{self.name}-{secrets.token_hex(6)}"

    def indexes(self) -> list[Marked]:
        """List the indexes behind the name. Refuse a name that is someone else's."""
        found = self._request("GET", [self.name, "_mapping"], ignore_unavailable="true")
        for index, about in found.items():
            mark = about["mappings"].get("_meta", {}).get("wazn")
            # An index that the user made from exported settings has the mark, but not such a name.
            if not mark or not ("adopted" in mark or _BUILT.fullmatch(index)):
                raise NotAdoptedError(index)
            check_format(self.name, mark.get("format", 1))
        return [Marked(index, about["mappings"]) for index, about in found.items()]

    def live(self) -> Marked:
        if len(found := self.indexes()) != 1:
            raise WaznError(f"the server has {len(found) or 'no'} indexes named {self.name!r}")
        return found[0]

    def copies_of(self, source: str) -> list[Marked]:
        """A user who may not see every index may still see those that start like the name."""
        for pattern in ("*", f"{self.name}*"):
            try:
                found = self._request("GET", [pattern, "_mapping"], filter_path=_SOURCES)
            except ServerError as error:
                if error.status != 403:
                    raise
                continue
            marks = {index: found[index]["mappings"]["_meta"]["wazn"] for index in sorted(found)}
            copies = (index for index in marks if marks[index]["adopted"]["source"] == source)
            return [Catalog(self._connection, copy).live() for copy in copies]
        return []

    def replaceable(self) -> Marked | None:
        """Return the index that a new one would replace."""
        if not self.indexes():
            return None
        if (old := self.live()).is_adopted:
            raise WaznError(
                f"{self.name} is an adopted index with a mapping of its own; for a new model,"
                f" run `wazn adopt {self.name} --into NEW` and switch to that"
            )
        if old.name.rpartition("-")[0] != self.name:
            raise WaznError(f"{self.name} is another name of {old.name}; choose another name")
        return old

    def update_mark(self, index: str, changes: Mapping[str, Any]) -> None:
        meta = self._request("GET", [index, "_mapping"])[index]["mappings"]["_meta"]
        meta["wazn"] |= changes
        self._request("PUT", [index, "_mapping"], {"_meta": meta})

    def drop(self, index: str, holder: str) -> None:
        self._request("DELETE", [index], ignore_unavailable="true")
        with suppress(ServerError):  # An index of format 1 has none.
            self._request("DELETE", [holder])

    def store_model(self, holder: str, model: Model) -> None:
        settings: dict[str, Any] = {
            "hidden": True,
            "number_of_shards": 1,
            "auto_expand_replicas": "0-1",
        }
        # An index template may give it the owner's pipelines, which expect the owner's documents.
        settings |= {"final_pipeline": "_none"}
        try:
            self._request("DELETE", [holder], ignore_unavailable="true")
            body = {"settings": settings, "mappings": {"enabled": False}}
            create_index(self._connection, holder, body)
            for number, part in model_parts.parts_of(model):
                self._at_part("PUT", holder, number, part, pipeline="_none")
        except ServerError as error:
            if error.status != 403:
                raise
            log.warning("the model was not stored, so give it with --model to search: %s", error)

    def model_of(self, marked: Marked, given: Model | None) -> Model:
        get = partial(self._model_part, marked.holder)
        return model_parts.model_of(self.name, marked.mark["checksum"], given, get)

    def model_in(self, holder: str) -> Model | None:
        return model_parts.fetched(self.name, partial(self._model_part, holder))

    def _at_part(self, method: str, holder: str, number: int, *body: Any, **parameters: Any) -> Any:
        request = partial(self._request, method, [holder, "_doc", str(number)], *body, **parameters)
        try:
            return request()
        except ServerError as error:
            if "routing is required" not in str(error):
                raise
            return request(routing="wazn")  # An index template demands it. There is one shard.

    def _model_part(self, holder: str, number: int) -> Any:
        try:
            return self._at_part("GET", holder, number)["_source"]
        except ServerError as error:
            if error.status not in (403, 404):
                raise
            if error.status == 403:
                log.warning("%s", error)
            return None
