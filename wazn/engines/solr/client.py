"""Searching and writing one collection or core, past the filters that its handlers may add."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import count
from typing import Any

from wazn.engines.connection import Connection, ServerError
from wazn.engines.lucene.live_index import hidden_documents
from wazn.errors import WaznError

_PAGE = 1000
"""Documents in one answer of a cursor: a few megabytes of news articles."""
_SIGN = re.compile(r"[^\w.\x80-\U0010ffff]")
_NARROWING = ("shards", "_route_", "collection", "distrib", "rq", "json.filter", "minExactCount")
"""Parameters that hide documents, and that no neutral value overrides."""
_ADD_A_HANDLER = '{"add-requesthandler": {"name": "/all", "class": "solr.SearchHandler"}}'
_LOOKS = 5
"""A commit may come between two counts, and they are then taken again."""


class Client:
    """Solr's HTTP API, through one request handler. `neutral` overrides the handler's defaults."""

    def __init__(
        self,
        connection: Connection,
        name: str,
        handler: str = "/select",
        neutral: Mapping[str, str] | None = None,
    ) -> None:
        self.connection, self.name = connection, name
        self.handler, self.neutral = handler, neutral or {}

    def get(self, *path: str, **parameters: Any) -> Any:
        return self.connection.request("GET", [self.name, *path], wt="json", **parameters)

    def select(self, body: Mapping[str, Any], **parameters: Any) -> Any:
        """Unless told otherwise, Solr would read `${...}` in a user's text as a macro."""
        given = {"defType": "lucene", "shards.tolerant": "false", "group": "false"}
        given |= {**self.neutral, **parameters}
        body = {**body, "params": body.get("params", {}) | given}
        path = [self.name, *self.handler.strip("/").split("/")]
        answer = self.connection.request("POST", path, body, wt="json", expandMacros="false")
        if answer.get("responseHeader", {}).get("partialResults"):
            raise WaznError(f"the server answered for only a part of {self.name!r}")
        return answer

    def count(self, query: str = "*:*", **parameters: Any) -> int:
        return int(self.select({"query": query, "limit": 0}, **parameters)["response"]["numFound"])

    def scan(
        self, key: str, fields: Sequence[str], query: str = "*:*", **parameters: Any
    ) -> Iterator[dict[str, Any]]:
        body = {"query": query, "fields": list(fields), "sort": f"{key} asc", "limit": _PAGE}
        cursor = "*"
        while True:
            answer = self.select(body, cursorMark=cursor, **parameters)
            yield from answer["response"]["docs"]
            if answer["nextCursorMark"] == cursor or len(answer["response"]["docs"]) < _PAGE:
                return
            cursor = answer["nextCursorMark"]

    def look_up(self, ids: Sequence[str], fields: Sequence[str]) -> list[dict[str, Any]]:
        """Get documents from this core alone, committed or not, and past any search handler."""
        body = {"params": {"id": list(ids), "fl": ",".join(fields)}}
        local = {"wt": "json", "distrib": "false", "expandMacros": "false"}
        answer = self.connection.request("POST", [self.name, "get"], body, **local)
        return list(
            answer["response"]["docs"] if "response" in answer else filter(None, [answer["doc"]])
        )

    def update(self, body: Mapping[str, Any] | list[Any], **parameters: Any) -> None:
        answer = self.connection.request("POST", [self.name, "update"], body, **parameters)
        if errors := answer.get("responseHeader", {}).get("errors"):  # From a tolerant chain.
            raise ServerError(f"the server answered: {errors[0].get('message')}", 400)

    def commit(self) -> None:
        self.update({"commit": {}})


def quoted(text: str) -> str:
    """Write a local parameter's value. No sign stays, so none can be read as syntax."""
    return "'" + _SIGN.sub(lambda sign: f"\\u{ord(sign[0]):04x}", text) + "'"


def any_of(field: str, values: Iterable[str]) -> str:
    """Write a query for any of the values. Solr counts it as one clause, however many they are."""
    values = list(values)
    taken = set("".join(values))
    separator = next(sign for sign in map(chr, count(ord(","))) if sign not in taken)
    joined = quoted(separator.join(values))
    return f"{{!terms f={quoted(field)} separator={quoted(separator)} v={joined}}}"


def unfiltered(client: Client, key: str) -> Client:
    """Find a search handler that shows every document as it is stored. `/select` comes first."""
    neutral = {"fq": "*:*", "fl": key, "group": "false", "start": "0", "defType": "lucene"}
    handlers = client.get("config", "requestHandler")["config"]["requestHandler"]
    others = [
        name
        for name, about in handlers.items()
        if about.get("class", "").endswith("SearchHandler") and "components" not in about
    ]
    causes = []
    for name in dict.fromkeys(["/select", *others]):
        candidate = Client(client.connection, client.name, name, neutral)
        if not (cause := _forced_parameter(candidate, handlers.get(name, {}))):
            return candidate
        causes.append(f"{name} {cause}")
    raise WaznError(
        f"wazn cannot read all of {client.name}, as its handler {causes[0]}, so a copy would lose"
        f" data; add a handler without filters by posting {_ADD_A_HANDLER} to its /config"
    )


def check_searches_see_all(client: Client, cores: Sequence[Client]) -> None:
    """Compare a search with each core's own count, which no handler or component touches."""

    def stored() -> list[tuple[int, int]]:
        about = (core.get("admin", "luke", show="index", numTerms=0)["index"] for core in cores)
        return [(index["version"], index["numDocs"]) for index in about]

    for _ in range(_LOOKS):
        before = stored()
        seen = client.count(**{"shards.preference": "replica.leader:true"})
        if before == stored():
            if (unseen := sum(count for _, count in before) - seen) > 0:
                cause = f"check the filters and components of its handler {client.handler}"
                raise hidden_documents(client.name, unseen, cause)
            return


def _forced_parameter(client: Client, definition: Mapping[str, Any]) -> str | None:
    """Ask which parameters took effect, as they may also come from `initParams` or a named set."""
    asked = {"q": "*:*", "rows": "0", "sort": f"{client.neutral['fl']} asc"}
    try:
        header = client.select({}, echoParams="all", **asked).get("responseHeader")
    except ServerError as error:
        if error.status not in (400, 403, 404):
            raise
        return f"fails ({error})"
    declared = definition.get("appends", {}) | definition.get("invariants", {})
    effective = declared | (header or {}).get("params", {})
    expected = {**client.neutral, **asked}
    for name, value in effective.items():
        if name in _NARROWING or str(value).lower() != expected.get(name, str(value)).lower():
            return f"sets {name} for every search"
    return None
