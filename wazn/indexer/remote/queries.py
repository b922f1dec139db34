"""Plans in the query language of Elasticsearch and OpenSearch."""

from typing import Any

from wazn.analyzer.levels import reversed_pair
from wazn.expansion.plan import CLAUSE_BUDGET, Clause, Phrase, Plan
from wazn.expansion.weights import Weights
from wazn.indexer.engine_names import PLUGIN, STOCK
from wazn.indexer.remote.mappings import FIELD, levels_of

Query = dict[str, Any]


def translate(plan: Plan, route: str) -> Query:
    if route == PLUGIN:
        groups = [list(map(_term, group)) for group in plan.needed()]
        optional = list(map(_term, plan.optional()))
    else:
        groups, optional = _for_stock_filters(plan)
    needed = [_any_of(group) for group in groups if group]
    needed += [_phrase(phrase) for phrase in plan.phrases]
    if not needed:
        return {"match_none": {}}
    return {
        "bool": {"must": needed if plan.match == "all" else [_any_of(needed)], "should": optional}
    }


def multi_match(text: str, weights: Weights, route: str) -> Query:
    """Return the query that needs no wazn in the application: no expansion, and n-grams match."""
    levels = [level for level in levels_of(route) if weights.get(level)]
    fields = [f"{FIELD}.{level}^{weights[level]:g}" for level in levels]
    return {"multi_match": {"query": text, "type": "most_fields", "fields": fields}}


def _for_stock_filters(plan: Plan) -> tuple[list[list[Query]], list[Query]]:
    """Ask for the plan's terms, and for what the built-in filters may have indexed instead."""
    spare = CLAUSE_BUDGET - sum(len(word.clauses) for word in plan.words)
    spare -= sum(len(row) for phrase in plan.phrases for row in phrase.terms.values())
    groups: list[list[Query]] = []
    optional: list[Query] = []
    for word in plan.words:
        groups.append([])
        # The word's own stem and root come first. The rules may lack the word.
        unasked = {"stem", "root"}
        for clause in word.clauses:
            if clause.field not in levels_of(STOCK):
                continue
            query = _term(clause)
            if spare > 0 and clause.level == "pair":  # Shingles keep the text's order.
                query = _best_of(query, _term(clause._replace(term=reversed_pair(clause.term))))
                spare -= 1
            elif spare > 0 and clause.level in unasked and clause.matches:
                query = _best_of(query, _match(clause.level, word.text, clause.weight))
                spare -= 1
            unasked.discard(clause.level)
            (groups[-1] if clause.matches else optional).append(query)
    return groups, optional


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
