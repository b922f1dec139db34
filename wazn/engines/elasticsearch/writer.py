"""Changing an index on a server. A new one is built beside the old, which serves meanwhile."""

import secrets
from collections.abc import Callable, Iterable, Sequence
from contextlib import nullcontext, suppress
from typing import Any

from wazn.analyzer.model import Model
from wazn.engines.adoption.protocol import Key
from wazn.engines.connection import ServerError, pauses
from wazn.engines.elasticsearch import bulk
from wazn.engines.elasticsearch.adopted import overridden
from wazn.engines.elasticsearch.catalog import (
    Catalog,
    Marked,
    create_index,
    holder_of,
    move_aliases,
    settings_of,
)
from wazn.engines.elasticsearch.mappings import (
    DIGEST,
    FIELD,
    NATIVE,
    column_mappings,
    digest_of,
    index_body,
)
from wazn.engines.elasticsearch.nodes import normalizer_if_possible, prepared_route
from wazn.engines.elasticsearch.previous import Previous
from wazn.engines.elasticsearch.routing import Router
from wazn.engines.elasticsearch.shapes import AdoptedShape
from wazn.engines.elasticsearch.sides import IndexSide
from wazn.engines.lucene.analysis import SILENT, merged
from wazn.engines.protocol import LUCENE_ANALYZERS, Entry, Layout, Metadata, Reader, Writer
from wazn.engines.server import OnServer
from wazn.errors import WaznError
from wazn.progress import log


class ServerWriter(Writer):
    def __init__(
        self, options: OnServer, catalog: Catalog, reader: Callable[[], Reader], is_temporary: bool
    ) -> None:
        self._options, self._catalog, self._reader = options, catalog, reader
        self._connection, self._is_temporary = options.server.connection, is_temporary
        self._request = self._connection.request
        self._previous: Previous | None = None
        self._foreign_ids: set[str] = set()
        self._draft: str | None = None
        """A new index, until the alias may have moved to it."""
        self._accepted, self._force = 0, False
        self.new_model: Model | None = None

    def current(self) -> Reader:
        reader = self._reader()
        assert isinstance(reader.revision, Marked)
        self._target = reader.revision
        self._previous = Previous(self._connection, self._catalog.name, reader.revision)
        return reader

    def check_replaceable(self) -> None:
        old = self._catalog.replaceable()
        if self._previous:
            self._previous.check_can_be_read_whole()
            self._foreign_ids = self._previous.foreign_ids()
        elif old:
            self._previous = Previous(self._connection, self._catalog.name, old)
            self._force = self._options.force
            if not self._force:
                self._previous.check_holds_only_ours()

    def create(self, model: Model, layout: Layout) -> None:
        options, previous, name = self._options, self._previous, self._catalog.new_index_name()
        route = options.route or (previous.marked.mark["route"] if previous else None)
        body = index_body(model, prepared_route(options, model, name, route), layout=layout)
        mappings, normalizer = body["mappings"], normalizer_if_possible(self._connection, model)
        analysis = {"analysis": merged(body["settings"]["analysis"], normalizer)}
        settings = overridden(previous.settings() if previous else {}, options.settings) | analysis
        if previous:
            mappings = previous.with_owners_parts(mappings)
        if self._is_temporary and (analyzer := self._native_analyzer(model.lang)):
            mappings["properties"][FIELD]["fields"][NATIVE] = {"type": "text", "analyzer": analyzer}
        self._draft, self._target = name, Marked(name, mappings)
        try:
            create_index(self._connection, name, {"settings": settings, "mappings": mappings})
            self._request("POST", [name, "_analyze"], {"analyzer": "wazn_stem", "text": "a"})
        except ServerError as error:
            if "config folder" not in str(error):
                raise
            raise WaznError(
                f"{error}; `wazn export MODEL --to plugin --output CONFIG` puts it there"
            ) from error
        self._catalog.store_model(self._target.holder, model)
        self.new_model = model

    def extend(self, model: Model, layout: Layout) -> bool:
        name, mappings, _ = self._target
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
        if self._draft:
            changes: bulk.Changes = ((Key(e.document.id), self._source(e)) for e in entries)
        else:
            source = self._adopted_source() if self._target.is_adopted else self._source
            changes = self._router().routed((e.document.id, source(e)) for e in entries)
        sent, rejected = self._send(changes)
        self._accepted += sent - rejected
        return rejected

    def commit(self, metadata: Metadata) -> None:
        name, previous = self._target.name, self._previous
        mark = {"format": metadata.format, "change": secrets.token_hex(4), **metadata.to_json()}
        if self._target.is_adopted:
            mark.pop("schema")  # The owner's mapping says it.
        self._request("POST", [name, "_refresh"])
        self._catalog.update_mark(name, mark)
        if not self._draft:
            return
        self._await_documents()
        with previous.unchanged(self._force) if previous else nullcontext():
            # Should the answer be lost, the alias may have moved; so the new index then stays.
            self._draft = None
            if previous:
                move_aliases(self._connection, old := previous.marked.name, name)
                log.info("The previous index stays until you run `wazn remove %s`", old)
            else:
                self._request("PUT", [name, "_alias", self._catalog.name])

    def discard(self) -> None:
        if self._draft:
            with suppress(WaznError):
                self._catalog.drop(self._draft, holder_of(self._draft, False))

    def _source(self, entry: Entry) -> dict[str, Any]:
        stored, properties = entry.document.to_json(), self._target.mappings["properties"]
        if "sections" not in properties:
            stored.pop("sections", None)
        source = {**stored, **entry.texts, **entry.values}
        if DIGEST in properties and entry.document.id not in self._foreign_ids:
            source[DIGEST] = digest_of(source)
        return source

    def _adopted_source(self) -> Callable[[Entry], dict[str, Any]]:
        fields = AdoptedShape(self._target.mappings).fields
        has_id = "id" in self._target.mappings["properties"]
        return lambda entry: (
            ({"id": entry.document.id} if has_id else {}) | fields.source(entry.document)
        )

    def _router(self) -> Router:
        return Router(self._connection, self._catalog.name, self._target.name)

    def _send(self, changes: bulk.Changes) -> tuple[int, int]:
        if self._draft or self._catalog.name == self._target.name:
            return bulk.send(self._connection, self._target.name, changes)
        # If the index has been dropped meanwhile, the server must not make an empty one.
        return bulk.send(self._connection, self._catalog.name, changes, require_alias="true")

    def _await_documents(self) -> None:
        for _ in pauses():
            self._request("POST", [self._target.name, "_refresh"])
            stored = IndexSide(self._connection, self._target.name).count()
            if stored == self._accepted:
                return
        raise WaznError(
            f"the server holds {stored:,} of the {self._accepted:,} documents that it accepted"
        )

    def _native_analyzer(self, lang: str) -> str | None:
        try:
            self._request("POST", ["_analyze"], {"analyzer": LUCENE_ANALYZERS[lang], "text": "a"})
        except (KeyError, ServerError):
            return None
        return LUCENE_ANALYZERS[lang]
