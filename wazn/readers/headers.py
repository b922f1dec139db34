"""A table's rows as records: where its header is, or what its columns are if it has none."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice, pairwise, takewhile
from statistics import fmean
from typing import Any, NamedTuple

from wazn.errors import WaznError
from wazn.limits import MAX_BLANK_LINES
from wazn.progress import log
from wazn.readers.records import Record, find_field, plain_name
from wazn.readers.streams import Input

HEADER_WITHIN = 30
"""Rows. A spreadsheet's title and notes above its header take fewer."""
_NAME_WORDS = 3
"""The most words of a column's name, of an id or of a label. More make it prose."""
_ARABIC, _DIGITS = re.compile("[\u0621-\u06d3]"), re.compile(r"\d+")
_RULE = re.compile(r"```\w*|[-=]*")
_FLOATED = re.compile(r"(-?\d+)\.0")
_TOTALS = frozenset({
    "total", "totals", "grandtotal", "subtotal", "sum", "المجموع", "مجموع", "المجموعالكلي",
    "الإجمالي", "الاجمالي", "إجمالي", "اجمالي", "جمع", "جمعکل", "جمعكل", "مجموعکل",
})  # fmt: skip
NumberedCells = tuple[int, Sequence[Any] | str]
"""A line number, and the row's cells or the reason why it has none."""


class WantedColumns(NamedTuple):
    """What a table must have: its header is the first row with one of the `wanted` names."""

    wanted: Sequence[str]
    headless: Sequence[Sequence[str]]
    """The columns that a table without a header is taken to have, by their number."""
    advice: str
    ids: Sequence[str] = ()
    """The names of the columns that hold ids."""
    given: Sequence[str] = ()
    """The user's names for the columns of a table without a header."""
    guessed_from: int | None = None
    """The fewest columns that a table without a header needs to be told by what they hold."""


class NoHeaderError(WaznError):
    pass


def table_records(
    source: Input, rows: Iterable[NumberedCells], columns: WantedColumns
) -> Iterator[Record]:
    filled = _filled(source, rows)
    first = list(islice(filled, HEADER_WITHIN))
    header, body = (list(columns.given), 0) if columns.given else _header(source, first, columns)
    floated, text = _floated_ids(header, first[body:], columns), find_field(header, columns.wanted)
    has_header = body and header[0] in (_label(first[body - 1][1][0]), "column 1")
    unit = "" if has_header else f"a row of {', '.join(header)}, as there is no header"
    for (line, cells), after in pairwise(chain(first[body:], filled, [(0, "")])):
        if isinstance(cells, str):
            yield Record(line, {}, cells)
        elif _width(cells) > len(header):
            problem = f"{_width(cells)} cells under {len(header)} columns; is a quote missing?"
            yield Record(line, {}, problem)
        elif list(cells) != header:  # Joined files repeat their header.
            fields = dict(zip(header, cells, strict=False))
            for name in floated:
                if whole := _FLOATED.fullmatch(_label(fields.get(name))):
                    fields[name] = whole[1]
            if _is_total(fields, text, is_last=not after[0]):
                log.info("Left out the total in %s, line %d", source.name, line)
            else:
                yield Record(line, fields, None, unit)


def names_a_column(cells: Sequence[Any], columns: WantedColumns) -> bool:
    labels = [label for label in map(_label, cells) if len(label) < 100]
    return find_field(labels, columns.wanted) is not None


def guessed_columns(rows: Sequence[Sequence[Any]]) -> list[str] | None:
    """Name the columns if one alone is prose, and the first row is as much data as the rest."""
    width = max(map(_width, rows), default=0)
    table = [[_label(row[n]) if n < len(row) else "" for row in rows] for n in range(width)]
    arabic = [n for n in range(width) if 2 * sum(map(_is_arabic, table[n])) >= len(rows)]
    words = {n: fmean(len(cell.split()) for cell in table[n]) for n in arabic or range(width)}
    if not words or _starts_with_names(table):
        return None
    text = max(words, key=lambda n: (words[n], n))
    if any(count > _NAME_WORDS and n != text for n, count in words.items()):
        return None
    if width == 2 and text == 0 and words[0] < 2 * words.get(1, 0):
        text = 1  # Neither is clearly longer, so they are in the usual order.
    names = ["text" if n == text else f"column {n + 1}" for n in range(width)]
    if text and not _holds_labels(table[0]) and (width == 2 or len({*table[0]}) == len(rows)):
        names[0] = "id"
    return names


