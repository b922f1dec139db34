"""Segmentation by probabilistic dependence (Khorsi and Alsheddi, 2017).

Each letter leans towards the letters before it or those after it, whichever make it likelier.
A word is cut where a letter that leans back is followed by one that leans forward.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

from wazn.analyzer.frames import LONGEST_ANALYZED
from wazn.analyzer.grammar import Grammar
from wazn.analyzer.lexicon import Lexicon
from wazn.learning.interfaces import Evidence
from wazn.learning.segmented import Segmentation, letter_counts, lexicon_of


def cutting_points(forward: Sequence[float], backward: Sequence[float]) -> list[int]:
    """Return the places to cut, given each letter's dependence on its prefix and its suffix."""
    # Where both are below 1 the dependence is negative, and the letter leans neither way.
    leans = [
        0 if max(pair) < 1 else pair[0] - pair[1] for pair in zip(forward, backward, strict=True)
    ]
    return [at for at in range(1, len(leans)) if leans[at - 1] > 0 > leans[at]]


class EdgeCounts:
    """How many words start, and how many end, with each string."""

    def __init__(self, words: Mapping[str, int]) -> None:
        self._starts: Counter[str] = Counter()
        self._ends: Counter[str] = Counter()
        letters: Counter[str] = Counter()
        for word, count in words.items():
            for at in range(len(word) + 1):
                self._starts[word[:at]] += count
                self._ends[word[at:]] += count
            for letter in word:
                letters[letter] += count
        total = letters.total()
        self._chance = {letter: count / total for letter, count in letters.items()}

    def forward(self, word: str) -> list[float]:
        """Equation 5. Algorithm 1 writes FD(#w_i), but its tables condition on the whole prefix."""
        starts = self._starts
        return [
            starts[word[: at + 1]] / starts[word[:at]] / self._chance[c]
            for at, c in enumerate(word)
        ]

    def backward(self, word: str) -> list[float]:
        """Equation 6."""
        ends = self._ends
        return [
            ends[word[at:]] / ends[word[at + 1 :]] / self._chance[c] for at, c in enumerate(word)
        ]


@dataclass(frozen=True)
class Dependence:
    distinct: bool = True
    """Count each word once, not as often as it occurs."""
    affix_threshold: int = 0
    """Keep a word's boundaries only if each of its affixes is found in more words than this."""

    def __call__(self, evidence: Evidence, pack: Grammar) -> Lexicon:
        return lexicon_of(evidence.counts, self.segment(letter_counts(evidence.counts)), pack)

    def segment(self, counts: Mapping[str, int]) -> dict[str, Segmentation]:
        words = {
            w: 1 if self.distinct else n for w, n in counts.items() if len(w) <= LONGEST_ANALYZED
        }
        edges = EdgeCounts(words)
        cut = {}
        for word in words:
            points = cutting_points(edges.forward(word), edges.backward(word))
            cut[word] = [word[start:end] for start, end in pairwise([0, *points, len(word)])]
        frequency = Counter(morph for morphs in cut.values() for morph in morphs)
        segmentations = {}
        for word, morphs in cut.items():
            found = Segmentation.around_rarest(morphs, frequency)
            affixes = morphs[: found.stem] + morphs[found.stem + 1 :]
            if all(frequency[affix] > self.affix_threshold for affix in affixes):
                segmentations[word] = found
        return segmentations
