"""Searching and writing one collection or core."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import count
from typing import Any

from wazn.engines.connection import Connection, ServerError
from wazn.errors import WaznError

_PAGE = 1000
"""Documents in one answer of a cursor: a few megabytes of news articles."""
_SIGN = re.compile(r"[^\w.\x80-\U0010ffff]")


class Client:
    """It searches through one request handler, and `neutral` overrides that handler's defaults."""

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
    """It counts as one clause, however many values there are."""
    values = list(values)
    taken = set("".join(values))
    separator = next(sign for sign in map(chr, count(ord(","))) if sign not in taken)
    joined = quoted(separator.join(values))
    return f"{{!terms f={quoted(field)} separator={quoted(separator)} v={joined}}}"
