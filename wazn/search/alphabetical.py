"""A page of hits in the alphabetical order of a keyword, from an engine that knows only Unicode's.

The engine counts the hits of each keyword. Those counts tell which keywords lie on the page, and
their documents are then asked for with filters.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from heapq import nlargest, nsmallest

from wazn.analyzer.batches import batches_of
from wazn.analyzer.collation import collation_key
from wazn.engines.protocol import Page, Reader
from wazn.query.request import AnyOf, Exists, Filter, Search, Sort
from wazn.readers.records import Document

_AT_ONCE = 1000
"""Keywords in one filter, well within every engine's limit."""
_Hits = Sequence[tuple[float, Document]]


def alphabetical_page(reader: Reader, search: Search, sort: Sort) -> Page:
    counts = reader.keywords(search, sort.column) or {}
    first_of, end = nlargest if sort.descending else nsmallest, search.offset + search.k
    keywords = first_of(end, counts, key=collation_key(reader.model.lang))
    if keywords == first_of(end, counts):
        return reader.search(search)
    first = reader.search(replace(search, sort=None, offset=0, k=1))
    if sum(counts.values()) > first.total:  # An owner's field may hold lists.
        return reader.search(search)
    in_order = {keyword: counts[keyword] for keyword in keywords}
    return first._replace(hits=list(_hits(reader, replace(search, facets=()), sort, in_order)))


def _hits(
    reader: Reader, search: Search, sort: Sort, counts: Mapping[str, int]
) -> Iterator[tuple[float, Document]]:
    def having(condition: Filter, offset: int, k: int, order: Sort | None = None) -> _Hits:
        filters = [*search.filters, condition]
        return reader.search(replace(search, filters=filters, offset=offset, k=k, sort=order)).hits

    def of_whole(keywords: list[str]) -> Iterator[tuple[float, Document]]:
        for some in batches_of(keywords, _AT_ONCE):
            places = [keyword for keyword in sorted(some) for _ in range(counts[keyword])]
            hits = having(AnyOf(sort.column, some), 0, len(places), Sort(sort.column, False))
            rank = {keyword: number for number, keyword in enumerate(some)}
            placed = sorted(zip(places, hits, strict=False), key=lambda pair: rank[pair[0]])
            yield from (hit for _, hit in placed)

    start, end, whole, before = search.offset, search.offset + search.k, list[str](), 0
    for keyword in counts:
        low, high = max(start - before, 0), min(end - before, counts[keyword])
        before += counts[keyword]
        if high - low == counts[keyword]:
            whole.append(keyword)
        elif high > low:  # The page starts or ends among the hits of this keyword.
            yield from of_whole(whole)
            whole.clear()
            yield from having(AnyOf(sort.column, [keyword]), low, high - low)
    yield from of_whole(whole)
    if before < end:
        low = max(start - before, 0)
        yield from having(Exists(sort.column, negated=True), low, end - before - low)
