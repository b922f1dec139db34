"""The page and the API as an ASGI app."""

import asyncio
import ipaddress
import json
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from http import HTTPStatus
from importlib.resources import files
from pathlib import Path
from urllib.parse import parse_qs

from starlette.applications import Starlette
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from wazn.engines.connection import ServerError
from wazn.engines.protocol import FolderEngine
from wazn.engines.registry import searchable_at
from wazn.engines.server import EngineChoice
from wazn.errors import WaznError
from wazn.files import StrPath
from wazn.progress import log
from wazn.web.api import openapi
from wazn.web.live import LiveRoutes

LONGEST_ADDRESS = 1 << 16
"""Bytes. The longest query, 10,000 Arabic letters, takes 60,000."""
_STATIC = files("wazn.web") / "static"
_PAGES = {"/": "index.html", "/docs": "docs.html"}
_PAGES |= {
    f"/{file.name}": file.name for file in _STATIC.iterdir() if file.name.endswith((".css", ".js"))
}
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data:; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
}
_THREADS, _THREADS_FOR_A_SERVER = 2, 16
"""More would only contend for Python's lock, unless they wait for the network."""
_MOST_WAITING, _LONGEST_WAIT = 256, 10.0
"""Requests, and seconds. By then a user has given up, and the work would only delay others."""


def web_app(
    folder: StrPath,
    *,
    engine: EngineChoice | None = None,
    synonyms: StrPath | None = None,
    local_only: bool = False,
) -> Starlette:
    """Make the workbench and its API as an ASGI app, to run or to mount in your own service.

    It has no authentication of its own. It sees changes to the index without a restart.

    Args:
        folder: The index's folder, or its name on a server, or a table.
        engine: Where the index lies, as for `Index`.
        synonyms: A file of synonyms in Solr's format, which every search uses.
        local_only: Whether to refuse a request whose Host header does not name this machine. On
            loopback, that keeps other sites' pages from reading the collection.

    Returns:
        The app.

    Raises:
        WaznError: If the index cannot be opened, or the synonyms are bad.

    Example:
        >>> from starlette.applications import Starlette
        >>> service = Starlette()
        >>> service.mount("/search", wazn.web_app("demo/ar"))
    """
    target = searchable_at(folder, engine)
    threads = _THREADS if isinstance(target, FolderEngine) else _THREADS_FOR_A_SERVER
    endpoint = _Endpoint(LiveRoutes(target, synonyms), threads, local_only)
    return Starlette(
        routes=[Route("/{path:path}", endpoint.answer)], exception_handlers={405: _read_only}
    )


class _Lane:
    """Threads with a queue of bounded length."""

    def __init__(self, threads: int) -> None:
        self._pool, self._waiting = ThreadPoolExecutor(threads, "wazn-web"), 0

    async def run(self, work: Callable[[], Response]) -> Response:
        if self._waiting >= _MOST_WAITING:
            return _busy()
        self._waiting += 1
        try:
            job = self._pool.submit(work)
            await asyncio.wait([answer := asyncio.wrap_future(job)], timeout=_LONGEST_WAIT)
            return _busy() if job.cancel() else await answer
        finally:
            self._waiting -= 1


class _Endpoint:
    def __init__(self, routes: LiveRoutes, threads: int, local_only: bool) -> None:
        self._routes, self._local_only = routes, local_only
        # The first comparison builds an index, which must not hold up the searches.
        # Nor must a queue of searches make the service seem dead.
        self._searches = _Lane(threads)
        self._own_lanes = {"/api/compare": _Lane(threads), "/health": _Lane(1)}

    async def answer(self, request: Request) -> Response:
        path, query = "/" + request.path_params["path"], request.scope["query_string"]
        if self._local_only and not _names_this_machine(request.headers.get("host", "localhost")):
            # Otherwise a web page could point its own name here and read the collection.
            return _error(HTTPStatus.FORBIDDEN, "the Host header must name this machine")
        if len(path) + len(query) > LONGEST_ADDRESS:
            return _error(HTTPStatus.REQUEST_URI_TOO_LONG, "the address is too long")
        if path in _PAGES:
            content = (_STATIC / _PAGES[path]).read_bytes()
            return Response(content, headers=_HEADERS, media_type=_TYPES[Path(_PAGES[path]).suffix])
        lane = self._own_lanes.get(path, self._searches)
        return await lane.run(lambda: self._call(path, query))

    def _call(self, path: str, query: bytes) -> Response:
        try:
            routes = self._routes.current(waits=path == "/health")
            if path == "/health":
                return self._health()
            if path == "/openapi.json":
                return _json(HTTPStatus.OK, openapi(routes))
            if path not in routes:
                return _error(HTTPStatus.NOT_FOUND, "no such path; /docs lists them")
            given = parse_qs(query.decode(), keep_blank_values=True, errors="strict")
            return _json(HTTPStatus.OK, routes[path].call(given))
        except UnicodeError:
            return _error(HTTPStatus.BAD_REQUEST, "the parameters are not UTF-8")
        except ServerError as error:
            return _error(HTTPStatus.BAD_GATEWAY, str(error))
        except WaznError as error:
            return _error(HTTPStatus.BAD_REQUEST, str(error))
        except Exception as error:  # noqa: BLE001  One failed request must not end the service.
            log.error("a request failed: %r", error)
            return _error(HTTPStatus.INTERNAL_SERVER_ERROR, "the request failed; see the log")

    def _health(self) -> Response:
        try:
            self._routes.check()
        except WaznError as error:
            return _json(HTTPStatus.SERVICE_UNAVAILABLE, {"status": "down", "error": str(error)})
        if (problem := self._routes.problem) is None:
            return _json(HTTPStatus.OK, {"status": "ok"})
        # An index in a folder is still searched as it was, but one on a server is not.
        status = HTTPStatus.OK if self._routes.holds_a_copy else HTTPStatus.SERVICE_UNAVAILABLE
        return _json(
            status, {"status": "stale" if self._routes.holds_a_copy else "down", "error": problem}
        )


async def _read_only(_request: Request, _error_raised: Exception) -> Response:
    return _error(HTTPStatus.METHOD_NOT_ALLOWED, "the API is read-only; use GET", Allow="GET, HEAD")


def _busy() -> Response:
    return _error(
        HTTPStatus.SERVICE_UNAVAILABLE, "too many requests are waiting", **{"Retry-After": "1"}
    )


def _error(status: int, cause: str, **headers: str) -> Response:
    return _json(status, {"error": cause}, **headers)


def _json(status: int, value: object, **headers: str) -> Response:
    content = json.dumps(value, ensure_ascii=False).encode(errors="backslashreplace")
    return Response(content, int(status), _HEADERS | headers, "application/json; charset=utf-8")


def _names_this_machine(host: str) -> bool:
    name = host[1:].partition("]")[0] if host.startswith("[") else host.partition(":")[0]
    try:
        return name.lower() == "localhost" or ipaddress.ip_address(name).is_loopback
    except ValueError:
        return False
