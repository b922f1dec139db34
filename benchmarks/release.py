"""This code beside an earlier commit: whole processes that take turns.

python benchmarks/release.py [--commit 922db86] [--only queries unseen serving workers]
"""

import argparse
import compileall
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from http.client import HTTPConnection
from itertools import cycle
from pathlib import Path
from statistics import median
from urllib.parse import quote, urlsplit

from shared_data import DATA, print_table, require_data

from wazn.eval.collection import read_judged

ROOT = Path(__file__).resolve().parents[1]
CLIENTS, SECONDS, REPEATS = 32, 10, 3
Trial = Callable[[], float]


class Version:
    def __init__(self, source: Path, scratch: Path) -> None:
        compileall.compile_dir(source / "wazn", quiet=1)  # As pip does on installing.
        scratch.mkdir()
        self.scratch, self.has_app = scratch, (source / "wazn/web/app.py").exists()
        self._place = {"cwd": scratch, "env": os.environ | {"PYTHONPATH": str(source)}}

    def start(self, *arguments: object, program: str = "wazn") -> subprocess.Popen[str]:
        command = [sys.executable, "-m", program, *map(str, arguments)]
        return subprocess.Popen(command, stderr=subprocess.PIPE, text=True, **self._place)

    def seconds(self, *arguments: object) -> float:
        began, process = time.perf_counter(), self.start(*arguments)
        if (errors := process.communicate()[1]) and process.returncode:
            sys.exit(errors)
        return time.perf_counter() - began


def queries(version: Version) -> Trial:
    version.seconds("index", DATA / "ar-saudinews", "--index", "news")
    topics = DATA / "ar-saudinews/queries.jsonl"
    return lambda: version.seconds("search", "news", "--queries", topics, "--run", "run")


def unseen(version: Version) -> Trial:
    version.seconds("learn", ROOT / "examples/ar", "--model", "small")
    return lambda: version.seconds("index", DATA / "ar-mlqa", "--index", "qa", "--model", "small")


def serving(version: Version) -> Trial:
    version.seconds("index", DATA / "ar-quranqa", "--index", "quran")
    return lambda: under_load(version.start("serve", "quran", "--port", "0"))


def workers(version: Version) -> Trial:
    alone = serving(version)
    if not version.has_app:
        return alone
    (version.scratch / "service.py").write_text("import wazn\napp = wazn.web_app('quran')")
    flags = "service:app", "--port", 0, "--workers", 2, "--no-access-log"
    return lambda: under_load(version.start(*flags, program="uvicorn"), workers=2)


def under_load(server: subprocess.Popen[str], workers: int = 0) -> float:
    with server:
        try:
            url = next(word for word in server.stderr.readline().split() if "//" in word)
            for _ in range(workers):
                next(line for line in server.stderr if "startup complete" in line)
            topics = list(read_judged(DATA / "ar-quranqa", None, None).topics.values())
            with ThreadPoolExecutor(CLIENTS) as pool:
                address = urlsplit(url).netloc
                counts = pool.map(lambda n: client(address, topics[n:]), range(CLIENTS))
                return 1000 * SECONDS / sum(counts)
        finally:
            server.terminate()
            server.communicate()


def client(address: str, topics: list[str]) -> int:
    connection, deadline = HTTPConnection(address), time.monotonic() + SECONDS
    requests = zip(cycle(topics), cycle(("search", "analyze", "related")))
    for count, (query, route) in enumerate(requests):
        text = max(query.split(), key=str.isalpha) if route == "related" else query
        connection.request("GET", f"/api/{route}?q={quote(text)}")
        answer = (response := connection.getresponse()).read()
        if response.status != 200:
            raise RuntimeError(answer)
        if time.monotonic() > deadline:
            return count
    return 0


WORK = {
    queries: "2,000 queries of ar-saudinews with `search --queries --run`, s",
    unseen: "index ar-mlqa with a model of examples/ar, s",
    serving: "`wazn serve` with 32 clients on ar-quranqa, s for 1,000 requests",
    workers: "the same, but now as `wazn.web_app` in two workers of uvicorn",
}


def main() -> None:
    parser, names = argparse.ArgumentParser(), [work.__name__ for work in WORK]
    parser.add_argument("--commit", default="922db86")
    parser.add_argument("--only", nargs="+", choices=names, default=names)
    args = parser.parse_args()
    require_data()
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", args.commit, "wazn"], cwd=ROOT)
        subprocess.run(["tar", "x"], input=archive, cwd=folder, check=True)
        versions = Version(Path(folder), Path(folder, "old")), Version(ROOT, Path(folder, "new"))

        def row(work: Callable[[Version], Trial]) -> list[object]:
            trials = [work(version) for version in versions]
            rounds = [[trial() for trial in trials] for _ in range(REPEATS)]
            old, new = map(median, zip(*rounds, strict=True))
            return [WORK[work], f"{old:.1f}", f"{new:.1f}", f"{old / new:.2f}"]

        chosen = (work for work in WORK if work.__name__ in args.only)
        print_table(["work", args.commit, "now", "times faster"], map(row, chosen))


if __name__ == "__main__":
    main()
