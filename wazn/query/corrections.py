"""Correcting a word from the collection's own words, and weighing the corrections in a plan.

A candidate scores its uses times the chance of the slip, as in the noisy channel of Kernighan,
Church and Gale (1990). The chances are our estimates. They are fitted to no list of typos.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, lru_cache
from itertools import islice
from typing import NamedTuple

from wazn.analyzer.language import typing_habits
from wazn.analyzer.vocabulary import Vocabulary
from wazn.query.clauses import (
    MISTYPED,
    STAND_IN,
    UNSURE,
    WORDS_CACHED,
    QueryWord,
    WordClauses,
    add_stand_in,
)
from wazn.query.syntax import Item, Span
from wazn.query.word_list import WordList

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
_BESIDE_SEAT = 0.03
"""Some writers always put a hamza beside its seat. Arabic Wikipedia shows even more of it."""
_ASSOCIATION = 10
"""Two words that belong together are taken to meet so many times more often than by chance."""
SURELY_RIGHT = 3
"""A word that the collection uses so often is never corrected."""
_NEW_FORM = 3e-4
"""The share of a stem's uses that one form which the collection lacks may be expected to have."""
_NEW_WORD = 1e-5
"""The uses that a word of an unknown stem may be expected to have."""
_LARGE_COLLECTION = 1_000_000
"""Running words. A collection of this size has nearly every stem that people search for."""
_SENTENCE = 4
"""Words. A longer query has rare words more often, and can better bear a missed correction."""
_SHORTEST, _LONG, _LONGEST = 3, 6, 20
"""Letters: the fewest to correct, the fewest that may hide two slips, and the most to correct."""
_CANDIDATES, _LEAST_SHARE = 3, 0.1
"""More candidates, or less likely ones beside the best, would only add noise to the results."""
IsIndexed = Callable[[str], bool]
_RUNNER_UP = 0.3
"""The factor on any correction but the likeliest, which would otherwise win by being rarer."""
_LATIN_KEYS = re.compile(r"(?<!\S)(?=\S*[A-Za-z])[!-~]+(?!\S)")
_MOST_CORRECTED = 8
"""Words of one query. It bounds the time that a page of nonsense takes."""


class Correction(NamedTuple):
    spellings: tuple[str, ...]
    """Two words, if a space was left out."""
    share: float
    """How likely it is, beside the likeliest."""


class Corrector:
    def __init__(self, vocabulary: Vocabulary, words: WordList) -> None:
        self._vocabulary, self._words = vocabulary, words
        self._habits = typing_habits(vocabulary.lang)

    def corrections(self, spelling: str) -> list[Correction]:
        """Return the likely corrections, best first, or none for a word that looks right."""
        script, words = self._vocabulary.script, self._words
        if not script.owns(spelling) or words.uses(spelling) >= SURELY_RIGHT:
            return []
        terms = self._vocabulary.terms[spelling]
        if not terms.stem or not _SHORTEST <= len(terms.word) <= _LONGEST:
            return []
        uses = words.folded_uses(terms.word)
        if uses >= SURELY_RIGHT:
            return []
        as_typed = uses + _NEW_FORM * (words.stem_uses(terms.stem) - uses) + _NEW_WORD
        scores = self._scores(terms.word, as_typed)
        if terms.word == terms.stem and words.stem_uses(terms.stem):
            # A stop word is so common that it would win over any rare word that is near it.
            stems = self._vocabulary.terms
            scores = {found: x for found, x in scores.items() if stems[found[0]].stem}
        ranked = sorted(scores, key=lambda found: (-scores[found], found))[:_CANDIDATES]
        # The typed word already finds every form of its stem.
        if not ranked or [self._vocabulary.terms[word].stem for word in ranked[0]] == [terms.stem]:
            return []
        shares = (Correction(found, scores[found] / scores[ranked[0]]) for found in ranked)
        return [correction for correction in shares if correction.share >= _LEAST_SHARE]

    def is_surely_wrong(self, spelling: str, best: Correction, query_words: int) -> bool:
        """A known root speaks for a word if the collection is small, or the query is a sentence."""
        lexeme, tables = self._vocabulary.analysis(spelling).lexeme, self._vocabulary.tables
        if self._words.stem_uses(lexeme.stem) >= min(map(self._words.uses, best.spellings)):
            return False
        if self._vocabulary.meta["tokens"] >= _LARGE_COLLECTION and query_words < _SENTENCE:
            return True
        family = tables.labels.find(lexeme.family or lexeme.stem)
        return family is None or family not in self._families

    @cached_property
    def _families(self) -> frozenset[int]:
        return frozenset(self._vocabulary.tables.stem_families)

    def from_other_layout(self, keys: str) -> str | None:
        """Return the collection's word that these keys type in the language's own layout."""
        for latin, letters in self._habits.layouts:
            if len(keys) >= _SHORTEST and set(keys) <= set(latin):
                typed = self._vocabulary.script.fold(keys.translate(str.maketrans(latin, letters)))
                if typed in self._words.folded:
                    return self._words.usage(typed)[1]
        return None

    def _scores(self, word: str, least: float) -> dict[tuple[str, ...], float]:
        known, scores = self._words.folded, dict[tuple[str, ...], float]()

        def add(candidate: str, chance: float) -> None:
            uses, spelling = self._words.usage(candidate)
            scores[spelling,] = max(scores.get((spelling,), 0), uses * chance)

        for candidate, chance in self._one_slip_away(word):
            if candidate != word:
                add(candidate, chance)
        for at in range(2, len(word) - 1):
            if word[:at] in known and word[at:] in known:
                first, second = self._words.usage(word[:at]), self._words.usage(word[at:])
                together = _ASSOCIATION * first[0] * second[0] / self._vocabulary.meta["tokens"]
                scores[first[1], second[1]] = min(together, first[0], second[0]) * _LEFT_OUT
        if not scores and len(word) >= _LONG and least <= _NEW_WORD:
            least = 0
            for candidate in self._two_slips_away(word):
                add(candidate, _OTHER)
        return {found: score for found, score in scores.items() if score > least}

    def _one_slip_away(self, word: str) -> Iterator[tuple[str, float]]:
        """Yield the collection's words that one slip turns into this one."""
        known, confusions = self._words.folded, self._habits.confusions
        for at in range(len(word) + 1):
            start, typed, end, rest = word[:at], word[at : at + 1], word[at:], word[at + 1 :]
            for found in known.keys() & [f"{start}{letter}{end}" for letter in self._alphabet]:
                yield found, _LEFT_OUT
            if not typed:
                break
            for found in known.keys() & [f"{start}{letter}{rest}" for letter in self._alphabet]:
                pair = typed, found[at]
                if pair in confusions:
                    yield found, _CONFUSED
                else:
                    yield found, _NEIGHBOUR if pair in self._habits.neighbours else _OTHER
            if start + rest in known:
                if rest[:1] == self._habits.beside_seat and (typed, rest[:1]) in confusions:
                    yield start + rest, _BESIDE_SEAT
                else:
                    yield start + rest, _DOUBLED if rest.startswith(typed) else _ADDED
            if (swapped := start + rest[:1] + typed + rest[1:]) in known:
                yield swapped, _SWAPPED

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


