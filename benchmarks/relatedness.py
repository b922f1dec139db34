"""Related stems: how right they are on the Quran, and how the index compares with a full scan.

python benchmarks/relatedness.py [quality|speed...]
"""

import csv
import random
import sys
import time
from collections import defaultdict
from dataclasses import replace
from math import inf, log2
from statistics import fmean

from shared_data import DATA, learn_from, print_table, raw_counts, require_data

import wazn
from wazn.analyzer.pack import load_pack
from wazn.expansion.alignment import MEASURES
from wazn.expansion.neighbours import NeighbourSearch

K = 10


def quran_scores(measure: str, *, unfloored: bool = False) -> tuple[float, float]:
    """Return nDCG@10, with the paper's discount, and R-precision. Relevant: the same gold root.

    The index lists only stems that score above 0. `unfloored` scans instead, as the paper does.
    """
    script = load_pack("ar").script
    stems, roots, families = {}, defaultdict(set), defaultdict(set)
    with (DATA / "gold-ar-quran/words-full-alif.tsv").open(encoding="utf-8") as stream:
        for row in csv.DictReader(stream, delimiter="\t"):
            stem = stems[row["stem"]] = script.fold(script.spell(row["stem"]))
            if row["root"]:
                roots[stem].add(row["root"])
                families[row["root"]].add(stem)
    if unfloored:
        folded = sorted(set(stems.values()))
        search = NeighbourSearch(
            folded, [None] * len(folded), replace(MEASURES[measure], floor=-inf)
        )
        rows = dict(zip(folded, search.scan(range(len(folded)), K)[0], strict=True))
        lists = {
            written: [folded[number] for number in rows[stem]] for written, stem in stems.items()
        }
    else:
        model = learn_from(dict.fromkeys(stems, 1), "ar", segmenter="none", relatedness=measure)
        lists = {
            written: [found.word for found in wazn.related(model, written, K)] for written in stems
        }

    def dcg(hits: list[bool]) -> float:
        return sum(hit / max(1, log2(rank)) for rank, hit in enumerate(hits, 1))

    ndcgs, precisions = [], []
    for written, stem in stems.items():
        if family := set().union(*(families[root] for root in roots.get(stem, ()))) - {stem}:
            hits, most = [other in family for other in lists[written]], min(K, len(family))
            ndcgs.append(dcg(hits) / dcg([True] * most))
            precisions.append(sum(hits[:most]) / most)
    return fmean(ndcgs), fmean(precisions)


def quality() -> None:
    rows: list[list[object]] = [["default", *quran_scores("default"), "", ""]]
    rows += [
        [name, *quran_scores(name), *quran_scores(name, unfloored=True)]
        for name in list(MEASURES)[1:]
    ]
    print_table(
        ["measure", "nDCG@10", "R-precision", "nDCG@10, any score", "R-precision, any score"], rows
    )


def commonest_words() -> list[str]:
    return list(filter(load_pack("ar").script.owns, raw_counts("ar")))


def speed() -> None:
    words = commonest_words()
    NeighbourSearch(words[:50], [None] * 50, MEASURES["default"]).scan([0], K)
    NeighbourSearch(words[:50], [None] * 50, MEASURES["default"]).top(K)
    rows: list[list[object]] = []
    sizes = [(size, "default") for size in (35_000, 100_000, 350_000)]
    for size, measure in [*sizes, *((100_000, name) for name in list(MEASURES)[1:])]:
        vocabulary = words[:size]
        start = time.perf_counter()
        search = NeighbourSearch(vocabulary, [None] * len(vocabulary), MEASURES[measure])
        best, _ = search.top(K)
        indexed = time.perf_counter() - start
        sample = random.Random(0).sample(range(len(vocabulary)), 200)
        start = time.perf_counter()
        scanned, _ = search.scan(sample, K)
        per_word = (time.perf_counter() - start) / len(sample)
        same = (best[sample] == scanned).all(axis=1).mean()
        rows.append(
            [
                measure,
                f"{len(vocabulary):,}",
                f"{indexed:.1f}",
                f"{per_word * 1000:.1f}",
                f"{per_word * len(vocabulary) / indexed:.0f}",
                f"{same:.0%}",
            ]
        )
    print_table(
        ["measure", "words", "index, s", "scan, ms a word", "times faster", "same lists"], rows
    )


if __name__ == "__main__":
    require_data()
    for chosen in sys.argv[1:] or ("quality", "speed"):
        {"quality": quality, "speed": speed}[chosen]()
