"""nDCG@10 on each test collection, and its ratio to Lucene's analyzer.

python benchmarks/quality.py [COLLECTION...]
"""

import sys
from statistics import fmean, median

from shared_data import DATA, peers, print_table, require_data

import wazn

PEER_OF = {"unstemmed": "unstemmed", "light": "lucene", "snowball": "snowball"}
PEER_OF |= {"3-grams": "3-grams", "4-grams": "4-grams"}


def main(names: list[str]) -> None:
    require_data()
    published = peers()
    results = {}
    for name in names or published:
        print(f"{name} ...", file=sys.stderr)
        results[name] = wazn.evaluate(DATA / name)

    def ndcg(name: str, system: str = "wazn") -> float:
        return results[name].scores[system]["nDCG@10"]

    def table(columns: dict[str, dict[str, float]], *, means_only: bool = False) -> None:
        rows: list[list[object]] = [
            [n, *(column[n] for column in columns.values())] for n in results
        ]
        for lang in sorted({result.lang for result in results.values()}):
            of_language = [name for name in results if results[name].lang == lang]
            ratios = [
                [c[n] / published[n]["lucene"] for n in of_language] for c in columns.values()
            ]
            for label, average in (("mean", fmean), ("median", median)):
                rows.append([f"**{lang}: {label} ratio to Lucene**", *map(average, ratios)])
        print_table(["collection", *columns], rows[len(results) :: 2] if means_only else rows)

    others = {
        peer: {n: published[n][peer] for n in results} for peer in ("lucene", "snowball", "3-grams")
    }
    table(others | {"wazn": {name: ndcg(name) for name in results}})
    first = next(iter(results.values()))
    *parts, _whole = first.parts
    table({part: {n: results[n].parts[part] for n in results} for part in parts}, means_only=True)
    table({f"k = {k}": {n: results[n].sweep[k] for n in results} for k in first.sweep})
    print("The baselines of `wazn eval`, less the figures of the analyzers that they stand for:\n")
    print_table(
        ["collection", *PEER_OF],
        [
            [n, *(f"{ndcg(n, s) - published[n][p]:+.3f}" for s, p in PEER_OF.items())]
            for n in results
        ],
    )


if __name__ == "__main__":
    main(sys.argv[1:])
