"""nDCG@10 with one seeded typo in each query.

python benchmarks/typos.py
"""

import random
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import fmean

from rapidfuzz import process
from rapidfuzz.distance import OSA
from shared_data import DATA, print_table, require_data

import wazn
from wazn.eval.baselines import LIGHT, BaselineIndex
from wazn.eval.collection import Judged, read_judged
from wazn.eval.retrieval import headline_scores
from wazn.search.index import Index
from wazn.search.options import SearchOptions

COLLECTIONS = ("ar-quranqa", "ar-mlqa", "fa-parsinlu-rc", "fa-percqa-threads")
QUERIES = 500


def mistyped(text: str, chance: random.Random) -> str:
    """Drop, double, swap or replace a letter of the longest word. It uses no table of wazn's."""
    word = max(text.split(), key=len)
    at = chance.randrange(max(len(word) - 1, 1))
    start, letter, rest = word[:at], word[at], word[at + 1 :]
    other = chance.choice([c for c in text if c.isalpha()])
    slips = rest, letter * 2 + rest, rest[:1] + letter + rest[1:], other + rest
    return text.replace(word, start + chance.choice(slips), 1)


def fuzzy_ranker(index: Index, scratch: Path) -> Callable[[str], dict[str, float]]:
    """A light stemmer with the distances of `fuzziness: AUTO`, for terms that the index lacks."""
    documents = list(index.reader.documents())
    light = BaselineIndex(documents, index.model.lang, scratch, [LIGHT])
    known = {term for document in documents for term in light.analyzers.light_terms(document.text)}
    terms = sorted(known)

    def rank(query: str) -> dict[str, float]:
        near = [
            found
            for term in light.analyzers.light_terms(query) - known
            for found, *_ in process.extract(
                term, terms, scorer=OSA.distance, score_cutoff=min(len(term) // 3, 2), limit=3
            )
        ]
        return light.rank(LIGHT, " ".join([query, *near]), 20)

    return rank


def row(name: str, scratch: Path) -> list[object]:
    every, chance = read_judged(DATA / name, None, None), random.Random(0)
    clean = dict(list(every.topics.items())[:QUERIES])
    typed = {query: mistyped(text, chance) for query, text in clean.items()}
    folder = wazn.index(DATA / name, scratch / "wazn").folder

    def ranker(*, correct: bool = True) -> Callable[[str], object]:
        return partial(Index(folder).rank, options=SearchOptions(20, correct=correct))

    def score(topics: dict[str, str], rank: Callable[[str], object]) -> float:
        return fmean(
            headline_scores(Judged(topics, {q: every.qrels[q] for q in topics}), rank, name)
        )

    return [
        name,
        score(clean, ranker()),
        score(typed, ranker()),
        score(typed, ranker(correct=False)),
        score(typed, fuzzy_ranker(Index(folder), scratch)),
    ]


if __name__ == "__main__":
    require_data()
    scores = ["clean", "typo", "typo, not corrected", "typo, light stemmer with fuzzy matching"]
    with tempfile.TemporaryDirectory() as folder:
        rows = (row(name, Path(tempfile.mkdtemp(dir=folder))) for name in COLLECTIONS)
        print_table(["collection", *scores], rows)
