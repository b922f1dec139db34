"""Every way to read a stem as a root and a pattern, as a graph (Khaliq 2015, section 4.2)."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import combinations

import numpy as np

from wazn.analyzer.bulk import code_points
from wazn.analyzer.grammar import Grammar
from wazn.analyzer.lexicon import Roots
from wazn.analyzer.patterns import SLOTS
from wazn.learning.arrays import Floats, Ints, best_by

TRILITERAL = 3
"""The letters of an ordinary Semitic root."""
_MULTIPLIER = 0x9E3779B97F4A7C15
"""2**64 divided by the golden ratio, as in Knuth's multiplicative hashing."""


def plain_letters(spellings: Iterable[str], pack: Grammar) -> list[str]:
    table = str.maketrans(dict(pack.paradigms.plain_letters))
    return [spelling.translate(table) for spelling in spellings]


def keys_of(rows: np.ndarray) -> np.ndarray:
    """Hash each row of code points to 64 bits, which makes a clash unlikely in 100M rows."""
    keys = np.full(len(rows), rows.shape[1], np.uint64)
    for column in rows.T:
        keys = (keys ^ keys >> np.uint64(29)) * np.uint64(_MULTIPLIER) + column
    return keys


class Decompositions:
    """One edge for each choice of root letters in each word. Roots and patterns are numbered."""

    def __init__(
        self, words: Sequence[str], choices: Mapping[int, Sequence[tuple[int, ...]]]
    ) -> None:
        """`choices` lists, for each length of word, the places that a root may have."""
        self.words = words
        by_length = defaultdict(list)
        for number, word in enumerate(words):
            by_length[len(word)].append(number)
        self.places: list[tuple[int, ...]] = []
        blocks: list[list[np.ndarray]] = [
            [np.empty(0, t)] for t in (np.int32, np.int32, np.uint64, np.uint64)
        ]
        for length, members in sorted(by_length.items()):
            letters = code_points("".join(words[number] for number in members)).reshape(-1, length)
            for places in choices.get(length, ()):
                pattern = letters.copy()
                pattern[:, places] = 0
                choice = np.full(len(members), len(self.places), np.int32)
                columns = (
                    np.array(members, np.int32),
                    choice,
                    keys_of(letters[:, places]),
                    keys_of(pattern),
                )
                for block, column in zip(blocks, columns, strict=True):
                    block.append(column)
                self.places.append(places)
        self.word: Ints = np.concatenate(blocks[0])
        self.choice: Ints = np.concatenate(blocks[1])
        self.root: Ints = np.unique(np.concatenate(blocks[2]), return_inverse=True)[1]
        self.pattern: Ints = np.unique(np.concatenate(blocks[3]), return_inverse=True)[1]

    @classmethod
    def triliteral(cls, words: Sequence[str], longest: int) -> "Decompositions":
        sizes = range(TRILITERAL + 1, longest + 1)
        return cls(words, {size: list(combinations(range(size), TRILITERAL)) for size in sizes})

    def root_sizes(self) -> Ints:
        sizes: Ints = np.array([len(places) for places in self.places])[self.choice]
        return sizes

    def best(self, stems: Sequence[str], scores: Floats, pack: Grammar) -> Roots:
        """Give each stem its best edge. A word of three letters is its own root."""
        roots = {}
        edges = best_by(self.word, scores, len(self.words)).tolist()
        for stem, word, edge in zip(stems, self.words, edges, strict=True):
            if edge >= 0 and scores[edge] > 0:
                places = self.places[self.choice[edge]]
            elif len(word) == TRILITERAL:
                places = tuple(range(TRILITERAL))
            else:
                continue
            slots = dict(zip(places, SLOTS + SLOTS[-1] * len(places), strict=False))
            form = "".join(slots.get(at, letter) for at, letter in enumerate(word))
            roots[stem] = "".join(word[at] for at in places), pack.roots.pattern_name(form)
        return roots
