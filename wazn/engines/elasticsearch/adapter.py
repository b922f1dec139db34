"""An index on Elasticsearch or OpenSearch. The server analyzes the documents itself."""

import secrets
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from typing import Any, ClassVar, Self

from wazn.engines.adoption.protocol import NotAdoptedError
from wazn.engines.adoption.switchover import recover
from wazn.engines.connection import ServerError
from wazn.engines.elasticsearch import searches
from wazn.engines.elasticsearch.adopter import IndexAdopter
from wazn.engines.elasticsearch.catalog import Catalog, Marked, aliases_of, holder_of
from wazn.engines.elasticsearch.mappings import FIELD, NATIVE
from wazn.engines.elasticsearch.queries import Query
from wazn.engines.elasticsearch.reader import ServerReader
from wazn.engines.elasticsearch.templates import plain_query, template_name
from wazn.engines.elasticsearch.writer import ServerWriter
from wazn.engines.protocol import Feature, Ranker, Writer
from wazn.engines.server import ServerEngine
from wazn.errors import WaznError
from wazn.query.weights import Weights


class Elasticsearch(ServerEngine):
    label = "server"
    lacks: ClassVar[Mapping[Feature, str]] = {
        Feature.ATOMIC_CHANGES: "run the same command again to finish it",
    }
    max_hits = 10_000
    """The default of the server's setting `index.max_result_window`."""

    def revision(self) -> object:
        return self._searched()

    def reader(self) -> ServerReader:
        catalog, live = self._catalog(), self._searched()
        self._warn_of(live.name, live.mark, live.standing_in_for)
        self._last_model = catalog.model_of(live, self._held_model(live.mark["checksum"]))
        return ServerReader(self._options.server.connection, self.name, live, self._last_model)

    @contextmanager
    def writer(self) -> Iterator[Writer]:
        catalog = self._catalog()
        with self._explaining_a_pause():
            catalog.indexes()  # Refuse a wrong name or server before the long work.
        writer = ServerWriter(self._options, catalog, self.reader, self._is_temporary)
        try:
            yield writer
        finally:
            writer.discard()
        self._hold(writer.new_model)

    def adopter(self) -> IndexAdopter:
        return IndexAdopter(self.name, self._options)

    def texts(self, fields: Sequence[str]) -> Iterator[list[str]]:
        return searches.texts(self._options.server.connection, self.name, fields)

    def remove(self) -> None:
        catalog, connection = self._catalog(), self._options.server.connection
        holder = holder_of(self.name, True)
        with self._explaining_a_pause():
            found = catalog.indexes()
        if found or not catalog.model_in(holder):  # Else an adoption stopped early.
            marked = catalog.live()
            if marked.is_adopted:
                recover(Elasticsearch(marked.name, self._options).adopter())
            if aliases := aliases_of(connection, marked.name):
                raise WaznError(
                    f"{marked.name} is in use under the alias {min(aliases)!r}, so it stays"
                )
            if marked.is_adopted:
                self._check_nothing_is_lost()
            holder = marked.holder
        catalog.drop(self.name, holder)
        with suppress(ServerError):
            connection.request("DELETE", ["_scripts", template_name(self.name)])

    @classmethod
    @contextmanager
    def temporary(cls, engine: Any) -> Iterator[Self]:
        index = cls(f"wazn-eval-{secrets.token_hex(4)}", engine)
        index._is_temporary = True
        catalog = index._catalog()
        catalog.indexes()
        try:
            yield index
        finally:
            for marked in catalog.indexes():
                catalog.drop(marked.name, marked.holder)

    def native_rankers(self, weights: Weights, k: int) -> Mapping[str, Ranker]:
        reader = self.reader()

        def ranker(query_of: Callable[[str], Query]) -> Ranker:
            return lambda text: reader.ranking({"query": query_of(text), "size": k})

        route, texts = reader.route, reader.shape.texts
        rankers = {"multi_match": ranker(lambda text: plain_query(text, weights, route, texts))}
        if native := reader.revision.mappings["properties"][FIELD]["fields"].get(NATIVE):
            field = f"{FIELD}.{NATIVE}"
            rankers[native["analyzer"]] = ranker(lambda text: {"match": {field: text}})
        return rankers

    def _searched(self) -> Marked:
        """After a switch back, the alias leads to the owner's index, for which its copy answers."""
        catalog = self._catalog()
        try:
            return catalog.live()
        except NotAdoptedError as error:
            if not (copies := catalog.copies_of(error.index)):
                raise
            return copies[-1]._replace(standing_in_for=error.index)

    def _catalog(self) -> Catalog:
        return Catalog(self._options.server.connection, self.name)
