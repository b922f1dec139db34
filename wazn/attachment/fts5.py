"""An owner's FTS5 table in SQLite, searched as it stands."""

import json
import math
import re
import sqlite3
from collections.abc import Iterable, Mapping, Sequence
from contextlib import closing, suppress
from dataclasses import replace
from typing import Any

from wazn.attachment.protocol import FullTextIndex, Target
from wazn.attachment.table import TEMPLATES, TableAttachment, bound
from wazn.engines.sql.connections import SqliteConnections, sqlite_errors
from wazn.engines.sql.statements import filled, identifier, literal
from wazn.errors import WaznError
from wazn.progress import log
from wazn.query.form_groups import AS_TYPED, TIE_BREAKER, Expansion
from wazn.query.plan import least_of
from wazn.query.word_forms import WeightedForm

_QUOTED = r"""'(?:[^']|'')*'|"(?:[^"]|"")*"|`[^`]*`|\[[^]]*]"""
_ARGUMENT = re.compile(rf"(?:{_QUOTED}|[^,()])+")
_IS_FTS5 = re.compile(r"\sUSING\s+\W?fts5\W?\s*\(", re.IGNORECASE)
_COMMENT = re.compile(rf"({_QUOTED})|--[^\n]*|/\*.*?\*/", re.DOTALL)
_WEIGHTS = re.compile(r"bm25\([^,()]+,([\d.,\s]+)\)", re.IGNORECASE)
_OWN_MATCH, _EXCLUDED = -1, -2
"""What a posting meets in place of a condition: the words as typed, or an exclusion."""
_LEAST_IDF = 0.5
"""FTS5's idf falls to 0 at half of the rows. Dividing by less would magnify a stale count."""