def _header(
    source: Input, first: list[NumberedCells], columns: WantedColumns
) -> tuple[list[str], int]:
    """Return the column names, and how many rows come before the data."""
    table = [(line, cells) for line, cells in first if not isinstance(cells, str)]
    if not first:
        return [], 0
    named = (row for row in table if names_a_column(row[1], columns))
    headers = [
        row
        for row in named
        if (row is table[0] and _width(row[1]) > 2)
        or not _is_data(row[1], [cells for _, cells in table], columns.wanted)
    ]
    if headers:
        # A title above the header may itself be a word such as "Text".
        line, cells = next((row for row in headers[:2] if _width(row[1]) > 1), headers[0])
        above = sum(n < line and _width(row) >= max(2, _width(cells)) for n, row in table)
        if above > 2:
            raise source.error(
                f"this looks like the header, but {above} full rows stand above it;"
                " remove them, or add a header above them",
                line,
            )
        if above:
            log.warning(
                "%s: the header is taken to be line %d, so the rows above it are left out",
                source.name,
                line,
            )
        return _names(source, line, cells), [number for number, _ in first].index(line) + 1
    widest = max((cells for _, cells in table), key=_width, default=())
    notes = len(list(takewhile(lambda row: _is_a_note(row[1], widest), first)))
    may_guess = columns.guessed_from and _width(widest) >= columns.guessed_from
    if may_guess and (guessed := guessed_columns([cells for _, cells in table[notes:]])):
        if notes:
            log.warning("%s: the table is taken to start at line %d", source.name, first[notes][0])
        return guessed, notes
    if may_guess and len(table) > notes + 1 and _width(table[notes][1]) == _width(widest):
        by_column = [
            [_label(row[n]) if n < len(row) else "" for _, row in table[notes:]]
            for n in range(_width(widest))
        ]
        if _starts_with_names(by_column):  # Its prose is then told from its rows.
            line, cells = table[notes]
            return _names(source, line, cells), [number for number, _ in first].index(line) + 1
    for layout in columns.headless:
        if len(layout) == _width(widest):
            return list(layout), 0
    seen = ", ".join(repr(_label(cell)[:30]) for cell in widest[:12])
    cause = f"no {columns.wanted[0]!r} column among {seen}; {columns.advice}"
    raise NoHeaderError(str(source.error(cause, first[0][0])))


def _is_a_note(cells: Sequence[Any] | str, widest: Sequence[Any]) -> bool:
    """Above a table with no header, a title is a short row in another script, or a comment."""
    if isinstance(cells, str) or any(_is_arabic(_label(cell)) for cell in cells):
        return False
    is_short = _width(cells) < _width(widest) and not _DIGITS.fullmatch(_label(cells[0]))
    return _label(cells[0]).startswith("# ") or (is_short and " " in _label(cells[0]))


def _names(source: Input, line: int, cells: Sequence[Any]) -> list[str]:
    names = [_label(cell) or f"column {number}" for number, cell in enumerate(cells, 1)]
    if repeated := next((name for name in names if names.count(name) > 1), None):
        raise source.error(f"two columns are named {repeated!r}; rename one", line)
    return names


def _is_data(cells: Sequence[Any], rows: Sequence[Sequence[Any]], wanted: Sequence[str]) -> bool:
    """A row that is like the others is data, even if one of its cells is a word such as "text"."""
    labels = [*map(_label, cells)]
    others = [row for row in rows if [*map(_label, row)] != labels]
    return any(
        label.isdigit() or _is_like(label, [_label(row[n]) for row in others if n < len(row)])
        for n, label in enumerate(labels)
        if label and (len(labels) > 1 or label.isdigit()) and find_field([label], wanted) is None
    )


