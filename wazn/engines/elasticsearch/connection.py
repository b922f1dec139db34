"""Talking to Elasticsearch or OpenSearch, by URL or through the user's own client."""

import base64
import http.client
import json
import os
import ssl
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any
from urllib.parse import quote, unquote, urlencode, urlsplit

from wazn.errors import WaznError
from wazn.files import StrPath

TRANSIENT = frozenset({429, 502, 503, 504})
"""The HTTP statuses on which the official clients try again."""
_PAUSES = (0.1, 0.2, 0.5, 1, 2, 4, 8, 15)
"""Seconds. Together they outlast the half minute in which a cluster gives up on a lost node."""
_TIMEOUT = 300
"""Seconds. A small server takes minutes to compile the stock rules of a large model."""
_PAGE = 500
"""Documents in one answer of a scroll: a few megabytes of news articles."""
_KEEP_ALIVE = "5m"
"""How long the server waits for us to ask for the next page."""


class ServerError(WaznError):
    def __init__(self, message: str, status: int | None = None) -> None:
        super().__init__(message)
        self.status = status


class Connection:
    """`target` is an official client, or URLs with commas between them."""

    def __init__(self, target: Any, api_key: str | None, ca_file: StrPath | None) -> None:
        self._client = None if isinstance(target, str) else target
        urls = target.split(",") if isinstance(target, str) else []
        self._nodes = [_Node(url.strip(), api_key, ca_file) for url in urls]
        self._has_answered = False

    def request(
        self,
        method: str,
        path: Sequence[str],
        body: Mapping[str, Any] | bytes | None = None,
        **parameters: object,
    ) -> Any:
        """Send a request, again if the server is busy. A body of bytes is JSON Lines."""
        target = "".join(f"/{quote(part, safe='')}" for part in path) + (
            f"?{urlencode(parameters)}" if parameters else ""
        )
        kind = "application/x-ndjson" if isinstance(body, bytes) else "application/json"
        content = (
            body
            if body is None or isinstance(body, bytes)
            else json.dumps(body, ensure_ascii=False).encode(errors="replace")
        )
        for _ in pauses():
            status, answer = self._send(method, target, content, kind)
            if status not in TRANSIENT:
                break
        if status in (401, 403):
            raise ServerError(
                f"the server refused access ({status});"
                " check WAZN_API_KEY, or the user and WAZN_PASSWORD",
                status,
            )
        if status >= 300 or not isinstance(answer, dict | list):
            raise ServerError(
                f"the server answered {status} to {method} {target.partition('?')[0]}:"
                f" {reason_of(answer)}",
                status,
            )
        return answer

    def scroll(self, index: str, body: Mapping[str, Any]) -> Iterator[dict[str, Any]]:
        """Yield every hit of an index as it was at the start. Raise if any part is missing."""
        body = {"size": _PAGE, "sort": ["_doc"], "track_total_hits": True, **body}
        page = self.request("POST", [index, "_search"], body, scroll=_KEEP_ALIVE)
        left = page["hits"]["total"]["value"]
        try:
            while (hits := page["hits"]["hits"]) and not page["_shards"]["failed"]:
                left -= len(hits)
                yield from hits
                cursor = {"scroll": _KEEP_ALIVE, "scroll_id": page["_scroll_id"]}
                page = self.request("POST", ["_search", "scroll"], cursor)
        finally:
            with suppress(WaznError, KeyError):
                self.request("DELETE", ["_search", "scroll"], {"scroll_id": page["_scroll_id"]})
        if left or page["_shards"]["failed"]:
            raise WaznError(f"the server sent only a part of {index!r}; check its health")

    def _send(self, method: str, path: str, body: bytes | None, kind: str) -> tuple[int, Any]:
        if self._client is not None:
            return _through_client(self._client, method, path, body, kind)
        for _ in self._nodes:
            try:
                answer = self._nodes[0].send(method, path, body, kind)
            except (OSError, http.client.HTTPException) as error:
                cause = getattr(error, "strerror", None) or error
                problem = f"cannot reach {self._nodes[0].address}: {cause}"
                self._nodes = self._nodes[1:] + self._nodes[:1]
            else:
                self._has_answered = True
                return answer
        if not self._has_answered:
            raise ServerError(problem, None)
        return 503, {"error": problem}


