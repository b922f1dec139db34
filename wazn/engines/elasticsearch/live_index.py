"""An index on Elasticsearch or OpenSearch that takes writes while it is copied or replaced."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, Self

from wazn.engines.connection import Connection, ServerError, reason_of
from wazn.engines.elasticsearch import client
from wazn.engines.elasticsearch.client import (
    Action,
    RawHit,
    aliases_of,
    move_aliases,
    scan,
    search,
    settings_of,
)
from wazn.engines.elasticsearch.fields import (
    carried,
    field_limit,
    fields_of,
    without_wazn,
)
from wazn.engines.lucene.live_index import (
    BEGINNING,
    Checkpoints,
    Key,
    LiveIndex,
    Tombstones,
)
from wazn.errors import WaznError
from wazn.progress import log

_IDS_IN_A_PAGE = 5000
"""Within the default of `index.max_result_window`."""
_NO_PIPELINE = "_none"
"""A document has been through the owner's pipelines once, and must not go through them again."""
_NO_TOMBSTONES = "-1"
"""While an index follows, it forgets a delete at once, so that a version can start again from 1."""
_CONFLICT = 409
"""The status of a write whose version is too low."""
_SECONDS = {"nanos": 1e-9, "micros": 1e-6, "ms": 1e-3, "s": 1, "m": 60, "h": 3600, "d": 86400}


class _CannotFollowError(WaznError):
    pass


