"""What SQLite, PostgreSQL and MySQL share when wazn attaches to a table's own full-text index."""

import json
import re
from abc import abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import Any, ClassVar

from wazn.analyzer.batches import batches_of
from wazn.attachment.hidden_rows import is_secret
from wazn.attachment.protocol import (
    PLACEHOLDER,
    AllowedValues,
    Attachment,
    FullTextIndex,
    Query,
    Target,
)
from wazn.engines.protocol import Page, Ranking
from wazn.engines.sql.connections import Connections
from wazn.engines.sql.contents import Row
from wazn.engines.sql.filtering import filtered_page, wanted_columns
from wazn.engines.sql.statements import identifier, literal
from wazn.errors import WaznError, check_choice
from wazn.query.form_groups import AS_TYPED, Expansion, FormGroup
from wazn.query.request import ID_COLUMN, PLACEHOLDERS, AnyOf, Search
from wazn.readers.records import TITLE, Document
from wazn.values import plain_value

TEMPLATES = "wazn.attachment"
"""The package whose templates/ has the statements."""
_AT_ONCE = 1000
"""Rows in one read. No lock or snapshot is held in between."""
_IN_OLD_QUERY = re.compile(rf"'(?:[^']|'')*'|--.*|/\*(?s:.*?)\*/|:?\b{PLACEHOLDER}\b(?! EXPANSION)")
"""Constants and comments are matched whole, so that a quote in one starts no other."""
_ANY_WORD = re.compile(r"\bAGAINST\b(?![^)]*\+)|' ?(\||OR) ?'", re.IGNORECASE)
"""What shows that an old query is content with one of the words."""
_VALUES = 20
"""Of a column that may hide rows. A status has fewer."""


def bound(value: object) -> str:
    """Stand for a parameter inside a statement. No name in a database can hold a NUL."""
    is_plain = isinstance(value, str) and "\0" not in value
    return f"\0'{value}\0" if is_plain else f"\0{json.dumps(value)}\0"


def with_parameters(statement: str, placeholder: str) -> Query:
    """Each parameter is used once and in order, so that any driver can take the statement."""
    parts = statement.split("\0")
    values = [value[1:] if value[0] == "'" else json.loads(value) for value in parts[1::2]]
    if placeholder == "%s":
        parts[::2] = [text.replace("%", "%%") for text in parts[::2]]
    parts[1::2] = [placeholder.replace("1", str(n + 1)) for n in range(len(values))]
    return {"sql": "".join(parts), "params": values}


