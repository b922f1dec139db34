"""Which words of a query are mistyped, and what their corrections count in its plan."""

import re
from collections.abc import Iterator, Sequence
from functools import lru_cache
from heapq import nlargest
from itertools import islice
from typing import NamedTuple

from wazn.analyzer.text import is_latin
from wazn.query.clauses import (
    MISTYPED,
    STAND_IN,
    UNSURE,
    WORDS_CACHED,
    QueryWord,
    WordClauses,
    add_stand_in,
)
from wazn.query.collection import Collection
from wazn.query.completions import Completions
from wazn.query.corrections import SURELY_RIGHT, Correction, Corrector
from wazn.query.latin import likely_meant
from wazn.query.syntax import Item, Span

_RUNNER_UP = 0.3
"""The factor on any correction but the likeliest, which would otherwise win by being rarer."""
_LATIN_KEYS = re.compile(r"(?<!\S)(?=\S*[A-Za-z])[!-~]+(?!\S)")
_FEWEST_KEYS = 3
"""Of a whole word in the wrong layout. An unfinished one may have one less."""
_MOST_CORRECTED = 8
"""Words of one query. It bounds the time that a page of nonsense takes."""
_STARTS = 3
"""The corrections of an unfinished word that are searched."""


class Typo(NamedTuple):
    corrections: Sequence[Correction]
    is_sure: bool
    is_searched: bool = True
    """The correction of a word that the collection has is only offered."""
    are_starts: bool = False
    is_told: bool = True
    """Another form of the typed word's stem is found anyway, so its correction only ranks."""


class Typos:
    def __init__(
        self, clauses: WordClauses, completions: Completions, collection: Collection
    ) -> None:
        self._vocabulary, self._clauses = clauses.vocabulary, clauses
        self._completions, self._collection = completions, collection
        self._words, self._corrector = collection.learned, clauses.vocabulary.shared(Corrector)
        self._of_latin = lru_cache(WORDS_CACHED)(lambda word: likely_meant(word, collection))

    def found_in(self, items: Sequence[Item]) -> dict[Span, Typo]:
        typos: dict[Span, Typo] = {}
        plain = (item for item in items if item.phrase is None)
        rare = (item for item in plain if self._words.uses(item.spans[0].spelling) < SURELY_RIGHT)
        for item in islice(rare, 4 * _MOST_CORRECTED):
            if len(typos) < _MOST_CORRECTED and (typo := self._typo(item, len(items))):
                typos[item.spans[0]] = typo
        return typos

    def _typo(self, item: Item, query_words: int) -> Typo | None:
        spelling, terms = item.spans[0].spelling, self._vocabulary.terms
        word = terms[spelling].word
        if is_latin(spelling):
            found = self._of_latin(word)
        else:
            found = self._corrector.corrections(spelling)
        stems = [terms[other].stem for other in found[0].spellings] if found else []
        is_told = stems != [terms[spelling].stem]
        if found and is_told and self._is_there(spelling, word):
            return Typo(found, is_sure=False, is_searched=False)
        if item.is_unfinished and self._completions.words(word):
            return None
        if not found:
            return self._of_start(word) if item.is_unfinished else None
        if not is_told:
            return Typo(found[:1], is_sure=False, is_told=False)
        is_sure = is_latin(word) or self._corrector.is_surely_wrong(spelling, found[0], query_words)
        return Typo(found, is_sure)

    def _is_there(self, spelling: str, word: str) -> bool:
        """A detached affix and the word beside it are written there, although as one token."""
        script, frequency = self._vocabulary.script, self._collection.frequency
        return (
            word in (*script.detached_prefixes, *script.detached_suffixes)
            or self._collection.holds(spelling)
            or any(frequency(prefix + word) for prefix in script.detached_prefixes)
            or any(frequency(word + suffix) for suffix in script.detached_suffixes)
        )

    def _of_start(self, start: str) -> Typo | None:
        scores: dict[str, float] = {}
        for other, chance in self._corrector.starts(start, self._collection.trie):
            scores[other] = max(chance, scores.get(other, 0))
        for other in nlargest(2 * _STARTS, scores, key=lambda one: (scores[one], one)):
            scores[other] *= sum(uses for uses, _ in self._completions.words(other))
        best = nlargest(_STARTS, scores, key=lambda one: (scores[one], one))
        found = [Correction((other,), scores[other] / scores[best[0]]) for other in best]
        return Typo(found, is_sure=False, are_starts=True) if found else None

    def mend_layout(
        self, words: Sequence[QueryWord], query: str, *, is_unfinished: bool
    ) -> Iterator[tuple[str, str]]:
        for keys in islice(_LATIN_KEYS.finditer(query), _MOST_CORRECTED):
            inside = (w for w in words if keys.start() <= w.span.start < keys.end())
            typed = [word for word in inside if word.item.phrase is None]
            is_start = is_unfinished and keys.end() == len(query)
            if not typed or len(keys[0]) < _FEWEST_KEYS - is_start:
                continue
            has = self._completions.words if is_start else self._collection.holds
            meant = next(filter(has, self._in_own_layouts(keys[0])), None)
            if not meant or all(has(word.span.spelling) for word in typed):
                continue
            if is_start:
                for word in typed:
                    word.clauses += self._completions.of_guess(meant, 1 / len(typed))
            else:
                add_stand_in(
                    self._clauses, typed, [self._collection.spelling(meant)], 1, whole=True
                )
            yield keys[0], self._collection.spelling(meant)

    def _in_own_layouts(self, keys: str) -> Iterator[str]:
        for latin, letters in self._collection.habits.layouts:
            # A phone starts a sentence with a capital.
            for pressed in dict.fromkeys([keys, keys[0].lower() + keys[1:]]):
                if set(pressed) <= set(latin):
                    typed = pressed.translate(str.maketrans(latin, letters))
                    yield self._vocabulary.script.fold(typed)

    def add_corrections(self, word: QueryWord, typo: Typo) -> None:
        if typo.are_starts:
            for (start,), share, _ in typo.corrections:
                word.clauses += self._completions.of_guess(start, STAND_IN * share**_RUNNER_UP)
        if typo.are_starts or not typo.is_searched:
            return
        terms, best = self._vocabulary.terms, typo.corrections[0].spellings
        typed, factor = terms[word.span.spelling], STAND_IN if typo.is_sure else UNSURE
        if not typo.is_told:
            (clause,) = self._clauses.of_stem(terms[best[0]].word, "", 1)
            word.clauses.append(clause._replace(matches=False))
            return

        def damping(stem_uses: int) -> float:
            """A guess must not outrank a commoner and likelier word by its idf."""
            best_uses = max(self._words.stem_uses(terms[best[0]].stem), self._words.uses(best[0]))
            return min(1.0, self._clauses.idf(best_uses) / self._clauses.idf(stem_uses))

        if typo.is_sure:
            weight = MISTYPED * damping(self._words.stem_uses(typed.stem))
            word.clauses += self._clauses.of_stem(None, typed.stem, weight)
        add_stand_in(self._clauses, [word], best, factor, whole=typo.is_sure)
        for spellings, share, _ in typo.corrections[1:] if any(terms[w].stem for w in best) else ():
            weight = factor * _RUNNER_UP * share * damping(self._words.uses(spellings[0]))
            add_stand_in(self._clauses, [word], spellings, weight, whole=False)
