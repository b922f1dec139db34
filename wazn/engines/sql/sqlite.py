"""A table in SQLite. The SQL needs no FTS5, JSON or maths, which some builds lack."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import chain
from typing import Any

from wazn.analyzer.model import Model
from wazn.analyzer.text import DIGITS, HALF_SPACE
from wazn.engines.protocol import Ranker
from wazn.engines.sql import spelling, statements
from wazn.engines.sql.connections import SqliteConnections
from wazn.engines.sql.contents import Contents, Row, digest_of
from wazn.engines.sql.database import (
    REGISTRY,
    TABLES,
    Columns,
    Database,
    Generation,
    IndexedColumns,
    Installed,
)
from wazn.engines.sql.statements import filled, identifier, literal
from wazn.errors import WaznError
from wazn.query.weights import Weights

_LONGEST_CHUNK = 400
"""Characters without a space. A longer run is cut, since reading it takes its length squared."""
_SWEPT = 8
"""Entries that an insert checks for a row that is gone. It adds at most one such entry itself."""
_FAILURE = "(SELECT abs(-9223372036854775807 - (count(*) >= 0)) FROM sqlite_master)"
"""A SELECT cannot raise an error of its own, but any SQLite stops at this integer overflow."""
_WORDED_FAILURE = (
    "(SELECT count(*) FROM pragma_table_info('wazn',"
    " 'wazn: the index of this table is out of date; run `wazn adopt` again'))"
)
"""From 3.16 on, SQLite reports the second argument as an unknown database."""
_WORDED_SINCE = "2017-01-02"
_STATEMENTS = "wazn_statements"
_DIALECT = {
    "real": "real",
    "text": "text",
    "keyed": "WITHOUT ROWID",
    "doc_columns": "id UNIQUE, body",
    **dict.fromkeys(("word_number", "doc_number"), "integer PRIMARY KEY"),
    "terms_key": ", PRIMARY KEY (term, word)",
    "postings_key": ", PRIMARY KEY (word, doc)",
    "find": "instr",
    "best_first": "(SELECT doc FROM matches ORDER BY score DESC, doc LIMIT -1 OFFSET 0) s"
    " WHERE EXISTS (SELECT 1 FROM wazn_rows r WHERE r.doc = s.doc)",
    "least": "min",
    "greatest": "max",
    "bytes": "length(CAST({} AS blob))",
    "fence": "LIMIT -1 OFFSET 0",
}
_TRIGGERS = ("insert", "update", "delete")


class Sqlite(Database):
    connections, blob, built_in = SqliteConnections, "blob", "fts5"
    _connections: SqliteConnections

    def __init__(self, url: str, name: str, *, creates: bool) -> None:
        super().__init__(url)
        if not creates and not self._connections.path.is_file():
            raise WaznError(f"{self._connections.path} does not exist")
        found = self.run("SELECT name FROM sqlite_master WHERE name = $1 COLLATE NOCASE", name)
        self.name = found[0][0] if found else name
        self.table = identifier(self.name)

    def same_key(self, index: Installed) -> str:
        return _has_key(index.source, "+d.id")

    def run(self, statement: str, *parameters: Any) -> list[Row]:
        with self._connections.using() as connection:
            named = {str(number): value for number, value in enumerate(parameters, 1)}
            return list(connection.execute(statement, named))

    @contextmanager
    def transaction(self, *, writes: bool) -> Iterator[None]:
        with self._connections.using() as connection, connection:  # It commits, or rolls back.
            connection.execute("BEGIN IMMEDIATE" if writes else "BEGIN")
            yield

    def load(self, table: str, rows: Iterable[Row], *, is_new: bool = False) -> None:
        rows = iter(rows)
        if first := next(rows, None):
            with self._connections.using() as connection:
                statement = f"INSERT INTO {table} VALUES ({', '.join('?' * len(first))})"
                connection.executemany(statement, chain([first], rows))

    def exists(self, table: str) -> bool:
        return bool(self.run("SELECT 1 FROM sqlite_master WHERE name = $1", table))

    def columns(self) -> Columns:
        columns = self.run("SELECT name, type, pk FROM pragma_table_xinfo($1)", self.name)
        primary = [name for name, _, place in columns if place]
        unique = self.run(
            "SELECT min(c.name) FROM pragma_index_list($1) i, pragma_index_info(i.name) c"
            ' WHERE i."unique" AND NOT i.partial GROUP BY i.name HAVING count(*) = 1',
            self.name,
        )
        keys = (primary if len(primary) == 1 else []) + [name for (name,) in unique if name]
        types = {name: kind for name, kind, _ in columns}
        return Columns(types, keys, [name for name in types if "BLOB" not in types[name].upper()])

    def id_of(self, key: str) -> str:
        return f"CASE typeof({key}) WHEN 'blob' THEN lower(hex({key})) ELSE CAST({key} AS text) END"

    def value_of(self, column: str) -> str:
        return f"CASE typeof({column}) WHEN 'blob' THEN NULL ELSE {column} END"

    def check_can_adopt(self) -> None:
        (root,) = self.run("SELECT rootpage FROM sqlite_master WHERE name = $1", self.name)[0]
        if not root:
            raise WaznError(f"{self.name} is a view or a virtual table, which takes no triggers")

    def new_generation(self) -> Generation:
        """Reuse the old tables' names, so that an application's statement stays valid."""
        return Generation("", self._prefix)

    def generations(self) -> set[Generation]:
        names = self.run(
            "SELECT name FROM sqlite_master WHERE name = $1 OR type = 'trigger' AND tbl_name = $2",
            *(f"{self._prefix}numbers", self.name),
        )
        found = (re.fullmatch(r"(wazn_[a-z0-9]*_[0-9a-f]{6}_)[a-z]+", name) for (name,) in names)
        return {Generation("", match[1]) for match in found if match}

    def create_tables(self, new: Installed, contents: Contents) -> None:
        self.drop(new.objects)
        for statement in statements.script("tables", _DIALECT | {"p": new.objects}):
            self.run(statement)
        self._fill(new.objects, contents)
        self.load(f"{new.objects}docs", ((doc, key, None) for doc, key, *_ in contents.docs()))

    def attach(self, new: Installed, model: Model, weights: Weights) -> None:
        prefix, script, source = new.objects.prefix, model.vocabulary.script, new.source
        values = _values(prefix, model) | self._names(new)
        self.run(
            f"CREATE TABLE {prefix}letters (letter text PRIMARY KEY, spelled, class) WITHOUT ROWID"
        )
        self.run(f"CREATE TABLE {prefix}rules (n integer PRIMARY KEY, old, new)")
        self.load(f"{prefix}letters", spelling.letters(script))
        self.load(
            f"{prefix}rules", ((n, *rule) for n, rule in enumerate(spelling.attachments(script)))
        )
        doc = f"(SELECT doc FROM {prefix}docs WHERE id = NEW.id)"
        old_words = _split(
            values, "pieces", f"trim((SELECT words FROM {prefix}texts WHERE doc = {doc}))"
        )
        values |= {
            "doc": doc,
            "old_words": f"WITH RECURSIVE {old_words}"
            " SELECT piece FROM pieces WHERE instr(piece, ' ') = 0",
            "row_tokens": f"tokens AS (SELECT * FROM {prefix}tokens)",
        }
        values |= {
            "write": filled("sqlite-write", values),
            "body_tokens": _tokens(values, "NEW.body"),
            "table_name": literal(self.name),
            "swept": _SWEPT,
        }
        for row in ("OLD", "NEW"):
            has_key = _has_key(source, f"{row}.{identifier(source.key)}")
            values[f"{row.lower()}_text"] = _text(source, f"{row}.")
            values[f"{row.lower()}_row"] = (
                f"(SELECT {_text(source, 't.')} FROM {self.table} t WHERE {has_key})"
            )
        for statement in statements.script("sqlite-objects", values):
            self.run(statement)
        self.store_search(new, model, weights)

    def catch_up(
        self, new: Installed, contents: Contents, texts: Iterable[tuple[Any, str]]
    ) -> None:
        left, p = dict(contents.digests), new.objects
        changed = [(key, text) for key, text in texts if left.pop(key, None) != digest_of(text)]
        for key, text in [*changed, *((key, None) for key in left)]:
            self.run(f"INSERT INTO {p}write VALUES ($1, $2)", key, text)
        # SQLite has no hash function, so only the whole text shows whether a row has changed.
        body = f"SELECT {_text(new.source, 't.')} FROM {self.table} t"
        self.run(f"UPDATE {p}docs AS d SET body = ({body} WHERE {self.same_key(new)})")

    def store_search(self, index: Installed, model: Model, weights: Weights) -> None:
        values = _values(index.objects.prefix, model) | self._names(index)
        values["query_tokens"] = _tokens(values, f"substr(:query, 1, {statements.QUERY_LENGTH})")
        values |= {"is_stale": self._is_stale(index), "failure": _FAILURE}

        def written(needs_all: int) -> str:
            scores = statements.scores(values | {"needs_all": needs_all}, index.statistics, weights)
            return filled("sqlite-search", values | {"scores": scores})

        if not self.exists(_STATEMENTS):
            self._create_statements()
        self.run(
            f"REPLACE INTO {_STATEMENTS} VALUES ($1, $2, $3)", self.name, written(0), written(1)
        )

    def check_current(self, index: Installed) -> None:
        ours = "SELECT name FROM sqlite_master WHERE type = 'trigger' AND tbl_name = $1"
        if {(f"{index.objects}{name}",) for name in _TRIGGERS} - {*self.run(ours, self.name)}:
            raise self.out_of_date("its triggers are gone")
        if index.is_outdated:  # The statement that was stored with it knows how to check it.
            self.plain_ranker(0)("")
        elif self.run(f"SELECT {self._is_stale(index)}")[0][0]:
            raise self.out_of_date("the table has rows that no trigger saw")

    def leftovers(self, index: Installed) -> Sequence[int]:
        docs, table = f"{index.objects}docs", self.table
        if self.run(f"SELECT (SELECT count(*) FROM {docs}) = (SELECT count(*) FROM {table})")[0][0]:
            return ()
        is_there = f"EXISTS (SELECT 1 FROM {table} t WHERE {self.same_key(index)})"
        return [doc for (doc,) in self.run(f"SELECT doc FROM {docs} d WHERE NOT {is_there}")]

    def silence(self, old: Generation) -> None:
        for trigger in _TRIGGERS:
            self.run(f"DROP TRIGGER IF EXISTS {old}{trigger}")

    def drop(self, old: Generation) -> None:
        self.silence(old)
        for view in ("write", "triggers"):
            self.run(f"DROP VIEW IF EXISTS {old}{view}")
        for table in (*TABLES, "letters", "rules", "tokens"):
            self.run(f"DROP TABLE IF EXISTS {old}{table}")

    def drop_shared(self) -> None:
        store = _STATEMENTS if self.exists(_STATEMENTS) else "wazn_search"
        if self.run("SELECT 1 FROM sqlite_master WHERE name GLOB 'wazn_*_??????_numbers'"):
            self.run(f"DELETE FROM {store} WHERE name NOT IN (SELECT name FROM {REGISTRY})")
            return
        if store == _STATEMENTS:
            self.run("DROP VIEW IF EXISTS wazn_search")
        for table in (store, REGISTRY):
            self.run(f"DROP TABLE IF EXISTS {table}")

    def plain_ranker(self, k: int) -> Ranker:
        ((statement,),) = self.run("SELECT sql FROM wazn_search WHERE name = $1", self.name)

        def rank(text: str) -> dict[str, float]:
            with self._connections.using() as connection:
                rows = connection.execute(statement, {"query": text, "k": k})
                return {str(key): x for key, x in rows}

        return rank

    def built_in_ranker(self, source: IndexedColumns, lang: str, k: int) -> Ranker:
        text = " || ' ' || ".join(f"coalesce({identifier(name)}, '')" for name in source.searched)
        self.run("DROP TABLE IF EXISTS temp.wazn_built_in")
        self.run("CREATE VIRTUAL TABLE temp.wazn_built_in USING fts5(id UNINDEXED, body)")
        self.run(
            f"INSERT INTO wazn_built_in SELECT {identifier(source.key)}, {text} FROM {self.table}"
        )
        statement = "SELECT id, -rank FROM wazn_built_in($1) ORDER BY rank LIMIT $2"

        def rank(text: str) -> dict[str, float]:
            any_word = " OR ".join(map(identifier, re.findall(r"\w+", text))) or '""'
            return {str(key): score for key, score in self.run(statement, any_word, k)}

        return rank

    def _names(self, index: Installed) -> dict[str, object]:
        key = identifier(index.source.key)
        return {
            "p": index.objects,
            "table": self.table,
            "key_column": key,
            "same_key": self.same_key(index),
        }

    def _is_stale(self, index: Installed) -> str:
        """The outer query stands in for a text column that was renamed, so this still runs."""
        missing = ", ".join(f"NULL AS {identifier(name)}" for name in index.source.searched)
        values = {"no_columns": missing, "body": _text(index.source, "")}
        return filled("sqlite-stale", self._names(index) | values)

    def _create_statements(self) -> None:
        """The view gives each version of SQLite the clearest error that it can raise."""
        self.run(f"CREATE TABLE {_STATEMENTS} (name text PRIMARY KEY, sql text, sql_all text)")
        if self.run("SELECT 1 FROM sqlite_master WHERE name = 'wazn_search' AND type = 'table'"):
            self.run(f"INSERT INTO {_STATEMENTS} (name, sql) SELECT name, sql FROM wazn_search")
            self.run("DROP TABLE wazn_search")  # An earlier release made it.
        plain, worded = literal(_FAILURE), literal(_WORDED_FAILURE)
        best = f"CASE WHEN sqlite_source_id() < '{_WORDED_SINCE}' THEN {plain} ELSE {worded} END"
        columns = ", ".join(
            f"replace({sql}, {plain}, {best}) AS {sql}" for sql in ("sql", "sql_all")
        )
        self.run(
            f"CREATE VIEW IF NOT EXISTS wazn_search AS SELECT name, {columns} FROM {_STATEMENTS}"
        )


def _has_key(source: IndexedColumns, key: str) -> str:
    """REPLACE may leave an entry behind whose key differs from the new one's only in case."""
    column = f"t.{identifier(source.key)}"
    return f"{column} = {key} AND {column} = {key} COLLATE BINARY"


