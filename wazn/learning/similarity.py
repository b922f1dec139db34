"""What a context says about the entries of a `Usage`. The gold sets chose the constants."""

import numpy as np

from wazn.analyzer.grammar import MARKED, PARTS, PLAIN
from wazn.learning.affixes import AffixModel
from wazn.learning.arrays import Flags, Floats
from wazn.learning.context import BEFORE
from wazn.learning.likeness import WordVectors
from wazn.learning.usage import Usage

_LIKELY, _SURE = 0.3, 0.8
"""The shares from which a reading adds to its entry's vector, and shows which words are cues."""
_INDEFINITE = 0.1
"""What a word without the article counts for, as it may be a verb."""
_TRUSTED = 0.6
"""About twenty occurrences on each side."""
_LIFT = 4
"""How much oftener a stop word must stand beside plurals than beside singulars, or the reverse."""
_WITH_PLURAL, _PRIOR_FREQ, _SLIP = 0.1, 5, 0.03
"""A masculine noun with so many sound plurals, and hardly a feminine, is surely a singular."""


class Similarity:
    """Without a context it knows nothing, and the counts decide alone."""

    def __init__(self, model: AffixModel, usage: Usage) -> None:
        self._model, self._usage, self._vectors = model, usage, model.vectors
        self.evidence: dict[tuple[str, str], float] = {}
        """Every cosine that was asked for, by the two words."""
        self.plurality: Floats = np.full(len(usage.tokens), 0.5)
        """How likely each entry is to be a plural, by the words that agree with it."""
        self.after_stop_word: Floats = np.zeros(len(usage.tokens))
        """How often each entry follows a stop word, which an adjective hardly does."""
        if not (vectors := model.vectors):
            return
        word, shares = model.readings.word, model.share * (model.share > _LIKELY)
        entries = np.unique(usage.entry_of_reading[vectors.row[word] >= 0])
        self._row = np.zeros(len(usage.tokens) + len(PARTS), np.intp)
        self._row[entries] = np.arange(1, len(entries) + 1)
        if "definite" in model.pack.paradigms.features:
            is_free = shares * ~self._having("governed")
            counts = vectors.context.stop_words[:, BEFORE].sum(axis=1), vectors.context.freq
            following, freq = (usage.by_entry(is_free * vectors.counted(n, word)) for n in counts)
            self.after_stop_word = following / (freq + 2 * _PRIOR_FREQ)
            shares *= np.where(self._having("definite"), 1, _INDEFINITE)
            self.plurality[:: len(PARTS)] = self._plurality(vectors, shares)[:: len(PARTS)]
        rows = self._row[usage.entry_of_reading]
        self._pooled = vectors.pooled(word, rows, shares, len(entries) + 1)

    def likeness(self, entry: int, other: int) -> float | None:
        """Return the cosine of two entries' neighbours, if both have enough occurrences."""
        if not (self._vectors and self._row[entry] and self._row[other]):
            return None
        cosine, trust = self._pooled.take(self._row[entry]).compared(
            self._pooled.take(self._row[other])
        )
        if trust < _TRUSTED:
            return None
        return self.evidence.setdefault((self._name(entry), self._name(other)), float(cosine))

    def _name(self, entry: int) -> str:
        place, part = divmod(entry, len(PARTS))
        ending = self._model.pack.paradigms.feminine_ending if part == MARKED else ""
        return self._usage.spellings[place] + ending

    def _having(self, feature: str) -> Flags:
        pack = self._model.pack
        frames = np.array(pack.paradigms.frames_with(feature, pack.frames))
        having: Flags = frames[self._model.readings.frame]
        return having

    def _plurality(self, vectors: WordVectors, shares: Floats) -> Floats:
        """The sound plurals and their singulars show which stop words agree with a plural."""
        usage, word = self._usage, self._model.readings.word
        tokens = np.reshape(usage.tokens, (-1, len(PARTS)))
        plurals = np.array(usage.count("masculine_plural")[:: len(PARTS)])
        plurals += tokens[:, -1] * (tokens[:, MARKED] < _SLIP * tokens[:, PLAIN])
        has_plural = np.append(plurals > _WITH_PLURAL * tokens[:, PLAIN] + _PRIOR_FREQ, False)
        is_sure = self._having("definite") & (self._model.share > _SURE)
        is_plural = self._having("masculine_plural") | self._having("feminine_plural")
        is_singular = ~is_plural & ~self._having("feminine")
        is_singular &= has_plural[usage.entry_of_reading // len(PARTS)]
        seeds = word[is_sure & is_plural], word[is_sure & is_singular]
        as_plural, as_singular = (
            usage.by_entry(shares * ~is_plural * vectors.counted(vectors.cued(*two, _LIFT), word))
            for two in (seeds, seeds[::-1])
        )
        return (as_plural + 1) / (as_plural + as_singular + 2)
