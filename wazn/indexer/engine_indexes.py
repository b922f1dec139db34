"""Names for an index on a server and for one in Pyserini. Both are thin over `Index`."""

from collections.abc import Mapping
from typing import Any

from wazn.analyzer.model import Model, as_model, refuse_two
from wazn.engines.pyserini.adapter import Pyserini
from wazn.engines.pyserini.queries import translate
from wazn.engines.server import OnServer, Server
from wazn.expansion.related import STORED_NEIGHBOURS
from wazn.files import StrPath
from wazn.indexer.builder import LearnOptions
from wazn.indexer.index import index
from wazn.indexer.upkeep import Indexer
from wazn.query.weights import DEFAULT_PRESET
from wazn.readers.documents import Sources
from wazn.readers.options import ReadOptions
from wazn.search.hits import Results
from wazn.search.index import Index
from wazn.search.searcher import SearchOptions


class RemoteIndex:
    """An index on a server, with a model that you hold. The index need not exist yet.

    `wazn.Index(name, engine=server)` does the same, and fetches the model itself.

    Args:
        server: The cluster.
        name: The index's name.
        model: The model to index and to search with, or its path.

    Example:
        >>> wazn.RemoteIndex(wazn.Server(url), "articles", model).search("النفط").total
        4
    """

    def __init__(self, server: Server, name: str, model: Model | StrPath) -> None:
        self.server, self.name, self.model = server, name, as_model(model)
        self._index: Index | None = None
        refuse_two("a server", None, self.model)

    def load(
        self,
        sources: Sources,
        *,
        route: str | None = None,
        config: StrPath | None = None,
        settings: Mapping[str, Any] | None = None,
        reading: ReadOptions | None = None,
    ) -> int:
        """Build a new index, and put it in the place of the old one.

        Args:
            sources: The documents, as for `wazn.index`.
            route: As for `OnServer`.
            config: As for `OnServer`.
            settings: As for `OnServer`.
            reading: How to read the sources.

        Returns:
            The number of documents.

        Raises:
            WaznError: If a record is bad or the server fails. The old index stays then.

        Example:
            >>> wazn.RemoteIndex(wazn.Server(url), "news", model).load("examples/ar", route="stock")
            24
        """
        engine = OnServer(self.server, route, config, settings=settings or {}, model=self.model)
        self._index = index(sources, self.name, model=self.model, reading=reading, engine=engine)
        return len(self._index)

    def search(
        self,
        query: str,
        k: int = 10,
        *,
        preset: str = DEFAULT_PRESET,
        expand: int = STORED_NEIGHBOURS,
        match: str = "any",
        **options: Any,
    ) -> Results:
        """Search the index.

        Args:
            query: As for `Index.search`, and so are `k`, `preset`, `expand` and `match`.
            options: The other arguments of `Index.search`.

        Returns:
            The results.

        Raises:
            WaznError: If the index is missing, or was built with another model.

        Example:
            >>> articles = wazn.RemoteIndex(wazn.Server(url), "articles", model)
            >>> articles.search("النفط", filter="section=اقتصاد").total
            3
        """
        if self._index is None:
            self._index = Index(self.name, engine=OnServer(self.server, model=self.model))
        return self._index.search(query, k, preset=preset, expand=expand, match=match, **options)


class PyseriniIndex(Index):
    """A Lucene index that Pyserini's searchers open too.

    Args:
        folder: The index's folder.

    Raises:
        WaznError: If there is no such index, or Pyserini cannot start.

    Example:
        >>> len(wazn.PyseriniIndex("demo/lucene"))
        24
    """

    def __init__(self, folder: StrPath) -> None:
        super().__init__(folder, engine=Pyserini.label)

    @classmethod
    def build(
        cls,
        sources: Sources,
        folder: StrPath,
        *,
        lang: str | None = None,
        model: Model | StrPath | None = None,
        learning: LearnOptions | None = None,
        reading: ReadOptions | None = None,
    ) -> "PyseriniIndex":
        """Index a collection for Pyserini.

        Args:
            sources: As for `wazn.index`, and so are `folder`, `lang`, `model`, `learning` and
                `reading`.

        Returns:
            The new index.

        Raises:
            WaznError: If a record is bad, or the folder holds something that wazn did not make.

        Example:
            >>> len(wazn.PyseriniIndex.build("examples/fa", "demo/lucene-fa"))
            24
        """
        indexer = Indexer(Pyserini(str(folder)))
        indexer.create(sources, reading or ReadOptions(), DEFAULT_PRESET, model, lang, learning)
        return cls(folder)

    def query(
        self,
        query: str,
        *,
        preset: str = DEFAULT_PRESET,
        expand: int = STORED_NEIGHBOURS,
        match: str = "any",
        **options: Any,
    ) -> Any:
        """Expand a query for Pyserini's `LuceneSearcher.search`.

        Args:
            query: As for `Index.search`, and so are `preset`, `expand` and `match`.
            options: `match_level`, `boost` and `filter`, as for `Index.search`.

        Returns:
            The query as a Java object.

        Raises:
            WaznError: If an argument is out of range, or a field is unknown.

        Example:
            >>> wazn.PyseriniIndex("demo/lucene").query("نفط", preset="stem").toString()
            '+((word:نفط)^0.25 (stem:نفط)^1.0)'
        """
        chosen = SearchOptions(preset=preset, expand=expand, match=match, **options)
        return translate(self._searcher.prepare(query, chosen))

    def search(
        self,
        query: str,
        k: int = 10,
        *,
        preset: str | None = DEFAULT_PRESET,
        expand: int = STORED_NEIGHBOURS,
        match: str | None = None,
        **options: Any,
    ) -> Results:
        """Search the index.

        Args:
            query: As for `Index.search`, and so are `k`, `preset`, `expand` and `match`.
            options: The other arguments of `Index.search`.

        Returns:
            The results.

        Raises:
            WaznError: As `Index.search` does.

        Example:
            >>> wazn.PyseriniIndex("demo/lucene").search("النفط", sort="date").hits[0].id
            'ar-1'
        """
        return super().search(query, k, preset=preset, expand=expand, match=match, **options)
