"""The systems that an evaluation adds when it is given another engine."""

import secrets
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from wazn.analyzer.model import Model
from wazn.errors import WaznError, require
from wazn.eval.reference import Reference
from wazn.eval.runs import Ranker, Ranking
from wazn.expansion import plan as planning
from wazn.expansion.weights import default_weights, preset_weights
from wazn.files import StrPath
from wazn.indexer.document import Document
from wazn.indexer.engine_names import LIBRARIES, PYSERINI, RANK_BM25
from wazn.indexer.lucene import folder as lucene_folder
from wazn.indexer.lucene.index import PyseriniIndex, searcher_of
from wazn.indexer.lucene.java import SEARCHER, java, java_errors, lucene
from wazn.indexer.remote.index import RemoteIndex, drop, load_documents, route_of, run_query
from wazn.indexer.remote.mappings import FIELD, OWN_ANALYZERS
from wazn.indexer.remote.queries import Query, multi_match, translate
from wazn.indexer.remote.server import Server, ServerError, request


@dataclass(frozen=True)
class OnServer:
    """Where else to evaluate. `route` and `config` are those of `RemoteIndex.load`."""

    server: Server
    route: str | None = None
    config: StrPath | None = None


def check_engine(engine: OnServer | str | None) -> None:
    """Refuse a library that is unknown or cannot start, before the long work."""
    if engine == PYSERINI:
        java(SEARCHER)
    elif engine == RANK_BM25:
        require("rank_bm25", RANK_BM25)
    elif isinstance(engine, str):
        raise WaznError(f"the other engine must be an OnServer, or {' or '.join(LIBRARIES)}")


@contextmanager
def engine_rankers(
    engine: OnServer | str | None,
    model: Model,
    documents: Iterable[Document],
    preset: str,
    expand: int,
    k: int,
) -> Iterator[dict[str, Ranker]]:
    """Index in the other engine, and remove that index afterwards."""
    if isinstance(engine, OnServer):
        yield from _on_server(engine, model, documents, preset, expand, k)
    elif engine == PYSERINI:
        yield from _in_pyserini(model, documents, preset, expand, k)
    elif engine == RANK_BM25:
        reference = Reference(model, documents)
        plan = partial(planning.expand, model, preset=preset, expand=expand)
        yield {f"{RANK_BM25}-wazn": lambda text: reference.rank(plan(text), k)}
    else:
        yield {}


def _in_pyserini(
    model: Model, documents: Iterable[Document], preset: str, expand: int, k: int
) -> Iterator[dict[str, Ranker]]:
    own = OWN_ANALYZERS.get(model.lang)
    analyzer = lucene(f"analysis.{model.lang}.{own.title()}Analyzer")() if own else None
    with tempfile.TemporaryDirectory(prefix="wazn-", ignore_cleanup_errors=True) as scratch:
        lucene_folder.write(Path(scratch), model, documents, analyzer)
        index = PyseriniIndex(scratch)

        def rank(query: Any) -> Ranking:
            with java_errors("search with Pyserini"):
                return {hit.docid: hit.score for hit in searcher_of(index).search(query, k)}

        rankers: dict[str, Ranker] = {
            f"{PYSERINI}-wazn": lambda text: rank(index.query(text, preset=preset, expand=expand))
        }
        if analyzer:
            searcher_of(index).set_analyzer(analyzer)
            rankers[f"{PYSERINI}-{own}"] = rank
        yield rankers


def _on_server(
    place: OnServer, model: Model, documents: Iterable[Document], preset: str, expand: int, k: int
) -> Iterator[dict[str, Ranker]]:
    index = RemoteIndex(place.server, f"wazn-eval-{secrets.token_hex(4)}", model)
    own = _own_analyzer(place.server, model.lang)
    load_documents(index, documents, place.route, place.config, {}, False, own)

    def ranker(query_of: Callable[[str], Query]) -> Ranker:
        return lambda text: {
            hit["_id"]: hit["_score"]
            for hit in run_query(index, query_of(text), k, _source=False)["hits"]
        }

    try:
        route, weights = route_of(index), preset_weights(preset, default_weights(model.lang))
        rankers = {
            "server-wazn": ranker(
                lambda text: translate(
                    planning.expand(model, text, preset=preset, expand=expand), route
                )
            ),
            "server-multi_match": ranker(lambda text: multi_match(text, weights, route)),
        }
        if own:
            rankers[f"server-{own}"] = ranker(lambda text: {"match": {f"{FIELD}.own": text}})
        yield rankers
    finally:
        drop(index)


def _own_analyzer(server: Server, lang: str) -> str | None:
    try:
        request(server, "POST", ["_analyze"], {"analyzer": OWN_ANALYZERS[lang], "text": "a"})
    except (KeyError, ServerError):
        return None
    return OWN_ANALYZERS[lang]
