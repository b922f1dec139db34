"""Plans in the query language of Elasticsearch and OpenSearch."""

from typing import Any

from wazn.analyzer.levels import reversed_pair
from wazn.engines.elasticsearch import PLUGIN, STOCK
from wazn.engines.elasticsearch.mappings import FIELD, route_levels
from wazn.limits import MAX_FACET_VALUES
from wazn.query.plan import Clause, Group, Phrase, Plan, exclusions_of, groups_of, rows_of
from wazn.query.search import ID_COLUMN, AnyOf, Between, Filter, Search
from wazn.query.weights import Weights

Query = dict[str, Any]


def search_body(search: Search, route: str) -> dict[str, Any]:
    body: dict[str, Any] = {
        "query": translate(search, route),
        "from": search.offset,
        "size": search.k,
    }
    if sort := search.sort:
        order = {"order": "desc" if sort.descending else "asc", "missing": "_last"}
        body |= {"sort": [{sort.column: order}, "_score"], "track_scores": True}
    if search.facets:
        body["aggs"] = {
            str(number): {"terms": {"field": column, "size": size, "shard_size": MAX_FACET_VALUES}}
            for number, (column, size) in enumerate(search.facets)
        }
    return body


def translate(search: Search, route: str) -> Query:
    query = _text_query(search, route)
    if not search.filters:
        return query
    return {
        "bool": {
            "must": query,
            "filter": [_condition(wanted) for wanted in search.filters if not wanted.negated],
            "must_not": [_condition(barred) for barred in search.filters if barred.negated],
        }
    }


def _text_query(search: Search, route: str) -> Query:
    if (plan := search.plan) is None:
        return {"match_all": {"boost": 0}}
    term = _term if route == PLUGIN else _StockTerms(plan, search.spare_clauses())

    def any_of(group: Group) -> Query:
        return _any_of([*filter(None, map(term, group.clauses)), *map(_phrase, group.phrases)])

    if not (must_match := [*map(any_of, groups_of(plan))]):
        return {"match_none": {}}
    only_rank = [*filter(None, map(term, plan.optional()))]
    only_rank += (
        {"term": {f"{column}.{level}": {"value": term, "boost": weight}}}
        for column, level, term, weight in search.boosts
    )
    must_not = [*map(any_of, exclusions_of(plan))]
    return {"bool": {"must": must_match, "should": only_rank, "must_not": must_not}}


def _condition(condition: Filter) -> Query:
    if isinstance(condition, AnyOf):
        field = "_id" if condition.column == ID_COLUMN else condition.column
        return {"terms": {field: list(condition.keywords)}}
    if isinstance(condition, Between):
        return {"range": {condition.column: {"gte": condition.low, "lte": condition.high}}}
    return {"exists": {"field": condition.column}}


def multi_match(text: str, weights: Weights, route: str) -> Query:
    """Return the query that needs no wazn in the application: no expansion, and n-grams match."""
    levels = [level for level in route_levels(route) if weights.get(level)]
    fields = [f"{FIELD}.{level}^{weights[level]:g}" for level in levels]
    return {"multi_match": {"query": text, "type": "most_fields", "fields": fields}}


class _StockTerms:
    """Asks for a plan's terms, and for what the built-in filters may have indexed instead."""

    def __init__(self, plan: Plan, spare: int) -> None:
        self._spare = spare
        self._typed: dict[Clause, str] = {}
        for word in plan.words:
            # The word's own stem and root come first. The rules may lack the word.
            levels = [clause.level for clause in word.clauses]
            for level in {"stem"} if levels.count("root") > 1 else {"stem", "root"}:
                if level in levels:
                    self._typed[word.clauses[levels.index(level)]] = word.text

    def __call__(self, clause: Clause) -> Query | None:
        if clause.field not in route_levels(STOCK):
            return None
        if self._spare > 0 and clause.level == "pair":  # Shingles keep the text's order.
            other = _term(clause._replace(term=reversed_pair(clause.term)))
        elif self._spare > 0 and clause in self._typed:
            other = _match(clause.level, self._typed[clause], clause.weight)
        else:
            return _term(clause)
        self._spare -= 1
        return _best_of(_term(clause), other)


def _term(clause: Clause) -> Query:
    return {"term": {f"{FIELD}.{clause.field}": {"value": clause.term, "boost": clause.weight}}}


def _match(level: str, text: str, weight: float) -> Query:
    return {"match": {f"{FIELD}.{level}": {"query": text, "boost": weight}}}


def _any_of(queries: list[Query]) -> Query:
    return {"bool": {"should": queries}}


def _best_of(*queries: Query) -> Query:
    return {"dis_max": {"queries": queries}}


def _phrase(phrase: Phrase) -> Query:
    """The server analyzes a row again, so its stems are asked for by the words that were typed."""

    def in_a_row(level: str, row: tuple[str, ...], weight: float) -> Query:
        text = " ".join(row) if level == "word" else phrase.text
        options = {"query": text, "boost": weight, "slop": phrase.slop}
        return {"match_phrase": {f"{FIELD}.{level}": options}}

    return _any_of([in_a_row(*row) for row in rows_of(phrase)])
