"""What wazn keeps on a server under a name: an alias, the index behind it, and its model.

The alias moves to each newly built index at once. See docs/formats.md.
"""

import re
from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from typing import Any

from wazn.analyzer.model import Model
from wazn.engines.connection import ServerError
from wazn.engines.elasticsearch.client import aliases_of, create_index, mappings_of
from wazn.engines.lucene.catalog import Catalog, CatalogEntry, model_parts
from wazn.engines.lucene.live_index import NotAdoptedError
from wazn.engines.protocol import check_format
from wazn.errors import WaznError
from wazn.progress import log

_NAME = re.compile(r"[a-z0-9][a-z0-9._-]{0,199}")
"""A name that is no pattern, with room for our endings within the server's 255 bytes."""
_BUILT = re.compile(r"(.+)-[0-9a-f]{12}")
_SOURCES = "*.mappings._meta.wazn.adopted.source"


def _model_index(index: str, is_adopted: bool) -> str:
    """Name the index that holds the model. The user may have one called `products-model`."""
    return f"{index}-wazn-model" if is_adopted else f"{index}-model"


def check_name(name: str) -> None:
    if not _NAME.fullmatch(name):
        raise WaznError(f"{name!r} is no index name; use small letters, digits, dots and dashes")


class ElasticsearchCatalog(Catalog):
    def find(self, name: str) -> CatalogEntry | None:
        check_name(name)
        found = []
        for index, mappings in mappings_of(self.connection, name).items():
            mark = mappings.get("_meta", {}).get("wazn")
            # An index that the user made from exported settings has the mark, but not such a name.
            if not mark or not ("adopted" in mark or _BUILT.fullmatch(index)):
                raise NotAdoptedError(index)
            check_format(name, mark.get("format", 1))
            found.append(CatalogEntry(index, mark, mappings))
        if len(found) > 1:
            raise WaznError(f"the server has {len(found)} indexes named {name!r}")
        return next(iter(found), None)

    def copies_of(self, name: str) -> list[CatalogEntry]:
        """A user who may not see every index may still see those that start like the name."""
        sources = mappings_of(self.connection, name)
        for pattern in ("*", f"{name}*"):
            try:
                found = self.connection.request("GET", [pattern, "_mapping"], filter_path=_SOURCES)
            except ServerError as error:
                if error.status != 403:
                    raise
                continue
            return [
                self.live(index)._replace(standing_in_for=source)
                for index in sorted(found)
                if (source := found[index]["mappings"]["_meta"]["wazn"]["adopted"]["source"])
                in sources
            ]
        return []

    def aliases(self, entry: CatalogEntry) -> list[str]:
        return sorted(aliases_of(self.connection, entry.name))

    def update_mark(self, index: str, changes: Mapping[str, Any]) -> None:
        meta = self.connection.request("GET", [index, "_mapping"])[index]["mappings"]["_meta"]
        meta["wazn"] |= changes
        self.connection.request("PUT", [index, "_mapping"], {"_meta": meta})

    def publish(self, index: str, name: str) -> None:
        self.connection.request("PUT", [index, "_alias", name])

    def drop(self, index: str, *, is_adopted: bool = False) -> None:
        self.connection.request("DELETE", [index], ignore_unavailable="true")
        for path in [_model_index(index, is_adopted)], ["_scripts", template_name(index)]:
            with suppress(ServerError):  # Only a copy has a template, and format 1 stores no model.
                self.connection.request("DELETE", path)

    def store_model(self, index: str, model: Model, *, is_adopted: bool) -> None:
        holder = _model_index(index, is_adopted)
        settings = {"hidden": True, "number_of_shards": 1, "auto_expand_replicas": "0-1"}
        # An index template may give it the owner's pipelines, which expect the owner's documents.
        settings |= {"final_pipeline": "_none"}
        try:
            self.connection.request("DELETE", [holder], ignore_unavailable="true")
            body = {"settings": settings, "mappings": {"enabled": False}}
            create_index(self.connection, holder, body)
            for number, part in model_parts(model):
                self._at_part("PUT", [holder, "_doc", str(number)], part, pipeline="_none")
        except ServerError as error:
            if error.status != 403:
                raise
            log.warning("the model was not stored, so give it with --model to search: %s", error)

    def _at_part(self, method: str, path: list[str], *body: Any, **parameters: Any) -> Any:
        request = partial(self.connection.request, method, path, *body, **parameters)
        try:
            return request()
        except ServerError as error:
            if "routing is required" not in str(error):
                raise
            return request(routing="wazn")  # An index template demands it. There is one shard.

    def _model_part(self, index: str, is_adopted: bool, number: int) -> Any:
        try:
            path = [_model_index(index, is_adopted), "_doc", str(number)]
            return self._at_part("GET", path)["_source"]
        except ServerError as error:
            if error.status not in (403, 404):
                raise
            if error.status == 403:
                log.warning("%s", error)
            return None


def template_name(index: str) -> str:
    return f"wazn-{index}"