def _is_like(cell: str, column: Sequence[str]) -> bool:
    shapes = [_DIGITS.sub("0", other) for other in column]
    if _DIGITS.search(cell):
        return _DIGITS.sub("0", cell) in shapes
    return cell in column and _holds_labels([cell, *column])


def _starts_with_names(table: Sequence[Sequence[str]]) -> bool:
    """Say whether the first row is a header, though none of its names is a usual one."""
    table = [column for column in table if any(column)]
    if any(len(first.split()) > _NAME_WORDS or _is_like(first, rest) for first, *rest in table):
        return False
    if len(table) != 2 and not any(_DIGITS.search(cell) or " " in cell for cell, *_ in table):
        return True
    are_arabic_names = all(
        _is_arabic(cell) and len(cell.split()) < _NAME_WORDS for cell, *_ in table
    )
    shortest = 1 if are_arabic_names else 2
    return any(
        (all(map(_DIGITS.search, rest)) and not _DIGITS.search(first))
        or (all(map(_is_arabic, rest)) and not _is_arabic(first))
        or all(len(cell.split()) > shortest * _NAME_WORDS for cell in rest)
        or (len(rest) > HEADER_WITHIN / 2 and len({*rest}) <= _NAME_WORDS)
        for first, *rest in table
        if rest
    )


def _holds_labels(column: Sequence[str]) -> bool:
    distinct = len(set(column))
    is_short = all(len(cell.split()) <= _NAME_WORDS for cell in column)
    has_digits = any(map(_DIGITS.search, column))
    return is_short and (2 * distinct <= len(column) if has_digits else distinct < len(column))


def _is_arabic(cell: str) -> bool:
    return bool(_ARABIC.search(cell))


def _floated_ids(
    header: list[str], rows: Sequence[NumberedCells], columns: WantedColumns
) -> list[str]:
    """Find the id columns that a program wrote as decimals. Beside 12.5, 12.0 stays as it is."""
    found = []
    for name in {find_field(header, [name]) for name in columns.ids} - {None}:
        place = header.index(name := str(name))
        cells = [
            _label(row[place]) for _, row in rows if not isinstance(row, str) and place < len(row)
        ]
        if all(_FLOATED.fullmatch(cell) for cell in cells if _DIGITS.search(cell)):
            found.append(name)
    return found


def _is_total(fields: dict[str, Any], text_name: str | None, *, is_last: bool) -> bool:
    """A total's row has a word for it and no other words. Only in the last can that be the text."""
    if len(text := _label(fields.get(text_name or ""))) > 20:
        return False
    cells = [plain_name(_label(cell)) for cell in fields.values()]
    words = [cell for cell in cells if cell and not cell.isdigit()]
    leads_numbers = text_name == next(iter(fields)) and any(map(str.isdigit, cells))
    has_no_text = not plain_name(text).isalpha() or (is_last and leads_numbers)
    return len(words) == 1 and words[0] in _TOTALS and has_no_text


def _is_a_rule(cells: Sequence[Any]) -> bool:
    """Such a row only parts others, or fences a table that was copied from a chat."""
    return _label(cells[0])[:3] in ("```", "---", "===") and all(
        _RULE.fullmatch(_label(c)) for c in cells
    )


def _label(cell: object) -> str:
    return "" if cell is None else str(cell).strip()


def _width(cells: Sequence[Any]) -> int:
    return next((n for n in range(len(cells), 0, -1) if _label(cells[n - 1])), 0)


def _filled(source: Input, rows: Iterable[NumberedCells]) -> Iterator[NumberedCells]:
    last = 0
    for line, cells in rows:
        if isinstance(cells, str) or (_width(cells) and not _is_a_rule(cells)):
            last = line
            yield line, cells
        elif line - last > 2 * MAX_BLANK_LINES:
            raise source.error(f"over {2 * MAX_BLANK_LINES:,} blank rows in a row", line)
