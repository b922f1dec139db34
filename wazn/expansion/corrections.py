"""Correcting a word from the collection's own words.

A candidate scores its frequency times the chance of the slip, as in the noisy channel of Kernighan,
Church and Gale (1990). The chances are our estimates. They are fitted to no list of typos.
"""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property, lru_cache, partial
from math import log

from wazn.analyzer.language import typing_habits
from wazn.analyzer.vocabulary import Vocabulary
from wazn.expansion.alternatives import CORRECTION, WORDS_CACHED, Alternative
from wazn.expansion.transducer import Trie
from wazn.expansion.word_list import WordList

_CONFUSED, _LEFT_OUT, _DOUBLED, _SWAPPED, _NEIGHBOUR, _ADDED, _OTHER = (
    3e-3,
    2e-3,
    2e-3,
    1e-3,
    5e-4,
    2e-4,
    5e-5,
)
"""The chance of each slip. Any letter may be added or put in, so one given letter seldom is."""
_ASSOCIATION = 10
"""Two words that are no stop words are taken to meet so many times more often than by chance."""
SURELY_RIGHT = 3
"""A word that the collection uses so often is never corrected."""
_NEW_FORM = 3e-4
"""The share of a stem's frequency that a form which the collection lacks is expected to have."""
_NEW_WORD = 1e-5
"""The occurrences that a word of an unknown stem may be expected to have."""
_LARGE_COLLECTION = 1_000_000
"""Running words. A collection of this size has nearly every stem that people search for."""
_FAR_LIKELIER = 3
"""A new form of a common stem is given up only for a correction that is so many times likelier."""
_SENTENCE = 4
"""Words. A longer query has rare words more often, and can better bear a missed correction."""
_SHORTEST, _LONG, _LONGEST = 3, 6, 20
"""Letters: the fewest to correct, the fewest that may hide two slips, and the most to correct."""
_LEAST_SHARE = 0.1
"""Less likely candidates beside the best would only add noise to the results."""


