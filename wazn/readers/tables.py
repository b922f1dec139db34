"""Tables of documents: CSV, TSV, workbooks and Parquet."""

import csv
import io
import re
import zipfile
from collections.abc import Iterator
from itertools import chain, pairwise
from typing import Any

from wazn.errors import WaznError
from wazn.limits import MAX_DECOMPRESSED_PART, MAX_RECORD_LENGTH
from wazn.progress import log
from wazn.readers.archives import charge_for
from wazn.readers.headers import (
    HEADER_WITHIN,
    NoHeaderError,
    NumberedCells,
    WantedColumns,
    names_a_column,
    table_records,
)
from wazn.readers.json_files import json_records
from wazn.readers.options import Wanted
from wazn.readers.records import Record, find_field
from wazn.readers.roles import ID_NAMES
from wazn.readers.streams import Input

DELIMITERS = ",;\t|\N{ARABIC SEMICOLON}"
_LINES_COMPARED = 200
"""Fewer than the head of most files holds, so that none of them is cut off."""
_EXCELS_HINT = re.compile(r'"?sep=(.)"?\s*')
_CODE = re.compile(r"\s*[!-~]+\s*")
_TABLE_LINES = 0.8
"""The share of a text file's first lines that must be parted alike for it to be a table."""


csv.field_size_limit(max(csv.field_size_limit(), MAX_RECORD_LENGTH))


def delimited_records(source: Input, columns: WantedColumns, form: str) -> Iterator[Record]:
    head = first_lines(source)
    delimiter = _delimiter(head, columns, "," if form == "csv" else "\t")
    # Only tab-separated topics and judgements customarily come without a header.
    columns = columns if delimiter == "\t" else columns._replace(headless=())
    quoted = form != "tsv-unquoted" and (delimiter != "\t" or _is_quoted(head))
    return table_records(source, _rows(source, delimiter, quoted=quoted), columns)


def first_lines(source: Input) -> list[str]:
    return io.StringIO(source.text_head(), newline=None).readlines()


def _delimiter(head: list[str], columns: WantedColumns, usual: str) -> str:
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


def _rows(source: Input, delimiter: str, *, quoted: bool) -> Iterator[NumberedCells]:
    length = width = 0
    raw: list[str] = []
    row: list[str] | str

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


def csv_documents(source: Input, wanted: Wanted) -> Iterator[Record]:
    return delimited_records(source, _columns(wanted), "csv")


def tsv_documents(source: Input, wanted: Wanted) -> Iterator[Record]:
    return delimited_records(source, _columns(wanted), "tsv")


def unquoted_documents(source: Input, wanted: Wanted) -> Iterator[Record]:
    return delimited_records(source, _columns(wanted), "tsv-unquoted")


def workbook_documents(source: Input, wanted: Wanted) -> Iterator[Record]:
    return workbook_records(source, _columns(wanted), wanted.options.record)


def parquet_documents(source: Input, _: Wanted) -> Iterator[Record]:
    return parquet_records(source)


def tabular_records(source: Input, form: str, columns: WantedColumns) -> Iterator[Record]:
    if form == "json":
        return json_records(source, columns.wanted)
    if form == "xlsx":
        return workbook_records(source, columns)
    if form == "parquet":
        return parquet_records(source)
    return delimited_records(source, columns, form)


def table_in_text(source: Input, wanted: Wanted) -> str | None:
    """Name the format of a text file that is a table. Verse with a tab in each line is none."""
    lines = [line for line in first_lines(source) if line.strip() and not line.startswith("#")]
    lines = lines[:HEADER_WITHIN]
    for delimiter in DELIMITERS:
        rows = [line.split(delimiter) for line in lines if delimiter in line]
        if not rows or len(rows) < _TABLE_LINES * len(lines):
            continue
        form = "tsv" if delimiter == "\t" else "csv"
        are_names = all(len(c.split()) <= 2 for c in rows[0])
        if wanted.options.columns or (are_names and names_a_column(rows[0], _columns(wanted))):
            return form
        # Among running text, only a column of ids or labels in Latin letters or digits tells.
        codes = max(sum(bool(_CODE.fullmatch(row[end])) for row in rows) for end in (0, -1))
        if delimiter in "\t|" and codes >= max(_TABLE_LINES * len(rows), 2):
            return form
    return None


def _columns(wanted: Wanted) -> WantedColumns:
    options = wanted.options
    return WantedColumns(
        wanted.text_names,
        (),
        "name it with --text-field, or name all the columns with --columns if there is no header",
        [options.id_field] if options.id_field else ID_NAMES,
        options.columns,
        guessed_from=None if options.text_fields or options.id_field else 1,
    )


def workbook_records(
    source: Input, columns: WantedColumns, sheet_name: str | None = None
) -> Iterator[Record]:
    """Read every sheet that has the wanted columns."""
    import openpyxl

    with source.seekable("an xlsx workbook") as stream:
        charge_for(source, stream, archive := zipfile.ZipFile(stream))
        _check_decompressed(source, max(part.file_size for part in archive.infolist()))
        book = openpyxl.load_workbook(stream, read_only=True, data_only=True)
        if sheet_name and not (sheet_name := find_field(book.sheetnames, [sheet_name])):
            raise WaznError(f"{source.name} has no such sheet; it has {', '.join(book.sheetnames)}")
        sheets = [sheet for sheet in book.worksheets if sheet_name in (None, sheet.title)]
        # Beside other sheets, a single column with no header is mostly notes.
        if columns.guessed_from and len(sheets) > 1:
            columns = columns._replace(guessed_from=2)
        refusals = {}
        for sheet in sheets:
            sheet.reset_dimensions()
            rows = enumerate(sheet.iter_rows(values_only=True), 1)
            try:
                yield from table_records(source, rows, columns)
            except NoHeaderError as refusal:
                refusals[sheet.title] = refusal
        if refusals and len(refusals) == len(sheets):
            raise next(iter(refusals.values()))
        for title in refusals:
            log.warning(
                "left out the sheet %r of %s, which has no %r column",
                title,
                source.name,
                columns.wanted[0],
            )


def parquet_records(source: Input) -> Iterator[Record]:
    import pyarrow.parquet

    with source.seekable("a Parquet file") as stream:
        table = pyarrow.parquet.ParquetFile(stream)
        for group in range(table.num_row_groups):
            _check_decompressed(source, table.metadata.row_group(group).total_byte_size // 4)
        rows = chain.from_iterable(batch.to_pylist() for batch in table.iter_batches(256))
        for number, fields in enumerate(rows, 1):
            yield Record(number, fields)


def _check_decompressed(source: Input, size: int) -> None:
    if size > MAX_DECOMPRESSED_PART:
        raise WaznError(f"{source.name} has a part that decompresses to gigabytes; split the file")
