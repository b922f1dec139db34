"""A collection's documents, from files, folders or Python objects."""

import os
import sqlite3
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import closing, contextmanager
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

from wazn.errors import WaznError
from wazn.files import StrPath
from wazn.progress import counted, log
from wazn.readers.formats import FORMATS, TABULAR, WHOLE, Format
from wazn.readers.options import ReadOptions, Wanted
from wazn.readers.passages import passages
from wazn.readers.prose_fields import with_text_fields
from wazn.readers.records import BadRecordError, Document, Record, Roles, as_id
from wazn.readers.roles import TEXT_NAMES, document_of
from wazn.readers.sources import File, Files
from wazn.readers.streams import BombError

Sources = StrPath | Iterable[StrPath] | Mapping[str, Any] | Iterable[Mapping[str, Any]]
"""One or more paths, mappings with a text field, or a DataFrame. A string is always a path."""


class _PlacedRecord(NamedTuple):
    record: Record
    fallback_id: str
    file: File | None = None

    @property
    def place(self) -> str:
        if self.file is None:
            return f"document {self.record.line}"
        return self.file.source.name + f", line {self.record.line}" * bool(self.record.line)


def read_documents(
    sources: Sources, options: ReadOptions, *, unique: bool = True, adding_to: Roles | None = None
) -> Iterator[Document]:
    """Yield the documents. One without an id field is named by its file, its number or both.

    A document that is being added to an index needs an id, or it would replace another by chance.
    """
    usual, (paths, mappings) = adding_to or Roles(), split_sources(sources)
    files = Files(paths, options)
    every = chain(_in_memory(mappings), files.each(lambda file: _in_file(file, options, usual)))
    skipped, repeated, count, example = 0, 0, 0, ""
    said: set[object] = set()
    with _seen_ids() as is_new:
        for found in counted(every, "Read {} documents", files.share_read):
            record, fallback_id, file = found
            has_name = not adding_to or (file and file.is_named and FORMATS[file.form].is_work)
            try:
                document, roles = document_of(
                    record, fallback_id if has_name else None, options, usual
                )
                if unique and not is_new(document.id):
                    own, other = document.id, as_id(f"{document.id}@{fallback_id}", "id")
                    if not (file and is_new(other)):
                        raise BadRecordError(f"the id {own!r} is used twice")
                    document = document._replace(
                        id=other, fields={"own_id": own, **document.fields}
                    )
                    repeated, example = repeated + 1, example or other
            except BadRecordError as problem:
                if not options.skip_bad:
                    raise WaznError(
                        f"{found.place}: {problem} (--skip-bad skips such records)"
                    ) from None
                skipped += 1
                log.warning("skipped %s: %s", found.place, problem)
                continue
            if file and (key := (file.form, record.unit)) not in said:
                said.add(key)
                log.info("%s", _understanding(file, record, roles, document.id))
            count += 1
            if options.passages:
                source = {"source": file.label} if file else {}
                document = document._replace(fields={**source, **document.fields})
                yield from passages(document, record.marks, options.passages)
            else:
                yield document
    if repeated:
        log.warning(
            "%s ids were used before, so each got its record's place, as in %r",
            *(f"{repeated:,}", example),
        )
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


def _as_mapping(row: Any) -> Any:
    """Take a named tuple or a pandas Series too, as rows of a table come in these forms."""
    if isinstance(row, Mapping):
        return row
    convert = getattr(row, "_asdict", None) or getattr(row, "to_dict", None)
    return convert() if convert else row


def _in_memory(mappings: Iterable[Any]) -> Iterator[_PlacedRecord]:
    for number, fields in enumerate(map(_as_mapping, mappings), 1):
        problem = None if isinstance(fields, Mapping) else "expected a mapping with a text field"
        yield _PlacedRecord(Record(number, fields, problem), str(number))


def _in_file(file: File, options: ReadOptions, usual: Roles) -> Iterator[_PlacedRecord]:
    wanted = Wanted(
        options, options.text_fields or [*usual.text_fields, *TEXT_NAMES], file.is_alone
    )
    if file.form == "text" and file.is_alone and not options.format:
        from wazn.readers.tables import table_in_text

        file = file._replace(form=table_in_text(file.source, wanted) or "lines")
    form = FORMATS[file.form]
    if (
        options.record
        and file.form not in ("xml", "tei", "mediawiki", "json", "sqlite", "xlsx")
        and file.is_only
    ):
        raise WaznError(f"{file.source.name} is {form.title}, in which --record names nothing")
    if options.record and file.form in ("tei", "mediawiki"):
        form = FORMATS[(file := file._replace(form="xml")).form]
    records = _records(file, form, wanted)
    if file.form in (*TABULAR, "sqlite") and not (options.text_fields or usual.text_fields):
        records = with_text_fields(records, wanted.text_names)
    for number, record in enumerate(records, 1):
        place = (
            record.line
            if file.form == "lines"
            else record.fields.get("page", number)
            if file.form == "pdf"
            else number
        )
        if (record.unit or form.unit) == WHOLE:
            yield _PlacedRecord(record, file.label, file)
        elif form.is_work:
            fields = {**record.fields, "source": file.label}
            yield _PlacedRecord(record._replace(fields=fields), f"{file.label}:{place}", file)
        else:
            yield _PlacedRecord(
                record, f"{place}" if file.is_only else f"{file.label}:{place}", file
            )


def _records(file: File, form: Format, wanted: Wanted) -> Iterator[Record]:
    """Among many works, one that cannot be read is a bad record, as it hides no other."""
    try:
        yield from form.reader()(file.source, wanted)
    except WaznError as error:
        if file.is_only or not form.is_work or isinstance(error, BombError):
            raise
        cause = str(error).removeprefix(file.source.name).lstrip(",:/ ")
        yield Record(0, {}, f"it {cause}" if cause.startswith(("is ", "has ")) else cause)


def _understanding(file: File, record: Record, roles: Roles, first_id: str) -> str:
    form = FORMATS[file.form]
    identifier = repr(roles.id_field) if roles.id_field else f"its place, such as {first_id!r}"
    title = f", its title is {roles.title_field!r}" if roles.title_field else ""
    texts = " and ".join(map(repr, roles.text_fields))
    return (
        f"Reading {file.source.name} as {form.title}. One document is {record.unit or form.unit}."
        f" Its id is {identifier}{title}, and its text is {texts}."
    )


@contextmanager
def _seen_ids() -> Iterator[Callable[[str], bool]]:
    """Give a test of whether an id is new. SQLite keeps the ids, on disk if they are many."""
    with closing(sqlite3.connect("", check_same_thread=False)) as seen:
        seen.execute("CREATE TABLE ids (id TEXT PRIMARY KEY) WITHOUT ROWID")
        yield lambda new: bool(seen.execute("INSERT OR IGNORE INTO ids VALUES (?)", [new]).rowcount)
