"""An index on a server that takes writes while wazn copies it, and the record of such a copy."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any, NamedTuple, Protocol, Self

from wazn.errors import WaznError

Checkpoints = dict[str, int]
"""A position in each shard. A server gives each write a higher position than those before."""
BEGINNING = -1
"""Below any position."""
CURRENT = {"copy_format": 2}
"""A copy with this in its mark takes over-long words, and as many new fields as its source."""
BATCH = 500
"""Documents in one request, within Solr's limit on the clauses of a query."""


class NotAdoptedError(WaznError):
    def __init__(self, index: str) -> None:
        super().__init__(index)
        self.index = index

    def __str__(self) -> str:
        return (
            f"the server's index {self.index!r} was not made by wazn;"
            " `wazn adopt` makes a copy of it that wazn can search"
        )


class Key(NamedTuple):
    id: str
    routing: str = ""


class Tombstones(NamedTuple):
    """A server's memory of recent deletes, with which it refuses a late write of an old version."""

    size: int = 0
    """The tombstones' bytes. Two indexes that remember the same deletes have the same size."""
    seconds: float = 0
    """How long the server keeps each tombstone."""


@dataclass
class Adoption:
    """How far an adoption has come. It is kept with the copy, so that any run can go on."""

    name: str
    """What the user called the source."""
    source: str
    fields: list[str]
    title_field: str | None = None
    switched: bool = False
    """Whether the copy is the leader, the index in use. The other index is the follower."""
    since: Checkpoints = field(default_factory=dict)
    """The follower has every write of the leader's up to these checkpoints."""
    fingerprint: str | None = None
    """The follower's fingerprint after wazn's last write to it, or None while wazn writes."""
    paused: list[str] = field(default_factory=list)
    """The indexes whose writes we have blocked."""
    handover: dict[str, Any] | None = None
    """The aliases that are being moved, and what `since` and `fingerprint` are once they have."""
    is_verified: bool = True
    """False for a copy by an earlier release, which could miss or alter what a filter hid."""
    has_external_versions: bool | None = None
    """Whether the application numbers its writes itself. None until the first switch."""

    @classmethod
    def from_mark(cls, mark: Mapping[str, Any]) -> "Adoption":
        """Before 0.3, two of its facts were stored apart or not at all."""
        return cls(**{"is_verified": False, **mark.get("checks", {}), **mark["adopted"]})

    def to_mark(self) -> dict[str, Any]:
        return {"adopted": asdict(self)}

    def blocked_writes(self, copy: str) -> str | None:
        """Say how to give the writes back, if a switch has left the index in use paused."""
        leader = copy if self.switched else self.source
        if leader not in self.paused:
            return None
        stay = f"wazn switch {copy}{'' if self.switched else ' --undo'}"
        return (
            f"{leader} refuses writes, as a switch is under way or was killed;"
            f" if none is running, `{stay}` gives the writes back"
        )


class LiveIndex(Protocol):
    """An index on the server that takes part in an adoption: the source or the copy."""

    name: str
    can_pause: bool = True

    def checkpoints(self) -> Checkpoints:
        """Make the writes so far searchable, and return positions up to which all of them are."""

    def fingerprint(self) -> str:
        """Return a value that any write changes."""

    def is_as_recorded(self, record: Adoption) -> bool:
        """Say whether nobody but wazn has written to this index while it followed."""
        return record.fingerprint in (None, self.fingerprint())

    def keys(self, shard: str, after: int, up_to: int | None = None) -> Iterator[tuple[int, Key]]:
        """Yield the documents that were last written in this span, each with its position."""

    def count(self, span: tuple[str, int, int] | None = None) -> int:
        """Count all documents, or those that `keys` would yield."""

    def check_sees_all(self) -> None:
        """Refuse to go on if wazn's reads miss a document or a field that the index stores."""

    def holding(self, keys: Sequence[Key]) -> set[Key]:
        """Look documents up by their ids, which no search filter can hide."""

    def hidden(self, keys: Sequence[Key]) -> set[Key]:
        """Return those of the documents that the application's own searches do not see."""

    def most_writes(self, since: Checkpoints) -> float:
        """Return a number that the writes after these positions cannot exceed."""
        return math.inf

    def follow(self, leader: Self) -> None:
        """Take the fields and settings that the leader has gained, and get ready to copy."""

    def get_ready(self, leader: Self) -> None:
        """Undo what `follow` set only for copying, so that the application can use the index."""
        return

    def take(self, leader: Self, keys: Sequence[Key]) -> None:
        """Copy those of these documents that the leader still has."""

    def drop(self, keys: Sequence[Key]) -> None: ...

    def has_external_versions(self) -> bool:
        """Say whether some document has a version that the server cannot have counted up to."""
        return False

    def tombstones(self) -> Tombstones:
        return Tombstones()

    def deleted_versions(self, keys: Sequence[Key]) -> dict[Key, int]:
        """Return the versions at which these documents were deleted, while writes are let in."""
        return {}

    def remember_deletes(self, versions: Mapping[Key, int]) -> None:
        return

    def is_paused(self) -> bool: ...

    def pause(self) -> None:
        """Refuse writes from now on, and wait for those under way."""

    def resume(self) -> None: ...

    def aliases(self) -> list[str]: ...

    def take_over(self, leader: Self) -> None:
        """Move all of the leader's aliases here."""


def hidden_documents(index: str, count: int, cause: str) -> WaznError:
    return WaznError(
        f"{index} stores {count:,} documents that wazn's searches do not see,"
        f" so a copy would lose them; {cause}"
    )


def upgrade_advice(copy: str, mark: Mapping[str, Any]) -> str | None:
    if "adopted" not in mark or mark.keys() >= CURRENT.keys():
        return None
    record = Adoption.from_mark(mark)
    steps = f"run `wazn adopt {record.name} --into NEW`, and switch to that"
    if record.switched and not record.is_verified:
        steps += (
            f"; if a search pipeline, a filter or a role hid documents of {record.source},"
            f" this copy lacks them, so run `wazn switch {copy} --undo` first"
        )
    return f"an earlier release made {copy}, which may refuse a very long word; {steps}"
