"""An owner's FULLTEXT index in MySQL or MariaDB, searched as it stands.

No privilege to read shows the index's own terms, so its parser and its collation are followed here.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any

import regex

from wazn.analyzer.batches import batches_of
from wazn.attachment.protocol import FullTextIndex
from wazn.attachment.table import TableAttachment, bound
from wazn.bm25 import K1, B
from wazn.engines.sql.connections import MysqlConnections
from wazn.errors import WaznError
from wazn.query.form_groups import AS_TYPED, Expansion, FormGroup
from wazn.query.plan import least_of
from wazn.query.word_forms import WeightedForm

_TOKEN = regex.compile(r"[[\p{L}\p{M}\p{N}_]&&[\x00-\uffff]]+", regex.V1)
_OF_THE_TABLE = "WHERE table_schema = database() AND table_name ="
_ROWS_MEASURED = 2000
"""Rows whose mean length stands for the table's."""
_ROWS_PROBED = 20
"""Rows, and words of theirs. Without n-grams, the insides of so many are not all words."""
_LETTERS_AT_ONCE = 500
"""Columns of one statement, well within the limit of 4,096."""
_FORMS_LOCATED = 8
"""Of each word, in a heavier field that has no index of its own. Each costs a scan of the field."""
_LEAST_IDF = 0.1
"""Dividing by less would magnify a count that has gone stale."""
_BUCKET = 3
"""Forms whose factors differ by less than this share one MATCH, as each MATCH is a search."""


