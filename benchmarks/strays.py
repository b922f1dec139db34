"""Which words let a document in under the default settings, on labelled pairs.

python benchmarks/strays.py [--wrong]
"""

import sqlite3
import sys
import tempfile
from collections import defaultdict
from collections.abc import Callable, Container, Iterator
from contextlib import closing
from functools import cache
from pathlib import Path
from statistics import fmean

import Stemmer
from names import NEWS, pairs_of
from shared_data import DATA, print_table, require_data

import wazn
from wazn.analyzer.language import language
from wazn.readers.documents import read_documents

MEASURES = {
    ("relative", "unrelated"): "unrelated relatives kept out",
    ("relative", "close"): "close relatives let in",
    ("script", "unrelated"): "wrong words of the other script kept out",
    ("script", "close"): "names let in across scripts",
}
Finder = Callable[[str], Container[str]]
"""It gives the added words whose documents a query lets in."""


def with_probes(lang: str, every: int = 1) -> list[dict[str, str]]:
    """Add a document for each word of the pairs to the news."""
    news = list(read_documents(DATA / NEWS[lang], wazn.ReadOptions()))[::every]
    words = sorted({word for _, word, *_ in pairs_of(f"pairs-{lang}")})
    texts = [{"_id": one.id, "text": one.text, "kind": "news"} for one in news]
    return texts + [{"_id": word, "text": word, "kind": "probe"} for word in words]


def snowball(lang: str) -> Finder:
    stem = Stemmer.Stemmer(language(lang).baseline["snowball"]).stemWord
    words = {word for _, word, *_ in pairs_of(f"pairs-{lang}")}
    return lambda query: {word for word in words if stem(word) == stem(query)}


def embedded(index: wazn.Index) -> Finder:
    return lambda query: {hit.id for hit in index.search(query, 1000, filter="kind=probe")}


def attached(lang: str, folder: Path) -> Finder:
    database, file = folder / f"{lang}.db", folder / f"{lang}.wazn"
    with closing(sqlite3.connect(database)) as connection, connection:
        connection.execute("CREATE VIRTUAL TABLE news USING fts5(text, kind UNINDEXED)")
        connection.executemany("INSERT INTO news VALUES (:text, :kind)", with_probes(lang))
    index = wazn.attach("news", "text", file, engine=f"sqlite:///{database}", lang=lang)

    def find(query: str) -> set[str]:
        expanded = index.expand(query)
        sql = f"SELECT text FROM ({expanded['sql']}) JOIN news ON news.rowid = id"
        sql += " WHERE kind = 'probe'"
        with closing(sqlite3.connect(database)) as connection:
            return {text for (text,) in connection.execute(sql, expanded["params"])}

    return find


def shares(lang: str, find: Finder) -> list[float]:
    right, find = defaultdict(list), cache(find)
    for query, word, label, kind in pairs_of(f"pairs-{lang}"):
        right[kind, label].append((word in find(query)) == (label == "close"))
        if "--wrong" in sys.argv and not right[kind, label][-1]:
            print(query, word, label, end="; ", file=sys.stderr)
    return [fmean(right[measure]) for measure in MEASURES]


def rows(folder: Path) -> Iterator[list[object]]:
    whole = {lang: wazn.index(with_probes(lang), folder / lang, lang=lang) for lang in NEWS}
    for lang, index in whole.items():
        yield [NEWS[lang], "Snowball", *shares(lang, snowball(lang))]
        yield [NEWS[lang], "wazn", *shares(lang, embedded(index))]
        yield [NEWS[lang], "wazn, attached to FTS5", *shares(lang, attached(lang, folder))]
    for system, background in (("wazn", ()), ("wazn, with a background", whole["ar"].model)):
        learning, small = wazn.LearnOptions(background=background), with_probes("ar", 49)
        index = wazn.index(small, folder / system, lang="ar", learning=learning)
        yield ["every 49th document of ar-saudinews", system, *shares("ar", embedded(index))]


if __name__ == "__main__":
    require_data()
    with tempfile.TemporaryDirectory() as scratch:
        print_table(["collection", "system", *MEASURES.values()], rows(Path(scratch)))
