"""What an expanded query costs, beside a plain one and beside an earlier commit in the same rounds.

    python benchmarks/short_queries.py

A short query is a seeded run of one to three content words from a headline of ar-saudinews.
"""

import json
import os
import random
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path
from statistics import fmean, median
from typing import Any

from attaching import FTS5, LARGE, MYSQL, POSTGRES, STANDARD, Bench, judged
from shared_data import DATA, print_table, require_data
from timing import compile_bytecode

from wazn.analyzer.pack import load_pack

ROOT, COMMIT = Path(__file__).resolve().parents[1], "6979e62"
QUERIES, ON_ENGINES, HEADLINES, ROUNDS, WARM_ROUNDS = 1000, 100, 20, 3, 6
WARM_UP = ["النفط", "المستشفا زرافةكك", "london", "قطضك"]
WORKER = """
import json, sys, time, wazn
file, work, options, warm_up, queries = json.load(sys.stdin)
index = wazn.Index(file)
def search(query):
    return [hit.snippet for hit in index.search(query)]
run = search if work == "search" else lambda query: index.expand(query, **options)
list(map(run, warm_up))
start = time.process_time()
answers = list(map(run, queries))
json.dump([1000 * (time.process_time() - start) / len(queries), answers], sys.stdout)
"""


class Version:
    def __init__(self, source: Path, folder: Path) -> None:
        folder.mkdir(exist_ok=True)
        self.folder, self._place = folder, os.environ | {"PYTHONPATH": str(source)}

    def _run(self, *arguments: object, given: str = "") -> str:
        command, place = [sys.executable, *map(str, arguments)], self._place
        done = subprocess.run(
            command,
            input=given,
            cwd=self.folder,
            env=place,
            text=True,
            capture_output=True,
            check=True,
        )
        return done.stdout

    def seconds(self, *arguments: object) -> float:
        start = time.perf_counter()
        self._run("-m", "wazn", *arguments)
        return time.perf_counter() - start

    def attach(self, site: Any) -> float:
        (self.folder / site.name).unlink(missing_ok=True)
        where = ["--engine", site.url, "--output", site.name]
        return self.seconds("attach", site.name, "--text-field", *site.fields, *where)

    def ask(self, file: str, work: str, queries: Sequence[str], **options: object) -> Any:
        """Return the mean processor milliseconds, with each query asked once, and the answers."""
        given = json.dumps([file, work, options, WARM_UP, queries])
        return json.loads(self._run("-c", WORKER, given=given))


def short_queries() -> list[str]:
    chance, pack, found = random.Random(0), load_pack("ar"), []
    for headline in chance.sample(list(judged(LARGE).topics.values()), QUERIES):
        words = [w for w in pack.script.spellings(headline) if w not in pack.stop_words() and w[1:]]
        size = min(chance.randint(1, 3), len(words))
        start = chance.randrange(len(words) - size + 1)
        found.append(" ".join(words[start : start + size]))
    return [query for query in found if query]


def unknown_words(seed: int) -> str:
    chance, letters = random.Random(seed), "ابتثجحخدذرزسشصضطظعغفقكلمنهوي"
    return " ".join("".join(chance.choices(letters, k=chance.randint(4, 8))) for _ in range(300))


def own_work(versions: Sequence[Version], site: Any) -> Iterator[list[object]]:
    short, unknown = short_queries(), [*map(unknown_words, range(5))]
    for version in versions:
        version.seconds("index", DATA / LARGE, "--index", "news")
    for name, measure in {
        "attaching to FTS5, s": lambda version: version.attach(site),
        "its file, MB": lambda version: (version.folder / site.name).stat().st_size / 1e6,
        "`expand`, a short query, ms": lambda version: version.ask(site.name, "expand", short)[0],
        "`expand`, 300 unknown words, ms": lambda one: one.ask(site.name, "expand", unknown)[0],
        "an embedded search with snippets, ms": lambda one: one.ask("news", "search", short)[0],
    }.items():
        rounds = [[*map(measure, versions)] for _ in range(ROUNDS)]
        before, now = map(median, zip(*rounds, strict=True))
        yield [name, f"{before:.1f}", f"{now:.1f}", f"{median(a / b for a, b in rounds):.2f}"]


def engine_work(versions: Sequence[Version], engine: str, site: Any) -> Iterator[list[object]]:
    def milliseconds(query: Any) -> float:
        start = time.perf_counter()
        site.found(query, 10)
        return 1000 * (time.perf_counter() - start)

    def plain(text: str) -> Any:
        """wazn's statement gives FTS5's rowid, and a column would cost a read of each row."""
        query = site.own(text)
        return (
            query | {"sql": query["sql"].replace("id", "rowid AS id", 1)}
            if engine == FTS5
            else query
        )

    for version in versions if engine != FTS5 else ():
        version.attach(site)
    headlines, how = judged(LARGE, HEADLINES).topics.values(), getattr(site, "placeholder", None)
    for kind, texts in (("short", short_queries()[:ON_ENGINES]), ("headlines", [*headlines])):
        forms = (
            " ".join(form["text"] for group in one["groups"] for form in group["forms"])
            for one in versions[-1].ask(site.name, "expand", texts, forms=True)[1]
        )
        expanded = (one.ask(site.name, "expand", texts, placeholder=how)[1] for one in versions)
        rows = [*zip(map(plain, texts), map(plain, forms), *expanded, strict=True)]
        for _ in range(WARM_ROUNDS if engine == STANDARD else 1):  # Its code is compiled by then.
            times = [[*map(milliseconds, row)] for row in rows]
        *_, before, now = means = [*map(fmean, zip(*times, strict=True))]
        yield [engine, kind, *(f"{mean:.1f}" for mean in means), f"{before / now:.2f}"]


def main() -> None:
    require_data()
    compile_bytecode()
    with ExitStack() as started:
        bench = Bench(started)
        archive = subprocess.check_output(["git", "archive", COMMIT, "wazn"], cwd=ROOT)
        subprocess.run(["tar", "x"], input=archive, cwd=bench.scratch, check=True)
        both = Version(bench.scratch, bench.scratch / "old"), Version(ROOT, bench.scratch / "new")
        compared = [COMMIT, "now", "times as fast"]
        print_table(["wazn's own work", *compared], own_work(both, bench.site(FTS5, LARGE)))
        engines = (FTS5, POSTGRES, MYSQL, STANDARD)
        rows = (row for one in engines for row in engine_work(both, one, bench.site(one, LARGE)))
        print_table(["index", "queries", "plain", "plain OR of the forms", *compared], rows)


if __name__ == "__main__":
    main()
