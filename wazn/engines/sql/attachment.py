"""What SQLite, PostgreSQL and MySQL share when wazn attaches to a table's own full-text index."""

import json
import os
import re
import threading
from abc import abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import replace
from typing import Any, ClassVar

from wazn.engines.attachment.protocol import Attachment, FullTextIndex, Query, Target
from wazn.engines.protocol import Page, Ranking
from wazn.engines.sql.filtering import filtered_page, wanted_columns
from wazn.engines.sql.statements import filled, identifier
from wazn.errors import WaznError, check_choice
from wazn.query.expansion import AS_TYPED, TIE_BREAKER, Expansion, WeightedForm
from wazn.query.request import ID_COLUMN, PLACEHOLDERS, AnyOf, Search
from wazn.readers.records import TITLE, Document
from wazn.values import plain_value

Row = Sequence[Any]
_AT_ONCE = 1000
"""Rows in one read. No lock or snapshot is held in between."""
OWN_MATCH, EXCLUDED = -1, -2
"""What a posting meets in place of a condition: the words as typed, or an exclusion."""
_BOUND = re.compile("\0(.*?)\0", re.DOTALL)


def bound(value: object) -> str:
    """Stand for a parameter inside a statement. No name in a database can hold a NUL."""
    return f"\0{json.dumps(value)}\0"


def with_parameters(statement: str, placeholder: str) -> Query:
    """Each parameter is used once and in order, so that any driver can take the statement."""
    parts = _BOUND.split(statement)
    values = [json.loads(value) for value in parts[1::2]]
    if placeholder == "%s":
        parts[::2] = [text.replace("%", "%%") for text in parts[::2]]
    parts[1::2] = [placeholder.replace("1", str(n + 1)) for n in range(len(values))]
    return {"sql": "".join(parts), "params": values}


def numbered_forms(expansion: Expansion) -> Iterator[tuple[int, int | None, WeightedForm]]:
    """Yield each form with the number of its group and with the condition that it meets."""
    for number, (_, forms, condition) in enumerate(expansion.groups):
        yield from ((number, condition, form) for form in forms)
    yield from ((EXCLUDED, EXCLUDED, form._replace(weight=0)) for form in expansion.excluded)


def summed(postings: Sequence[str], expansion: Expansion) -> str:
    """Score rows from statements that each give `id`, `word`, `meets` and `score`."""
    having = f"min(meets) > {EXCLUDED}"
    if (needed := len(expansion.conditions())) > 1:
        having += f" AND (min(meets) = {OWN_MATCH} OR count(DISTINCT meets) = {needed})"
    shares = {"best": f"{1 - TIE_BREAKER:g}", "others": TIE_BREAKER}
    return filled(
        "attached-sum", {"postings": " UNION ALL ".join(postings), "having": having, **shares}
    )


OWN_POSTING = f"{OWN_MATCH} AS word, {OWN_MATCH} AS meets, {AS_TYPED} AS score"


