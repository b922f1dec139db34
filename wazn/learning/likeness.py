"""What a context says about the learner's readings. The constants were chosen on the gold sets."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wazn.analyzer.frames import FIRST_SEGMENT
from wazn.analyzer.grammar import Grammar
from wazn.analyzer.patterns import NOUN
from wazn.learning.arrays import Floats, Ints, numbered, sum_by
from wazn.learning.context import AFTER, BEFORE, Context, Embeddings, unit
from wazn.learning.readings import Readings

_LAST_SEGMENT = re.compile(r"[^+]*\+?$")
_HALF_TRUSTED, _FREQ_POWER = 15, 0.7
"""The frequency at which a vector is half trusted, and how fast its weight in a sum grows."""
_ALIKE, _UNRELATED = 0.26, 0.15
"""Below the first cosine an affix is doubted, and below the second the doubt grows faster."""
_DOUBT, _STEEPER = 8, 25
"""How fast the log of a reading's score falls below those cosines."""
_CONFIRMED, _CONFIDENCE = 0.25, 12
"""Above this cosine a plural ending is borne out, and the log of its score changes so fast."""
_CUE_LIFT, _CUED, _CUE_PRIOR, _CUE_POWER = 2, 2.3, 3, 6
"""How much oftener a cue follows the indefinite ending, the multiple of its usual rate at which a
word counts as indefinite, the prior counts, and the power of that evidence."""
_PRIOR_CUES, _PRIOR_FREQ = 3, 1000
"""They keep a stop word from becoming a cue by chance."""


class Pooled(NamedTuple):
    """The summed vectors of some groups of words, and the occurrences that each was made from."""

    vectors: Embeddings
    freq: Floats

    def take(self, groups: Ints) -> "Pooled":
        return Pooled(self.vectors[groups], self.freq[groups])

    def without(self, part: "Pooled") -> "Pooled":
        return Pooled(self.vectors - part.vectors, np.maximum(self.freq - part.freq, 0))

    def compared(self, other: "Pooled") -> tuple[Floats, Floats]:
        """Return each group's cosine with its counterpart, and how far that can be trusted."""
        ours, theirs = (group.freq / (group.freq + _HALF_TRUSTED) for group in (self, other))
        cosine = (unit(self.vectors) * unit(other.vectors)).sum(axis=-1)
        return cosine.astype(float), np.sqrt(ours * theirs)


class WordVectors:
    """A context, by the numbers that the learner gives its words."""

    def __init__(self, words: Sequence[str], context: Context) -> None:
        rows = {word: row for row, word in enumerate(context.words)}
        self.row: Ints = np.array([rows.get(word, -1) for word in words], np.intp)
        self.context, weights = context, context.freq.astype(np.float32) ** _FREQ_POWER
        self._columns = (unit(context.vectors.astype(np.float32)).T * weights).copy()

    def pooled(self, words: Ints, groups: Ints, shares: Floats, size: int) -> Pooled:
        known, freq = np.flatnonzero(self.row[words] >= 0), self.context.freq
        rows, groups, shares = self.row[words[known]], groups[known], shares[known]
        summed = [np.bincount(groups, column[rows] * shares, size) for column in self._columns]
        return Pooled(np.array(summed, np.float32).T, sum_by(groups, shares * freq[rows], size))

    def counted(self, counts: Ints, words: Ints) -> Floats:
        """Give each word its vector's entry in some counts, or 0 if it has no vector."""
        return np.where(self.row[words] >= 0, counts[self.row[words]], 0.0)

    def cued(
        self, words: Ints, others: Ints, lift: float, sides: Sequence[int] = (BEFORE, AFTER)
    ) -> Ints:
        """Count each vector's cues: the stop words that are so much commoner beside some words."""
        freq = self.context.freq
        counts = self.context.stop_words[:, sides].reshape(len(freq), -1)

        def rates(numbers: Ints) -> Floats:
            rows = np.setdiff1d(self.row[numbers], [-1])
            found: Floats = (counts[rows].sum(0) + _PRIOR_CUES) / (freq[rows].sum() + _PRIOR_FREQ)
            return found

        is_cue = (rates(words) > lift * rates(others)) & (
            counts[np.setdiff1d(self.row[words], [-1])].sum(0) > _PRIOR_CUES
        )
        cued: Ints = counts[:, is_cue].sum(axis=1, dtype=np.intp)
        return cued


