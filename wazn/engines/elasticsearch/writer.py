"""Writing documents to Elasticsearch or OpenSearch, each to the shard that its key chooses."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from wazn.analyzer.batches import batches_of
from wazn.analyzer.language import language
from wazn.analyzer.model import Model
from wazn.engines.connection import Connection, ServerError, pauses
from wazn.engines.elasticsearch import client
from wazn.engines.elasticsearch.catalog import ElasticsearchCatalog
from wazn.engines.elasticsearch.client import (
    Changes,
    aliases_of,
    create_index,
    scan,
    settings_of,
    unfiltered,
)
from wazn.engines.elasticsearch.cluster import normalizer_if_possible, prepared_route
from wazn.engines.elasticsearch.fields import AdoptedFieldMap, carried, overridden
from wazn.engines.elasticsearch.live_index import ElasticsearchIndex
from wazn.engines.elasticsearch.schema import (
    DIGEST,
    FIELD,
    NATIVE,
    column_mappings,
    digest_of,
    index_body,
    is_ours,
)
from wazn.engines.lucene.analysis import SILENT, merged
from wazn.engines.lucene.catalog import CatalogEntry
from wazn.engines.lucene.live_index import BATCH, Key
from wazn.engines.lucene.writer import ServerWriter
from wazn.engines.protocol import Entry, Layout, Reader
from wazn.errors import WaznError

ROUTING = "_routing"
"""The field in which a document that wazn adds gives its key. It is not stored in the source."""


class ElasticsearchWriter(ServerWriter[ElasticsearchCatalog]):
    def __init__(
        self,
        name: str,
        catalog: ElasticsearchCatalog,
        reader: Callable[[], Reader],
        is_temporary: bool,
    ) -> None:
        super().__init__(name, catalog, reader)
        self._connection, self._request = catalog.connection, catalog.connection.request
        self._is_temporary, self._accepted = is_temporary, 0

    def create(self, model: Model, layout: Layout) -> None:
        options, old, name = self._catalog.options, self._old, self._new_name()
        route = options.route or (old.mark["route"] if old else None)
        body = index_body(model, prepared_route(options, model, name, route), layout=layout)
        mappings, normalizer = body["mappings"], normalizer_if_possible(self._connection, model)
        settings = carried(settings_of(self._connection, old.name)) if old else {}
        settings = overridden(settings, options.settings)
        settings["analysis"] = merged(body["settings"]["analysis"], normalizer)
        if old:
            mappings = {
                **old.mappings,
                "_meta": old.mappings["_meta"] | mappings["_meta"],
                "properties": _foreign_fields(old) | mappings["properties"],
            }
        if self._is_temporary and (analyzer := self._native_analyzer(model.lang)):
            mappings["properties"][FIELD]["fields"][NATIVE] = {"type": "text", "analyzer": analyzer}
        self._is_unpublished = True
        self._target = CatalogEntry(name, mappings["_meta"]["wazn"], mappings)
        try:
            create_index(self._connection, name, {"settings": settings, "mappings": mappings})
            self._request("POST", [name, "_analyze"], {"analyzer": "wazn_stem", "text": "a"})
        except ServerError as error:
            if "config folder" not in str(error):
                raise
            raise WaznError(
                f"{error}; `wazn export MODEL --to plugin --output CONFIG` puts it there"
            ) from error
        self._catalog.store_model(name, model, is_adopted=False)
        self.new_model = model

    def extend(self, model: Model, layout: Layout) -> bool:
        name, _, mappings, _ = self._target
        if not self._target.is_adopted:
            settings = settings_of(self._connection, name)
            has_silent = f"index.analysis.analyzer.{SILENT}.tokenizer" in settings
            columns = column_mappings(layout, self._target.mark["route"], has_silent=has_silent)
            if new := {c: columns[c] for c in columns if c not in mappings["properties"]}:
                self._request("PUT", [name, "_mapping"], {"properties": new})
        return True

    def delete(self, ids: Sequence[str]) -> None:
        key_of = self._router().keys(ids)
        if failed := self._send((key_of[identifier], None) for identifier in ids)[1]:
            raise WaznError(f"the server did not delete {failed:,} of the documents")

    def add(self, entries: Iterable[Entry]) -> int:
        if self._is_unpublished:
            changes: Changes = ((Key(e.document.id), self._source(e)) for e in entries)
        else:
            source = self._adopted_source() if self._target.is_adopted else self._source
            changes = self._router().routed((e.document.id, source(e)) for e in entries)
        sent, rejected = self._send(changes)
        self._accepted += sent - rejected
        return rejected

    def _live_index(self, index: str) -> ElasticsearchIndex:
        return ElasticsearchIndex(self._connection, index)

    def _refresh(self) -> None:
        for _ in pauses():
            self._request("POST", [self._target.name, "_refresh"])
            if not self._is_unpublished:
                return
            if (stored := self._live_index(self._target.name).count()) == self._accepted:
                return
        raise WaznError(
            f"the server holds {stored:,} of the {self._accepted:,} documents that it accepted"
        )

    def _fingerprint_of(self, old: CatalogEntry) -> str | None:
        try:
            return super()._fingerprint_of(old)
        except ServerError as error:
            if error.status not in (403, 410):  # Elastic Serverless has no _stats.
                raise
            return None

    def _foreign_ids_in(self, old: CatalogEntry) -> set[str]:
        def is_loaded(source: Mapping[str, Any]) -> bool:
            if DIGEST in old.mappings["properties"]:
                return source.get(DIGEST) == digest_of(source)
            return {"title", "text", "fields"} <= {*source} and all(map(is_ours, source))

        self._request("POST", [old.name, "_refresh"])
        parameters = unfiltered(settings_of(self._connection, old.name))
        hits = scan(self._connection, old.name, {}, **parameters)
        return {hit["_id"] for hit in hits if not is_loaded(hit["_source"])}

    def _check_can_be_read_whole(self, old: CatalogEntry) -> None:
        if self._fingerprint is None:
            raise WaznError(f"rebuilding {self._name} needs the right to read its _stats")
        self._live_index(old.name).check_sees_all()
        if self._live_index(old.name).is_routed():
            raise WaznError(
                f"{self._name} holds documents with routing keys of their own, which wazn would"
                " lose; index the documents again under another name"
            )
        if foreign := list(_foreign_fields(old)):
            raise WaznError(
                f"{self._name} holds the field {foreign[0]!r}, which wazn did not write"
                " and would lose; index the documents again under another name"
            )

    def _source(self, entry: Entry) -> dict[str, Any]:
        stored, properties = entry.document.to_json(), self._target.mappings["properties"]
        if "sections" not in properties:
            stored.pop("sections", None)
        source = {**stored, **entry.texts, **entry.values}
        if DIGEST in properties and entry.document.id not in self._foreign_ids:
            source[DIGEST] = digest_of(source)
        return source

    def _adopted_source(self) -> Callable[[Entry], dict[str, Any]]:
        fields = AdoptedFieldMap(self._target.mappings).fields
        has_id = "id" in self._target.mappings["properties"]
        return lambda entry: (
            ({"id": entry.document.id} if has_id else {}) | fields.source(entry.document)
        )

    def _router(self) -> "Router":
        return Router(self._connection, self._name, self._target.name)

    def _send(self, changes: Changes) -> tuple[int, int]:
        if self._is_unpublished or self._name == self._target.name:
            return client.send(self._connection, self._target.name, changes)
        # If the index has been dropped meanwhile, the server must not make an empty one.
        return client.send(self._connection, self._name, changes, require_alias="true")

    def _native_analyzer(self, lang: str) -> str | None:
        try:
            analyzer = language(lang).engines["lucene"]
            self._request("POST", ["_analyze"], {"analyzer": analyzer, "text": "a"})
        except (KeyError, ServerError):
            return None
        return analyzer


def _foreign_fields(index: CatalogEntry) -> dict[str, Any]:
    properties = index.mappings["properties"]
    return {name: properties[name] for name in properties if not is_ours(name)}


class Router:
    """Routes the writes to an index, which the user reaches by `name`."""

    def __init__(self, connection: Connection, name: str, index: str) -> None:
        self._connection = connection
        self._name = name
        self._live_index = ElasticsearchIndex(connection, index)
        # An alias with a key of its own routes each write itself.
        self._needs_keys = self._live_index.is_routed() and (
            "index_routing" not in aliases_of(connection, index).get(name, {})
        )

    def keys(self, ids: Sequence[str]) -> dict[str, Key]:
        """Find where these documents lie. One that is not there is left out."""
        if not self._needs_keys:
            return {identifier: Key(identifier) for identifier in ids}
        found = self._routings(ids)
        return {identifier: self._only(identifier, found[identifier]) for identifier in found}

    def routed(self, documents: Iterable[tuple[str, dict[str, Any]]]) -> Changes:
        """A document that exists keeps its key. All are checked before the first is written."""
        if not self._needs_keys:
            return (
                (Key(identifier, str(source.pop(ROUTING, ""))), source)
                for identifier, source in documents
            )
        listed = list(documents)
        found, changes = self._routings([identifier for identifier, _ in listed]), []
        for identifier, source in listed:
            if ROUTING in source:
                changes.append((Key(identifier, str(source.pop(ROUTING))), source))
            else:
                changes.append((self._only(identifier, found.get(identifier, [])), source))
        return changes

    def _routings(self, ids: Sequence[str]) -> Mapping[str, list[str]]:
        found: dict[str, list[str]] = {}
        parameters = unfiltered(self._live_index.settings())
        for batch in batches_of(dict.fromkeys(ids), BATCH):
            body = {"query": {"ids": {"values": batch}}, "_source": False}
            for hit in scan(self._connection, self._name, body, **parameters):
                found.setdefault(hit["_id"], []).append(hit.get(ROUTING, ""))
        return found

    def _only(self, identifier: str, routings: Sequence[str]) -> Key:
        if len(routings) == 1:
            return Key(identifier, routings[0])
        problem = f"has {len(routings)} documents" if routings else "has no document"
        raise WaznError(
            f"{self._name} routes documents by a key of its own, and {problem} {identifier!r};"
            f" use an alias that has the key, or add the document with the key in a field"
            f" {ROUTING}; nothing was changed"
        )
