"""A search in tantivy: its text as a query, and filtering, sorting and counting by columns."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache, partial
from itertools import repeat
from typing import Any

import tantivy
from tantivy import DocAddress, FieldType, Occur, Order, Query

from wazn.analyzer.levels import Transliteration
from wazn.engines.analyzed import field_name
from wazn.engines.protocol import Layout
from wazn.fields import Indexed
from wazn.query.plan import Clause, Group, Phrase, exclusions_of, groups_of, least_of, variants_of
from wazn.query.request import ID_COLUMN, AnyOf, Between, Facet, Filter, Search, Sort

_TERMS_CACHED = 50_000
"""The clauses of a few thousand query words. Making a term query costs more than running it."""
Scored = list[tuple[float, DocAddress]]
_BUCKETS = 60_000
"""Values counted in each segment, just under tantivy's limit of 65,000."""
_SPARE_VALUES = 1000
"""tantivy breaks ties between counts arbitrarily, so more values are fetched than are shown."""


class Translator:
    def __init__(self, schema: tantivy.Schema, letters: Transliteration) -> None:
        self._schema, self._letters = schema, letters
        self._term = lru_cache(_TERMS_CACHED)(partial(_term_query, schema, letters))

    def translate(self, search: Search) -> Query:
        if (plan := search.plan) is None:
            return match_all()
        if not (must_match := [*map(self._group, groups_of(plan))]):
            return Query.empty_query()
        if (least := least_of(plan.match, len(must_match))) < len(must_match):
            must_match = [Query.boolean_query([(Occur.Should, one) for one in must_match], least)]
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
        for level, terms, weight in variants_of(phrase):
            if len(terms) == 1:
                levels.append(self._term(level, terms[0], weight))
            else:
                stored: list[Any] = [term.translate(self._letters) for term in terms]
                adjacent = Query.phrase_query(self._schema, level, stored, phrase.slop)
                levels.append(Query.boost_query(adjacent, weight))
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


def add_columns(schema: tantivy.SchemaBuilder, layout: Layout) -> None:
    schema.add_text_field(ID_COLUMN, stored=True, tokenizer_name="raw", index_option="basic")
    for column in layout.keywords:
        schema.add_text_field(column, fast=True, tokenizer_name="raw", index_option="basic")
    for column in layout.numbers:
        schema.add_float_field(column, indexed=True, fast=True)


def new_document(identifier: str, values: Mapping[str, Indexed]) -> tantivy.Document:
    document = tantivy.Document()
    document.add_text(ID_COLUMN, identifier)
    for column, value in values.items():
        if isinstance(value, list):
            for keyword in value:
                document.add_text(column, keyword)
        else:
            document.add_float(column, value)
    return document


class Collector:
    """Runs queries on one state of an index."""

    def __init__(self, index: tantivy.Index) -> None:
        index.config_reader("manual")
        self.schema, self.searcher = index.schema, index.searcher()
        self._ids: dict[tuple[int, int], str] = {}

    def id_at(self, address: DocAddress) -> str:
        """Ids are remembered, since fetching one copies the whole stored document."""
        key = address.segment_ord, address.doc
        if key not in self._ids:
            self._ids[key] = self.searcher.doc(address)[ID_COLUMN][0]
        return self._ids[key]

    def filtered(self, query: Query, filters: Sequence[Filter]) -> Query:
        for condition in filters:
            query = _restricted(query, self._condition(condition), negated=condition.negated)
        return query

    def page(self, query: Query, search: Search, *, counts: bool = True) -> tuple[int, Scored]:
        """Count the documents that match a filtered query, and return those of the page."""
        end = search.offset + search.k
        total, hits = (
            self._sorted(query, search.sort, end) if search.sort else self._top(query, end, counts)
        )
        return total, hits[search.offset :]

    def counts(self, query: Query, facet: Facet) -> list[tuple[str | float, int]]:
        size = facet.size + _SPARE_VALUES
        terms = {"field": facet.column, "size": size, "segment_size": _BUCKETS}
        buckets = self.searcher.aggregate(query, {"facet": {"terms": terms}})["facet"]["buckets"]
        return [(bucket["key"], bucket["doc_count"]) for bucket in buckets]

    def _top(
        self, query: Query, k: int, counts: bool = True, **order: Any
    ) -> tuple[int, list[tuple[Any, DocAddress]]]:
        result = self.searcher.search(query, k, count=counts, **order)
        return result.count, result.hits  # type: ignore[attr-defined]

    def _sorted(self, query: Query, sort: Sort, k: int) -> tuple[int, Scored]:
        """tantivy orders by a value or by score, never both, so the scores are asked for apart."""
        order = Order.Desc if sort.descending else Order.Asc
        total, by_value = self._top(query, k, order_by_field=sort.column, order=order)
        if not by_value:
            return total, []
        *earlier, last = dict.fromkeys(value for value, _ in by_value)
        place_of = {value: place for place, value in enumerate(earlier)}
        places = {(a.segment_ord, a.doc): place_of[v] for v, a in by_value if v != last}
        hits: Scored = []
        if earlier:
            hits = self._top(_restricted(query, self._any_of(sort.column, earlier)), k)[1]
            hits.sort(key=lambda hit: places[hit[1].segment_ord, hit[1].doc])
        # More documents may have the last value than fit, and the best of them must be taken.
        if last is None:
            tied = _restricted(query, Query.exists_query(sort.column), negated=True)
        else:
            tied = _restricted(query, self._any_of(sort.column, [last]))
        return total, hits + self._top(tied, k - len(hits))[1]

    def _condition(self, condition: Filter) -> Query:
        if isinstance(condition, AnyOf):
            return self._any_of(condition.column, condition.keywords)
        if isinstance(condition, Between):
            column, low, high, _ = condition
            return Query.range_query(self.schema, column, FieldType.Float, low, high)
        return Query.exists_query(condition.column)

    def _any_of(self, column: str, values: Sequence[object]) -> Query:
        return Query.term_set_query(self.schema, column, list(values))


def _restricted(query: Query, condition: Query, *, negated: bool = False) -> Query:
    unscored = Query.const_score_query(condition, 0.0)
    return Query.boolean_query(
        [(Occur.Must, query), (Occur.MustNot if negated else Occur.Must, unscored)]
    )
