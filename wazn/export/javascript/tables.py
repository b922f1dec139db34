"""The portable analysis's tables, without the words that its own rules already read right."""

import re
from collections import defaultdict
from collections.abc import Iterator
from math import inf, log
from typing import Any, NamedTuple

from wazn.analyzer.levels import stem_and_root
from wazn.analyzer.portable import SHORTEST_BASE, clitic_letters, portable_frames
from wazn.analyzer.text import HALF_SPACE
from wazn.analyzer.vocabulary import Vocabulary

_STEPS = 20
"""A weight is written as its logarithm, in whole steps of this fraction."""
_TINY = 1e-300
"""It keeps a weight of 0 finite."""
StemAndRoot = tuple[str, str]
"""A stem and a root."""


class TableLine(NamedTuple):
    freq: float
    """How much of the collection's text depends on it."""
    text: str
    lexeme: StemAndRoot
    kind: int | None = None
    """A base has a kind and a weight, and a word has neither."""
    weight: int = 0


def _step(weight: float) -> int:
    return round(_STEPS * log(weight + _TINY))


class PortableTables:
    def __init__(self, vocabulary: Vocabulary) -> None:
        self._vocabulary, tables = vocabulary, vocabulary.tables
        self._kinds: dict[str, int] = defaultdict(lambda: len(self._kinds))
        self._clitics = clitic_letters(vocabulary)
        self._frames: dict[tuple[str, str], list[tuple[int, str, str, int, Any]]] = defaultdict(
            list
        )
        for prefix, suffix, kind, follows, restores, weight, guess in portable_frames(vocabulary):
            stripping = _step(guess) if guess else ""
            self._frames[prefix, suffix].append(
                (self._kinds[kind], follows, restores, _step(weight), stripping)
            )
        self._folds = {HALF_SPACE: "", **vocabulary.script.folds}
        needed = dict.fromkeys(vocabulary.listed_words(), inf)
        words = [
            TableLine(inf if lexeme.stop else freq, word, stem_and_root(lexeme))
            for word, freq in (
                dict(zip(tables.words, tables.counts(), strict=True)) | needed
            ).items()
            for lexeme in [vocabulary.analysis(word).lexeme]
        ]
        bases = [
            TableLine(
                self._freq(*known[1:]),
                base,
                stem_and_root(known.lexeme),
                self._kinds[kind],
                _step(known.weight),
            )
            for kind, base, known in tables.bases()
        ]
        self.entries = sorted(words + bases, key=lambda entry: -entry.freq)
        """The most useful first. Stop words and overrides have an infinite frequency."""

    def _freq(self, support: float, lexeme: Any) -> float:
        tables = self._vocabulary.tables
        number = tables.stem_number(lexeme.stem)
        return 0 if number is None else tables.stem_counts[number] * min(support, 1)

    def data(self, entries: list[TableLine]) -> dict[str, Any]:
        """Give what analyzer.js calls `Tables`."""
        script = self._vocabulary.script
        bases = {(e.kind, e.text): e for e in entries if e.kind is not None}
        folds = str.maketrans(self._folds)
        lines: dict[StemAndRoot, tuple[list[str], list[str]]] = defaultdict(lambda: ([], []))
        for entry in entries:
            stem = entry.lexeme[0]
            short = entry.text.replace(stem, "~", 1) if stem else entry.text
            if entry.kind is not None:
                lines[entry.lexeme][0].append(f"{short}:{entry.kind}:{entry.weight}")
            elif self._guess(entry.text.translate(folds) or entry.text, bases) != entry.lexeme:
                lines[entry.lexeme][1].append(short)
        rows = (
            ["" if root == stem else root, stem, *(" ".join(sorted(x)) for x in lines[stem, root])]
            for stem, root in sorted(lines, key=lambda lexeme: lexeme[::-1])
        )
        frames = (
            [f"{a}+{b}", *map(str, f)] for (a, b), group in self._frames.items() for f in group
        )
        return {
            "language": self._vocabulary.lang,
            "letters": script.letters,
            "signs": script.word_signs,
            "detached": _in_javascript(script.detached.pattern) if script.detached else "(?!)",
            "variants": [(chr(old), new) for old, new in script.variant_table.items()],
            "folds": list(self._folds.items()),
            "clitics": self._clitics,
            "frames": "\n".join(map("\t".join, frames)),
            "lexemes": "\n".join(map("\t".join, rows)),
        }

    def _guess(self, word: str, bases: dict[tuple[int, str], TableLine]) -> StemAndRoot:
        """Do what `guess` of analyzer.js does, in the same order."""
        best, best_score, stem, stem_score = None, -inf, word, -inf
        for middle, (kind, follows, restores, weight, stripping) in self._fitting(word):
            if follows and middle[-1] not in follows:
                continue
            if (base := bases.get((kind, middle + restores))) and weight + base.weight > best_score:
                best, best_score = base.lexeme, weight + base.weight
            if stripping != "" and len(middle) >= SHORTEST_BASE and stripping > stem_score:
                stem, stem_score = middle, stripping
        bare = stem.lstrip(self._clitics)
        return best or (stem, bare if len(bare) > SHORTEST_BASE else stem)

    def _fitting(self, word: str) -> Iterator[tuple[str, tuple[int, str, str, int, Any]]]:
        for start in range(len(word)):
            for end in range(len(word), start, -1):
                for frame in self._frames.get((word[:start], word[end:]), ()):
                    yield word[start:end], frame


def _in_javascript(pattern: str) -> str:
    """Its expressions have no possessive repeats, and their word characters are only ASCII."""
    return re.sub(r"(\[[^\]]*\])\*\+", r"\1*(?!\1)", pattern).replace(r"\w", r"\p{L}\p{N}_")
