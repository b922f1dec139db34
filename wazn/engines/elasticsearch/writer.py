"""Changing an index on a server. A new one is built beside the old, which serves meanwhile."""

import secrets
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from wazn.analyzer.model import Model
from wazn.engines.elasticsearch import PLUGIN, STOCK, bulk
from wazn.engines.elasticsearch.catalog import Catalog, Marked
from wazn.engines.elasticsearch.connection import ServerError, pauses
from wazn.engines.elasticsearch.mappings import (
    FIELD,
    NATIVE,
    column_mappings,
    index_body,
    is_ours,
    model_file,
)
from wazn.engines.elasticsearch.server import OnServer
from wazn.engines.protocol import LUCENE_ANALYZERS, Entry, Layout, Metadata, Reader, Writer
from wazn.errors import WaznError
from wazn.progress import log

_KEPT_SETTINGS = (
    *("number_of_shards", "number_of_replicas", "auto_expand_replicas"),
    *("refresh_interval", "codec", "max_result_window"),
)
"""What an owner commonly sets on an index. It is carried over when the index is rebuilt."""


class ServerWriter(Writer):
    def __init__(
        self, options: OnServer, catalog: Catalog, reader: Callable[[], Reader], is_temporary: bool
    ) -> None:
        self._options, self._catalog, self._reader = options, catalog, reader
        self._connection, self._is_temporary = options.server.connection, is_temporary
        self._request = self._connection.request
        self._old: Marked | None = None
        self._old_writes: int | None = None
        self._draft: str | None = None
        """A new index, until the alias may have moved to it."""
        self._accepted = 0
        self.new_model: Model | None = None

    def current(self) -> Reader:
        reader = self._reader()
        assert isinstance(reader.revision, Marked)
        self._old, self._target = reader.revision, reader.revision.name
        self._old_writes = self._writes(self._target)
        self._request("POST", [self._target, "_refresh"])
        return reader

    def create(self, model: Model, layout: Layout) -> None:
        route, settings = self._options.route, dict(self._options.settings)
        if self._old:
            self._check_holds_only_ours(self._old)
            route, settings = route or self._old.mark["route"], self._settings(self._old) | settings
        route = route or (PLUGIN if self._has_plugin() else STOCK)
        log.info("The server analyzes the text by the %s route", route)
        body = index_body(model, route, layout=layout)
        body["settings"] |= settings
        if self._is_temporary and (analyzer := self._native_analyzer(model.lang)):
            fields = body["mappings"]["properties"][FIELD]["fields"]
            fields[NATIVE] = {"type": "text", "analyzer": analyzer}
        if route == PLUGIN and self._options.config:
            model.save(Path(self._options.config, model_file(model)))
        self._draft = self._target = self._catalog.new_index_name()
        try:
            self._request("PUT", [self._draft], body)
            self._request("POST", [self._draft, "_analyze"], {"analyzer": "wazn_stem", "text": "a"})
        except ServerError as error:
            if "config folder" not in str(error):
                raise
            raise WaznError(
                f"{error}; `wazn export MODEL --to plugin --output CONFIG` puts it there"
            ) from error
        self._catalog.store_model(self._draft, model)
        self.new_model, self._stores_sections = model, True

    def extend(self, model: Model, layout: Layout) -> bool:
        assert self._old
        properties = self._old.mappings["properties"]
        self._stores_sections = "sections" in properties
        columns = column_mappings(layout, self._old.mark["route"])
        if new := {name: columns[name] for name in columns if name not in properties}:
            self._request("PUT", [self._target, "_mapping"], {"properties": new})
        return True

    def delete(self, ids: Sequence[str]) -> None:
        if failed := self._send((identifier, None) for identifier in ids)[1]:
            raise WaznError(f"the server did not delete {failed:,} of the documents")

    def add(self, entries: Iterable[Entry]) -> int:
        def source(entry: Entry) -> dict[str, Any]:
            stored = entry.document.to_json()
            if not self._stores_sections:
                stored.pop("sections", None)
            return {**stored, **entry.texts, **entry.values}

        sources = ((entry.document.id, source(entry)) for entry in entries)
        sent, rejected = self._send(sources)
        self._accepted += sent - rejected
        return rejected

    def commit(self, metadata: Metadata) -> None:
        found = self._request("GET", [self._target, "_mapping"])
        meta = found[self._target]["mappings"]["_meta"]
        mark = {"format": metadata.format, "change": secrets.token_hex(4), **metadata.to_json()}
        self._request("POST", [self._target, "_refresh"])
        meta["wazn"] |= mark
        self._request("PUT", [self._target, "_mapping"], {"_meta": meta})
        if self._draft:
            self._await_documents()
            with self._old_unchanged():
                # Should the answer be lost, the alias may have moved; so the new index then stays.
                self._draft = None
                self._catalog.move_alias(self._target)

    def discard(self) -> None:
        if self._draft:
            with suppress(WaznError):
                self._catalog.drop(self._draft)

    def _send(self, changes: bulk.Changes) -> tuple[int, int]:
        if self._draft:
            return bulk.send(self._connection, self._draft, changes)
        # If the index has been dropped meanwhile, the server must not make an empty one.
        return bulk.send(self._connection, self._catalog.name, changes, require_alias="true")

    def _await_documents(self) -> None:
        for _ in pauses():
            self._request("POST", [self._target, "_refresh"])
            stored = self._request("GET", [self._target, "_count"])["count"]
            if stored == self._accepted:
                return
        raise WaznError(
            f"the server holds {stored:,} of the {self._accepted:,} documents that it accepted"
        )

    @contextmanager
    def _old_unchanged(self) -> Iterator[None]:
        """A write to the index that was copied would be lost, so none is let in for a moment."""
        if not self._old:
            yield
            return
        path = [self._old.name, "_settings"]
        before = self._request("GET", path)[self._old.name]["settings"]["index"]
        try:
            self._request("PUT", path, {"blocks.write": True})
            if self._writes(self._old.name) != self._old_writes:
                raise WaznError(
                    f"documents were written to {self._catalog.name} meanwhile, so it is"
                    " unchanged; pause the writing and try again"
                )
            yield
        except BaseException:
            with suppress(WaznError):  # The old index is gone if the alias did move.
                self._request("PUT", path, {"blocks.write": before.get("blocks", {}).get("write")})
            raise

    def _writes(self, index: str) -> int | None:
        """Count the writes that an index ever took. The server numbers them in each shard."""
        try:
            stats = self._request("GET", [index, "_stats", "docs"], level="shards")
        except ServerError as error:
            if error.status != 403:
                raise
            return None
        shards = stats["indices"][index]["shards"].values()
        return sum(max(copy["seq_no"]["max_seq_no"] for copy in copies) for copies in shards)

    def _check_holds_only_ours(self, old: Marked) -> None:
        if self._old_writes is None:
            raise WaznError(f"rebuilding {self._catalog.name} needs the right to read its _stats")
        if foreign := [name for name in old.mappings["properties"] if not is_ours(name)]:
            raise WaznError(
                f"{self._catalog.name} holds the field {foreign[0]!r}, which wazn did not write"
                " and would lose; index the documents again under another name"
            )

    def _settings(self, old: Marked) -> dict[str, Any]:
        settings = self._request("GET", [old.name, "_settings"])[old.name]["settings"]["index"]
        return {name: settings[name] for name in _KEPT_SETTINGS if name in settings}

    def _has_plugin(self) -> bool:
        try:
            plugins = self._request("GET", ["_cat", "plugins"], format="json")
        except ServerError:  # Managed clusters may hide the list, and then allow no plugin either.
            return False
        return any(plugin.get("component") == "wazn" for plugin in plugins)

    def _native_analyzer(self, lang: str) -> str | None:
        try:
            self._request("POST", ["_analyze"], {"analyzer": LUCENE_ANALYZERS[lang], "text": "a"})
        except (KeyError, ServerError):
            return None
        return LUCENE_ANALYZERS[lang]
