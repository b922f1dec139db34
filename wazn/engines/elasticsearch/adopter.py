"""The copy of an index of the user's on Elasticsearch or OpenSearch."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

from wazn.analyzer.model import Model
from wazn.engines.adoption.protocol import Adopter, Record
from wazn.engines.elasticsearch import adopted
from wazn.engines.elasticsearch.catalog import (
    Catalog,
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
from wazn.engines.lucene.analysis import analysis_of, merged, route_levels
from wazn.engines.server import OnServer
from wazn.errors import WaznError
from wazn.query.weights import default_weights, levels_of, preset_weights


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
        return Record(**self._catalog.live().mark["adopted"])

    def save(self, record: Record) -> None:
        self._catalog.update_mark(self.name, {"adopted": asdict(record)})

    def source_of(self, name: str, fields: Sequence[str]) -> str:
        check_name(name)
        if len(found := self._mappings(name)) != 1:
            raise WaznError(f"the server has {len(found) or 'no'} indexes named {name!r}")
        ((index, mappings),) = found.items()
        adopted.check_adoptable(index, mappings, fields)
        settings = adopted.carried(settings_of(self._connection, index))
        mark = mappings.get("_meta", {}).get("wazn")
        if mark and "adopted" not in mark:
            raise WaznError(f"{name} has wazn's own mapping; `wazn relearn` gives it a new model")
        if settings.get("mode", "standard") not in ("standard", "logsdb"):
            raise WaznError(
                f"{index} is an index of the mode {settings['mode']}, which wazn cannot copy"
            )
        return index

    def stored_model(self) -> Model | None:
        return self._catalog.model_in(self._holder)

    def create(self, record: Record, model: Model, metadata: Mapping[str, Any]) -> None:
        connection, preset = self._connection, metadata["preset"]
        self._catalog.store_model(self._holder, model)
        route = prepared_route(self._options, model, f"{self.name}-wazn", self._options.route)
        wanted = levels_of(preset, has_compounds=model.vocabulary.has_compounds)
        levels = [level for level in route_levels(route) if level in wanted]
        mappings = adopted.with_wazn(self.side(record.source).mappings(), record.fields, levels)
        mark = {"checksum": model.checksum, "route": route, "adopted": asdict(record), **metadata}
        mappings["_meta"] = mappings.get("_meta", {}) | {"wazn": mark}
        analysis = analysis_of(model, route, fields=len(record.fields))
        analysis = merged(analysis, normalizer_if_possible(connection, model))
        settings = adopted.carried(settings_of(connection, record.source))
        weights = preset_weights(preset, default_weights(model.lang))
        template = search_template(weights, route, AdoptedShape(mappings).texts)
        store_template(connection, self.name, template)
        body = {"settings": settings | {"analysis": analysis}, "mappings": mappings}
        create_index(connection, self.name, body)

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

    def _mappings(self, name: str) -> dict[str, Any]:
        found = self._connection.request("GET", [name, "_mapping"], ignore_unavailable="true")
        return {index: about["mappings"] for index, about in found.items()}
