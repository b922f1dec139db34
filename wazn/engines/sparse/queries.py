"""The query's side of BM25: a plan's weights, each times its term's idf."""

from collections import defaultdict
from collections.abc import Container, Iterator

import numpy as np

from wazn.analyzer.levels import EDGE, pairs
from wazn.engines.sparse.hashing import index_of
from wazn.engines.sparse.statistics import Statistics
from wazn.query.plan import Clause, Plan

_UNCOUNTED_SHARE = 0.01
"""Of the documents, those taken to have a number or a foreign word. A model counts neither."""
_PAIR_SHARE = 0.1
"""Of the documents with a pair's rarer root, those taken to have the pair. It matters little."""


def query_weights(
    statistics: Statistics, plan: Plan, levels: Container[str], *, with_idf: bool
) -> dict[int, float]:
    weights: dict[int, float] = defaultdict(float)
    for clause in _clauses(statistics, plan, levels):
        factor = _idf(statistics, clause.field, clause.term) if with_idf else 1.0
        weights[index_of(clause.field, clause.term)] += clause.weight * factor
    return weights


def _clauses(statistics: Statistics, plan: Plan, levels: Container[str]) -> Iterator[Clause]:
    """A vector has no positions, so a row of words that stands for one word becomes its pairs."""
    terms = statistics.analyzer.vocabulary.terms
    for word in plan.words:
        yield from word.clauses
        for phrase in word.phrases:
            row, weight = phrase.terms["word"], sum(phrase.weights.values())
            joined = pairs([root for part in row for root in terms[part].root.split()])
            if joined and "pair" in levels:
                yield from (Clause("pair", pair, weight) for pair in joined)
            else:
                yield from (Clause("word", part, weight / len(row) ** 2) for part in row)


def _idf(statistics: Statistics, level: str, term: str) -> float:
    def holding(level: str, term: str) -> float:
        if level == "pair":
            return _PAIR_SHARE * min(holding("root", root) for root in term.split(EDGE, 1))
        if not statistics.analyzer.vocabulary.script.owns(term.strip(EDGE) or EDGE):
            return _UNCOUNTED_SHARE * statistics.documents
        return float(statistics.holding(np.array([index_of(level, term)]))[0])

    return float(statistics.idf(np.array(max(holding(level, term), 1))))
