"""What wazn keeps on a server under a name: an alias, the index behind it, and its model.

The alias moves to each newly built index at once. See docs/formats.md.
"""

import base64
import re
import secrets
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from wazn.analyzer.container import Container
from wazn.analyzer.model import Model
from wazn.engines.elasticsearch.connection import Connection, ServerError
from wazn.engines.protocol import check_format
from wazn.errors import WaznError
from wazn.progress import log

_NAME = re.compile(r"[a-z0-9][a-z0-9._-]{0,199}")
"""A name that is no pattern, with room for our endings within the server's 255 bytes."""
_MODEL_PART = 3_000_000
"""Bytes. In Base64 it stays under the 10 MiB that small managed clusters allow a request."""


class Marked(NamedTuple):
    """An index that wazn made."""

    name: str
    mappings: Mapping[str, Any]

    @property
    def mark(self) -> Mapping[str, Any]:
        mark: Mapping[str, Any] = self.mappings["_meta"]["wazn"]
        return mark


def local_model_file(name: str, checksum: str) -> Path:
    """Named by its checksum, the file cannot replace the model of a live index."""
    return Path(f"{name}-{checksum[:16]}.wazn")


class Catalog:
    def __init__(self, connection: Connection, name: str) -> None:
        if not _NAME.fullmatch(name):
            raise WaznError(
                f"{name!r} is no index name; use small letters, digits, dots and dashes"
            )
        self.name, self._request = name, connection.request

    def new_index_name(self) -> str:
        return f"{self.name}-{secrets.token_hex(6)}"

    def indexes(self) -> list[Marked]:
        """List the indexes behind the name. Refuse a name that is someone else's."""
        found = self._request("GET", [self.name, "_mapping"], ignore_unavailable="true")
        for index, about in found.items():
            mark = about["mappings"].get("_meta", {}).get("wazn")
            # An index that the user made from exported settings has the mark, but not such a name.
            if not mark or not re.fullmatch(rf"{re.escape(self.name)}-[0-9a-f]{{12}}", index):
                raise WaznError(
                    f"the server's index {index!r} was not made by wazn; choose another name"
                )
            check_format(self.name, mark.get("format", 1))
        return [Marked(index, about["mappings"]) for index, about in found.items()]

    def live(self) -> Marked:
        if len(found := self.indexes()) != 1:
            raise WaznError(f"the server has {len(found) or 'no'} indexes named {self.name!r}")
        return found[0]

    def move_alias(self, new: str) -> None:
        """Move our alias and the user's own to a new index, and drop the old one in that step."""
        aliases: dict[str, Any] = {self.name: {}}
        old = [marked.name for marked in self.indexes()]
        for index in old:
            aliases |= self._request("GET", [index, "_alias"])[index]["aliases"]
        actions: list[dict[str, Any]] = [
            {"add": {"index": new, "alias": alias, **options}} for alias, options in aliases.items()
        ]
        actions += [{"remove_index": {"index": index}} for index in old]
        self._request("POST", ["_aliases"], {"actions": actions})
        for index in old:
            self._drop_model(index)

    def drop(self, index: str) -> None:
        self._drop_model(index)
        self._request("DELETE", [index])

    def store_model(self, index: str, model: Model) -> None:
        data, holder = model.vocabulary.tables.container.data, _model_index(index)
        settings = {"hidden": True, "number_of_shards": 1, "auto_expand_replicas": "0-1"}
        try:
            self._request("PUT", [holder], {"settings": settings, "mappings": {"enabled": False}})
            starts = range(0, len(data), _MODEL_PART)
            for number, start in enumerate(starts):
                part = base64.b64encode(data[start : start + _MODEL_PART]).decode()
                body = {"parts": len(starts), "data": part}
                self._request("PUT", [holder, "_doc", str(number)], body)
        except ServerError as error:
            if error.status != 403:
                raise
            log.warning("the server would not store the model; give it with --model to search")

    def model_of(self, marked: Marked, given: Model | None) -> Model:
        checksum = marked.mark["checksum"]
        file = local_model_file(self.name, checksum)
        model = given or Model(Container.open(file) if file.exists() else self._fetch(marked, file))
        if model.checksum != checksum:
            raise WaznError(
                f"{self.name!r} was built with another model ({checksum[:16]}),"
                f" not {model.checksum[:16]}"
            )
        return model

    def _fetch(self, marked: Marked, file: Path) -> Container:
        def part(number: int) -> Any:
            path = [_model_index(marked.name), "_doc", str(number)]
            return self._request("GET", path)["_source"]

        try:
            first = part(0)
            parts = [first, *map(part, range(1, first["parts"]))]
        except ServerError as error:
            if error.status not in (403, 404):
                raise
            raise WaznError(
                f"{file} is not here; name the model of {self.name!r} with --model"
            ) from error
        data = b"".join(base64.b64decode(part["data"]) for part in parts)
        return Container(data, f"of {self.name!r}")

    def _drop_model(self, index: str) -> None:
        with suppress(ServerError):  # An index of format 1 has none.
            self._request("DELETE", [_model_index(index)])


def _model_index(index: str) -> str:
    return f"{index}-model"
