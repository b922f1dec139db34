"""A table in SQLite. The SQL needs no FTS5, JSON or maths, which some builds lack."""

import re
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import chain
from pathlib import Path
from typing import Any

from wazn.analyzer.model import Model
from wazn.analyzer.text import DIGITS, HALF_SPACE
from wazn.engines.protocol import Ranker
from wazn.engines.sql import spelling, statements
from wazn.engines.sql.contents import Contents, Row
from wazn.engines.sql.database import TABLES, Columns, Database, Installed, Source
from wazn.engines.sql.statements import filled, identifier
from wazn.errors import WaznError
from wazn.query.weights import Weights

_WAIT = 30.0
"""Seconds to wait for another writer."""
_LONGEST_CHUNK = 400
"""Characters without a space. A longer run is cut, since reading it takes its length squared."""
_SPARE = 20
"""Matches beyond `:k`, as REPLACE can delete a row without a trigger and leave its entry."""
_DIALECT = {
    "real": "real",
    "text": "text",
    "keyed": "WITHOUT ROWID",
    "key_type": "",
    **dict.fromkeys(("word_number", "doc_number"), "integer PRIMARY KEY"),
    "terms_key": ", PRIMARY KEY (term, word)",
    "postings_key": ", PRIMARY KEY (word, doc)",
    "find": "instr",
    "join": "group_concat",
    "least": "min",
    "greatest": "max",
    "bytes": "length(CAST({} AS blob))",
    "fence": "LIMIT -1 OFFSET 0",
}
_TRIGGERS = ("insert", "update", "delete")


class Sqlite(Database):
    blob, built_in = "blob", "fts5"

    def __init__(self, url: str, name: str, *, creates: bool) -> None:
        super().__init__()
        self._path = Path(url.partition(":///")[2])
        if not creates and not self._path.is_file():
            raise WaznError(f"{self._path} does not exist")
        found = self.run("SELECT name FROM sqlite_master WHERE name = $1 COLLATE NOCASE", name)
        self.name = found[0][0] if found else name
        self.table = identifier(self.name)

    @staticmethod
    def lasting_url(url: str) -> str:
        return f"sqlite:///{_path_of(url)}"

    def same_key(self, key: str) -> str:
        """REPLACE may leave an entry behind whose key differs from the new one's only in case."""
        return f"{key} = +d.id AND {key} = +d.id COLLATE BINARY"

    def _connect(self) -> sqlite3.Connection:
        connection = sqlite3.connect(self._path, _WAIT, isolation_level=None)
        connection.text_factory = lambda text: text.decode(errors="replace")
        return connection

    def run(self, statement: str, *parameters: Any) -> list[Row]:
        with self._errors():
            named = {str(number): value for number, value in enumerate(parameters, 1)}
            return list(self.connection.execute(statement, named))

    @contextmanager
    def transaction(self, *, writes: bool) -> Iterator[None]:
        self.run("BEGIN IMMEDIATE" if writes else "BEGIN")
        try:
            yield
            self.run("COMMIT")
        finally:
            self.connection.rollback()

    def load(self, table: str, rows: Iterable[Row]) -> None:
        rows = iter(rows)
        if first := next(rows, None):
            with self._errors():
                statement = f"INSERT INTO {table} VALUES ({', '.join('?' * len(first))})"
                self.connection.executemany(statement, chain([first], rows))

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

    def create_tables(self, prefix: str, source: Source, contents: Contents) -> None:
        self.drop(prefix)
        for statement in statements.script("tables", _DIALECT | {"p": prefix}):
            self.run(statement)
        self._fill(prefix, contents)

    def attach(self, new: Installed, model: Model, weights: Weights) -> None:
        prefix, script, values = new.prefix, model.vocabulary.script, _values(new.prefix, model)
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
            "key": "NEW.id",
            "body": "NEW.body",
            "old_words": f"WITH RECURSIVE {old_words}"
            " SELECT piece FROM pieces WHERE instr(piece, ' ') = 0",
            "row_tokens": f"tokens AS (SELECT * FROM {prefix}tokens)",
        }
        values |= {
            "write": filled("write", values),
            "body_tokens": _tokens(values, "NEW.body"),
            "table": self.table,
            "key_column": identifier(new.source.key),
        }
        for row in ("OLD", "NEW"):
            texts = (f"coalesce({row}.{identifier(name)}, '')" for name in new.source.searched)
            values[f"{row.lower()}_text"] = f"({' || char(10) || '.join(texts)} || '')"
        for statement in statements.script("sqlite-objects", values):
            self.run(statement)
        self.store_search(new, model, weights)

    def store_search(self, index: Installed, model: Model, weights: Weights) -> None:
        values = _values(index.prefix, model)
        values["query_tokens"] = _tokens(values, f"substr(:query, 1, {statements.QUERY_LENGTH})")
        key = f"t.{identifier(index.source.key)}"
        statement = (
            f"SELECT {key} AS id, s.score AS score FROM (\n"
            f"{statements.scores(values, index.statistics, weights)}\n"
            f"ORDER BY score DESC, doc LIMIT CASE WHEN :k + 0 < 0 THEN -1 ELSE :k + {_SPARE} END\n"
            f") s CROSS JOIN {index.prefix}docs d CROSS JOIN {self.table} t\n"
            f"WHERE d.doc = s.doc AND {self.same_key(key)}\n"
            "ORDER BY s.score DESC, s.doc LIMIT :k"
        )
        self.run("CREATE TABLE IF NOT EXISTS wazn_search (name text PRIMARY KEY, sql text)")
        self.run("REPLACE INTO wazn_search (name, sql) VALUES ($1, $2)", self.name, statement)

    def rewrite(self, prefix: str, key: Any, text: str | None) -> None:
        self.run(f"INSERT INTO {prefix}write VALUES ($1, $2)", key, text)

    def silence(self, prefix: str) -> None:
        for trigger in _TRIGGERS:
            self.run(f"DROP TRIGGER IF EXISTS {prefix}{trigger}")

    def has_triggers(self, prefix: str) -> bool:
        return all(self.exists(prefix + trigger) for trigger in _TRIGGERS)

    def drop(self, prefix: str) -> None:
        self.silence(prefix)
        self.run(f"DROP VIEW IF EXISTS {prefix}write")
        for table in (*TABLES, "letters", "rules", "tokens"):
            self.run(f"DROP TABLE IF EXISTS {prefix}{table}")

    def drop_shared(self, *, is_last: bool) -> None:
        self.run("DELETE FROM wazn_search WHERE name = $1", self.name)
        if is_last:
            self.run("DROP TABLE wazn_search")

    def plain_ranker(self, k: int) -> Ranker:
        ((statement,),) = self.run("SELECT sql FROM wazn_search WHERE name = $1", self.name)
        execute = self.connection.execute
        return lambda text: {str(key): x for key, x in execute(statement, {"query": text, "k": k})}

    def built_in_ranker(self, source: Source, lang: str, k: int) -> Ranker:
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

    @contextmanager
    def _errors(self) -> Iterator[None]:
        try:
            yield
        except (sqlite3.Error, UnicodeEncodeError, OverflowError) as error:
            raise WaznError(f"{self._path}: {error}") from error


def _path_of(url: str) -> Path:
    """As in SQLAlchemy, a fourth slash starts an absolute path. People often leave it out."""
    place = url.strip().partition("://")[2]
    if not place.startswith("/") or not place.strip("/"):
        raise WaznError("SQLite's URL must look like sqlite:///app.db or sqlite:////data/app.db")
    relative = Path(place[1:])
    return (Path(place) if not relative.parent.is_dir() else relative).absolute()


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
