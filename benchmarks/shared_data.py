"""Where the benchmarks find their data, which is not part of this repository."""

import csv
import os
import sys
from pathlib import Path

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


def print_table(header: list[str], rows: list[list[object]]) -> None:
    print("| " + " | ".join(header) + " |\n" + "|---" * len(header) + "|")
    for row in rows:
        print("| " + " | ".join(f"{x:.3f}" if isinstance(x, float) else str(x) for x in row) + " |")
    print(flush=True)
