"""An index on Elasticsearch or OpenSearch. The server analyzes the documents itself."""

import hashlib
import secrets
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, ClassVar, Self

from wazn.analyzer.model import Model
from wazn.engines.elasticsearch.catalog import Catalog, Marked
from wazn.engines.elasticsearch.connection import Connection, ServerError
from wazn.engines.elasticsearch.mappings import FIELD, NATIVE, STORED
from wazn.engines.elasticsearch.queries import Query, multi_match, search_body
from wazn.engines.elasticsearch.server import OnServer, Server
from wazn.engines.elasticsearch.writer import ServerWriter
from wazn.engines.protocol import (
    Engine,
    Feature,
    IndexReplacedError,
    Metadata,
    Page,
    Ranker,
    Ranking,
    Reader,
    Writer,
)
from wazn.query.search import Search
from wazn.query.weights import Weights
from wazn.readers.document import Document


class Elasticsearch(Engine):
    label = "server"
    lacks: ClassVar[Mapping[Feature, str]] = {
        Feature.ATOMIC_CHANGES: "run the same command again to finish it",
    }
    max_hits = 10_000
    """The default of the server's setting `index.max_result_window`."""

    def __init__(self, name: str, engine: Any) -> None:
        if not isinstance(engine, OnServer):
            engine = OnServer(engine if isinstance(engine, Server) else Server(engine))
        self.name, self._options = name, engine
        self._is_temporary = False
        self._last_model: Model | None = None
        """It saves fetching the model again after each change."""

    def revision(self) -> object:
        return self._catalog().live()

    def reader(self) -> "_Reader":
        catalog = self._catalog()
        live, model = catalog.live(), self._options.model
        if not model and self._last_model and self._last_model.checksum == live.mark["checksum"]:
            model = self._last_model
        self._last_model = catalog.model_of(live, model)
        return _Reader(self._options.server.connection, live, self._last_model)

    @contextmanager
    def writer(self) -> Iterator[Writer]:
        catalog = self._catalog()
        catalog.indexes()  # Refuse a wrong name or server before the long work.
        writer = ServerWriter(self._options, catalog, self.reader, self._is_temporary)
        try:
            yield writer
        finally:
            writer.discard()
        if writer.new_model:
            self._last_model = writer.new_model
            self._options = replace(self._options, model=self._options.model and writer.new_model)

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
                catalog.drop(marked.name)

    def native_rankers(self, weights: Weights, k: int) -> Mapping[str, Ranker]:
        reader = self.reader()

        def ranker(query_of: Callable[[str], Query]) -> Ranker:
            return lambda text: reader.ranking({"query": query_of(text), "size": k})

        rankers = {"multi_match": ranker(lambda text: multi_match(text, weights, reader.route))}
        if native := reader.revision.mappings["properties"][FIELD]["fields"].get(NATIVE):
            field = f"{FIELD}.{NATIVE}"
            rankers[native["analyzer"]] = ranker(lambda text: {"match": {field: text}})
        return rankers

    def _catalog(self) -> Catalog:
        return Catalog(self._options.server.connection, self.name)


class _Reader(Reader):
    """Asks the very index whose model was checked, and sees its documents as they are now."""

    revision: Marked

    def __init__(self, connection: Connection, live: Marked, model: Model) -> None:
        self._connection, self.revision, self.model = connection, live, model
        self.metadata = Metadata.from_json(self.revision.mark)
        self.route: str = self.revision.mark["route"]

    def count(self) -> int:
        return int(self._answer({"size": 0, "track_total_hits": True})["hits"]["total"]["value"])

    def documents(self) -> Iterator[Document]:
        return map(_document, self._connection.scroll(self.revision.name, {"_source": STORED}))

    def search(self, search: Search) -> Page:
        body = search_body(search, self.route) | {"track_total_hits": True, "_source": STORED}
        answer = self._answer(body)
        facets = [
            [(b["key"], b["doc_count"]) for b in answer["aggregations"][str(number)]["buckets"]]
            for number in range(len(search.facets))
        ]
        hits = [(hit["_score"], _document(hit)) for hit in answer["hits"]["hits"]]
        return Page(answer["hits"]["total"]["value"], hits, facets)

    def rank(self, search: Search) -> Ranking:
        return self.ranking(search_body(search, self.route))

    def ranking(self, body: Mapping[str, Any]) -> Ranking:
        hits = self._answer({**body, "_source": False})["hits"]["hits"]
        return {hit["_id"]: hit["_score"] for hit in hits}

    def checked_size(self) -> int | None:
        try:
            stats = self._connection.request("GET", [self.revision.name, "_stats", "store"])
        except ServerError:  # A user who may search need not be allowed to monitor.
            return None
        return int(stats["_all"]["primaries"]["store"]["size_in_bytes"])

    def _answer(self, body: Mapping[str, Any]) -> Any:
        try:
            return self._connection.request(
                "POST",
                [self.revision.name, "_search"],
                body,
                # Statistics from all shards, so that scores do not depend on where a document lies.
                search_type="dfs_query_then_fetch",
                allow_partial_search_results="false",
                # Replicas order equal scores differently, so all pages of a query ask the same.
                preference=hashlib.sha256(ascii(body.get("query")).encode()).hexdigest()[:8],
            )
        except ServerError as error:
            if error.status == 404:
                raise IndexReplacedError(str(error)) from error
            raise


def _document(hit: Mapping[str, Any]) -> Document:
    return Document.from_json(hit["_id"], hit.get("_source", {}))
