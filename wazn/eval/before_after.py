"""An adopted copy beside its source: their results for sample queries, or their nDCG."""

import json
from collections.abc import Iterator
from pathlib import Path
from statistics import fmean
from typing import Any, NamedTuple

from wazn.engines.lucene.adapter import ServerEngine
from wazn.errors import WaznError
from wazn.eval.collection import Judged
from wazn.eval.retrieval import DEPTH, headline_scores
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
    def __init__(self, copy: ServerEngine, old_query: Any | None) -> None:
        self._adopter, self._searcher, self._old_query = copy.adopter(), Searcher(copy), old_query
        record = self._adopter.record()
        assert record
        self._record = record

    def sample_queries(self) -> list[str]:
        tables = self._searcher.model.vocabulary.tables
        common = sorted(tables.commonest_words, key=tables.count, reverse=True)
        words = [tables.words[number] for number in common[: max(_SAMPLE_RANKS) + 1]]
        return [words[rank] for rank in _SAMPLE_RANKS if rank < len(words)] or words[:1]

    def results(self, text: str) -> tuple[Results, Results]:
        total, old = self._old(text, _SHOWN)
        new = self._searcher.search(text, SearchOptions(_SHOWN))
        documents = self._searcher.documents([*old, *(hit.id for hit in new)])

        def labels(ids: list[str]) -> Iterator[str]:
            for identifier in ids:
                found = documents.get(identifier)
                words = (found.title or found.text).split() if found else []
                yield " ".join([identifier, *words[:_LABEL]])[:_LABEL]

        new_ids = [hit.id for hit in new]
        return Results(total, [*labels([*old])]), Results(new.total, [*labels(new_ids)])

    def scores(self, judged: Judged) -> tuple[float, float]:
        judged.check_against(self._searcher.missing)
        old = headline_scores(judged, lambda text: self._old(text, DEPTH)[1], "before")
        options = SearchOptions(DEPTH)
        new = headline_scores(judged, lambda text: self._searcher.rank(text, options), "after")
        return fmean(old), fmean(new)

    def _old(self, text: str, k: int) -> tuple[int, dict[str, float]]:
        return self._adopter.old_results(self._record, text, k, _filled(self._old_query, text))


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
