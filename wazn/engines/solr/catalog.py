"""What wazn knows of its indexes on a Solr, and their models. One small index holds it all."""

import json
import re
from collections.abc import Mapping
from functools import cached_property, partial
from pathlib import Path
from typing import Any, NamedTuple

from wazn.analyzer.model import Model
from wazn.engines.adoption.protocol import NotAdoptedError
from wazn.engines.connection import ServerError
from wazn.engines.lucene import PLUGIN, STOCK, model_parts
from wazn.engines.lucene.analysis import how_to_install, model_file
from wazn.engines.lucene.plugin import CORE_JAR, SOLR_MODELS
from wazn.engines.protocol import check_format
from wazn.engines.server import OnServer
from wazn.engines.solr.client import Client, quoted
from wazn.engines.solr.cloud import Cloud
from wazn.engines.solr.configs import catalog_config, schema_name
from wazn.engines.solr.cores import Cores
from wazn.engines.solr.place import Place
from wazn.engines.solr.schema import Files
from wazn.errors import WaznError
from wazn.progress import log

CATALOG = "wazn-catalog"
_NAME = re.compile(r"\w[\w.-]{0,199}", re.ASCII)


class Marked(NamedTuple):
    """An index that wazn made."""

    name: str
    mark: Mapping[str, Any]
    standing_in_for: str | None = None
    """For a copy that is not in use, the owner's own index that the name leads to instead."""


def check_name(name: str) -> None:
    if not _NAME.fullmatch(name) or name in ("admin", CATALOG):
        raise WaznError(f"{name!r} is no index name; use letters, digits, dots and dashes")


class Catalog:
    def __init__(self, options: OnServer) -> None:
        self._options, self._client = options, Client(options.server.connection, CATALOG)

    @cached_property
    def place(self) -> Place:
        connection = self._client.connection
        mode = connection.request("GET", ["admin", "info", "system"], wt="json")["mode"]
        return (Cloud if mode == "solrcloud" else Cores)(connection, self._options.config)

    def route(self, previous: str | None = None) -> str:
        """Solr does not list what is on its class path, but its home folder shows it."""
        home = self._options.config
        found = PLUGIN if home and Path(home, "lib", CORE_JAR).exists() else STOCK
        route = self._options.route or previous or found
        log.info("The server analyzes the text by the %s route", route)
        return route

    def find(self, name: str) -> Marked | None:
        """Return the index that answers to a name. Refuse one that is someone else's."""
        check_name(name)
        try:
            schema = Client(self._client.connection, name).get("schema", "name")["name"]
        except ServerError as error:
            if error.status != 404:
                raise
            return None
        index = schema.removeprefix(schema_name(""))
        if index == schema or (mark := self._get(index, "mark")) is None:
            raise NotAdoptedError(name)
        check_format(name, mark["format"])
        return Marked(index, mark)

    def live(self, name: str) -> Marked:
        if (found := self.find(name)) is None:
            raise WaznError(f"the server has no indexes named {name!r}")
        return found

    def copies_of(self, name: str) -> list[Marked]:
        """List the copies of the index that answers to a name."""
        if len(sources := self.place.indexes(name)) != 1 or not self.place.address(CATALOG):
            return []
        marks = {
            found["id"].removesuffix("/mark"): json.loads(found["data"])
            for found in self._client.scan("id", ["id", "data"], "id:*\\/mark")
        }
        return [
            Marked(index, mark, sources[0])
            for index, mark in marks.items()
            if mark.get("adopted", {}).get("source") == sources[0] and self.place.address(index)
        ]

    def update_mark(self, index: str, changes: Mapping[str, Any]) -> None:
        self._put(index, "mark", (self._get(index, "mark") or {}) | dict(changes))

    def start(self, index: str, model: Model) -> None:
        """Store the model of an index that is about to be made."""
        if self.place.address(CATALOG) is None:
            self.place.create(CATALOG, catalog_config(CATALOG), None, {"number_of_replicas": 1})
        self.forget(index)
        for number, part in model_parts.parts_of(model):
            self._put(index, number, part)

    def create(
        self, index: str, files: Files, model: Model, like: str | None, sizes: Mapping[str, Any]
    ) -> None:
        try:
            self.place.create(index, files, like, sizes)
        except ServerError as error:
            if model_file(model) not in str(error):
                raise
            advice = how_to_install(model, f"SOLR_HOME/lib/{SOLR_MODELS}")
            raise WaznError(f"{error}; {advice}") from error

    def forget(self, index: str) -> None:
        self._client.update({"delete": {"query": f"{{!prefix f=id v={quoted(f'{index}/')}}}"}})
        self._client.commit()

    def drop(self, index: str) -> None:
        if self.place.address(index):
            self.place.delete(index)
        self.forget(index)

    def model_of(self, name: str, marked: Marked, given: Model | None) -> Model:
        get = partial(self._get, marked.name)
        return model_parts.model_of(name, marked.mark["checksum"], given, get)

    def model_in(self, index: str) -> Model | None:
        return model_parts.fetched(index, partial(self._get, index))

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
