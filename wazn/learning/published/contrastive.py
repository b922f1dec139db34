"""Contrastive root learning (Khaliq 2015, chapters 4 and 5).

A root is scored by the patterns that it occurs with, and a pattern by its roots.
"""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations
from typing import Literal

import numpy as np

from wazn.analyzer.grammar import Grammar
from wazn.analyzer.lexicon import Roots
from wazn.errors import WaznError
from wazn.learning.arrays import Floats, Ints, lengths, sum_by
from wazn.learning.published.decompositions import Decompositions, plain_letters

Scoring = Literal["pure", "plus", "hits"]
_LONGEST = 10
"""Letters. The ways to pick three radicals grow with the cube of a stem's length."""
_LONGEST_FOR_ANY_LENGTH = 8
"""Letters. With roots of any length, the ways to pick them double with each letter."""
_MOST_FOR_ANY_LENGTH = 30_000
"""Stems. It bounds the memory that all those ways take."""
_MOST_RESCORINGS = 12
"""Our bound on the passes, in case the choices do not settle."""


class Graph:
    """Roots and patterns, joined by edges. Each sum over edges is a sparse matrix product."""

    def __init__(self, root: Ints, pattern: Ints) -> None:
        self.root, self.pattern = root, pattern
        self.root_degree: Floats = np.bincount(root).astype(np.float64)
        self.pattern_degree: Floats = np.bincount(pattern).astype(np.float64)
        self.root_count, self.pattern_count = self.root_degree, self.pattern_degree
        """What a morpheme weighs in its neighbours' scores: its degree, unless normalized."""

    def recur(self, scoring: Scoring, rounds: int) -> tuple[Floats, Floats]:
        """Return the scores of roots and of patterns, each summing to 1 (sections 4.4 and 4.5)."""
        roots = _unit(np.ones_like(self.root_degree))
        patterns = _unit(np.ones_like(self.pattern_degree))
        for _ in range(rounds):
            if scoring == "plus":
                # Each from the other's last round. Table 4.4's second round sums its roots to
                # 43/9 where they come to 49/9; the equations (4.12, 4.13) are followed.
                roots, patterns = (
                    _unit(self._to_roots(patterns * self.pattern_count)),
                    _unit(self._to_patterns(roots * self.root_count)),
                )
            elif scoring == "pure":
                # Table 4.5's second round gives the third root 7/24, not the 5/12 it just found.
                patterns = _unit(self._to_patterns(roots * self.root_count) / self.pattern_degree)
                roots = _unit(self._to_roots(patterns * self.pattern_count) / self.root_degree)
            else:
                # Equations 4.22 and 4.23 divide by the degree. Table 4.6 and Kleinberg do not.
                patterns = _unit(self._to_patterns(roots))
                roots = _unit(self._to_roots(patterns))
        return roots, patterns

    def rescore(
        self, roots: Floats, patterns: Floats, *, from_roots: bool
    ) -> tuple[Floats, Floats]:
        """Replace each side in turn by its neighbours' mean, until the two are nearest in size.

        Equations 5.1 and 5.2 print sums, but the text and equation 5.3 take means.
        """
        best, least = (roots, patterns), np.inf
        for step in range(_MOST_RESCORINGS):
            if step % 2 != from_roots:
                patterns = self._to_patterns(roots) / self.pattern_degree
            else:
                roots = self._to_roots(patterns) / self.root_degree
            if step:
                gap = abs(1 - patterns.sum() / roots.sum())
                if gap < least:
                    best, least = (roots, patterns), gap
        return best

    def _to_roots(self, by_pattern: Floats) -> Floats:
        return sum_by(self.root, by_pattern[self.pattern], 0)

    def _to_patterns(self, by_root: Floats) -> Floats:
        return sum_by(self.pattern, by_root[self.root], 0)


