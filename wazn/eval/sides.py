"""One search run both ways: as its owner runs it today, and with wazn."""

import sys
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from wazn.adoption.adopting import adopter_of
from wazn.attachment.file import AttachedReader
from wazn.attachment.old_query import OldQuery, fill, parsed
from wazn.attachment.protocol import PLACEHOLDER
from wazn.engines.elasticsearch.adapter import Elasticsearch
from wazn.engines.lucene.adapter import ServerEngine
from wazn.engines.protocol import Ranking
from wazn.errors import WaznError
from wazn.query.request import Search
from wazn.search.index import Index


class Side(NamedTuple):
    """A search whose query has been written, so that running it takes only the engine's time."""

    rank: Callable[[int], Ranking]
    total: Callable[[], int]


class Sides:
    """`old_query` is JSON, for an adopted copy. An attached file holds its own."""

    def __init__(self, index: Index, old_query: str | None) -> None:
        self._reader, engine, self._old_query = index.reader, index.engine, old_query
        self.match, self.depth = self._reader.match, engine.max_hits
        if isinstance(self._reader, AttachedReader):
            if old_query:
                raise WaznError("an attached file holds its old query; give it to `wazn attach`")
            self._reader.attachment.check()
            self.depth = sys.maxsize if self._reader.attachment.sorts_in_process else self.depth
            return
        if not (isinstance(engine, ServerEngine) and (record := adopter_of(engine).record())):
            raise WaznError(f"{engine.name} is neither an attached file nor an adopted copy")
        self._source, self._record, self._parsed = adopter_of(engine), record, None
        if old_query and isinstance(engine, Elasticsearch):
            self._parsed = OldQuery(old_query, record.fields)
            self.match = self._parsed.match
        elif old_query and PLACEHOLDER not in str(parsed(old_query, "the old query", whole=True)):
            raise WaznError(f"the old query must have {PLACEHOLDER} where the text goes")

    def after(self, search: Search) -> Side:
        if isinstance(reader := self._reader, AttachedReader):
            return _attached(reader, reader.query(search), search)
        return Side(
            lambda k: reader.rank(replace(search, k=k)),
            lambda: reader.search(replace(search, k=1)).total,
        )

    def before(self, search: Search) -> Side:
        if isinstance(reader := self._reader, AttachedReader):
            return _attached(reader, reader.own_query(search), search)
        if search.filters or not search.plan:
            raise WaznError("the source of an adopted copy is searched without filters")
        text, match, query = search.plan.query, search.plan.match, None
        least = {"any": "1", "all": "100%"}.get(match, match)
        if self._parsed:
            query = self._parsed.filled(text, match)
        elif self._old_query:
            query = fill(parsed(self._old_query, "the old query", whole=True), text)

        def results(k: int) -> tuple[int, Ranking]:
            return self._source.old_results(self._record, text, least, k, query)

        return Side(lambda k: results(k)[1], lambda: results(1)[0])


def _attached(reader: AttachedReader, query: dict[str, object] | None, search: Search) -> Side:
    return Side(
        lambda k: reader.attachment.rank(query, replace(search, k=k)),
        lambda: reader.attachment.search(query, replace(search, k=1)).total,
    )
