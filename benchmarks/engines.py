"""nDCG@10 in other engines beside the embedded one's.

    python benchmarks/engines.py [--engines opensearch-3.5.0 solr pyserini ...] [--collections ...]

Build the plugin first: mvn -f plugin/pom.xml package
"""

import argparse
import os
import sys
import tempfile
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path
from statistics import fmean

from shared_data import DATA, print_table, ranker, require_data

import wazn
from wazn.analyzer.language import language
from wazn.engines.registry import adapter_for
from wazn.eval.collection import Judged, read_judged
from wazn.eval.retrieval import headline_scores, rankers_in
from wazn.readers.documents import read_documents
from wazn.search.index import Index
from wazn.search.options import SearchOptions

sys.path.append(str(Path(__file__).parents[1] / "tests/support"))
from servers import cluster, java_home, solr

QUERIES = 500
ENGINES = ("opensearch-3.5.0", "solr", "pyserini")
HALF = "/2"
"""A collection whose name ends so gets a model learned from every second document."""
COLLECTIONS = ("ar-quranqa", "fa-hamshahri", "ar-saudinews" + HALF)


def places(engines: Sequence[str], stack: ExitStack) -> Iterator[tuple[str, wazn.OnServer | str]]:
    for engine in engines:
        if engine in ("pyserini", "rank-bm25"):
            yield engine, engine
            continue
        if engine == "solr":
            url, home = stack.enter_context(solr(cloud=False))
            for route in ("plugin", "stock"):
                yield f"solr, {route}", wazn.OnServer(wazn.Server(url), route, home)
            continue
        (node,) = stack.enter_context(cluster(*engine.split("-")))
        # Elasticsearch's test distribution has no stock filters.
        for route in ("plugin", "stock") if node.engine == "opensearch" else ("plugin",):
            yield f"{engine}, {route}", wazn.OnServer(wazn.Server(node.url), route, node.config)


def quality(engines: Sequence[str], collections: Sequence[str]) -> None:
    rows: defaultdict[tuple[str, str], list[float]] = defaultdict(list)
    with ExitStack() as stack, tempfile.TemporaryDirectory() as scratch:
        others = dict(places(engines, stack))
        for name in collections:
            folder = DATA / name.removesuffix(HALF)
            documents = list(read_documents(folder, wazn.ReadOptions()))
            model = wazn.learn(
                document.to_json() for document in documents[:: 1 + name.endswith(HALF)]
            )
            every = read_judged(folder, None, None)
            first = list(every.topics)[:QUERIES]
            judged = Judged({q: every.topics[q] for q in first}, {q: every.qrels[q] for q in first})
            source = Index(wazn.index(folder, scratch, model=model).folder)
            embedded = ranker(source, "best", 10, k=20)
            rows["embedded", "wazn's"].append(fmean(headline_scores(judged, embedded, name)))
            for label, place in others.items():
                with adapter_for(place).temporary(place) as engine:
                    rankers = rankers_in(engine, source, SearchOptions(20, "best"))
                    scores = {
                        system.rpartition("-")[2]: fmean(headline_scores(judged, rank, name))
                        for system, rank in rankers.items()
                    }
                queries = {"wazn": "wazn's", "multi_match": "plain", "simple": "plain"}
                if not label.endswith("stock"):
                    queries[language(model.lang).engines["lucene"]] = "its own analyzer"
                for system in filter(scores.__contains__, queries):
                    rows[label, queries[system]].append(scores[system])
                print(name, label, scores, file=sys.stderr, flush=True)
    print_table(["engine", "query", *collections], ([*key, *row] for key, row in rows.items()))


if __name__ == "__main__":
    require_data()
    parser = argparse.ArgumentParser()
    parser.add_argument("--engines", nargs="+", default=ENGINES)
    parser.add_argument("--collections", nargs="+", default=COLLECTIONS)
    args = parser.parse_args()
    os.environ["JAVA_HOME"] = str(java_home(21, 99))
    quality(args.engines, args.collections)
