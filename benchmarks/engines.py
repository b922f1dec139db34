"""nDCG@10 on real servers beside the embedded engine's, and the Java analyzer's speed.

    python benchmarks/engines.py opensearch 2.19.6 [COLLECTION...]
    python benchmarks/engines.py jmh

Build the plugin first: mvn -f plugin/pom.xml package
"""

import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import fmean

from parity import texts_of
from shared_data import DATA, print_table, require_data

import wazn
from wazn.eval.collection import Judged, read_judged
from wazn.eval.engines import server_rankers
from wazn.eval.retrieval import headline_scores, ranker
from wazn.indexer.readers.documents import read_documents

sys.path.append(str(Path(__file__).parents[1] / "plugin"))
from servers import checks_command, cluster

QUERIES = 500


def quality(engine: str, version: str, *names: str) -> None:
    """A name that ends in /2 gets a model learned from every second document."""
    rows: list[list[object]] = []
    with cluster(engine, version) as (node,), tempfile.TemporaryDirectory() as scratch:
        for name in names or ("ar-quranqa", "fa-hamshahri", "ar-saudinews", "ar-saudinews/2"):
            folder = DATA / name.removesuffix("/2")
            documents = list(read_documents(folder, wazn.ReadOptions()))
            model = wazn.learn(
                own._asdict() for own in documents[:: 2 if name.endswith("/2") else 1]
            )
            every = read_judged(folder, None, None)
            first = list(every.topics)[:QUERIES]
            judged = Judged({q: every.topics[q] for q in first}, {q: every.qrels[q] for q in first})
            embedded = ranker(wazn.index(folder, scratch, model=model), "best", 10, k=20)
            own_score = fmean(headline_scores(judged, embedded, name))
            for route in ("plugin", "stock") if engine == "opensearch" else ("plugin",):
                place = wazn.OnServer(wazn.Server(node.url), route, node.config)
                with server_rankers(place, model, documents, "best", 10, 20) as rankers:
                    scores = [
                        fmean(headline_scores(judged, rank, name)) for rank in rankers.values()
                    ]
                rows.append([name, route, own_score, *scores, *[""] * (3 - len(scores))])
                print(rows[-1], file=sys.stderr, flush=True)
    print_table(
        ["collection", "route", "embedded", "on the server", "multi_match", "server's own"], rows
    )


def jmh() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        model, text = Path(scratch, "model"), Path(scratch, "text")
        wazn.learn(DATA / "ar-saudinews", learning=wazn.LearnOptions(neighbours=0)).save(model)
        text.write_text("\n".join(texts_of("ar-saudinews")), encoding="utf-8")
        command = checks_command(
            "org.openjdk.jmh.Main", "-p", f"model={model}", "-p", f"text={text}"
        )
        subprocess.run(command, check=True, cwd=scratch)


if __name__ == "__main__":
    require_data()
    jmh() if sys.argv[1] == "jmh" else quality(*sys.argv[1:])
