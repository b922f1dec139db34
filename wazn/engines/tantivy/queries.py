"""A search's text as a tantivy query."""

from collections import defaultdict
from collections.abc import Iterable
from functools import lru_cache, partial
from itertools import repeat
from typing import Any

import tantivy
from tantivy import Occur, Query

from wazn.analyzer.levels import Transliteration
from wazn.engines.analyzed import field_name
from wazn.query.plan import Clause, Group, Phrase, exclusions_of, groups_of, rows_of
from wazn.query.search import Search

_TERMS_CACHED = 50_000
"""The clauses of a few thousand query words. Making a term query costs more than running it."""


class Translator:
    def __init__(self, schema: tantivy.Schema, letters: Transliteration) -> None:
        self._schema, self._letters = schema, letters
        self._term = lru_cache(_TERMS_CACHED)(partial(_term_query, schema, letters))

    def translate(self, search: Search) -> Query:
        if (plan := search.plan) is None:
            return match_all()
        if not (must_match := [*map(self._group, groups_of(plan))]):
            return Query.empty_query()
        only_rank = [self._sum(plan.optional())]
        only_rank += (
            self._term(field_name(column, level), term, weight)
            for column, level, term, weight in search.boosts
        )
        return Query.boolean_query(
            [(Occur.Must, query) for query in must_match]
            + [(Occur.Should, query) for query in only_rank]
            + [(Occur.MustNot, self._group(group)) for group in exclusions_of(plan)]
        )

    def _group(self, group: Group) -> Query:
        terms = self._sum(group.clauses)
        return _any_of([terms, *map(self._phrase, group.phrases)]) if group.phrases else terms

    def _sum(self, clauses: Iterable[Clause]) -> Query:
        weights: dict[tuple[str, str], float] = defaultdict(float)
        for clause in clauses:
            weights[clause.field, clause.term] += clause.weight
        return _any_of([self._term(*key, weight) for key, weight in weights.items()])

    def _phrase(self, phrase: Phrase) -> Query:
        levels = []
        for level, terms, weight in rows_of(phrase):
            if len(terms) == 1:
                levels.append(self._term(level, terms[0], weight))
            else:
                stored: list[Any] = [term.translate(self._letters) for term in terms]
                in_a_row = Query.phrase_query(self._schema, level, stored, phrase.slop)
                levels.append(Query.boost_query(in_a_row, weight))
        return _any_of(levels)


def match_all() -> Query:
    return Query.const_score_query(Query.all_query(), 0.0)


def _any_of(queries: Iterable[Query]) -> Query:
    return Query.boolean_query(list(zip(repeat(Occur.Should), queries)))


def _term_query(
    schema: tantivy.Schema, letters: Transliteration, field: str, term: str, weight: float
) -> Query:
    return Query.boost_query(
        Query.term_query(schema, field, term.translate(letters), "freq"), weight
    )
