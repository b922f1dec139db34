"""Making and managing a copy of an owner's collection on Solr."""

from collections.abc import Mapping, Sequence
from typing import Any

from wazn.adoption.protocol import Adopter
from wazn.analyzer.model import Model
from wazn.engines.lucene import PLUGIN
from wazn.engines.lucene.live_index import Adoption
from wazn.engines.solr.catalog import SolrCatalog, check_name
from wazn.engines.solr.fields import Fields
from wazn.engines.solr.live_index import SolrIndex
from wazn.engines.solr.schema import adopted_config, schema_name, with_parameters
from wazn.errors import WaznError
from wazn.query.weights import default_weights, levels_of, preset_weights


class SolrAdopter(Adopter[SolrCatalog]):
    def __init__(self, name: str, catalog: SolrCatalog) -> None:
        check_name(name)
        super().__init__(name, catalog)
        self._cluster = catalog.cluster

    def record(self) -> Adoption | None:
        self._cluster.wait_until_created(self.name)
        if not (address := self._cluster.address(self.name)) and not self._cluster.indexes(
            self.name
        ):
            return None
        is_ours = address and self._schema_name(self.name) == schema_name(self.name)
        if not is_ours or "adopted" not in (mark := self._catalog.live(str(address)).mark):
            raise WaznError(f"{self.name} exists, and is not a copy that `wazn adopt` made")
        return Adoption.from_mark(mark)

    def is_copy(self, index: str) -> bool:
        return self._schema_name(index) == schema_name(index)

    def source_of(self, name: str, fields: Sequence[str]) -> str:
        check_name(name)
        if len(found := self._cluster.indexes(name)) != 1:
            raise WaznError(f"the server has {len(found) or 'no'} indexes named {name!r}")
        (index,) = found
        is_ours = self._schema_name(index).startswith(schema_name(""))
        if is_ours and "adopted" not in self._catalog.live(name).mark:
            raise WaznError(f"{name} has wazn's own schema; `wazn relearn` gives it a new model")
        Fields(self._cluster.client(index), fields).check_adoptable(fields)
        self._cluster.check_can_copy(index)
        if not self._cluster.address(self.name):
            self._cluster.check_can_create()
        return index

    def fields_with_synonyms(self, record: Adoption) -> list[str]:
        fields = Fields(self._cluster.client(record.source), record.fields)
        return [name for name in record.fields if fields.has_synonyms(name)]

    def create(self, record: Adoption, model: Model, metadata: Mapping[str, Any]) -> None:
        route, preset = self._catalog.route(), metadata["preset"]
        levels = levels_of(preset, model)
        source = self._cluster.client(record.source)
        files = adopted_config(source, self.name, model, route, levels, record.fields)
        files = with_parameters(files, preset_weights(preset, default_weights(model.lang)), route)
        files |= self._cluster.model_files(model) if route == PLUGIN else {}
        self._catalog.start(self.name, model)
        mark = {"checksum": model.checksum, "route": route, **record.to_mark(), **metadata}
        self._catalog.update_mark(self.name, mark)
        self._catalog.create(self.name, files, model, record.source, {})
        if self._schema_name(self.name) != schema_name(self.name):
            self._catalog.drop(self.name)
            raise WaznError(
                f"{record.name} keeps its schema in a file whose name wazn does not know"
            )

    def live_index(self, name: str) -> SolrIndex:
        record = self.record()
        return SolrIndex(self._cluster, name, record.name if record else name)

    def old_results(
        self, record: Adoption, text: str, least: str, k: int, query: Any | None
    ) -> tuple[int, dict[str, float]]:
        key = self.live_index(record.source).fields.key
        plain = {
            "query": text,
            "qf": " ".join(record.fields),
            "uf": "-*",
            "q.op": "OR",
            "mm": least,
        }
        body = {"query": {"edismax": plain}} if query is None else query
        body = body if {"query", "params"} & {*body} else {"query": body}
        own = body.get("params", {})
        client = self._cluster.client(record.source)
        found = client.select(body | {"limit": k, "fields": [key, "score"]}, **own)["response"]
        return found["numFound"], {str(one[key]): one["score"] for one in found["docs"]}

    def _schema_name(self, index: str) -> str:
        return str(self._cluster.client(index).get("schema", "name").get("name"))
