"""Searching a table with wazn in the process. Only rows that this user can see are found."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any

from wazn.analyzer.model import Model
from wazn.engines.protocol import IndexReplacedError, Metadata, Page, Reader
from wazn.engines.sql.contents import Row
from wazn.engines.sql.database import Database, Installed, OutOfDateError
from wazn.engines.sql.rows import Rows
from wazn.engines.sql.scoring import Scorer, among
from wazn.fields import STORED, flattened, indexed_value
from wazn.query.search import ID_COLUMN, AnyOf, Between, Filter, Search, Sort, column_name
from wazn.readers.document import Document

_GROWTH = 2
"""After the table has grown so many times over, the stored statistics are no longer its own."""
UPGRADE = "an earlier release adopted this table, without the safeguards for backups and migrations"
Values = Mapping[str, Sequence[Any]]
"""A row's values in each column."""


class TableReader(Reader):
    revision: Installed

    def __init__(self, database: Database, index: Installed, model: Model) -> None:
        self._database, self.revision, self.model = database, index, model
        self.metadata, self._rows = Metadata.from_json(index.mark), Rows(database, index.source)

    def count(self) -> int:
        select = f"SELECT count({self._rows.key}) FROM {self._database.table} t"
        return int(self._database.run(select)[0][0])

    def documents(self) -> Iterator[Document]:
        return self._rows.documents()

    def search(self, search: Search) -> Page:
        with self._database.transaction(writes=False):
            now = self._database.live()
            if now.mark["build"] != self.revision.mark["build"]:
                raise IndexReplacedError(f"the index of {self._database.name} has been replaced")
            self._check_current(now)
            scores, values = self._matches(search)
            docs = [doc for doc in scores if all(_meets(values[doc], f) for f in search.filters)]
            page = _ordered(docs, values, search.sort)[search.offset : search.offset + search.k]
            rows = {row[0]: row[1:] for row in self._joined(self._rows.whole, page)}
        facets = [
            list(Counter(value for doc in docs for value in values[doc].get(column, ())).items())
            for column, _ in search.facets
        ]
        return Page(
            len(docs), [(scores[doc], self._rows.document(rows[doc])) for doc in page], facets
        )

    def advice(self) -> str | None:
        try:
            with self._database.transaction(writes=False):
                self._check_current(self.revision)
        except OutOfDateError as error:
            return str(error)
        if reason := UPGRADE if self.revision.is_outdated else self._database.advice(self.revision):
            return reason
        if self.count() > _GROWTH * self.revision.statistics.rows:
            return f"the table had only {self.revision.statistics.rows:,} rows when it was learned"
        return None

    def _check_current(self, index: Installed) -> None:
        """A migration may have changed the columns since the index was opened."""
        self._database.check_current(index)
        self._rows = rows = Rows(self._database, index.source)
        if rows.missing:
            raise self._database.out_of_date(f"its column {rows.missing[0]} is gone")

    def _matches(self, search: Search) -> tuple[dict[int, float], dict[int, Values]]:
        """Return the scores, best first, and the values of the rows that are still there."""
        scores = None
        if search.plan:
            scores = dict(
                zip(*Scorer(self._database, self.revision, search.plan).ranked(), strict=True)
            )
        columns = [
            c.column for c in (*search.filters, *search.facets, *filter(None, [search.sort]))
        ]
        needs_fields = bool({*columns} - {ID_COLUMN})
        selected = [self._rows.id, *(self._rows.fields if needs_fields else ())]
        schema, values = self.metadata.schema or {}, {}
        types = {
            name: (column_name(name, kind), kind)
            for name, kind in schema.get("types", {}).items()
            if kind != STORED and column_name(name, kind) in columns
        }
        for doc, identifier, *fields in self._joined(
            selected, None if scores is None else [*scores]
        ):
            found: dict[str, Sequence[Any]] = {ID_COLUMN: [identifier]}
            for name, value in flattened(self._rows.fields_of(fields)) if needs_fields else ():
                with suppress(KeyError, ValueError):  # A value of another type counts as missing.
                    column, kind = types[name]
                    indexed = indexed_value(value, kind, declared=name in schema["declared"])
                    if indexed is not None:
                        found[column] = indexed if isinstance(indexed, list) else [indexed]
            values[doc] = found
        if scores is None:
            return dict.fromkeys(sorted(values), 0.0), dict(values)
        return {doc: scores[doc] for doc in scores if doc in values}, dict(values)

    def _joined(self, columns: Sequence[str], docs: Sequence[int] | None) -> Iterator[Row]:
        database = self._database
        select = (
            f"SELECT d.doc, {', '.join(columns)} FROM {self.revision.objects}docs d"
            f" CROSS JOIN {database.table} t WHERE {database.same_key(self.revision)}"
        )
        return (
            iter(database.run(select))
            if docs is None
            else among(database, f"{select} AND d.doc IN", docs)
        )


def _meets(values: Values, condition: Filter) -> bool:
    held = values.get(condition.column, ())
    if isinstance(condition, AnyOf):
        held = [value for value in held if value in condition.keywords]
    elif isinstance(condition, Between):
        low, high = condition.low, condition.high
        held = [x for x in held if (low is None or x >= low) and (high is None or x <= high)]
    return bool(held) != condition.negated


def _ordered(docs: list[int], values: Mapping[int, Values], sort: Sort | None) -> list[int]:
    if sort is None:
        return docs
    having = [doc for doc in docs if sort.column in values[doc]]
    having.sort(key=lambda doc: values[doc][sort.column][0], reverse=sort.descending)
    return having + [doc for doc in docs if sort.column not in values[doc]]
