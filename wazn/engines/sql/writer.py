"""Changing a table's index. Nothing is written before `commit`, which is one transaction."""

import json
import secrets
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import closing
from typing import Any

from wazn.analyzer.model import Model
from wazn.engines.protocol import INDEX_FORMAT, Entry, Layout, Metadata, Writer
from wazn.engines.sql.contents import Contents, stored_terms, word_row
from wazn.engines.sql.database import LAYOUT, Database, Generation, IndexedColumns, Installed
from wazn.engines.sql.reader import TableReader, among
from wazn.engines.sql.rows import OWN, OWN_COLUMNS, Rows, own_row
from wazn.errors import WaznError
from wazn.progress import counted
from wazn.query.weights import Weights
from wazn.readers.records import Document
from wazn.spool import Spool


class TableWriter(Writer):
    def __init__(self, database: Database, reader: Callable[[], TableReader]) -> None:
        self._database, self._reader = database, reader
        self._source: IndexedColumns | None = None
        """Without one, the table is wazn's own and is filled anew."""
        self._is_new = False
        self._added: list[Document] = []
        self._deleted: Sequence[str] = ()

    def current(self) -> TableReader:
        reader = self._reader()
        self._source, self._model = reader.revision.source, reader.model
        return reader

    def adopt(self, source: IndexedColumns) -> Iterator[Document]:
        """Take the rows of a table as they are."""
        old = self._database.installed()
        if old and old.source.is_own:
            raise WaznError(f"wazn made {self._database.name}; `wazn relearn` gives it a new model")
        self._source = source
        return Rows(self._database, source).documents()

    def check_replaceable(self) -> None:
        database = self._database
        if self._source:
            database.check_can_adopt()
        elif database.exists(database.name):
            old = database.installed()
            if not (old and old.source.is_own):
                raise WaznError(
                    f"the table {database.name!r} was not made by wazn;"
                    " `wazn adopt` indexes it as it is"
                )
            if foreign := Rows(database, OWN).foreign_ids():
                raise WaznError(
                    f"{database.name} holds {len(foreign):,} rows that wazn did not load, such as"
                    f" {foreign[0]!r}, so it is unchanged; use `wazn add` and `wazn relearn`"
                )

    def create(self, model: Model, layout: Layout) -> None:
        self._model, self._is_new = model, True

    def extend(self, model: Model, layout: Layout) -> bool:
        return True

    def delete(self, ids: Sequence[str]) -> None:
        self._deleted = ids

    def add(self, entries: Iterable[Entry]) -> int:
        if not (self._is_new and self._source):  # A new index is made from the table itself.
            self._added += (entry.document for entry in entries)
        return 0

    def commit(self, metadata: Metadata) -> None:
        mark = {"format": INDEX_FORMAT, "change": secrets.token_hex(4), **metadata.to_json()}
        weights = metadata.level_weights(self._model.lang)
        old = None if self._is_new else self._database.live()
        # New weights need a new search, which this release writes only for its own tables.
        if old is None or (old.is_outdated and old.mark["weights"] != mark["weights"]):
            self._build(mark, weights)
            return
        database = self._database
        with database.transaction(writes=True):
            index = database.live()
            if index.mark["checksum"] != self._model.checksum:
                raise WaznError(f"{database.name} got a new model meanwhile; run the command again")
            self._change_rows(index)
            if index.mark["weights"] != mark["weights"]:
                database.store_search(index, self._model, weights)
            statement = f"UPDATE {index.registry} SET mark = $1 WHERE name = $2"
            database.run(statement, json.dumps({**index.mark, **mark}), database.name)

    def _change_rows(self, index: Installed) -> None:
        database, vocabulary = self._database, self._model.vocabulary
        p = index.objects
        rows = Rows(database, index.source)
        script = vocabulary.script
        texts = (f"{document.title}\n{document.text}" for document in self._added)
        spellings = {word for text in texts for *_, word in script.spans(text)}
        known = among(
            database, f"SELECT spelling FROM {p}words WHERE spelling IN", sorted(spellings)
        )
        # The model reads a new word better than a trigger would.
        for spelling in sorted(spellings - {spelling for (spelling,) in known}):
            insert = f"INSERT INTO {p}words (spelling, word, stem, root, sure)"
            database.run(f"{insert} VALUES ($1, $2, $3, $4, $5)", *word_row(vocabulary, spelling))
            for term in (term for term in stored_terms(vocabulary, spelling) if term[0] != "g"):
                number = f"(SELECT max(id) FROM {p}words WHERE spelling = $2)"
                database.run(f"INSERT INTO {p}terms VALUES ($1, {number})", term, spelling)
        for document in self._added:
            rows.write(document)
        found = list(
            among(
                database,
                f"SELECT {rows.key} FROM {database.table} t WHERE {rows.id} IN",
                self._deleted,
            )
        )
        for (key,) in found:
            database.run(f"DELETE FROM {database.table} AS t WHERE {rows.key} = $1", key)

    def _build(self, mark: dict[str, Any], weights: Weights) -> None:
        database, model, source = self._database, self._model, self._source or OWN
        own_rows = [*map(own_row, self._added)]
        texts: Iterable[tuple[Any, str]] = (
            (key, "\n".join(filter(None, row[:2]))) for key, *row in own_rows
        )
        if self._source:
            texts = Rows(database, source).keyed_texts()
        with closing(Spool[Any]()) as spool:
            contents = Contents(model.vocabulary, counted(texts, "Indexed {} documents"), spool)
            objects = database.new_generation()
            mark |= {"prefix": objects.prefix, "source": source, "build": mark["change"]}
            mark |= {"statistics": contents.statistics, "checksum": model.checksum}
            new = Installed(objects, source, contents.statistics, mark | {"layout": LAYOUT})
            with database.transaction(writes=True):
                if not self._source:
                    self._refill(own_rows)
                replaced = database.generations() - {objects}
                database.create_tables(new, contents)
                database.attach(new, model, weights)
                self._catch_up(new, contents)
                self._register(new, replaced)
        database.retire(replaced)

    def _refill(self, rows: Sequence[tuple[Any, ...]]) -> None:
        database = self._database
        if old := database.installed():
            database.silence(old.objects)
        self.check_replaceable()
        database.run(f"CREATE TABLE IF NOT EXISTS {database.table} ({OWN_COLUMNS})")
        database.run(f"DELETE FROM {database.table}")
        database.load(database.table, rows)

    def _catch_up(self, new: Installed, contents: Contents) -> None:
        """The application went on writing while we worked. Now it waits."""
        self._database.catch_up(new, contents, Rows(self._database, new.source).keyed_texts())

    def _register(self, new: Installed, replaced: Collection[Generation]) -> None:
        database, model = self._database, bytes(self._model.vocabulary.tables.container.data)
        database.create_registry(new.objects.home)
        database.unregister(replaced)
        insert = f"INSERT INTO {new.registry} VALUES ($1, $2, $3)"
        database.run(insert, database.name, json.dumps(new.mark), model)
