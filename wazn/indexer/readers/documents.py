"""A collection's documents, from files, folders or Python objects."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

from wazn.errors import WaznError
from wazn.files import StrPath
from wazn.indexer.document import Document
from wazn.indexer.folder import is_index_file
from wazn.indexer.readers.encodings import damage_in
from wazn.indexer.readers.formats import BY_SUFFIX, TABULAR, format_of, tabular_records
from wazn.indexer.readers.markup import html_fields, trec_documents
from wazn.indexer.readers.records import BadRecordError, Record, as_id, as_text, find_field
from wazn.indexer.readers.streams import HEAD_SIZE, PACKED_SUFFIXES, Input, open_input, plain_suffix
from wazn.indexer.readers.tables import Columns
from wazn.limits import MAX_RECORD_LENGTH
from wazn.progress import log

Sources = StrPath | Iterable[StrPath] | Iterable[Mapping[str, Any]]
"""A path, several paths, or mappings with a text field. A string is always a path."""

ID_NAMES = (
    "_id",
    "id",
    "docid",
    "docno",
    "document_id",
    "pid",
    "معرف",
    "المعرف",
    "رقم",
    "الرقم",
    "شناسه",
)
TEXT_NAMES = ("text", "contents", "content", "body", "passage", "نص", "النص", "المحتوى", "متن")
_TITLE_NAMES = ("title", "headline", "عنوان", "العنوان")


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """How to read files where wazn cannot tell by itself. Each field has a command-line flag."""

    format: str | None = None
    encoding: str | None = None
    id_field: str | None = None
    text_fields: Sequence[str] = ()
    title_field: str | None = None
    skip_bad: bool = False


class _Found(NamedTuple):
    place: str
    fallback_id: str
    record: Record


def read_documents(
    sources: Sources, options: ReadOptions, *, unique: bool = True, need_ids: bool = False
) -> Iterator[Document]:
    """Yield the documents. One without an id field is named by its file, its number or both."""
    seen: set[str] = set()
    skipped = count = 0
    for place, fallback_id, record in _found(sources, options):
        try:
            document = _document(record, None if need_ids else fallback_id, options)
            if unique and document.id in seen:
                raise BadRecordError(f"the id {document.id!r} is used twice")
        except BadRecordError as problem:
            if not options.skip_bad:
                raise WaznError(f"{place}: {problem} (--skip-bad skips such records)") from None
            skipped += 1
            log.warning("skipped %s: %s", place, problem)
            continue
        if unique:
            seen.add(document.id)
        count += 1
        yield document
    if skipped:
        log.warning("skipped %s bad records and read %s", f"{skipped:,}", f"{count:,}")
    if not count:
        raise WaznError("the collection is empty: its sources hold no documents")


def split_sources(sources: Sources) -> tuple[list[Path], Iterable[Mapping[str, Any]]]:
    """Return the sources as paths, or else as mappings, without using up an iterator."""
    if isinstance(sources, str | os.PathLike):
        return [Path(sources)], ()
    items: Iterator[Any] = iter(sources)
    for first in items:
        if isinstance(first, str | os.PathLike):
            return [Path(path) for path in (first, *items)], ()
        return [], chain([first], items)
    return [], ()


def corpus_file(folder: Path) -> Path | None:
    """Return the corpus of a folder in BEIR's layout."""
    found = sorted(path for path in folder.glob("corpus.*") if plain_suffix(path) in BY_SUFFIX)
    return found[0] if found and any(folder.glob("queries.*")) else None


def _found(sources: Sources, options: ReadOptions) -> Iterator[_Found]:
    paths, mappings = split_sources(sources)
    for number, fields in enumerate(mappings, 1):
        problem = None if isinstance(fields, Mapping) else "expected a mapping with a text field"
        yield _Found(f"document {number}", str(number), Record(number, fields, problem))
    files = [file for path in paths for file in _files(path, options)]
    for path, label in files:
        with open_input(path, options.encoding) as source:
            form = format_of(path, source, options.format)
            if form == "text" and not options.format and _is_alone(files, paths, source):
                form = "lines"
            prefix = f"{label}:" if len(files) > 1 else ""
            for number, record in enumerate(_records(source, form, options), 1):
                place = record.line if form == "lines" else number
                name = label if form in ("text", "html") else f"{prefix}{place}"
                yield _Found(f"{source.name}, line {record.line}", name, record)


