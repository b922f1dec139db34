"""Requests to a search server: trying again when it is busy, and wording its refusals."""

import json
import time
from collections.abc import Iterator, Mapping, Sequence
from typing import Any
from urllib.parse import quote, urlencode

from wazn.engines.transport import Transport, UnreachableError
from wazn.errors import WaznError

TRANSIENT = frozenset({429, 502, 503, 504})
"""The HTTP statuses on which the official clients try again."""
_PAUSES = (0.1, 0.2, 0.5, 1, 2, 4, 8, 15)
"""Seconds. Together they outlast the half minute in which a cluster gives up on a lost node."""


class ServerError(WaznError):
    def __init__(self, message: str, status: int | None = None) -> None:
        super().__init__(message)
        self.status = status


class Connection:
    def __init__(self, transport: Transport) -> None:
        self._transport, self._has_answered = transport, False
        self.is_solr = transport.is_solr

    def request(
        self,
        method: str,
        path: Sequence[str],
        body: Mapping[str, Any] | list[Any] | bytes | None = None,
        **parameters: Any,
    ) -> Any:
        """Send JSON, or JSON Lines for a body of bytes, and return the JSON of the answer."""
        kind = "application/x-ndjson" if isinstance(body, bytes) else "application/json"
        if body is not None and not isinstance(body, bytes):
            body = json.dumps(body, ensure_ascii=False).encode(errors="replace")
        answer = _parsed(self.exchange(method, path, body, kind, parameters))
        if not isinstance(answer, dict | list):
            raise ServerError(f"the server answered {method} /{'/'.join(path)} without JSON", 200)
        return answer

    def exchange(
        self,
        method: str,
        path: Sequence[str],
        content: bytes | None,
        kind: str,
        parameters: Mapping[str, object],
    ) -> Any:
        """Return the answer's bytes. Try again if it is busy."""
        place = "".join(f"/{quote(part, safe='')}" for part in path) or "/"
        target = f"{place}?{urlencode(parameters, doseq=True)}" if parameters else place
        for _ in pauses():
            try:
                status, answer = self._transport.send(method, target, content, kind)
            except UnreachableError as error:
                if not self._has_answered:  # The address is more likely wrong than restarting.
                    raise ServerError(str(error)) from error
                status, answer = 503, {"error": str(error)}
            self._has_answered = True
            if status not in TRANSIENT:
                break
        if status == 401:
            raise ServerError(
                "the server refused access (401);"
                " check WAZN_API_KEY, or the user and WAZN_PASSWORD",
                status,
            )
        if status >= 300:
            verdict = "forbids" if status == 403 else f"answered {status} to"
            reason = reason_of(_parsed(answer))
            raise ServerError(f"the server {verdict} {method} {place}: {reason}", status)
        return answer


def pauses() -> Iterator[None]:
    """Yield once for each try, waiting longer and longer in between."""
    yield
    for seconds in _PAUSES:
        time.sleep(seconds)
        yield


def reason_of(answer: Any) -> str:
    error = answer
    if isinstance(answer, dict):
        error = answer.get("error") or next(iter(answer.get("failures") or ()), answer)
        error = error.get("cause", error) if isinstance(error, dict) else error
    reasons = []
    while isinstance(error, dict) and (reason := error.get("reason") or error.get("msg")):
        reasons.append(str(reason))
        failed = error.get("failed_shards") or [{}]
        error = error.get("caused_by") or failed[0].get("reason")
    if isinstance(answer, dict) and isinstance(by_node := answer.get("failure"), dict):  # Solr
        by_node = {
            n: why.get("response") if isinstance(why, dict) else why for n, why in by_node.items()
        }
        reasons += (
            f"on {node}, {str(why).rpartition('Caused by: ')[2]}" for node, why in by_node.items()
        )
    return (": ".join(dict.fromkeys(reasons)) or str(error))[:800]


def _parsed(answer: Any) -> Any:
    try:
        return json.loads(answer) if isinstance(answer, bytes) else answer
    except ValueError:
        return "something other than JSON"