def _text(source: IndexedColumns, row: str) -> str:
    texts = (f"coalesce({row}{identifier(name)}, '')" for name in source.searched)
    return f"({' || char(10) || '.join(texts)} || '')"


def _values(prefix: str, model: Model) -> dict[str, object]:
    letters = spelling.letters(model.vocabulary.script)
    plain = (old for old, new, kind in letters if old == new and kind == "arabic")
    return statements.analysis_values(model, _DIALECT | {"p": prefix}) | {
        "plain": spelling.ranges("".join(plain)),
        "arabic": spelling.ARABIC + HALF_SPACE,
        "digits": "0-9" + spelling.ranges("".join(map(chr, DIGITS))),
        "is_long": f"(instr(piece, ' ') > 0 OR length(piece) > {_LONGEST_CHUNK})",
    }


def _split(values: dict[str, object], name: str, source: str) -> str:
    """Halve a text at spaces again and again. Taking word after word would copy it each time."""
    after_middle = "nullif(instr(substr(piece, length(piece) / 2 + 1), ' '), 0) + length(piece) / 2"
    otherwise = f"CASE WHEN length(piece) > {_LONGEST_CHUNK} THEN length(piece) / 2"
    otherwise += " ELSE instr(piece, ' ') END"
    cut = f"coalesce({after_middle}, {otherwise})"
    return filled("sqlite-split", values | {"name": name, "source": source, "cut": cut})


def _tokens(values: dict[str, object], text: str) -> str:
    spaced = f"trim(replace(replace({text}, char(10), ' '), char(9), ' '))"
    line = "trim((SELECT line FROM attached ORDER BY n DESC LIMIT 1))"
    splits = {"chunks": _split(values, "chunks", spaced), "pieces": _split(values, "pieces", line)}
    return filled("sqlite-tokens", values | splits)
