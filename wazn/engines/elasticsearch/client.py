"""Reading and writing documents, so that each answer is whole and each change is made or reported.

A server answers 200 even if shards failed, and a pipeline or a role may change what a search sees.
"""

import json
import math
import re
import secrets
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

from wazn.engines.connection import TRANSIENT, Connection, ServerError, pauses, reason_of
from wazn.engines.lucene.live_index import Key, hidden_documents
from wazn.errors import WaznError
from wazn.progress import log

_PAGE = 500
"""Documents in one answer of a scroll: a few megabytes of news articles."""
_KEEP_ALIVE = "30m"
"""How long the server waits for us to ask for the next page. We close a scroll ourselves."""
RawHit = dict[str, Any]
_BATCH_BYTES, _BATCH_DOCUMENTS = 2_000_000, 1000
"""The size at which Elastic's guide starts its search for the best one. Any cluster allows it."""
_MAX_ID_BYTES = 512
"""The server's limit."""
Changes = Iterable[tuple[Key, Mapping[str, Any] | None]]
Outcome = Mapping[str, Any]
_SOURCE = re.compile(r'[{,]\s*"_source"\s*:\s*')
"""This pattern cannot match inside a JSON string, where each quote has a backslash before it."""
_RESTRICTED = re.compile(r"FLS or DLS|level security", re.IGNORECASE)
"""How OpenSearch and Elasticsearch refuse an update by a role that sees only part of an index."""
_LOOKS = 3
"""A count can be off while writes come in. One that is off so many times in a row is believed."""
_UNSETTABLE = re.compile(r"private index setting|not available when running in serverless")
"""How a server refuses settings that it alone may choose."""


def whole(answer: Any, index: str) -> Any:
    shards = answer.get("_shards", {})
    if shards.get("failed") or answer.get("timed_out"):
        failures = shards.get("failures") or [{"reason": "it ran out of time"}]
        raise WaznError(
            f"the server answered for only a part of {index!r}:"
            f" {reason_of(failures[0].get('reason'))}"
        )
    return answer


def search(connection: Connection, index: str, body: Mapping[str, Any], **parameters: Any) -> Any:
    parameters["allow_partial_search_results"] = "false"
    return whole(connection.request("POST", [index, "_search"], body, **parameters), index)


def refresh(connection: Connection, index: str) -> None:
    whole(connection.request("POST", [index, "_refresh"]), index)


def scan(
    connection: Connection, index: str, body: Mapping[str, Any], **parameters: Any
) -> Iterator[RawHit]:
    """Yield every hit of a query. Raise if any part is missing."""
    body = {"size": _PAGE, "sort": ["_doc"], "track_total_hits": True, **body}
    try:
        page = connection.request(
            "POST",
            [index, "_search"],
            body,
            scroll=_KEEP_ALIVE,
            allow_partial_search_results="false",
            **parameters,
        )
    except ServerError as error:
        if error.status not in (400, 404, 405, 410):
            raise
        # Serverless offers have no scroll. Any other fault shows again without one.
        yield from _paged(connection, index, body, parameters)
        return
    left = page["hits"]["total"]["value"]
    try:
        while hits := whole(page, index)["hits"]["hits"]:
            left -= len(hits)
            yield from hits
            if left <= 0:
                break
            cursor = {"scroll": _KEEP_ALIVE, "scroll_id": page["_scroll_id"]}
            page = connection.request("POST", ["_search", "scroll"], cursor)
    finally:
        with suppress(WaznError, KeyError):
            connection.request("DELETE", ["_search", "scroll"], {"scroll_id": page["_scroll_id"]})
    if left:
        raise WaznError(f"the server sent only a part of {index!r}; check its health")


def texts(connection: Connection, index: str, fields: Sequence[str]) -> Iterator[list[str]]:
    """Yield the values that each document has in the fields."""
    for hit in scan(connection, index, {"_source": False, "fields": list(fields)}):
        yield list(_leaves(hit.get("fields", {})))


def _leaves(value: Any) -> Iterator[str]:
    """Elasticsearch groups the fields of nested objects."""
    if isinstance(value, dict | list):
        for part in value.values() if isinstance(value, dict) else value:
            yield from _leaves(part)
    else:
        yield str(value)


def _paged(
    connection: Connection, index: str, body: Mapping[str, Any], parameters: Mapping[str, Any]
) -> Iterator[RawHit]:
    """Elasticsearch 9 cannot sort by `_id`, and OpenSearch lacks this form of a point in time."""
    body = {**body, "sort": ["_id"], "track_total_hits": False}
    point: dict[str, str] = {}
    with suppress(ServerError):
        opened = connection.request("POST", [index, "_pit"], keep_alive=_KEEP_ALIVE, **parameters)
        point = {"id": opened["id"], "keep_alive": _KEEP_ALIVE}
        body |= {"sort": ["_shard_doc"], "pit": point}
    path, given = (["_search"], {}) if point else ([index, "_search"], parameters)
    try:
        while True:
            page = connection.request(
                "POST", path, body, allow_partial_search_results="false", **given
            )
            point |= {"id": page["pit_id"]} if "pit_id" in page else {}
            if not (hits := whole(page, index)["hits"]["hits"]):
                return
            yield from hits
            body["search_after"] = hits[-1]["sort"]
    finally:
        with suppress(WaznError, KeyError):
            connection.request("DELETE", ["_pit"], {"id": point["id"]})


