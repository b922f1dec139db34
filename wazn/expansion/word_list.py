"""A model's words by their folded forms, for correcting and completing what was typed."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import compress
from operator import ne

from wazn.analyzer.levels import Memo
from wazn.analyzer.tables import LATIN_WORDS
from wazn.analyzer.vocabulary import Vocabulary

_WORDS_CACHED = 20_000
"""Planning asks for one word many times."""


class WordList:
    """The collection's words. Its tables are built on first use, so a right query never pays."""

    def __init__(self, vocabulary: Vocabulary) -> None:
        self._vocabulary = vocabulary
        self.freq = Memo(self._freq_of, _WORDS_CACHED).__getitem__

    def _freq_of(self, spelling: str) -> int:
        number = self._vocabulary.tables.words.find(spelling)
        return 0 if number is None else self._vocabulary.tables.count(number)

    def stem_freq(self, stem: str) -> int:
        number = self._vocabulary.tables.stem_number(stem)
        return 0 if number is None else self._vocabulary.tables.stem_counts[number]

    def folded_freq(self, word: str) -> int:
        """Count the occurrences of all the spellings that fold to a word."""
        return self.usage(word)[0] if word in self.folded else 0

    def freq_of(self, words: Iterable[str]) -> dict[str, int]:
        """Count the occurrences of those folded words that the model has."""
        numbers, freq = self._table
        return {word: freq[numbers[word]] for word in words if word in numbers}

    def usage(self, word: str) -> tuple[int, str]:
        """Return the occurrences of one of the `folded` words, and its commonest spelling."""
        number, tables = self.folded[word], self._vocabulary.tables
        return self._freq[number], tables.words[number]

    @cached_property
    def folded(self) -> dict[str, int]:
        """Map each folded form that is used to the number of its commonest spelling."""
        return self._table[0]

    @cached_property
    def by_length(self) -> dict[int, Sequence[str]]:
        """The folded words that are used more than once."""
        groups = defaultdict(list)
        for word, number in self.folded.items():
            if self._freq[number] > 1:
                groups[len(word)].append(word)
        return {length: tuple(words) for length, words in groups.items()}

    @cached_property
    def latin(self) -> dict[str, int]:
        """The occurrences of the words in Latin letters."""
        return dict(self._vocabulary.tables.container.json(LATIN_WORDS))

    @cached_property
    def _forms(self) -> Sequence[str]:
        """The collector of cycles would go through a list each time, but passes over a tuple."""
        return tuple(self._vocabulary.script.fold_all(list(self._vocabulary.tables.words)))

    @cached_property
    def _freq(self) -> Sequence[int]:
        """Sum the occurrences of each form's spellings, at the number of its commonest spelling."""
        return self._table[1]

    @cached_property
    def _table(self) -> tuple[dict[str, int], Sequence[int]]:
        """Few forms have several spellings, and only those are looked at one by one."""
        counts = list(self._vocabulary.tables.counts())
        numbers, freq = list(compress(range(len(counts)), counts)), counts.copy()
        commonest: dict[str, int] = {}
        firsts = list(map(commonest.setdefault, compress(self._forms, counts), numbers))
        for number in compress(numbers, map(ne, firsts, numbers)):
            best = commonest[form := self._forms[number]]
            total = freq[best] + counts[number]
            if counts[number] > counts[best]:
                best = commonest[form] = number
            freq[best] = total
        return commonest, tuple(freq)
