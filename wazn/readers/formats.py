"""Which format a file has: by its first bytes, its suffix or the look of its text."""

import re
from collections.abc import Iterator
from pathlib import Path

from wazn.errors import WaznError
from wazn.readers.json_files import json_records
from wazn.readers.records import Record
from wazn.readers.streams import Input, plain_suffix
from wazn.readers.tables import (
    Columns,
    delimited_records,
    parquet_records,
    workbook_records,
)

BY_SUFFIX = {
    ".jsonl": "json",
    ".ndjson": "json",
    ".json": "json",
    ".csv": "csv",
    ".tsv": "tsv",
    ".tab": "tsv",
    ".xlsx": "xlsx",
    ".parquet": "parquet",
    ".sgml": "trec",
    ".sgm": "trec",
    ".trec": "trec",
    ".html": "html",
    ".htm": "html",
    ".txt": "text",
    ".text": "text",
}
FORMATS = (*dict.fromkeys(BY_SUFFIX.values()), "lines", "tsv-unquoted")
TABULAR = ("json", "csv", "tsv", "tsv-unquoted", "xlsx", "parquet")
_BY_MAGIC = {b"PK\x03\x04": "xlsx", b"PAR1": "parquet"}
_UNREAD = {b"%PDF": "a PDF", b"\xd0\xcf\x11\xe0": "an old Office file", b"\x89": "a binary file"}
_BY_LOOK = {
    r'\s*(\[\s*)?\{\s*"': "json",
    r"(?i)\s*(<[?!][^<>]*>\s*)*(<[\w-]+[^<>]*>\s*)?<(doc|top|topic)[\s>]": "trec",
    r"(?i)\s*(<\?xml[^<>]*>\s*)?<(!doctype html|html)": "html",
    r'(?im)\A"?(_?id|docid|doc_id|qid)"?\t': "tsv",
    r'(?im)\A"?(_?id|docid|doc_id|qid)"?[,;]': "csv",
}


def format_of(path: Path, source: Input, named: str | None = None) -> str:
    if named:
        if named not in FORMATS:
            raise WaznError(f"unknown format {named!r}; choose from {', '.join(FORMATS)}")
        return named
    for magic, form in _BY_MAGIC.items():
        if source.head.startswith(magic):
            return form
    for magic, what in _UNREAD.items():
        if source.head.startswith(magic):
            raise WaznError(f"{source.name} is {what}; save it as text, CSV, xlsx or JSON Lines")
    form = BY_SUFFIX.get(plain_suffix(path), "text")
    if form == "text":
        head = source.text_head()[:2000]
        return next((form for look, form in _BY_LOOK.items() if re.match(look, head)), "text")
    return form


def tabular_records(source: Input, form: str, columns: Columns) -> Iterator[Record]:
    if form == "json":
        return json_records(source)
    if form == "xlsx":
        return workbook_records(source, columns)
    if form == "parquet":
        return parquet_records(source)
    return delimited_records(source, columns, form)
