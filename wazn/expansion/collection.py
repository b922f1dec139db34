"""The words that a search can find: the index's own if its engine lists them, else the model's."""

from bisect import bisect_left
from collections.abc import Callable, Hashable, Iterable, Mapping
from functools import cached_property, lru_cache
from heapq import nsmallest
from itertools import groupby
from operator import itemgetter
from string import ascii_lowercase
from time import monotonic
from typing import Any, Protocol, TypeVar
from weakref import ref

from wazn.analyzer.disclosure import FEWEST_DOCUMENTS
from wazn.analyzer.language import typing_habits
from wazn.analyzer.levels import Memo
from wazn.analyzer.text import is_latin
from wazn.analyzer.vocabulary import Vocabulary
from wazn.bm25 import idf
from wazn.expansion.transducer import Trie
from wazn.expansion.word_list import WordList

_SCANNED = 20_000
"""Words of one start that are ranked at most. It bounds the time for a single letter."""
_COMPLETIONS, _STARTS_CACHED = 400, 100
"""The words that an unfinished one stands for, whose stems take about a fifth of a plan's budget,
and the starts whose words are remembered."""
_FRESH_SECONDS = 300
"""What was looked up is kept so long, if the owner's application can write at any time."""
_DERIVED_CACHED = 16
"""Enough for every preset, with and without expansion."""
_FREQUENCIES_CACHED = 100_000
"""A query's word brings about ten others that it may be written as."""
_WORDS_PER_DOCUMENT = 50
"""A document is taken to bring at most so many new words, whatever the model's size."""
_BILINGUAL = 0.02
"""The share of Latin words. News and encyclopedias lie well below it, and shops well above."""
_FEW_DOCUMENTS = 200
"""Fewer tell little about the share of Latin words."""
_Derived = TypeVar("_Derived")


class WordSource(Protocol):
    """What a collection asks of an index. `Reader` describes it."""

    lists_every_word: bool

    def count(self) -> int: ...

    def holds(self, word: str, spelling: str) -> bool: ...

    def sampled_words(self, typed: str) -> Mapping[str, int]: ...

    def frequency(self, word: str) -> int: ...

    def words(self, start: str) -> Mapping[str, int]: ...


