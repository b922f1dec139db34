"""Plans in the query language of Elasticsearch and OpenSearch."""

from typing import Any

from wazn.expansion.plan import Clause, Phrase, Plan
from wazn.expansion.weights import Weights
from wazn.indexer.remote.mappings import FIELD, PLUGIN, levels_of

Query = dict[str, Any]
_PAIRED_LENGTH = 600
"""Characters. The pairs of a longer text could take a query past the limit on clauses."""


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
    # The stock n-gram filter stacks its terms, which a query would take for synonyms.
    levels = [
        own for own in levels_of(route) if weights.get(own) and (route == PLUGIN or own != "gram")
    ]
    fields = [f"{FIELD}.{level}^{weights[level]:g}" for level in levels]
    return {"multi_match": {"query": text, "type": "most_fields", "fields": fields}}


def _for_stock_filters(plan: Plan) -> tuple[list[list[Query]], list[Query]]:
    """Let the server find each word's own stem and root: its rules may lack the word."""
    groups: list[list[Query]] = []
    optional: list[Query] = []
    for word in plan.words:
        groups.append([])
        asked = set()
        for clause in word.clauses:
            if clause.level in ("stem", "root") and clause.level not in asked:
                asked.add(clause.level)
                query = _match(clause.level, word.text, clause.weight)
            elif clause.level in ("word", "stem", "related", "gram"):
                query = _term(clause)
            else:
                continue
            (groups[-1] if clause.matches else optional).append(query)
    if weight := max((c.weight for c in plan.optional() if c.level == "pair"), default=0):
        optional.append(_match("pair", plan.query[:_PAIRED_LENGTH], weight))
    return groups, optional


def _term(clause: Clause) -> Query:
    return {"term": {f"{FIELD}.{clause.field}": {"value": clause.term, "boost": clause.weight}}}


def _match(level: str, text: str, weight: float) -> Query:
    return {"match": {f"{FIELD}.{level}": {"query": text, "boost": weight}}}


def _any_of(queries: list[Query]) -> Query:
    return {"bool": {"should": queries}}


def _phrase(phrase: Phrase) -> Query:
    return _any_of([
        {"match_phrase": {f"{FIELD}.{level}": {"query": phrase.text, "boost": weight}}}
        for level, weight in phrase.weights.items()
    ])  # fmt: skip
