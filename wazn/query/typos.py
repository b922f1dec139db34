"""Which words of a query are taken for typos, and what their corrections weigh in its plan."""

import re
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from itertools import islice
from typing import NamedTuple

from wazn.query.corrections import SURELY_RIGHT, Correction, Corrector
from wazn.query.drafts import MISTYPED, STAND_IN, UNSURE, Draft, add_stand_in
from wazn.query.syntax import Item, Span
from wazn.query.word_clauses import WORDS_CACHED, WordClauses
from wazn.query.word_list import WordList

IsIndexed = Callable[[str], bool]
_RUNNER_UP = 0.3
"""The factor on any correction but the likeliest, which would otherwise win by being rarer."""
_LATIN_KEYS = re.compile(r"(?<!\S)(?=\S*[A-Za-z])[!-~]+(?!\S)")
_MOST_CORRECTED = 8
"""Words of one query. It bounds the time that a page of nonsense takes."""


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
        self, drafts: Sequence[Draft], query: str, is_indexed: IsIndexed
    ) -> Iterator[tuple[str, str]]:
        for keys in islice(_LATIN_KEYS.finditer(query), _MOST_CORRECTED):
            typed = [d for d in drafts if d.is_plain and keys.start() <= d.span.start < keys.end()]
            meant = self._corrector.from_other_layout(keys[0]) if typed else None
            if meant and not all(is_indexed(draft.span.spelling) for draft in typed):
                add_stand_in(self._clauses, typed, [meant], 1.0, whole=True)
                yield keys[0], meant

    def add_corrections(self, draft: Draft, typo: Typo) -> None:
        terms, best = self._vocabulary.terms, typo.corrections[0].spellings
        typed, factor = terms[draft.span.spelling], STAND_IN if typo.is_sure else UNSURE

        def damping(stem_uses: int) -> float:
            """A guess must not outrank a commoner and likelier word by its idf."""
            best_uses = max(self._words.stem_uses(terms[best[0]].stem), self._words.uses(best[0]))
            return min(1.0, self._clauses.idf(best_uses) / self._clauses.idf(stem_uses))

        if typo.is_sure:
            weight = MISTYPED * damping(self._words.stem_uses(typed.stem))
            draft.clauses += self._clauses.of_stem(None, typed.stem, weight)
        add_stand_in(self._clauses, [draft], best, factor, whole=typo.is_sure)
        for spellings, share in typo.corrections[1:] if any(terms[w].stem for w in best) else ():
            weight = factor * _RUNNER_UP * share * damping(self._words.uses(spellings[0]))
            add_stand_in(self._clauses, [draft], spellings, weight, whole=False)
