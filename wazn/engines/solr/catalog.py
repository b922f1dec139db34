"""What wazn knows of its indexes on a Solr, and their models. One small index holds it all."""

import json
import re
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

from wazn.analyzer.model import Model
from wazn.engines.connection import ServerError
from wazn.engines.lucene import PLUGIN, STOCK
from wazn.engines.lucene.analysis import how_to_install, model_file
from wazn.engines.lucene.catalog import Catalog, CatalogEntry, model_parts
from wazn.engines.lucene.live_index import NotAdoptedError
from wazn.engines.lucene.plugin import CORE_JAR, SOLR_MODELS
from wazn.engines.protocol import check_format
from wazn.engines.server import OnServer
from wazn.engines.solr.client import Client, quoted
from wazn.engines.solr.cluster import Cluster, SolrCloud, Standalone
from wazn.engines.solr.schema import ConfigFiles, catalog_config, schema_name
from wazn.errors import WaznError
from wazn.progress import log

CATALOG = "wazn-catalog"
_NAME = re.compile(r"\w[\w.-]{0,199}", re.ASCII)


def check_name(name: str) -> None:
    if not _NAME.fullmatch(name) or name in ("admin", CATALOG):
        raise WaznError(f"{name!r} is no index name; use letters, digits, dots and dashes")


class SolrCatalog(Catalog):
    def __init__(self, options: OnServer) -> None:
        super().__init__(options)
        self._client = Client(self.connection, CATALOG)

    @cached_property
    def cluster(self) -> Cluster:
        connection = self.connection
        mode = connection.request("GET", ["admin", "info", "system"], wt="json")["mode"]
        return (SolrCloud if mode == "solrcloud" else Standalone)(connection, self.options.config)

    def route(self, previous: str | None = None) -> str:
        """Solr does not list what is on its class path, but its home folder shows it."""
        home = self.options.config
        found = PLUGIN if home and Path(home, "lib", CORE_JAR).exists() else STOCK
        route = self.options.route or previous or found
        log.info("The server analyzes the text by the %s route", route)
        return route

    def find(self, name: str) -> CatalogEntry | None:
        check_name(name)
        try:
            schema = Client(self.connection, name).get("schema", "name")["name"]
        except ServerError as error:
            if error.status != 404:
                raise
            return None
        index = schema.removeprefix(schema_name(""))
        if index == schema or (mark := self._get(index, "mark")) is None:
            raise NotAdoptedError(name)
        check_format(name, mark["format"])
        return CatalogEntry(index, mark)

    def address(self, index: str) -> str:
        return self.cluster.address(index) or index

    def aliases(self, entry: CatalogEntry) -> list[str]:
        public = (
            entry.mark["adopted"]["name"] if entry.is_adopted else entry.name.rpartition("-")[0]
        )
        return self.cluster.aliases(entry.name, public)

    def publish(self, index: str, name: str) -> None:
        self.cluster.publish(index, name)

    def unpublish(self, name: str) -> None:
        self.cluster.unpublish(name)

    def copies_of(self, name: str) -> list[CatalogEntry]:
        if len(sources := self.cluster.indexes(name)) != 1 or not self.cluster.address(CATALOG):
            return []
        marks = {
            found["id"].removesuffix("/mark"): json.loads(found["data"])
            for found in self._client.scan("id", ["id", "data"], "id:*\\/mark")
        }
        return [
            CatalogEntry(index, mark, standing_in_for=sources[0])
            for index, mark in marks.items()
            if mark.get("adopted", {}).get("source") == sources[0] and self.cluster.address(index)
        ]

    def update_mark(self, index: str, changes: Mapping[str, Any]) -> None:
        self._put(index, "mark", (self._get(index, "mark") or {}) | dict(changes))

    def start(self, index: str, model: Model) -> None:
        """Store the model of an index that is about to be made."""
        if self.cluster.address(CATALOG) is None:
            self.cluster.create(CATALOG, catalog_config(CATALOG), None, {"number_of_replicas": 1})
        self.forget(index)
        for number, part in model_parts(model):
            self._put(index, number, part)

    def create(
        self,
        index: str,
        files: ConfigFiles,
        model: Model,
        like: str | None,
        sizes: Mapping[str, Any],
    ) -> None:
        try:
            self.cluster.create(index, files, like, sizes)
        except ServerError as error:
            if model_file(model) not in str(error):
                raise
            advice = how_to_install(model, f"SOLR_HOME/lib/{SOLR_MODELS}")
            raise WaznError(f"{error}; {advice}") from error

    def forget(self, index: str) -> None:
        self._client.update({"delete": {"query": f"{{!prefix f=id v={quoted(f'{index}/')}}}"}})
        self._client.commit()

    def drop(self, index: str, *, is_adopted: bool = False) -> None:
        if self.cluster.address(index):
            self.cluster.delete(index)
        self.forget(index)

    def _model_part(self, index: str, is_adopted: bool, number: int) -> Any:
        return self._get(index, number)

    def _get(self, index: str, part: object) -> Any:
        try:
            document = self._client.get("get", id=f"{index}/{part}")["doc"]
        except ServerError as error:
            if error.status != 404:
                raise
            return None
        return document and json.loads(document["data"])

    def _put(self, index: str, part: object, data: Any) -> None:
        documents = [{"id": f"{index}/{part}", "data": json.dumps(data)}]
        self._client.update(documents, commit="true")
