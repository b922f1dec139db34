"""A model's words by their folded forms, for correcting and completing what was typed."""

from bisect import bisect_left
from collections import defaultdict
from functools import cached_property
from heapq import nlargest
from itertools import compress
from operator import ne

from wazn.analyzer.language import typing_habits
from wazn.analyzer.vocabulary import Vocabulary

_SCANNED = 20_000
"""Words of one prefix that are ranked at most. It bounds the time for a single letter."""


class WordList:
    """The collection's words. Its tables are built on first use, so a right query never pays."""

    def __init__(self, vocabulary: Vocabulary) -> None:
        self._vocabulary, self._habits = vocabulary, typing_habits(vocabulary.lang)

    def uses(self, spelling: str) -> int:
        number = self._vocabulary.tables.words.find(spelling)
        return 0 if number is None else self._vocabulary.tables.count(number)

    def stem_uses(self, stem: str) -> int:
        number = self._vocabulary.tables.stem_number(stem)
        return 0 if number is None else self._vocabulary.tables.stem_counts[number]

    def folded_uses(self, word: str) -> int:
        """Count the uses of all the spellings that fold to a word."""
        return self.usage(word)[0] if word in self.folded else 0

    def usage(self, word: str) -> tuple[int, str]:
        """Return the uses of one of the `folded` words, and its commonest spelling."""
        number, tables = self.folded[word], self._vocabulary.tables
        return self._uses[number], tables.words[number]

    @cached_property
    def folded(self) -> dict[str, int]:
        """Map each folded form that is used to the number of its commonest spelling."""
        return self._table[0]

    @cached_property
    def by_length(self) -> dict[int, list[str]]:
        """The folded words that are used more than once."""
        groups = defaultdict(list)
        for word, number in self.folded.items():
            if self._uses[number] > 1:
                groups[len(word)].append(word)
        return dict(groups)

    def completions(self, start: str, k: int, *, through_clitics: bool) -> list[tuple[int, str]]:
        """Return the uses and the spellings of the commonest words that start so."""
        article = self._habits.article
        starts = {start, article + start}
        if through_clitics:
            bare = start.removeprefix(article) if len(start) > len(article) + 1 else start
            starts |= {bare, *self._habits.behind_proclitics(article + bare)}
        words = self._in_order
        spans = ((bisect_left(words, s), bisect_left(words, s + "\uffff")) for s in starts)
        found = {word for low, high in spans for word in words[low : min(high, low + _SCANNED)]}
        commonest = nlargest(k, map(self.folded.__getitem__, found), key=self._rank)
        return [(self._uses[number], self._vocabulary.tables.words[number]) for number in commonest]

    def _rank(self, number: int) -> tuple[int, int, int]:
        return self._uses[number], -len(self._forms[number]), -number

    @cached_property
    def _forms(self) -> list[str]:
        return self._vocabulary.script.fold_all(list(self._vocabulary.tables.words))

    @cached_property
    def _uses(self) -> list[int]:
        """Sum the uses of each form's spellings, at the number of its commonest spelling."""
        return self._table[1]

    @cached_property
    def _table(self) -> tuple[dict[str, int], list[int]]:
        """Few forms have several spellings, and only those are looked at one by one."""
        counts = list(self._vocabulary.tables.counts())
        numbers, uses = list(compress(range(len(counts)), counts)), counts.copy()
        commonest: dict[str, int] = {}
        firsts = list(map(commonest.setdefault, compress(self._forms, counts), numbers))
        for number in compress(numbers, map(ne, firsts, numbers)):
            best = commonest[form := self._forms[number]]
            total = uses[best] + counts[number]
            if counts[number] > counts[best]:
                best = commonest[form] = number
            uses[best] = total
        return commonest, uses

    @cached_property
    def _in_order(self) -> list[str]:
        return sorted(self.folded)
