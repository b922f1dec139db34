"""An owner's tsvector column or expression index in PostgreSQL, searched as it stands."""

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import replace
from typing import Any

from wazn.engines.attachment.protocol import FullTextIndex, Target
from wazn.engines.protocol import K1, B
from wazn.engines.sql import postgres
from wazn.engines.sql.attachment import OWN_POSTING, TableAttachment, bound, numbered_forms, summed
from wazn.engines.sql.statements import filled, identifier, literal
from wazn.errors import WaznError
from wazn.progress import log
from wazn.query.expansion import Expansion

_COLUMNS = """
SELECT attname, format_type(atttypid, NULL) FROM pg_attribute
WHERE attrelid = to_regclass({table}) AND attnum > 0 AND NOT attisdropped
  AND has_column_privilege(attrelid, attnum, 'SELECT') ORDER BY attnum"""
_KEYS = """
SELECT attname FROM pg_index JOIN pg_attribute ON attrelid = indrelid AND attnum = indkey[0]
WHERE indrelid = to_regclass({table}) AND indisunique AND indisvalid AND indpred IS NULL
  AND indnkeyatts = 1 AND attnotnull ORDER BY NOT indisprimary"""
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
_TEXT_TYPES = ("text", "character varying", "citext")
_HIDDEN = re.compile(r"bytea|.*vector|.*vec")
_ROWS_COMPARED, _ROWS_MEASURED = 20, 2000
"""Rows that show how a vector was made, and rows whose mean length stands for the table's."""
_AGREEMENT = 0.9
"""The share of a field's lexemes that its vector must have. A few rows may be out of date."""
_WORDS_AT_ONCE = 50_000
"""A statement of about a second, within the time limit that a server may set."""
_TEXT = "wazn_text"
"""What an analysis takes as its input."""


