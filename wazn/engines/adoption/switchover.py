"""Catching up and moving the aliases. Each step is recorded first, so a second run can finish."""

import time
from collections.abc import Iterator
from contextlib import closing, contextmanager

from wazn.engines.adoption.mirror import Mirror
from wazn.engines.adoption.protocol import BEGINNING, Adopter, Key, Marks, Record, Side
from wazn.errors import WaznError
from wazn.progress import log

MAX_PAUSE = 10.0
"""Seconds. Clients commonly wait longer than this before they give a write up."""
_ROUNDS = 6
"""Each round copies what came in during the last, so they shrink fast if they shrink at all."""
_QUIET = 2.0
"""Seconds without a write, after which an index that cannot be paused counts as quiet."""


class Switchover:
    def __init__(self, adopter: Adopter, record: Record, force: bool) -> None:
        self._adopter, self._record, self._force = adopter, record, force
        self._source, self._copy = adopter.side(record.source), adopter.side(adopter.name)
        self._copied: set[tuple[int, Key]] = set()
        self._recover()

    def catch_up(self) -> int:
        """Bring the follower up to date without a pause, and return its number of documents."""
        with self._mirroring() as mirror:
            for _ in range(_ROUNDS):
                self._round(mirror)
                if (count := self._follower.count()) == len(mirror):
                    return count
            raise self._miscount(count, len(mirror))

    def switch(self, to_copy: bool, max_pause: float) -> list[str]:
        """Return the aliases that were moved."""
        if self._record.switched == to_copy:
            return []
        if not (aliases := self._leader.aliases()):
            raise WaznError(
                f"{self._leader.name} has no alias to move; give it one, have your application"
                " use that name, and switch again"
            )
        with self._mirroring() as mirror:
            for _ in range(_ROUNDS):
                began = time.monotonic()
                self._round(mirror)
                if time.monotonic() - began < max_pause / 10:
                    break
            try:
                self._hand_over(mirror, aliases, max_pause)
            finally:
                self._recover()
            if not self._follower.can_pause:
                self._carry_late_writes(mirror)
        return aliases

    @property
    def _leader(self) -> Side:
        return self._copy if self._record.switched else self._source

    @property
    def _follower(self) -> Side:
        return self._source if self._record.switched else self._copy

    @contextmanager
    def _mirroring(self) -> Iterator[Mirror]:
        record, follower = self._record, self._follower
        if record.fingerprint not in (None, follower.fingerprint()):
            if not self._force:
                raise WaznError(
                    f"documents were written to {follower.name} while {self._leader.name} was in"
                    " use, and catching up would undo that; --force goes on all the same"
                )
            record.since = {}
        record.fingerprint = None
        self._adopter.save(record)
        self._resume(follower)
        with closing(Mirror(self._leader, follower, record.since)) as mirror:
            try:
                yield mirror
            except WaznError:
                self._settle()
                raise
            self._settle()

    def _settle(self) -> None:
        if self._record.fingerprint is None:
            self._record.fingerprint = self._follower.fingerprint()
            self._adopter.save(self._record)

    def _round(self, mirror: Mirror) -> None:
        mirror.round()
        self._follower.marks()
        self._record.since = mirror.since
        self._adopter.save(self._record)

    def _hand_over(self, mirror: Mirror, aliases: list[str], max_pause: float) -> None:
        record, leader, follower = self._record, self._leader, self._follower
        began = time.monotonic()
        if leader.can_pause and not leader.is_paused():
            record.paused.append(leader.name)
            self._adopter.save(record)
            leader.pause()
        fingerprint = leader.fingerprint()
        mirror.round(max_pause)
        since = follower.marks()
        if not leader.can_pause:
            self._copied = _written_after(follower, since)
            time.sleep(_QUIET)
            if leader.fingerprint() != fingerprint:
                raise WaznError(
                    f"{record.name} is taking writes and cannot be paused, so nothing was"
                    " switched; stop its writers for a moment, and switch again"
                )
        if (count := follower.count()) != (expected := leader.count()):
            raise self._miscount(count, expected)
        record.handover = {"aliases": aliases, "since": since, "fingerprint": fingerprint}
        self._adopter.save(record)
        follower.take_over(leader)
        if leader.can_pause:
            log.info("Writes were refused for %.1f seconds", time.monotonic() - began)

    def _recover(self) -> None:
        """Finish or call off a handover. The old leader stays paused, so no stray write is lost."""
        record = self._record
        if handover := record.handover:
            if {*handover["aliases"]} & {*self._follower.aliases()}:
                if self._leader.aliases():  # Solr moves them one by one.
                    self._follower.take_over(self._leader)
                record.switched = not record.switched
                record.since, record.fingerprint = handover["since"], handover["fingerprint"]
            record.handover = None
            self._adopter.save(record)
        self._resume(self._leader)

    def _resume(self, side: Side) -> None:
        if side.name in self._record.paused:
            side.resume()
            self._record.paused.remove(side.name)
            self._adopter.save(self._record)

    def _carry_late_writes(self, mirror: Mirror) -> None:
        """Copy what reached the old leader just before the move, unless it has been rewritten."""
        record, leader = self._record, self._leader
        if self._follower.fingerprint() != record.fingerprint:
            rewritten = _written_after(leader, record.since) - self._copied
            mirror.round(spared={key for _, key in rewritten})
            leader.marks()
            record.fingerprint = None

    def _miscount(self, count: int, expected: int) -> WaznError:
        return WaznError(
            f"{self._follower.name} holds {count:,} documents where {self._leader.name} has"
            f" {expected:,}, so it is not ready for use; run the command again"
        )


def _written_after(side: Side, since: Marks) -> set[tuple[int, Key]]:
    return {one for shard in side.marks() for one in side.keys(shard, since.get(shard, BEGINNING))}
