"""The copy of an index of the user's on Elasticsearch or OpenSearch."""

from collections.abc import Mapping, Sequence
from typing import Any

from wazn.analyzer.model import Model
from wazn.engines.adoption.protocol import Adopter, Record
from wazn.engines.elasticsearch import adopted
from wazn.engines.elasticsearch.catalog import (
    Catalog,
    aliases_of,
    check_name,
    create_index,
    holder_of,
    settings_of,
)
from wazn.engines.elasticsearch.nodes import normalizer_if_possible, prepared_route
from wazn.engines.elasticsearch.searches import search
from wazn.engines.elasticsearch.shapes import AdoptedShape, within
from wazn.engines.elasticsearch.sides import IndexSide
from wazn.engines.elasticsearch.templates import search_template, store_template
from wazn.engines.lucene.analysis import analysis_of, merged, query_words, route_levels
from wazn.engines.protocol import Metadata
from wazn.engines.server import OnServer
from wazn.errors import WaznError
from wazn.progress import log
from wazn.query.weights import default_weights, levels_of, preset_weights

_LONG_QUERY = 10
"""Words. Few people type more into a search box."""


class IndexAdopter(Adopter):
    def __init__(self, name: str, options: OnServer) -> None:
        self.name, self._options, self._connection = name, options, options.server.connection
        self._catalog, self._holder = Catalog(self._connection, name), holder_of(name, True)

    def record(self) -> Record | None:
        if not (found := self._mappings(self.name)):
            return None
        mark = found.get(self.name, {}).get("_meta", {}).get("wazn", {})
        if "adopted" not in mark:
            raise WaznError(f"{self.name} exists, and is not a copy that `wazn adopt` made")
        return Record.from_mark(self.mark())

    def mark(self) -> Mapping[str, Any]:
        return self._catalog.live().mark

    def is_copy(self, index: str) -> bool:
        return "adopted" in self.side(index).mappings().get("_meta", {}).get("wazn", {})

    def save(self, record: Record) -> None:
        self._catalog.update_mark(self.name, record.to_mark())

    def source_of(self, name: str, fields: Sequence[str]) -> str:
        check_name(name)
        if len(found := self._mappings(name)) != 1:
            raise WaznError(f"the server has {len(found) or 'no'} indexes named {name!r}")
        ((index, mappings),) = found.items()
        adopted.check_adoptable(index, mappings, fields)
        adopted.check_settings(index, settings_of(self._connection, index))
        mark = mappings.get("_meta", {}).get("wazn")
        if mark and "adopted" not in mark:
            raise WaznError(f"{name} has wazn's own mapping; `wazn relearn` gives it a new model")
        return index

    def copies_of(self, name: str) -> list[str]:
        catalog = Catalog(self._connection, name)
        return [copy.name for index in self._mappings(name) for copy in catalog.copies_of(index)]

    def fields_with_synonyms(self, record: Record) -> list[str]:
        source = self.side(record.source)
        return adopted.with_synonyms(
            source.mappings(), adopted.carried(source.settings()), record.fields
        )

    def stored_model(self) -> Model | None:
        return self._catalog.model_in(self._holder)

    def create(self, record: Record, model: Model, metadata: Mapping[str, Any]) -> None:
        connection, preset = self._connection, metadata["preset"]
        self._catalog.store_model(self._holder, model)
        route = prepared_route(self._options, model, f"{self.name}-wazn", self._options.route)
        wanted = levels_of(preset, has_compounds=model.vocabulary.has_compounds)
        levels = [level for level in route_levels(route) if level in wanted]
        original = self.side(record.source).mappings()
        mappings = adopted.with_wazn(original, record.fields, levels)
        mark = {"checksum": model.checksum, "route": route, **record.to_mark(), **metadata}
        mappings["_meta"] = mappings.get("_meta", {}) | {"wazn": mark}
        analysis = analysis_of(model, route, fields=len(record.fields))
        analysis = merged(analysis, normalizer_if_possible(connection, model))
        settings = adopted.carried(settings_of(connection, record.source))
        settings |= adopted.field_limit(settings, original, settings, mappings)
        body = {"settings": settings | {"analysis": analysis}, "mappings": mappings}
        create_index(connection, self.name, body)
        self._check_no_template_added_to(mappings)
        if (words := query_words(len(record.fields))) < _LONG_QUERY:
            log.warning(
                "with so many text fields, the search template reads only %d words of a query",
                words,
            )

    def store_queries(self, record: Record) -> None:
        """The template of an alias is that of the copy in use, or else of the one that waits."""
        store_template(self._connection, self.name, template := self._template(self.name))
        live = self.name if record.switched else record.source
        if live != self.name and self.is_copy(live):
            template = self._template(live)
        for alias in aliases_of(self._connection, live):
            store_template(self._connection, alias, template)

    def side(self, name: str) -> IndexSide:
        return IndexSide(self._connection, name)

    def old_results(
        self, record: Record, text: str, k: int, query: Any | None
    ) -> tuple[int, dict[str, float]]:
        if query is None:
            fields = adopted.fields_of(self.side(record.source).mappings())
            each = [within(fields[name].nested, {"match": {name: text}}) for name in record.fields]
            query = {"dis_max": {"queries": each}}
        body = query if "query" in query else {"query": query}
        body = body | {"size": k, "_source": False, "track_total_hits": True, "track_scores": True}
        hits = search(self._connection, record.source, body)["hits"]
        return hits["total"]["value"], {hit["_id"]: hit["_score"] for hit in hits["hits"]}

    def _template(self, copy: str) -> dict[str, Any]:
        marked = (catalog := Catalog(self._connection, copy)).live()
        lang = marked.mark.get("lang") or catalog.model_of(marked, self._options.model).lang
        metadata = Metadata.from_json(marked.mark)
        weights = preset_weights(metadata.preset, {**default_weights(lang), **metadata.weights})
        texts = AdoptedShape(marked.mappings).texts
        return search_template(weights, marked.mark["route"], texts, copy)

    def _check_no_template_added_to(self, sent: Mapping[str, Any]) -> None:
        """A field or a rule from an index template could refuse what the source takes."""
        made = self.side(self.name).mappings()
        added = [*(adopted.fields_of(made).keys() - adopted.fields_of(sent).keys())]
        added += [
            part for part in made.keys() - sent.keys() if made[part] not in (True, "true", {}, [])
        ]
        if added:
            self._catalog.drop(self.name, self._holder)
            raise WaznError(
                f"an index template adds {min(added)!r} to the mapping of {self.name}, which would"
                " then differ from its source; give --into a name that no template matches"
            )

    def _mappings(self, name: str) -> dict[str, Any]:
        found = self._connection.request("GET", [name, "_mapping"], ignore_unavailable="true")
        return {index: about["mappings"] for index, about in found.items()}
