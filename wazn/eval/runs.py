"""TREC run files."""

from collections.abc import Iterable

from wazn.engines.protocol import Ranking
from wazn.errors import WaznError
from wazn.files import StrPath, replacing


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
