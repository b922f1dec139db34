"""Shops, names and two scripts: what is found, what is let in by chance, and what it costs.

python benchmarks/names.py [--commit 8a12d90]
"""

import argparse
import json
import os
import random
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from statistics import fmean, median

from shared_data import DATA, print_table, require_data

import wazn
from wazn.eval.collection import read_judged
from wazn.eval.retrieval import headline_scores
from wazn.readers.documents import read_documents
from wazn.search.searcher import Searcher, SearchOptions

ROOT = Path(__file__).resolve().parents[1]
CATALOGUES = ("shop-ar-latin", "places-fa-latin", "shop-ar-respelt", "places-fa-typed")
NEWS = {"ar": "ar-saudinews", "fa": "fa-hamshahri"}
ROUNDS, TIMED = 15, 400


def pairs_of(name: str) -> list[list[str]]:
    return [line.split("\t") for line in (DATA / name / "pairs.tsv").read_text().splitlines()]


def texts(words: Sequence[str]) -> list[dict[str, str]]:
    return [{"_id": f"added-{number}", "text": word} for number, word in enumerate(words)]


def found_first(queries: Sequence[str], words: Sequence[str], lang: str, folder: Path) -> float:
    label = {"ar": "الاسم", "fa": "نام"}[lang]
    index = wazn.index(texts([f"{label} {word}" for word in words]), folder, lang=lang)
    firsts = ([hit.text for hit in index.search(query, 1)] for query in queries)
    return fmean(first == [f"{label} {word}"] for first, word in zip(firsts, words, strict=True))


def quality(scratch: Path) -> Iterator[list[object]]:
    for name in CATALOGUES:
        wazn.index(DATA / name, scratch / name)
        index, options = Searcher.at(scratch / name), SearchOptions(20, prefix="typed" in name)
        judged = read_judged(DATA / name, None, None)
        scores = headline_scores(judged, lambda q, i=index, o=options: i.rank(q, o), name)
        yield [f"nDCG@10 on {name}", fmean(scores)]
    for lang, news in NEWS.items():
        latin, own = zip(*pairs_of(f"names-{lang}"), strict=True)
        for way, sides in (("from", (latin, own)), ("to", (own, latin))):
            share = found_first(*sides, lang, scratch / f"{way}-{lang}")
            yield [f"names-{lang} found first, {way} Latin letters", share]
        index = wazn.index(DATA / news, scratch / news)
        for name in sorted(path.name for path in DATA.glob(f"typos-{lang}*")):
            mended = (
                bool({h.id for h in index.search(typed, 1)} & {h.id for h in index.search(meant)})
                for typed, meant in pairs_of(name)
            )
            yield [f"{name} mended on {news}", fmean(mended)]
        lines = (DATA / "gold-en-morphochallenge/segments.tsv").read_text().splitlines()
        english = [word for word, *_ in map(str.split, lines) if word.isalpha()]
        wazn.add(scratch / news, texts(english))
        searcher = Searcher.at(scratch / news)
        let_in = (
            any(c.matches and not c.term.isascii() for w in plan.words for c in w.clauses)
            for plan in (searcher.plan(word, SearchOptions()) for word in english)
        )
        yield [f"English words added to {news} that let in a word of its script", fmean(let_in)]


def timed(folder: Path, queries: Sequence[str], source: Path) -> list[float]:
    """Time a process's queries when their words are new to it, and then again."""
    script, place = [sys.executable, __file__, "--time", folder], {"PYTHONPATH": str(source)}
    printed = subprocess.check_output(
        script, input=json.dumps(queries), text=True, env=os.environ | place
    )
    return json.loads(printed)


def print_times(folder: Path) -> None:
    index, queries = wazn.Index(folder), json.load(sys.stdin)

    def seconds(query: str) -> float:
        start = time.perf_counter()
        index.search(query)
        return time.perf_counter() - start

    print(json.dumps([median(map(seconds, queries)) for _ in range(2)]))


def costs(scratch: Path, old: Path) -> Iterator[list[object]]:
    """The names stand among a little of the news, and then among all of it."""
    chance, news = random.Random(0), list(read_documents(DATA / NEWS["ar"], wazn.ReadOptions()))
    latin, own = zip(*pairs_of("names-ar"), strict=True)
    half = len(latin) // 2
    for documents in (news[: len(news) // 250], news):
        folder = scratch / f"timed-{len(documents)}"
        bodies = [*(document.text for document in documents), *own[:half], *latin[half:]]
        index = wazn.index(texts(bodies), folder, lang="ar")
        written = (chance.choice(documents).text.split() for _ in range(TIMED))
        plain = [" ".join(words[len(words) // 2 :][:2]) for words in written]
        across = chance.sample(latin[:half] + own[half:], TIMED)
        trials = (plain, old), (plain, ROOT), (across, ROOT)
        rounds = [[timed(folder, *trial) for trial in trials] for _ in range(ROUNDS)]
        # The machine's speed drifts, so only the times of one round are compared with each other.
        yield [
            f"{len(index.model.vocabulary.tables.words):,}",
            *(f"{median(now[n] / before[n] for before, now, _ in rounds):.2f}" for n in (1, 0)),
            *(f"{median(other[n] / now[n] for _, now, other in rounds):.2f}" for n in (1, 0)),
        ]


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("--commit", default="8a12d90")
    parser.add_argument("--time", type=Path, help=argparse.SUPPRESS)
    args = parser.parse_args()
    if args.time:
        return print_times(args.time)
    require_data()
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", args.commit, "wazn"], cwd=ROOT)
        subprocess.run(["tar", "x"], input=archive, cwd=folder, check=True)
        print_table(["names and spellings", "wazn"], quality(Path(folder)))
        header = ["plain, seen before", "plain, new", "other script, seen", "other script, new"]
        print_table(["distinct words", *header], costs(Path(folder), Path(folder)))
    return None


if __name__ == "__main__":
    main()
