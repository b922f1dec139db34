"""Shops, names and two scripts: what is found, and what is let in by chance."""

import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from statistics import fmean

from shared_data import DATA, print_table, require_data

import wazn
from wazn.eval.collection import read_judged
from wazn.eval.retrieval import headline_scores
from wazn.search.index import Index
from wazn.search.options import SearchOptions

CATALOGUES = ("shop-ar-latin", "places-fa-latin", "shop-ar-respelt", "places-fa-typed")
NEWS = {"ar": "ar-saudinews", "fa": "fa-hamshahri"}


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
        index, options = Index(scratch / name), SearchOptions(20, prefix="typed" in name)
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
        searcher = Index(scratch / news)
        let_in = (
            any(c.matches and not c.term.isascii() for w in plan.words for c in w.clauses)
            for plan in (searcher.plan(word, SearchOptions()) for word in english)
        )
        yield [f"English words added to {news} that let in a word of its script", fmean(let_in)]


if __name__ == "__main__":
    require_data()
    with tempfile.TemporaryDirectory() as scratch:
        print_table(["names and spellings", "wazn"], quality(Path(scratch)))
