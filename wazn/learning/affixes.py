"""Choosing among a word's readings, by expectation-maximization over distinct words.

A reading scores P(frame) * P(base | kind). A base's count leaves out the word being read, so a
cut is made only where the collection shows the base elsewhere. An unsupported base falls back on
its root and pattern, and then on its letters.
"""

import re
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from wazn.analyzer import bulk
from wazn.analyzer.bulk import strings
from wazn.analyzer.decoder import LISTED_WEIGHT
from wazn.analyzer.frames import FIRST_SEGMENT, Frame
from wazn.analyzer.grammar import Grammar
from wazn.analyzer.patterns import NOUN
from wazn.learning.arrays import Flags, Floats, Ints, lengths, numbered, sum_by
from wazn.learning.context import Context
from wazn.learning.letters import LetterModel
from wazn.learning.likeness import WordVectors, weighed_readings
from wazn.learning.readings import Readings, frame_kinds, list_readings, numbered_column
from wazn.learning.roots import RootModel
from wazn.progress import reached

_TINY = 1e-300
"""Near the least positive double. It only prevents a division by zero."""
_ROUNDS = 5
"""Chosen on the gold sets of docs/figures.md."""
_PRIOR_WORDS = 1000
"""How many words the pack's frame weights count for at least. Chosen on the gold sets."""
_LEAST_SAY = 0.05
"""How much a word that is read otherwise still counts in judging a base."""
_FAIR_EXCESS = 3.0
"""How many times commoner than its base predicts a word may be. Chosen on the gold sets."""
_FAIRNESS = 0.3
"""The power of the discount beyond that excess. Chosen on the gold sets of docs/figures.md."""
_ROOM_OF_UNSEEN = 0.3
"""The frequency allowed to a base with no plain form. Chosen on the gold sets, like those below."""
_MOST_ROOM = 3
"""A reading that is well within its limit is favoured, by the square of at most this."""
_INANIMATE, _INANIMATE_ROOM = 100, 0.2
"""How fast the limit on an animate plural falls with the base's share of general plurals, and the
part of that speed at which it loses its favour within the limit."""
_SLIPS = 2
"""So many occurrences of a form prove nothing."""
_BEYOND_USUAL = 3, 0.7
"""A prefix's and a suffix's limit are raised to this multiple of their ratio in the collection."""
_COMMON_BASE = 20
"""The occurrences that a base needs for its ratios to count, and the bases that a median needs."""
_REFUTED = 0.07
"""A word and a base with a lower cosine share no more neighbours than any two words do."""
_CONTEXT_ROUND = 2
"""By this round the bases have words enough to be compared, and there are rounds left to settle."""


