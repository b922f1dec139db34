"""A plan scored by rank-bm25, in memory: slow and plain, to check the other engines against."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from typing import Any, ClassVar

import numpy as np

from wazn.analyzer.levels import LEVELS
from wazn.analyzer.model import Model
from wazn.bm25 import K1, B, idf, length_norm, saturated
from wazn.engines.analyzed import GAP, analyzed
from wazn.engines.protocol import Capability, Engine, Entry, Layout, Metadata, Page, Reader, Writer
from wazn.engines.scoring import PlanScorer
from wazn.errors import WaznError, require
from wazn.query.plan import (
    Clause,
    Phrase,
    variants_of,
)
from wazn.query.request import AnyOf, Search
from wazn.readers.records import Document


class RankBm25(Engine):
    label, mixes_languages = "rank-bm25", True
    lacks: ClassVar[Mapping[Capability, str]] = {
        Capability.STORAGE: "only `wazn eval` can use it",
        Capability.BOOSTS: "use another engine",
        Capability.FILTERS: "use another engine",
        Capability.SORTING: "use another engine",
        Capability.FACETS: "use another engine",
    }

    def __init__(self, name: str, engine: object) -> None:
        require("rank_bm25", "rank-bm25")
        self.name = name
        self.committed: _Reader | None = None

    def revision(self) -> object:
        return self.reader().revision

    def reader(self) -> "_Reader":
        if self.committed is None:
            raise WaznError(f"{self.name} does not exist")
        return self.committed

    def writer(self) -> AbstractContextManager[Writer]:
        return nullcontext(_Writer(self))


class _Writer(Writer):
    def __init__(self, engine: RankBm25) -> None:
        self._engine = engine
        if engine.committed:
            self._model, self._layout = engine.committed.model, engine.committed.layout
            self._entries = {entry.document.id: entry for entry in engine.committed.entries}

    def current(self) -> Reader:
        return self._engine.reader()

    def create(self, model: Model, layout: Layout) -> None:
        self._model, self._layout, self._entries = model, layout, {}

    def extend(self, model: Model, layout: Layout) -> bool:
        return True

    def delete(self, ids: Sequence[str]) -> None:
        for identifier in ids:
            del self._entries[identifier]

    def add(self, entries: Iterable[Entry]) -> int:
        self._entries |= {entry.document.id: entry for entry in entries}
        return 0

    def commit(self, metadata: Metadata) -> None:
        entries = list(self._entries.values())
        self._engine.committed = _Reader(self._model, self._layout, entries, metadata)


class _Reader(Reader, PlanScorer):
    """One rank-bm25 index for each level."""

    def __init__(
        self, model: Model, layout: Layout, entries: list[Entry], metadata: Metadata
    ) -> None:
        self.model, self.layout, self.entries, self.metadata = model, layout, entries, metadata
        self.revision, self.size = object(), len(entries)
        self._texts: dict[str, list[str]] = {level: [] for level in LEVELS}
        for _, found in analyzed(model, layout, entries):
            fields = list(found)
            for level, texts in self._texts.items():
                parts = (terms for name, terms in fields if name == level)
                texts.append(_spaced(f" {GAP} ".join(parts).split()))
        okapi = require("rank_bm25", "rank-bm25").BM25Okapi
        # Okapi's idf turns negative for a term in most documents, as many roots and n-grams are.
        ranker = type("BM25", (okapi,), {"_calc_idf": _set_lucene_idf})
        self._rankers = {
            level: ranker(
                [[t for t in text.split() if t != GAP] for text in texts] or [[]], k1=K1, b=B
            )
            for level, texts in self._texts.items()
        }

    def count(self) -> int:
        return len(self.entries)

    def documents(self) -> Iterator[Document]:
        return (entry.document for entry in self.entries)

    def search(self, search: Search) -> Page:
        is_found, scores = np.ones(self.count(), bool), np.zeros(self.count())
        if search.plan:
            is_found, scores = self.scores(search.plan)
        for condition in search.filters:
            assert isinstance(condition, AnyOf)  # With no fields, only ids can be asked for.
            is_found &= np.isin([document.id for document in self.documents()], condition.keywords)
        order = np.argsort(-scores, kind="stable")
        found = order[is_found[order]]
        page = found[search.offset : search.offset + search.k]
        return Page(len(found), [(float(scores[n]), self.entries[n].document) for n in page])

    def term(self, clause: Clause) -> np.ndarray:
        ranker = self._rankers[clause.field]
        scores: np.ndarray = np.zeros(self.size)
        return scores + ranker.get_scores([clause.term]) if clause.term in ranker.idf else scores

    def phrase(self, phrase: Phrase) -> np.ndarray:
        """rank-bm25 keeps no positions. As in Lucene, a phrase is a term with its words' idfs."""
        scores = np.zeros(self.count())
        for level, terms, weight in variants_of(phrase):
            gap = rf"(?: \S+ ){{0,{phrase.slop}}}"
            wanted = re.compile(gap.join(f" {re.escape(term)} " for term in terms))
            ranker = self._rankers[level]
            freq = np.array([len(wanted.findall(text)) for text in self._texts[level]])
            if freq.any():
                norms = length_norm(np.array(ranker.doc_len), ranker.avgdl)
                scores += weight * sum(map(ranker.idf.get, terms)) * saturated(freq, norms)
        return scores


def _spaced(terms: Iterable[str]) -> str:
    """Give each term spaces of its own, so that counting substrings counts runs of terms."""
    return "".join(f" {term} " for term in terms)


def _set_lucene_idf(ranker: Any, holding: Mapping[str, int]) -> None:
    size = ranker.corpus_size
    ranker.idf = {term: idf(n, size) for term, n in holding.items()}
