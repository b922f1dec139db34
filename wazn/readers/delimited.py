"""The rows of CSV and TSV: which character parts the cells, and whether quotes are only text."""

import io
import re
from collections.abc import Iterator
from importlib.machinery import ModuleSpec
from importlib.util import find_spec, module_from_spec
from itertools import pairwise
from typing import Any

from wazn.limits import MAX_RECORD_LENGTH
from wazn.progress import log
from wazn.readers.headers import HEADER_WITHIN, Columns, Row, names_a_column, table_records
from wazn.readers.records import Record
from wazn.readers.streams import Input

DELIMITERS = ",;\t|\N{ARABIC SEMICOLON}"
_LINES_COMPARED = 200
"""Fewer than the head of most files holds, so that none of them is cut off."""
_EXCELS_HINT = re.compile(r'"?sep=(.)"?\s*')


def _private_csv() -> Any:
    """Load the csv parser anew, as raising the shared one's limit would change the host's too."""
    spec = find_spec("_csv")
    assert isinstance(spec, ModuleSpec)
    assert spec.loader
    module = module_from_spec(spec)
    spec.loader.exec_module(module)
    module.field_size_limit(MAX_RECORD_LENGTH)
    return module


csv = _private_csv()


def delimited_records(source: Input, columns: Columns, form: str) -> Iterator[Record]:
    head = first_lines(source)
    delimiter = _delimiter(head, columns, "," if form == "csv" else "\t")
    # Only tab-separated topics and judgements customarily come without a header.
    columns = columns if delimiter == "\t" else columns._replace(headless=())
    quoted = form != "tsv-unquoted" and (delimiter != "\t" or _is_quoted(head))
    return table_records(source, _rows(source, delimiter, quoted=quoted), columns)


def first_lines(source: Input) -> list[str]:
    return io.StringIO(source.text_head(), newline=None).readlines()


def _delimiter(head: list[str], columns: Columns, usual: str) -> str:
    lines = [line for line in head if line.strip()][:HEADER_WITHIN]
    if lines and (hint := _EXCELS_HINT.fullmatch(lines[0])):
        return hint[1]
    # Where every line has the usual one, another that stands beside "text" is only text.
    for line in lines[:1] if all(usual in line for line in lines) else lines:
        for delimiter in usual + DELIMITERS:
            cells = line.split(delimiter)
            if len(cells) > 1 and len(line) < 10_000 and names_a_column(cells, columns):
                return delimiter
    return next((d for d in usual + "\t;|," if _parts_evenly(lines, d)), usual)


def _parts_evenly(lines: list[str], delimiter: str) -> bool:
    widths = [len(row) for row in csv.reader(lines, delimiter=delimiter)]
    return min(widths, default=0) > 1 and len(set(widths[:-1])) <= 1


def _is_quoted(head: list[str]) -> bool:
    """Spreadsheets quote cells in TSV; most other writers leave a quote as text."""
    lines = [line for line in head if line.strip()][:_LINES_COMPARED]
    cells = (cell for line in lines[:-1] for cell in line.split("\t"))
    has_open_quote = any(cell.startswith('"') and cell.count('"') % 2 for cell in cells)
    if has_open_quote and len({line.count("\t") for line in lines}) == 1 and "\t" in lines[0]:
        return False  # Each line is a whole row, so no cell goes on into the next.
    try:
        rows = sum(1 for row in csv.reader(head, delimiter="\t", strict=True) if len(row) > 1)
    except csv.Error as error:
        return "end of data" in str(error) and any("\t" not in line for line in head[1:-1])
    return rows >= 0.9 * sum("\t" in line for line in head) or any('""' in line for line in head)


def _rows(source: Input, delimiter: str, *, quoted: bool) -> Iterator[Row]:
    length = width = 0
    raw: list[str] = []

    def lines() -> Iterator[str]:
        nonlocal length
        for line in source.lines():
            length += len(line)
            source.check_length(length, start)
            raw.append(line)
            yield "" if source.line == 1 and _EXCELS_HINT.fullmatch(line) else line

    quoting: Any = csv.QUOTE_MINIMAL if quoted else csv.QUOTE_NONE
    reader = csv.reader(
        lines(), delimiter=delimiter, quoting=quoting, strict=True, skipinitialspace=True
    )
    advice = "; if quotes are plain text here, use --format tsv-unquoted" * (delimiter == "\t")
    while True:
        start, length = source.line + 1, 0
        raw.clear()
        try:
            row = next(reader)
        except StopIteration:
            return
        except csv.Error as error:
            row = f"a quoted cell is not closed properly ({error}){advice}"
        if len(raw) == 1:
            width = width if isinstance(row, str) or not row else len(row)
        elif delimiter == "\t" and width > 1 and all(line.count("\t") == width - 1 for line in raw):
            # Each line is a whole row, so the quotes were text.
            yield from enumerate((line.rstrip("\n").split("\t") for line in raw), start)
            continue
        elif isinstance(row, str):  # Skipping it would silently take other rows along.
            raise source.error(row, start)
        elif _are_numbered([line.partition(delimiter)[0] for line in raw]):
            log.warning(
                "%s, line %d: a quoted cell takes in the next %d lines, which look like rows;"
                " if they are, double its quotes",
                *(source.name, start, len(raw) - 1),
            )
        yield start, row


def _are_numbered(cells: list[str]) -> bool:
    are_numbers = all(cell.isdecimal() and len(cell) < 20 for cell in cells)
    return are_numbers and all(int(b) == int(a) + 1 for a, b in pairwise(cells))
