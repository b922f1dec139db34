"""What an adapter provides so that an index of the user's can be adopted."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol, Self

from wazn.analyzer.model import Model

Marks = dict[str, int]
"""A position in each shard. A server gives each write a higher position than those before."""
BEGINNING = -1
"""Below any position."""


class Key(NamedTuple):
    id: str
    routing: str = ""


@dataclass
class Record:
    """How far an adoption has come. It is kept with the copy, so that any run can go on."""

    name: str
    """What the user called the source."""
    source: str
    fields: list[str]
    title_field: str | None = None
    switched: bool = False
    """Whether the copy leads. The other index stands by, and follows when it is told to."""
    since: Marks = field(default_factory=dict)
    """The follower has every write of the leader's up to these."""
    fingerprint: str | None = None
    """The follower's, as we left it. It is None while we write there."""
    paused: list[str] = field(default_factory=list)
    """The indexes whose writes we have blocked."""
    handover: dict[str, Any] | None = None
    """The aliases that are being moved, and what `since` and `fingerprint` are once they have."""


class Side(Protocol):
    """The source or the copy."""

    name: str
    can_pause: bool = True

    def marks(self) -> Marks:
        """Make the writes so far searchable, and return positions up to which all of them are."""

    def fingerprint(self) -> str:
        """Return a value that any write changes."""

    def keys(self, shard: str, after: int, up_to: int | None = None) -> Iterator[tuple[int, Key]]:
        """Yield the documents that were last written in this span, each with its position."""

    def count(self, span: tuple[str, int, int] | None = None) -> int:
        """Count all documents, or those that `keys` would yield."""

    def holding(self, keys: Sequence[Key]) -> set[Key]: ...

    def follow(self, leader: Self) -> None:
        """Take the fields and settings that the leader has gained, and get ready to copy."""

    def take(self, leader: Self, keys: Sequence[Key]) -> None:
        """Copy those of these documents that the leader still has."""

    def drop(self, keys: Sequence[Key]) -> None: ...

    def is_paused(self) -> bool: ...

    def pause(self) -> None:
        """Refuse writes from now on, and wait for those under way."""

    def resume(self) -> None: ...

    def aliases(self) -> list[str]: ...

    def take_over(self, leader: Self) -> None:
        """Move all of the leader's aliases here."""


class Adopter(Protocol):
    """The place of a copy, which need not exist yet."""

    name: str

    def record(self) -> Record | None:
        """Return None if the name is free. Refuse a name that is taken by anything else."""

    def save(self, record: Record) -> None: ...

    def source_of(self, name: str, fields: Sequence[str]) -> str:
        """Return the index behind a name. Refuse one that cannot be copied whole."""

    def stored_model(self) -> Model | None:
        """Return the model that an earlier run left."""

    def create(self, record: Record, model: Model, metadata: Mapping[str, Any]) -> None:
        """Store the model, and then make an empty copy."""

    def side(self, name: str) -> Side: ...

    def old_results(
        self, record: Record, text: str, k: int, query: Any | None
    ) -> tuple[int, dict[str, float]]:
        """Search the source with a query of the server's, or else plainly in the text fields."""
