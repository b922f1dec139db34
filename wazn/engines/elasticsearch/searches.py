"""Searches whose answers are whole. A server answers 200 even if shards failed or time ran out."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any

from wazn.engines.connection import Connection, ServerError, reason_of
from wazn.errors import WaznError

_PAGE = 500
"""Documents in one answer of a scroll: a few megabytes of news articles."""
_KEEP_ALIVE = "30m"
"""How long the server waits for us to ask for the next page. We close a scroll ourselves."""
Hit = dict[str, Any]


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


def scan(
    connection: Connection, index: str, body: Mapping[str, Any], **parameters: Any
) -> Iterator[Hit]:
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
) -> Iterator[Hit]:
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
