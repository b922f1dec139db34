"""A collection on Solr that takes writes while it is copied or replaced."""

import time
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any, Self

from wazn.engines.connection import ServerError
from wazn.engines.lucene.live_index import BEGINNING, Adoption, Checkpoints, Key, LiveIndex
from wazn.engines.solr.client import Client, any_of, check_searches_see_all, unfiltered
from wazn.engines.solr.cluster import Cluster
from wazn.engines.solr.fields import Fields
from wazn.engines.solr.schema import COPY_CHAIN, schema_name
from wazn.errors import WaznError

_UNDER_WAY = 1000 << 20
"""One second, in versions. A write gets its version a moment before it can be seen."""
_ADDITIONS = {
    "fieldTypes": "add-field-type",
    "fields": "add-field",
    "dynamicFields": "add-dynamic-field",
    "copyFields": "add-copy-field",
}


class SolrIndex(LiveIndex):
    """A position is a `_version_`."""

    def __init__(self, cluster: Cluster, name: str, public: str) -> None:
        self._cluster = cluster
        self.name = name
        self._public = public
        self.can_pause = cluster.can_pause
        self._fields: Fields | None = None
        self._reading: Client | None = None
        self._looks: list[tuple[float, Checkpoints]] = []
        """What was last written a second ago has no earlier write under way."""

    @property
    def fields(self) -> Fields:
        self._fields = self._fields or Fields(self._cluster.client(self.name))
        return self._fields

    @cached_property
    def _routing_field(self) -> str | None:
        return self._cluster.routing_field(self.name)

    def reading(self) -> Client:
        """Give a client whose searches see every document. A core's name may change at a switch."""
        client = self._cluster.client(self.name)
        self._reading = self._reading or unfiltered(client, self.fields.key)
        return Client(client.connection, client.name, self._reading.handler, self._reading.neutral)

    def checkpoints(self) -> Checkpoints:
        settled = [last for at, last in self._looks if time.monotonic() - at > 1][-1:] or [{}]
        last = self._last_versions(self.reading())
        self._looks.append((time.monotonic(), last))
        self._commit()
        return {
            shard: max(version - _UNDER_WAY, settled[0].get(shard, BEGINNING))
            for shard, version in last.items()
        }

    def fingerprint(self) -> str:
        return self._fingerprint(self.reading())

    def is_as_recorded(self, record: Adoption) -> bool:
        """An earlier release took its fingerprint through the filters of `/select`."""
        return super().is_as_recorded(record) or (
            not record.is_verified
            and record.fingerprint == self._fingerprint(self._cluster.client(self.name))
        )

    def keys(self, shard: str, after: int, up_to: int | None = None) -> Iterator[tuple[int, Key]]:
        fields, query = [*self._key_fields(), "_version_"], _span(after, up_to)
        for found in self.reading().scan(self.fields.key, fields, query, **_leader_of(shard)):
            yield found["_version_"], self._key(found)

    def count(self, span: tuple[str, int, int] | None = None) -> int:
        query, shard = (_span(*span[1:]), span[0]) if span else ("*:*", "")
        return self.reading().count(query, **_leader_of(shard))

    def check_sees_all(self) -> None:
        self._reading = None  # The owner may have given the handler a filter meanwhile.
        check_searches_see_all(self.reading(), self._cluster.leaders(self.name))

    def holding(self, keys: Sequence[Key]) -> set[Key]:
        searched = map(self._key, self._found(keys, self._key_fields()))
        return {*searched, *self._in_any_shard(keys)} & {*keys}

    def hidden(self, keys: Sequence[Key]) -> set[Key]:
        key, client = self.fields.key, self._cluster.client(self.name)
        seen = client.scan(key, [key], any_of(key, (one.id for one in keys)))
        ids = {str(found.get(key)) for found in seen}
        return {one for one in keys if one.id not in ids}

    def documents(self, keys: Sequence[Key]) -> list[dict[str, Any]]:
        found = self._found(keys, self.fields.readable())
        if "_root_" in self.fields.known:
            family = any_of("_root_", (key.id for key in keys))
            children = f"+({family}) -({any_of(self.fields.key, (key.id for key in keys))})"
            has_parent = any("_nest_path_" in one or "_nest_parent_" in one for one in found)
            if has_parent or self.reading().count(children):
                raise WaznError(f"{self.name} has child documents, which wazn cannot copy")
        return [*map(self.fields.as_written, found)]

    def schema(self) -> dict[str, Any]:
        return dict(self._cluster.client(self.name).get("schema")["schema"])

    def follow(self, leader: Self) -> None:
        leader.check_fields()
        self._follow_schema(leader)
        self._cluster.match_replicas(self.name, leader.name)

    def check_fields(self) -> None:
        """A field that cannot be read back may have come into use since the last look."""
        self._fields = None
        self.fields.check_adoptable(())

    def take(self, leader: Self, keys: Sequence[Key]) -> None:
        documents, client = leader.documents(keys), self._cluster.client(self.name)
        is_copy = self.fields.schema.get("name", "").startswith(schema_name(""))
        chain = {"update.chain": COPY_CHAIN} if is_copy else {}
        try:
            client.update(documents, **chain)
        except ServerError as error:
            if error.status != 400 or not self._follow_schema(leader):
                raise
            client.update(documents, **chain)

    def drop(self, keys: Sequence[Key]) -> None:
        """The same id with another routing value is another document."""
        for routing in {key.routing for key in keys}:
            query = any_of(self.fields.key, (key.id for key in keys if key.routing == routing))
            if field := self._routing_field:
                query = f"+({query}) +({any_of(field, [routing])})"
            self._cluster.client(self.name).update({"delete": {"query": query}})

    def drop_moved(self, added: Sequence[Mapping[str, Any]]) -> None:
        """Solr leaves the old document in its shard when a new one has another routing value."""
        if added and self._routing_field:
            keys = [*map(self._key, added)]
            self.drop([*self._in_any_shard(keys) - {*keys}])

    def is_paused(self) -> bool:
        return self._cluster.is_paused(self.name)

    def pause(self) -> None:
        self._cluster.set_paused(self.name, True)

    def resume(self) -> None:
        self._cluster.set_paused(self.name, False)

    def aliases(self) -> list[str]:
        return self._cluster.aliases(self.name, self._public)

    def take_over(self, leader: Self) -> None:
        self._cluster.move(leader.name, self.name)

    def _follow_schema(self, leader: Self) -> bool:
        ours, theirs = self.schema(), leader.schema()
        commands: dict[str, list[Any]] = {}
        for part, command in _ADDITIONS.items():
            new = [
                one
                for one in theirs[part]
                if one not in ours[part]
                and not one.get("name", one.get("dest")).startswith("wazn_")
            ]
            commands |= {command: new} if new else {}
        if commands:
            client = self._cluster.client(self.name)
            try:
                client.connection.request("POST", [client.name, "schema"], commands)
            except ServerError as error:
                raise WaznError(
                    f"{self.name} cannot follow a change in the schema of {leader.name},"
                    f" so adopt that index again: {error}"
                ) from error
        return bool(commands)

    def _found(self, keys: Sequence[Key], fields: Sequence[str]) -> list[dict[str, Any]]:
        query = any_of(self.fields.key, (key.id for key in keys))
        return list(self.reading().scan(self.fields.key, fields, query, **_leader_of("")))

    def _in_any_shard(self, keys: Sequence[Key]) -> set[Key]:
        ids, cores = [key.id for key in keys], self._cluster.leaders(self.name)
        return {self._key(one) for core in cores for one in core.look_up(ids, self._key_fields())}

    def _key_fields(self) -> list[str]:
        return [self.fields.key, *filter(None, [self._routing_field])]

    def _key(self, found: Mapping[str, Any]) -> Key:
        routing = found[self._routing_field] if self._routing_field else ""
        text = str(routing).lower() if isinstance(routing, bool) else str(routing)
        return Key(str(found[self.fields.key]), text)

    def _fingerprint(self, client: Client) -> str:
        last = self._last_versions(client).values()
        return ",".join(map(str, [*last, client.count(**_leader_of(""))]))

    def _last_versions(self, client: Client) -> Checkpoints:
        self._commit()
        last = {}
        for shard in self._cluster.shards(self.name):
            body = {"query": "*:*", "fields": ["_version_"], "sort": "_version_ desc", "limit": 1}
            found = client.select(body, **_leader_of(shard))["response"]["docs"]
            last[shard] = found[0]["_version_"] if found else BEGINNING
        return last

    def _commit(self) -> None:
        if not self.is_paused():  # Pausing has committed.
            self._cluster.client(self.name).commit()


def _span(after: int, up_to: int | None) -> str:
    return f"_version_:{{{after} TO {'*' if up_to is None else up_to}]"


def _leader_of(shard: str) -> dict[str, str]:
    """Other replicas may lag behind."""
    return {"shards.preference": "replica.leader:true"} | ({"shards": shard} if shard else {})
