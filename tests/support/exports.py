"""One small table in each form that people export."""

import bz2
import csv
import gzip
import io
import json
import lzma
import unicodedata
from xml.sax.saxutils import escape

import openpyxl
import pyarrow.parquet

ROWS = [
    ("1", "أسعار النفط", 'قال الوزير: "إن الأسعار ترتفع", ثم غادر; في المساء'),
    ("2", "", '"مؤتمر" في المدينة\nيناقش التعليم & الصحة'),
]


def table(rows, header=("id", "title", "text"), above=(), **dialect):
    stream = io.StringIO()
    csv.writer(stream, **dialect).writerows([*above, header, *rows])
    return stream.getvalue()


def lines(rows, names=("_id", "title", "text")):
    return "".join(
        json.dumps(dict(zip(names, row, strict=True)), ensure_ascii=False) + "\n" for row in rows
    )


def workbook(rows):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["notes"])
    sheet = book.create_sheet()
    for row in [
        ["An export"],
        [],
        [" ID", "Title", "Text "],
        *([int(i), *cells] if i.isdigit() else [i, *cells] for i, *cells in rows),
    ]:
        sheet.append(row)
    book.save(stream)
    return stream.getvalue()


def parquet(rows):
    stream = io.BytesIO()
    pyarrow.parquet.write_table(
        pyarrow.table(dict(zip(("docid", "title", "text"), zip(*rows, strict=True), strict=True))),
        stream,
    )
    return stream.getvalue()


def sgml(rows):
    form = (
        "<DOC>\n<DOCNO> {} </DOCNO>\n<HEADLINE>{}</HEADLINE>\n<TEXT>\n<P>{}</P>\n</TEXT>\n</DOC>\n"
    )
    return "".join(form.format(*map(escape, row)) for row in rows)


FORMS = {
    "beir.jsonl": lambda rows: lines(rows).encode(),
    "pyserini.json": lambda rows: lines(rows, ("id", "title", "contents")).encode(),
    "miracl.jsonl.gz": lambda rows: gzip.compress(lines(rows, ("docid", "title", "text")).encode()),
    "compressed.jsonl.xz": lambda rows: lzma.compress(lines(rows).encode()),
    "compressed.csv.bz2": lambda rows: bz2.compress(table(rows).encode()),
    "array.json": lambda rows: json.dumps(
        list(map(json.loads, lines(rows).splitlines())), indent=1
    ).encode(),
    "marked.jsonl": lambda rows: lines(rows).replace("\n", "\r\n\r\n").encode("utf-8-sig"),
    "wide.jsonl": lambda rows: lines(rows).encode("utf-16"),
    "unmarked.csv": lambda rows: table(rows).encode("utf-16-be"),
    "decomposed.jsonl": lambda rows: unicodedata.normalize("NFD", lines(rows)).encode(),
    "windows.csv": lambda rows: table(rows).encode("cp1256"),
    "iso.csv": lambda rows: table(rows).encode("iso-8859-6"),
    "semicolons.csv": lambda rows: table(
        rows, ("Doc ID", " TITLE", "Text "), [["Export, 2024"], []], delimiter=";"
    ).encode(),
    "arabic.csv": lambda rows: table([*rows, ("", "", "")], ("الرقم", "العنوان", "النص")).encode(),
    "excel.tsv": lambda rows: table(rows, delimiter="\t").encode("utf-16"),
    "book.xlsx": workbook,
    "table.parquet": parquet,
    "trec": lambda rows: sgml(rows).encode(),
}
