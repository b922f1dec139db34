"""Searching an index on Elasticsearch or OpenSearch."""

import hashlib
import struct
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

from wazn.analyzer.model import Model
from wazn.engines.connection import Connection, ServerError
from wazn.engines.elasticsearch import client
from wazn.engines.elasticsearch.client import settings_of, unfiltered
from wazn.engines.elasticsearch.fields import AdoptedFieldMap, FieldMap, within
from wazn.engines.elasticsearch.queries import search_body, translate
from wazn.engines.lucene.catalog import CatalogEntry
from wazn.engines.lucene.live_index import upgrade_advice
from wazn.engines.lucene.owners_fields import indexed_date
from wazn.engines.protocol import IndexReplacedError, Metadata, Page, Ranking, Reader
from wazn.fields import DATE, KEYWORD
from wazn.query.request import Search
from wazn.readers.records import Document

_FLOAT_DIGITS = 7
"""As many as a float of 32 bits keeps."""


class ElasticsearchReader(Reader):
    """Asks by the name that the user gave, so that an alias's filter holds."""

    revision: CatalogEntry

    def __init__(self, connection: Connection, name: str, live: CatalogEntry, model: Model) -> None:
        self._connection, self._name, self.revision, self.model = connection, name, live, model
        self.metadata, self.field_map = Metadata.from_json(live.mark), FieldMap()
        self.route: str = live.mark["route"]
        self._index = live.standing_in_for or live.name
        if live.is_adopted:
            self.field_map = AdoptedFieldMap(live.mappings)
            self.metadata = replace(self.metadata, schema=self.field_map.fields.schema())

    def count(self) -> int:
        return int(self._answer({"size": 0, "track_total_hits": True})["hits"]["total"]["value"])

    def documents(self) -> Iterator[Document]:
        parameters: dict[str, str] = {}
        with suppress(ServerError):  # A user who may search need not be allowed to see settings.
            parameters = unfiltered(settings_of(self._connection, self._index))
        body = {"_source": self.field_map.stored}
        hits = client.scan(self._connection, self._name, body, **parameters)
        return map(self.field_map.document, hits)

    def search(self, search: Search) -> Page:
        answer = self._answer(with_documents(self._body(search), self.field_map))
        return page_of(answer, search, self.field_map)

    def rank(self, search: Search) -> Ranking:
        return self.ranking(self._body(search))

    def clause(self, search: Search, placeholder: str | None = None) -> dict[str, Any]:
        """The application may send it after a switch back, so it works on the source too."""
        copy = self.revision.name if self.revision.is_adopted else None
        return translate(search, self.route, self.field_map, copy)

    def having_start(self, start: str, k: int) -> Iterable[Document]:
        texts = () if self.revision.standing_in_for else self.field_map.texts
        starts = [within(text.nested, {"prefix": {f"{text.prefix}word": start}}) for text in texts]
        body = {"query": {"bool": {"should": starts or [{"match_none": {}}]}}, "size": k}
        with suppress(ServerError):  # A cluster may forbid expensive queries.
            hits = self._answer(body | {"_source": self.field_map.stored})["hits"]["hits"]
            return map(self.field_map.document, hits)
        return ()

    def advice(self) -> str | None:
        return upgrade_advice(self.revision.name, self.revision.mark)

    def ranking(self, body: Mapping[str, Any]) -> Ranking:
        hits = self._answer({**body, "_source": False})["hits"]["hits"]
        return {hit["_id"]: hit["_score"] for hit in hits}

    def checked_size(self) -> int | None:
        try:
            stats = self._connection.request("GET", [self._index, "_stats", "store"])
        except ServerError:  # A user who may search need not be allowed to monitor.
            return None
        return int(stats["_all"]["primaries"]["store"]["size_in_bytes"])

    def _body(self, search: Search) -> dict[str, Any]:
        copy = self.revision.name if self.revision.standing_in_for else None
        return search_body(
            search, translate(search, self.route, self.field_map, copy), self.field_map
        )

    def _answer(self, body: Mapping[str, Any]) -> Any:
        try:
            answer = scored(self._connection, self._name, body)
        except ServerError as error:
            if error.status in (400, 404):
                self._check_not_replaced()
            raise
        if {hit["_index"] for hit in answer["hits"]["hits"]} != {self._index}:
            self._check_not_replaced()
        return answer

    def _check_not_replaced(self) -> None:
        """The terms that were asked for are of this index's model."""
        if [*client.mappings_of(self._connection, self._name)] != [self._index]:
            raise IndexReplacedError(f"{self._name} has been replaced by another index")


def scored(connection: Connection, name: str, body: Mapping[str, Any]) -> Any:
    return client.search(
        connection,
        name,
        body,
        # Statistics from all shards, so that scores do not depend on where a document lies.
        search_type="dfs_query_then_fetch",
        # Replicas order equal scores differently, so all pages of a query ask the same.
        preference=hashlib.sha256(ascii(body.get("query")).encode()).hexdigest()[:8],
    )


def with_documents(body: Mapping[str, Any], field_map: FieldMap) -> dict[str, Any]:
    return {**body, "track_total_hits": True, "_source": field_map.stored}


def page_of(answer: Any, search: Search, field_map: FieldMap) -> Page:
    facets = [
        [
            (_counted_value(bucket, field_map.value(facet.column).type), bucket["doc_count"])
            for bucket in answer["aggregations"][str(number)]["buckets"]
        ]
        for number, facet in enumerate(search.facets)
    ]
    hits = [(hit["_score"], field_map.document(hit)) for hit in answer["hits"]["hits"]]
    return Page(answer["hits"]["total"]["value"], hits, facets)


def _counted_value(bucket: Mapping[str, Any], field_type: str) -> Any:
    key = bucket["key"]
    if field_type == DATE:
        return indexed_date(key)
    if field_type == KEYWORD:
        return bucket.get("key_as_string", key)
    short = float(f"{key:.{_FLOAT_DIGITS}g}")
    is_widened = isinstance(key, float) and not key.is_integer()
    return short if is_widened and struct.unpack("f", struct.pack("f", short))[0] == key else key