class TableAttachment(Attachment):
    """Its queries give the table's key, and only the application's gives another id column."""

    sorts_in_process = True
    connections: ClassVar[type[Connections]]
    placeholder: ClassVar[str]
    """How the database itself writes a parameter."""
    driver_placeholder: ClassVar[str]
    chance: ClassVar[str]
    """An expression for a random number from 0 to 1."""
    text_type: ClassVar[str] = "text"
    fence: ClassVar[str] = ""
    """What keeps the planner from merging a subquery into the statement around it."""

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
    def _plain(self, text: str, match: str) -> str: ...

    def quoted(self, name: str) -> str:
        return identifier(name)

    @property
    def table(self) -> str:
        return ".".join(map(self.quoted, self.target.facts.get("path", [self.target.name])))

    @property
    def key(self) -> str:
        return self._key("")

    def _key(self, alias: str) -> str:
        """Write a row's key as one value. The next two compare it in a way that uses an index."""
        return self._key_columns(alias)

    def _key_columns(self, alias: str) -> str:
        return alias + self.quoted(self.target.facts["key"])

    def _key_values(self, key: str) -> str:
        return key

    def _key_facts(self, key: str | None) -> Mapping[str, Any]:
        if key is None:
            raise WaznError(
                f"{self.target.name} has no key of one column; name one with --id-field"
            )
        return {"key": key}

    def _conditions(self) -> list[str]:
        return [*filter(None, [self.target.condition, self.target.facts.get("indexed_rows")])]

    def _is_public(self, key: str) -> str:
        """The owner's condition gets a scope of its own, where it may name the table."""
        if not (conditions := self._conditions()):
            return "1 = 1"
        source = self.target.facts.get("rows_in")
        table, columns = map(self.quoted, source) if source else (self.table, self._key_columns(""))
        tests = "".join(f" AND ({condition}\n)" for condition in conditions)
        return (
            f"EXISTS (SELECT 1 FROM {table} WHERE ({columns}) = ({self._key_values(key)}){tests})"
        )

    def _public(self, statement: str) -> str:
        if not self.target.condition:
            return statement
        hits = f"({statement}{self.fence}) wazn_hit"
        return f"SELECT id, score FROM {hits} WHERE {self._is_public('wazn_hit.id')}"

    @cached_property
    def _connections(self) -> Connections:
        return self.connections(str(self.engine), read_only=True)

    def run(self, statement: str) -> list[Row]:
        query = with_parameters(statement, self.driver_placeholder)
        try:
            with self._connections.using() as connection:
                (cursor := connection.cursor()).execute(query["sql"], query["params"])
                rows = list(cursor.fetchall())
                connection.rollback()
                return rows
        except BaseException:
            self.close()  # It may be broken, and the next use connects again.
            raise

    def close(self) -> None:
        self._connections.close()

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
        key = next(iter(self._keys()), target.id_field)
        self.target = target = replace(target, facts={**target.facts, **self._key_facts(key)})
        if target.id_field not in (None, *self._keys()):
            column = self.quoted(target.id_field or "")
            if self.run(f"SELECT count(*) - count(DISTINCT {column}) FROM {self.table}")[0][0]:
                raise WaznError(
                    f"{target.id_field!r} does not tell the rows of {target.name} apart"
                )
        self.target = replace(target, id_field=target.id_field or key, indexes=self._indexes())
        return self._with_old_query_read() if target.old_query else self.target

    def _with_old_query_read(self) -> Target:
        """Find out whether it gives a score, and how many of the words it asks for."""
        target, tried = self.target, self._filled("wazn")
        try:
            self.run(f"SELECT o.id FROM ({tried}) o LIMIT 1")
        except WaznError as error:
            raise WaznError(f"the old query must give `id`, and perhaps `score`: {error}") from None
        if "\0" not in tried:
            raise WaznError(f"the old query must have {PLACEHOLDER} where the text goes")
        has_score = False
        with suppress(WaznError):
            self.run(f"SELECT o.score FROM ({tried}) o LIMIT 1")
            has_score = True
        match = "any" if _ANY_WORD.search(target.old_query or "") else "all"
        return replace(target, match=match, facts={**target.facts, "has_score": has_score})

    def columns(self) -> Sequence[str]:
        return [*self._columns()]

    def values(self, column: str, table: str | None = None) -> Sequence[Any]:
        name, table = self.quoted(column), table or self.table
        commonest = f"GROUP BY {name} ORDER BY count(*) DESC LIMIT {_VALUES}"
        with suppress(WaznError):  # Some types cannot be compared.
            return [plain_value(x) for (x,) in self.run(f"SELECT {name} FROM {table} {commonest}")]
        return []

    def written(self, rules: Sequence[AllowedValues]) -> str:
        def test(name: str, value: object) -> str:
            constant = literal(value) if isinstance(value, str) else str(value).upper()
            return f"{name} IS NULL" if value is None else f"{name} = {constant}"

        def either(column: str, values: Sequence[Any] | None) -> str:
            name = column if re.fullmatch("[a-z_][a-z0-9_]*", column) else self.quoted(column)
            tests = [test(name, x) for x in values] if values else [f"{name} IS NOT NULL"]
            return f"({' OR '.join(tests)})" if tests[1:] else tests[0]

        return " AND ".join(either(*rule) for rule in rules)

    def check(self) -> None:
        self.run(f"SELECT {self.key} FROM {self.table} LIMIT 1")

    def count(self) -> int:
        rows = f"{self.table} t WHERE {self._is_public(self._key('t.'))}"
        return int(self.run(f"SELECT count({self._key('t.')}) FROM {rows}")[0][0])

    def texts(self, share: float) -> Iterator[Sequence[str]]:
        key, columns = self._key("t."), self._key_columns("t.")
        select = f"SELECT {key}, {', '.join(self._texts())} FROM {self.table} t WHERE"
        select += f" {self.chance} < {share!r} AND" if share < 1 else ""
        select += f" {self._is_public(key)} AND ({columns})"
        after = "IS NOT NULL"
        while rows := self.run(f"{select} {after} ORDER BY {columns} LIMIT {_AT_ONCE}"):
            yield from ([text or "" for text in row[1:]] for row in rows)
            after = f"> ({self._key_values(self._literal(rows[-1][0]))})"

    def _texts(self) -> list[str]:
        return [f"CAST(t.{self.quoted(name)} AS {self.text_type})" for name in self.target.fields]

    def _literal(self, key: object) -> str:
        return f"X'{key.hex()}'" if isinstance(key, bytes) else bound(plain_value(key))

    def translate(self, expansion: Expansion, search: Search) -> Query:
        return {"sql": self._statement(expansion, self.target.field_weights(search))}

    def with_old_query(self, text: str, expansion: Expansion, search: Search) -> Query:
        weights = self.target.field_weights(search)
        old = f"SELECT id, score, 0 AS ours FROM ({self._old(text)}) o"
        if expansion.excluded:
            barred = Expansion([FormGroup("", expansion.excluded, 0)], [], [], "any")
            old += f" WHERE id NOT IN (SELECT id FROM ({self._statement(barred, weights)}) x)"
        ours = f"SELECT id, score, 1 FROM ({self._statement(expansion, weights)}) w"
        both = f"SELECT id, sum(score) AS score FROM ({old} UNION ALL {ours}) u GROUP BY id"
        return {"sql": both + " HAVING max(ours) = 1" * self._is_stricter(expansion.match)}

    def plain(self, text: str, match: str) -> Query:
        if self.target.old_query and not self._is_stricter(match):
            return {"sql": self._old(text)}
        return {"sql": self._plain(text, match)}

    def _is_stricter(self, match: str) -> bool:
        """SQL cannot be rewritten to ask for more of the words, so it then only ranks."""
        return self.target.match == "any" != match

    def _filled(self, text: str) -> str:
        def fill(found: re.Match[str]) -> str:
            if PLACEHOLDER not in (part := found[0]) or part[0] in "-/":
                return part
            constant = part[1:-1].replace("''", "'") if part[0] == "'" else PLACEHOLDER
            return self._text_parameter(constant.replace(PLACEHOLDER, text))

        return _IN_OLD_QUERY.sub(fill, self.target.old_query or "") + "\n"

    def _text_parameter(self, text: str) -> str:
        return bound(text)

    def _old(self, text: str) -> str:
        """FTS5's better ranks are the more negative ones."""
        rows = f"(SELECT * FROM ({self._filled(text)}) q{self.fence}) o"
        score = "coalesce(abs(o.score), 0)" if self.target.facts["has_score"] else AS_TYPED
        if self.target.id_field == self.target.facts["key"]:
            return f"SELECT o.id, {score} AS score FROM {rows}"
        joined = f"{rows} JOIN {self.table} t ON {self._id} = o.id"
        return f"SELECT {self._key('t.')} AS id, {score} AS score FROM {joined}"

    def for_application(self, query: Query, search: Search, placeholder: str | None) -> Query:
        check_choice("placeholder", placeholder or self.placeholder, PLACEHOLDERS)
        if search.filters:
            raise WaznError("a statement has no filters; join it to your table, and add your WHERE")
        statement = self._public(query["sql"])
        if self.target.id_field != self.target.facts["key"]:
            statement = f"SELECT {self._id} AS id, h.score FROM {self._joined(statement)}"
        return with_parameters(statement, placeholder or self.placeholder)

    @property
    def _id(self) -> str:
        return f"t.{self.quoted(self.target.id_field)}" if self.target.id_field else self._key("t.")

    def _joined(self, statement: str) -> str:
        is_hit = f"({self._key_columns('t.')}) = ({self._key_values('h.id')})"
        return f"({statement}) h JOIN {self.table} t ON {is_hit}"

    def search(self, query: Query | None, search: Search) -> Page:
        total, hits, facets = self._page(query, search, counts=True)
        others = self._others()
        selected = [self._key("t."), self._id, *self._texts(), *map(self._value, others)]
        rows = {_name(row[0]): row[1:] for row in self._rows(selected, [key for key, _ in hits])}
        found = ((score, rows.get(_name(key))) for key, score in hits)
        return Page(total, [(x, self._document(row, others)) for x, row in found if row], facets)

    def rank(self, query: Query | None, search: Search) -> Ranking:
        hits = self._page(query, search, counts=False)[1]
        ids = {_name(key): _name(key) for key, _ in hits}
        if self.target.id_field != self.target.facts["key"]:
            rows = self._rows([self._key("t."), self._id], [key for key, _ in hits])
            ids = {_name(key): _name(identifier) for key, identifier in rows}
        return {ids[_name(key)]: score for key, score in hits if _name(key) in ids}

    def _page(
        self, query: Query | None, search: Search, *, counts: bool
    ) -> tuple[int, list[tuple[Any, float]], Sequence[Any]]:
        """Return the number of hits, a page of keys with their scores, and the facets."""
        statement = self._public(query["sql"] if query else self._every_row(search))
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
        statement = f"SELECT {self._key('t.')} AS id, 0 AS score FROM {self.table} t"
        for condition in search.filters:
            if isinstance(condition, AnyOf) and condition.column == ID_COLUMN:
                ids = ", ".join(map(bound, condition.keywords))
                return f"{statement} WHERE {self._id_as_text()} IN ({ids})"
        return statement

    def _id_as_text(self) -> str:
        return f"CAST({self._id} AS {self.text_type})"

    def _rows(self, selected: Sequence[str], keys: Sequence[object]) -> Iterator[Row]:
        for batch in batches_of(map(self._literal, keys), _AT_ONCE // 2):
            listed = ", ".join(f"({self._key_values(key)})" for key in batch)
            rows = f"{self.table} t WHERE ({self._key_columns('t.')}) IN ({listed})"
            yield from self.run(f"SELECT {', '.join(selected)} FROM {rows}")

    def _others(self) -> list[str]:
        used = (self.target.id_field, *self.target.fields)
        shown = (name for name, is_shown in self._columns().items() if is_shown)
        return [name for name in shown if name not in used and not is_secret(name)]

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
