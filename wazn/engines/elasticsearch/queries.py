"""Plans in the query language of Elasticsearch and OpenSearch."""

from collections.abc import Iterable, Sequence
from typing import Any

from wazn.engines.adoption.fields import ends_of
from wazn.engines.elasticsearch.shapes import Shape, Text, scopes_of, within
from wazn.engines.lucene.terms import Form, Terms, Typed, texts_of, typed_groups
from wazn.fields import DATE
from wazn.limits import MAX_FACET_VALUES
from wazn.query.plan import Clause, Phrase, exclusions_of, groups_of
from wazn.query.search import ID_COLUMN, AnyOf, Between, Filter, Search

Query = dict[str, Any]


def search_body(search: Search, query: Query, shape: Shape) -> dict[str, Any]:
    body: dict[str, Any] = {
        "query": query,
        "from": search.offset,
        "size": search.k,
    }
    if sort := search.sort:
        order = {"order": "desc" if sort.descending else "asc", "missing": "_last"}
        body |= {"sort": [{shape.value(sort.column).path: order}, "_score"], "track_scores": True}
    for number, (column, size) in enumerate(search.facets):
        terms = {"field": shape.value(column).path, "size": size, "shard_size": MAX_FACET_VALUES}
        body.setdefault("aggs", {})[str(number)] = {"terms": terms}
    return body


def translate(search: Search, route: str, shape: Shape, copy: str | None = None) -> Query:
    """Given the name of an adopted copy, the query also works on that copy's source."""
    query = _text_query(search, route, shape)
    if copy and search.plan:
        query = on_either_side(copy, query, _as_typed(search, route, shape))
    if not search.filters:
        return query
    conditions = [(condition.negated, _condition(condition, shape)) for condition in search.filters]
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


def in_own_fields(texts: Sequence[Text], words: str, **options: str) -> Query:
    """Search the owner's fields with the owner's analyzers."""
    each = (
        within(
            nested, {"multi_match": {"query": words, "fields": [t.field for t in scope], **options}}
        )
        for nested, scope in scopes_of(texts).items()
    )
    return _any_of([*each])


def _as_typed(search: Search, route: str, shape: Shape) -> Query:
    def having(typed: Typed) -> Query:
        kind = "phrase" if typed.is_phrase else "best_fields"
        return in_own_fields(shape.texts, typed.text, type=kind)

    groups, excluded = typed_groups(Terms(search, route, len(shape.texts)).plan)
    must = [_any_of([*map(having, group)]) for group in groups] or [{"match_none": {}}]
    return {"bool": {"must": must, "must_not": [*map(having, excluded)]}}


def _text_query(search: Search, route: str, shape: Shape) -> Query:
    if search.plan is None:
        return {"match_all": {"boost": 0}}
    terms = Terms(search, route, len(shape.texts))

    def queries(clauses: Sequence[Clause], phrases: Sequence[Phrase] = ()) -> list[Query]:
        found = []
        for text in shape.texts:
            parts = [_clause(text, clause, terms.forms(clause)) for clause in clauses]
            found += _inside(text, [*filter(None, parts), *_phrases(text, phrases)])
        return found

    groups = filter(None, (queries(*group) for group in groups_of(terms.plan)))
    if not (must := [*map(_any_of, groups)]):
        return {"match_none": {}}
    only_rank = queries(terms.plan.optional())
    for column in dict.fromkeys(boost.column for boost in search.boosts):
        text, boosts = shape.text(column), (b for b in search.boosts if b.column == column)
        only_rank += _inside(text, [_term(text, b.level, Form(b.term), b.weight) for b in boosts])
    must_not = [query for group in exclusions_of(terms.plan) for query in queries(*group)]
    return {"bool": {"must": must, "should": only_rank, "must_not": must_not}}


def _condition(condition: Filter, shape: Shape) -> Query:
    if condition.column == ID_COLUMN and isinstance(condition, AnyOf):
        return {"terms": {"_id": list(condition.keywords)}}
    path, field_type = shape.value(condition.column)
    if isinstance(condition, AnyOf):
        return {"terms": {path: list(condition.keywords)}}
    if isinstance(condition, Between):
        form = {"format": "strict_date_optional_time"} if field_type == DATE else {}
        return {"range": {path: ends_of(condition, field_type) | form}}
    return {"exists": {"field": path}}


def _inside(text: Text, queries: list[Query]) -> list[Query]:
    return [within(text.nested, _any_of(queries))] if text.nested and queries else queries


def _clause(text: Text, clause: Clause, forms: Sequence[Form]) -> Query | None:
    queries = [_term(text, clause.field, form, clause.weight) for form in forms]
    return {"dis_max": {"queries": queries}} if len(queries) > 1 else next(iter(queries), None)


def _term(text: Text, level: str, form: Form, weight: float) -> Query:
    if form.is_term:
        return {"term": {text.prefix + level: {"value": form.text, "boost": weight}}}
    options = {"query": form.text, "analyzer": f"wazn_{level}", "boost": weight}
    return {"match": {text.prefix + level: options}}


def _phrases(text: Text, phrases: Sequence[Phrase]) -> Iterable[Query]:
    for phrase in phrases:
        for level, words, weight in texts_of(phrase):
            options = {"query": words, "analyzer": f"wazn_{level}", "slop": phrase.slop}
            yield {"match_phrase": {text.prefix + level: options | {"boost": weight}}}


def _any_of(queries: list[Query]) -> Query:
    return {"bool": {"should": queries}}