class Fts5Attachment(TableAttachment):
    label, placeholder, driver_placeholder = "SQLite", "?", "?"
    chance = "(abs(random() % 1000000000) / 1e9)"
    connections = SqliteConnections
    fence = " LIMIT -1 OFFSET 0"

    def _columns(self, table: str | None = None) -> Mapping[str, bool]:
        names = self.run(f"SELECT name FROM pragma_table_info({bound(table or self.target.name)})")
        return {name: True for (name,) in names}

    def describe(self) -> Target:
        self.target = target = super().describe()
        if weights := _WEIGHTS.search(target.old_query or ""):
            numbers = map(float, re.findall(r"\d*\.?\d+", weights[1]))
            target = replace(target, boosts=dict(zip(self._columns(), numbers, strict=False)))
        if (content := self._content()) and target.condition:
            with suppress(WaznError):  # The condition is then about the index's own columns.
                self.run(f"SELECT 1 FROM {identifier(content[0])} WHERE ({target.where}\n) LIMIT 1")
                target = replace(target, facts={**target.facts, "rows_in": content})
        triggers = "SELECT 1 FROM sqlite_master WHERE type = 'trigger' AND instr(lower(sql), {})"
        if content and not self.run(triggers.format(bound(target.name.lower()))):
            log.warning("no trigger keeps %s in step with %s", target.name, content[0])
        return target

    def _content(self) -> list[str] | None:
        """Name the table that holds an index's text, and its key, if that is another table."""
        options = _options(self._definition() or [])
        names = [
            _unquoted(options.get(*one)) for one in (("content", ""), ("content_rowid", "rowid"))
        ]
        return names if names[0] else None

    def _definition(self) -> list[str] | None:
        named = f"name = {bound(self.target.name)} COLLATE NOCASE"
        return _arguments(self.run(f"SELECT sql FROM sqlite_master WHERE {named}")[0][0] or "")

    def columns(self) -> Sequence[str]:
        content = self._content()
        return [*self._columns(content[0] if content else None)]

    def values(self, column: str, table: str | None = None) -> Sequence[Any]:
        content = self._content()
        return super().values(column, identifier(content[0]) if content else table)

    def _keys(self) -> Sequence[str]:
        return ["rowid"]

    def _value(self, column: str) -> str:
        return f"iif(typeof(t.{identifier(column)}) = 'blob', NULL, t.{identifier(column)})"

    def _indexes(self) -> Sequence[FullTextIndex]:
        name, fields = self.target.name, self.target.fields
        if (arguments := self._definition()) is None:
            raise self._no_index()
        options, columns = _options(arguments), list(self._columns())
        if "content" in options and not _unquoted(options["content"]):
            raise WaznError(f"{name} is contentless, so it has no text to learn from")
        definitions = [
            argument for argument in arguments if "=" not in re.sub(_QUOTED, "", argument)
        ]
        pairs = zip(columns, definitions, strict=True)
        indexed = [c for c, made in pairs if not re.search(r"\sUNINDEXED$", made, re.IGNORECASE)]
        if unindexed := [field for field in fields if field not in indexed]:
            raise WaznError(f"{name} does not index {unindexed[0]!r}; it has {', '.join(indexed)}")
        detail = _unquoted(options.get("detail", "full")).lower()
        if detail != "full" and "trigram" in options.get("tokenize", "").lower():
            raise WaznError(
                f"{name} keeps trigrams without their positions, so MATCH cannot find a word in it;"
                " make it again without the option `detail`"
            )
        facts = {
            "tokenize": options.get("tokenize", "unicode61"),
            "columns": columns,
            "has_positions": detail == "full",
            "is_whole": {*indexed} == {*fields} or detail == "none",
        }
        return [FullTextIndex(fields, facts)]

    def _no_index(self) -> WaznError:
        name, fields = self.target.name, [*map(identifier, self.target.fields)]
        for other, sql in self.run("SELECT name, sql FROM sqlite_master"):
            if _unquoted(_options(_arguments(sql or "") or []).get("content", "")) == name:
                return WaznError(f"{name} is no FTS5 table; attach to its index {other} instead")
        values = {
            "index": identifier(f"{name}_fts"),
            "table": identifier(name),
            "content": literal(name),
            "columns": ", ".join(fields),
            **{row: ", ".join(f"{row}.{field}" for field in fields) for row in ("old", "new")},
            **{one: identifier(f"{name}_fts_{one}") for one in ("insert", "update", "delete")},
        }
        statements = filled("attached-fts5-new", values, TEMPLATES).replace("\n", " ")
        return WaznError(f"{name} is no FTS5 table; make one and attach to that: {statements}")

    def terms(self, index: FullTextIndex, texts: Sequence[str]) -> list[tuple[str, ...]]:
        """The same tokenizer runs in a database of our own, in memory."""
        found: list[list[tuple[int, str]]] = [[] for _ in texts]
        options = f"content='', columnsize=0, tokenize={index.facts['tokenize']}"
        with sqlite_errors(self.target.name), closing(sqlite3.connect(":memory:")) as scratch:
            scratch.execute(f"CREATE VIRTUAL TABLE words USING fts5(text, {options})")
            scratch.execute("CREATE VIRTUAL TABLE terms USING fts5vocab(words, instance)")
            # One statement and one row, since each would have to win Python's lock from a learner.
            filling = "INSERT INTO words(rowid, text) SELECT key, value FROM json_each(?)"
            scratch.execute(filling, [json.dumps(texts, ensure_ascii=False)])
            listing = "SELECT json_group_array(json_array(doc, offset, term)) FROM terms"
            for number, position, term in json.loads(scratch.execute(listing).fetchone()[0]):
                found[number].append((position, term))
        return [tuple([term for _, term in sorted(placed)]) for placed in found]

    def _statement(self, expansion: Expansion, weights: Mapping[str, float]) -> str:
        rows, least = self.target.documents_read, min(weights.values())

        def boost(form: WeightedForm) -> float:
            odds = (max(rows - form.documents, 0) + 0.5) / (form.documents + 0.5)
            return round(form.weight / max(math.log(odds), _LEAST_IDF), 4)

        scored, pools = [], []
        in_fields = str if self.target.indexes[0].facts["is_whole"] else self._in_fields
        groups = [(n, meets, forms) for n, (_, forms, meets) in enumerate(expansion.groups)]
        for group, meets, forms in (*groups, (_EXCLUDED, _EXCLUDED, expansion.excluded)):
            for form in forms:
                if form.pool or meets == _EXCLUDED:
                    phrase = in_fields(self._phrase(form))
                    pools.append([phrase, group, meets, round(form.weight * least, 3)])
                else:
                    scored.append([in_fields(self._phrase(form)), group, meets, boost(form)])
        if expansion.typed:
            own = self._own(expansion.typed, expansion.match)
            pools.append([own, _OWN_MATCH, _OWN_MATCH, AS_TYPED])
        by_column = [f"{weights.get(c, 0):g}" for c in self.target.indexes[0].facts["columns"]]
        having = f"min(meets) > {_EXCLUDED}"
        if (needed := least_of(expansion.match, len(expansion.conditions()))) > 1:
            having += f" AND (min(meets) = {_OWN_MATCH} OR count(DISTINCT meets) >= {needed})"
        values = {
            "scored": bound(json.dumps(scored, ensure_ascii=False, separators=(",", ":"))),
            "pools": bound(json.dumps(pools, ensure_ascii=False, separators=(",", ":"))),
            "table": self.table,
            "weights": ", ".join(by_column),
            "having": having,
            "best": f"{1 - TIE_BREAKER:g}",
            "others": TIE_BREAKER,
        }
        return filled("attached-fts5", values, TEMPLATES)

    def _plain(self, text: str, match: str) -> str:
        own = self._own(text.split() or [""], match)
        return f"SELECT rowid AS id, -bm25({self.table}) AS score FROM {self.table}({bound(own)})"

    def highlight(self, expansion: Expansion) -> str:
        phrases = dict.fromkeys(map(self._phrase, expansion.matching_forms()))
        return " OR ".join(f"({phrase})" for phrase in phrases) or '""'

    def _own(self, words: Iterable[str], match: str) -> str:
        return self._in_fields((" OR " if match == "any" else " ").join(map(self._string, words)))

    def _phrase(self, form: WeightedForm) -> str:
        if form.pool:
            texts = "\n".join([text for text, _ in form.pool])
            return identifier(texts).replace("\n", '" OR "')
        if form.slop and self.target.indexes[0].facts["has_positions"]:
            words = form.text.split()  # NEAR counts the words between the first and the last.
            return f"NEAR({' '.join(map(self._string, words))}, {form.slop + len(words[2:])})"
        return (identifier if form.term else self._string)(form.text) + "*" * form.is_prefix

    def _string(self, text: str) -> str:
        """A table without positions refuses a phrase, so there each token stands alone."""
        if (index := self.target.indexes[0]).facts["has_positions"]:
            return identifier(text)
        # A stemmer would be applied twice.
        unstemmed = re.sub(r"(?i)\bporter\b(?=\W*$)", "unicode61", index.facts["tokenize"], count=1)
        cutting = FullTextIndex([], {"tokenize": re.sub(r"(?i)\bporter\s", "", unstemmed, count=1)})
        return " ".join(map(identifier, self.terms(cutting, [text])[0] or [""]))

    def _in_fields(self, query: str) -> str:
        if self.target.indexes[0].facts["is_whole"]:
            return query
        return f"{{{' '.join(map(identifier, self.target.fields))}}}: ({query})"


def _arguments(definition: str) -> list[str] | None:
    """Return the arguments of an FTS5 table's definition, or None for another kind of table."""
    definition = _COMMENT.sub(lambda found: found[1] or " ", definition)
    if not (start := _IS_FTS5.search(definition)):
        return None
    return [a.strip() for a in _ARGUMENT.findall(definition, start.end()) if a.strip()]


def _options(arguments: Iterable[str]) -> dict[str, str]:
    found = (re.fullmatch(r"(\w+)\s*=\s*(.*)", argument, re.DOTALL) for argument in arguments)
    return {option[1].lower(): option[2] for option in found if option}


def _unquoted(value: str) -> str:
    return value[1:-1].replace(value[0] * 2, value[0]) if value[:1] in (*"'\"`[",) else value