class TsvectorAttachment(TableAttachment):
    label, placeholder, driver_placeholder, chance = "PostgreSQL", "$1", "$1", "random()"

    def _connect(self) -> Any:
        """A setting for the session would pass through a pooler to the application's own."""
        connection = postgres.connect(str(self.engine).strip())
        connection.autocommit, connection.read_only = False, True
        return connection

    def _errors(self) -> AbstractContextManager[None]:
        return postgres.worded_errors()

    def _about(self, statement: str) -> list[Any]:
        return self.run(statement.replace("{table}", bound(self.table)))

    def describe(self) -> Target:
        name = self.target.name
        found = self.run(postgres.NAMED.replace("$1", f"CAST({bound(name)} AS text)"))
        self.target = replace(self.target, facts={"path": list(found[0]) if found else [name]})
        if found and self._about("SELECT row_security_active(to_regclass({table}))")[0][0]:
            log.warning("row-level security applies, so wazn reads only what this role may see")
        return super().describe()

    def _columns(self) -> Mapping[str, bool]:
        return {name: not _HIDDEN.fullmatch(kind) for name, kind in self._about(_COLUMNS)}

    def _keys(self) -> Sequence[str]:
        return [name for (name,) in self._about(_KEYS)]

    def _value(self, column: str) -> str:
        return f"to_jsonb(t.{identifier(column)})"

    def _indexes(self) -> Sequence[FullTextIndex]:
        """Compare each field with each vector, as a trigger or the application may fill one."""
        made_by: dict[str, str | None] = dict(self._about(_VECTORS))
        indexed = dict(self._about(_INDEXED)[::-1])
        vectors = sorted(
            {*indexed, *made_by}, key=lambda v: (v not in indexed, v not in made_by, v)
        )
        covered = {
            vector: dict(self._fields_in(vector, made_by.get(vector, vector), indexed.get(vector)))
            for vector in vectors
        }
        # Fields are searched as one if they share a vector and are analyzed alike.
        chosen: dict[tuple[str, object], tuple[str, list[str]]] = {}
        first_row = f"SELECT left(concat_ws(' ', {', '.join(self._texts())}), 2000) AS {_TEXT}"
        first_row += f" FROM {self.table} t ORDER BY {self.key} LIMIT 1"
        empty = [name for name in self.target.fields if not self.run(self._with_text(name, "1", 1))]
        for name in (name for name in self.target.fields if name not in empty):
            if not (having := [vector for vector in vectors if name in covered[vector]]):
                raise self._no_index(name, vectors)
            vector = max(having, key=lambda v: (v in indexed, len(covered[v])))
            analysis = covered[vector][name]
            lexemes = self.run(f"SELECT CAST(strip({analysis}) AS text) FROM ({first_row}) r")[0][0]
            chosen.setdefault((vector, lexemes), (analysis, []))[1].append(name)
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

    def _with_text(self, field: str, selected: str, most: int, condition: str = "true") -> str:
        text = f"CAST({identifier(field)} AS text)"
        return (
            f"SELECT left({text}, 5000) AS {_TEXT}, {selected} FROM {self.table}"
            f" WHERE {text} <> '' AND {condition} LIMIT {most}"
        )

    def _fields_in(
        self, vector: str, made_by: str | None, condition: str | None
    ) -> Iterator[tuple[str, str]]:
        """Yield the fields whose words the vector has, each with the SQL that analyzes a text."""
        configured = [
            f"to_tsvector({literal(name)}, {_TEXT})" for (name,) in self.run(_CONFIGURATIONS)
        ]
        is_made = f"({vector}) IS NOT NULL AND ({condition or 'true'})"
        for name in self.target.fields:
            analyses = [*(self._of_one_field(made_by, name) if made_by else ()), *configured]
            held = f"tsvector_to_array({vector}) AS held"
            rows = self._with_text(name, held, _ROWS_COMPARED, is_made)
            counts = (
                f"sum(length({one})), sum(length({one}) - length(ts_delete({one}, held)))"
                for one in analyses
            )
            found = self.run(f"SELECT {', '.join(counts)} FROM ({rows}) r")[0]
            fitting = {
                analysis: shared / made
                for analysis, made, shared in zip(analyses, found[::2], found[1::2], strict=True)
                if made and shared >= _AGREEMENT * made
            }
            if analyses[0] in fitting and analyses[0] not in configured:
                yield name, analyses[0]
            elif fitting:
                yield name, max(fitting, key=fitting.__getitem__)

    def _of_one_field(self, expression: str, field: str) -> list[str]:
        """Evaluate a vector's expression for a row that has nothing but a text in one field."""
        named = {found.strip('"').replace('""', '"') for found in _NAME.findall(expression)}
        used = {name: kind for name, kind in self._about(_COLUMNS) if name in named}
        if used.get(field) not in _TEXT_TYPES:
            return []
        values = {name: "''" if used[name] in _TEXT_TYPES else "NULL" for name in used}
        row = (
            f"CAST({value} AS {used[name]}) AS {identifier(name)}"
            for name, value in (values | {field: _TEXT}).items()
        )
        return [f"(SELECT {expression} FROM (SELECT {', '.join(row)}) wazn_blank)"]

    def _index(
        self, vector: str, condition: str | None, fields: Sequence[str], analysis: str
    ) -> FullTextIndex:
        rows = f"SELECT {vector} AS v FROM {self.table} WHERE {condition or 'true'}"
        mean, has_positions = self.run(
            f"SELECT avg(length(v)), bool_or(v <> strip(v)) FROM ({rows} LIMIT {_ROWS_MEASURED}) r"
        )[0]
        facts = {"vector": vector, "condition": condition or "true", "analysis": analysis}
        measures = {"length": round(float(mean or 0), 1) or 1, "has_positions": bool(has_positions)}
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
        for start in range(0, len(texts), _WORDS_AT_ONCE):
            words = bound(
                " ".join(t.replace(" ", "\t") for t in texts[start : start + _WORDS_AT_ONCE])
            )
            values = {"analysis": index.facts["analysis"], "words": words}
            lines = self.run(filled("attached-lexemes", values))[0][0].split("\n")
            found += (tuple(line.split()) for line in lines)
        return found

    def _statement(self, expansion: Expansion, weights: Mapping[str, float]) -> str:
        postings = []
        for number, index in enumerate(self.target.indexes):
            forms = [
                {"word": group, "meets": meets, "weight": float(f"{form.weight:.4g}")}
                | (
                    {"lexeme": form.term}
                    if form.term and index.facts["has_positions"]
                    else {_TEXT: form.text, "slop": form.slop, "prefix": form.is_prefix}
                )
                for group, meets, form in numbered_forms(expansion)
                if form.full_text_index == number
            ]
            listed = json.dumps(forms, ensure_ascii=False, separators=(",", ":"))
            values = {**self._values(index), "forms": bound(listed), **self._boosts(index, weights)}
            slop = max(form.slop for *_, form in numbered_forms(expansion)) if forms else 0
            values |= {"distances": ", ".join(map(str, range(slop + 1)))}
            values |= {"phrase": filled("attached-phrase", values)}
            postings.append(f"({filled('attached-tsvector', values)})")
            if expansion.typed:
                query = self._own(index, " ".join(expansion.typed), expansion.match)
                postings.append(f"SELECT {self.key}, {OWN_POSTING} {self._matching(index, query)}")
        return summed(postings, expansion)

    def _values(self, index: FullTextIndex) -> dict[str, object]:
        return {
            **index.facts,
            "table": self.table,
            "key": self.key,
            "most": K1 + 1,
            "norm_base": f"{K1 * (1 - B):.4g}",
            "norm_step": f"{K1 * B / index.facts['length']:.6f}",
        }

    def _boosts(self, index: FullTextIndex, weights: Mapping[str, float]) -> dict[str, str]:
        """A vector need not tell its fields apart, so a heavier field is analyzed by itself."""
        least = min(weights[name] for name in index.fields)
        heavier = [name for name in index.fields if weights[name] > least]
        vectors = (
            f", (SELECT {index.facts['analysis']} FROM (SELECT coalesce(CAST({identifier(name)}"
            f" AS text), '') AS {_TEXT}) x) AS field{n}"
            for n, name in enumerate(heavier)
        )
        extras = (
            f" + {weights[name] - least:g} * CAST(r.field{n} @@ f.query AS int)"
            for n, name in enumerate(heavier)
        )
        return {
            "fields": "".join(f", r.field{n}" for n in range(len(heavier))),
            "field_vectors": "".join(vectors),
            "boost": f"({least:g}{''.join(extras)})",
        }

    def _own(self, index: FullTextIndex, text: str, match: str) -> str:
        """A lexeme has no space, so the spaces in a stripped vector's text lie between lexemes."""
        lexemes = f"CAST(strip({index.facts['analysis']}) AS text)"
        joined = f"replace({lexemes}, ' ', ' {'|' if match == 'any' else '&'} ')"
        typed = f"SELECT CAST({bound(text)} AS text) AS {_TEXT}"
        return f"(SELECT CAST(nullif({joined}, '') AS tsquery) FROM ({typed}) x)"

    def _matching(self, index: FullTextIndex, query: str) -> str:
        vector, condition = index.facts["vector"], index.facts["condition"]
        return f"FROM {self.table} WHERE ({vector}) @@ {query} AND {condition}"

    def _plain(self, text: str) -> str:
        selects = (
            f"SELECT {self.key} AS id, ts_rank({index.facts['vector']}, {query}) AS score"
            f" {self._matching(index, query)}"
            for index in self.target.indexes
            for query in [self._own(index, text.replace("\0", " "), "any")]
        )
        first, *others = selects
        every = " UNION ALL ".join([first, *others])
        return f"SELECT id, sum(score) AS score FROM ({every}) p GROUP BY id" if others else first

    def highlight(self, expansion: Expansion) -> str:
        forms = expansion.matching_forms()
        lexemes = dict.fromkeys(w for form in forms for w in (form.term or form.text).split())
        return " | ".join(literal(lexeme.replace("\\", "\\\\")) for lexeme in lexemes)
