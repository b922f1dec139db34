"""A Lucene index that Pyserini's searchers open, and the expanded queries to give them."""

from pathlib import Path
from typing import Any

from wazn.analyzer.model import Model
from wazn.errors import WaznError, check_range
from wazn.expansion import plan as planning
from wazn.expansion.export import lucene_syntax
from wazn.expansion.related import STORED_NEIGHBOURS
from wazn.expansion.weights import DEFAULT_PRESET
from wazn.files import StrPath
from wazn.indexer.builder import LearnOptions
from wazn.indexer.hits import Results, results_of
from wazn.indexer.lucene import folder as storage
from wazn.indexer.lucene.java import SEARCHER, constructor, java, java_errors, lucene
from wazn.indexer.readers.documents import ReadOptions, Sources, read_documents
from wazn.indexer.two_passes import check_model_fits, with_model
from wazn.limits import MAX_HITS

K1, B = 1.2, 0.75
"""Lucene's BM25, for which the level weights were chosen. Pyserini's own defaults differ."""


class PyseriniIndex:
    """The Lucene index in `folder`, as it was when opened."""

    def __init__(self, folder: StrPath) -> None:
        self.folder = Path(folder)
        with java_errors(f"open the index {folder}"):
            while True:
                self._reader = storage.open_reader(self.folder)
                try:
                    self.model = storage.model_of(self.folder, self._reader)
                except WaznError:
                    if self._reader.isCurrent():
                        raise
                self._searcher = java(SEARCHER)(str(self.folder))
                if self._reader.isCurrent():  # Or else a writer came in between.
                    break
            self._searcher.set_bm25(K1, B)
            self._counter = constructor("search.IndexSearcher", "index.IndexReader")(self._reader)

    @classmethod
    def build(
        cls,
        sources: Sources,
        folder: StrPath,
        *,
        lang: str | None = None,
        model: Model | None = None,
        learning: LearnOptions | None = None,
        reading: ReadOptions | None = None,
    ) -> "PyseriniIndex":
        """Index a collection as `wazn.index` does, over any such index in `folder`."""
        documents = read_documents(sources, reading or ReadOptions())
        check_model_fits(model, lang, learning)
        storage.check_is_ours(Path(folder))
        with with_model(documents, model, lang, learning) as (own_model, again):
            storage.write(Path(folder), own_model, again)
        return cls(folder)

    def __len__(self) -> int:
        return int(self._reader.numDocs())

    def query(
        self,
        query: str,
        *,
        preset: str = DEFAULT_PRESET,
        expand: int = STORED_NEIGHBOURS,
        match: str = "any",
    ) -> Any:
        """Return the expanded query as a Java object, for Pyserini's `LuceneSearcher.search`."""
        return _parsed(
            planning.expand(self.model, query, preset=preset, expand=expand, match=match)
        )

    def search(
        self,
        query: str,
        k: int = 10,
        *,
        preset: str = DEFAULT_PRESET,
        expand: int = STORED_NEIGHBOURS,
        match: str = "any",
    ) -> Results:
        """Search as `Index.search` does."""
        check_range("k", k, 1, MAX_HITS)
        plan = planning.expand(self.model, query, preset=preset, expand=expand, match=match)
        with java_errors(f"search {self.folder}"):
            parsed = _parsed(plan)
            total = self._counter.count(parsed)
            hits = self._searcher.search(parsed, k)
            found = [(hit.score, storage.stored_document(hit.lucene_document)) for hit in hits]
        return results_of(self.model, plan, total, found)


def searcher_of(index: PyseriniIndex) -> Any:
    return index._searcher


def _parsed(plan: planning.Plan) -> Any:
    if not (text := lucene_syntax(plan)):
        return lucene("search.MatchNoDocsQuery")()
    spaces = lucene("analysis.core.WhitespaceAnalyzer")()
    return lucene("queryparser.classic.QueryParser")("word", spaces).parse(text)
