"""A model's words by their folded forms, for correcting and completing what was typed."""

from bisect import bisect_left
from collections import defaultdict
from functools import cached_property
from heapq import nlargest

from wazn.analyzer.typing_habits import typing_habits
from wazn.analyzer.vocabulary import Vocabulary

_SCANNED = 20_000
"""Words of one prefix that are ranked at most. It bounds the time for a single letter."""


class WordList:
    """Its tables are built when first needed, so that a correctly typed query never pays."""

    def __init__(self, vocabulary: Vocabulary) -> None:
        self._vocabulary, self._habits = vocabulary, typing_habits(vocabulary.lang)

    def uses(self, spelling: str) -> int:
        number = self._vocabulary.tables.words.find(spelling)
        return 0 if number is None else self._vocabulary.tables.count(number)

    def stem_uses(self, stem: str) -> int:
        number = self._vocabulary.tables.stem_number(stem)
        return 0 if number is None else self._vocabulary.tables.stem_counts[number]

    @cached_property
    def folded(self) -> dict[str, tuple[int, str]]:
        """Each folded form's uses, and its commonest spelling."""
        tables = self._vocabulary.tables
        words, found = list(tables.words), dict[str, tuple[int, str]]()
        rows = zip(
            tables.word_counts().tolist(),
            words,
            self._vocabulary.script.fold_all(words),
            strict=True,
        )
        for count, word, folded in rows:
            if not count:
                continue
            if earlier := found.get(folded):
                found[folded] = (
                    count + earlier[0],
                    word if count > self.uses(earlier[1]) else earlier[1],
                )
            else:
                found[folded] = count, word
        return found

    @cached_property
    def by_length(self) -> dict[int, list[str]]:
        """The folded words that are used more than once."""
        groups = defaultdict(list)
        for word, (count, _) in self.folded.items():
            if count > 1:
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
        return nlargest(k, map(self.folded.__getitem__, found))

    @cached_property
    def _in_order(self) -> list[str]:
        return sorted(self.folded)