class Typo(NamedTuple):
    corrections: Sequence[Correction]
    is_sure: bool


class Typos:
    def __init__(self, clauses: WordClauses, words: WordList) -> None:
        self._vocabulary, self._clauses, self._words = clauses.vocabulary, clauses, words
        self._corrector = Corrector(clauses.vocabulary, words)
        self._corrections = lru_cache(WORDS_CACHED)(self._corrector.corrections)

    def found_in(self, items: Sequence[Item], is_indexed: IsIndexed) -> dict[Span, Typo]:
        typos: dict[Span, Typo] = {}
        spans = (item.spans[0] for item in items if item.phrase is None and not item.is_unfinished)
        rare = (span for span in spans if self._words.uses(span.spelling) < SURELY_RIGHT)
        for span in islice(rare, 4 * _MOST_CORRECTED):
            found = self._corrections(span.spelling) if len(typos) < _MOST_CORRECTED else []
            word = self._vocabulary.terms[span.spelling].word
            if found and (self._words.folded_uses(word) or not is_indexed(word)):
                typos[span] = Typo(
                    found, self._corrector.is_surely_wrong(span.spelling, found[0], len(items))
                )
        return typos

    def mend_layout(
        self, words: Sequence[QueryWord], query: str, is_indexed: IsIndexed
    ) -> Iterator[tuple[str, str]]:
        for keys in islice(_LATIN_KEYS.finditer(query), _MOST_CORRECTED):
            typed = [w for w in words if w.is_plain and keys.start() <= w.span.start < keys.end()]
            meant = self._corrector.from_other_layout(keys[0]) if typed else None
            if meant and not all(is_indexed(word.span.spelling) for word in typed):
                add_stand_in(self._clauses, typed, [meant], 1.0, whole=True)
                yield keys[0], meant

    def add_corrections(self, word: QueryWord, typo: Typo) -> None:
        terms, best = self._vocabulary.terms, typo.corrections[0].spellings
        typed, factor = terms[word.span.spelling], STAND_IN if typo.is_sure else UNSURE

        def damping(stem_uses: int) -> float:
            """A guess must not outrank a commoner and likelier word by its idf."""
            best_uses = max(self._words.stem_uses(terms[best[0]].stem), self._words.uses(best[0]))
            return min(1.0, self._clauses.idf(best_uses) / self._clauses.idf(stem_uses))

        if typo.is_sure:
            weight = MISTYPED * damping(self._words.stem_uses(typed.stem))
            word.clauses += self._clauses.of_stem(None, typed.stem, weight)
        add_stand_in(self._clauses, [word], best, factor, whole=typo.is_sure)
        for spellings, share in typo.corrections[1:] if any(terms[w].stem for w in best) else ():
            weight = factor * _RUNNER_UP * share * damping(self._words.uses(spellings[0]))
            add_stand_in(self._clauses, [word], spellings, weight, whole=False)
