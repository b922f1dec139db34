"""An owner's own search beside wazn's: their results for sample queries, or their nDCG."""

import json
from functools import cached_property
from pathlib import Path
from statistics import fmean
from typing import Any, NamedTuple, cast

from wazn.engines.adoption.protocol import Adopter, Record
from wazn.engines.attachment.adapter import AttachedReader
from wazn.engines.attachment.protocol import Query
from wazn.engines.lucene.adapter import ServerEngine
from wazn.engines.protocol import Engine, Page, Ranking
from wazn.errors import WaznError
from wazn.eval.collection import Judged
from wazn.eval.retrieval import DEPTH, headline_scores
from wazn.query.request import Search
from wazn.readers.records import Document
from wazn.search.searcher import Searcher, SearchOptions

PLACEHOLDER = "QUERY"
_SAMPLE_RANKS = (5, 20, 60, 180, 540)
"""By frequency among the content words, so that the sample has common words and rarer ones."""
_SHOWN = 3
"""Hits on each side: enough to see a difference, on one screen."""
_LABEL = 36
"""Characters of a hit, so that two columns fit a terminal."""


class Results(NamedTuple):
    total: int
    labels: list[str]


class BeforeAndAfter:
    """`old_query` is a server's query, with PLACEHOLDER where the text goes."""

    def __init__(self, index: Engine, old_query: Any | None) -> None:
        self._searcher, self._old_query = Searcher(index), old_query

    def sample_queries(self) -> list[str]:
        tables = self._searcher.model.vocabulary.tables
        common = sorted(tables.commonest_words, key=tables.count, reverse=True)
        words = [tables.words[number] for number in common[: max(_SAMPLE_RANKS) + 1]]
        return [words[rank] for rank in _SAMPLE_RANKS if rank < len(words)] or words[:1]

    def results(self, text: str) -> tuple[Results, Results]:
        new = self._searcher.page(text, self._searcher.prepare(text, SearchOptions(_SHOWN)))
        if isinstance(reader := self._searcher.reader, AttachedReader):
            old = reader.attachment.search(self._own_query(reader, text), Search(None, _SHOWN))
            return _shown(old), _shown(new)
        total, ranking = self._on_the_source(text, _SHOWN)
        found = self._searcher.documents([*ranking])
        hits = [(x, found.get(name, Document(name, "", "", {}))) for name, x in ranking.items()]
        return _shown(Page(total, hits)), _shown(new)

    def scores(self, judged: Judged) -> tuple[float, float]:
        judged.check_against(self._searcher.missing)
        old = headline_scores(judged, self._old, "before")
        options = SearchOptions(DEPTH)
        new = headline_scores(judged, lambda text: self._searcher.rank(text, options), "after")
        return fmean(old), fmean(new)

    def _old(self, text: str) -> Ranking:
        if isinstance(reader := self._searcher.reader, AttachedReader):
            return reader.attachment.rank(self._own_query(reader, text), Search(None, DEPTH))
        return self._on_the_source(text, DEPTH)[1]

    def _own_query(self, reader: AttachedReader, text: str) -> Query:
        query: Query = _filled(self._old_query, text) or reader.attachment.plain(text)
        inner: Query = query.get("query", query)
        return inner

    def _on_the_source(self, text: str, k: int) -> tuple[int, dict[str, float]]:
        adopter, record = self._adoption
        return adopter.old_results(record, text, k, _filled(self._old_query, text))

    @cached_property
    def _adoption(self) -> tuple[Adopter, Record]:
        adopter = cast("ServerEngine", self._searcher.engine).adopter()
        record = adopter.record()
        assert record
        return adopter, record


def _shown(page: Page) -> Results:
    labels = ([one.id, *(one.title or one.text).split()[:_LABEL]] for _, one in page.hits)
    return Results(page.total, [" ".join(label)[:_LABEL] for label in labels])


def read_query(path: Path) -> dict[str, Any]:
    try:
        query = json.loads(path.read_bytes())
    except (ValueError, RecursionError) as error:
        raise WaznError(f"{path} is not JSON: {error}") from None
    if not isinstance(query, dict) or _filled(query, "") == query:
        raise WaznError(f"{path} must hold a JSON object with {PLACEHOLDER} where the text goes")
    return query


def _filled(query: Any, text: str) -> Any:
    if isinstance(query, dict):
        return {name: _filled(part, text) for name, part in query.items()}
    if isinstance(query, list):
        return [_filled(part, text) for part in query]
    return query.replace(PLACEHOLDER, text) if isinstance(query, str) else query
