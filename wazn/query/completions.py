"""The weighted terms that stand for an unfinished word."""

from collections.abc import Sequence
from functools import lru_cache

from wazn.query.clauses import STAND_IN, WORDS_CACHED, QueryWord, WordClauses
from wazn.query.collection import Collection
from wazn.query.plan import Clause

_COMPLETIONS = 400
"""The words that an unfinished one stands for. Their stems take about a fifth of the budget."""
_OF_A_GUESS = 60
"""The same for each other start that it may have been meant as."""
_SHORTEST_NAME, _ROWS = 4, 10
"""The letters from which two parts are completed as one, and the second parts that are tried."""
_USES_POWER = 0.15
"""How far a completion's weight falls with its uses, so that a rare one does not win by its idf."""


class Completions:
    def __init__(self, clauses: WordClauses, collection: Collection, *, is_exact: bool) -> None:
        self._clauses, self._collection, self._is_exact = clauses, collection, is_exact
        self._terms = clauses.vocabulary.terms
        self.words = lru_cache(WORDS_CACHED // _COMPLETIONS)(self._words)
        self.of_start = lru_cache(WORDS_CACHED // _COMPLETIONS)(self._of_start)

    def of_guess(self, start: str, factor: float) -> list[Clause]:
        """Look for the words behind a start that was not typed so."""
        clauses = self._of_start(self._collection.spelling(start), _OF_A_GUESS)
        return [clause._replace(weight=clause.weight * factor) for clause in clauses]

    def mend_space(self, words: Sequence[QueryWord], query: str) -> None:
        """Complete a name of two parts, whether it is being typed with a space or without."""
        if not (words and (last := words[-1]).item.is_unfinished):
            return
        start, frequency = self._terms[last.span.spelling].word, self._collection.frequency
        if len(words) > 1 and (first := words[-2]).is_plain:
            whole = self._terms[first.span.spelling].word + start
            if query[first.span.end : last.span.start] == " " and len(whole) >= _SHORTEST_NAME:
                clauses = self.of_guess(whole, STAND_IN) if self.words(whole) else []
                first.clauses += clauses
                last.clauses += clauses
        for at in () if self.words(start) else range(len(start) - 1, 2, -1):
            for _, second in self.words(start[at:])[:_ROWS] if frequency(start[:at]) else ():
                row = start[:at], self._terms[second].word
                last.phrases.append(self._clauses.row(row, STAND_IN))
            if len(last.phrases) >= _ROWS:
                break

    def _words(self, start: str) -> list[tuple[int, str]]:
        """Return the uses and the spellings of the commonest words behind a folded start."""
        asks_index = not self._collection.is_listed
        return self._collection.completions(
            start, _COMPLETIONS, through_clitics=True, asks_index=asks_index
        )

    def _of_start(self, spelling: str, most: int = _COMPLETIONS) -> list[Clause]:
        typed = self._terms[spelling]
        found = self.words(typed.word)[:most]
        is_word = self._collection.learned.uses(spelling) or self._collection.frequency(typed.word)
        clauses = self._clauses.of_stem(typed.word, typed.stem if is_word else "", 1)
        for uses, word in found:
            terms, factor = self._terms[word], STAND_IN * (uses / found[0][0]) ** _USES_POWER
            # Another spelling that folds to the same word may have another stem.
            is_sure = terms.stem and self._collection.learned.uses(word) == uses
            itself = None if is_sure and not self._is_exact else terms.word
            clauses += self._clauses.of_stem(itself, terms.stem, factor)
        return list({clause[:2]: clause for clause in reversed(clauses)}.values())[::-1]
