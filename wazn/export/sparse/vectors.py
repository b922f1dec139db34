"""The two sides of BM25: documents' term frequencies, and a plan's weights times their idf."""

from collections import defaultdict
from collections.abc import Container, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from wazn.analyzer.bulk import Numbers, Runs, TermColumns, neighbouring_roots, strings, words_of
from wazn.analyzer.levels import EDGE, pairs
from wazn.bm25 import length_norm, saturated
from wazn.export.sparse.statistics import (
    DIMENSIONS,
    INDEX_BITS,
    Reals,
    Statistics,
    index_of,
    indices_of,
)
from wazn.query.plan import Clause, Plan

_WORTH = {"word": 0.1, "spelling": 0, "stem": 1, "root": 1, "gram": 0.3, "pair": 0.1}
"""What a cap keeps. A query seldom has a given pair or form. Chosen on three collections."""
_STEPS = 10_000
"""A value has four decimals. More would lengthen the JSON and change no ranking."""
_LEVEL_BITS = 3
"""Room for the number of a level, in the key by which terms are sorted."""
_UNCOUNTED_SHARE = 0.01
"""The share of documents taken to have a number or a foreign word, which no model counts."""
_PAIR_SHARE = 0.1
"""The share of the documents with a pair's rarer root that are taken to have the pair."""


class Vectors(NamedTuple):
    """The vectors of several texts, end to end."""

    indices: Numbers
    values: Reals
    offsets: Numbers

    def lists(self) -> Iterator[tuple[list[int], list[float]]]:
        for start, end in pairwise(self.offsets.tolist()):
            yield self.indices[start:end].tolist(), self.values[start:end].tolist()

    def json_members(self) -> list[str]:
        """Python's own encoder would take longer over the numbers than all the rest does."""

        def written(numbers: pa.Array) -> list[str]:
            lists = pa.LargeListArray.from_arrays(self.offsets, numbers)
            joined: list[str] = pc.binary_join(lists, *strings([","])).to_pylist()
            return joined

        indices = written(pa.array(self.indices).cast(pa.large_string()))
        values = pa.array(self.values).dictionary_encode()
        decimals = strings([*map(repr, values.dictionary.to_pylist())]).take(values.indices)
        pairs = zip(indices, written(decimals), strict=True)
        return [f'"indices": [{i}], "values": [{v}]' for i, v in pairs]


def document_vectors(
    statistics: Statistics, texts: Sequence[str], names: Sequence[str], most: int | None
) -> Vectors:
    """Encode the levels of these names, in at most `most` entries for each text."""
    keys, norms = [], []
    for number, (level, indices, offsets) in enumerate(_running_terms(statistics, texts, names)):
        lengths = np.diff(offsets)
        owners = np.repeat(np.arange(len(texts)) << INDEX_BITS, lengths)
        keys.append((owners | indices) << _LEVEL_BITS | number)
        norms.append(length_norm(lengths, statistics.mean_lengths[level]))
    found, freq = np.unique(np.concatenate(keys), return_counts=True)
    levels, entries = found & (1 << _LEVEL_BITS) - 1, found >> _LEVEL_BITS
    values = saturated(freq, np.array(norms)[levels, entries >> INDEX_BITS])
    # Terms of two levels can share an index, and a store refuses one that comes twice.
    firsts = np.flatnonzero(np.diff(entries, prepend=-1))
    entries, levels, values = entries[firsts], levels[firsts], np.add.reduceat(values, firsts)
    indices, owners = entries & DIMENSIONS - 1, entries >> INDEX_BITS
    if most:
        level_weights = np.array([_WORTH[name] for name in names])[levels]
        worth = values * level_weights * statistics.idf(statistics.holding(indices))
        kept = _best(worth, np.searchsorted(owners, np.arange(len(texts) + 1)), most)
        indices, owners, values = indices[kept], owners[kept], values[kept]
    rounded = np.maximum(np.rint(values * _STEPS), 1) / _STEPS
    return Vectors(indices, rounded, np.searchsorted(owners, np.arange(len(texts) + 1)))


def _running_terms(
    statistics: Statistics, texts: Sequence[str], levels: Sequence[str]
) -> Iterator[tuple[str, Numbers, Numbers]]:
    words = words_of(statistics.analyzer.vocabulary.script, texts)
    columns = TermColumns(statistics.analyzer, words.distinct)
    for level in levels:
        terms = words.expanded(Runs.split(getattr(columns, "root" if level == "pair" else level)))
        if level == "pair":
            roots, lesser, greater, offsets = neighbouring_roots(terms)
            pairs = pa.array(lesser.astype(np.int64) * len(roots) + greater).dictionary_encode()
            halves = np.divmod(pairs.dictionary.to_numpy(), len(roots) or 1)
            written = pc.binary_join_element_wise(*map(roots.take, halves), *strings([EDGE]))
            terms = Runs(written, pairs.indices.to_numpy(), offsets)
        yield level, indices_of(level, terms.distinct)[terms.numbers], terms.offsets


def _best(worth: Reals, offsets: Numbers, most: int) -> np.ndarray:
    kept = np.ones(len(worth), bool)
    for text in np.flatnonzero(np.diff(offsets) > most):
        start, end = offsets[text : text + 2]
        kept[start + np.argsort(-worth[start:end], kind="stable")[most:]] = False
    return kept


def query_weights(
    statistics: Statistics, plan: Plan, levels: Container[str], *, with_idf: bool
) -> dict[int, float]:
    weights: dict[int, float] = defaultdict(float)
    for clause in _clauses(statistics, plan, levels):
        factor = _idf(statistics, clause.field, clause.term) if with_idf else 1.0
        weights[index_of(clause.field, clause.term)] += clause.weight * factor
    return weights


def _clauses(statistics: Statistics, plan: Plan, levels: Container[str]) -> Iterator[Clause]:
    """A vector has no positions, so a phrase that stands for one word becomes its pairs."""
    terms = statistics.analyzer.vocabulary.terms
    for word in plan.words:
        yield from word.clauses
        for phrase in word.phrases:
            words, weight = phrase.terms["word"], sum(phrase.weights.values())
            joined = pairs([root for part in words for root in terms[part].root.split()])
            if joined and "pair" in levels:
                yield from (Clause("pair", pair, weight) for pair in joined)
            else:
                yield from (Clause("word", part, weight / len(words) ** 2) for part in words)


def _idf(statistics: Statistics, level: str, term: str) -> float:
    def holding(level: str, term: str) -> float:
        if level == "pair":
            return _PAIR_SHARE * min(holding("root", root) for root in term.split(EDGE, 1))
        if not statistics.analyzer.vocabulary.script.owns(term.strip(EDGE) or EDGE):
            return _UNCOUNTED_SHARE * statistics.documents
        return float(statistics.holding(np.array([index_of(level, term)]))[0])

    return float(statistics.idf(np.array(max(holding(level, term), 1))))