class AffixModel:
    """Fits itself when built. Its public arrays are the result."""

    def __init__(
        self,
        words: Sequence[str],
        counts: Floats,
        pack: Grammar,
        context: Callable[[], Context | None],
    ) -> None:
        self.pack = pack
        readings, self.bases = list_readings(words, counts, pack)
        reached(0.15)
        self.roots = RootModel(self.bases, pack)
        self.letters = LetterModel(self.bases.folded)
        self.unpatterned = np.array([kind.unpatterned for kind in pack.kinds.values()])
        possible = self.bases.listed | (self.unpatterned[self.bases.kind] > 0)
        possible[self.roots.base] = True
        self.readings = readings.where(possible[readings.base])

        # Spellings that fold alike are one word, and must not vouch for each other.
        folded, word = numbered_column(bulk.folded(pack.script, strings(words)))
        self._size = len(words)
        self.reading_tokens = counts[self.readings.word]
        self._word_tokens = sum_by(word, counts, 0)[word[self.readings.word]]
        self._weight = self.reading_tokens / self._word_tokens
        self._pair = np.unique(
            self.readings.base * len(folded) + word[self.readings.word], return_inverse=True
        )[1]
        # A slot holds the readings of one word whose bases are equally long, shortest first.
        length = lengths(self.bases.folded)[self.bases.string[self.readings.base]]
        slots, self._slot = np.unique(self.readings.word << 8 | length, return_inverse=True)
        self._first_slot = np.searchsorted(slots, slots >> 8 << 8)
        self.trust = np.ones(len(self.bases))
        self._frame_kind = frame_kinds(pack)
        self._inflected = np.array([frame.inflected for frame in pack.frames])[self.readings.frame]
        prior = np.array([frame.weight for frame in pack.frames])
        self._frame_prior = prior / prior.sum()
        self._proportion, self.has_limit = proportion_factors(
            pack, self.readings, self.reading_tokens
        )
        self.cosines = np.full(len(self.readings.word), np.nan)
        self.vectors = WordVectors(words, found) if (found := context()) else None
        self._fit()

    def frame_weights(self) -> Floats:
        """Return what each frame multiplies its base's weight by."""
        totals: Floats = (self.kind_support + self.kind_backoff)[self._frame_kind]
        weights: Floats = self.frame_probability / totals
        return weights

    def base_weights(self) -> Floats:
        """Return each base's weight in the reading of a word that did not vote for it."""
        return self._unvouched() + self.support * self.trust

    def _unvouched(self) -> Floats:
        as_new: Floats = self.kind_backoff[self.bases.kind] * self.backoff
        return as_new + LISTED_WEIGHT * self.bases.listed

    def _fit(self) -> None:
        self.frame_probability = self._frame_prior
        self.share = self._normalized(self._frame_prior[self.readings.frame] ** 0.5)
        for round_number in range(_ROUNDS):
            reached(0.25 + 0.2 * round_number / _ROUNDS)
            votes = self.share * self._weight
            self.support = self._by_base(votes)
            if round_number:
                self._refit_frames(votes)
            if round_number == _CONTEXT_ROUND and self.vectors:
                factors, self.cosines = weighed_readings(
                    self.vectors, self.readings, self.share, self.pack
                )
                # A word that is used unlike its base gets no bonus for having a usual frequency.
                most = np.where(self.cosines < _REFUTED, 1, np.inf)
                self._proportion = np.minimum(self._proportion, most) * factors
            self._refit_backoff(votes, first=not round_number)
            self.share = self._normalized(self._scores(votes))
        self.support = self._by_base(self.share * self._weight)
        self.tokens = self._by_base(self.share * self.reading_tokens)

    def _refit_frames(self, votes: Floats) -> None:
        used = sum_by(self.readings.frame, votes, len(self._frame_prior))
        # The pack keeps half the say. Left free, rare endings grow by swallowing names.
        used += (_PRIOR_WORDS + used.sum()) * self._frame_prior
        self.frame_probability = used / used.sum()

    def _refit_backoff(self, votes: Floats, *, first: bool) -> None:
        """Refit the probability that a new base would be spelled as each candidate is."""
        kind, kinds = self.bases.kind, len(self.unpatterned)
        exists = np.minimum(self.support, 1)
        self.inflected = (self._by_base(votes * self._inflected) + 0.1) / (self.support + 0.3)
        by_letters = self.letters.fit(sum_by(self.bases.string, exists, len(self.bases.folded)))
        free = self.unpatterned[kind] * by_letters[self.bases.string]
        bound = (1 - self.unpatterned[kind]) * self.roots.probabilities(self.inflected)
        self.backoff = free + bound
        self.patterned = bound / (self.backoff + _TINY)
        if not first:
            self.roots.refit(exists * self.patterned)
        self.kind_support = sum_by(kind, self.support + LISTED_WEIGHT * self.bases.listed, kinds)
        self.kind_backoff = sum_by(kind, exists, kinds) + 1

    def _scores(self, votes: Floats) -> Floats:
        base, frame = self.readings.base, self.readings.frame
        others = np.maximum(self.support[base] - sum_by(self._pair, votes, 0)[self._pair], 0)
        fit = self.frame_weights()[frame] * self._fairness() * self._proportion
        alone = fit * self._unvouched()[base]
        self._refit_trust(alone, alone + fit * others * self.trust[base])
        return alone + fit * others * self.trust[base]

    def _refit_trust(self, alone: Floats, scores: Floats) -> None:
        """Doubt a base whose every word a shorter base explains better.

        Otherwise a plural that takes many clitics would vouch for itself as a base.
        """
        word = self.readings.word
        total = sum_by(word, scores + _TINY, self._size)[word]
        by_length = sum_by(self._slot, scores / total, len(self._first_slot))
        before = np.cumsum(by_length) - by_length
        shorter = np.maximum(before - before[self._first_slot], 0)[self._slot]
        standing = (alone / total + 1e-9) / (alone / total + 1e-9 + shorter)
        weight = self._weight * (self.share + _LEAST_SAY)
        self.trust = self._by_base(standing * weight) / (self._by_base(weight) + _TINY)

    def _fairness(self) -> Floats:
        """Discount a reading that makes a word far commoner than its base's other words allow."""
        base, frame = self.readings.base, self.readings.frame
        tokens = self.share * self.reading_tokens
        others = np.maximum(
            self._by_base(tokens)[base] - sum_by(self._pair, tokens, 0)[self._pair], 0
        )
        commonest = np.zeros(len(self.unpatterned))
        np.maximum.at(commonest, self._frame_kind, self.frame_probability)
        odds = self.frame_probability / commonest[self._frame_kind]
        expected = (_FAIR_EXCESS * odds[frame] * (others + 1) + 1) / self._word_tokens
        return np.where(
            self.bases.listed[base] | self.has_limit, 1, np.minimum(expected, 1) ** _FAIRNESS
        )

    def _by_base(self, values: Floats) -> Floats:
        return sum_by(self.readings.base, values, len(self.bases))

    def _normalized(self, scores: Floats) -> Floats:
        word = self.readings.word
        return (scores + _TINY) / sum_by(word, scores + _TINY, self._size)[word]


