"""Writing documents to Solr."""

import json
from collections.abc import Callable, Iterable, Sequence
from typing import Any, cast

from wazn.analyzer.model import Model
from wazn.engines.connection import ServerError
from wazn.engines.lucene import PLUGIN
from wazn.engines.lucene.catalog import CatalogEntry
from wazn.engines.lucene.writer import ServerWriter
from wazn.engines.protocol import Entry, Layout, Reader
from wazn.engines.solr.catalog import SolrCatalog
from wazn.engines.solr.client import Client, any_of, check_searches_see_all
from wazn.engines.solr.fields import FieldMap, digest_of
from wazn.engines.solr.live_index import SolrIndex
from wazn.engines.solr.reader import SolrReader
from wazn.engines.solr.schema import changed_settings, own_config
from wazn.progress import log

_BATCH_BYTES = 2_000_000
"""The size of a request's JSON, as for Elasticsearch."""


class SolrWriter(ServerWriter[SolrCatalog]):
    def __init__(self, name: str, catalog: SolrCatalog, reader: Callable[[], Reader]) -> None:
        super().__init__(name, catalog, reader)
        self._client, self._field_map = Client(catalog.connection, name), FieldMap()

    def current(self) -> Reader:
        reader = cast("SolrReader", super().current())
        self._field_map = reader.field_map
        return reader

    def check_replaceable(self) -> None:
        self._catalog.cluster.check_can_create()
        super().check_replaceable()

    def create(self, model: Model, layout: Layout) -> None:
        catalog, old, index = self._catalog, self._old, self._new_name()
        route = catalog.route(old.mark["route"] if old else None)
        mark = {"checksum": model.checksum, "route": route, "format": 1}
        self._is_unpublished, self._target = True, CatalogEntry(index, mark)
        files = own_config(index, model, route, layout.levels)
        files |= changed_settings(self._client) if old else {}
        files |= catalog.cluster.model_files(model) if route == PLUGIN else {}
        catalog.start(index, model)
        catalog.update_mark(index, mark)
        catalog.create(index, files, model, old.name if old else None, catalog.options.settings)
        self._client, self.new_model = catalog.cluster.client(index), model

    def extend(self, model: Model, layout: Layout) -> bool:
        return True

    def delete(self, ids: Sequence[str]) -> None:
        self._client.update({"delete": {"query": any_of(self._field_map.key, ids)}})

    def add(self, entries: Iterable[Entry]) -> int:
        batch: list[dict[str, Any]] = []
        rejected = size = 0
        for entry in entries:
            batch.append(written := self._field_map.written(entry))
            if entry.document.id in self._foreign_ids:
                del written["digest"]
            if (size := size + len(json.dumps(written))) > _BATCH_BYTES:
                rejected, batch, size = rejected + self._send(batch), [], 0
        return rejected + self._send(batch)

    def _refresh(self) -> None:
        self._client.commit()

    def _foreign_ids_in(self, old: CatalogEntry) -> set[str]:
        stored = self._live_index(old.name).reading().scan("id", FieldMap.stored)
        return {one["id"] for one in stored if one.get("digest") != digest_of(one)}

    def _check_can_be_read_whole(self, old: CatalogEntry) -> None:
        check_searches_see_all(self._client, self._catalog.cluster.leaders(old.name))

    def _send(self, batch: list[dict[str, Any]]) -> int:
        """Solr stops at the first document that it rejects, so a failed batch is halved."""
        try:
            self._client.update(batch)
        except ServerError as error:
            if error.status != 400:
                raise
            if (half := len(batch) // 2) > 0:
                return self._send(batch[:half]) + self._send(batch[half:])
            log.warning(
                "the server rejected the document %r: %s", batch[0][self._field_map.key], error
            )
            return 1
        self._live_index(self._target.name).drop_moved(batch)
        return 0

    def _live_index(self, index: str) -> SolrIndex:
        return SolrIndex(self._catalog.cluster, index, self._name)
