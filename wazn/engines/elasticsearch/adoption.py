"""Adopting on Elasticsearch or OpenSearch: making the copy, and keeping the two in step."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, Self

from wazn.analyzer.model import Model
from wazn.engines.adoption.protocol import (
    BEGINNING,
    Checkpoints,
    Key,
    LiveIndex,
    Record,
    Tombstones,
)
from wazn.engines.connection import Connection, ServerError, reason_of
from wazn.engines.elasticsearch import client
from wazn.engines.elasticsearch.catalog import ElasticsearchCatalog, check_name, template_name
from wazn.engines.elasticsearch.client import (
    Action,
    Hit,
    aliases_of,
    create_index,
    move_aliases,
    scan,
    search,
    settings_of,
)
from wazn.engines.elasticsearch.cluster import normalizer_if_possible, prepared_route
from wazn.engines.elasticsearch.fields import (
    AdoptedFieldMap,
    carried,
    check_adoptable,
    check_settings,
    field_limit,
    fields_of,
    with_synonyms,
    with_wazn,
    within,
    without_wazn,
)
from wazn.engines.elasticsearch.queries import search_template
from wazn.engines.lucene.analysis import analysis_of, merged, query_words, route_levels
from wazn.engines.lucene.catalog import ServerAdopter
from wazn.engines.protocol import Metadata
from wazn.errors import WaznError
from wazn.progress import log
from wazn.query.weights import default_weights, levels_of, preset_weights

_IDS_IN_A_PAGE = 5000
"""Within the default of `index.max_result_window`."""
_NO_PIPELINE = "_none"
"""A document has been through the owner's pipelines once, and must not go through them again."""
_NO_TOMBSTONES = "-1"
"""While an index follows, it forgets a delete at once, so that a version can start again from 1."""
_CONFLICT = 409
"""The status of a write whose version is too low."""
_SECONDS = {"nanos": 1e-9, "micros": 1e-6, "ms": 1e-3, "s": 1, "m": 60, "h": 3600, "d": 86400}
_LONG_QUERY = 10
"""Words. Few people type more into a search box."""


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

    def _scan(self, body: Mapping[str, Any], shard: str | None = None) -> Iterator[Hit]:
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


def _key(hit: Hit) -> Key:
    return Key(hit["_id"], hit.get("_routing", ""))


def _span(after: int, up_to: int | None) -> dict[str, Any]:
    return {"range": {"_seq_no": {"gt": after} | ({} if up_to is None else {"lte": up_to})}}


def _number(shard: str) -> str:
    return shard.rpartition("/")[2]


