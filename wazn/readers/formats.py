"""Which format a file has: by its first bytes, its suffix or the look of its text."""

import re
from collections.abc import Callable, Iterable
from pathlib import PurePath
from pkgutil import resolve_name
from typing import NamedTuple, cast

from wazn.errors import WaznError
from wazn.readers.options import Wanted
from wazn.readers.records import Record
from wazn.readers.streams import Input, plain_suffix
from wazn.readers.verses import are_verses

RecordReader = Callable[[Input, Wanted], Iterable[Record]]
WHOLE = "the file"


class Format(NamedTuple):
    title: str
    unit: str
    """What one document is."""
    place: str
    """Where its reader is, which is loaded only when it is used."""
    suffixes: str = ""
    is_work: bool = False
    """Whether a file is one work, whose documents are named after it."""

    def reader(self) -> RecordReader:
        return cast("RecordReader", resolve_name(f"wazn.readers.{self.place}"))


FORMATS = {
    "json": Format("JSON", "an object", "json_files:documents", ".jsonl .ndjson .json"),
    "csv": Format("CSV", "a row", "tables:csv_documents", ".csv"),
    "tsv": Format("TSV", "a row", "tables:tsv_documents", ".tsv .tab"),
    "tsv-unquoted": Format("TSV", "a row", "tables:unquoted_documents"),
    "xlsx": Format("a workbook", "a row", "tables:workbook_documents", ".xlsx .xlsm"),
    "parquet": Format("Parquet", "a row", "tables:parquet_documents", ".parquet"),
    "sqlite": Format("SQLite", "a row", "sqlite_files:documents", ".sqlite .sqlite3 .db"),
    "trec": Format("TREC", "a <DOC>", "trec:documents", ".sgml .sgm .trec"),
    "wikiextractor": Format("wikiextractor's output", "a <doc>", "trec:wiki_documents"),
    "xml": Format("XML", "an element", "xml_files:documents", ".xml .rss .atom"),
    "mediawiki": Format("a MediaWiki export", "an article's <page>", "mediawiki:documents"),
    "tei": Format("TEI", "a <div>", "tei:documents", ".tei", is_work=True),
    "html": Format("HTML", WHOLE, "pages:documents", ".html .htm .xhtml", is_work=True),
    "markdown": Format("Markdown", WHOLE, "prose:markdown", ".md .markdown", is_work=True),
    "openiti": Format("OpenITI mARkdown", "a section", "openiti:documents", is_work=True),
    "subtitles": Format("subtitles", WHOLE, "prose:subtitles", ".srt .vtt .ass .ssa", is_work=True),
    "rtf": Format("RTF", WHOLE, "isolated:rtf", ".rtf", is_work=True),
    "docx": Format("a Word file", WHOLE, "word_files:documents", ".docx .docm", is_work=True),
    "epub": Format("EPUB", "a chapter", "epub:documents", ".epub", is_work=True),
    "pdf": Format("PDF", "a page", "isolated:pdf", ".pdf", is_work=True),
    "verses": Format("numbered verses", "a line", "verses:documents"),
    "text": Format("plain text", WHOLE, "prose:text", ".txt .text", is_work=True),
    "lines": Format("plain text", "a line", "prose:lines"),
}
ZIP, TAR = ARCHIVES = "zip", "tar"
BY_SUFFIX = {suffix: name for name, form in FORMATS.items() for suffix in form.suffixes.split()}
TABULAR = ("json", "csv", "tsv", "tsv-unquoted", "xlsx", "parquet")
_BY_MAGIC = {b"PAR1": "parquet", b"%PDF": "pdf", b"SQLite format 3\0": "sqlite", b"{\\rtf": "rtf"}
_AS_TEXT = "save it as text, CSV, xlsx or JSON Lines"
_UNREAD = {
    rb"\xd0\xcf\x11\xe0": "an old or encrypted Office file; save it as a plain docx or xlsx",
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\0|MM\0\*|AT&TFORM": "an image, which needs OCR first",
    rb"7z\xbc\xaf|Rar!\x1a": "a 7z or RAR archive; unpack it first",
    rb"(?s).{4}Standard (Jet|ACE) DB": "an Access database; export its table as CSV or xlsx",
    rb"(?s).{60}BOOKMOBI": "a Kindle book; convert it to EPUB",
    rb"WARC/\d": "a web archive; extract its pages first",
    rb"ARROW1|\xff\xff\xff\xff": "an Arrow file; save it as Parquet",
    rb"\x89WAZN": "a wazn model, not a collection",
    rb"\x89|\x80[\x02-\x05]": f"a binary file; {_AS_TEXT}",
}
_MARKUP_SUFFIXES = {".tex": "LaTeX", ".ltx": "LaTeX", ".adoc": "AsciiDoc", ".asciidoc": "AsciiDoc"}
_BY_LOOK = {
    r'\s*(\[\s*)?\{\s*"': "json",
    r'\s*<doc id="[^<>]* (url|title)="': "wikiextractor",
    r"(?is)(?=.*<(docno|top|topic)[\s>])"
    r"\s*(<[?!][^<>]*>\s*)*(<[\w-]+[^<>]*>\s*)?<(doc|top|topic)[\s>]": "trec",
    r"(?i)\s*(<\?xml[^<>]*>\s*)?<(!doctype html|html)": "html",
    r'(?i)"?(_?id|docid|doc_id|qid)"?\t': "tsv",
    r'(?i)"?(_?id|docid|doc_id|qid)"?[,;]': "csv",
    r"\s*######OpenITI#": "openiti",
    r"\s*(WEBVTT|\[Script Info\]|\d+\s+\d+:\d\d:\d\d[,.]\d+ *-->)": "subtitles",
    r"(?s)\s*(<\?xml|<!--|<!DOCTYPE|<([A-Za-z][\w:.-]*)[\s>].*(</[A-Za-z]|/>))": "xml",
}
_ROOT = re.compile(
    r"(?s)(?:\s|<!--.*?-->|<\?.*?\?>|<!DOCTYPE[^\[>]*(?:\[.*?\]\s*)?>)*+<(?:\w+:)?([\w.]+)"
)
_BY_ROOT = {"mediawiki": "mediawiki", "html": "html"} | dict.fromkeys(
    ("tei", "tei.2", "teicorpus"), "tei"
)
_NOT_PROSE = {
    r"(?m)^(INSERT INTO|CREATE TABLE|COPY \S+ \()": "an SQL dump; load it into a database first",
    r"(?m)^\d+(\t[^\t\n]+){9}\n\d+[-\t]": "CoNLL-U, a word on each line; extract its sentences",
    r"(?m)^\\(documentclass|\w{3,}\*?\{.*\}$)": "LaTeX; convert it to text or Markdown",
    r"\A\s*={1,6} \w.*[^=\s]\n|(?m:^(image|include)::\S+\[)": "AsciiDoc; convert it to HTML",
    r"(?mi)^(MIME-Version|Content-Transfer-Encoding): ": "mail; save the messages as text or HTML",
    r"\A\s*\[?\s*\{'\w+': ": "Python's notation, not JSON; write it with json.dumps",
    r"\A\s*(\[\s*[\"\[].*\]|\[\n\s*\".*\",)\s*(\n|\Z)": "JSON with no objects; name each text",
    r"\A(---\n)?(#.*\n)*(\w+:\n *)?- [a-z_]+: .*\n +[a-z_]+:": "YAML; convert it to JSON",
    r"\Aversion https://git-lfs": "a Git LFS pointer; fetch the file with `git lfs pull`",
}
_CONTROLS = re.compile("[\x00-\x08\x0e-\x19]")