class ElasticsearchIndex(LiveIndex):
    """A position is a sequence number. A shard is named with its index's uuid, which is unique."""

    def __init__(self, connection: Connection, name: str) -> None:
        self.name, self._connection, self._request = name, connection, connection.request
        self._followed: object = None
        self._fixed_settings: set[str] = set()

    def checkpoints(self) -> Checkpoints:
        marks = self._by_shard("global_checkpoint")
        client.refresh(self._connection, self.name)
        return marks

    def fingerprint(self) -> str:
        return ",".join(str(last) for _, last in sorted(self._by_shard("max_seq_no").items()))

    def keys(self, shard: str, after: int, up_to: int | None = None) -> Iterator[tuple[int, Key]]:
        body = {"query": _span(after, up_to), "seq_no_primary_term": True}
        return ((hit["_seq_no"], _key(hit)) for hit in self._scan(body, shard))

    def count(self, span: tuple[str, int, int] | None = None) -> int:
        body: dict[str, Any] = {"size": 0, "track_total_hits": True}
        body |= {"query": _span(*span[1:])} if span else {}
        parameters = client.unfiltered(self.settings(), _number(span[0]) if span else None)
        return int(
            search(self._connection, self.name, body, **parameters)["hits"]["total"]["value"]
        )

    def check_sees_all(self) -> None:
        fields = fields_of(self.mappings()).values()
        nested = [field.path for field in fields if field.definition.get("type") == "nested"]
        client.check_role_sees_all(self._connection, self.name)
        client.check_searches_see_all(self._connection, self.name, self.settings(), nested)

    def holding(self, keys: Sequence[Key]) -> set[Key]:
        return {document.key for document in self.look_up(keys)} & {*keys}

    def look_up(self, keys: Sequence[Key], *, with_sources: bool = False) -> list[client.Stored]:
        settings = self.settings()
        return client.look_up(
            self._connection, self.name, settings, keys, with_sources=with_sources
        )

    def hidden(self, keys: Sequence[Key]) -> set[Key]:
        body = {"query": {"ids": {"values": [key.id for key in keys]}}}
        return {*keys} - {*map(_key, scan(self._connection, self.name, body))}

    def most_writes(self, since: Checkpoints) -> float:
        last = self._by_shard("max_seq_no")
        return sum(last[shard] - since.get(shard, BEGINNING) for shard in last)

    def is_routed(self) -> bool:
        """Say whether the application chooses its documents' shards by a key of its own."""
        if self.mappings().get("_routing", {}).get("required"):
            return True
        body = {"query": {"exists": {"field": "_routing"}}, "size": 1, "_source": False}
        found = search(self._connection, self.name, body, **client.unfiltered(self.settings()))
        return bool(found["hits"]["hits"])

    def mappings(self) -> dict[str, Any]:
        return dict(self._request("GET", [self.name, "_mapping"])[self.name]["mappings"])

    def settings(self) -> dict[str, Any]:
        return settings_of(self._connection, self.name)

    def follow(self, leader: Self) -> None:
        self._follow_settings(leader, is_standby=True)  # They may make room for new fields.
        self._follow_mapping(leader)

    def get_ready(self, leader: Self) -> None:
        client.refresh(
            self._connection, self.name
        )  # It drops the tombstones, which would otherwise count again.
        self._follow_settings(leader, is_standby=False)

    def take(self, leader: Self, keys: Sequence[Key]) -> None:
        """Versions are kept, as an application may number its writes itself."""
        found = leader.look_up(keys, with_sources=True)
        actions = {one.key: Action(one.key, one.source, one.version) for one in found}
        self._follow_mapping(leader)
        # A document that was deleted and written again may count its versions from 1.
        if reborn := self._write(actions.values(), may_conflict=True):
            self._write(map(Action, reborn))
            self._write(actions[key] for key in reborn)

    def drop(self, keys: Sequence[Key]) -> None:
        """The same id with another routing may have taken a document's place in its shard."""
        self._write(map(Action, self.holding(keys)))

    def has_external_versions(self) -> bool:
        """The server's own versions rise by one with each write, so they add up to no more."""
        client.refresh(self._connection, self.name)
        sample = zip(range(_IDS_IN_A_PAGE), self._scan({"version": True}), strict=False)
        versions = [hit["_version"] for _, hit in sample]
        return 0 in versions or sum(versions) > self.most_writes({})

    def tombstones(self) -> Tombstones:
        client.refresh(
            self._connection, self.name
        )  # Only tombstones then stay in the map of versions.
        shards = client.primaries(self._connection, self.name, "segments").values()
        size = sum(shard["segments"]["version_map_memory_in_bytes"] for shard in shards)
        lifetime = re.fullmatch(
            r"(\d+)(\w+)", self.settings().get("index.gc_deletes", "60s").lower()
        )
        return Tombstones(size, int(lifetime[1]) * _SECONDS.get(lifetime[2], 0) if lifetime else 0)

    def deleted_versions(self, keys: Sequence[Key]) -> dict[Key, int]:
        """Only a refused write tells a tombstone's version. A delete at 0 removes nothing."""
        if not keys or not self.tombstones().size:
            return {}
        probes, versions = (Action(key, None, 0, "external") for key in keys), {}
        for key, outcome in client.outcomes(self._connection, self.name, probes):
            if "error" not in outcome:
                versions[key] = 0
            elif current := re.search(r"current version \[(\d+)] is higher", reason_of(outcome)):
                versions[key] = int(current[1])
        return versions

    def remember_deletes(self, versions: Mapping[Key, int]) -> None:
        held = {document.key.id for document in self.look_up([*versions])}
        gone = (Action(key, None, versions[key]) for key in versions if key.id not in held)
        self._write(gone, may_conflict=True)

    def is_paused(self) -> bool:
        return self.settings().get("index.blocks.write") == "true"

    def pause(self) -> None:
        answer = self._request("PUT", [self.name, "_block", "write"])
        if not all(index.get("blocked") for index in answer["indices"]):
            raise WaznError(f"the server could not pause {self.name}, so nothing was switched")

    def resume(self) -> None:
        self._request("PUT", [self.name, "_settings"], {"blocks.write": None})

    def aliases(self) -> list[str]:
        return sorted(aliases_of(self._connection, self.name))

    def take_over(self, leader: Self) -> None:
        move_aliases(self._connection, leader.name, self.name)

    def _scan(self, body: Mapping[str, Any], shard: str | None = None) -> Iterator[RawHit]:
        settings = self.settings()
        size = min(_IDS_IN_A_PAGE, int(settings.get("index.max_result_window", _IDS_IN_A_PAGE)))
        parameters = client.unfiltered(settings, shard and _number(shard))
        return scan(
            self._connection, self.name, {**body, "size": size, "_source": False}, **parameters
        )

    def _write(self, actions: Iterable[Action], *, may_conflict: bool = False) -> list[Key]:
        """Return the documents whose versions were too low. Raise for any other refusal."""
        conflicts = []
        for key, outcome in client.outcomes(
            self._connection, self.name, actions, pipeline=_NO_PIPELINE
        ):
            if may_conflict and outcome["status"] == _CONFLICT:
                conflicts.append(key)
            elif "error" in outcome:
                raise WaznError(
                    f"{self.name} refuses the document {key.id!r}: {reason_of(outcome)}"
                )
        return conflicts

    def _follow_mapping(self, leader: Self) -> None:
        if (theirs := without_wazn(leader.mappings())) == self._followed:
            return
        if theirs != without_wazn(ours := self.mappings()):
            mark = {name: meta for name, meta in ours.get("_meta", {}).items() if name == "wazn"}
            meta = theirs.get("_meta", {}) | mark
            self._change(leader, "_mapping", theirs | ({"_meta": meta} if meta else {}))
        self._followed = theirs

    def _follow_settings(self, leader: Self, *, is_standby: bool) -> None:
        ours, theirs = (carried(side.settings()) for side in (self, leader))
        theirs |= field_limit(theirs, leader.mappings(), ours, self.mappings())
        if is_standby:
            theirs["gc_deletes"] = _NO_TOMBSTONES
            theirs |= {"final_pipeline": _NO_PIPELINE} if "final_pipeline" in ours | theirs else {}
        if theirs.get("auto_expand_replicas", "false") != "false":
            theirs["number_of_replicas"] = ours["number_of_replicas"]
        for name in (ours | theirs).keys() - self._fixed_settings:
            if ours.get(name) == theirs.get(name):
                continue
            try:
                self._change(leader, "_settings", {f"index.{name}": theirs.get(name)})
            except _CannotFollowError:
                # The application's queries may name an analyzer that its index has gained.
                matters = name in ours or "wazn" in self.mappings().get("_meta", {})
                if name in theirs and name.startswith(("analysis.", "similarity.")) and matters:
                    raise
                self._fixed_settings.add(name)
                log.warning(
                    "%s and %s differ in the fixed setting %s", self.name, leader.name, name
                )

    def _change(self, leader: Self, part: str, body: Mapping[str, Any]) -> None:
        try:
            self._request("PUT", [self.name, part], body)
        except ServerError as error:
            if error.status != 400:
                raise
            raise _CannotFollowError(
                f"{self.name} cannot follow a change in the {part[1:]} of {leader.name}; make the"
                f" same change there, or adopt that index again: {error}"
            ) from error

    def _by_shard(self, number: str) -> Checkpoints:
        shards, settings = client.primaries(self._connection, self.name), self.settings()
        if len(shards) < int(settings["index.number_of_shards"]):
            raise WaznError(f"a shard of {self.name} is not available; check the cluster's health")
        # Restoring a snapshot keeps the index's uuid, but starts its sequence numbers again.
        history = settings["index.uuid"] + settings.get("index.history.uuid", "")
        return {f"{history}/{shard}": shards[shard]["seq_no"][number] for shard in shards}


def _key(hit: RawHit) -> Key:
    return Key(hit["_id"], hit.get("_routing", ""))


def _span(after: int, up_to: int | None) -> dict[str, Any]:
    return {"range": {"_seq_no": {"gt": after} | ({} if up_to is None else {"lte": up_to})}}


def _number(shard: str) -> str:
    return shard.rpartition("/")[2]
