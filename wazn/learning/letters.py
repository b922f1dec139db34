"""A letter-bigram model: how much a string looks like a base, whatever its pattern."""

from collections.abc import Sequence

import numpy as np

from wazn.analyzer.bulk import code_points
from wazn.learning.arrays import Floats, lengths, sum_by

EDGE = " "
_SMOOTHING = 500.0
"""How many letters the unigram prior counts for in each row. Chosen on the gold sets."""


class LetterModel:
    def __init__(self, strings: Sequence[str]) -> None:
        points = code_points(EDGE + "".join(string + EDGE for string in strings))
        alphabet = np.flatnonzero(np.bincount(points))
        codes = np.searchsorted(alphabet, points)
        self.alphabet = "".join(map(chr, alphabet))
        self._size = len(strings)
        self._bigram = codes[:-1] * len(alphabet) + codes[1:]
        self._string = np.repeat(np.arange(len(strings)), lengths(strings) + 1)
        self.table: Floats = np.empty(0)
        """P(next letter | letter), in the order of `alphabet`."""

    def fit(self, weights: Floats) -> Floats:
        """Fit to the strings, each counted by its weight, and return each one's probability."""
        size = len(self.alphabet)
        counts = sum_by(self._bigram, weights[self._string], size * size).reshape(size, size)
        unigram = (counts.sum(axis=0) + 1) / (counts.sum() + size)
        self.table = (counts + _SMOOTHING * unigram) / (counts.sum(axis=1)[:, None] + _SMOOTHING)
        logs = np.log(self.table).ravel()[self._bigram]
        return np.exp(sum_by(self._string, logs, self._size))
