"""wazn's speed beside its peers', in the same run.

python benchmarks/speed.py [--morfessor] [--scale]
"""

import json
import os
import random
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from statistics import median, quantiles

import bm25s
import Stemmer
from peers import texts_of
from rank_bm25 import BM25Okapi
from shared_data import DATA, RAW_TEXT, print_table, raw_counts, require_data

import wazn
from wazn.eval.collection import read_judged
from wazn.expansion.weights import PRESETS

CORPUS = DATA / "ar-saudinews" / "corpus.jsonl.xz"
WAZN = [sys.executable, "-m", "wazn"]
PEER = [sys.executable, Path(__file__).with_name("peers.py")]


def process(*command: object, **variables: str) -> tuple[float, float]:
    """Run a command, and return its seconds and its peak memory in GB."""
    start = time.perf_counter()
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    child = subprocess.Popen(list(map(str, command)), env=os.environ | variables, **quiet)
    _, status, usage = os.wait4(child.pid, 0)
    if status:
        sys.exit(f"failed: {command}")
    return time.perf_counter() - start, usage.ru_maxrss / 2**20


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def row(
    work: str, ours: float, peer: str, theirs: float | None, peak: float | None = None
) -> list[object]:
    ratio = f"{ours / theirs:.3g}" if theirs else "not run"
    return [
        work,
        f"{ours:.3g}",
        f"{peak:.1f}" if peak else "",
        peer,
        f"{theirs:.3g}" if theirs else "",
        ratio,
    ]


def compare(scratch: Path) -> None:
    small = [
        *WAZN,
        "learn",
        Path(__file__).parents[1] / "examples/ar",
        "--model",
        scratch / "model",
    ]
    cold, warm = (process(*small, NUMBA_CACHE_DIR=str(scratch / "cache"))[0] for _ in range(2))
    process(*small)
    learning, learning_peak = process(*WAZN, "learn", RAW_TEXT["ar"], "--model", scratch / "model")
    morfessor = (
        process(*PEER, "morfessor", RAW_TEXT["ar"])[0] if "--morfessor" in sys.argv else None
    )
    indexing, indexing_peak = process(*WAZN, "index", CORPUS, "--index", scratch / "index")
    rows = [
        row("learn raw-ar-wiki, s", learning, "Morfessor", morfessor, learning_peak),
        row(
            "index ar-saudinews, s",
            indexing,
            "bm25s, Snowball",
            process(*PEER, "bm25s", CORPUS, scratch / "peer")[0],
            indexing_peak,
        ),
    ]
    starts = [
        median(process(*command)[0] for _ in range(5))
        for command in (
            [*WAZN, "search", scratch / "index", "أسعار النفط"],
            [sys.executable, "-c", "import numpy, tantivy"],
        )
    ]
    rows.append(row("search from a cold start, s", starts[0], "import numpy, tantivy", starts[1]))

    index, texts = wazn.Index(scratch / "index"), texts_of(str(CORPUS))
    tokenize = partial(
        bm25s.tokenize, stopwords=None, stemmer=Stemmer.Stemmer("arabic"), show_progress=False
    )
    analysis = seconds(lambda: [index.model.terms(text, ["stem"]) for text in texts])
    rows.append(
        row(
            "stems of ar-saudinews, s", analysis, "bm25s.tokenize", seconds(lambda: tokenize(texts))
        )
    )

    queries = list(read_judged(CORPUS.parent, None, None).topics.values())[:500]
    times = {
        preset: milliseconds(partial(index.search, preset=preset), queries)
        for preset in reversed(PRESETS)
    }
    peer = BM25Okapi([text.split() for text in texts])
    peer_times = milliseconds(lambda query: peer.get_scores(query.split()).argsort(), queries[:40])
    rows.append(
        row("a query, top 10, median ms", median(times["best"]), "rank-bm25", median(peer_times))
    )
    print_table(["work", "wazn", "peak GB", "peer", "peer's", "wazn / peer"], rows)
    print_table(
        ["preset", "median ms", "99th percentile ms"],
        [
            [preset, f"{median(own):.1f}", f"{quantiles(own, n=100)[-1]:.1f}"]
            for preset, own in times.items()
        ],
    )
    facts = wazn.info(scratch / "index")
    print(
        f"Index: {facts['index_bytes'] / 1e6:.0f} MB. Model: {facts['model_bytes'] / 1e6:.0f} MB."
    )
    print(f"The first run compiles for {cold - warm:.0f} s.\n")


def milliseconds(search: Callable[[str], object], queries: Sequence[str]) -> list[float]:
    return [1000 * seconds(partial(search, query)) for query in queries]


def scale(scratch: Path) -> None:
    """Ten copies of ar-saudinews keep its vocabulary; respelled words make a larger one."""
    texts, rows = texts_of(str(CORPUS)), []
    for copies in (1, 10):
        with (scratch / "corpus.jsonl").open("w", encoding="utf-8") as stream:
            for text in texts * copies:
                print(json.dumps({"text": text}, ensure_ascii=False), file=stream)
        for command, flag in (("learn", "--model"), ("index", "--index")):
            cost = process(
                *WAZN, command, scratch / "corpus.jsonl", flag, scratch / f"{command}-{copies}"
            )
            rows.append([f"{command}, {copies} x ar-saudinews", f"{cost[0]:.0f}", f"{cost[1]:.1f}"])
    words, chance = dict(raw_counts("ar")), random.Random(0)
    real = [word for word in words if len(word) > 3 and not word.isascii()]
    while len(words) < 1_000_000:
        word, other = chance.choice(real), chance.choice(real)
        at = chance.randrange(1, len(word))
        words.setdefault(word[:at] + other[2] + word[at + 1 :], 1)
    (scratch / "words.tsv").write_text(
        "".join(f"{word}\t{n}\n" for word, n in words.items()), encoding="utf-8"
    )
    cost = process(*WAZN, "learn", scratch / "words.tsv", "--model", scratch / "large")
    print_table(
        ["work", "seconds", "peak GB"],
        [*rows, ["learn, 1M distinct words", f"{cost[0]:.0f}", f"{cost[1]:.1f}"]],
    )


if __name__ == "__main__":
    require_data()
    with tempfile.TemporaryDirectory() as folder:
        (scale if "--scale" in sys.argv else compare)(Path(folder))
