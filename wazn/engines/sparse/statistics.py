"""BM25's collection statistics, estimated from the word counts that a model holds."""

import numpy as np
from numpy.typing import NDArray

from wazn.analyzer.bulk.terms import BulkAnalyzer, TermColumns
from wazn.analyzer.bulk.words import Numbers, Runs
from wazn.analyzer.levels import Terms
from wazn.analyzer.vocabulary import Vocabulary
from wazn.engines.sparse.hashing import indices_of

Reals = NDArray[np.float64]
_WORDS_PER_REPEAT = 300
"""A document that has a term uses it once more for so many words. Chosen on the collections."""


class Statistics:
    def __init__(self, vocabulary: Vocabulary) -> None:
        self.analyzer = BulkAnalyzer(vocabulary)
        self.documents, counts = vocabulary.documents, vocabulary.tables.word_counts()
        columns = TermColumns(self.analyzer, self.analyzer.words)
        # A model lists no numbers and no foreign words. They are taken to be like the rest.
        scale = vocabulary.meta["tokens"] / max(counts.sum(), 1) / self.documents
        self.mean_lengths: dict[str, float] = {}
        indices, uses = [], []
        for level in Terms._fields:
            terms = Runs.split(getattr(columns, level))
            found = np.bincount(
                terms.numbers, np.repeat(counts, np.diff(terms.offsets)), len(terms.distinct)
            )
            self.mean_lengths[level] = max(float(found.sum() * scale), 1.0)
            indices.append(indices_of(level, terms.distinct))
            uses.append(found)
        self.mean_lengths["pair"] = max(self.mean_lengths["root"] - 1, 1.0)
        self._indices, places = np.unique(np.concatenate([[0], *indices]), return_inverse=True)
        self._uses = np.bincount(places, np.concatenate([[0], *uses]))

    def holding(self, indices: Numbers) -> Reals:
        """Estimate how many documents have each term, as if its bursts fell at random."""
        places = np.searchsorted(self._indices, indices, side="right") - 1
        uses = np.where(self._indices[places] == indices, self._uses[places], 0)
        repeats = 1 + self.mean_lengths["word"] / _WORDS_PER_REPEAT
        holding: Reals = -self.documents * np.expm1(-uses / repeats / self.documents)
        return holding

    def idf(self, holding: Reals) -> Reals:
        return np.log1p((self.documents - holding + 0.5) / (holding + 0.5))
