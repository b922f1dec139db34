"""An index on Elasticsearch or OpenSearch. The server analyzes the documents itself."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import cast

from wazn.analyzer.model import Model
from wazn.engines.elasticsearch.catalog import ElasticsearchCatalog
from wazn.engines.elasticsearch.client import texts
from wazn.engines.elasticsearch.queries import Query, plain_query
from wazn.engines.elasticsearch.reader import ElasticsearchReader
from wazn.engines.elasticsearch.schema import FIELD, NATIVE
from wazn.engines.elasticsearch.writer import ElasticsearchWriter
from wazn.engines.lucene.adapter import ServerEngine
from wazn.engines.lucene.catalog import CatalogEntry
from wazn.engines.protocol import Ranker
from wazn.query.weights import Weights


class Elasticsearch(ServerEngine):
    label = "server"
    max_hits = 10_000
    """The default of the server's setting `index.max_result_window`."""

    def catalog(self) -> ElasticsearchCatalog:
        return ElasticsearchCatalog(self.options)

    def texts(self, fields: Sequence[str]) -> Iterator[list[str]]:
        return texts(self.options.server.connection, self.name, fields)

    def native_rankers(self, weights: Weights, k: int) -> Mapping[str, Ranker]:
        reader = cast("ElasticsearchReader", self.reader())

        def ranker(query_of: Callable[[str], Query]) -> Ranker:
            return lambda text: reader.ranking({"query": query_of(text), "size": k})

        route, texts = reader.route, reader.field_map.texts
        rankers = {"multi_match": ranker(lambda text: plain_query(text, weights, route, texts))}
        if native := reader.revision.mappings["properties"][FIELD]["fields"].get(NATIVE):
            field = f"{FIELD}.{NATIVE}"
            rankers[native["analyzer"]] = ranker(lambda text: {"match": {field: text}})
        return rankers

    def _reader(self, live: CatalogEntry, model: Model) -> ElasticsearchReader:
        return ElasticsearchReader(self.options.server.connection, self.name, live, model)

    def _writer(self) -> ElasticsearchWriter:
        return ElasticsearchWriter(self.name, self.catalog(), self.reader, self.is_temporary)
