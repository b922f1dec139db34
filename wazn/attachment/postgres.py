"""An owner's tsvector column or expression index in PostgreSQL, searched as it stands."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import compress
from typing import Any

import regex

from wazn.analyzer.batches import batches_of
from wazn.attachment.postgres_statement import LABELS, TEXT, Statement, lexeme, matching, own_query
from wazn.attachment.protocol import FullTextIndex, Target
from wazn.attachment.table import TEMPLATES, TableAttachment, bound
from wazn.engines.sql import postgres
from wazn.engines.sql.connections import PostgresConnections
from wazn.engines.sql.statements import filled, identifier, literal
from wazn.errors import WaznError
from wazn.progress import log
from wazn.query.form_groups import Expansion

_COLUMNS = """
SELECT attname, format_type(atttypid, -1) FROM pg_attribute
WHERE attrelid = to_regclass({table}) AND attnum > 0 AND NOT attisdropped
  AND has_column_privilege(attrelid, attnum, 'SELECT') ORDER BY attnum"""
_KEYS = """
SELECT attname FROM pg_index JOIN pg_attribute ON attrelid = indrelid AND attnum = indkey[0]
WHERE indrelid = to_regclass({table}) AND indisunique AND indisvalid AND indpred IS NULL
  AND indnkeyatts = 1 AND attnotnull ORDER BY NOT indisprimary"""
_PRIMARY_KEY = """
SELECT attname FROM pg_index, unnest(indkey) WITH ORDINALITY k(number, n), pg_attribute
WHERE indrelid = to_regclass({table}) AND indisprimary AND n <= indnkeyatts
  AND attrelid = indrelid AND attnum = number ORDER BY n"""
_INDEXED = """
SELECT pg_get_indexdef(indexrelid, n, false), pg_get_expr(indpred, indrelid)
FROM pg_index, generate_series(1, indnkeyatts) n, pg_opclass c
WHERE indrelid = to_regclass({table}) AND indisvalid AND c.oid = indclass[n - 1]
  AND c.opcintype = 'tsvector'::regtype AND c.opcmethod <> 403 ORDER BY indpred IS NOT NULL"""
_VECTORS = """
SELECT quote_ident(attname), CASE WHEN attgenerated <> '' THEN pg_get_expr(adbin, adrelid) END
FROM pg_attribute LEFT JOIN pg_attrdef ON adrelid = attrelid AND adnum = attnum
WHERE attrelid = to_regclass({table}) AND atttypid = 'tsvector'::regtype AND NOT attisdropped"""
_CONFIGURATIONS = """
SELECT oid::regconfig::text FROM pg_ts_config ORDER BY oid < 16384, cfgname <> 'simple', cfgname"""
_NAME = re.compile(r'"(?:[^"]|"")+"|\w+')
_CALL = regex.compile(r"""\bto_tsvector(\((?:'[^']*'|"[^"]*"|[^()'"]++|(?1))*+\))""")
_LANGUAGE = re.compile(r"lang|locale|config", re.IGNORECASE)
"""The name of a column, or of its type, that may choose each row's configuration."""
_TEXT_TYPES = ("text", "character varying", "citext")
_HIDDEN = re.compile(r"bytea|.*vector|.*vec")
_ROWS_COMPARED, _OF_A_LANGUAGE, _LANGUAGES, _ROWS_MEASURED = 20, 5, 30, 2000
"""Rows that show how a vector was made, more of each of so many languages, and rows whose mean
length stands for the table's."""
_AGREEMENT, _ROWS_AGREEING, _NEW = 0.9, 0.8, 0.2
"""The share of a row's lexemes that its vector must have, the share of the rows that must agree, as
a few may be out of date, and the share of a row's lexemes that a further analysis must add."""
_WORDS_AT_ONCE = 50_000
"""A statement of about a second, within the time limit that a server may set."""


class TsvectorAttachment(TableAttachment):
    label, placeholder, driver_placeholder, chance = "PostgreSQL", "$1", "$1", "random()"
    connections = PostgresConnections

    def _about(self, statement: str) -> list[Any]:
        return self.run(statement.replace("{table}", bound(self.table)))

    def describe(self) -> Target:
        name = self.target.name
        found = self.run(postgres.NAMED.replace("$1", f"CAST({bound(name)} AS text)"))
        self.target = replace(self.target, facts={"path": list(found[0]) if found else [name]})
        if found and self._about("SELECT row_security_active(to_regclass({table}))")[0][0]:
            log.warning("row-level security applies, so wazn reads only what this role may see")
        target = super().describe()
        conditions = dict.fromkeys(index.facts["condition"] for index in target.indexes)
        partial = {} if "true" in conditions else {"indexed_rows": _any_of([*conditions])}
        return replace(target, facts={**target.facts, **partial})

    def _key_facts(self, key: str | None) -> Mapping[str, Any]:
        types = dict(self._about(_COLUMNS))
        names = [key] if key else [name for (name,) in self._about(_PRIMARY_KEY)]
        if not (names and types.keys() >= {*names}):
            return super()._key_facts(key)
        return {"key": key, "key_types": {name: types[name] for name in names}}

    def _key(self, alias: str) -> str:
        columns = self._key_columns(alias)
        return columns if self.target.facts["key"] else f"CAST(json_build_array({columns}) AS text)"

    def _key_columns(self, alias: str) -> str:
        names = self.target.facts.get("key_types") or [self.target.facts["key"]]
        return ", ".join(alias + identifier(name) for name in names)

    def _key_values(self, key: str) -> str:
        if self.target.facts["key"]:
            return key
        types = enumerate(self.target.facts["key_types"].values())
        return ", ".join(f"CAST(CAST({key} AS json) ->> {n} AS {kind})" for n, kind in types)

    def _literal(self, key: object) -> str:
        return f"decode('{key.hex()}', 'hex')" if isinstance(key, bytes) else super()._literal(key)

    def _id_as_text(self) -> str:
        is_bytes = self.target.facts.get("key_types", {}).get(self.target.id_field) == "bytea"
        return f"encode({self._id}, 'hex')" if is_bytes else super()._id_as_text()

    def _text_parameter(self, text: str) -> str:
        return f"CAST({bound(text)} AS text)"

    def _columns(self) -> Mapping[str, bool]:
        return {name: not _HIDDEN.fullmatch(kind) for name, kind in self._about(_COLUMNS)}

    def _keys(self) -> Sequence[str]:
        return [name for (name,) in self._about(_KEYS)]

    def _value(self, column: str) -> str:
        return f"to_jsonb(t.{identifier(column)})"

    def _indexes(self) -> Sequence[FullTextIndex]:
        """Compare each field with each vector, as a trigger or the application may fill one."""
        made_by: dict[str, str | None] = dict(self._about(_VECTORS))
        conditions = defaultdict(list)
        for vector, condition in self._about(_INDEXED):
            conditions[vector].append(condition)
        indexed = {v: "true" if None in each else _any_of(each) for v, each in conditions.items()}
        vectors = sorted(
            {*indexed, *made_by}, key=lambda v: (v not in indexed, v not in made_by, v)
        )
        covered = {
            vector: dict(self._fields_in(vector, made_by.get(vector, vector), indexed.get(vector)))
            for vector in vectors
        }
        # Fields are searched as one if they share a vector and are analyzed alike.
        chosen: dict[tuple[str, object], tuple[str, list[str]]] = {}
        samples = " UNION ALL ".join(self._sample(name, "1") for name in self.target.fields)
        probe = f"SELECT string_agg(left({TEXT}, 200), ' ') AS {TEXT} FROM ({samples}) s"
        empty = [name for name in self.target.fields if not self.run(self._sample(name, "1"))]
        for name in (name for name in self.target.fields if name not in empty):
            if not (having := [vector for vector in vectors if name in covered[vector]]):
                raise self._no_index(name, vectors)
            best = max(having, key=lambda v: (indexed.get(v) == "true", len(covered[v])))
            partial = [v for v in having if v in indexed and indexed.get(best) != "true"]
            for vector, analysis in (
                (v, one) for v in partial or [best] for one in covered[v][name]
            ):
                lexemes = self.run(f"SELECT CAST(strip({analysis}) AS text) FROM ({probe}) r")[0][0]
                names = chosen.setdefault((vector, lexemes), (analysis, []))[1]
                names += {name} - {*names}
        if not chosen:
            raise WaznError("there is no text to learn from in these fields")
        next(iter(chosen.values()))[1].extend(empty)
        for vector in {vector for vector, _ in chosen} - indexed.keys():
            log.warning(
                "searches will be slow until you run: CREATE INDEX ON %s USING gin (%s);",
                *(self.table, vector),
            )
        return [
            self._index(vector, indexed.get(vector), names, analysis)
            for (vector, _), (analysis, names) in chosen.items()
        ]

    def _sample(self, field: str, selected: str, condition: str = "true") -> str:
        """Select some rows that have text in a field, and some of each language."""
        text, groups = f"CAST({identifier(field)} AS text)", {"true": _ROWS_COMPARED}
        for name, kind in self._about(_COLUMNS):
            if _LANGUAGE.search(f"{name} {kind}"):
                column = f"CAST({identifier(name)} AS text)"
                found = self.run(f"SELECT DISTINCT {column} FROM {self.table} LIMIT {_LANGUAGES}")
                groups |= {f"{column} = {bound(value)}": _OF_A_LANGUAGE for (value,) in found}
        return " UNION ALL ".join(
            f"(SELECT left({text}, 5000) AS {TEXT}, {selected} FROM {self.table}"
            f" WHERE {text} <> '' AND {condition} AND {group} LIMIT {most})"
            for group, most in groups.items()
        )

    def _fields_in(
        self, vector: str, made_by: str | None, condition: str | None
    ) -> Iterator[tuple[str, list[str]]]:
        """Yield the fields whose words the vector has, each with the SQL that analyzes a text.

        A vector may join several analyses of one field, or have another one in each row.
        """
        configured = [
            f"to_tsvector({literal(name)}, {TEXT})" for (name,) in self.run(_CONFIGURATIONS)
        ]
        calls = dict.fromkeys(found[0] for found in _CALL.finditer(made_by or ""))
        is_made = f"({vector}) IS NOT NULL AND ({condition or 'true'})"
        for name in self.target.fields:
            parts = calls or filter(None, [made_by])
            own = [analysis for part in parts for analysis in self._of_one_field(part, name)]
            made = ", ".join(f"tsvector_to_array({one})" for one in (*own, *configured))
            rows = self._sample(name, f"tsvector_to_array({vector}) AS held", is_made)
            found = self.run(f"SELECT held, {made} FROM ({rows}) r")
            if analyses := _explaining(found, own, configured):
                yield name, analyses

    def _of_one_field(self, expression: str, field: str) -> list[str]:
        """Evaluate a vector's expression for a row that has nothing but a text in one field."""
        named = {found.strip('"').replace('""', '"') for found in _NAME.findall(expression)}
        used = {name: kind for name, kind in self._about(_COLUMNS) if name in named}
        if used.get(field) not in _TEXT_TYPES:
            return []
        values = {name: "''" if used[name] in _TEXT_TYPES else "NULL" for name in used}
        row = (
            f"CAST({value} AS {used[name]}) AS {identifier(name)}"
            for name, value in (values | {field: TEXT}).items()
        )
        analysis = f"(SELECT {expression} FROM (SELECT {', '.join(row)}) wazn_blank)"
        # A function that gives a word twice would make a phrase of it.
        places = f"unnest({analysis}), unnest(coalesce(positions, '{{1}}')) place"
        probe = f"SELECT count(*) FROM (SELECT CAST('qzxjk' AS text) AS {TEXT}) r, {places}"
        return [analysis] if self.run(probe)[0][0] == 1 else []

    def _index(
        self, vector: str, condition: str | None, fields: Sequence[str], analysis: str
    ) -> FullTextIndex:
        rows = f"SELECT {vector} AS v FROM {self.table} WHERE {condition or 'true'}"
        labelled = ", ".join(f"bool_or(length(ts_filter(v, '{{{x}}}')) > 0)" for x in LABELS)
        mean, has_positions, *has = self.run(
            f"SELECT avg(length(v)), bool_or(v <> strip(v)), {labelled}"
            f" FROM ({rows} LIMIT {_ROWS_MEASURED}) r"
        )[0]
        facts = {"vector": vector, "condition": condition or "true", "analysis": analysis}
        measures = {
            "length": round(float(mean or 0), 1) or 1,
            "has_positions": bool(has_positions),
            "labels": "".join(compress(LABELS, has)) or "d",
        }
        return FullTextIndex(fields, facts | measures)

    def _no_index(self, field: str, vectors: Sequence[str]) -> WaznError:
        text = " || ' ' || ".join(f"coalesce({identifier(f)}, '')" for f in self.target.fields)
        tried = f" (its words are not in {', '.join(vectors)[:200]})" if vectors else ""
        return WaznError(
            f"{self.target.name} has no full-text index of {field!r}{tried}; make one with:"
            f" CREATE INDEX CONCURRENTLY ON {self.table} USING gin (to_tsvector('simple', {text}));"
        )

    def terms(self, index: FullTextIndex, texts: Sequence[str]) -> list[tuple[str, ...]]:
        found: list[tuple[str, ...]] = []
        for batch in batches_of(texts, _WORDS_AT_ONCE):
            words = bound(" ".join(text.replace(" ", "\t") for text in batch))
            values = {"analysis": index.facts["analysis"], "words": words}
            lines = self.run(filled("attached-lexemes", values, TEMPLATES))[0][0].split("\n")
            found += (tuple(line.split()) for line in lines)
        return found

    def _statement(self, expansion: Expansion, weights: Mapping[str, float]) -> str:
        return Statement(self.target.indexes, weights).written(self.table, self.key, expansion)

    def _plain(self, text: str, match: str) -> str:
        selects = (
            f"SELECT {self.key} AS id, ts_rank({index.facts['vector']}, {query}) AS score"
            f" FROM {self.table} WHERE {matching(index, query)}"
            for index in self.target.indexes
            for query in [own_query(index, text, match)]
        )
        first, *others = selects
        every = " UNION ALL ".join([first, *others])
        return f"SELECT id, sum(score) AS score FROM ({every}) p GROUP BY id" if others else first

    def highlight(self, expansion: Expansion) -> str:
        forms = expansion.matching_forms()
        lexemes = dict.fromkeys(w for form in forms for w in (form.term or form.text).split())
        return " | ".join(map(lexeme, lexemes))


def _any_of(conditions: Sequence[str]) -> str:
    return " OR ".join(f"({one})" for one in conditions) if conditions[1:] else conditions[0]


def _explaining(rows: Sequence[Any], own: Sequence[str], others: Sequence[str]) -> list[str]:
    """Choose few analyses that give the lexemes of the rows' vectors, the vector's `own` first.

    A row has its vector's lexemes, and then those that each analysis makes of its text.
    """
    rows = [[set(lexemes or ()) for lexemes in row] for row in rows if any(row[1:])]
    fitting = {
        analysis: {
            n: row[at] & row[0]
            for n, row in enumerate(rows)
            if row[at] and len(row[at] & row[0]) >= _AGREEMENT * len(row[at])
        }
        for at, analysis in enumerate((*own, *others), 1)
    }
    chosen, explained = list[str](), defaultdict[int, set[str]](set)

    def gain(analysis: str) -> int:
        """A short text may fit by chance, through its row's other fields. That explains no more."""
        is_general = len(fitting[analysis]) >= _ROWS_AGREEING * len(rows)
        new = {n: made - explained[n] for n, made in fitting[analysis].items()}
        return sum(
            len(new[n])
            for n, made in fitting[analysis].items()
            if len(new[n]) >= _NEW * len(made) and (is_general or not explained[n])
        )

    for analyses in filter(None, (own, others)):
        while gain(best := max(analyses, key=gain)):
            chosen.append(best)
            for n, made in fitting[best].items():
                explained[n] |= made
    return chosen if sum(map(bool, explained.values())) >= _ROWS_AGREEING * len(rows) else []
