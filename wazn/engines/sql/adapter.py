"""An index that lies in the user's own database, beside the table that it is of."""

import secrets
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, ClassVar, Self

from wazn.analyzer.container import Container
from wazn.analyzer.model import Model
from wazn.engines.protocol import Capability, Engine, Ranker
from wazn.engines.sql.database import Database
from wazn.engines.sql.postgres import Postgres
from wazn.engines.sql.reader import UPGRADE, TableReader
from wazn.engines.sql.rows import OWN, Rows
from wazn.engines.sql.sqlite import Sqlite
from wazn.engines.sql.writer import TableWriter
from wazn.errors import WaznError
from wazn.progress import log
from wazn.query.weights import Weights


class TableEngine(Engine):
    lacks: ClassVar[Mapping[Capability, str]] = {
        Capability.BOOSTS: "multiply the score in your own SQL",
    }
    _kind: ClassVar[type[Sqlite] | type[Postgres]]
    _has_advised = False

    def __init__(self, name: str, engine: object) -> None:
        if not name or "\0" in name:
            raise WaznError(f"{name!r} is no table name")
        self.name, self._url = name, self._kind.connections.lasting_url(str(engine))
        self._database: Database | None = None
        self._model: Model | None = None

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_database": None, "_model": None}

    def database(self, *, creates: bool = False) -> Database:
        self._database = self._database or self._kind(self._url, self.name, creates=creates)
        return self._database

    def revision(self) -> object:
        return self.database().live()

    def stored(self) -> TableReader:
        """The index as it was stored, though its table may have changed too much to search it."""
        database = self.database()
        with database.transaction(writes=False):
            index = database.live()
            if not self._model or self._model.checksum != index.mark["checksum"]:
                select = f"SELECT model FROM {index.registry} WHERE name = $1"
                stored = database.run(select, database.name)[0][0]
                self._model = Model(Container(stored, f"of {self.name!r}"))
            return TableReader(database, index, self._model)

    def reader(self) -> TableReader:
        database, reader = self.database(), self.stored()
        if reader.revision.is_outdated and not self._has_advised:
            self._has_advised = True
            log.warning("%s; run `wazn relearn %s` once to get them", UPGRADE, self.name)
        if not database.exists(database.name):
            raise WaznError(f"the table {self.name} is gone; `wazn remove` drops its index")
        source = reader.revision.source
        if gone := {source.key, *source.searched} - {*database.columns().types}:
            raise WaznError(
                f"{self.name} has no column {min(gone)!r} any more; run `wazn adopt` again"
            )
        return reader

    @contextmanager
    def writer(self) -> Iterator[TableWriter]:
        yield TableWriter(self.database(creates=True), self.reader)

    def remove(self) -> None:
        """A table that wazn made goes too, unless an application has written to it."""
        database = self.database()
        with database.transaction(writes=True):
            generations = database.generations()
            index = database.installed() if generations else database.live()
            for generation in generations:
                database.drop(generation)
            is_own = index and index.source.is_own and database.exists(database.name)
            if is_own and not Rows(database, OWN).foreign_ids():
                database.run(f"DROP TABLE {database.table}")
            database.unregister(generations)
            database.drop_shared()

    @classmethod
    @contextmanager
    def temporary(cls, engine: object) -> Iterator[Self]:
        index = cls(f"wazn_eval_{secrets.token_hex(4)}", engine)
        database = index.database(creates=True)
        try:
            yield index
        finally:
            if database.installed():
                index.remove()

    def native_rankers(self, weights: Weights, k: int) -> Mapping[str, Ranker]:
        database, reader = self.database(), self.reader()
        built_in = database.built_in_ranker(reader.revision.source, reader.model.lang, k)
        return {"sql": database.plain_ranker(k), database.built_in: built_in}


class SqliteTable(TableEngine):
    label, _kind = "sqlite", Sqlite


class PostgresTable(TableEngine):
    label, _kind = "postgres", Postgres