def format_of(path: PurePath, source: Input, named: str | None = None) -> str:
    """An archive is told even where a format is named, as that is then its members' format."""
    if named and named not in FORMATS:
        raise WaznError(f"unknown format {named!r}; choose from {', '.join(FORMATS)}")
    head, by_suffix = source.head, BY_SUFFIX.get(plain_suffix(path), "text")
    if head.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return _kind_of_zip(source, named or by_suffix)
    if head[257:262] == b"ustar" and b"\0" in head[:257]:
        return TAR
    if found := named or next((f for magic, f in _BY_MAGIC.items() if head.startswith(magic)), ""):
        return found
    if markup := _MARKUP_SUFFIXES.get(plain_suffix(path)):
        raise WaznError(f"{source.name} is {markup}; convert it to text, Markdown or HTML")
    for magic, what in _UNREAD.items():
        if re.match(magic, head):
            raise WaznError(f"{source.name} is {what}")
    if by_suffix in ("sqlite", "docx", "epub", "xlsx", "parquet", "pdf") and b"\0" in head:
        return by_suffix
    if len(_CONTROLS.findall(head[:2000].decode("latin-1"))) > 20 and not source.is_wide():
        raise WaznError(f"{source.name} is a binary file of a kind unknown to wazn; {_AS_TEXT}")
    return _kind_of_text(source, by_suffix)


def _kind_of_zip(source: Input, hint: str) -> str:
    """A package's first members tell what it is."""
    if hint in ("xlsx", "docx", "epub"):
        return hint
    first = source.head[30:200]
    if first.startswith(b"mimetype"):
        if b"opendocument" in first:
            raise WaznError(f"{source.name} is an OpenDocument file; save it as docx or xlsx")
        return "epub"
    if first.startswith(
        (b"[Content_Types].xml", b"_rels/", b"docProps/", b"word/", b"xl/", b"ppt/")
    ):
        if b"ppt/" in source.head:
            raise WaznError(f"{source.name} is a presentation; save it as PDF")
        return "docx" if b"word/" in source.head else "xlsx"
    return ZIP


def _kind_of_text(source: Input, by_suffix: str) -> str:
    if by_suffix in ("json", "csv", "tsv", "html"):
        return by_suffix
    whole = source.text_head()
    head = whole[:4000].replace("\r\n", "\n").replace("\r", "\n")
    look = next((form for look, form in _BY_LOOK.items() if re.match(look, head)), None)
    if by_suffix in ("markdown", "trec"):
        return look if look in ("openiti", "wikiextractor") else by_suffix
    if (form := look or by_suffix) == "xml" and (root := _ROOT.match(whole)):
        return _BY_ROOT.get(root[1].lower(), form)
    if form == "text" and are_verses(head):
        return "verses"
    for sign, what in _NOT_PROSE.items() if form == "text" else ():
        if re.search(sign, head):
            raise WaznError(f"{source.name} is {what} (--format lines reads it as it stands)")
    return form
