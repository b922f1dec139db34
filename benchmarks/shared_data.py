"""Where the benchmarks find their data, which is not part of this repository."""

import csv
import os
import sys
import tempfile
from collections import Counter
from collections.abc import Iterable, Mapping
from functools import cache, partial
from pathlib import Path
from typing import Any

import wazn
from wazn import Index
from wazn.engines.protocol import Ranker
from wazn.eval.morphology import read_gold
from wazn.search.options import SearchOptions

DATA = Path(os.environ.get("WAZN_DATA", Path(__file__).resolve().parents[2] / "shared" / "data"))
RAW_TEXT = {"ar": DATA / "raw-ar-wiki" / "text.txt.xz", "fa": DATA / "raw-fa-isna" / "text.txt.xz"}


def require_data() -> None:
    if not DATA.is_dir():
        sys.exit(f"no data in {DATA}; name its folder in WAZN_DATA (see docs/figures.md)")


def peers() -> dict[str, dict[str, float]]:
    """Return other analyzers' nDCG@10, by collection."""
    with (DATA / "peers.tsv").open(encoding="utf-8") as stream:
        rows = list(csv.DictReader(stream, delimiter="\t"))
    return {row.pop("collection"): {name: float(x) for name, x in row.items()} for row in rows}


def print_table(header: list[str], rows: Iterable[list[object]]) -> None:
    """Print each row as it comes, so that a long run that is stopped still shows something."""
    print()  # A program that ran before may have left its line open.
    print("| " + " | ".join(header) + " |\n" + "|---" * len(header) + "|")
    for row in rows:
        cells = (f"{x:.3f}" if isinstance(x, float) else str(x) for x in row)
        print("| " + " | ".join(cells) + " |", flush=True)
    print(flush=True)


@cache
def raw_counts(lang: str) -> Counter[str]:
    if lang in RAW_TEXT:
        return Counter(wazn.count(RAW_TEXT[lang], lang=lang))
    import wordfreq

    frequencies = list(wordfreq.get_frequency_dict(lang).items())[:50_000]
    return Counter({word: max(1, round(share * 1e7)) for word, share in frequencies})


def learn_from(counts: Mapping[str, int], lang: str, **options: Any) -> wazn.Model:
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "counts.tsv")
        path.write_text("".join(f"{word}\t{n}\n" for word, n in counts.items()), encoding="utf-8")
        return wazn.learn(path, lang=lang, learning=wazn.LearnOptions(**options))


def learn_with_gold_words(
    lang: str, files: Iterable[Path], pack: str | None = None, **options: Any
) -> wazn.Model:
    """Learn from the language's raw text and from the gold files' words, without their labels."""
    words = Counter({word for file in files for word in read_gold(file).words()})
    return learn_from(raw_counts(lang) + words, pack or lang, **options)


def ranker(index: Index, preset: str, expand: int, k: int = 100) -> Ranker:
    return partial(index.rank, options=SearchOptions(k, preset, expand))
