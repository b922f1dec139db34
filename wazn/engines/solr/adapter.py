"""An index on Solr. The server analyzes the documents itself."""

from collections.abc import Iterator, Mapping, Sequence
from typing import cast

from wazn.analyzer.model import Model
from wazn.engines.lucene.adapter import ServerEngine
from wazn.engines.lucene.catalog import CatalogEntry
from wazn.engines.protocol import Ranker
from wazn.engines.solr.catalog import SolrCatalog
from wazn.engines.solr.client import Client
from wazn.engines.solr.reader import SolrReader
from wazn.engines.solr.schema import plain_parameters
from wazn.engines.solr.writer import SolrWriter
from wazn.query.weights import Weights
from wazn.values import listed


class Solr(ServerEngine):
    label = "solr"

    def catalog(self) -> SolrCatalog:
        return SolrCatalog(self.options)

    def texts(self, fields: Sequence[str]) -> Iterator[list[str]]:
        client = Client(self.options.server.connection, self.name)
        for found in client.scan(client.get("schema", "uniquekey")["uniqueKey"], fields):
            yield [str(value) for name in fields for value in listed(found.get(name))]

    def native_rankers(self, weights: Weights, k: int) -> Mapping[str, Ranker]:
        reader = cast("SolrReader", self.reader())
        plain = plain_parameters(weights, reader.route)
        return {"simple": lambda text: reader.ranking({"limit": k}, q=text, **plain)}

    def _reader(self, live: CatalogEntry, model: Model) -> SolrReader:
        return SolrReader(Client(self.options.server.connection, self.name), live, model)

    def _writer(self) -> SolrWriter:
        return SolrWriter(self.name, self.catalog(), self.reader)
