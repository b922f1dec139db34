"""Query expansion on indexes that wazn only reads: quality, and the time to attach and to search.

    python benchmarks/attaching.py [engines collections sweep speed]

It starts its own servers. Each is attached to, and searched, by a user who may only read.
"""

import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from functools import cache, partial
from itertools import takewhile
from pathlib import Path
from statistics import fmean, median, median_low
from typing import Any

from shared_data import DATA, peers, print_table, require_data
from timing import WAZN, compile_bytecode, process

import wazn
from wazn.analyzer.language import language
from wazn.eval.collection import Judged, read_judged
from wazn.eval.retrieval import headline_scores
from wazn.readers.documents import read_documents

sys.path += [str(Path(__file__).parents[1] / name) for name in ("tests", "tests/support")]
from mysql import mysql
from postgres import postgres
from secured import PASSWORD, secured_node
from servers import cluster, with_the_optimizing_compiler
from sites import MysqlSite, PostgresSite, ServerSite, SqliteSite

STANDARD, STEMMED, FTS5 = "OpenSearch, standard", "OpenSearch, arabic or persian", "SQLite FTS5"
POSTGRES, MYSQL = "PostgreSQL, simple", "MySQL"
SMALL, LARGE = ("ar-quranqa", "fa-parsinlu-rc"), "ar-saudinews"
SWEPT, TIMED, REPEATS, WARM_UP = 300, 60, 3, 15
SWEEP = [*((forms, 10) for forms in (20, 50, 100, 150, 300)), *((150, k) for k in (0, 3, 20))]


class Bench:
    def __init__(self, stack: ExitStack) -> None:
        self.scratch = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        self.started = cache(lambda start, *how: stack.enter_context(start(*how)))
        self.site, self.attached = cache(self._site), cache(self._attached)

    def _site(self, engine: str, name: str, is_secured: bool = False) -> Any:
        documents = read_documents(DATA / name, wazn.ReadOptions())
        rows = [(row.id, None, row.text, None, None) for row in documents]
        if engine == FTS5:
            return SqliteSite(rows, self.scratch / f"{name}.db")
        if engine == POSTGRES:  # In the locale C, its parser takes Arabic punctuation for letters.
            return PostgresSite(rows, self.started(postgres, None, "C.UTF-8"))
        if engine == MYSQL:
            return MysqlSite(rows, self.started(mysql, "mysql"))
        analyzer = language(name[:2]).engines["lucene"] if engine == STEMMED else "standard"
        if not is_secured:
            (node,) = self.started(cluster, "opensearch", "3.5.0", 1, with_the_optimizing_compiler)
            node.wait(1)
            site = ServerSite(rows, node.url, analyzer=analyzer)
        else:
            node = self.started(secured_node)
            site = ServerSite(rows, node.login("admin"), node.login("reader"), analyzer)
            role = {"index_permissions": [{"index_patterns": ["*"], "allowed_actions": ["read"]}]}
            account = {"password": PASSWORD, "opendistro_security_roles": ["reader"]}
            for kind, body in (("roles", role), ("internalusers", account)):
                site.request("PUT", ["_plugins", "_security", "api", kind, "reader"], body)
        site.fields = ["body"]
        return site

    def _attached(self, site: Any) -> wazn.Index:
        site.attach(file := self.scratch / f"{site.name}.wazn")
        return wazn.Index(file)

    def expander(self, site: Any, **options: int) -> Callable[[str], Any]:
        placeholder = getattr(site, "placeholder", None)
        return partial(self.attached(site).expand, placeholder=placeholder, **options)

    def engines(self) -> None:
        def row(engine: str) -> Iterator[float]:
            for name in SMALL:
                site = self.site(engine, name, True)
                yield from (ndcg(site, judged(name), q) for q in (site.own, self.expander(site)))

        header = [f"{name}, {how}" for name in SMALL for how in ("as it is", "expanded")]
        every = (STANDARD, STEMMED, FTS5, POSTGRES, MYSQL)
        print_table(["index", *header], ([engine, *row(engine)] for engine in every))

    def collections(self) -> None:
        def row(name: str, lucene: float) -> list[object]:
            site = self.site(STANDARD, name)
            scores = (ndcg(site, judged(name), query) for query in (site.own, self.expander(site)))
            return [name, *scores, lucene]

        rows = (row(name, scores["lucene"]) for name, scores in peers().items())
        print_table(["collection", "standard", "standard, expanded", "Lucene's analyzer"], rows)

    def sweep(self) -> None:
        names, large = (*SMALL, "ar-mlqa", "fa-percqa-threads"), self.site(FTS5, LARGE)

        def row(forms: int, k: int) -> list[object]:
            sites = {name: self.site(FTS5, name) for name in names}
            expander = partial(self.expander, max_forms=forms, expand=k)
            scores = (ndcg(sites[n], judged(n, SWEPT), expander(sites[n])) for n in names)
            plain, expanded = query_times(large, expander(large))
            return [forms, k, *scores, f"{expanded / plain:.1f}"]

        header = ["forms", "related words", *names, "time / plain query's"]
        print_table(header, (row(*setting) for setting in SWEEP))

    def speed(self) -> None:
        compile_bytecode()
        peer = [sys.executable, Path(__file__).with_name("peers.py"), "bm25s"]
        peer += [DATA / LARGE / "corpus.jsonl.xz", self.scratch / "peer"]
        sites = {engine: self.site(engine, LARGE) for engine in (STANDARD, FTS5, POSTGRES, MYSQL)}

        def attaching(site: Any) -> list[object]:
            output = self.scratch / f"timed-{site.name}.wazn"
            output.unlink(missing_ok=True)
            where = ["--engine", site.url, "--output", output]
            return [*WAZN, "attach", site.name, "--text-field", *site.fields, *where]

        rounds = [
            [process(*peer), *(process(*attaching(site)) for site in sites.values())]
            for _ in range(REPEATS)
        ]
        theirs, *ours = map(median_low, zip(*rounds, strict=True))

        def row(engine: str, seconds: float, peak: float) -> list[object]:
            plain, expanded = query_times(sites[engine], self.expander(sites[engine]))
            costs = [f"{seconds:.1f}", f"{seconds / theirs[0]:.2f}", f"{peak:.2f}"]
            return [engine, *costs, f"{plain:.0f}", f"{expanded:.0f}", f"{expanded / plain:.1f}"]

        costs = ["attach, s", "attach / bm25s", "peak GB"]
        header = ["index", *costs, "plain query, ms", "expanded, ms", "expanded / plain"]
        print_table(header, (row(e, *cost) for e, cost in zip(sites, ours, strict=True)))


