"""Searches in the query language of Elasticsearch and OpenSearch.

A plan becomes a clause. An application with no wazn beside it gets a plain query or a template.
"""

import json
from collections.abc import Iterable, Sequence
from typing import Any

from wazn.engines.elasticsearch.fields import PREFIX, FieldMap, TextField, scopes_of, within
from wazn.engines.lucene.analysis import FEW_FIELDS, for_queries, route_levels
from wazn.engines.lucene.owners_fields import ends_of
from wazn.engines.lucene.queries import QueryText, ServerTerms, Typed, texts_of, typed_groups
from wazn.fields import DATE
from wazn.limits import MAX_FACET_VALUES
from wazn.query.plan import Clause, Phrase, exclusions_of, groups_of, least_of
from wazn.query.request import ID_COLUMN, AnyOf, Between, Filter, Search
from wazn.query.weights import Weights

Query = dict[str, Any]


def search_body(search: Search, query: Query, field_map: FieldMap) -> dict[str, Any]:
    body: dict[str, Any] = {
        "query": query,
        "from": search.offset,
        "size": search.k,
    }
    if sort := search.sort:
        order = {"order": "desc" if sort.descending else "asc", "missing": "_last"}
        body |= {
            "sort": [{field_map.value(sort.column).path: order}, "_score"],
            "track_scores": True,
        }
    for number, (column, size) in enumerate(search.facets):
        terms = {
            "field": field_map.value(column).path,
            "size": size,
            "shard_size": MAX_FACET_VALUES,
        }
        body.setdefault("aggs", {})[str(number)] = {"terms": terms}
    return body


def translate(search: Search, route: str, field_map: FieldMap, copy: str | None = None) -> Query:
    """Given the name of an adopted copy, the query also works on that copy's source."""
    query = _text_query(search, route, field_map)
    if copy and search.plan:
        query = on_either_side(copy, query, _as_typed(search, route, field_map))
    return filtered(query, search.filters, field_map)


def filtered(query: Query, filters: Sequence[Filter], field_map: FieldMap) -> Query:
    if not filters:
        return query
    conditions = [(condition.negated, _condition(condition, field_map)) for condition in filters]
    return {
        "bool": {
            "must": query,
            "filter": [condition for negated, condition in conditions if not negated],
            "must_not": [condition for negated, condition in conditions if negated],
        }
    }


def on_either_side(copy: str, on_the_copy: Query, elsewhere: Query) -> Query:
    """A shard drops the other side's part before it looks for that part's fields and analyzers."""
    is_copy = {"terms": {"_index": [copy, f"*:{copy}"]}}  # The second is from another cluster.
    return _any_of(
        [
            {"bool": {"filter": is_copy, "must": on_the_copy}},
            {"bool": {"filter": {"bool": {"must_not": is_copy}}, "must": elsewhere}},
        ]
    )


def in_own_fields(texts: Sequence[TextField], words: str, **options: str) -> Query:
    """Search the owner's fields with the owner's analyzers."""
    each = (
        within(
            nested, {"multi_match": {"query": words, "fields": [t.field for t in scope], **options}}
        )
        for nested, scope in scopes_of(texts).items()
    )
    return _any_of([*each])


def _as_typed(search: Search, route: str, field_map: FieldMap) -> Query:
    def having(typed: Typed) -> Query:
        kind = "phrase" if typed.is_phrase else "best_fields"
        return in_own_fields(field_map.texts, typed.text, type=kind)

    groups, excluded = typed_groups(plan := ServerTerms(search, route, len(field_map.texts)).plan)
    must = [_any_of([*map(having, group)]) for group in groups] or [{"match_none": {}}]
    return {"bool": {"must": enough_of(must, plan.match), "must_not": [*map(having, excluded)]}}


def _text_query(search: Search, route: str, field_map: FieldMap) -> Query:
    if search.plan is None:
        return {"match_all": {"boost": 0}}
    terms = ServerTerms(search, route, len(field_map.texts))

    def queries(clauses: Sequence[Clause], phrases: Sequence[Phrase] = ()) -> list[Query]:
        found = []
        for text in field_map.texts:
            parts = [_clause(text, clause, terms.forms(clause)) for clause in clauses]
            found += _inside(text, [*filter(None, parts), *_phrases(text, phrases)])
        return found

    groups = filter(None, (queries(*group) for group in groups_of(terms.plan)))
    if not (must := [*map(_any_of, groups)]):
        return {"match_none": {}}
    only_rank = queries(terms.plan.optional())
    for column in dict.fromkeys(boost.column for boost in search.boosts):
        text, boosts = field_map.text(column), (b for b in search.boosts if b.column == column)
        only_rank += _inside(
            text, [_term(text, b.level, QueryText(b.term), b.weight) for b in boosts]
        )
    must_not = [query for group in exclusions_of(terms.plan) for query in queries(*group)]
    must = enough_of(must, terms.plan.match)
    return {"bool": {"must": must, "should": only_rank, "must_not": must_not}}


