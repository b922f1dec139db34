"""An index on Solr. The server analyzes the documents itself."""

import secrets
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, ClassVar, Self

from wazn.engines.adoption.protocol import NotAdoptedError
from wazn.engines.adoption.switchover import recover
from wazn.engines.protocol import Feature, Ranker, Writer
from wazn.engines.server import ServerEngine
from wazn.engines.solr.adopter import SolrAdopter
from wazn.engines.solr.catalog import Catalog, Marked
from wazn.engines.solr.client import Client
from wazn.engines.solr.reader import SolrReader
from wazn.engines.solr.schema import plain_parameters
from wazn.engines.solr.writer import SolrWriter
from wazn.errors import WaznError
from wazn.query.weights import Weights
from wazn.values import listed


class Solr(ServerEngine):
    label = "solr"
    lacks: ClassVar[Mapping[Feature, str]] = {
        Feature.ATOMIC_CHANGES: "run the same command again to finish it",
    }

    def revision(self) -> object:
        return self._searched(Catalog(self.options))

    def reader(self) -> SolrReader:
        catalog = Catalog(self.options)
        live = self._searched(catalog)
        self._warn_of(live.name, live.mark, live.standing_in_for)
        held = self._held_model(live.mark["checksum"])
        self._last_model = catalog.model_of(self.name, live, held)
        return SolrReader(self._client(), live, self._last_model)

    def copy_reader(self) -> SolrReader:
        return Solr(Catalog(self.options).place.client(self.name).name, self.options).reader()

    @contextmanager
    def writer(self) -> Iterator[Writer]:
        catalog = Catalog(self.options)
        with self._explaining_a_pause():
            catalog.find(self.name)
        writer = SolrWriter(self.name, self.options, catalog, self.reader)
        try:
            yield writer
        finally:
            writer.discard()
        self._hold(writer.new_model)

    def adopter(self) -> SolrAdopter:
        return SolrAdopter(self.name, Catalog(self.options))

    def texts(self, fields: Sequence[str]) -> Iterator[list[str]]:
        client = self._client()
        for found in client.scan(client.get("schema", "uniquekey")["uniqueKey"], fields):
            yield [str(value) for name in fields for value in listed(found.get(name))]

    def remove(self) -> None:
        catalog = Catalog(self.options)
        address = catalog.place.address(self.name)
        if address or not catalog.model_in(self.name):  # Else an adoption stopped early.
            with self._explaining_a_pause():
                index, mark, _ = catalog.live(address or self.name)
            if "adopted" in mark:
                recover(SolrAdopter(index, catalog))
            public = mark["adopted"]["name"] if "adopted" in mark else index.rpartition("-")[0]
            if aliases := catalog.place.aliases(index, public):
                raise WaznError(f"{index} is in use under the name {aliases[0]!r}, so it stays")
            if "adopted" in mark:
                self._check_nothing_is_lost()
        catalog.drop(self.name)

    @classmethod
    @contextmanager
    def temporary(cls, engine: Any) -> Iterator[Self]:
        index = cls(f"wazn-eval-{secrets.token_hex(4)}", engine)
        catalog = Catalog(index.options)
        catalog.place.check_can_create()
        try:
            yield index
        finally:
            if found := catalog.find(index.name):
                catalog.place.unpublish(index.name)
                catalog.drop(found.name)

    def native_rankers(self, weights: Weights, k: int) -> Mapping[str, Ranker]:
        reader = self.reader()
        plain = plain_parameters(weights, reader.route)
        return {"simple": lambda text: reader.ranking({"limit": k}, q=text, **plain)}

    def _searched(self, catalog: Catalog) -> Marked:
        """After a switch back, the name leads to the owner's index, for which its copy answers."""
        try:
            return catalog.live(self.name)
        except NotAdoptedError:
            if not (copies := catalog.copies_of(self.name)):
                raise
            return copies[-1]

    def _client(self) -> Client:
        return Client(self.options.server.connection, self.name)
