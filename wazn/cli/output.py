"""Printing. Users' text never reaches the terminal as a control sequence."""

import json
import logging
import os
import re
import sys
import unicodedata
from collections.abc import Iterable, Sequence

from wazn import Highlight
from wazn.files import replacing

_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")
_BOLD, _PLAIN = "\x1b[1;33m", "\x1b[0m"


def safe(text: object) -> str:
    return _CONTROLS.sub(" ", str(text))


def json_line(value: object) -> str:
    text = json.dumps(value, ensure_ascii=False)
    return _CONTROLS.sub(lambda control: f"\\u{ord(control[0]):04x}", text) + "\n"


def print_json(value: object) -> None:
    print(json_line(value), end="")


def print_table(rows: Iterable[Sequence[object]]) -> None:
    cells = [[safe("-" if cell is None else cell) for cell in row] for row in rows]
    widths = [max(map(_width, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        padded = (
            cell + " " * (width - _width(cell)) for cell, width in zip(row, widths, strict=True)
        )
        print("  ".join(padded).rstrip())


def print_tsv(rows: Iterable[Sequence[object]]) -> None:
    for row in rows:
        # A spreadsheet would run a cell that starts like a formula.
        print("\t".join(re.sub("^(?=[-+=@])", "'", safe(cell)) for cell in row))


def write_lines(lines: Iterable[str], path: str | None) -> None:
    if path is None:
        sys.stdout.writelines(lines)
    else:
        with replacing(path) as stream:
            stream.writelines(map(str.encode, lines))


def marked(text: str, highlights: Iterable[Highlight], offset: int = 0) -> str:
    """Show the highlights in colour on a terminal, and in brackets elsewhere."""
    colour = sys.stdout.isatty() and not os.environ.get("NO_COLOR")
    opening, closing = (_BOLD, _PLAIN) if colour else ("[", "]")
    pieces: list[str] = []
    at = 0
    for match in highlights:
        pieces += safe(text[at : match.start - offset]), opening, safe(match.text), closing
        at = match.end - offset
    return "".join(pieces) + safe(text[at:])


class MessageHandler(logging.Handler):
    """Writes to standard error, above any bar."""

    def emit(self, record: logging.LogRecord) -> None:
        from tqdm import tqdm  # A search that has nothing to say need not wait for it.

        label = {logging.WARNING: "wazn: warning: ", logging.ERROR: "wazn: error: "}
        tqdm.write(
            label.get(record.levelno, "") + safe(record.getMessage()), sys.stderr, nolock=True
        )


def _width(text: str) -> int:
    return sum(unicodedata.category(letter) not in ("Mn", "Cf") for letter in text)
