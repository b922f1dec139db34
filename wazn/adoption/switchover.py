"""Catching up and moving the aliases. Each step is recorded first, so a second run can finish."""

import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from typing import Any

from wazn.adoption.mirror import Mirror
from wazn.adoption.protocol import Adopter
from wazn.analyzer.batches import batches_of
from wazn.engines.lucene.live_index import BATCH, BEGINNING, Adoption, Checkpoints, Key, LiveIndex
from wazn.engines.lucene.signals import SignalGuard
from wazn.errors import WaznError
from wazn.progress import log

MAX_PAUSE = 10.0
"""Seconds. Clients commonly wait longer than this before they give a write up."""
_ROUNDS = 6
"""Each round copies what came in during the last, so they shrink fast if they shrink at all."""
_QUIET = 2.0
"""Seconds without a write, after which an index that cannot be paused counts as quiet."""
_MOST_DELETES = 5000
"""The recent deletes that are carried over, in a few requests of a short pause."""
_LONGEST_WAIT = 120.0
"""Seconds to wait for a server to forget its deletes: twice the default of `index.gc_deletes`."""
_FORGETTING = 1.25
"""A server looks for tombstones to drop four times in their lifetime."""


class _RecentDeletesError(WaznError):
    pass


class Switchover:
    """Making one finishes or calls off a switch that was cut short."""

    def __init__(self, adopter: Adopter[Any], record: Adoption, force: bool) -> None:
        self._adopter, self._record, self._force = adopter, record, force
        self._source = adopter.live_index(record.source)
        self._copy = adopter.live_index(adopter.name)
        self._copied: set[tuple[int, Key]] = set()
        was_blocked = record.blocked_writes(adopter.name)
        self._recover()
        if was_blocked:
            log.info("A switch had been cut short. %s takes writes again.", self._leader.name)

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
            self._adopter.store_queries(self._record)
            return []
        if not (aliases := self._leader.aliases()):
            raise WaznError(
                f"{self._leader.name} has no alias to move; give it one, have your application"
                " use that name, and switch again"
            )
        if self._record.has_external_versions is None and to_copy:
            self._record.has_external_versions = self._source.has_external_versions()
        with self._mirroring() as mirror:
            try:
                self._hand_over(mirror, aliases, max_pause)
            except _RecentDeletesError:
                if not self._wait_until_deletes_lapse(mirror):
                    raise
                self._hand_over(mirror, aliases, max_pause)
            self._carry_late_writes(mirror)
        self._adopter.store_queries(self._record)
        return aliases

    @property
    def _leader(self) -> LiveIndex:
        return self._copy if self._record.switched else self._source

    @property
    def _follower(self) -> LiveIndex:
        return self._source if self._record.switched else self._copy

    @contextmanager
    def _mirroring(self) -> Iterator[Mirror]:
        record, leader, follower = self._record, self._leader, self._follower
        leader.check_sees_all()
        follower.check_sees_all()
        if not follower.is_as_recorded(record):
            if not self._force:
                raise WaznError(
                    f"documents were written to {follower.name} while {self._leader.name} was in"
                    " use, and catching up would undo that; --force goes on all the same"
                )
            record.since = {}
        if not (record.is_verified or record.switched):
            record.since, record.is_verified = {}, True  # Every document is copied again.
        record.fingerprint = None
        self._adopter.save(record)
        with closing(Mirror(leader, follower, record.since, self._never_copied)) as mirror:
            try:
                self._resume(follower)
                yield mirror
            except (WaznError, KeyboardInterrupt):
                with suppress(WaznError):  # The first cause is the one to report.
                    self._settle()
                raise
            self._settle()

    def _settle(self) -> None:
        if self._record.fingerprint is None:
            self._follower.get_ready(self._leader)
            self._record.fingerprint = self._follower.fingerprint()
            self._adopter.save(self._record)

    def _never_copied(self, missing: list[Key]) -> set[Key]:
        """A copy by an earlier release may lack documents that nobody has deleted."""
        if self._record.is_verified:
            return set()
        kept = {key for batch in batches_of(missing, BATCH) for key in self._source.hidden(batch)}
        if len(missing) - len(kept) > self._copy.most_writes(self._record.since):
            kept = {*missing}
        if kept:
            log.warning(
                "%s lacks %s documents that an earlier release may have failed to copy,"
                " such as %r, so %s keeps them",
                *(self._copy.name, f"{len(kept):,}", min(kept).id, self._source.name),
            )
        return kept

    def _round(self, mirror: Mirror) -> None:
        mirror.round()
        self._follower.checkpoints()
        self._record.since = mirror.since
        self._adopter.save(self._record)

    def _hand_over(self, mirror: Mirror, aliases: list[str], max_pause: float) -> None:
        record, leader, follower = self._record, self._leader, self._follower
        for _ in range(_ROUNDS):
            began = time.monotonic()
            self._round(mirror)
            if time.monotonic() - began < max_pause / 10:
                break
        deletes = leader.deleted_versions([*mirror.deleted][-_MOST_DELETES:])
        with (guard := SignalGuard()).holding():
            began = time.monotonic()
            try:
                if leader.can_pause and not leader.is_paused():
                    record.paused.append(leader.name)
                    self._adopter.save(record)
                    leader.pause()
                guard.interruptibly(lambda: self._last_round(mirror, aliases, deletes, max_pause))
                follower.take_over(leader)
            finally:
                self._recover()
        if leader.can_pause:
            log.info("Writes were refused for %.1f seconds", time.monotonic() - began)

    def _last_round(
        self, mirror: Mirror, aliases: list[str], deletes: dict[Key, int], max_pause: float
    ) -> None:
        record, leader, follower = self._record, self._leader, self._follower
        fingerprint = leader.fingerprint()
        mirror.round(max_pause)
        follower.get_ready(leader)
        follower.remember_deletes({key: deletes[key] for key in deletes if key in mirror.deleted})
        since = follower.checkpoints()
        self._copied = _written_after(follower, since)
        if not leader.can_pause:
            time.sleep(_QUIET)
            if leader.fingerprint() != fingerprint:
                raise WaznError(
                    f"{record.name} is taking writes and cannot be paused, so nothing was"
                    " switched; stop its writers for a moment, and switch again"
                )
        leader.check_sees_all()
        if (count := follower.count() - mirror.surplus()) != (expected := leader.count()):
            raise self._miscount(count, expected)
        self._check_deletes_are_carried()
        record.handover = {"aliases": aliases, "since": since, "fingerprint": fingerprint}
        self._adopter.save(record)

    def _check_deletes_are_carried(self) -> None:
        """A server does not list its tombstones, so those of unseen documents cannot be copied."""
        if self._force or not self._record.has_external_versions:
            return
        if (theirs := self._leader.tombstones()).size > self._follower.tombstones().size:
            raise _RecentDeletesError(
                f"{self._leader.name} has external versions and recent deletes that wazn cannot"
                " carry over, so a late write could bring a document back; switch again after"
                f" {theirs.seconds * _FORGETTING:.0f} seconds without a delete, or give --force"
            )

    def _wait_until_deletes_lapse(self, mirror: Mirror) -> bool:
        if (seconds := self._leader.tombstones().seconds * _FORGETTING + 1) > _LONGEST_WAIT:
            return False
        log.info("Waiting %.0f seconds for %s to forget its deletes", seconds, self._leader.name)
        mirror.deleted.clear()
        time.sleep(seconds)
        return True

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

    def _resume(self, index: LiveIndex) -> None:
        if index.name in self._record.paused:
            index.resume()
            self._record.paused.remove(index.name)
            self._adopter.save(self._record)

    def _carry_late_writes(self, mirror: Mirror) -> None:
        """Copy what reached the old leader just before the move, unless it has been rewritten.

        That happens if the old leader cannot pause, or if someone lifted its block too early.
        """
        record, leader, old = self._record, self._leader, self._follower
        if old.fingerprint() != record.fingerprint:
            rewritten = _written_after(leader, record.since) - self._copied
            try:
                mirror.round(spared={key for _, key in rewritten})
            finally:
                leader.get_ready(old)
            leader.checkpoints()
            record.fingerprint = None

    def _miscount(self, count: int, expected: int) -> WaznError:
        return WaznError(
            f"{self._follower.name} holds {count:,} documents where {self._leader.name} has"
            f" {expected:,}, so it is not ready for use; run the command again"
        )


def recover(adopter: Adopter[Any]) -> None:
    """Finish or call off a switch that was killed, so that the index in use takes writes."""
    if (record := adopter.record()) and (record.handover or record.blocked_writes(adopter.name)):
        Switchover(adopter, record, force=False)


def _written_after(index: LiveIndex, since: Checkpoints) -> set[tuple[int, Key]]:
    return {
        one
        for shard in index.checkpoints()
        for one in index.keys(shard, since.get(shard, BEGINNING))
    }
