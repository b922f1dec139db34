"""Bringing one index up to date with another that may be taking writes."""

import math
import sqlite3
import time
from collections.abc import Callable, Iterator, Set

from wazn.analyzer.batches import batches_of
from wazn.engines.lucene.live_index import BATCH, BEGINNING, Checkpoints, Key, LiveIndex
from wazn.errors import WaznError
from wazn.progress import counted


class TooSlowError(WaznError):
    pass


class Mirror:
    """The first round reads every id on both sides. Later ones cost only as much as has changed.

    A server does not list its deletions. So a ledger on disk keeps each document's position, and
    a span of positions in which the leader counts fewer than the ledger is halved until it is
    small enough to list.

    `keeps` chooses those of the follower's documents that stay although the leader lacks them.
    """

    def __init__(
        self,
        leader: LiveIndex,
        follower: LiveIndex,
        since: Checkpoints,
        keeps: Callable[[list[Key]], set[Key]],
    ) -> None:
        self._leader, self._follower, self.since = leader, follower, since
        self._is_first, self._keeps = True, keeps
        self._kept: set[Key] = set()
        self.deleted: dict[Key, None] = {}
        """The documents that were deleted from the follower and not written again, in order."""
        self._ledger = sqlite3.connect("")
        self._ledger.executescript(
            "CREATE TABLE ledger (id, routing, shard, position, PRIMARY KEY (id, routing));"
            "CREATE INDEX spans ON ledger (shard, position);"
        )

    def close(self) -> None:
        self._ledger.close()

    def __len__(self) -> int:
        return int(self._ledger.execute("SELECT count(*) FROM ledger").fetchone()[0])

    def surplus(self) -> int:
        """Count the documents that the follower has kept, and that the leader still lacks."""
        return int(
            self._ledger.execute("SELECT count(*) FROM ledger WHERE shard IS NULL").fetchone()[0]
        )

    def round(self, seconds: float = math.inf, spared: Set[Key] = frozenset()) -> int:
        """Make every change that the leader has taken so far, and return their number."""
        self._deadline, self._spared = time.monotonic() + seconds, spared
        checkpoints = self._leader.checkpoints()
        self._follower.follow(self._leader)
        if self._is_first:
            for shard in self._follower.checkpoints():
                held = (key for _, key in self._follower.keys(shard, BEGINNING))
                self._ledger.executemany("REPLACE INTO ledger VALUES (?, ?, NULL, NULL)", held)
        written = (
            (shard, *entry)
            for shard in checkpoints
            for entry in self._leader.keys(
                shard, BEGINNING if self._is_first else self._checkpoint(shard)
            )
        )
        compared = counted(written, "Compared {} documents")
        changes = sum(map(self._copy, batches_of(compared, BATCH)))
        rows = self._ledger.execute("SELECT id, routing FROM ledger WHERE shard IS NULL")
        missing = [Key(*row) for row in rows]
        if self._is_first:
            self._kept = self._keeps(missing)
        missing = [key for key in missing if key not in self._kept]
        for shard in checkpoints:
            missing += self._missing(shard, BEGINNING, self._last_position(shard))
        changes += sum(map(self._delete, batches_of(missing, BATCH)))
        self.since, self._is_first = checkpoints, False
        return changes

    def _copy(self, batch: list[tuple[str, int, Key]]) -> int:
        self._check_time()
        held = "SELECT 1 FROM ledger WHERE id = ? AND routing = ?"
        wanted = [
            key
            for shard, position, key in batch
            if position > self._checkpoint(shard) or not self._ledger.execute(held, key).fetchone()
            if key not in self._spared
        ]
        if wanted:
            self._follower.take(self._leader, wanted)
        for key in wanted:
            self.deleted.pop(key, None)
        rows = ((*key, shard, position) for shard, position, key in batch)
        self._ledger.executemany("REPLACE INTO ledger VALUES (?, ?, ?, ?)", rows)
        return len(wanted)

    def _delete(self, missing: list[Key]) -> int:
        """A document that was written again just now has left its position too."""
        self._check_time()
        if gone := sorted({*missing} - self._leader.holding(missing) - self._spared):
            self._follower.drop(gone)
        self.deleted |= dict.fromkeys(gone)
        self._ledger.executemany("DELETE FROM ledger WHERE id = ? AND routing = ?", gone)
        return len(gone)

    def _missing(self, shard: str, after: int, up_to: int) -> Iterator[Key]:
        self._check_time()
        span = (shard, after, up_to)
        within = "FROM ledger WHERE shard = ? AND position > ? AND position <= ?"
        (known,) = self._ledger.execute(f"SELECT count(*) {within}", span).fetchone()
        if not known or known == self._leader.count(span):
            return
        middle = up_to
        if known > BATCH:
            by_position = f"SELECT position {within} ORDER BY position LIMIT 1 OFFSET ?"
            (middle,) = self._ledger.execute(by_position, (*span, known // 2)).fetchone()
        if middle < up_to:
            yield from self._missing(shard, after, middle)
            yield from self._missing(shard, middle, up_to)
        else:
            rows = self._ledger.execute(f"SELECT id, routing {within}", span)
            yield from {Key(*row) for row in rows} - {key for _, key in self._leader.keys(*span)}

    def _last_position(self, shard: str) -> int:
        last = "SELECT coalesce(max(position), ?) FROM ledger WHERE shard = ?"
        return int(self._ledger.execute(last, (BEGINNING, shard)).fetchone()[0])

    def _checkpoint(self, shard: str) -> int:
        return self.since.get(shard, BEGINNING)

    def _check_time(self) -> None:
        if time.monotonic() > self._deadline:
            raise TooSlowError(
                f"{self._leader.name} takes writes faster than a short pause can copy, so nothing"
                " was switched; try at a quieter time, or raise --max-pause"
            )
