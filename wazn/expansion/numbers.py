"""The source that writes a number below 1,000 in words, and reads one from them."""

import re
from collections.abc import Iterator, Sequence
from heapq import nlargest
from itertools import product

from wazn.expansion.alternatives import SPELLING, Alternative, TypedWord
from wazn.expansion.collection import Collection

_MOST_WAYS = 6
"""The commonest ways to write a number in words. They cover both genders of its two kinds."""


class Numerals:
    def __init__(self, collection: Collection) -> None:
        self._frequency, habits = collection.frequency, collection.habits
        self._terms, self._order = collection.vocabulary.terms, habits.number_order.split()
        self._and, self._spelling = habits.conjunction, collection.spelling
        self._bound = {*habits.bound_numerals.split()}
        self._words = {
            int(number): [*{a + word: 0 for word in words.split() for a in ("", habits.article)}]
            for number, words in habits.numbers.items()
        }
        self._values = {word: number for number, words in self._words.items() for word in words}

    def __call__(self, typed: Sequence[TypedWord]) -> Iterator[Alternative]:
        at = 0
        while at < len(typed):
            number, count = self._read(typed[at:])
            if count > 1 or (count and self._stands_alone(typed[at].spelling)):
                yield Alternative((str(number),), SPELLING, level="word").at(at, count)
            elif re.fullmatch("[1-9][0-9]{0,2}|1000", typed[at].word):
                ways = (tuple(map(self._spelling, x)) for x in self._written(int(typed[at].word)))
                yield from (Alternative(way, SPELLING, level="word").at(at) for way in ways)
            at += count or 1

    def _stands_alone(self, spelling: str) -> bool:
        """A number's word may also be a stop word, as Persian's one and nine are."""
        terms = self._terms[spelling]
        return bool(terms.stem) and terms.word not in self._bound

    def _read(self, typed: Sequence[TypedWord]) -> tuple[int, int]:
        """Return the number that the first words name, and how many words those are."""
        total = count = 0
        for at, word in enumerate(typed):
            value = self._values.get(word.word.removeprefix(self._and) if at else word.word)
            if value and value >= 100 and 0 < total < value:
                total, count = total * value, at + 1
            elif value and not total // 10 ** (len(str(value)) - 1) % 10:  # Its digit is free.
                total, count = total + value, at + 1
            elif not at or word.word != self._and:
                break
        return total, count

    def _written(self, number: int) -> list[tuple[str, ...]]:
        rest = number % 100
        units = 0 if rest in self._words and rest > 9 else rest % 10
        parts = {"hundreds": number - rest, "tens": rest - units, "units": units}
        slots, joiner = list[list[str]](), list[list[str]]()
        for name in self._order:
            if name == "and":
                joiner = [[self._and]] * bool(slots)
            elif value := parts[name.removeprefix("and-")]:
                is_joined = name.startswith("and-") and slots and not (value == 10 and units)
                written = (self._and * bool(is_joined) + x for x in self._words.get(value, ()))
                slots += *joiner, [word for word in written if self._frequency(word)]
        ways = (way for way in product(*slots) if way[1:] or (way and self._stands_alone(way[0])))
        return nlargest(_MOST_WAYS, ways, key=lambda way: min(map(self._frequency, way)))
