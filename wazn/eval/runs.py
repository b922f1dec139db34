"""TREC run files."""

import math
from collections.abc import Iterable
from itertools import pairwise
from pathlib import Path

from wazn.engines.protocol import Ranking
from wazn.errors import WaznError
from wazn.files import StrPath, replacing
from wazn.readers.records import BadRecordError, as_id
from wazn.readers.streams import open_input

_COLUMNS = 6
"""The query, the constant Q0, the document, its rank, its score and the run's name."""


def read_run(path: Path, depth: int) -> dict[str, Ranking]:
    """Keep each query's `depth` best documents. As in trec_eval, the scores decide their order."""
    rows: dict[str, dict[str, tuple[float, float]]] = {}
    with open_input(path) as source:
        for cells in filter(None, map(str.split, source.lines())):
            try:
                query, document, rank, score = _row(cells)
                if document in rows.setdefault(query, {}):
                    raise BadRecordError(f"{document!r} is listed twice for the query {query!r}")
            except BadRecordError as problem:
                raise source.error(str(problem)) from None
            rows[query][document] = rank, score
    if not rows:
        raise WaznError(f"{path} holds no results")
    steps = [
        b[1] - a[1]
        for row in rows.values()
        for a, b in pairwise(sorted(row.values()))
        if a[0] < b[0]
    ]
    if steps and min(steps) >= 0:
        cause = "rise with the rank, as distances do" if max(steps) else "are all the same"
        raise WaznError(f"the scores in {path} {cause}; give better documents higher scores")
    return {
        query: best({document: score for document, (_, score) in row.items()}, depth)
        for query, row in rows.items()
    }


def best(ranking: Ranking, depth: int) -> Ranking:
    """Break ties as trec_eval does, by the greater id."""
    return dict(sorted(ranking.items(), key=lambda item: item[::-1], reverse=True)[:depth])


def _row(cells: list[str]) -> tuple[str, str, float, float]:
    if len(cells) != _COLUMNS:
        raise BadRecordError("expected a TREC run's six columns: query Q0 document rank score name")
    query, _, document, rank, score, _ = cells
    return as_id(query, "query"), as_id(document, "document"), _number(rank), _number(score)


def _number(cell: str) -> float:
    try:
        number = float(cell.replace(",", "."))
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise BadRecordError(f"the rank or score {cell[:20]!r} is not a number")
    return number


def write_run(path: StrPath, rankings: Iterable[tuple[str, Ranking]], tag: str) -> None:
    with replacing(path) as stream:
        for query, ranking in rankings:
            _check_id("query", query)
            for rank, (document, score) in enumerate(ranking.items(), 1):
                _check_id("document", document)
                stream.write(f"{query} Q0 {document} {rank} {score:.9g} {tag}\n".encode())


def _check_id(kind: str, identifier: str) -> None:
    if len(identifier.split()) != 1:
        raise WaznError(
            f"the {kind} id {identifier!r} holds a space, which a TREC run cannot; rename it"
        )
