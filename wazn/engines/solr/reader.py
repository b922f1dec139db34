"""Searching an index on Solr."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

from wazn.analyzer.model import Model
from wazn.engines.lucene.catalog import CatalogEntry
from wazn.engines.lucene.live_index import Adoption, upgrade_advice
from wazn.engines.lucene.owners_fields import indexed_date
from wazn.engines.protocol import IndexReplacedError, Metadata, Page, Ranking, Reader
from wazn.engines.solr.client import Client
from wazn.engines.solr.fields import AdoptedFieldMap, FieldMap, Fields
from wazn.engines.solr.queries import search_body, translate
from wazn.engines.solr.schema import level_field, schema_name
from wazn.fields import DATE, keyword_of
from wazn.query.request import Search
from wazn.readers.records import Document


class SolrReader(Reader):
    revision: CatalogEntry

    def __init__(self, client: Client, live: CatalogEntry, model: Model) -> None:
        self._client, self.revision, self.model = client, live, model
        self.metadata, self.field_map = Metadata.from_json(live.mark), FieldMap()
        self.route: str = live.mark["route"]
        self._own_fields: list[str] = []
        if live.is_adopted:
            record = Adoption.from_mark(live.mark)
            self.field_map = AdoptedFieldMap(record, Fields(client))
            self._own_fields = record.fields if live.standing_in_for else []
            self.metadata = replace(self.metadata, schema=self.field_map.fields.schema())

    def count(self) -> int:
        return self._client.count()

    def documents(self) -> Iterator[Document]:
        return map(
            self.field_map.document, self._client.scan(self.field_map.key, self.field_map.stored)
        )

    def search(self, search: Search) -> Page:
        body = search_body(search, self.clause(search), self.field_map)
        answer = self._answer(body | {"fields": [*self.field_map.stored, "score"]})
        facets = [
            [
                (
                    _counted_value(bucket["val"], self.field_map.value(facet.column).type),
                    bucket["count"],
                )
                for bucket in answer["facets"].get(f"facet{number}", {}).get("buckets", ())
            ]
            for number, facet in enumerate(search.facets)
        ]
        hits = [
            (found["score"], self.field_map.document(found)) for found in answer["response"]["docs"]
        ]
        return Page(answer["response"]["numFound"], hits, facets)

    def rank(self, search: Search) -> Ranking:
        return self.ranking(search_body(search, self.clause(search), self.field_map))

    def clause(self, search: Search, placeholder: str | None = None) -> dict[str, Any]:
        return translate(search, self.route, self.field_map, self._own_fields)

    def having_start(self, start: str, k: int) -> Iterable[Document]:
        if self._own_fields:
            return ()
        query = {"prefix": {"f": level_field("word"), "query": start}}
        answer = self._answer({"query": query, "limit": k, "fields": [*self.field_map.stored]})
        return map(self.field_map.document, answer["response"]["docs"])

    def advice(self) -> str | None:
        return upgrade_advice(self.revision.name, self.revision.mark)

    def ranking(self, body: Mapping[str, Any], **parameters: str) -> Ranking:
        answer = self._answer({**body, "fields": [self.field_map.key, "score"]}, **parameters)
        return {
            str(found[self.field_map.key]): found["score"] for found in answer["response"]["docs"]
        }

    def _answer(self, body: Mapping[str, Any], **parameters: str) -> Any:
        # The terms are of this index's model, and an answer does not say which index gave it.
        name = self._client.get("schema", "name")["name"]
        if (name == schema_name(self.revision.name)) == bool(self.revision.standing_in_for):
            raise IndexReplacedError(f"{self._client.name} has been replaced by another index")
        # Replicas order equal scores differently, so all pages of a query ask the same.
        return self._client.select(
            body, **{"shards.preference": "replica.base:stable", **parameters}
        )


def _counted_value(value: Any, field_type: str) -> Any:
    if field_type == DATE:
        return indexed_date(value)
    return keyword_of(value) if isinstance(value, bool) else value
