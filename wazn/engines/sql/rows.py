"""The rows of a table as documents, and documents as rows."""

import hashlib
import json
from collections.abc import Iterator, Sequence
from typing import Any

from wazn.engines.sql.contents import Row
from wazn.engines.sql.database import Database, IndexedColumns
from wazn.engines.sql.statements import identifier
from wazn.errors import WaznError
from wazn.readers.records import STORED_JSON, TITLE, Document

OWN = IndexedColumns("id", "title", ("text",), is_own=True)
OWN_COLUMNS = "id text PRIMARY KEY, title text, text text, data text, digest text"
_AT_ONCE = 1000
"""Rows in one read. In between, SQLite lets the application write."""


def source_of(
    database: Database, texts: Sequence[str], title: str | None, key: str | None
) -> IndexedColumns:
    name, columns = database.name, database.columns()
    if not columns.types:
        raise WaznError(f"the database has no table named {name!r}")
    for column in (*texts, *filter(None, [key])):
        if column not in columns.types:
            raise WaznError(f"{name} has no column {column!r}; it has {', '.join(columns.types)}")
    if key not in (None, *columns.keys) or not columns.keys:
        raise WaznError(
            f"{name} needs a key of one column, to tell its rows apart;"
            f" give {repr(key) if key else 'one'} a primary key or a unique index"
        )
    database.check_can_adopt()
    return IndexedColumns(key or columns.keys[0], title, [text for text in texts if text != title])


class Rows:
    def __init__(self, database: Database, source: IndexedColumns) -> None:
        self._database, self._source = database, source
        self.key = f"t.{identifier(source.key)}"
        used, columns = (source.key, *source.searched), database.columns()
        self.missing = [name for name in used if name not in columns.types]
        self._others = [name for name in columns.readable if name not in used]
        self.id = database.id_of(self.key)
        self.texts = [f"CAST(t.{identifier(name)} AS text)" for name in source.searched]
        self.fields = [database.value_of(f"t.{identifier(name)}") for name in self._others]
        self.whole = [self.id, *self.texts, *self.fields]

    def scan(self, columns: Sequence[str]) -> Iterator[Row]:
        """Yield each row's key and then these columns. A row without a key cannot be indexed."""
        selected = ", ".join([self.key, *columns])
        select = f"SELECT {selected} FROM {self._database.table} t WHERE {self.key}"
        order = f"ORDER BY {self.key} LIMIT {_AT_ONCE}"
        rows = self._database.run(f"{select} IS NOT NULL {order}")
        while rows:
            yield from rows
            rows = self._database.run(f"{select} > $1 {order}", rows[-1][0])

    def keyed_texts(self) -> Iterator[tuple[Any, str]]:
        rows = self.scan([self._database.stored_key(self.key), *self.texts])
        return ((key, "\n".join(filter(None, texts))) for _, key, *texts in rows)

    def documents(self) -> Iterator[Document]:
        return (self.document(row[1:]) for row in self.scan(self.whole))

    def document(self, row: Sequence[Any]) -> Document:
        """Read a row of the columns `whole`."""
        source, end = self._source, 1 + len(self.texts)
        texts = [text or "" for text in row[1:end]]
        title = texts.pop(0) if source.title else ""
        sections = tuple(zip(source.texts, map(len, texts), strict=True))
        if source.is_own:
            stored = STORED_JSON.decode(row[end] or "{}")
            return Document.from_json(row[0], stored | {"title": title, "text": texts[0]})
        fields = self.fields_of(row[end:])
        return Document(row[0], title, "\n".join(texts), fields, sections, source.title or TITLE)

    def fields_of(self, values: Sequence[Any]) -> dict[str, Any]:
        if self._source.is_own:
            return dict(STORED_JSON.decode(values[0] or "{}").get("fields", {}))
        return dict(zip(self._others, values, strict=True))

    def foreign_ids(self) -> list[str]:
        """Find the rows of wazn's own table that an application wrote or changed."""
        columns = ["t.title", "t.text", "t.data", "t.digest"]
        return [key for key, *row, digest in self.scan(columns) if digest != _digest(row)]

    def write(self, document: Document) -> None:
        """A row that exists keeps the columns that the document does not give."""
        database, values = self._database, self._values(document)
        names, numbers = [*map(identifier, values)], [f"${n}" for n in range(1, len(values) + 1)]
        where = f"WHERE {names[0]} = $1"
        if database.run(f"SELECT 1 FROM {database.table} {where}", document.id):
            changes = ", ".join(
                f"{name} = {n}" for name, n in zip(names[1:], numbers[1:], strict=True)
            )
            statement = f"UPDATE {database.table} SET {changes} {where}"
        else:
            statement = (
                f"INSERT INTO {database.table} ({', '.join(names)}) VALUES ({', '.join(numbers)})"
            )
        database.run(statement, *values.values())

    def _values(self, document: Document) -> dict[str, Any]:
        source = self._source
        if source.is_own:
            return dict(
                zip(("id", "title", "text", "data", "digest"), own_row(document), strict=True)
            )
        texts = document.texts()
        if not document.sections and len(source.texts) == 1:
            texts = {source.texts[0]: document.text}
        given = {**document.fields, **texts}
        given |= {source.title or document.title_field: document.title} if document.title else {}
        if unknown := [name for name in given if name not in (*self._others, *source.searched)]:
            raise WaznError(
                f"{self._database.name} has no column {unknown[0]!r}; nothing was added"
            )
        as_text = {
            name: json.dumps(value, ensure_ascii=False) if isinstance(value, dict | list) else value
            for name, value in given.items()
        }
        return {source.key: document.id, **as_text}


def own_row(document: Document) -> Row:
    rest = document.to_json()
    row = [
        rest.pop("title").replace("\0", " "),
        rest.pop("text").replace("\0", " "),
        json.dumps(rest),
    ]
    return document.id, *row, _digest(row)


def _digest(row: Sequence[str | None]) -> str:
    return hashlib.sha256(ascii(list(row)).encode()).hexdigest()[:12]
