"""The copy of an index of the user's on Solr."""

from collections.abc import Mapping, Sequence
from typing import Any

from wazn.analyzer.model import Model
from wazn.engines.adoption.protocol import Adopter, Record
from wazn.engines.lucene import PLUGIN
from wazn.engines.solr.catalog import Catalog, check_name
from wazn.engines.solr.configs import adopted_config, schema_name, with_parameters
from wazn.engines.solr.fields import Fields
from wazn.engines.solr.sides import SolrSide
from wazn.errors import WaznError
from wazn.query.weights import default_weights, levels_of, preset_weights


class SolrAdopter(Adopter):
    def __init__(self, name: str, catalog: Catalog) -> None:
        check_name(name)
        self.name, self._catalog, self._place = name, catalog, catalog.place

    def record(self) -> Record | None:
        self._place.wait_until_created(self.name)
        if not (address := self._place.address(self.name)) and not self._place.indexes(self.name):
            return None
        is_ours = address and self._schema_name(self.name) == schema_name(self.name)
        if not is_ours or "adopted" not in (mark := self._catalog.live(str(address)).mark):
            raise WaznError(f"{self.name} exists, and is not a copy that `wazn adopt` made")
        return Record.from_mark(mark)

    def mark(self) -> Mapping[str, Any]:
        return self._catalog.live(self._place.client(self.name).name).mark

    def is_copy(self, index: str) -> bool:
        return self._schema_name(index) == schema_name(index)

    def save(self, record: Record) -> None:
        self._catalog.update_mark(self.name, record.to_mark())

    def source_of(self, name: str, fields: Sequence[str]) -> str:
        check_name(name)
        if len(found := self._place.indexes(name)) != 1:
            raise WaznError(f"the server has {len(found) or 'no'} indexes named {name!r}")
        (index,) = found
        is_ours = self._schema_name(index).startswith(schema_name(""))
        if is_ours and "adopted" not in self._catalog.live(name).mark:
            raise WaznError(f"{name} has wazn's own schema; `wazn relearn` gives it a new model")
        Fields(self._place.client(index), fields).check_adoptable(fields)
        self._place.check_can_copy(index)
        if not self._place.address(self.name):
            self._place.check_can_create()
        return index

    def copies_of(self, name: str) -> list[str]:
        return [copy.name for copy in self._catalog.copies_of(name)]

    def fields_with_synonyms(self, record: Record) -> list[str]:
        fields = Fields(self._place.client(record.source), record.fields)
        return [name for name in record.fields if fields.has_synonyms(name)]

    def stored_model(self) -> Model | None:
        return self._catalog.model_in(self.name)

    def create(self, record: Record, model: Model, metadata: Mapping[str, Any]) -> None:
        route, preset = self._catalog.route(), metadata["preset"]
        levels = levels_of(preset, has_compounds=model.vocabulary.has_compounds)
        source = self._place.client(record.source)
        files = adopted_config(source, self.name, model, route, levels, record.fields)
        files = with_parameters(files, preset_weights(preset, default_weights(model.lang)), route)
        files |= self._place.model_files(model) if route == PLUGIN else {}
        self._catalog.start(self.name, model)
        mark = {"checksum": model.checksum, "route": route, **record.to_mark(), **metadata}
        self._catalog.update_mark(self.name, mark)
        self._catalog.create(self.name, files, model, record.source, {})
        if self._schema_name(self.name) != schema_name(self.name):
            self._catalog.drop(self.name)
            raise WaznError(
                f"{record.name} keeps its schema in a file whose name wazn does not know"
            )

    def side(self, name: str) -> SolrSide:
        record = self.record()
        return SolrSide(self._place, name, record.name if record else name)

    def old_results(
        self, record: Record, text: str, k: int, query: Any | None
    ) -> tuple[int, dict[str, float]]:
        key = self.side(record.source).fields.key
        plain = {
            "edismax": {
                "query": text,
                "qf": " ".join(record.fields),
                "uf": "-*",
                "q.op": "OR",
                "mm": "1",
            }
        }
        body = {"query": plain} if query is None else query
        body = body if {"query", "params"} & {*body} else {"query": body}
        own = body.get("params", {})
        client = self._place.client(record.source)
        found = client.select(body | {"limit": k, "fields": [key, "score"]}, **own)["response"]
        return found["numFound"], {str(one[key]): one["score"] for one in found["docs"]}

    def _schema_name(self, index: str) -> str:
        return str(self._place.client(index).get("schema", "name").get("name"))