def enough_of(groups: list[Query], match: str) -> list[Query]:
    """List what a hit must meet, so that it meets as many of the groups as `match` says."""
    if (least := least_of(match, len(groups))) == len(groups):
        return groups
    return [{"bool": {"should": groups, "minimum_should_match": least}}]


def _condition(condition: Filter, field_map: FieldMap) -> Query:
    if condition.column == ID_COLUMN and isinstance(condition, AnyOf):
        return {"terms": {"_id": list(condition.keywords)}}
    path, field_type = field_map.value(condition.column)
    if isinstance(condition, AnyOf):
        return {"terms": {path: list(condition.keywords)}}
    if isinstance(condition, Between):
        form = {"format": "strict_date_optional_time"} if field_type == DATE else {}
        return {"range": {path: ends_of(condition, field_type) | form}}
    return {"exists": {"field": path}}


def _inside(text: TextField, queries: list[Query]) -> list[Query]:
    return [within(text.nested, _any_of(queries))] if text.nested and queries else queries


def _clause(text: TextField, clause: Clause, forms: Sequence[QueryText]) -> Query | None:
    queries = [_term(text, clause.field, form, clause.weight) for form in forms]
    return {"dis_max": {"queries": queries}} if len(queries) > 1 else next(iter(queries), None)


def _term(text: TextField, level: str, form: QueryText, weight: float) -> Query:
    if form.is_term:
        return {"term": {text.prefix + level: {"value": form.text, "boost": weight}}}
    options = {"query": form.text, "analyzer": f"wazn_{level}", "boost": weight}
    return {"match": {text.prefix + level: options}}


def _phrases(text: TextField, phrases: Sequence[Phrase]) -> Iterable[Query]:
    for phrase in phrases:
        for level, words, weight in texts_of(phrase):
            options = {"query": words, "analyzer": f"wazn_{level}", "slop": phrase.slop}
            yield {"match_phrase": {text.prefix + level: options | {"boost": weight}}}


def _any_of(queries: list[Query]) -> Query:
    return {"bool": {"should": queries}}


def plain_query(
    words: str, weights: Weights, route: str, texts: Sequence[TextField], match: str = "any"
) -> Query:
    """A stem lets a document in, as in a plan. The other levels only rank."""
    levels = [level for level in route_levels(route) if weights.get(level)]

    operator = {"operator": "and" if match == "all" else "or"}
    scopes, is_lean = scopes_of(texts), len(texts) > FEW_FIELDS

    def having(level: str, scope: Sequence[TextField], **options: Any) -> Query:
        fields = [text.prefix + level for text in scope]
        if is_lean and [*scopes] == [()]:  # A stored script may have only 65,535 bytes.
            fields = [f"*.{PREFIX}{level}"]
        kind = {"type": "cross_fields", "analyzer": for_queries(level), "boost": weights[level]}
        return {"multi_match": {"query": words, "fields": fields, **kind, **options}}

    def matching(scope: Sequence[TextField]) -> Query:
        """A query of stop words alone has no stems, and then needs its very words."""
        as_typed = having("word", scope, **operator)
        if "stem" not in levels:
            return as_typed
        any_stem = having("stem", scope, zero_terms_query="all")
        stems = [
            having("stem", scope, **operator),
            {"bool": {"filter": any_stem, "must": as_typed}},
        ]
        roots = [having("root", scope)] if is_lean and "root" in levels else []
        return {"bool": {"must": _any_of(stems), "should": roots}}

    def ranking(text: TextField) -> Query:
        def at(level: str) -> Query:
            options = {"query": words, "analyzer": for_queries(level), "boost": weights[level]}
            return {"match": {text.prefix + level: options}}

        return within(text.nested, {"bool": {"should": [*map(at, levels)]}})

    lets_in = [within(nested, matching(scope)) for nested, scope in scopes.items()]
    if is_lean:
        return {"bool": {"should": lets_in}}
    return {"bool": {"filter": {"bool": {"should": lets_in}}, "should": [*map(ranking, texts)]}}


def search_template(
    weights: Weights, route: str, texts: Sequence[TextField], copy: str | None = None
) -> dict[str, Any]:
    """Write a template with the parameters `query`, `all`, `from`, `size` and `filter`.

    Given the name of an adopted copy, the template also works on that copy's source.
    """

    def written(match: str) -> str:
        query = plain_query("{{query}}", weights, route, texts, match)
        if copy:
            operator = "and" if match == "all" else "or"
            own = in_own_fields(texts, "{{query}}", type="cross_fields", operator=operator)
            query = on_either_side(copy, query, own)
        return json.dumps(query, indent=0, ensure_ascii=False).replace("\n", " ")

    any_word, every_word = written("any"), written("all")
    source = (
        '{ "from": {{from}}{{^from}}0{{/from}}, "size": {{size}}{{^size}}10{{/size}},'
        ' "query": { "bool": { "must": '
        + ("{{#all}}" + every_word + " {{/all}}{{^all}}" + any_word + " {{/all}}")
        + '{{#filter}}, "filter": {{#toJson}}filter{{/toJson}}{{/filter}} } } }'
    )
    return {"script": {"lang": "mustache", "source": source}}
