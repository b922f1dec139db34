"""Tables: CSV, TSV, workbooks and Parquet."""

import io
import tempfile
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from importlib.machinery import ModuleSpec
from importlib.util import find_spec, module_from_spec
from itertools import chain, islice
from typing import IO, Any, NamedTuple

from wazn.errors import WaznError
from wazn.limits import MAX_BLANK_LINES, MAX_DECOMPRESSED_PART, MAX_RECORD_LENGTH
from wazn.readers.records import Record, find_field
from wazn.readers.streams import Input

_HEADER_WITHIN = 30
"""Rows. A spreadsheet's title and notes above its header take fewer."""
_DELIMITERS = ",;\t|\N{ARABIC SEMICOLON}"
Row = tuple[int, Sequence[Any] | str]
"""A line number, and the row's cells or the reason why it has none."""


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


class Columns(NamedTuple):
    """What a table must have: its header is the first row with one of the `wanted` names."""

    wanted: Sequence[str]
    headless: Sequence[Sequence[str]]
    """The columns that a table without a header is taken to have, by their number."""
    advice: str


def delimited_records(source: Input, columns: Columns, form: str) -> Iterator[Record]:
    head = io.StringIO(source.text_head(), newline=None).readlines()
    delimiter = _delimiter(head, columns, "," if form == "csv" else "\t")
    quoted = form != "tsv-unquoted" and (delimiter != "\t" or _is_quoted(head))
    # Only tab-separated files customarily come without a header.
    columns = columns if delimiter == "\t" else columns._replace(headless=())
    return table_records(source, _rows(source, delimiter, quoted=quoted), columns)


def workbook_records(source: Input, columns: Columns) -> Iterator[Record]:
    """Read every sheet that has the wanted columns."""
    import openpyxl

    with _seekable(source, "an xlsx workbook") as stream:
        parts = zipfile.ZipFile(stream).infolist()
        _check_decompressed(source, max(part.file_size for part in parts))
        book = openpyxl.load_workbook(stream, read_only=True, data_only=True)
        refusals = []
        for sheet in book.worksheets:
            sheet.reset_dimensions()
            rows = enumerate(sheet.iter_rows(values_only=True), 1)
            try:
                yield from table_records(source, rows, columns)
            except _NoHeaderError as refusal:
                refusals.append(refusal)
        if refusals and len(refusals) == len(book.worksheets):
            raise refusals[0]


