"""Changing an index on Solr. A new one is built beside the old, which serves meanwhile."""

import json
import secrets
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from typing import Any

from wazn.analyzer.model import Model
from wazn.engines.adoption.signals import SignalGuard
from wazn.engines.connection import ServerError
from wazn.engines.lucene import PLUGIN
from wazn.engines.protocol import Entry, Layout, Metadata, Writer
from wazn.engines.server import REPLACING, OnServer
from wazn.engines.solr.catalog import Catalog, Marked
from wazn.engines.solr.client import Client, any_of
from wazn.engines.solr.configs import changed_settings, own_config
from wazn.engines.solr.reader import SolrReader
from wazn.engines.solr.shapes import Shape, digest_of
from wazn.engines.solr.sides import SolrSide
from wazn.engines.solr.stored import check_searches_see_all
from wazn.errors import WaznError
from wazn.progress import log

_BATCH_BYTES = 2_000_000
"""The size of a request's JSON, as for Elasticsearch."""


class SolrWriter(Writer):
    def __init__(
        self, name: str, options: OnServer, catalog: Catalog, reader: Callable[[], SolrReader]
    ) -> None:
        self._name, self._options, self._catalog, self._reader = name, options, catalog, reader
        self._client, self._shape = Client(options.server.connection, name), Shape()
        self._old: Marked | None = None
        self._fingerprint: str | None = None
        self._foreign_ids: set[str] = set()
        self._draft: str | None = None
        """A new index, until the name may have moved to it."""
        self.new_model: Model | None = None

    def current(self) -> SolrReader:
        reader = self._reader()
        self._old, self._target, self._shape = reader.revision, reader.revision.name, reader.shape
        self._client.commit()
        return reader

    def check_replaceable(self) -> None:
        is_read_whole, name = self._old is not None, self._name
        self._catalog.place.check_can_create()
        if (old := self._catalog.find(name)) is None:
            return
        if "adopted" in old.mark:
            raise WaznError(
                f"{name} is an adopted index with a schema of its own; for a new model,"
                f" run `wazn adopt {name} --into NEW` and switch to that"
            )
        if old.name.rpartition("-")[0] != name:
            raise WaznError(f"{name} is another name of {old.name}; choose another name")
        self._old = old
        if self._options.force and not is_read_whole:
            return
        side = self._side(old.name)
        self._fingerprint = side.fingerprint()
        if is_read_whole:
            check_searches_see_all(self._client, self._catalog.place.leaders(old.name))
        stored = side.reading().scan("id", Shape.stored)
        foreign = {one["id"] for one in stored if one.get("digest") != digest_of(one)}
        if is_read_whole:
            self._foreign_ids = foreign
        elif foreign:
            raise WaznError(
                f"{name} holds {len(foreign):,} documents that wazn did not load, such as"
                f" {min(foreign)!r}, so it is unchanged; --force replaces it all the same"
            )

    def create(self, model: Model, layout: Layout) -> None:
        place, old = self._catalog.place, self._old
        index = self._target = self._draft = f"{self._name}-{secrets.token_hex(6)}"
        route = self._catalog.route(old.mark["route"] if old else None)
        files = own_config(index, model, route, layout.levels)
        files |= changed_settings(self._client) if old else {}
        files |= place.model_files(model) if route == PLUGIN else {}
        self._catalog.start(index, model)
        self._catalog.update_mark(index, {"checksum": model.checksum, "route": route, "format": 1})
        self._catalog.create(index, files, model, old.name if old else None, self._options.settings)
        self._client, self.new_model = place.client(index), model

    def extend(self, model: Model, layout: Layout) -> bool:
        return True

    def delete(self, ids: Sequence[str]) -> None:
        self._client.update({"delete": {"query": any_of(self._shape.key, ids)}})

    def add(self, entries: Iterable[Entry]) -> int:
        batch: list[dict[str, Any]] = []
        rejected = size = 0
        for entry in entries:
            batch.append(written := self._shape.written(entry))
            if entry.document.id in self._foreign_ids:
                del written["digest"]
            if (size := size + len(json.dumps(written))) > _BATCH_BYTES:
                rejected, batch, size = rejected + self._send(batch), [], 0
        return rejected + self._send(batch)

    def commit(self, metadata: Metadata) -> None:
        mark = {"format": metadata.format, "change": secrets.token_hex(4), **metadata.to_json()}
        if self._old and "adopted" in self._old.mark:
            mark.pop("schema")  # The owner's schema says it.
        self._client.commit()
        self._catalog.update_mark(self._target, mark)
        if self._draft and self._old:
            with SignalGuard().holding():
                self._replace(self._side(self._old.name))
        elif self._draft:
            self._draft = None
            self._catalog.place.publish(self._target, self._name)

    def discard(self) -> None:
        if self._draft:
            with suppress(WaznError):
                self._catalog.drop(self._draft)

    def _replace(self, old: SolrSide) -> None:
        assert self._old
        place, was_paused = (
            self._catalog.place,
            old.is_paused() and not self._old.mark.get(REPLACING),
        )
        try:
            self._catalog.update_mark(old.name, {REPLACING: old.can_pause and not was_paused})
            old.pause()
            if self._fingerprint not in (None, old.fingerprint()):
                raise WaznError(
                    f"documents were written to {self._name} meanwhile, so it is"
                    " unchanged; pause the writing and try again"
                )
            self._draft = None
            place.move(old.name, self._target)
        except BaseException:
            with suppress(WaznError):
                if not was_paused:
                    old.resume()
                self._catalog.update_mark(old.name, {REPLACING: False})
            raise
        log.info("The previous index stays until you run `wazn remove %s`", old.name)

    def _send(self, batch: list[dict[str, Any]]) -> int:
        """Solr stops at the first document that it rejects, so a failed batch is halved."""
        try:
            self._client.update(batch)
        except ServerError as error:
            if error.status != 400:
                raise
            if (half := len(batch) // 2) > 0:
                return self._send(batch[:half]) + self._send(batch[half:])
            log.warning("the server rejected the document %r: %s", batch[0][self._shape.key], error)
            return 1
        self._side(self._target).drop_moved(batch)
        return 0

    def _side(self, index: str) -> SolrSide:
        return SolrSide(self._catalog.place, index, self._name)