class ElasticsearchAdopter(ServerAdopter[ElasticsearchCatalog]):
    def record(self) -> Record | None:
        check_name(self.name)
        if not (found := client.mappings_of(self._connection, self.name)):
            return None
        mark = found.get(self.name, {}).get("_meta", {}).get("wazn", {})
        if "adopted" not in mark:
            raise WaznError(f"{self.name} exists, and is not a copy that `wazn adopt` made")
        return Record.from_mark(self.mark())

    def is_copy(self, index: str) -> bool:
        return "adopted" in self.live_index(index).mappings().get("_meta", {}).get("wazn", {})

    def source_of(self, name: str, fields: Sequence[str]) -> str:
        check_name(name)
        if len(found := client.mappings_of(self._connection, name)) != 1:
            raise WaznError(f"the server has {len(found) or 'no'} indexes named {name!r}")
        ((index, mappings),) = found.items()
        check_adoptable(index, mappings, fields)
        check_settings(index, settings_of(self._connection, index))
        mark = mappings.get("_meta", {}).get("wazn")
        if mark and "adopted" not in mark:
            raise WaznError(f"{name} has wazn's own mapping; `wazn relearn` gives it a new model")
        return index

    def fields_with_synonyms(self, record: Record) -> list[str]:
        source = self.live_index(record.source)
        return with_synonyms(source.mappings(), carried(source.settings()), record.fields)

    def create(self, record: Record, model: Model, metadata: Mapping[str, Any]) -> None:
        connection, preset = self._connection, metadata["preset"]
        self._catalog.store_model(self.name, model, is_adopted=True)
        route = prepared_route(self._options, model, f"{self.name}-wazn", self._options.route)
        wanted = levels_of(preset, has_compounds=model.vocabulary.has_compounds)
        levels = [level for level in route_levels(route) if level in wanted]
        original = self.live_index(record.source).mappings()
        mappings = with_wazn(original, record.fields, levels)
        mark = {"checksum": model.checksum, "route": route, **record.to_mark(), **metadata}
        mappings["_meta"] = mappings.get("_meta", {}) | {"wazn": mark}
        analysis = analysis_of(model, route, fields=len(record.fields))
        analysis = merged(analysis, normalizer_if_possible(connection, model))
        settings = carried(settings_of(connection, record.source))
        settings |= field_limit(settings, original, settings, mappings)
        body = {"settings": settings | {"analysis": analysis}, "mappings": mappings}
        create_index(connection, self.name, body)
        self._check_no_template_added_to(mappings)
        if (words := query_words(len(record.fields))) < _LONG_QUERY:
            log.warning(
                "with so many text fields, the search template reads only %d words of a query",
                words,
            )

    def store_queries(self, record: Record) -> None:
        """The template of an alias is that of the copy in use, or else of the one that waits."""
        self._store_template(self.name, template := self._template(self.name))
        live = self.name if record.switched else record.source
        if live != self.name and self.is_copy(live):
            template = self._template(live)
        for alias in aliases_of(self._connection, live):
            self._store_template(alias, template)

    def live_index(self, name: str) -> ElasticsearchIndex:
        return ElasticsearchIndex(self._connection, name)

    def old_results(
        self, record: Record, text: str, match: str, k: int, query: Any | None
    ) -> tuple[int, dict[str, float]]:
        if query is None:
            fields = fields_of(self.live_index(record.source).mappings())
            enough = {"any": "1", "all": "100%"}.get(match, match)
            words = {"query": text, "minimum_should_match": enough}
            each = [within(fields[name].nested, {"match": {name: words}}) for name in record.fields]
            query = {"dis_max": {"queries": each}}
        body = query if "query" in query else {"query": query}
        body = body | {"size": k, "_source": False, "track_total_hits": True, "track_scores": True}
        hits = search(self._connection, record.source, body)["hits"]
        return hits["total"]["value"], {hit["_id"]: hit["_score"] for hit in hits["hits"]}

    def _template(self, copy: str) -> dict[str, Any]:
        entry = self._catalog.live(copy)
        lang = (
            entry.mark.get("lang") or self._catalog.model_of(copy, entry, self._options.model).lang
        )
        metadata = Metadata.from_json(entry.mark)
        weights = preset_weights(metadata.preset, {**default_weights(lang), **metadata.weights})
        texts = AdoptedFieldMap(entry.mappings).texts
        return search_template(weights, entry.mark["route"], texts, copy)

    def _store_template(self, name: str, template: dict[str, Any]) -> None:
        try:
            self._connection.request("PUT", ["_scripts", template_name(name)], template)
        except ServerError as error:
            log.warning("the search template %s was not stored, as %s", template_name(name), error)

    def _check_no_template_added_to(self, sent: Mapping[str, Any]) -> None:
        """A field or a rule from an index template could refuse what the source takes."""
        made = self.live_index(self.name).mappings()
        added = [*(fields_of(made).keys() - fields_of(sent).keys())]
        added += [
            part for part in made.keys() - sent.keys() if made[part] not in (True, "true", {}, [])
        ]
        if added:
            self._catalog.drop(self.name, is_adopted=True)
            raise WaznError(
                f"an index template adds {min(added)!r} to the mapping of {self.name}, which would"
                " then differ from its source; give --into a name that no template matches"
            )