def parquet_records(source: Input) -> Iterator[Record]:
    import pyarrow.parquet

    with _seekable(source, "a Parquet file") as stream:
        table = pyarrow.parquet.ParquetFile(stream)
        for group in range(table.num_row_groups):
            _check_decompressed(source, table.metadata.row_group(group).total_byte_size // 4)
        rows = chain.from_iterable(batch.to_pylist() for batch in table.iter_batches(256))
        for number, fields in enumerate(rows, 1):
            yield Record(number, fields)


class _NoHeaderError(WaznError):
    pass


def table_records(source: Input, rows: Iterable[Row], columns: Columns) -> Iterator[Record]:
    filled = _filled(source, rows)
    first = list(islice(filled, _HEADER_WITHIN))
    header, body = _header(source, first, columns)
    for line, cells in chain(first[body:], filled):
        if isinstance(cells, str):
            yield Record(line, {}, cells)
        elif _width(cells) > len(header):
            problem = f"{_width(cells)} cells under {len(header)} columns; is a quote missing?"
            yield Record(line, {}, problem)
        elif list(cells) != header:  # Joined files repeat their header.
            yield Record(line, dict(zip(header, cells, strict=False)))


def _header(source: Input, first: list[Row], columns: Columns) -> tuple[list[str], int]:
    """Return the column names, and how many rows come before the data."""
    table = [(line, cells) for line, cells in first if not isinstance(cells, str)]
    if not first:
        return [], 0
    # A row with a number in it is data, whatever its other cells say.
    named = (row for row in table if _names_a_column(row[1], columns))
    headers = [
        row
        for row in named
        if (row is table[0] and _width(row[1]) > 2)
        or not any(_label(cell).isdigit() for cell in row[1])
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
        names = [_label(cell) or f"column {number}" for number, cell in enumerate(cells, 1)]
        if repeated := next((name for name in names if names.count(name) > 1), None):
            raise source.error(f"two columns are named {repeated!r}; rename one", line)
        return names, [number for number, _ in first].index(line) + 1
    widest = max((cells for _, cells in table), key=_width, default=())
    for layout in columns.headless:
        if len(layout) == _width(widest):
            return list(layout), 0
    seen = ", ".join(repr(_label(cell)[:30]) for cell in widest[:12])
    cause = f"no {columns.wanted[0]!r} column among {seen}; {columns.advice}"
    raise _NoHeaderError(str(source.error(cause, first[0][0])))


def _names_a_column(cells: Sequence[Any], columns: Columns) -> bool:
    labels = [label for label in map(_label, cells) if len(label) < 100]
    return find_field(labels, columns.wanted) is not None


def _label(cell: object) -> str:
    return "" if cell is None else str(cell).strip()


def _width(cells: Sequence[Any]) -> int:
    return next((n for n in range(len(cells), 0, -1) if _label(cells[n - 1])), 0)


def _filled(source: Input, rows: Iterable[Row]) -> Iterator[Row]:
    last = 0
    for line, cells in rows:
        if isinstance(cells, str) or _width(cells):
            last = line
            yield line, cells
        elif line - last > 2 * MAX_BLANK_LINES:
            raise source.error(f"over {2 * MAX_BLANK_LINES:,} blank rows in a row", line)


def _delimiter(head: list[str], columns: Columns, usual: str) -> str:
    for line in head[:_HEADER_WITHIN]:
        for delimiter in usual + _DELIMITERS:
            cells = line.split(delimiter)
            if len(cells) > 1 and len(line) < 10_000 and _names_a_column(cells, columns):
                return delimiter
    return usual


def _is_quoted(head: list[str]) -> bool:
    """Spreadsheets quote cells in TSV; most other writers leave a quote as text."""
    try:
        rows = sum(1 for row in csv.reader(head, delimiter="\t", strict=True) if len(row) > 1)
    except csv.Error as error:
        return "end of data" in str(error) and any("\t" not in line for line in head[1:-1])
    return rows >= 0.9 * sum("\t" in line for line in head) or any('""' in line for line in head)


def _rows(source: Input, delimiter: str, *, quoted: bool) -> Iterator[Row]:
    length = 0

    def lines() -> Iterator[str]:
        nonlocal length
        for line in source.lines():
            length += len(line)
            source.check_length(length, start)
            yield line

    quoting: Any = csv.QUOTE_MINIMAL if quoted else csv.QUOTE_NONE
    reader = csv.reader(
        lines(), delimiter=delimiter, quoting=quoting, strict=True, skipinitialspace=True
    )
    advice = "; if quotes are plain text here, use --format tsv-unquoted" * (delimiter == "\t")
    while True:
        start, length = source.line + 1, 0
        try:
            yield start, next(reader)
        except StopIteration:
            return
        except csv.Error as error:
            cause = f"a quoted cell is not closed properly ({error}){advice}"
            if source.line > start:  # Skipping it would silently take other rows along.
                raise source.error(cause, start) from None
            yield start, cause


@contextmanager
def _seekable(source: Input, expected: str) -> Iterator[IO[bytes]]:
    with tempfile.TemporaryFile() as stream:
        while block := source.binary.read(1 << 20):
            stream.write(block)
            if stream.tell() > MAX_DECOMPRESSED_PART * 16:
                raise WaznError(f"{source.name} is too large to read as {expected}; split it")
        stream.seek(0)
        try:
            yield stream
        except WaznError:
            raise
        except Exception as error:  # The libraries raise many kinds for a damaged file.
            raise WaznError(f"{source.name} is not {expected}, or is damaged: {error}") from error


def _check_decompressed(source: Input, size: int) -> None:
    if size > MAX_DECOMPRESSED_PART:
        raise WaznError(f"{source.name} has a part that decompresses to gigabytes; split the file")
