"""wazn's speed beside its peers', in the same run.

python benchmarks/speed.py
"""

import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from statistics import fmean, median, median_low, quantiles

import bm25s
import Stemmer
from peers import texts_of
from rank_bm25 import BM25Okapi
from shared_data import DATA, print_table, ranker, require_data
from timing import WAZN, Cost, compile_bytecode, process, seconds

import wazn
from wazn.eval.baselines import LIGHT, BaselineIndex
from wazn.eval.collection import Judged, read_judged
from wazn.eval.retrieval import headline_scores
from wazn.query.weights import PRESETS
from wazn.search.index import Index

CORPUS = DATA / "ar-saudinews" / "corpus.jsonl.xz"
PEER = [sys.executable, Path(__file__).with_name("peers.py")]
REPEATS = 3


def alternating(repeats: int, *commands: Sequence[object]) -> list[Cost]:
    """Let the commands take turns, and return each one's median run."""
    rounds = [[process(*command) for command in commands] for _ in range(repeats)]
    return [median_low(costs) for costs in zip(*rounds, strict=True)]


def row(work: str, ours: Cost, peer: str, theirs: Cost) -> list[object]:
    def cells(time: float, peak: float) -> list[str]:
        return [f"{time:,.0f}" if time >= 100 else f"{time:.3g}", f"{peak:.2f}" if peak else ""]

    return [work, *cells(*ours), peer, *cells(*theirs), f"{ours[0] / theirs[0]:.3g}"]


def whole_runs(scratch: Path) -> Iterator[list[object]]:
    learning, indexing, peer = alternating(
        2 * REPEATS - 1,
        [*WAZN, "learn", CORPUS, "--model", scratch / "model"],
        [*WAZN, "index", CORPUS, "--index", scratch / "best"],
        [*PEER, CORPUS, scratch / "peer"],
    )
    yield row("learn ar-saudinews, s", learning, "bm25s with Snowball, indexing it", peer)
    yield row("learn and index it, s", indexing, "the same", peer)
    for query, label in (("أسعار النفط", ""), ("أسعار الزرافيات", ", with an unseen word")):
        start, bare = alternating(
            5 * REPEATS,
            [*WAZN, "search", scratch / "best", query],
            [sys.executable, "-c", "import numpy, tantivy"],
        )
        # So small a child reports the peak memory that it inherits, so none is shown.
        work = f"search from a cold start{label}, s"
        yield row(work, (start[0], 0), "import numpy, tantivy", (bare[0], 0))


def analysis(scratch: Path, texts: list[str]) -> list[object]:
    """Each round starts from a model just opened and a new stemmer, so no cache is warm."""

    def theirs() -> object:
        stemmer = Stemmer.Stemmer("arabic")
        return bm25s.tokenize(texts, stopwords=None, stemmer=stemmer, show_progress=False)

    def ours() -> object:
        return wazn.load_model(scratch / "best").batch_terms(texts, ["stem"])

    rounds = [(seconds(ours), seconds(theirs)) for _ in range(REPEATS)]
    our_time, peer = map(median, zip(*rounds, strict=True))
    return row("stems of ar-saudinews, s", (our_time, 0), "bm25s.tokenize", (peer, 0))


def queries(scratch: Path, texts: list[str], topics: list[str]) -> Iterator[list[object]]:
    """Each query runs once, on an index just opened. The peers take turns with it."""
    index = wazn.Index(scratch / "best")
    slow = BM25Okapi([text.split() for text in texts])
    fast = BaselineIndex(Index(index.folder).reader.documents(), "ar", scratch, [LIGHT])
    times: list[list[float]] = [[], [], []]
    for start in range(0, len(topics), 50):
        part = topics[start : start + 50]
        times[0] += milliseconds(index.search, part)
        times[1] += milliseconds(lambda query: slow.get_scores(query.split()).argsort(), part[:10])
        times[2] += milliseconds(lambda query: fast.rank(LIGHT, query, 10), part)
    ours, *theirs = ((median(taken), 0) for taken in times)
    for peer, cost in zip(("rank-bm25", "tantivy, one field"), theirs, strict=True):
        yield row("a query, top 10, median ms", ours, peer, cost)


def presets(scratch: Path, judged: Judged) -> Iterator[list[object]]:
    for preset in PRESETS:
        folder = scratch / f"only-{preset}"
        options = ["--index", folder, "--model", scratch / "best", "--preset", preset]
        indexing = process(*WAZN, "index", CORPUS, *options)[0]
        index = wazn.Index(folder)
        times = milliseconds(index.search, list(judged.topics.values()))
        size = sum(file.stat().st_size for file in folder.glob("*/engine/*"))
        score = fmean(
            headline_scores(judged, ranker(Index(index.folder), preset, 10, k=20), preset)
        )
        costs = f"{median(times):.1f}", f"{quantiles(times, n=100)[-1]:.1f}"
        yield [preset, score, f"{size / 1e6:.0f}", f"{indexing:.0f}", *costs]


def compare(scratch: Path) -> None:
    judged = read_judged(CORPUS.parent, None, None)

    def rows() -> Iterator[list[object]]:
        yield from whole_runs(scratch)
        texts = texts_of(str(CORPUS))
        yield analysis(scratch, texts)
        yield from queries(scratch, texts, list(judged.topics.values()))

    print_table(["work", "wazn", "peak GB", "peer", "peer's", "peak GB", "wazn / peer"], rows())
    header = ["preset", "nDCG@10", "index MB", "indexing s", "median ms", "99th percentile ms"]
    print_table(header, presets(scratch, judged))


def milliseconds(search: Callable[[str], object], topics: Sequence[str]) -> list[float]:
    return [1000 * seconds(partial(search, query)) for query in topics]


if __name__ == "__main__":
    require_data()
    compile_bytecode()
    with tempfile.TemporaryDirectory() as folder:
        compare(Path(folder))
