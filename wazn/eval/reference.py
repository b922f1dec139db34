"""A plan scored by rank-bm25: slow and plain, to check the engines on a small collection."""

from collections.abc import Iterable, Mapping
from math import log
from typing import Any

import numpy as np

from wazn.analyzer.levels import LEVELS
from wazn.analyzer.model import Model
from wazn.errors import require
from wazn.eval.runs import Ranking
from wazn.expansion.plan import Clause, Phrase, Plan
from wazn.indexer.analyzed import GAP, analyzed
from wazn.indexer.document import Document
from wazn.indexer.lucene.index import K1, B


class Reference:
    """One rank-bm25 index per level, all in memory."""

    def __init__(self, model: Model, documents: Iterable[Document]) -> None:
        self._ids: list[str] = []
        self._texts: dict[str, list[str]] = {level: [] for level in LEVELS}
        for document, parts in analyzed(model, documents):
            self._ids.append(document.id)
            for level, *terms in zip(LEVELS, *parts, strict=True):
                self._texts[level].append(_spaced(f" {GAP} ".join(terms).split()))
        okapi = require("rank_bm25", "rank-bm25").BM25Okapi
        # Okapi's idf turns negative for a term in most documents, as many roots and n-grams are.
        ranker = type("BM25", (okapi,), {"_calc_idf": _set_lucene_idf})
        self._rankers = {
            level: ranker([[t for t in text.split() if t != GAP] for text in texts], k1=K1, b=B)
            for level, texts in self._texts.items()
        }

    def rank(self, plan: Plan, k: int) -> Ranking:
        needed = [*map(self._sum, plan.needed()), *map(self._phrase, plan.phrases)]
        if not needed:
            return {}
        is_found = (np.any if plan.match == "any" else np.all)(np.array(needed) > 0, axis=0)
        scores = (sum(needed) + self._sum(plan.optional())) * is_found
        best = np.argsort(-scores, kind="stable")[:k]
        return {self._ids[number]: float(scores[number]) for number in best if scores[number]}

    def _sum(self, clauses: Iterable[Clause]) -> np.ndarray:
        scores = np.zeros(len(self._ids))
        for clause in clauses:
            if clause.term in (ranker := self._rankers[clause.field]).idf:
                scores += clause.weight * ranker.get_scores([clause.term])
        return scores

    def _phrase(self, phrase: Phrase) -> np.ndarray:
        """rank-bm25 keeps no positions. As in Lucene, a phrase is a term with its words' idfs."""
        scores = np.zeros(len(self._ids))
        for level, terms in phrase.terms.items():
            ranker, wanted = self._rankers[level], _spaced(terms)
            uses = np.array([text.count(wanted) for text in self._texts[level]])
            if uses.any():
                norms = K1 * (1 - B + B * np.array(ranker.doc_len) / ranker.avgdl)
                weight = phrase.weights[level] * sum(ranker.idf[term] for term in terms)
                scores += weight * uses * (K1 + 1) / (uses + norms)
        return scores


def _spaced(terms: Iterable[str]) -> str:
    """Give each term spaces of its own, so that counting substrings counts runs of terms."""
    return "".join(f" {term} " for term in terms)


def _set_lucene_idf(ranker: Any, holding: Mapping[str, int]) -> None:
    size = ranker.corpus_size
    ranker.idf = {term: log(1 + (size - n + 0.5) / (n + 0.5)) for term, n in holding.items()}
