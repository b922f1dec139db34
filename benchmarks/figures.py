"""Run the benchmarks, and put the tables that they print into docs/figures.md.

python benchmarks/figures.py             every table that needs no server
python benchmarks/figures.py --servers   the others
python benchmarks/figures.py typos       only the named ones

Those with servers need what `make test-engines` builds, and `hybrid` needs sentence-transformers.
"""

import argparse
import re
import subprocess
import sys
from pathlib import Path

HERE = Path(__file__).parent
PAGE = HERE.parent / "docs" / "figures.md"
TABLE = re.compile(r"^(\|.*\|)\n(?:\|.*\|\n)+", re.MULTILINE)
COLOUR = re.compile(r"\x1b\[[\d;]*m")
"""Maven prints these between the rows, even when it is quiet."""
WITHOUT_SERVERS = {
    "quality": "quality.py",
    "typos": "typos.py",
    "names": "names.py",
    "strays": "strays.py",
    "morphology": "morphology.py",
    "speed": "speed.py",
    "scale": "scale.py",
    "browser": "browser.py",
    "hybrid": "hybrid.py",
}
WITH_SERVERS = {
    "attaching": "attaching.py",
    "short": "short_queries.py",
    "databases": "databases.py",
    "vectors": "vectors.py",
    "engines": "engines.py",
}


def with_tables(page: str, printed: str) -> str:
    """Replace each table of the page by the printed one that has the same header."""
    tables = {table[1]: table[0] for table in TABLE.finditer(COLOUR.sub("", printed))}
    if not any(table[1] in tables for table in TABLE.finditer(page)):
        raise LookupError("no table of the page has a header that was printed")
    remade = TABLE.sub(lambda old: tables.get(old[1], old[0]), page)
    for old, new in zip(TABLE.finditer(page), TABLE.finditer(remade), strict=True):
        if new[0].count("\n") < old[0].count("\n"):
            raise LookupError(f"fewer rows were printed than the page has under {old[1]}")
    return remade


def remake(command: str) -> bool:
    script, *flags = command.split()
    arguments = [sys.executable, str(HERE / script), *flags]
    run = subprocess.run(arguments, check=False, stdout=subprocess.PIPE, text=True)
    print(run.stdout, flush=True)
    if run.returncode == 0:
        PAGE.write_text(with_tables(PAGE.read_text("utf-8"), run.stdout), "utf-8")
    return run.returncode == 0


def main() -> None:
    commands, parser = WITHOUT_SERVERS | WITH_SERVERS, argparse.ArgumentParser()
    parser.add_argument("names", nargs="*", help=", ".join(commands))
    parser.add_argument("--servers", action="store_true")
    args = parser.parse_args()
    if unknown := set(args.names) - set(commands):
        parser.error(f"no benchmark is named {min(unknown)}")
    names = args.names or (WITH_SERVERS if args.servers else WITHOUT_SERVERS)
    if failed := [name for name in names if not remake(commands[name])]:
        sys.exit(f"These failed, and their tables are as they were: {' '.join(failed)}")


if __name__ == "__main__":
    main()
