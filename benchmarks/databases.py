"""Plain SQL on SQLite and PostgreSQL beside each one's own search: quality, size and speed.

    python benchmarks/databases.py [--databases sqlite postgres] [--collections ar-quranqa ...]

It starts its own PostgreSQL, and needs the extra `postgres`.
"""

import argparse
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path
from statistics import fmean, median

from shared_data import DATA, print_table, ranker, require_data

import wazn
from wazn.engines.protocol import Ranker
from wazn.engines.registry import engine_at
from wazn.engines.sql.database import Database
from wazn.eval.collection import Judged, read_judged
from wazn.eval.retrieval import headline_scores
from wazn.readers.documents import read_documents
from wazn.search.index import Index

sys.path += [str(Path(__file__).parents[1] / name) for name in ("tests", "tests/support")]

QUERIES, TIMED, INSERTED = 500, 100, 300
COLLECTIONS = ("ar-quranqa", "fa-parsinlu-rc", "ar-saudinews")
SIZES = {
    "sqlite": "SELECT (page_count - freelist_count) * page_size"
    " FROM pragma_page_count, pragma_freelist_count, pragma_page_size",
    "postgres": "SELECT pg_database_size(current_database())",
}
BUILT_IN_SIZES = {
    "sqlite": "SELECT sum(length(block)) FROM temp.wazn_built_in_data",
    "postgres": "SELECT pg_total_relation_size('wazn_built_in')",
}


def seconds(work: Callable[..., object], *arguments: object) -> float:
    began = time.perf_counter()
    work(*arguments)
    return time.perf_counter() - began


def insert(database: Database, table: str, rows: Sequence[tuple[str, str]]) -> None:
    for start in range(0, len(rows), 1000):
        with database.transaction(writes=True):
            database.load(table, rows[start : start + 1000])


def median_times(rankers: Sequence[Ranker], judged: Judged) -> list[float]:
    """The systems take turns, so that a busy moment costs both."""
    times = [
        [seconds(rank, text) for rank in rankers] for text in [*judged.topics.values()][:TIMED]
    ]
    return [1000 * median(column) for column in zip(*times, strict=True)]


def measure(
    kind: str, url: str, name: str, rows: list[tuple[str, str]], judged: Judged
) -> Iterator[object]:
    database = engine_at("articles", url).database(creates=True)
    database.run("CREATE TABLE articles (id text PRIMARY KEY, body text)")
    insert(database, "articles", rows)
    before = database.run(SIZES[kind])[0][0]
    index = wazn.adopt("articles", "body", engine=url)
    added = database.run(SIZES[kind])[0][0] - before
    source = database.live().source
    ours, theirs = database.plain_ranker(20), database.built_in_ranker(source, index.model.lang, 20)
    yield from (f"{fmean(headline_scores(judged, rank, name)):.3f}" for rank in (ours, theirs))
    yield f"{before / 1e6:.0f}"
    yield f"{added / 1e6:.0f} ({database.run(BUILT_IN_SIZES[kind])[0][0] / 1e6:.0f})"
    our_time, their_time = median_times([ours, theirs], judged)
    yield f"{our_time:.0f} ({their_time:.0f}), {our_time / their_time:.1f} times"
    database.run("CREATE TABLE bare (id text PRIMARY KEY, body text)")
    again = [(f"again {key}", text) for key, text in rows[:INSERTED]]
    with_triggers, bare = (
        seconds(insert, database, table, again) for table in ("articles", "bare")
    )
    yield f"{1000 * (with_triggers - bare) / len(again):.1f}"
    wazn.remove("articles", engine=url)
    for table in ("articles", "bare", "wazn_built_in"):
        database.run(f"DROP TABLE {table}")


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("--databases", nargs="+", choices=SIZES, default=list(SIZES))
    parser.add_argument("--collections", nargs="+", default=COLLECTIONS)
    args = parser.parse_args()
    require_data()
    table: list[list[object]] = []
    with ExitStack() as stack, tempfile.TemporaryDirectory() as scratch:
        urls, embedded = {"sqlite": f"sqlite:///{scratch}/app.db"}, {}
        if "postgres" in args.databases:
            from postgres import postgres

            # In the locale C, its own parser would take Arabic punctuation for letters.
            urls["postgres"] = stack.enter_context(postgres(locale="C.UTF-8")).url()
        for name in args.collections:
            folder = DATA / name
            rows = [(row.id, row.text) for row in read_documents(folder, wazn.ReadOptions())]
            every = read_judged(folder, None, None)
            first = list(every.topics)[:QUERIES]
            judged = Judged({q: every.topics[q] for q in first}, {q: every.qrels[q] for q in first})
            if folder not in embedded:
                index = Index(wazn.index(folder, Path(scratch, "index")).folder)
                embedded[folder] = fmean(
                    headline_scores(judged, ranker(index, "best", 10, 20), name)
                )
            for kind in args.databases:
                figures = measure(kind, urls[kind], name, rows, judged)
                table.append([name, kind, f"{embedded[folder]:.3f}", *figures])
                print(table[-1], file=sys.stderr, flush=True)
    quality = ["embedded", "plain SQL", "built in"]
    costs = ["table, MB", "added, MB (built in)", "query, ms (built in)", "added to an insert, ms"]
    print_table(["collection", "database", *quality, *costs], table)


if __name__ == "__main__":
    main()