class Collection:
    """All words are folded ones. Those of one first letter are listed when a query needs them."""

    def __init__(self, vocabulary: Vocabulary, index: WordSource | None = None) -> None:
        self.vocabulary, self.learned = vocabulary, vocabulary.shared(WordList)
        self.habits = typing_habits(vocabulary.lang)
        # The caches refer to this object, and must not keep the index's files open.
        self._index: Callable[[], WordSource | None] = ref(index) if index else lambda: None
        self.is_listed = bool(index and index.lists_every_word)
        self._made = monotonic()
        self._derived: dict[Hashable, Any] = {}
        self._counts = Memo(self._counts_of_letter)
        self._in_order = Memo(lambda letter: tuple(sorted(self._counts[letter])))
        self.starting_with = self._in_order.__getitem__
        self.trie = Trie(self.starting_with)
        self.frequency = Memo(self._frequency, _FREQUENCIES_CACHED).__getitem__
        self.words_after = lru_cache(_STARTS_CACHED)(self._words_after)

    def refreshed(self) -> "Collection":
        is_fresh = self.is_listed or monotonic() - self._made < _FRESH_SECONDS
        return self if is_fresh else Collection(self.vocabulary, self._index())

    def shared(self, key: Hashable, build: Callable[[], _Derived]) -> _Derived:
        """Build something from these words once."""
        derived: _Derived | None = self._derived.get(key)
        if derived is None:
            if len(self._derived) >= _DERIVED_CACHED:
                self._derived.clear()
            derived = self._derived[key] = build()
        return derived

    def _frequency(self, word: str) -> int:
        """Estimate the documents that have a word, with no request to a server."""
        if self.is_listed and (index := self._index()):
            return index.frequency(word)
        if self.vocabulary.script.owns(word):
            return self.learned.freq(word) or self.learned.stem_freq(word)
        return self._counts[word[0]].get(word, 0) if is_latin(word) else 0

    def may_hold(self, word: str) -> bool:
        """A model keeps no numbers or codes, so it cannot rule them out."""
        is_known = self.is_listed or self.vocabulary.script.owns(word)
        return bool(self.frequency(word)) or not is_known

    def holds(self, spelling: str) -> bool:
        """Say whether the collection has a word now. A server may have to be asked."""
        script = self.vocabulary.script
        index, word = self._index(), script.fold(spelling)
        if word in (*script.detached_prefixes, *script.detached_suffixes):
            return True
        # A detached affix and the word beside it are written there, although as one token.
        joined = [prefix + word for prefix in script.detached_prefixes]
        joined += (word + suffix for suffix in script.detached_suffixes)
        terms = self.vocabulary.terms
        if any(self.frequency(x) and terms[x].stem == terms[spelling].stem for x in joined):
            return True
        if not self.is_listed and (word in self.learned.latin or self.learned.folded_freq(word)):
            return True
        return bool(index and index.holds(word, spelling))

    def spelling(self, word: str) -> str:
        """Return the commonest spelling of a word, as far as the model knows."""
        is_learned = self.vocabulary.script.owns(word) and word in self.learned.folded
        return self.learned.usage(word)[1] if is_learned else word

    def is_loan(self, spelling: str) -> bool:
        """Say whether a word lacks a sure root of the language, as names and loanwords do."""
        lexeme = self.vocabulary.analysis(spelling).lexeme
        return not lexeme.root or lexeme.doubtful

    def damping(self, frequency: float, beside: float) -> float:
        """Give the factor that keeps a rare word from winning over a commoner one by its idf."""
        documents = max(self._documents, frequency, beside)
        return min(1.0, idf(beside, documents) / idf(frequency, documents))

    @cached_property
    def own_size(self) -> float:
        """Estimate the number of words in the language's script."""
        return min(len(self.vocabulary.tables.words), _WORDS_PER_DOCUMENT * self._documents)

    @cached_property
    def share_of_model(self) -> float:
        """The model may have been learned from far more text than the index has."""
        return min(max(self._documents, 1) / self.vocabulary.documents, 1)

    @cached_property
    def latin(self) -> list[str]:
        return [word for letter in ascii_lowercase for word in self.starting_with(letter)]

    @cached_property
    def is_bilingual(self) -> bool:
        """A small collection is taken to be, since one Latin word is then a fair part of it."""
        if self._documents < _FEW_DOCUMENTS:
            return True
        latin = sum(sum(self._counts[letter].values()) for letter in ascii_lowercase)
        return bool(latin > _BILINGUAL * self.vocabulary.meta["tokens"] * self.share_of_model)

    def _words_after(self, start: str) -> list[tuple[int, str]]:
        """Return the frequency and spelling of each word that an unfinished one stands for."""
        asks_index = not self.is_listed
        return self.completions(start, _COMPLETIONS, through_clitics=True, asks_index=asks_index)

    def completions(
        self, typed: str, k: int, *, through_clitics: bool, asks_index: bool
    ) -> list[tuple[int, str]]:
        """Return the occurrences and the spellings of the commonest words that start so."""
        script = self.vocabulary.script
        start, article = script.fold(typed), self.habits.article if script.owns(typed) else ""
        starts = {start, article + start}
        sampled: dict[str, int] = {}
        if asks_index and not self.vocabulary.is_public and (index := self._index()):
            sampled = {
                w: n for x in {typed, article + typed} for w, n in index.sampled_words(x).items()
            }
        written = {
            script.fold(spelling): spelling for spelling in sorted(sampled, key=sampled.__getitem__)
        }
        found = {word: sampled[spelling] for word, spelling in written.items()}
        if through_clitics and script.owns(start):
            bare = start.removeprefix(article) if len(start) > len(article) + 1 else start
            starts |= {bare, *self.habits.behind_proclitics(article + bare)}
        for one in starts:
            words, counts = self.starting_with(one[0]), self._counts[one[0]]
            low, high = bisect_left(words, one), bisect_left(words, one + "\uffff")
            found |= {word: counts[word] for word in words[low : min(high, low + _SCANNED)]}
        learned = self.learned.freq_of(found) if script.owns(start) else {}
        found |= learned  # An index counts documents, and the model occurrences.
        return [
            (found[word], self.spelling(word) if word in learned else written.get(word, word))
            for word in nsmallest(k, found, key=lambda word: (-found[word], len(word), word))
        ]

    @cached_property
    def _documents(self) -> float:
        index = self._index()
        return index.count() if self.is_listed and index else self.vocabulary.documents

    def _counts_of_letter(self, letter: str) -> Mapping[str, int]:
        if self.is_listed and (index := self._index()):
            counts = index.words(letter)
        else:
            is_own = self.vocabulary.script.owns(letter)
            learned = self.vocabulary.shared(_own_by_letter if is_own else _latin_by_letter)
            counts = learned.get(letter, {})
        if is_public := self.vocabulary.is_public:
            return {
                word: n for word, n in counts.items() if n >= FEWEST_DOCUMENTS and is_public(word)
            }
        return counts


def _own_by_letter(vocabulary: Vocabulary) -> dict[str, dict[str, int]]:
    learned = vocabulary.shared(WordList)
    return _by_letter(learned.freq_of(learned.folded).items())


def _latin_by_letter(vocabulary: Vocabulary) -> dict[str, dict[str, int]]:
    return _by_letter(vocabulary.shared(WordList).latin.items())


def _by_letter(freq: Iterable[tuple[str, int]]) -> dict[str, dict[str, int]]:
    groups = groupby(sorted(freq, key=itemgetter(0)), key=lambda pair: pair[0][0])
    return {letter: dict(group) for letter, group in groups}
