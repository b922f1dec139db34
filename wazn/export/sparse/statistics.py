"""Each term's index in a vector, and BM25's statistics as a model's word counts give them.

Users store the indices, so they must never change.
"""

from zlib import crc32

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from wazn.analyzer.bulk import BulkAnalyzer, Numbers, Runs, TermColumns, strings
from wazn.analyzer.levels import Terms
from wazn.analyzer.vocabulary import Vocabulary

INDEX_BITS = 29
"""pgvector, the narrowest store, allows a billion dimensions."""
DIMENSIONS = 1 << INDEX_BITS
"""Every index is below it. None is 0, as pgvector counts from 1."""
Reals = NDArray[np.float64]
_WORDS_PER_REPEAT = 300
"""A document that has a term uses it once more for so many words. Chosen on the collections."""


def index_of(level: str, term: str) -> int:
    return crc32(f"{level}:{term}".encode(errors="replace")) % (DIMENSIONS - 1) + 1


def indices_of(level: str, terms: pa.Array) -> Numbers:
    named = pc.binary_join_element_wise(*strings([level]), terms, *strings([":"]))
    hashes = map(crc32, named.cast(pa.large_binary()).to_numpy(zero_copy_only=False))
    return np.fromiter(hashes, np.int64, len(terms)) % (DIMENSIONS - 1) + 1


class Statistics:
    def __init__(self, vocabulary: Vocabulary) -> None:
        self.analyzer = BulkAnalyzer(vocabulary)
        self.documents, counts = vocabulary.documents, vocabulary.tables.word_counts()
        columns = TermColumns(self.analyzer, self.analyzer.words)
        # A model lists no numbers and no foreign words. They are taken to be like the rest.
        scale = vocabulary.meta["tokens"] / max(counts.sum(), 1) / self.documents
        self.mean_lengths: dict[str, float] = {}
        indices, freq = [], []
        for level in Terms._fields:
            terms = Runs.split(getattr(columns, level))
            found = np.bincount(
                terms.numbers, np.repeat(counts, np.diff(terms.offsets)), len(terms.distinct)
            )
            self.mean_lengths[level] = max(float(found.sum() * scale), 1.0)
            indices.append(indices_of(level, terms.distinct))
            freq.append(found)
        self.mean_lengths["pair"] = max(self.mean_lengths["root"] - 1, 1.0)
        self._indices, places = np.unique(np.concatenate([[0], *indices]), return_inverse=True)
        self._freq = np.bincount(places, np.concatenate([[0], *freq]))

    def holding(self, indices: Numbers) -> Reals:
        """Estimate how many documents have each term, as if its bursts fell at random."""
        places = np.searchsorted(self._indices, indices, side="right") - 1
        freq = np.where(self._indices[places] == indices, self._freq[places], 0)
        repeats = 1 + self.mean_lengths["word"] / _WORDS_PER_REPEAT
        holding: Reals = -self.documents * np.expm1(-freq / repeats / self.documents)
        return holding

    def idf(self, holding: Reals) -> Reals:
        return np.log1p((self.documents - holding + 0.5) / (holding + 0.5))