class TableAttachment(Attachment):
    """Its queries give the table's key, and only the application's gives another id column."""

    sorts_in_process = True
    placeholder: ClassVar[str]
    """How the database itself writes a parameter."""
    driver_placeholder: ClassVar[str]
    chance: ClassVar[str]
    """An expression for a random number from 0 to 1."""
    text_type: ClassVar[str] = "text"

    def __init__(self, target: Target, engine: object) -> None:
        super().__init__(target, engine)
        self._local = threading.local()

    @abstractmethod
    def _connect(self) -> Any:
        """Open a connection that refuses to write."""

    @abstractmethod
    def _errors(self) -> AbstractContextManager[None]:
        """Turn the driver's errors into wazn's."""

    @abstractmethod
    def _columns(self) -> Mapping[str, bool]:
        """Tell of each column whether a hit shows it. A table that is not there has none."""

    @abstractmethod
    def _keys(self) -> Sequence[str]:
        """List the columns that are unique by themselves, with the primary key first."""

    @abstractmethod
    def _indexes(self) -> Sequence[FullTextIndex]:
        """Find the full-text indexes of the target's fields, or say how to make one."""

    @abstractmethod
    def _statement(self, expansion: Expansion, weights: Mapping[str, float]) -> str:
        """Write a statement that gives the key as `id`, and `score`."""

    @abstractmethod
    def _plain(self, text: str) -> str: ...

    def quoted(self, name: str) -> str:
        return identifier(name)

    @property
    def table(self) -> str:
        return ".".join(map(self.quoted, self.target.facts.get("path", [self.target.name])))

    @property
    def key(self) -> str:
        return self.quoted(self.target.facts["key"])

    def run(self, statement: str) -> list[Row]:
        query = with_parameters(statement, self.driver_placeholder)
        try:
            with self._errors():
                if getattr(self._local, "process", None) != os.getpid():
                    self._local.connection, self._local.process = self._connect(), os.getpid()
                cursor = self._local.connection.cursor()
                cursor.execute(query["sql"], query["params"])
                rows = list(cursor.fetchall())
                self._local.connection.rollback()
                return rows
        except BaseException:
            self.close()  # It may be broken, and the next use connects again.
            raise

    def __del__(self) -> None:
        """A driver's connection may lie in a cycle, and would keep SQLite's side files open."""
        self.close()

    def close(self) -> None:
        if vars(self._local).pop("process", None) == os.getpid():
            self._local.connection.close()

    def describe(self) -> Target:
        target = self.target
        if not (columns := self._columns()):
            raise WaznError(f"the database has no table named {target.name!r} that you may read")
        for name in (*target.fields, *filter(None, [target.id_field])):
            if name not in (*columns, *self._keys()):
                raise WaznError(
                    f"{target.name} has no column {name!r} that you may read;"
                    f" it has {', '.join(columns)}"
                )
        if not (key := next(iter(self._keys()), target.id_field)):
            raise WaznError(f"{target.name} has no key of one column; name one with --id-field")
        self.target = target = replace(target, facts={**target.facts, "key": key})
        if target.id_field not in (None, *self._keys()):
            column = self.quoted(target.id_field or "")
            if self.run(f"SELECT count(*) - count(DISTINCT {column}) FROM {self.table}")[0][0]:
                raise WaznError(
                    f"{target.id_field!r} does not tell the rows of {target.name} apart"
                )
        return replace(target, id_field=target.id_field or key, indexes=self._indexes())

    def count(self) -> int:
        return int(self.run(f"SELECT count({self.key}) FROM {self.table}")[0][0])

    def texts(self, share: float) -> Iterator[Sequence[str]]:
        select = f"SELECT {self.key}, {', '.join(self._texts())} FROM {self.table} t WHERE"
        select += f" {self.chance} < {share!r} AND" if share < 1 else ""
        after = "IS NOT NULL"
        while rows := self.run(
            f"{select} {self.key} {after} ORDER BY t.{self.key} LIMIT {_AT_ONCE}"
        ):
            yield from ([text or "" for text in row[1:]] for row in rows)
            after = f"> {self._literal(rows[-1][0])}"

    def _texts(self) -> list[str]:
        return [f"CAST(t.{self.quoted(name)} AS {self.text_type})" for name in self.target.fields]

    def _literal(self, key: object) -> str:
        return f"X'{key.hex()}'" if isinstance(key, bytes) else bound(plain_value(key))

    def translate(self, expansion: Expansion, search: Search) -> Query:
        return {"sql": self._statement(expansion, self.target.field_weights(search))}

    def plain(self, text: str) -> Query:
        return {"sql": self._plain(text)}

    def for_application(self, query: Query, search: Search, placeholder: str | None) -> Query:
        check_choice("placeholder", placeholder or self.placeholder, PLACEHOLDERS)
        if search.filters:
            raise WaznError("a statement has no filters; join it to your table, and add your WHERE")
        statement = query["sql"]
        if self.target.id_field != self.target.facts["key"]:
            statement = f"SELECT {self._id} AS id, h.score FROM {self._joined(statement)}"
        return with_parameters(statement, placeholder or self.placeholder)

    @property
    def _id(self) -> str:
        return f"t.{self.quoted(self.target.id_field or '')}"

    def _joined(self, statement: str) -> str:
        return f"({statement}) h JOIN {self.table} t ON t.{self.key} = h.id"

    def search(self, query: Query | None, search: Search) -> Page:
        total, hits, facets = self._page(query, search, counts=True)
        others = self._others()
        selected = [f"t.{self.key}", self._id, *self._texts(), *map(self._value, others)]
        rows = {_name(row[0]): row[1:] for row in self._rows(selected, [key for key, _ in hits])}
        found = ((score, rows.get(_name(key))) for key, score in hits)
        return Page(total, [(x, self._document(row, others)) for x, row in found if row], facets)

    def rank(self, query: Query | None, search: Search) -> Ranking:
        hits = self._page(query, search, counts=False)[1]
        ids = {_name(key): _name(key) for key, _ in hits}
        if self.target.id_field != self.target.facts["key"]:
            rows = self._rows([f"t.{self.key}", self._id], [key for key, _ in hits])
            ids = {_name(key): _name(identifier) for key, identifier in rows}
        return {ids[_name(key)]: score for key, score in hits if _name(key) in ids}

    def _page(
        self, query: Query | None, search: Search, *, counts: bool
    ) -> tuple[int, list[tuple[Any, float]], Sequence[Any]]:
        """Return the number of hits, a page of keys with their scores, and the facets."""
        statement = query["sql"] if query else self._every_row(search)
        if not wanted_columns(search):
            total = "count(*) OVER ()" if counts and query else "0"
            order = "score DESC, id" if query else "id"
            page = f"ORDER BY {order} LIMIT {search.k} OFFSET {search.offset}"
            rows = self.run(f"SELECT id, score, {total} FROM ({statement}) h {page}")
            found = rows[0][2] if rows else 0
            if counts and not found and (search.offset or not query):
                found = self.run(f"SELECT count(*) FROM ({statement}) h")[0][0]
            return found, [(key, float(score)) for key, score, _ in rows], ()
        types = self.target.schema["types"]
        names = [n for n in self._others() if any(f"{t}.".startswith(f"{n}.") for t in types)]
        selected = ", ".join(["h.id", "h.score", self._id, *map(self._value, names)])
        rows = self.run(f"SELECT {selected} FROM {self._joined(statement)} ORDER BY 2 DESC, 1")
        values = (
            (_name(row[2]), dict(zip(names, map(plain_value, row[3:]), strict=True)))
            for row in rows
        )
        total_found, numbers, facets = filtered_page(
            search, self.target.schema, dict(enumerate(values))
        )
        return total_found, [(rows[n][0], float(rows[n][1])) for n in numbers], facets

    def _every_row(self, search: Search) -> str:
        statement = f"SELECT t.{self.key} AS id, 0 AS score FROM {self.table} t"
        for condition in search.filters:
            if isinstance(condition, AnyOf) and condition.column == ID_COLUMN:
                ids = ", ".join(map(bound, condition.keywords))
                return f"{statement} WHERE CAST({self._id} AS {self.text_type}) IN ({ids})"
        return statement

    def _rows(self, selected: Sequence[str], keys: Sequence[object]) -> Iterator[Row]:
        for start in range(0, len(keys), _AT_ONCE // 2):
            listed = ", ".join(map(self._literal, keys[start : start + _AT_ONCE // 2]))
            yield from self.run(
                f"SELECT {', '.join(selected)} FROM {self.table} t WHERE t.{self.key} IN ({listed})"
            )

    def _others(self) -> list[str]:
        used = (self.target.id_field, *self.target.fields)
        return [name for name, is_shown in self._columns().items() if is_shown and name not in used]

    def _value(self, column: str) -> str:
        return f"t.{self.quoted(column)}"

    def _document(self, row: Row, others: Sequence[str]) -> Document:
        target, end = self.target, 1 + len(self.target.fields)
        texts = {name: text or "" for name, text in zip(target.fields, row[1:end], strict=True)}
        title = texts.pop(target.title_field or "", "")
        sections = tuple((name, len(text)) for name, text in texts.items())
        fields = dict(zip(others, map(plain_value, row[end:]), strict=True))
        body = "\n".join(texts.values())
        return Document(_name(row[0]), title, body, fields, sections, target.title_field or TITLE)


def _name(key: object) -> str:
    return key.hex() if isinstance(key, bytes) else str(key)