def _is_alone(files: Sequence[object], paths: Sequence[Path], source: Input) -> bool:
    """A text file holds one document, unless it is the whole collection or far too long for one."""
    if len(files) == 1 and not paths[0].is_dir():
        return True
    return source.name.lower().endswith(PACKED_SUFFIXES) and len(source.head) >= HEAD_SIZE


def _files(path: Path, options: ReadOptions) -> list[tuple[Path, str]]:
    """List the files to read, each with the name that its documents go by."""
    if not path.is_dir():
        return [(path, path.as_posix())]
    if corpus := corpus_file(path):
        return [(corpus, corpus.name)]
    found: list[tuple[Path, str]] = []
    others: list[tuple[Path, str]] = []
    for file in sorted(path.rglob("*")):
        inner = file.relative_to(path)
        hidden = any(part.startswith((".", "~$")) for part in inner.parts)
        if file.is_file() and not hidden and not is_index_file(inner):
            known = options.format or plain_suffix(file) in ("", *BY_SUFFIX)
            (found if known else others).append((file, inner.as_posix()))
    if others:
        log.warning(
            "left out %d files of unknown kind in %s, such as %s; --format reads them",
            *(len(others), path, others[0][1]),
        )
    return found


def _records(source: Input, form: str, options: ReadOptions) -> Iterable[Record]:
    if form in TABULAR:
        named = options.text_fields or options.id_field
        columns = Columns(
            options.text_fields or TEXT_NAMES,
            () if named else [("id", "text")],
            "name it with --text-field",
        )
        return tabular_records(source, form, columns)
    if form == "trec":
        return trec_documents(source)
    if form == "lines":
        lines = (line.rstrip("\n") for line in source.lines())
        return (Record(source.line, {"text": line}) for line in lines if line.strip())
    text = source.text().read(MAX_RECORD_LENGTH + 1).lstrip("\ufeff")
    if len(text) > MAX_RECORD_LENGTH:
        raise source.error(
            f"a document is over {MAX_RECORD_LENGTH:,} characters long;"
            " if each line is one, use --format lines"
        )
    return [Record(1, html_fields(text) if form == "html" else {"text": text})]


def _document(record: Record, fallback_id: str | None, options: ReadOptions) -> Document:
    if record.problem:
        raise BadRecordError(record.problem)
    fields = {str(name): value for name, value in record.fields.items()}

    def take(names: Sequence[str], flag: str | None) -> tuple[Any, str] | None:
        name = find_field(fields, names)
        if name is None and flag:
            seen = ", ".join(map(repr, list(record.fields)[:12]))
            raise BadRecordError(f"no {names[0]!r} field among {seen}; name it with {flag}")
        return None if name is None else (fields.pop(name), name)

    choices = [[name] for name in options.text_fields] or [list(TEXT_NAMES)]
    texts = [as_text(*found) for names in choices if (found := take(names, "--text-field"))]
    if options.id_field or fallback_id is None:
        own_id = take([options.id_field] if options.id_field else ID_NAMES, "--id-field")
    else:
        own_id = take(ID_NAMES, None)
    title = (
        take([options.title_field], "--title-field")
        if options.title_field
        else take(_TITLE_NAMES, None)
    )
    document = Document(
        as_id(*own_id or (fallback_id, "id")), as_text(*title or ("", "")), "\n".join(texts), fields
    )
    if len(document.title) + len(document.text) > MAX_RECORD_LENGTH:
        raise BadRecordError(f"it is over {MAX_RECORD_LENGTH:,} characters long")
    if damage := damage_in(document.title) or damage_in(document.text):
        raise BadRecordError(damage)
    return document
