"""A table of a SQLite file, which is only read. A view is not, since it can run without end."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

from wazn.errors import WaznError
from wazn.limits import MAX_RECORD_LENGTH
from wazn.readers.options import Wanted
from wazn.readers.records import Record, Roles, find_field
from wazn.readers.streams import Input

_TABLES = "SELECT name, sql LIKE 'CREATE VIRTUAL%' FROM sqlite_master WHERE type = 'table'"
_STEPS_PER_ROW = 1_000_000
"""The steps of SQLite's virtual machine allowed for a row, which takes a few for each column."""


def documents(source: Input, wanted: Wanted) -> Iterator[Record]:
    with (
        source.seekable("a SQLite database") as stream,
        closing(
            sqlite3.connect(
                f"{Path(stream.name).resolve().as_uri()}?mode=ro", uri=True, check_same_thread=False
            )
        ) as db,
    ):
        db.text_factory = lambda data: data.decode(errors="surrogateescape")
        db.setlimit(sqlite3.SQLITE_LIMIT_LENGTH, 4 * MAX_RECORD_LENGTH)
        db.execute("PRAGMA trusted_schema = OFF")
        table, columns = _table(db, source, wanted)
        keys = [name for name, is_key in columns.items() if is_key]
        roles, is_stuck = Roles(keys[0] if len(keys) == 1 else None), [False]

        def watch() -> bool:
            is_stuck.append(True)
            return is_stuck.pop(0)

        db.set_progress_handler(watch, _STEPS_PER_ROW)
        select = f"SELECT {', '.join(map(_quoted, columns))} FROM {_quoted(table)}"
        texts = {find_field(columns, [name]) for name in wanted.text_names}
        for number, row in enumerate(db.execute(select), 1):
            is_stuck[0] = False
            fields = {
                name: value.decode(errors="surrogateescape") if isinstance(value, bytes) else value
                for name, value in zip(columns, row, strict=True)
                if name in texts or not isinstance(value, bytes)
            }
            yield Record(number, fields, None, f"a row of the table {table!r}", roles)


def _table(db: sqlite3.Connection, source: Input, wanted: Wanted) -> tuple[str, dict[str, bool]]:
    """Return the table, and whether each of its columns is part of its key."""
    listed, tables = dict(db.execute(_TABLES)), {}
    hidden = (
        "sqlite_",
        "wazn_",
        *(f"{name}_" for name, is_virtual in listed.items() if is_virtual),
    )
    named = find_field(listed, [wanted.options.record]) if wanted.options.record else None
    for name in [named] if named else [name for name in listed if not name.startswith(hidden)]:
        try:
            tables[name] = {
                n: bool(key)
                for n, key in db.execute("SELECT name, pk FROM pragma_table_info(?)", [name])
            }
        except sqlite3.OperationalError:  # A virtual table whose module is not here.
            continue
    fitting = [name for name, columns in tables.items() if find_field(columns, wanted.text_names)]
    fitting = [name for name in fitting if not listed[name]] or fitting
    described = "; ".join(
        f"{name} ({', '.join(tables[name])})" for name in [*(fitting or tables)][:12]
    )
    if wanted.options.record and not named:
        raise WaznError(
            f"{source.name} has no table {wanted.options.record!r} among {', '.join(tables)}"
        )
    if len(fitting) > 1:
        raise WaznError(
            f"{source.name} has several tables of text: {described}; name one with --record"
        )
    if not fitting:
        raise WaznError(
            f"{source.name} has no column {wanted.text_names[0]!r} in {described or 'any table'};"
            " name it with --text-field"
        )
    return fitting[0], tables[fitting[0]]


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'
