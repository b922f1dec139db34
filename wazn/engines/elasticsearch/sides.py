"""An index on Elasticsearch or OpenSearch, as the leader or the follower of an adoption."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Self

from wazn.engines.adoption.protocol import Key, Marks, Side
from wazn.engines.connection import Connection, ServerError, reason_of
from wazn.engines.elasticsearch import bulk
from wazn.engines.elasticsearch.adopted import carried, without_wazn
from wazn.engines.elasticsearch.catalog import aliases_of, move_aliases, settings_of
from wazn.engines.elasticsearch.searches import Hit, scan, search, whole
from wazn.errors import WaznError
from wazn.progress import log

_IDS_IN_A_PAGE = 5000
"""Within the default of `index.max_result_window`."""
_NO_PIPELINE = "_none"
"""A document has been through the owner's pipelines once, and must not go through them again."""


class _CannotFollowError(WaznError):
    pass


class IndexSide(Side):
    """A position is a sequence number. A shard is named with its index's uuid, which is unique."""

    def __init__(self, connection: Connection, name: str) -> None:
        self.name, self._connection, self._request = name, connection, connection.request
        self._followed: object = None
        self._fixed_settings: set[str] = set()

    def marks(self) -> Marks:
        marks = self._by_shard("global_checkpoint")
        whole(self._request("POST", [self.name, "_refresh"]), self.name)
        return marks

    def fingerprint(self) -> str:
        return ",".join(str(last) for _, last in sorted(self._by_shard("max_seq_no").items()))

    def keys(self, shard: str, after: int, up_to: int | None = None) -> Iterator[tuple[int, Key]]:
        window = settings_of(self._connection, self.name).get("index.max_result_window")
        body = {
            "query": _span(after, up_to),
            "size": min(_IDS_IN_A_PAGE, int(window or _IDS_IN_A_PAGE)),
            "_source": False,
            "seq_no_primary_term": True,
        }
        for hit in scan(self._connection, self.name, body, preference=_only(shard)):
            yield hit["_seq_no"], _key(hit)

    def count(self, span: tuple[str, int, int] | None = None) -> int:
        body: dict[str, Any] = {"size": 0, "track_total_hits": True}
        body |= {"query": _span(*span[1:])} if span else {}
        shard = {"preference": _only(span[0])} if span else {}
        return int(search(self._connection, self.name, body, **shard)["hits"]["total"]["value"])

    def holding(self, keys: Sequence[Key]) -> set[Key]:
        return {*self.versions(keys)} & {*keys}

    def versions(self, keys: Sequence[Key]) -> dict[Key, int]:
        body = {"query": _ids(keys), "_source": False, "version": True}
        return {_key(hit): hit["_version"] for hit in scan(self._connection, self.name, body)}

    def mappings(self) -> dict[str, Any]:
        return dict(self._request("GET", [self.name, "_mapping"])[self.name]["mappings"])

    def follow(self, leader: Self) -> None:
        self._follow_mapping(leader)
        self._follow_settings(leader, is_standby=True)

    def take(self, leader: Self, keys: Sequence[Key]) -> None:
        """Versions are kept, as an application may number its writes itself."""
        self._follow_mapping(leader)
        if self._reindex(leader, keys, "external_gte")["version_conflicts"]:
            # A document that was deleted and written again may count its versions from 1.
            self._request("POST", [self.name, "_refresh"])
            ours, theirs = self.versions(keys), leader.versions(keys)
            if again := [key for key in theirs if ours.get(key, theirs[key] + 1) > theirs[key]]:
                self._reindex(leader, again, "internal")

    def drop(self, keys: Sequence[Key]) -> None:
        for routing in {key.routing for key in keys}:
            changes = ((key.id, None) for key in keys if key.routing == routing)
            routed = {"routing": routing} if routing else {}
            if failed := bulk.send(self._connection, self.name, changes, **routed)[1]:
                raise WaznError(f"the server did not delete {failed:,} documents of {self.name}")

    def is_paused(self) -> bool:
        return settings_of(self._connection, self.name).get("index.blocks.write") == "true"

    def pause(self) -> None:
        answer = self._request("PUT", [self.name, "_block", "write"])
        if not all(index.get("blocked") for index in answer["indices"]):
            raise WaznError(f"the server could not pause {self.name}, so nothing was switched")

    def resume(self) -> None:
        self._request("PUT", [self.name, "_settings"], {"blocks.write": None})

    def aliases(self) -> list[str]:
        return sorted(aliases_of(self._connection, self.name))

    def take_over(self, leader: Self) -> None:
        self._follow_settings(leader, is_standby=False)
        move_aliases(self._connection, leader.name, self.name)

    def _follow_mapping(self, leader: Self) -> None:
        if (theirs := without_wazn(leader.mappings())) == self._followed:
            return
        if theirs != without_wazn(ours := self.mappings()):
            mark = {name: meta for name, meta in ours.get("_meta", {}).items() if name == "wazn"}
            meta = theirs.get("_meta", {}) | mark
            self._change(leader, "_mapping", theirs | ({"_meta": meta} if meta else {}))
        self._followed = theirs

    def _follow_settings(self, leader: Self, *, is_standby: bool) -> None:
        ours, theirs = (
            carried(settings_of(self._connection, side.name)) for side in (self, leader)
        )
        if is_standby and "final_pipeline" in ours | theirs:
            theirs["final_pipeline"] = _NO_PIPELINE
        if theirs.get("auto_expand_replicas", "false") != "false":
            theirs["number_of_replicas"] = ours["number_of_replicas"]
        for name in (ours | theirs).keys() - self._fixed_settings:
            if ours.get(name) == theirs.get(name):
                continue
            try:
                self._change(leader, "_settings", {f"index.{name}": theirs.get(name)})
            except _CannotFollowError:
                if (
                    name in theirs
                    and name.startswith(("analysis.", "similarity."))
                    and name in ours
                ):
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
                f"{self.name} cannot follow a change in the {part[1:]} of {leader.name},"
                f" so adopt that index again: {error}"
            ) from error

    def _reindex(self, leader: Self, keys: Sequence[Key], version_type: str) -> Any:
        body = {
            "source": {"index": leader.name, "query": _ids(keys), "size": len(keys)},
            "dest": {"index": self.name, "version_type": version_type, "pipeline": _NO_PIPELINE},
            "conflicts": "proceed",
        }
        answer = self._request("POST", ["_reindex"], body)
        if answer["failures"] or answer["timed_out"]:
            raise WaznError(f"the server did not copy all of {leader.name}: {reason_of(answer)}")
        return answer

    def _by_shard(self, number: str) -> Marks:
        stats = self._request("GET", [self.name, "_stats", "docs"], level="shards")
        index = whole(stats, self.name)["indices"][self.name]
        numbers = {
            f"{index['uuid']}/{shard}": copy["seq_no"][number]
            for shard, copies in index["shards"].items()
            for copy in copies
            if copy["routing"]["primary"]
        }
        if len(numbers) < int(settings_of(self._connection, self.name)["index.number_of_shards"]):
            raise WaznError(f"a shard of {self.name} is not available; check the cluster's health")
        return numbers


def _key(hit: Hit) -> Key:
    return Key(hit["_id"], hit.get("_routing", ""))


def _ids(keys: Sequence[Key]) -> dict[str, Any]:
    return {"ids": {"values": [key.id for key in keys]}}


def _span(after: int, up_to: int | None) -> dict[str, Any]:
    return {"range": {"_seq_no": {"gt": after} | ({} if up_to is None else {"lte": up_to})}}


def _only(shard: str) -> str:
    return f"_shards:{shard.rpartition('/')[2]}"