def proportion_factors(pack: Grammar, readings: Readings, tokens: Floats) -> tuple[Floats, Flags]:
    """Return a factor for each reading, and whether its suffix has a limit.

    `tokens` are the occurrences of each reading's word.
    """
    paradigms, factors = pack.paradigms, np.ones(len(tokens))
    before, after = (
        [find(frame, paradigms.most_uses.get(frame.kind, {})) for frame in pack.frames]
        for find in (_limited_prefix, _limited_suffix)
    )
    limits = np.array([[limit for _, limit in side] for side in (before, after)])

    def freq_of(frames: Flags) -> Floats:
        return sum_by(readings.base, tokens * frames[readings.frame], 0)

    def having(feature: str) -> Flags:
        return np.array(paradigms.frames_with(feature, pack.frames))

    plain_freq = freq_of(limits.sum(axis=0) == 0)
    general_share = np.maximum(freq_of(having("general_plural")) - _SLIPS, 0) / (plain_freq + 1)
    for side, limit_of, beyond in zip((before, after), limits, _BEYOND_USUAL, strict=True):
        affixes, affix_of = numbered(affix for affix, _ in side)
        rows = np.flatnonzero(limit_of[readings.frame])
        base, frame = readings.base[rows], readings.frame[rows]
        groups, group = np.unique(base * len(affixes) + affix_of[frame], return_inverse=True)
        freq = sum_by(group, tokens[rows], 0)
        usual = _usual_ratios(*np.divmod(groups, len(affixes)), freq, plain_freq, len(affixes))
        limit = np.maximum(limit_of[frame], beyond * usual[affix_of[frame]])
        inanimate = _INANIMATE * general_share[base] * having("animate_plural")[frame]
        limit /= 1 + inanimate
        room = (limit * plain_freq[base] + _ROOM_OF_UNSEEN) / freq[group]
        most = np.maximum(_MOST_ROOM / (1 + inanimate * _INANIMATE_ROOM), 1)
        factors[rows] *= np.minimum(room, most) ** 2
    # A true plural also shows its commoner ending, so الزيتون is not of زيت, nor تنها of تن.
    is_rarer = having("rarer_plural")
    room = _MOST_ROOM * (freq_of(having("commoner_plural")) + _SLIPS) / (freq_of(is_rarer) + 1)
    factors *= np.where(is_rarer[readings.frame], np.minimum(room[readings.base], 1) ** 2, 1)
    return factors, limits[1][readings.frame] > 0


def _usual_ratios(base: Ints, affix: Ints, freq: Floats, plain_freq: Floats, size: int) -> Floats:
    """Find each affix's median ratio, as classical or spoken texts use some affixes far more."""
    is_common = plain_freq[base] >= _COMMON_BASE
    ratios, affix = (freq / np.maximum(plain_freq[base], 1))[is_common], affix[is_common]
    of_affix = (ratios[affix == number] for number in range(size))
    return np.array([np.median(found) if len(found) >= _COMMON_BASE else 0 for found in of_affix])


def _limited_prefix(frame: Frame, limits: Mapping[str, float]) -> tuple[str, float]:
    """Find a prefix with a limit."""
    for affix, limit in limits.items():
        if affix in re.findall(r"[^+]+\+?", frame.prefix):
            return affix, limit
    return "", 0.0


def _limited_suffix(frame: Frame, limits: Mapping[str, float]) -> tuple[str, float]:
    affix = FIRST_SEGMENT.findall(frame.suffix)[0]
    if frame.kind != NOUN and frame.prefix:  # A prefix shows that the word is a verb.
        return "", 0.0
    return affix + frame.restores, limits.get(frame.follows + affix, limits.get(affix, 0.0))
