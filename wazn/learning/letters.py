"""A letter-bigram model: how much a string looks like a base, whatever its pattern."""

import numpy as np
import pyarrow as pa

from wazn.analyzer.bulk import as_lines, code_points
from wazn.analyzer.decoder import WORD_EDGE
from wazn.learning.arrays import Floats, lengths, sum_by

_SMOOTHING = 500.0
"""How many letters the unigram prior counts for in each row. Chosen on the gold sets."""


class LetterModel:
    def __init__(self, strings: pa.Array) -> None:
        points = code_points(WORD_EDGE + as_lines(strings).replace("\n", WORD_EDGE))
        alphabet = np.flatnonzero(is_used := np.bincount(points) > 0)
        codes = (is_used.cumsum() - 1)[points]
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
