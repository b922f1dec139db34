"""What SQLite and PostgreSQL each provide. Parameters are written $1, $2 and so on in both."""

import hashlib
import json
import os
import re
import threading
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from contextlib import AbstractContextManager
from typing import Any, ClassVar, NamedTuple

from wazn.analyzer.model import Model
from wazn.engines.protocol import Ranker, check_format
from wazn.engines.sql.contents import Contents, Row
from wazn.engines.sql.statements import Statistics
from wazn.errors import WaznError
from wazn.query.weights import Weights

TABLES = ("words", "terms", "idf", "postings", "docs", "texts", "frames", "bases", "numbers")


class Columns(NamedTuple):
    """Those of a table."""

    types: Mapping[str, str]
    keys: Sequence[str]
    """Those that are unique by themselves, the primary key first."""
    readable: Sequence[str]
    """All but those of bytes or vectors."""


class Source(NamedTuple):
    """Which columns of a table are indexed."""

    key: str
    title: str | None
    texts: Sequence[str]
    is_own: bool = False
    """Whether `wazn index` made the table."""

    @property
    def searched(self) -> list[str]:
        return [*filter(None, [self.title]), *self.texts]


class Installed(NamedTuple):
    """What the table wazn_indexes says of an index."""

    prefix: str
    source: Source
    statistics: Statistics
    mark: Mapping[str, Any]


class Database(ABC):
    """One table of a database, which need not exist yet. Each thread has its own connection."""

    blob: ClassVar[str]
    built_in: ClassVar[str]
    """What the database calls its own full-text search."""
    name: str
    """The table's name, as the database spells it."""
    table: str
    """The same, ready for a statement."""
    schema = ""
    """What stands before the name of one of wazn's objects."""

    def __init__(self) -> None:
        self._local = threading.local()

    @property
    def connection(self) -> Any:
        if getattr(self._local, "process", None) != os.getpid():
            self._local.connection, self._local.process = self._connect(), os.getpid()
        return self._local.connection

    def installed(self) -> Installed | None:
        if not self.exists("wazn_indexes"):
            return None
        rows = self.run(f"SELECT mark FROM {self.schema}wazn_indexes WHERE name = $1", self.name)
        if not rows:
            return None
        mark = json.loads(rows[0][0])
        check_format(self.name, mark["format"])
        return Installed(
            mark["prefix"], Source(*mark["source"]), Statistics(*mark["statistics"]), mark
        )

    def live(self) -> Installed:
        if (found := self.installed()) is None:
            raise WaznError(
                f"the database has no indexes named {self.name!r}; `wazn adopt` makes one"
            )
        return found

    @staticmethod
    def lasting_url(url: str) -> str:
        """Return a URL that leads to the same database from any working directory."""
        return url.strip()

    def create_registry(self) -> None:
        columns = f"name text PRIMARY KEY, mark text, model {self.blob}"
        self.run(f"CREATE TABLE IF NOT EXISTS {self.schema}wazn_indexes ({columns})")

    def same_key(self, key: str) -> str:
        """Write the condition that a row of the table is the one that `d` of the docs names."""
        return f"{key} = d.id"

    def new_prefix(self) -> str:
        """It is short enough for PostgreSQL's 63 bytes, and holds nothing that needs quoting."""
        readable = re.sub("[^a-z0-9]", "", self.name.lower())[:20]
        return f"wazn_{readable}_{hashlib.sha256(ascii(self.name).encode()).hexdigest()[:6]}_"

    @abstractmethod
    def _connect(self) -> Any: ...

    @abstractmethod
    def run(self, statement: str, *parameters: Any) -> list[Row]: ...

    @abstractmethod
    def transaction(self, *, writes: bool) -> AbstractContextManager[None]:
        """A transaction that only reads sees one state throughout."""

    @abstractmethod
    def load(self, table: str, rows: Iterable[Row]) -> None: ...

    @abstractmethod
    def exists(self, table: str) -> bool: ...

    @abstractmethod
    def columns(self) -> Columns: ...

    @abstractmethod
    def id_of(self, key: str) -> str:
        """Write the expression that gives a key as text."""

    @abstractmethod
    def value_of(self, column: str) -> str:
        """Write the expression that gives a column as a plain JSON value."""

    @abstractmethod
    def check_can_adopt(self) -> None: ...

    @abstractmethod
    def create_tables(self, prefix: str, source: Source, contents: Contents) -> None: ...

    @abstractmethod
    def attach(self, new: Installed, model: Model, weights: Weights) -> None:
        """Keep writers out from now on, and make the triggers and the search."""

    @abstractmethod
    def store_search(self, index: Installed, model: Model, weights: Weights) -> None: ...

    @abstractmethod
    def rewrite(self, prefix: str, key: Any, text: str | None) -> None:
        """Index one row as a trigger would, or take it out for None."""

    @abstractmethod
    def silence(self, prefix: str) -> None:
        """Stop the triggers of an index that is about to be replaced."""

    @abstractmethod
    def has_triggers(self, prefix: str) -> bool: ...

    @abstractmethod
    def drop(self, prefix: str) -> None: ...

    @abstractmethod
    def drop_shared(self, *, is_last: bool) -> None:
        """Take this table out of what all adopted tables share, and drop that after the last."""

    @abstractmethod
    def plain_ranker(self, k: int) -> Ranker:
        """Search as an application does, with no wazn in the process."""

    @abstractmethod
    def built_in_ranker(self, source: Source, lang: str, k: int) -> Ranker:
        """Search for any of the words with the database's own ranking, in a passing table."""

    def _fill(self, prefix: str, contents: Contents) -> None:
        for table, rows in contents.tables():
            self.load(f"{self.schema}{prefix}{table}", rows)
        self.run(f"CREATE INDEX {prefix}by_spelling ON {self.schema}{prefix}words (spelling, id)")
        self.run(f"CREATE INDEX {prefix}by_affix ON {self.schema}{prefix}frames (prefix, suffix)")
        self.run(f"CREATE INDEX {prefix}by_base ON {self.schema}{prefix}bases (base, kind)")
