"""Making and managing a copy of an owner's index on Elasticsearch or OpenSearch."""

from collections.abc import Mapping, Sequence
from typing import Any

from wazn.adoption.protocol import Adopter
from wazn.analyzer.model import Model
from wazn.engines.connection import ServerError
from wazn.engines.elasticsearch import client
from wazn.engines.elasticsearch.catalog import ElasticsearchCatalog, check_name, template_name
from wazn.engines.elasticsearch.client import aliases_of, create_index, search, settings_of
from wazn.engines.elasticsearch.cluster import normalizer_if_possible, prepared_route
from wazn.engines.elasticsearch.fields import (
    AdoptedFieldMap,
    carried,
    check_adoptable,
    check_settings,
    field_limit,
    fields_of,
    with_synonyms,
    with_wazn,
    within,
)
from wazn.engines.elasticsearch.live_index import ElasticsearchIndex
from wazn.engines.elasticsearch.queries import search_template
from wazn.engines.lucene.analysis import analysis_of, merged, query_words, route_levels
from wazn.engines.lucene.live_index import Adoption
from wazn.engines.protocol import Metadata
from wazn.errors import WaznError
from wazn.progress import log
from wazn.query.weights import levels_of

_LONG_QUERY = 10
"""Words. Few people type more into a search box."""


class ElasticsearchAdopter(Adopter[ElasticsearchCatalog]):
    def record(self) -> Adoption | None:
        check_name(self.name)
        if not (found := client.mappings_of(self._connection, self.name)):
            return None
        mark = found.get(self.name, {}).get("_meta", {}).get("wazn", {})
        if "adopted" not in mark:
            raise WaznError(f"{self.name} exists, and is not a copy that `wazn adopt` made")
        return Adoption.from_mark(self.mark())

    def is_copy(self, index: str) -> bool:
        return "adopted" in self.live_index(index).mappings().get("_meta", {}).get("wazn", {})

    def source_of(self, name: str, fields: Sequence[str]) -> str:
        check_name(name)
        if len(found := client.mappings_of(self._connection, name)) != 1:
            raise WaznError(f"the server has {len(found) or 'no'} indexes named {name!r}")
        ((index, mappings),) = found.items()
        check_adoptable(index, mappings, fields)
        check_settings(index, settings_of(self._connection, index))
        mark = mappings.get("_meta", {}).get("wazn")
        if mark and "adopted" not in mark:
            raise WaznError(f"{name} has wazn's own mapping; `wazn relearn` gives it a new model")
        return index

    def fields_with_synonyms(self, record: Adoption) -> list[str]:
        source = self.live_index(record.source)
        return with_synonyms(source.mappings(), carried(source.settings()), record.fields)

    def create(self, record: Adoption, model: Model, metadata: Mapping[str, Any]) -> None:
        connection, preset = self._connection, metadata["preset"]
        self._catalog.store_model(self.name, model, is_adopted=True)
        route = prepared_route(self._options, model, f"{self.name}-wazn", self._options.route)
        wanted = levels_of(preset, model)
        levels = [level for level in route_levels(route) if level in wanted]
        original = self.live_index(record.source).mappings()
        mappings = with_wazn(original, record.fields, levels)
        mark = {"checksum": model.checksum, "route": route, **record.to_mark(), **metadata}
        mappings["_meta"] = mappings.get("_meta", {}) | {"wazn": mark}
        analysis = analysis_of(model, route, fields=len(record.fields))
        analysis = merged(analysis, normalizer_if_possible(connection, model))
        settings = carried(settings_of(connection, record.source))
        settings |= field_limit(settings, original, settings, mappings)
        body = {"settings": settings | {"analysis": analysis}, "mappings": mappings}
        create_index(connection, self.name, body)
        self._check_no_template_added_to(mappings)
        if (words := query_words(len(record.fields))) < _LONG_QUERY:
            log.warning(
                "with so many text fields, the search template reads only %d words of a query",
                words,
            )

    def store_queries(self, record: Adoption) -> None:
        """The template of an alias is that of the copy in use, or else of the one that waits."""
        self._store_template(self.name, template := self._template(self.name))
        live = self.name if record.switched else record.source
        if live != self.name and self.is_copy(live):
            template = self._template(live)
        for alias in aliases_of(self._connection, live):
            self._store_template(alias, template)

    def live_index(self, name: str) -> ElasticsearchIndex:
        return ElasticsearchIndex(self._connection, name)

    def old_results(
        self, record: Adoption, text: str, least: str, k: int, query: Any | None
    ) -> tuple[int, dict[str, float]]:
        if query is None:
            fields = fields_of(self.live_index(record.source).mappings())
            words = {"query": text, "minimum_should_match": least}
            each = [within(fields[name].nested, {"match": {name: words}}) for name in record.fields]
            query = {"dis_max": {"queries": each}}
        body = query if "query" in query else {"query": query}
        body = body | {"size": k, "_source": False, "track_total_hits": True, "track_scores": True}
        hits = search(self._connection, record.source, body)["hits"]
        return hits["total"]["value"], {hit["_id"]: hit["_score"] for hit in hits["hits"]}

    def _template(self, copy: str) -> dict[str, Any]:
        entry = self._catalog.live(copy)
        lang = (
            entry.mark.get("lang") or self._catalog.model_of(copy, entry, self._options.model).lang
        )
        weights = Metadata.from_json(entry.mark).level_weights(lang)
        texts = AdoptedFieldMap(entry.mappings).texts
        return search_template(weights, entry.mark["route"], texts, copy)

    def _store_template(self, name: str, template: dict[str, Any]) -> None:
        try:
            self._connection.request("PUT", ["_scripts", template_name(name)], template)
        except ServerError as error:
            log.warning("the search template %s was not stored, as %s", template_name(name), error)

    def _check_no_template_added_to(self, sent: Mapping[str, Any]) -> None:
        """A field or a rule from an index template could refuse what the source takes."""
        made = self.live_index(self.name).mappings()
        added = [*(fields_of(made).keys() - fields_of(sent).keys())]
        added += [
            part for part in made.keys() - sent.keys() if made[part] not in (True, "true", {}, [])
        ]
        if added:
            self._catalog.drop(self.name, is_adopted=True)
            raise WaznError(
                f"an index template adds {min(added)!r} to the mapping of {self.name}, which would"
                " then differ from its source; give --into a name that no template matches"
            )
