"""What an adapter provides so that wazn can attach to its engine. None of it changes the index."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any, ClassVar

from wazn.engines.protocol import Page, Ranking
from wazn.errors import WaznError
from wazn.query.form_groups import Expansion
from wazn.query.request import Search, column_name
from wazn.readers.records import TEXT

Query = dict[str, Any]
"""A server's clause, or a statement with its parameters."""
PLACEHOLDER = "QUERY"
LATER_FACTS = {"labels": "abcd", "one_analyzer": False, "stop_words": None, "bm25_factor": 1}
"""The facts that a file of format 1 lacks, each with the value that is safe to assume."""
AllowedValues = tuple[str, Sequence[Any] | None]
"""A column and the values that it may have, where None is any value at all."""


@dataclass(frozen=True)
class FullTextIndex:
    """Text that the engine analyzes and searches as one. On a server, that is a single field."""

    fields: Sequence[str]
    facts: Mapping[str, Any] = field(default_factory=dict)
    """What the adapter must know of the index to write a query with no connection."""


@dataclass(frozen=True)
class Target:
    """The owner's index or table, as it is stored in the file. It holds no address or password."""

    name: str
    fields: Sequence[str]
    title_field: str | None = None
    id_field: str | None = None
    indexes: Sequence[FullTextIndex] = ()
    facts: Mapping[str, Any] = field(default_factory=dict)
    schema: Mapping[str, Any] = field(default_factory=dict)
    documents: int = 0
    """How many the index had when it was read."""
    documents_read: int = 0
    where: str | None = None
    """The owner's condition for the rows that anyone may see, as SQL or as JSON."""
    old_query: str | None = None
    """The owner's query, likewise, with PLACEHOLDER where the text goes."""
    match: str = "any"
    boosts: Mapping[str, float] = field(default_factory=dict)
    """This and `match` are as the old query has them."""

    @property
    def condition(self) -> str | None:
        """The condition that rows must be tested by."""
        return None if (self.where or "TRUE").upper() == "TRUE" else self.where

    def to_json(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> "Target":
        indexes = [FullTextIndex(x["fields"], LATER_FACTS | x["facts"]) for x in stored["indexes"]]
        return cls(**{**stored, "indexes": indexes})

    def field_weights(self, search: Search) -> dict[str, float]:
        if not search.field_weights:
            return {name: self.boosts.get(name, 1) for name in self.fields}
        return {name: search.field_weights.get(column_name(name, TEXT), 1) for name in self.fields}


class Attachment(ABC):
    """One index or table of the owner's. Without an `engine`, it can only write queries.

    Whatever it reads, counts or finds is among the rows that the target's `where` names.
    """

    label: ClassVar[str]
    """What messages call the engine."""
    sorts_in_process: ClassVar[bool] = False

    def __init__(self, target: Target, engine: object) -> None:
        self.target, self._engine = target, engine

    @property
    def engine(self) -> object:
        if self._engine is None:
            raise WaznError(f"this needs the index itself; give {self.label}'s URL with --engine")
        return self._engine

    @abstractmethod
    def describe(self) -> Target:
        """Find the full-text indexes of the target's fields. Refuse what cannot be searched."""

    @abstractmethod
    def columns(self) -> Sequence[str]:
        """List the columns that a condition may name."""

    @abstractmethod
    def values(self, column: str) -> Sequence[Any]:
        """List some of a column's values, the commonest first. None stands for a missing one."""

    @abstractmethod
    def written(self, rules: Sequence[AllowedValues]) -> str:
        """Write some rules as one condition for `where`."""

    @abstractmethod
    def count(self) -> int: ...

    @abstractmethod
    def texts(self, share: float) -> Iterator[Sequence[str]]:
        """Yield the text fields of a random share of the documents. Raise if a part is missing."""

    @abstractmethod
    def terms(self, index: FullTextIndex, texts: Sequence[str]) -> list[tuple[str, ...]]:
        """Return the terms that the engine indexes for each text, in their order."""

    @abstractmethod
    def translate(self, expansion: Expansion, search: Search) -> Query:
        """Write the query that `search` and `rank` take. It needs no connection."""

    @abstractmethod
    def with_old_query(self, text: str, expansion: Expansion, search: Search) -> Query:
        """Write the owner's query for a text, with the expansion added to it."""

    def old_query_cost(self) -> tuple[int, int]:
        """Count that query's clauses for each word, and how often it repeats the expansion."""
        return len(self.target.indexes), 1

    @abstractmethod
    def plain(self, text: str, match: str) -> Query:
        """Write the owner's query, or else the engine's own, without wazn's forms."""

    @abstractmethod
    def check(self) -> None:
        """Raise at once if the index cannot be reached."""

    @abstractmethod
    def search(self, query: Query | None, search: Search) -> Page:
        """Run a query with a search's filters, order and page. None matches every document."""

    @abstractmethod
    def rank(self, query: Query | None, search: Search) -> Ranking: ...

    def for_application(self, query: Query, search: Search, placeholder: str | None) -> Query:
        """Finish a query for the application's own request."""
        return query

    def highlight(self, expansion: Expansion) -> str | None:
        """Write what the engine's highlighter needs, if it cannot use the query itself."""
        return None

    def field_types(self) -> Mapping[str, str] | None:
        """Give the types of the other fields, if the engine tells them."""
        return None

    def close(self) -> None:
        """End this thread's connection. The next use opens another."""
        return
