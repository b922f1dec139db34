"""What SQLite and PostgreSQL each provide. Parameters are written $1, $2 and so on in both."""

import hashlib
import json
import re
from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager
from typing import Any, ClassVar, NamedTuple

from wazn.analyzer.model import Model
from wazn.engines.protocol import Ranker, check_format
from wazn.engines.sql.connections import Connections, OutOfDateError
from wazn.engines.sql.contents import Contents, Row
from wazn.engines.sql.statements import TableStatistics
from wazn.errors import WaznError
from wazn.query.weights import Weights

TABLES = ("words", "terms", "idf", "postings", "docs", "texts", "frames", "bases", "numbers")
REGISTRY = "wazn_indexes"
LAYOUT = 3
"""The version of the tables, the triggers and the search that this release makes."""


class Columns(NamedTuple):
    """The columns of a table."""

    types: Mapping[str, str]
    keys: Sequence[str]
    """The columns that are unique by themselves, with the primary key first."""
    readable: Sequence[str]
    """All but those of bytes or vectors."""


class IndexedColumns(NamedTuple):
    """Which columns of a table are indexed."""

    key: str
    title: str | None
    texts: Sequence[str]
    is_own: bool = False
    """Whether `wazn index` made the table."""

    @property
    def searched(self) -> list[str]:
        return [*filter(None, [self.title]), *self.texts]


class Generation(NamedTuple):
    """Where the objects of one index lie. Adopting again makes a new generation of them."""

    home: str
    """The schema, with its dot, ready for a statement. SQLite has none."""
    prefix: str

    def __str__(self) -> str:
        return self.home + self.prefix


class Installed(NamedTuple):
    """What the table wazn_indexes says of an index."""

    objects: Generation
    source: IndexedColumns
    statistics: TableStatistics
    mark: Mapping[str, Any]

    @property
    def registry(self) -> str:
        return self.objects.home + REGISTRY

    @property
    def layout(self) -> int:
        return int(self.mark.get("layout", 1))

    @property
    def is_outdated(self) -> bool:
        """Whether an earlier release made it, whose triggers and search lack today's checks."""
        return self.layout < LAYOUT


