"""The systems that an evaluation adds when it is given a server."""

import secrets
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from wazn.analyzer.model import Model
from wazn.eval.runs import Ranking
from wazn.expansion import plan as planning
from wazn.expansion.weights import default_weights, preset_weights
from wazn.files import StrPath
from wazn.indexer.readers.documents import Document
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


@contextmanager
def server_rankers(
    place: OnServer | None,
    model: Model,
    documents: Iterable[Document],
    preset: str,
    expand: int,
    k: int,
) -> Iterator[dict[str, Callable[[str], Ranking]]]:
    """Index on the server under a passing name, and drop that index afterwards."""
    if place is None:
        yield {}
        return
    index = RemoteIndex(place.server, f"wazn-eval-{secrets.token_hex(4)}", model)
    own = _own_analyzer(place.server, model.lang)
    load_documents(index, documents, place.route, place.config, {}, False, own)

    def ranker(query_of: Callable[[str], Query]) -> Callable[[str], Ranking]:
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
