"""Reading what an index stores, past whatever changes what a search of it sees."""

import json
import math
import re
import secrets
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from wazn.engines.adoption.protocol import Key, hidden_documents
from wazn.engines.connection import Connection, ServerError, reason_of
from wazn.engines.elasticsearch.searches import search, whole
from wazn.errors import WaznError

_SOURCE = re.compile(r'[{,]\s*"_source"\s*:\s*')
"""It cannot match inside a string of JSON, where each quote has a backslash before it."""
_RESTRICTED = re.compile(r"FLS or DLS|level security", re.IGNORECASE)
"""How OpenSearch and Elasticsearch refuse an update by a role that sees only part of an index."""
_LOOKS = 3
"""A count can be off while writes come in. One that is off so many times in a row is believed."""


class Stored(NamedTuple):
    key: Key
    version: int
    source: str | None
    """The very JSON that was written, on one line, if it was asked for."""


def unfiltered(settings: Mapping[str, Any], shard: str | None = None) -> dict[str, str]:
    """Return the parameters with which a search sees every write that has been refreshed."""
    places = [f"_shards:{shard}"] if shard else []
    if settings.get("index.replication.type") == "SEGMENT":  # Its replicas lag behind a refresh.
        places.append("_primary")
    parameters = {"preference": "|".join(places)} if places else {}
    has_pipeline = "index.search.default_pipeline" in settings
    return parameters | ({"search_pipeline": "_none"} if has_pipeline else {})


def look_up(
    connection: Connection,
    index: str,
    settings: Mapping[str, Any],
    keys: Sequence[Key],
    *,
    with_sources: bool = False,
) -> list[Stored]:
    """Get documents by their ids. A document may come back with another routing than its key's."""
    # Asked for neither its source nor a stored field, a document comes without its routing.
    parameters = {"_source": "true"} if with_sources else {"stored_fields": "_routing"}
    parameters |= {name: to for name, to in unfiltered(settings).items() if name == "preference"}
    if with_sources and _may_leave_vectors_out(connection, index):
        parameters["_source_exclude_vectors"] = "false"
    found = []
    for answer in _get_all(connection, index, keys, parameters):
        if "error" in answer:
            raise WaznError(f"the server could not read all of {index}: {reason_of(answer)}")
        if answer["found"] and with_sources and "_source" not in answer:
            raise WaznError(f"{index} does not keep its whole _source, so a copy would lose data")
        if answer["found"]:
            key = Key(answer["_id"], answer.get("_routing", ""))
            found.append(Stored(key, answer["_version"], answer.get("_source")))
    return found


def check_role_sees_all(connection: Connection, index: str) -> None:
    """No read tells whether a role hides or masks fields, but such a role may not update.

    The update is of a document that does not exist, so it changes nothing.
    """
    target = {"_id": f"wazn-probe-{secrets.token_hex(16)}", "routing": "wazn"}
    body = f'{json.dumps({"update": target})}\n{{"doc": {{}}}}\n'.encode()
    try:
        reason = str(connection.request("POST", [index, "_bulk"], body)["items"])
    except ServerError as error:
        reason = str(error)
    if _RESTRICTED.search(reason):
        raise WaznError(
            f"document-level or field-level security hides or masks part of {index} from this"
            " user, so a copy would lose data; log in as a user who sees all of it"
        )


def check_searches_see_all(
    connection: Connection, index: str, settings: Mapping[str, Any], nested: Sequence[str]
) -> None:
    """Compare a search with the shards' own count, which includes nested objects."""
    counts = {str(n): {"nested": {"path": path}} for n, path in enumerate(nested)}
    body = {"size": 0, "track_total_hits": True, "aggs": counts}
    for _ in range(_LOOKS):
        before = sum(s["seq_no"]["local_checkpoint"] for s in primaries(connection, index).values())
        whole(connection.request("POST", [index, "_refresh"]), index)
        answer = search(connection, index, body, **unfiltered(settings))
        shards = primaries(connection, index).values()
        documents = answer["hits"]["total"]["value"]
        seen = documents + sum(answer["aggregations"][name]["doc_count"] for name in counts)
        writes = sum(shard["seq_no"]["max_seq_no"] for shard in shards) - before
        unseen = sum(shard["docs"]["count"] for shard in shards) - seen
        if unseen <= writes * math.ceil(max(seen, 1) / max(documents, 1)):
            return
    raise hidden_documents(index, unseen, "check the user's role and any proxy in between")


def primaries(connection: Connection, index: str, metric: str = "docs") -> dict[str, Any]:
    """Fetch the statistics of each primary shard, by its number."""
    stats = connection.request("GET", [index, "_stats", metric], level="shards")
    shards = whole(stats, index)["indices"][index]["shards"]
    return {n: copy for n in shards for copy in shards[n] if copy["routing"]["primary"]}


def _may_leave_vectors_out(connection: Connection, index: str) -> bool:
    """Elasticsearch does so from 9.2 on, and older servers refuse the parameter against it."""
    path = [index, "_settings", "index.mapping.exclude_source_vectors"]
    return any(connection.request("GET", path, include_defaults="true").get(index, {}).values())


def _get_all(
    connection: Connection, index: str, keys: Sequence[Key], parameters: Mapping[str, str]
) -> list[Any]:
    def get(path: list[str], body: object, **more: str) -> Any:
        method, content = ("POST", json.dumps(body).encode()) if body else ("GET", None)
        sent = connection.exchange(
            method, path, content, "application/json", {**parameters, **more}
        )
        return _with_raw_sources(sent.decode())

    def routed(key: Key) -> dict[str, str]:
        return {"routing": key.routing} if key.routing else {}

    def get_one(key: Key) -> Any:
        try:
            return get([index, "_doc", key.id], None, **routed(key))
        except ServerError as error:
            if error.status != 404 or "'found': False" not in str(error):
                raise
            return {"found": False}

    try:
        wanted = {"docs": [{"_id": key.id, **routed(key)} for key in keys]}
        answers = list(get([index, "_mget"], wanted)["docs"]) if keys else []
        if not any("security_exception" in str(answer.get("error")) for answer in answers):
            return answers
    except ServerError as error:
        if error.status != 403:
            raise
    return [*map(get_one, keys)]  # The role was written for a release that did not use _mget.


def _with_raw_sources(text: str) -> Any:
    """Parse an answer, but leave each `_source` as text. Written again, 1.10 would be 1.1."""
    parts, end, decoder = [], 0, json.JSONDecoder(parse_int=str)
    while found := _SOURCE.search(text, end):
        parts.append(text[end : found.end()])
        end = decoder.raw_decode(text, found.end())[1]
        source = text[found.end() : end].replace("\n", " ").replace("\r", " ")
        parts.append(json.dumps(source, ensure_ascii=False))
    return json.loads("".join([*parts, text[end:]]))
