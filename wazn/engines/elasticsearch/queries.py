"""Plans in the query language of Elasticsearch and OpenSearch."""

from typing import Any

from wazn.analyzer.levels import reversed_pair
from wazn.engines.elasticsearch import PLUGIN, STOCK
from wazn.engines.elasticsearch.mappings import FIELD, route_levels
from wazn.limits import MAX_FACET_VALUES
from wazn.query.plan import Clause, Phrase, Plan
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
    if route == PLUGIN:
        groups = [list(map(_term, group)) for group in plan.needed()]
        only_rank = list(map(_term, plan.optional()))
    else:
        groups, only_rank = _for_stock_filters(plan, search.spare_clauses())
    must_match = [_any_of(group) for group in groups if group]
    must_match += map(_phrase, plan.phrases)
    if not must_match:
        return {"match_none": {}}
    only_rank += (
        {"term": {f"{column}.{level}": {"value": term, "boost": weight}}}
        for column, level, term, weight in search.boosts
    )
    must = must_match if plan.match == "all" else [_any_of(must_match)]
    return {"bool": {"must": must, "should": only_rank}}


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


def _for_stock_filters(plan: Plan, spare: int) -> tuple[list[list[Query]], list[Query]]:
    """Ask for the plan's terms, and for what the built-in filters may have indexed instead."""
    groups: list[list[Query]] = []
    only_rank: list[Query] = []
    for word in plan.words:
        groups.append([])
        # The word's own stem and root come first. The rules may lack the word.
        is_compound = sum(clause.level == "root" for clause in word.clauses) > 1
        unasked = {"stem"} if is_compound else {"stem", "root"}
        for clause in word.clauses:
            if clause.field not in route_levels(STOCK):
                continue
            query = _term(clause)
            if spare > 0 and clause.level == "pair":  # Shingles keep the text's order.
                query = _best_of(query, _term(clause._replace(term=reversed_pair(clause.term))))
                spare -= 1
            elif spare > 0 and clause.level in unasked:
                query = _best_of(query, _match(clause.level, word.text, clause.weight))
                spare -= 1
            unasked.discard(clause.level)
            (groups[-1] if clause.matches else only_rank).append(query)
    return groups, only_rank


def _term(clause: Clause) -> Query:
    return {"term": {f"{FIELD}.{clause.field}": {"value": clause.term, "boost": clause.weight}}}


def _match(level: str, text: str, weight: float) -> Query:
    return {"match": {f"{FIELD}.{level}": {"query": text, "boost": weight}}}


def _any_of(queries: list[Query]) -> Query:
    return {"bool": {"should": queries}}


def _best_of(*queries: Query) -> Query:
    return {"dis_max": {"queries": queries}}


def _phrase(phrase: Phrase) -> Query:
    return _any_of([
        {"match_phrase": {f"{FIELD}.{level}": {"query": phrase.text, "boost": weight}}}
        for level, weight in phrase.weights.items()
    ])  # fmt: skip