class MysqlAttachment(TableAttachment):
    label, placeholder, driver_placeholder, chance = "MySQL or MariaDB", "?", "%s", "rand()"
    connections, text_type = MysqlConnections, "char"

    def quoted(self, name: str) -> str:
        return "`" + name.replace("`", "``") + "`"

    def _about(self, columns: str, view: str, rest: str = "") -> Sequence[Sequence[Any]]:
        where = f"{_OF_THE_TABLE} {bound(self.target.name)}"
        return self.run(f"SELECT {columns} FROM information_schema.{view} {where} {rest}")

    def _columns(self) -> Mapping[str, bool]:
        is_shown = "data_type NOT REGEXP 'blob|binary|bit|geometry|point|polygon|line|vector'"
        readable = "AND privileges LIKE '%select%' ORDER BY ordinal_position"
        rows = self._about(f"column_name, {is_shown}", "columns", readable)
        return {name: bool(shown) for name, shown in rows}

    def _keys(self) -> Sequence[str]:
        unique = "AND NOT non_unique GROUP BY index_name HAVING count(*) = 1 AND max(nullable) = ''"
        rows = self._about(
            "min(column_name)", "statistics", f"{unique} ORDER BY index_name <> 'PRIMARY'"
        )
        return [name for (name,) in rows if name]

    def _indexes(self) -> Sequence[FullTextIndex]:
        """MATCH must name all the columns of an index, so prefer one with no others."""
        of_index, fields = defaultdict[str, list[str]](list), self.target.fields
        only = "AND index_type = 'FULLTEXT' ORDER BY index_name, seq_in_index"
        for index, column in self._about("index_name, column_name", "statistics", only):
            of_index[index].append(column)
        chosen = defaultdict[str, list[str]](list)
        for name in fields:
            if not (having := [index for index in of_index if name in of_index[index]]):
                columns = ", ".join(map(self.quoted, fields))
                # A strict mode refuses to alter a table with zero dates, as WordPress's has.
                raise WaznError(
                    f"{self.target.name} has no full-text index of {name!r}; make one with:"
                    " SET SESSION sql_mode = '';"
                    f" ALTER TABLE {self.table} ADD FULLTEXT ({columns});"
                )
            best = min(having, key=lambda i: (len({*of_index[i]} - {*fields}), -len(of_index[i])))
            chosen[best].append(name)
        return [self._index(index, of_index[index], names) for index, names in chosen.items()]

    def _index(self, name: str, columns: Sequence[str], fields: Sequence[str]) -> FullTextIndex:
        if self._has_a_parser(name, columns):
            raise WaznError(f"the index {name} has a parser of its own, which wazn cannot follow")
        is_innodb = self._about("engine", "tables")[0][0] == "InnoDB"
        limit = "@@innodb_ft_{}_token_size" if is_innodb else "@@ft_{}_word_len"
        shortest, longest = self.run(f"SELECT {limit.format('min')}, {limit.format('max')}")[0]
        first = f"AND column_name = {bound(columns[0])}"
        charset, collation = self._about("character_set_name, collation_name", "columns", first)[0]
        rows = f"SELECT {self._length(fields)} AS n FROM {self.table} LIMIT {_ROWS_MEASURED}"
        facts = {
            "columns": columns,
            "is_innodb": is_innodb,
            "sizes": [shortest, longest],
            "collation": [charset, collation],
            "stop_words": self._stop_words() if is_innodb else None,
            "length": round(self.run(f"SELECT avg(n) FROM ({rows}) r")[0][0] or 0) or 1,
        }
        return FullTextIndex(fields, facts)

    def _has_a_parser(self, name: str, columns: Sequence[str]) -> bool:
        """Column grants do not show the definition. But n-grams find a word's inside."""
        with suppress(WaznError):
            definition = self.run(f"SHOW CREATE TABLE {self.table}")[0][1]
            return bool(regex.search(rf"KEY \W{regex.escape(name)}\W.*WITH PARSER", definition))
        texts = self.run(f"SELECT {self.quoted(columns[0])} FROM {self.table} LIMIT {_ROWS_PROBED}")
        words = [w for (text,) in texts for w in _TOKEN.findall(str(text or "")) if len(w) > 5]
        index = FullTextIndex([], {"columns": columns})
        found = (self._is_held(index, word[1:-1]) for word in words[:_ROWS_PROBED])
        return bool(words) and bool(self.run(f"SELECT {' AND '.join(found)}")[0][0])

    def _is_held(self, index: FullTextIndex, word: str) -> str:
        return f"EXISTS (SELECT 1 FROM {self.table} WHERE {self._match(index, [word])})"

    def _stop_words(self) -> list[str] | None:
        """Return None if this user may not read them."""
        with suppress(WaznError):
            settings = "@@innodb_ft_enable_stopword, @@innodb_ft_server_stopword_table"
            is_on, own = self.run(f"SELECT {settings}")[0]
            path = (own or "information_schema/innodb_ft_default_stopword").split("/")
            rows = self.run(f"SELECT value FROM {'.'.join(map(self.quoted, path))}")
            return sorted(word.lower() for (word,) in rows if is_on and word)
        return None

    def _length(self, fields: Iterable[str]) -> str:
        return " + ".join(f"coalesce(length({self.quoted(name)}), 0)" for name in fields)

    def terms(self, index: FullTextIndex, texts: Sequence[str]) -> list[tuple[str, ...]]:
        (shortest, longest), folds = index.facts["sizes"], self._folds(index)
        return [
            tuple([t.translate(folds) or t for t in tokens if shortest <= len(t) <= longest])
            for tokens in (_TOKEN.findall(text, concurrent=False) for text in texts)
        ]

    def _folds(self, index: FullTextIndex) -> dict[int, str]:
        """Map each letter up to the end of the Arabic block to the first that compares equal."""
        letters = [*"".join(_TOKEN.findall("".join(map(chr, range(0x700)))))]
        (charset, collation) = map(self.quoted, index.facts["collation"])
        firsts = {b"": ""}
        folds = {}
        for batch in batches_of(letters, _LETTERS_AT_ONCE):
            weights = (
                f"weight_string(convert({bound(letter)} USING {charset}) COLLATE {collation})"
                for letter in batch
            )
            for letter, weight in zip(
                batch, self.run(f"SELECT {', '.join(weights)}")[0], strict=True
            ):
                folds[ord(letter)] = firsts.setdefault(weight, letter)
        return folds

    def _statement(self, expansion: Expansion, weights: Mapping[str, float]) -> str:
        typed = _TOKEN.findall(" ".join(expansion.typed))
        where = [self._having(expansion.matching_forms(), typed)]
        if expansion.match != "any":
            each = [*filter(None, map(self._condition, expansion.conditions()))]
            enough = " AND ".join(each) or "FALSE"
            if (least := least_of(expansion.match, len(each))) < len(each):
                enough = f"{_sum([f'({one} > 0)' for one in each])} >= {least}"
            ways = [enough, *(self._every(index, typed) for index in self.target.indexes)]
            where.append(f"({' OR '.join(ways)})")
        if expansion.excluded:
            where.append(f"NOT {self._having(expansion.excluded)}")
        scores = [
            score
            for group in expansion.groups
            for number in range(len(self.target.indexes))
            for score in self._score(group, number, weights)
        ]
        return (
            f"SELECT {self.key} AS id, {_sum([f'{AS_TYPED}e0', *scores])} AS score"
            f" FROM {self.table} WHERE {' AND '.join(where)}"
        )

    def _condition(self, groups: Sequence[FormGroup]) -> str | None:
        """A word that the index leaves out must not be asked of a row."""
        tokens, indexes = _TOKEN.findall(groups[0].text), self.target.indexes
        forms = [form for group in groups for form in group.forms]
        is_whole = not (groups[1:] or any(form.is_prefix for form in forms))
        # A short word may be part of a code, whose other spellings the index has.
        is_part = len("".join(tokens)) < indexes[0].facts["sizes"][0] and any(f.term for f in forms)
        if is_whole and not (is_part or any(_indexed(index, tokens) for index in indexes)):
            return None
        own = [f for f in forms if f.term and f.text.lower() == groups[0].text.lower()][:1]
        if is_whole and own and indexes[own[0].full_text_index].facts["stop_words"] is None:
            is_held = self._is_held(indexes[own[0].full_text_index], own[0].term)
            return (
                f"({self._having(forms)} OR NOT {is_held})"  # Rows have it, so it is a stop word.
            )
        return self._having(forms)

    def _every(self, index: FullTextIndex, words: Sequence[str]) -> str:
        return self._match(index, [f"+{word}" for word in _indexed(index, words)])

    def _score(self, group: FormGroup, number: int, weights: Mapping[str, float]) -> Iterator[str]:
        """Score a group as one word under BM25, of which each form is a whole use or a part.

        InnoDB scores a term by its frequency times its squared idf, so dividing gives the former.
        """
        index, rows = self.target.indexes[number], self.target.documents_read
        forms = [form for form in group.forms if form.full_text_index == number]
        if not (best := max((form.weight for form in forms), default=0)):
            return
        buckets = defaultdict[tuple[bool, int], list[tuple[float, WeightedForm]]](list)
        for form in forms:
            part = K1 * (form.weight / best) / (K1 + 1 - form.weight / best)
            if (is_scored := bool(form.term and not form.pool)) and index.facts["is_innodb"]:
                part /= max(math.log10(rows / max(form.documents, 1)), _LEAST_IDF) ** 2
            buckets[is_scored, round(math.log(part or 1e-9, _BUCKET))].append((part, form))
        freq = []
        for (are_terms, _), members in buckets.items():
            found = self._match(index, (_operand(form) for _, form in members))
            documents = sum(form.documents for _, form in members) or 1
            factor = sum(part * form.documents for part, form in members) / documents
            freq.append(f"{factor:.3e} * {found if are_terms else f'({found} > 0)'}")
        length = f"{K1 * B / index.facts['length']:.3e} * ({self._length(index.fields)})"
        saturated = f"(1 + ({K1 * (1 - B):.3e} + {length}) / ({' + '.join(freq)} + 1e-9))"
        yield f"{best * (K1 + 1):.3e} * {self._boost(index, forms, weights)} / {saturated}"

    def _boost(
        self, index: FullTextIndex, forms: Sequence[WeightedForm], weights: Mapping[str, float]
    ) -> str:
        least = min(weights[name] for name in index.fields)
        parts = [f"{least:g}"]
        for name in (name for name in index.fields if weights[name] > least):
            column = f"convert({self.quoted(name)} USING utf8mb4)"  # A query may hold an emoji.
            found = (f"locate({bound(f.text)}, {column})" for f in forms[:_FORMS_LOCATED])
            parts.append(f"{weights[name] - least:g} * (({' OR '.join(found)}) IS TRUE)")
        return f"({' + '.join(parts)})"

    def _having(self, forms: Iterable[WeightedForm], typed: Sequence[str] = ()) -> str:
        operands = [list(typed) for _ in self.target.indexes]
        for form in forms:
            operands[form.full_text_index].append(_operand(form))
        return f"({' OR '.join(map(self._match, self.target.indexes, operands))})"

    def _match(self, index: FullTextIndex, operands: Iterable[str]) -> str:
        columns = ", ".join(map(self.quoted, index.facts["columns"]))
        query = " ".join(filter(None, dict.fromkeys(operands)))
        return f"MATCH ({columns}) AGAINST ({bound(query)} IN BOOLEAN MODE)"

    def _plain(self, text: str, match: str) -> str:
        words, having = _TOKEN.findall(text), self._match if match == "any" else self._every
        found = [having(index, words) for index in self.target.indexes]
        return (
            f"SELECT {self.key} AS id, {' + '.join(found)} AS score"
            f" FROM {self.table} WHERE {' OR '.join(found)}"
        )


def _indexed(index: FullTextIndex, words: Iterable[str]) -> list[str]:
    shortest, stop_words = index.facts["sizes"][0], index.facts["stop_words"] or ()
    return [word for word in words if len(word) >= shortest and word.lower() not in stop_words]


def _sum(parts: Sequence[str]) -> str:
    """Add in halves, since a server recurses once for each plus in a row and has a small stack."""
    half = len(parts) // 2
    return f"({_sum(parts[:half])} + {_sum(parts[half:])})" if half else parts[0]


def _operand(form: WeightedForm) -> str:
    """Only a text's tokens are kept, so nothing that was typed can become an operator."""
    if form.pool:
        return " ".join([term for _, term in form.pool])
    tokens = _TOKEN.findall(form.term or form.text)
    if len(tokens) < 2 or form.is_prefix:
        return tokens[-1] + "*" * form.is_prefix if tokens else ""
    return f'"{" ".join(tokens)}"' + (f" @{len(tokens) + form.slop}" if form.slop else "")
