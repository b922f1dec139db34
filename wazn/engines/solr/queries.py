"""Plans in Solr's query language."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

from wazn.engines.lucene.owners_fields import ends_of
from wazn.engines.lucene.queries import QueryText, ServerTerms, Typed, texts_of, typed_groups
from wazn.engines.solr.client import any_of, quoted
from wazn.engines.solr.fields import FieldMap, escaped
from wazn.engines.solr.schema import level_field
from wazn.query.plan import Clause, Phrase, exclusions_of, groups_of, least_of
from wazn.query.request import ID_COLUMN, AnyOf, Between, Filter, Search

_NOTHING = "(-*:*)"


def search_body(search: Search, query: dict[str, Any], field_map: FieldMap) -> dict[str, Any]:
    order = "score desc"
    if sort := search.sort:
        order = (
            f"{field_map.value(sort.column).path} {'desc' if sort.descending else 'asc'}, {order}"
        )
    facets = {
        f"facet{number}": {
            "type": "terms",
            "field": field_map.value(column).path,
            "limit": size,
            "refine": True,
        }
        for number, (column, size) in enumerate(search.facets)
    }
    body = {"query": query, "offset": search.offset, "limit": search.k}
    return body | {"sort": order} | ({"facet": facets} if facets else {})


def translate(
    search: Search, route: str, field_map: FieldMap, own_fields: Sequence[str] = ()
) -> dict[str, Any]:
    """Write a query of Solr's JSON API. It names its own operator, whatever the handler's is.

    With `own_fields`, the words go as typed to those fields of an index that lacks wazn's.
    """
    is_plain = own_fields and search.plan
    parts = (
        _as_typed(search, route, own_fields) if is_plain else _text_parts(search, route, field_map)
    )
    parts += [
        f"{'-' if condition.negated else '+'}({_condition(condition, field_map)})^=0"
        for condition in search.filters
    ]
    return {"lucene": {"q.op": "OR", "df": field_map.key, "query": " ".join(parts)}}


def _as_typed(search: Search, route: str, fields: Sequence[str]) -> list[str]:
    def having(words: Iterable[Typed]) -> str:
        # The field parser reads no syntax, and makes a phrase of several words.
        return " ".join(
            f"{{!field f={quoted(f)} v={quoted(w.text)}}}" for w in words for f in fields
        )

    groups, excluded = typed_groups(plan := ServerTerms(search, route, len(fields)).plan)
    needed = _enough_of([*map(having, groups)], plan.match) or [f"+{_NOTHING}"]
    return [*needed, *(f"-({having([word])})" for word in excluded)]


def _text_parts(search: Search, route: str, field_map: FieldMap) -> list[str]:
    if search.plan is None:
        return ["+(*:*)^=0"]
    terms = ServerTerms(search, route)

    def queries(clauses: Sequence[Clause], phrases: Sequence[Phrase] = ()) -> str:
        parts = (_clause(clause, terms.forms(clause)) for clause in clauses)
        return " ".join([*filter(None, parts), *_phrases(phrases)])

    if not (groups := [*filter(None, (queries(*group) for group in groups_of(terms.plan)))]):
        return [f"+{_NOTHING}"]
    barred = filter(None, (queries(*group) for group in exclusions_of(terms.plan)))
    return [
        *_enough_of(groups, terms.plan.match),
        *(f"-({group})" for group in barred),
        queries(terms.plan.optional()),
        *(
            f"{_form(field_map.text(b.column, b.level), QueryText(b.term))}^{b.weight:.6f}"
            for b in search.boosts
        ),
    ]


def _enough_of(groups: Sequence[str], match: str) -> list[str]:
    if (least := least_of(match, len(groups))) == len(groups):
        return [f"+({group})" for group in groups]
    parsed = (f"{{!lucene q.op=OR v={quoted(group)}}}" for group in groups)
    return [f"+({{!bool mm={least} {' '.join(f'should={quoted(one)}' for one in parsed)} v=''}})"]


def _clause(clause: Clause, forms: Sequence[QueryText]) -> str:
    queries = " ".join(_form(level_field(clause.field), form) for form in forms)
    if len(forms) > 1:
        queries = f"{{!maxscore q.op=OR v={quoted(queries)}}}"
    return queries and f"{queries}^{clause.weight:.6f}"


def _form(field: str, form: QueryText) -> str:
    if form.is_term:
        return f"{{!term f={field} v={quoted(form.text)}}}"
    return f"{field}:{escaped(form.text.lower())}"  # In capitals, AND would be an operator.


def _phrases(phrases: Sequence[Phrase]) -> Iterable[str]:
    for phrase in phrases:
        for level, words, weight in texts_of(phrase):
            yield f'{level_field(level)}:"{escaped(words)}"~{phrase.slop}^{weight:.6f}'


def _condition(condition: Filter, field_map: FieldMap) -> str:
    is_id = condition.column == ID_COLUMN
    path, field_type = (field_map.key, "") if is_id else field_map.value(condition.column)
    if isinstance(condition, AnyOf):
        return any_of(path, condition.keywords) if condition.keywords else _NOTHING
    if not isinstance(condition, Between):
        return f"{escaped(path)}:*"
    ends = ends_of(condition, field_type)
    if field_map.is_whole_number(path):
        ends = {} if condition.low is None else {"gte": math.ceil(condition.low)}
        ends |= {} if condition.high is None else {"lte": math.floor(condition.high)}
    low, high = (ends.get(sign, ends.get(f"{sign}e", "*")) for sign in ("gt", "lt"))
    opening, closing = "{" if "gt" in ends else "[", "}" if "lt" in ends else "]"
    return f"{escaped(path)}:{opening}{low} TO {high}{closing}"
