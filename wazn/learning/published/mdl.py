"""Segmentation by minimum description length (Arabsorkhi and Shamsfard, 2006).

It is Creutz and Lagus's recursive splitting (2002) with four additions, each a setting.
"""

import random
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass
from math import log2

from wazn.analyzer.frames import LONGEST_ANALYZED
from wazn.analyzer.grammar import Grammar
from wazn.analyzer.lexicon import Lexicon
from wazn.learning.interfaces import Evidence
from wazn.learning.segmented import Segmentation, letter_counts, lexicon_of

_BITS_PER_LETTER = 5
"""The Persian alphabet has 32 letters."""
_PASSES = 3
"""Our choice, to bound the time on a large vocabulary."""
_PRE, _POST, _BOTH = range(3)


@dataclass(frozen=True)
class Mdl:
    reward: float = 8.0
    """C of equation 2: how much more a frequent right part earns than a left. 0: no reward."""
    threshold: int = 4
    """T: a chunk found inside this many other words is not split. 0: any may be."""
    penalty: float = 4.0
    """Bits charged for splitting off a first or a last letter; the paper gives no figure."""
    parts: bool = True
    """Keep the morphs that open words apart from those that close them."""

    def __call__(self, evidence: Evidence, pack: Grammar) -> Lexicon:
        return lexicon_of(evidence.counts, self.segment(letter_counts(evidence.counts)), pack)

    def segment(self, words: Collection[str]) -> dict[str, Segmentation]:
        order = sorted(word for word in words if len(word) <= LONGEST_ANALYZED)
        search, shuffler = _Search(self, order), random.Random(0)
        for _ in range(_PASSES):
            shuffler.shuffle(order)
            for word in order:
                search.resplit(word)
        frequency = Counter(morph for morphs in search.morphs.values() for morph in morphs)
        return {
            w: Segmentation.around_rarest(morphs, frequency) for w, morphs in search.morphs.items()
        }


class _Search:
    def __init__(self, settings: Mdl, words: Collection[str]) -> None:
        self.morphs: dict[str, list[str]] = {}
        self._settings = settings
        self._words = frozenset(words)
        self._lists: list[Counter[str]] = [Counter(), Counter(), Counter()]
        self._total = 0
        self._holders: Counter[str] = Counter()
        """How many words hold each string."""
        for word in words if settings.reward or settings.threshold else ():
            ends = range(len(word) + 1)
            self._holders.update({word[start:end] for end in ends for start in range(end - 1)})

    def resplit(self, word: str) -> None:
        self._count(self.morphs.get(word, ()), -1)
        self.morphs[word] = self._split(word, opens=True, closes=True)
        self._count(self.morphs[word], 1)

    def _split(self, chunk: str, *, opens: bool, closes: bool) -> list[str]:
        settings = self._settings
        if 0 < settings.threshold <= self._holders[chunk] - (chunk in self._words):
            return [chunk]
        left_side, right_side = self._side(opens, False), self._side(False, closes)
        # Equation 3: what the description grows by, less the reward.
        best, least = 0, self._cost(chunk, self._side(opens, closes))
        for at in range(1, len(chunk)):
            left, right = chunk[:at], chunk[at:]
            cost = self._cost(left, left_side) + self._cost(right, right_side)
            if at in (1, len(chunk) - 1):
                cost += settings.penalty
            if settings.reward:
                cost -= self._reward(left) + settings.reward * self._reward(right)
            if cost < least:
                best, least = at, cost
        if not best:
            return [chunk]
        return self._split(chunk[:best], opens=opens, closes=False) + self._split(
            chunk[best:], opens=False, closes=closes
        )

    def _reward(self, part: str) -> float:
        return self._holders.get(part, 0) * (len(part) - 1) / len(self._words)

    def _cost(self, morph: str, side: int) -> float:
        """Return the bits that one more use of a morph adds to the description."""
        pre, post, both = self._lists
        freq = both.get(morph, 0)
        freq += (side != _POST and pre.get(morph, 0)) + (side != _PRE and post.get(morph, 0))
        in_text = log2((self._total + 1) / (freq + 1))
        return in_text if freq else in_text + _BITS_PER_LETTER * len(morph)

    def _side(self, opens: bool, closes: bool) -> int:
        if opens == closes or not self._settings.parts:
            return _BOTH
        return _PRE if opens else _POST

    def _count(self, morphs: Collection[str], change: int) -> None:
        for at, morph in enumerate(morphs):
            self._lists[self._side(at == 0, at == len(morphs) - 1)][morph] += change
            self._total += change
