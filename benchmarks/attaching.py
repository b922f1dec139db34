"""Query expansion on indexes that wazn only reads: how well it ranks.

    python benchmarks/attaching.py [engines collections]

It starts its own servers. Each is attached to, and searched, by a user who may only read.
"""

import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from functools import cache, partial
from pathlib import Path
from statistics import fmean
from typing import Any

from shared_data import DATA, peers, print_table, require_data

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


def judged(name: str, most: int | None = None) -> Judged:
    every = read_judged(DATA / name, None, None)
    chosen = list(every.topics)[:: max(len(every.topics) // (most or 10**9), 1)][:most]
    return Judged({q: every.topics[q] for q in chosen}, {q: every.qrels[q] for q in chosen})


def ndcg(site: Any, topics: Judged, query_of: Callable[[str], Any]) -> float:
    """Some hits beyond the tenth are ranked, since trec_eval breaks ties its own way."""
    return fmean(headline_scores(topics, lambda text: site.found(query_of(text), 20), site.name))


if __name__ == "__main__":
    require_data()
    with ExitStack() as started:
        bench = Bench(started)
        for table in sys.argv[1:] or ("engines", "collections"):
            getattr(bench, table)()
