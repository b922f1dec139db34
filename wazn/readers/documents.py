"""A collection's documents, from files, folders or Python objects."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

from wazn.errors import WaznError
from wazn.files import StrPath, is_index_file
from wazn.limits import MAX_RECORD_LENGTH
from wazn.progress import log
from wazn.readers.document import Document
from wazn.readers.formats import BY_SUFFIX, TABULAR, format_of, tabular_records
from wazn.readers.markup import html_fields, trec_documents
from wazn.readers.options import ReadOptions
from wazn.readers.records import BadRecordError, Record
from wazn.readers.roles import TEXT_NAMES, Roles, document_of
from wazn.readers.streams import COMPRESSED_SUFFIXES, HEAD_SIZE, Input, open_input, plain_suffix
from wazn.readers.tables import Columns

Sources = StrPath | Iterable[StrPath] | Mapping[str, Any] | Iterable[Mapping[str, Any]]
"""One or more paths, mappings with a text field, or a DataFrame. A string is always a path."""


class _Found(NamedTuple):
    place: str
    fallback_id: str
    record: Record


def read_documents(
    sources: Sources, options: ReadOptions, *, unique: bool = True, adding_to: Roles | None = None
) -> Iterator[Document]:
    """Yield the documents. One without an id field is named by its file, its number or both.

    A document that is being added to an index needs an id, or it would replace another by chance.
    """
    seen: set[str] = set()
    skipped = count = 0
    usual = adding_to or Roles()
    for place, fallback_id, record in _found(sources, options, usual):
        try:
            document = document_of(record, None if adding_to else fallback_id, options, usual)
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
    if isinstance(sources, Mapping):
        return [], [sources]
    if hasattr(sources, "itertuples") and hasattr(sources, "columns"):  # A pandas DataFrame.
        rows = sources.itertuples(index=False, name=None)
        return [], (dict(zip(sources.columns, row, strict=True)) for row in rows)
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


def _as_mapping(row: Any) -> Any:
    """Take a named tuple or a pandas Series too, as rows of a table come in these forms."""
    if isinstance(row, Mapping):
        return row
    convert = getattr(row, "_asdict", None) or getattr(row, "to_dict", None)
    return convert() if convert else row


def _found(sources: Sources, options: ReadOptions, usual: Roles) -> Iterator[_Found]:
    paths, mappings = split_sources(sources)
    for number, fields in enumerate(map(_as_mapping, mappings), 1):
        problem = None if isinstance(fields, Mapping) else "expected a mapping with a text field"
        yield _Found(f"document {number}", str(number), Record(number, fields, problem))
    files = [file for path in paths for file in _files(path, options)]
    for path, label in files:
        with open_input(path, options.encoding) as source:
            form = format_of(path, source, options.format)
            if form == "text" and not options.format and _is_alone(files, paths, source):
                form = "lines"
            prefix = f"{label}:" if len(files) > 1 else ""
            for number, record in enumerate(_records(source, form, options, usual), 1):
                place = record.line if form == "lines" else number
                name = label if form in ("text", "html") else f"{prefix}{place}"
                yield _Found(f"{source.name}, line {record.line}", name, record)


def _is_alone(files: Sequence[object], paths: Sequence[Path], source: Input) -> bool:
    """A text file holds one document, unless it is the whole collection or far too long for one."""
    if len(files) == 1 and not paths[0].is_dir():
        return True
    return source.name.lower().endswith(COMPRESSED_SUFFIXES) and len(source.head) >= HEAD_SIZE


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


def _records(source: Input, form: str, options: ReadOptions, usual: Roles) -> Iterable[Record]:
    if form in TABULAR:
        named = options.text_fields or options.id_field
        columns = Columns(
            options.text_fields or [*usual.text_fields, *TEXT_NAMES],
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
