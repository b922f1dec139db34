"""Root learning by maximum entropy (Khaliq 2015, chapter 3).

Each word is a class. Two models learn to tell the words apart, one by root-like features and one
by pattern-like features. The words that a model confuses are neighbours. A pattern is credited
for a word's neighbours that share its root, and a root for those that share its pattern.
"""

import random
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations, pairwise
from typing import Any, Literal

import numpy as np

from wazn.analyzer.grammar import Grammar
from wazn.analyzer.lexicon import Roots
from wazn.errors import require
from wazn.learning.arrays import Floats, Ints, lengths, numbered, sum_by
from wazn.learning.published.decompositions import Decompositions, plain_letters

FeatureSet = Literal["PS_NBC", "PS_XBC", "PS_BBC", "PS_1BC", "NC1_BBC"]
_LONGEST = 10
"""Letters. A stem's features double with each letter."""
_LONGEST_TRAINED = 8
"""Letters. Training holds every stem's features at once, so its bound is lower."""
_MOST_TRAINED = 8000
"""Training is quadratic in the words, so a larger vocabulary is sampled."""
_ROWS_AT_ONCE = 500
"""This many rows bound the memory of one block of probabilities."""


def features(word: str, feature_set: FeatureSet) -> Iterator[tuple[str, str]]:
    """Yield each root-based feature with its pattern-based twin (section 3.2.2)."""
    for size in range(1, len(word) + 1):
        for places in combinations(range(len(word)), size):
            if feature_set == "NC1_BBC" and any(b - a > 2 for a, b in pairwise(places)):
                continue
            root = "".join(word[at] for at in places)
            pattern = "".join("-" if at in places else letter for at, letter in enumerate(word))
            for opening in _boundaries("@", feature_set, touches=places[0] == 0):
                for closing in _boundaries("#", feature_set, touches=places[-1] == len(word) - 1):
                    if not (feature_set == "PS_1BC" and opening and closing):
                        yield opening + root + closing, opening + pattern + closing


def _boundaries(mark: str, feature_set: FeatureSet, *, touches: bool) -> tuple[str, ...]:
    if feature_set == "PS_NBC":
        return ("",)
    return (mark,) if touches and feature_set != "PS_XBC" else ("", mark)


def _scipy(part: str) -> Any:
    return require(f"scipy.{part}", "published")


class _Classifier:
    """One weight for each feature of each word, as in the toolkit that the thesis used."""

    def __init__(self, features_by_word: Sequence[Sequence[str]]) -> None:
        self._size = len(features_by_word)
        names, columns = numbered(
            name for word_features in features_by_word for name in word_features
        )
        starts = np.cumsum([0, *map(len, features_by_word)])
        self._has = _scipy("sparse").csr_matrix(
            (np.ones(len(columns), np.float32), columns, starts), (self._size, len(names))
        )
        self._by_feature = self._has.T.tocsr()
        self._weights = self._by_feature.copy()

    def fit(self, iterations: int) -> None:
        """Run L-BFGS until every word is told right, which is the thesis's stopping rule."""
        from wazn.learning.published.maxent_kernel import loss_and_gradient

        has, by_feature, wrong = self._has, self._by_feature, 0

        def objective(weights: Floats) -> tuple[float, Floats]:
            nonlocal wrong
            loss, gradient, wrong = loss_and_gradient(
                has.indptr, has.indices, by_feature.indptr, by_feature.indices, weights
            )
            return loss / self._size, gradient / self._size

        def stop_when_right(_: object) -> None:
            if not wrong:
                raise StopIteration

        found = _scipy("optimize").minimize(
            objective,
            np.zeros(by_feature.nnz),
            jac=True,
            method="L-BFGS-B",
            callback=stop_when_right,
            options={"maxiter": iterations},
        )
        self._weights.data = found.x.astype(np.float32)

    def neighbours(self, count: int) -> tuple[Ints, Floats]:
        """Return each word's likeliest other words, and their log probabilities."""
        count = min(count, self._size - 1)
        numbers, logs = [], []
        for start in range(0, self._size, _ROWS_AT_ONCE):
            scores = _scipy("special").log_softmax(
                (self._has[start : start + _ROWS_AT_ONCE] @ self._weights).toarray(), 1
            )
            np.fill_diagonal(scores[:, start:], -np.inf)
            numbers.append(np.argsort(-scores, axis=1, kind="stable")[:, :count])
            logs.append(np.take_along_axis(scores, numbers[-1], 1))
        return np.concatenate(numbers), np.concatenate(logs).astype(np.float64)


@dataclass(frozen=True)
class Maxent:
    features: FeatureSet = "PS_BBC"
    iterations: int = 12
    cluster: int = 500
    """Neighbours kept for each word."""
    log_scale: bool = True
    length_adjust: bool = True

    def __call__(self, stems: Mapping[str, str], pack: Grammar) -> Roots:
        words = plain_letters(stems.values(), pack)
        edges = Decompositions.triliteral(words, _LONGEST)
        trained = [number for number, word in enumerate(words) if len(word) <= _LONGEST_TRAINED]
        trained = sorted(random.Random(0).sample(trained, min(len(trained), _MOST_TRAINED)))
        if len(trained) < 2 or not len(edges.word):
            return edges.best(list(stems), np.zeros(len(edges.word)), pack)
        word_features = [list(features(words[number], self.features)) for number in trained]
        by_root, by_pattern = (
            self._credit(
                edges,
                shared,
                trained,
                [list(dict.fromkeys(f[side] for f in fs)) for fs in word_features],
            )
            for side, shared in enumerate((edges.root, edges.pattern))
        )
        if self.length_adjust:
            by_root *= np.exp(lengths(words)[edges.word])
        patterns, roots = sum_by(edges.pattern, by_root, 0), sum_by(edges.root, by_pattern, 0)
        # Equation 3.26 scales the root; 3.27 has that scaling on the pattern by a slip.
        scale = patterns.max() / (roots.max() or 1.0)
        return edges.best(list(stems), roots[edges.root] * scale + patterns[edges.pattern], pack)

    def _credit(
        self, edges: Decompositions, shared: Ints, trained: list[int], names: list[list[str]]
    ) -> Floats:
        """Sum, for each edge, the nearness of its word's neighbours that hold the same morpheme."""
        classifier = _Classifier(names)
        classifier.fit(self.iterations)
        numbers, logs = classifier.neighbours(self.cluster)
        nearness = logs - logs.min() if self.log_scale else np.exp(logs)
        row_of = np.full(len(edges.words), -1)
        row_of[trained] = np.arange(len(trained))
        inside = np.flatnonzero(row_of[edges.word] >= 0)
        rows, size = row_of[edges.word[inside]], len(trained)
        holds = (
            _scipy("sparse")
            .csr_matrix((np.ones(len(rows)), (rows, shared[inside])), (size, shared.max() + 1))
            .sign()
        )
        near = _scipy("sparse").csr_matrix(
            (nearness.ravel(), numbers.ravel(), np.arange(size + 1) * numbers.shape[1]),
            (size, size),
        )
        credit = np.zeros(len(edges.word))
        for start in range(0, size, _ROWS_AT_ONCE):
            block = np.flatnonzero((start <= rows) & (rows < start + _ROWS_AT_ONCE))
            sums = (
                (near[start : start + _ROWS_AT_ONCE] @ holds)
                .multiply(holds[start : start + _ROWS_AT_ONCE])
                .tocsr()
            )
            if len(block):
                credit[inside[block]] = np.asarray(
                    sums[rows[block] - start, shared[inside[block]]]
                ).ravel()
        return credit