class Action(NamedTuple):
    key: Key
    source: str | None = None
    """The document as one line of JSON. Without one, the document is deleted."""
    version: int | None = None
    version_type: str = "external_gte"

    def lines(self) -> bytes:
        target: dict[str, object] = {"_id": self.key.id}
        target |= {"routing": self.key.routing} if self.key.routing else {}
        if self.version is not None:
            target |= {"version": self.version, "version_type": self.version_type}
        action = json.dumps({"index" if self.source else "delete": target})
        return "".join(f"{line}\n" for line in (action, self.source) if line).encode(
            errors="replace"
        )


def send(
    connection: Connection, index: str, changes: Changes, **parameters: Any
) -> tuple[int, int]:
    """Store each key's source, or delete it for None. Count the changes sent and those rejected."""
    actions = (
        Action(key, None if source is None else json.dumps(source, ensure_ascii=False))
        for key, source in changes
    )
    sent = rejected = 0
    for key, outcome in outcomes(connection, index, actions, **parameters):
        sent += 1
        if "error" in outcome:
            rejected += 1
            log.warning("the server rejected the document %r: %s", key.id[:80], reason_of(outcome))
    return sent, rejected


def outcomes(
    connection: Connection, index: str, actions: Iterable[Action], **parameters: Any
) -> Iterator[tuple[Key, Outcome]]:
    """Yield the server's last word on each action."""
    post = partial(connection.request, "POST", [index, "_bulk"], **parameters)
    batch: dict[Key, bytes] = {}
    size = 0
    for action in actions:
        if len(action.key.id.encode()) > _MAX_ID_BYTES:  # It would fail its whole batch.
            yield action.key, {"status": 400, "error": f"its id is over {_MAX_ID_BYTES} bytes long"}
            continue
        if size > _BATCH_BYTES or len(batch) == _BATCH_DOCUMENTS or action.key in batch:
            yield from _send_batch(post, batch).items()
            batch, size = {}, 0
        batch[action.key] = action.lines()
        size += len(batch[action.key])
    if batch:
        yield from _send_batch(post, batch).items()


def _send_batch(post: Callable[[bytes], Any], batch: dict[Key, bytes]) -> dict[Key, Outcome]:
    """Each document goes by its id, so sending one twice does no harm."""
    last: dict[Key, Outcome] = {}
    for _ in pauses():
        items = post(b"".join(batch.values()))["items"]
        last |= zip(batch, (item.popitem()[1] for item in items), strict=True)
        # A node that goes away fails its items with 500.
        batch = {key: batch[key] for key in batch if last[key]["status"] in TRANSIENT | {500}}
        if not batch:
            break
    return last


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
        refresh(connection, index)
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
    docs = [{"_id": key.id} | ({"routing": key.routing} if key.routing else {}) for key in keys]
    if not docs:
        return []
    body = json.dumps({"docs": docs}).encode()
    sent = connection.exchange("POST", [index, "_mget"], body, "application/json", parameters)
    return list(_with_raw_sources(sent.decode())["docs"])


def _with_raw_sources(text: str) -> Any:
    """Parse an answer, but leave each `_source` as text. Written again, 1.10 would be 1.1."""
    parts, end, decoder = [], 0, json.JSONDecoder(parse_int=str)
    while found := _SOURCE.search(text, end):
        parts.append(text[end : found.end()])
        end = decoder.raw_decode(text, found.end())[1]
        source = text[found.end() : end].replace("\n", " ").replace("\r", " ")
        parts.append(json.dumps(source, ensure_ascii=False))
    return json.loads("".join([*parts, text[end:]]))


def create_index(connection: Connection, name: str, body: Mapping[str, Any]) -> None:
    """An index template may add an alias that is in use, which must not lead here yet."""
    try:
        connection.request("PUT", [name], body)
    except ServerError as error:
        settings, named = body.get("settings", {}), re.findall(r"index\.([\w.]*\w)", str(error))
        left = {setting: settings[setting] for setting in settings if setting not in named}
        if left == settings or not _UNSETTABLE.search(str(error)):
            raise
        create_index(connection, name, {**body, "settings": left})
        return
    if aliases := aliases_of(connection, name):
        actions = [{"remove": {"index": name, "alias": alias}} for alias in aliases]
        connection.request("POST", ["_aliases"], {"actions": actions})


def aliases_of(connection: Connection, index: str) -> dict[str, Any]:
    found = connection.request("GET", [index, "_alias"])
    return dict(found.get(index, {}).get("aliases", {}))


def mappings_of(connection: Connection, name: str) -> dict[str, Any]:
    """Fetch the mappings of each index that answers to a name."""
    found = connection.request("GET", [name, "_mapping"], ignore_unavailable="true")
    return {index: about["mappings"] for index, about in found.items()}


def settings_of(connection: Connection, index: str) -> dict[str, Any]:
    found = connection.request("GET", [index, "_settings"], flat_settings="true")
    return dict(found[index]["settings"])


def move_aliases(connection: Connection, old: str, new: str) -> None:
    actions: list[dict[str, Any]] = []
    for alias, options in aliases_of(connection, old).items():
        actions += [
            {"remove": {"index": old, "alias": alias}},
            {"add": {"index": new, "alias": alias, **options}},
        ]
    connection.request("POST", ["_aliases"], {"actions": actions})