def pauses() -> Iterator[None]:
    """Yield once for each try, waiting longer and longer in between."""
    yield
    for seconds in _PAUSES:
        time.sleep(seconds)
        yield


def reason_of(answer: Any) -> str:
    error = answer.get("error", answer) if isinstance(answer, dict) else answer
    reasons = []
    while isinstance(error, dict) and "reason" in error:
        reasons.append(str(error["reason"]))
        error = error.get("caused_by")
    return (": ".join(dict.fromkeys(reasons)) or str(error))[:500]


class _Node:
    def __init__(self, url: str, api_key: str | None, ca_file: StrPath | None) -> None:
        try:
            self._url = urlsplit(url)
            self._port = self._url.port
            valid = self._url.scheme in ("http", "https") and self._url.hostname
        except ValueError:
            valid = False
        if not valid:  # The URL is not repeated, as it may hold a password.
            raise WaznError("the engine's URL must look like http://localhost:9200")
        if self._url.path.split("/")[1:2] == ["solr"]:
            raise WaznError(
                "--engine does not talk to Solr; set it up with `wazn export --to solr`"
            )
        self.address = f"{self._url.scheme}://{self._url.netloc.rpartition('@')[2]}"
        self._headers = {"Accept": "application/json"}
        if key := (api_key or os.environ.get("WAZN_API_KEY", "")).strip():
            if not (key.isascii() and key.isprintable()):
                raise WaznError("the API key holds a character that a header cannot")
            self._headers["Authorization"] = f"ApiKey {key}"
        elif self._url.username:
            password = unquote(self._url.password or "") or os.environ.get("WAZN_PASSWORD", "")
            pair = f"{unquote(self._url.username)}:{password}".encode()
            self._headers["Authorization"] = f"Basic {base64.b64encode(pair).decode()}"
        try:
            self._tls = (
                ssl.create_default_context(cafile=ca_file) if self._url.scheme == "https" else None
            )
        except OSError as error:
            raise WaznError(f"cannot use the CA file {ca_file}: {error.strerror}") from error

    def send(self, method: str, path: str, body: bytes | None, kind: str) -> tuple[int, Any]:
        """Redirects are not followed, so that credentials go nowhere else."""
        host = str(self._url.hostname)
        if self._tls:
            connection: http.client.HTTPConnection = http.client.HTTPSConnection(
                host, self._port, timeout=_TIMEOUT, context=self._tls
            )
        else:
            connection = http.client.HTTPConnection(host, self._port, timeout=_TIMEOUT)
        try:
            connection.request(
                method,
                self._url.path.rstrip("/") + path,
                body,
                self._headers | {"Content-Type": kind},
            )
            response = connection.getresponse()
            content = response.read()
        finally:
            connection.close()
        try:
            return response.status, json.loads(content)
        except ValueError:
            return response.status, "something other than JSON"


def _through_client(
    client: Any, method: str, path: str, body: bytes | None, kind: str
) -> tuple[int, Any]:
    headers = {"accept": "application/json"} | ({"content-type": kind} if body else {})
    try:
        if hasattr(client, "perform_request"):  # elasticsearch
            return 200, client.perform_request(method, path, headers=headers, body=body).body
        return 200, client.transport.perform_request(method, path, headers=headers, body=body)
    except Exception as error:  # Each client has its own kinds; those from a server have a status.
        status = getattr(error, "status_code", None)
        if not isinstance(status, int):
            raise ServerError(f"the client failed: {type(error).__name__}", None) from error
        return status, getattr(error, "body", None) or getattr(error, "info", None)