class Corrector:
    def __init__(self, vocabulary: Vocabulary) -> None:
        self._vocabulary, self._words = vocabulary, vocabulary.shared(WordList)
        self._habits = typing_habits(vocabulary.lang)
        self._misspellings = [
            (re.compile(typed), meant, chance) for typed, meant, chance in self._habits.misspellings
        ]
        self.corrections = lru_cache(WORDS_CACHED)(self._corrections)

    def _corrections(self, spelling: str) -> list[Alternative]:
        """Return the likely corrections, or none for a word that looks right."""
        script, words = self._vocabulary.script, self._words
        if not script.owns(spelling) or words.freq(spelling) >= SURELY_RIGHT:
            return []
        terms = self._vocabulary.terms[spelling]
        if not terms.stem or not _SHORTEST <= len(terms.word) <= _LONGEST:
            return []
        if words.folded_freq(terms.word) >= SURELY_RIGHT:
            return []
        scores = self._scores(terms.word, self.freq_as_typed(spelling))
        if terms.word == terms.stem and words.stem_freq(terms.stem):
            # A stop word is so common that it would win over any rare word that is near it.
            stems = self._vocabulary.terms
            scores = {found: x for found, x in scores.items() if stems[found[0]].stem}
        least = _LEAST_SHARE * max(scores.values(), default=0)
        return [
            Alternative(found, CORRECTION, log(min(map(words.freq, found)) / score))
            for found, score in sorted(scores.items())
            if score >= least
        ]

    def freq_as_typed(self, spelling: str) -> float:
        """Estimate how often a rare word is used, if it is right."""
        terms = self._vocabulary.terms[spelling]
        freq = self._words.freq(spelling)
        return freq + _NEW_FORM * (self._words.stem_freq(terms.stem) - freq) + _NEW_WORD

    def is_surely_wrong(
        self, spelling: str, meant: Sequence[str], chance: float, query_words: int
    ) -> bool:
        """A known root speaks for a word if the collection is small, or the query is a sentence."""
        if not self._vocabulary.script.owns(spelling):
            return True
        lexeme, tables = self._vocabulary.analysis(spelling).lexeme, self._vocabulary.tables
        is_large = self._vocabulary.meta["tokens"] >= _LARGE_COLLECTION and query_words < _SENTENCE
        if self._words.stem_freq(lexeme.stem) >= min(map(self._words.freq, meant)):
            return is_large and chance > _FAR_LIKELIER * self.freq_as_typed(spelling)
        if is_large:
            return True
        family = tables.labels.find(lexeme.family or lexeme.stem)
        return family is None or family not in self._families

    def lacks_by_chance(self, spelling: str) -> bool:
        """A small collection lacks most forms of the words that it has."""
        is_small = self._vocabulary.meta["tokens"] < _LARGE_COLLECTION
        return is_small and bool(self._words.stem_freq(self._vocabulary.terms[spelling].stem))

    @cached_property
    def _families(self) -> frozenset[int]:
        return frozenset(self._vocabulary.tables.stem_families)

    def starts(self, start: str, trie: Trie) -> list[tuple[str, float]]:
        """List the starts of words that one slip turns into this one, each with its chance."""
        found = self._one_slip_away(start, partial(filter, trie.has_start))
        return list(found) if len(start) > _SHORTEST else []

    def _scores(self, word: str, least: float) -> dict[tuple[str, ...], float]:
        known, scores = self._words.folded, dict[tuple[str, ...], float]()

        def add(candidate: str, chance: float) -> None:
            freq, spelling = self._words.usage(candidate)
            if candidate != word:
                scores[spelling,] = max(scores.get((spelling,), 0), freq * chance)

        for candidate, chance in self._one_slip_away(word, known.keys().__and__):
            add(candidate, chance)
        for heard, chance in self._by_ear(word):
            if heard in known:
                add(heard, chance)
        for at in range(2, len(word) - 1):
            if word[:at] in known and word[at:] in known:
                first, second = self._words.usage(word[:at]), self._words.usage(word[at:])
                together = first[0] * second[0] / self._vocabulary.meta["tokens"]
                if all(self._vocabulary.terms[part].stem for _, part in (first, second)):
                    together *= _ASSOCIATION
                scores[first[1], second[1]] = min(together, first[0], second[0]) * _LEFT_OUT
        # A candidate that is itself rare may be another typo of the word that was meant.
        is_settled = any(min(map(self._words.freq, found)) >= SURELY_RIGHT for found in scores)
        if not is_settled and len(word) >= _LONG and least <= _NEW_WORD:
            least = 0
            for candidate in self._two_slips_away(word):
                add(candidate, _OTHER)
        return {found: score for found, score in scores.items() if score > least}

    def _one_slip_away(
        self, word: str, known: Callable[[list[str]], Iterable[str]]
    ) -> Iterator[tuple[str, float]]:
        """Yield the words that one slip turns into this one. `known` keeps those that exist."""
        confusions = self._habits.confusions
        for at in range(len(word) + 1):
            start, typed, end, rest = word[:at], word[at : at + 1], word[at:], word[at + 1 :]
            for found in known([f"{start}{letter}{end}" for letter in self._alphabet]):
                yield found, _LEFT_OUT
            if not typed:
                break
            for found in known([f"{start}{letter}{rest}" for letter in self._alphabet]):
                pair = typed, found[at]
                if pair in confusions:
                    yield found, _CONFUSED
                else:
                    yield found, _NEIGHBOUR if pair in self._habits.neighbours else _OTHER
            for _ in known([start + rest]):
                yield start + rest, _DOUBLED if rest.startswith(typed) else _ADDED
            for swapped in known([start + rest[:1] + typed + rest[1:]]):
                yield swapped, _SWAPPED

    def _by_ear(self, word: str) -> Iterator[tuple[str, float]]:
        """Yield what a word may stand for if it was spelled as it is heard."""
        for pattern, meant, chance in self._misspellings:
            for found in pattern.finditer(word):
                yield word[: found.start()] + meant + word[found.end() :], chance

    def _two_slips_away(self, word: str) -> Iterator[str]:
        from rapidfuzz import process  # Few queries need it.
        from rapidfuzz.distance import OSA

        for length in range(len(word) - 1, len(word) + 2):
            words = self._words.by_length.get(length, [])
            found = process.extract(word, words, scorer=OSA.distance, score_cutoff=2, limit=None)
            yield from (candidate for candidate, *_ in found)

    @cached_property
    def _alphabet(self) -> str:
        letters = "".join(self._habits.key_rows) + self._habits.confusable.replace(" ", "")
        return "".join(sorted(set(letters or "".join(self._words.by_length.get(4, [])[:1000]))))