def judged(name: str, most: int | None = None) -> Judged:
    every = read_judged(DATA / name, None, None)
    chosen = list(every.topics)[:: max(len(every.topics) // (most or 10**9), 1)][:most]
    return Judged({q: every.topics[q] for q in chosen}, {q: every.qrels[q] for q in chosen})


def ndcg(site: Any, topics: Judged, query_of: Callable[[str], Any]) -> float:
    """Some hits beyond the tenth are ranked, since trec_eval breaks ties its own way."""
    return fmean(headline_scores(topics, lambda text: site.found(query_of(text), 20), site.name))


def query_times(site: Any, expand: Callable[[str], Any]) -> list[float]:
    """Return the median milliseconds of both queries, which take turns. Expanding counts too."""

    def milliseconds(query_of: Callable[[str], Any], text: str) -> float:
        began = time.perf_counter()
        site.found(query_of(text), 10)
        return 1000 * (time.perf_counter() - began)

    texts = judged(LARGE, TIMED).topics.values()
    others = [text for text in judged(LARGE).topics.values() if text not in texts]
    deadline = time.monotonic() + WARM_UP  # A live server has its caches and its compiled code.
    for text in takewhile(lambda _: time.monotonic() < deadline, others):
        milliseconds(site.own, text), milliseconds(expand, text)
    times = [[milliseconds(query_of, text) for query_of in (site.own, expand)] for text in texts]
    return [*map(median, zip(*times, strict=True))]


if __name__ == "__main__":
    require_data()
    with ExitStack() as started:
        bench = Bench(started)
        for table in sys.argv[1:] or ("engines", "collections", "sweep", "speed"):
            getattr(bench, table)()
