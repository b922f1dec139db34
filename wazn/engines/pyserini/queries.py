"""A search as Lucene's Java objects."""

import struct
from typing import Any

from wazn.engines.analyzed import field_name
from wazn.engines.pyserini.java import bytes_ref, constructor, java, lucene
from wazn.query.notation import lucene_syntax
from wazn.query.request import AnyOf, Between, Filter, Search, Sort


def translate(search: Search) -> Any:
    if search.plan is None:
        query = lucene("search.BoostQuery")(lucene("search.MatchAllDocsQuery")(), 0.0)
    elif text := lucene_syntax(search.plan):
        spaces = lucene("analysis.core.WhitespaceAnalyzer")()
        if search.plan.match in ("any", "all"):
            query = lucene("queryparser.classic.QueryParser")("word", spaces).parse(text)
        else:
            flexible = lucene("queryparser.flexible.standard.StandardQueryParser")
            query = flexible(spaces).parse(text, "word")
    else:
        return lucene("search.MatchNoDocsQuery")()
    if not search.boosts and not search.filters:
        return query
    builder, occur = lucene("search.BooleanQuery$Builder")(), lucene("search.BooleanClause$Occur")
    builder.add(query, occur.MUST)
    for column, level, term, weight in search.boosts:
        held = constructor("index.Term", "String", "String")(field_name(column, level), term)
        boosted = lucene("search.BoostQuery")(lucene("search.TermQuery")(held), weight)
        builder.add(boosted, occur.SHOULD)
    for condition in search.filters:
        builder.add(filter_query(condition), occur.MUST_NOT if condition.negated else occur.FILTER)
    return builder.build()


def sort_order(sort: Sort) -> Any:
    field = lucene("search.SortField")
    by_value = lucene("search.SortedSetSortField")(sort.column, sort.descending)
    by_value.setMissingValue(field.STRING_FIRST if sort.descending else field.STRING_LAST)
    return lucene("search.Sort")(by_value, field.FIELD_SCORE)


def sortable(number: float) -> str:
    """Write a number as a keyword that sorts as it does, so that all columns are alike."""
    (bits,) = struct.unpack(">Q", struct.pack(">d", number))
    sign = 1 << 63
    return f"{bits ^ (2 * sign - 1 if bits & sign else sign):016x}"


def filter_query(condition: Filter) -> Any:
    if isinstance(condition, AnyOf):
        keywords = java("java.util.ArrayList")()
        for keyword in condition.keywords:
            keywords.add(bytes_ref(keyword))
        return lucene("search.TermInSetQuery")(condition.column, keywords)
    if isinstance(condition, Between):
        low, high = (None if end is None else sortable(end) for end in condition[1:3])
        in_range = lucene("search.TermRangeQuery").newStringRange
        return in_range(condition.column, low, high, True, True)
    return lucene("search.FieldExistsQuery")(condition.column)