class Database(ABC):
    """One table of a database, which need not exist yet."""

    connections: ClassVar[type[Connections]]
    blob: ClassVar[str]
    built_in: ClassVar[str]
    """What the database calls its own full-text search."""
    name: str
    """The table's name, as the database spells it."""
    table: str
    """The same, ready for a statement."""
    homes: Sequence[str] = ("",)
    """The schemas in which the table's index may lie, each as `Generation.home`."""

    def __init__(self, url: str) -> None:
        self._connections = self.connections(url, read_only=False)

    def installed(self) -> Installed | None:
        for home, name, mark in self.registered():
            if name == self.name:
                check_format(self.name, mark["format"])
                source, statistics = (
                    IndexedColumns(*mark["source"]),
                    TableStatistics(*mark["statistics"]),
                )
                return Installed(Generation(home, mark["prefix"]), source, statistics, mark)
        return None

    def registered(self) -> Iterator[tuple[str, str, Any]]:
        """Yield the home, the table's name and the mark of each index that lies beside this one."""
        for home in filter(self.has_registry, self.homes):
            for name, mark in self.run(f"SELECT name, mark FROM {home}{REGISTRY}"):
                yield home, name, json.loads(mark)

    def has_registry(self, home: str) -> bool:
        return self.exists(REGISTRY)

    def unregister(self, generations: Collection[Generation]) -> None:
        """Forget the table, also under a name that it had when one of the generations was made."""
        for home, name, mark in list(self.registered()):
            if name == self.name or Generation(home, mark["prefix"]) in generations:
                self.run(f"DELETE FROM {home}{REGISTRY} WHERE name = $1", name)

    def live(self) -> Installed:
        if (found := self.installed()) is None:
            raise WaznError(
                f"the database has no indexes named {self.name!r}; `wazn adopt` makes one"
            )
        return found

    def create_registry(self, home: str) -> None:
        columns = f"name text PRIMARY KEY, mark text, model {self.blob}"
        self.run(f"CREATE TABLE IF NOT EXISTS {home}{REGISTRY} ({columns})")

    def stored_key(self, key: str) -> str:
        """Write the expression that gives a key as the docs table holds it."""
        return key

    def leftovers(self, index: Installed) -> Sequence[int]:
        """List the entries whose rows went without a trigger, where that happens often."""
        return ()

    def new_words_table(self, index: Installed) -> str | None:
        """Name the table of the words that triggers have added, if they lie apart."""
        return None

    @property
    def _prefix(self) -> str:
        """Make a prefix for wazn's tables that fits PostgreSQL's 63 bytes and needs no quoting."""
        readable = re.sub("[^a-z0-9]", "", self.name.lower())[:20]
        return f"wazn_{readable}_{hashlib.sha256(ascii(self.name).encode()).hexdigest()[:6]}_"

    @abstractmethod
    def run(self, statement: str, *parameters: Any) -> list[Row]: ...

    @abstractmethod
    def transaction(self, *, writes: bool) -> AbstractContextManager[None]:
        """A transaction that only reads sees one state throughout."""

    @abstractmethod
    def load(self, table: str, rows: Iterable[Row], *, is_new: bool = False) -> None:
        """A table `is_new` if this transaction made it."""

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
    def same_key(self, index: Installed) -> str:
        """Write the condition that the table's row `t` is the one that `d` of the docs names."""

    @abstractmethod
    def new_generation(self) -> Generation: ...

    @abstractmethod
    def generations(self) -> set[Generation]:
        """Find the table's indexes in the catalog, as a restore may leave the registry empty."""

    @abstractmethod
    def create_tables(self, new: Installed, contents: Contents) -> None: ...

    @abstractmethod
    def attach(self, new: Installed, model: Model, weights: Weights) -> None:
        """Keep writers out from now on, and make the triggers and the search."""

    @abstractmethod
    def catch_up(
        self, new: Installed, contents: Contents, texts: Iterable[tuple[Any, str]]
    ) -> None:
        """Index the rows that have changed since the contents were read. `texts` reads them now."""

    @abstractmethod
    def store_search(self, index: Installed, model: Model, weights: Weights) -> None: ...

    @abstractmethod
    def check_current(self, index: Installed) -> None:
        """Raise OutOfDateError if a search could go wrong. Call it first in a transaction."""

    def advice(self, index: Installed) -> str | None:
        """Give a reason of the database's own to adopt the table again."""
        return None

    @abstractmethod
    def silence(self, old: Generation) -> None:
        """Stop the triggers of an index that is about to be replaced."""

    @abstractmethod
    def drop(self, old: Generation) -> None: ...

    @abstractmethod
    def drop_shared(self) -> None:
        """Drop what the adopted tables share, as far as none needs it any more."""

    def retire(self, old: Collection[Generation]) -> None:
        """Drop the generations that a new one has replaced."""
        with self.transaction(writes=True):
            for generation in old:
                self.drop(generation)
            self.drop_shared()

    @abstractmethod
    def plain_ranker(self, k: int) -> Ranker:
        """Search as an application does, with no wazn in the process."""

    @abstractmethod
    def built_in_ranker(self, source: IndexedColumns, lang: str, k: int) -> Ranker:
        """Search for any of the words with the database's own ranking, in a passing table."""

    def _fill(self, new: Generation, contents: Contents) -> None:
        for table, rows in contents.tables():
            self.load(f"{new}{table}", rows, is_new=True)
        self.run(f"CREATE INDEX {new.prefix}by_spelling ON {new}words (spelling, id)")
        self.run(f"CREATE INDEX {new.prefix}by_affix ON {new}frames (prefix, suffix)")
        self.run(f"CREATE INDEX {new.prefix}by_base ON {new}bases (base, kind)")

    def out_of_date(self, cause: str) -> OutOfDateError:
        return OutOfDateError(
            f"wazn's index of {self.name} is out of date, as {cause}; run `wazn adopt` again"
        )
