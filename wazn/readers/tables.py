"""Tables of documents: CSV, TSV, workbooks and Parquet."""

import re
import zipfile
from collections.abc import Iterator
from itertools import chain

from wazn.errors import WaznError
from wazn.limits import MAX_DECOMPRESSED_PART
from wazn.progress import log
from wazn.readers.archives import charge_for
from wazn.readers.delimited import DELIMITERS, delimited_records, first_lines
from wazn.readers.headers import (
    HEADER_WITHIN,
    Columns,
    NoHeaderError,
    names_a_column,
    table_records,
)
from wazn.readers.json_files import json_records
from wazn.readers.options import Wanted
from wazn.readers.records import Record, find_field
from wazn.readers.roles import ID_NAMES
from wazn.readers.streams import Input

_CODE = re.compile(r"\s*[!-~]+\s*")
_TABLE_LINES = 0.8
"""The share of a text file's first lines that must be parted alike for it to be a table."""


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


def tabular_records(source: Input, form: str, columns: Columns) -> Iterator[Record]:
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
        form, are_names = (
            "tsv" if delimiter == "\t" else "csv",
            all(len(c.split()) <= 2 for c in rows[0]),
        )
        if wanted.options.columns or (are_names and names_a_column(rows[0], _columns(wanted))):
            return form
        # Among running text, only a column of ids or labels in Latin letters or digits tells.
        codes = max(sum(bool(_CODE.fullmatch(row[end])) for row in rows) for end in (0, -1))
        if delimiter in "\t|" and codes >= max(_TABLE_LINES * len(rows), 2):
            return form
    return None


def _columns(wanted: Wanted) -> Columns:
    options = wanted.options
    return Columns(
        wanted.text_names,
        (),
        "name it with --text-field, or name all the columns with --columns if there is no header",
        [options.id_field] if options.id_field else ID_NAMES,
        options.columns,
        guessed_from=None if options.text_fields or options.id_field else 1,
    )


def workbook_records(
    source: Input, columns: Columns, sheet_name: str | None = None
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