class Weighed(NamedTuple):
    factors: Floats
    """By reading."""
    cosines: Floats
    """The least that a reading's affixes had, or NaN if there were too few occurrences to tell."""


def weighed_readings(
    vectors: WordVectors, readings: Readings, shares: Floats, pack: Grammar
) -> Weighed:
    """Doubt an affix whose words have other contexts than the rest of the base's words.

    Similar contexts confirm only a plural ending, because a derived word has them too.
    """
    # Where verbs have no patterns, most are light verbs, which occur in any context.
    is_judged = np.array([frame.kind == NOUN or bool(pack.templates) for frame in pack.frames])
    # Hardly any base starts as the article does, although it may mean another thing without it.
    frames = zip(pack.frames, pack.paradigms.frames_with("definite", pack.frames), strict=True)
    sides = (
        ["" if is_definite else _LAST_SEGMENT.findall(f.prefix)[0] for f, is_definite in frames],
        [FIRST_SEGMENT.findall(frame.suffix)[0] + frame.restores for frame in pack.frames],
    )
    is_plural = np.array(pack.paradigms.frames_with("regular_plural", pack.frames))
    known = readings.where(has_vector := vectors.row[readings.word] >= 0)
    bases, of_base = np.unique(known.base, return_inverse=True)
    whole = vectors.pooled(known.word, of_base, shares[has_vector], len(bases))
    factors, cosines = _indefinite_factors(vectors, readings, pack), np.full(len(shares), np.nan)
    for side in sides if len(bases) else ():
        affixes, affix_of = numbered(["", *side])
        affix = (affix_of[1:] * is_judged)[readings.frame]
        keys = readings.base * len(affixes) + affix
        groups, group = np.unique(keys[has_vector], return_inverse=True)
        own, as_read = (
            vectors.pooled(known.word, group, weights, len(groups))
            for weights in (np.ones(len(group)), shares[has_vector])
        )
        others = whole.take(np.searchsorted(bases, groups // len(affixes))).without(as_read)
        cosine, trust = own.compared(others)
        doubt = _DOUBT * (_ALIKE - cosine).clip(0)
        if (
            not pack.templates
        ):  # Patterns offer so many bases that a word would flee to a worse one.
            doubt += _STEEPER * (_UNRELATED - cosine).clip(0)
        # A word that is too rare for a vector goes with the others of its base and affix.
        at = np.searchsorted(groups, keys).clip(max=len(groups) - 1)
        rows = np.flatnonzero((groups[at] == keys) & (affix > 0))
        factors[rows] *= np.exp(-trust * doubt)[at[rows]]
        plurals = rows[is_plural[readings.frame[rows]]]
        factors[plurals] *= np.exp(trust * _CONFIDENCE * (cosine - _CONFIRMED))[at[plurals]]
        cosines[rows] = np.fmin(cosines[rows], np.where(trust > 0.5, cosine, np.nan)[at[rows]])
    return Weighed(factors, cosines)


def _indefinite_factors(vectors: WordVectors, readings: Readings, pack: Grammar) -> Floats:
    """Tell an indefinite noun from an adjective by the stop words behind the sure indefinites."""
    factors = np.ones(len(readings.word))
    if endings := pack.paradigms.indefinite.split():
        nouns = [f.follows + f.suffix + f.restores if f.kind == NOUN else "" for f in pack.frames]
        sure = readings.word[(np.array(nouns) == endings[0])[readings.frame]]
        cued = vectors.cued(sure, np.arange(len(vectors.row)), _CUE_LIFT, [AFTER])
        least = _CUED * cued.sum() / vectors.context.freq.sum()
        rows = np.flatnonzero(np.isin(nouns, endings[1:])[readings.frame])
        seen, freq = (vectors.counted(n, readings.word[rows]) for n in (cued, vectors.context.freq))
        factors[rows] = ((seen + _CUE_PRIOR) / (least * freq + _CUE_PRIOR)) ** _CUE_POWER
    return factors