@dataclass(frozen=True)
class Contrastive:
    scoring: Scoring = "pure"
    rounds: int = 10
    rescore: bool = True
    """Refine by mean rescoring. The thesis does not apply it to `plus`, and neither do we."""
    any_length: bool = False
    """Let roots have any length, by weighted counts and the null pattern. It skips rescoring."""
    variety: bool = False
    """With `any_length`: use weighted variety counts, which do best in two rounds."""

    def __call__(self, stems: Mapping[str, str], pack: Grammar) -> Roots:
        words = plain_letters(stems.values(), pack)
        edges = (
            _of_any_length(words) if self.any_length else Decompositions.triliteral(words, _LONGEST)
        )
        if not len(edges.word):
            return edges.best(list(stems), np.empty(0), pack)
        graph = Graph(edges.root, edges.pattern)
        if self.any_length:
            graph.root_count = _weighted_counts(edges)
            graph.pattern_count = _with_null_patterns(edges)
            if self.variety:
                graph.root_count = _variety_counts(edges)
        roots, patterns = graph.recur(self.scoring, self.rounds)
        if self.scoring == "plus":
            return edges.best(list(stems), roots[edges.root] + patterns[edges.pattern], pack)
        if self.rescore and not self.any_length:
            roots, patterns = graph.rescore(roots, patterns, from_roots=self.scoring == "pure")
        return edges.best(list(stems), roots[edges.root] * patterns[edges.pattern], pack)


def _unit(scores: Floats) -> Floats:
    return scores / float(scores.sum())


def _of_any_length(words: list[str]) -> Decompositions:
    if len(words) > _MOST_FOR_ANY_LENGTH:
        raise WaznError(
            f"any_length takes at most {_MOST_FOR_ANY_LENGTH:,} stems, not {len(words):,};"
            " lower --max-words"
        )
    choices = {
        length: [
            places for size in range(1, length + 1) for places in combinations(range(length), size)
        ]
        for length in range(1, _LONGEST_FOR_ANY_LENGTH + 1)
    }
    return Decompositions(words, choices)


def _weighted_counts(edges: Decompositions) -> Floats:
    """Equation 5.9: a root counts half for each letter of the word that it leaves out."""
    return sum_by(edges.root, 2.0 ** (edges.root_sizes() - lengths(edges.words)[edges.word]), 0)


def _variety_counts(edges: Decompositions) -> Floats:
    """Section 5.3.3: the words that hold a root only inside a longer one count once."""
    weight: dict[str, float] = defaultdict(float)
    holders: dict[str, set[int]] = defaultdict(set)
    names = {}
    for number, word, choice in zip(
        edges.root.tolist(), edges.word.tolist(), edges.choice.tolist(), strict=True
    ):
        letters, places = edges.words[word], edges.places[choice]
        root = names[number] = "".join(letters[at] for at in places)
        if word not in holders[root]:
            holders[root].add(word)
            weight[root] += 2.0 ** (len(places) - len(letters))
    variety = dict(weight)
    merged: dict[str, set[int]] = defaultdict(set)
    for root in sorted(weight, key=lambda root: (-len(root), -weight[root], root)):
        for shorter in {root[:at] + root[at + 1 :] for at in range(len(root))} - {""}:
            if fresh := holders[root] - merged[shorter]:
                merged[shorter] |= fresh
                shared = sum(2.0 ** (len(shorter) - len(edges.words[word])) for word in fresh)
                variety[shorter] -= shared - shared / len(fresh)
    return np.array([variety[names[number]] for number in range(len(names))])


def _with_null_patterns(edges: Decompositions) -> Floats:
    """Section 5.3.4: a pattern of only slots counts as the best other with as many slots."""
    counts = np.bincount(edges.pattern).astype(np.float64)
    slots = edges.root_sizes()
    null = slots == lengths(edges.words)[edges.word]
    greatest = np.ones(slots.max() + 1)
    np.maximum.at(greatest, slots[~null], counts[edges.pattern[~null]])
    counts[edges.pattern[null]] = greatest[slots[null]]
    return counts
