"""Serving the page and the API over HTTP."""

import ipaddress
import json
import socket
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from importlib.resources import files
from pathlib import Path
from urllib.parse import parse_qs

from wazn import WaznError
from wazn.engines.connection import ServerError
from wazn.engines.protocol import Engine
from wazn.errors import check_range
from wazn.progress import log
from wazn.web.api import Route, openapi
from wazn.web.live import LiveRoutes

_PAGES = {"/": "index.html", "/docs": "docs.html"}
_PAGES |= {
    f"/{name}": name
    for name in (
        "style.css",
        "dom.js",
        "search.js",
        "fields.js",
        "suggest.js",
        "word.js",
        "docs.js",
    )
}
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}
_POLICY = "default-src 'self'; img-src 'self' data:; frame-ancestors 'none'"


class Server(ThreadingHTTPServer):
    request_queue_size = 256
    """The default of 5 makes a burst of clients wait a second to connect again."""

    def __init__(self, host: str, port: int, routes: LiveRoutes) -> None:
        self.address_family = socket.AF_INET6 if ":" in host else socket.AF_INET
        super().__init__((host, port), _Handler)
        self.routes = routes
        self.is_private = ipaddress.ip_address(self.socket.getsockname()[0]).is_loopback
        self.url = f"http://{f'[{host}]' if ':' in host else host}:{self.server_port}/"

    def handle_error(self, request: object, client_address: object) -> None:
        if not isinstance(error := sys.exception(), ConnectionError):
            log.error("a request failed: %r", error)


@contextmanager
def serving(engine: Engine, host: str, port: int, synonyms: str | None = None) -> Iterator[Server]:
    check_range("port", port, 0, 65535)
    with tempfile.TemporaryDirectory(prefix="wazn-", ignore_cleanup_errors=True) as scratch:
        routes = LiveRoutes(engine, Path(scratch), synonyms)
        try:
            server = Server(host, port, routes)
        except OSError as error:
            raise WaznError(f"cannot listen on {host}, port {port}: {error.strerror}") from error
        with server:
            if not server.is_private:
                log.warning("whoever can reach %s can read the whole collection", host)
            yield server


class _Handler(BaseHTTPRequestHandler):
    server: Server
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True
    timeout = 60

    def do_GET(self) -> None:
        path, _, query = self.path.partition("?")
        if self.server.is_private and not _names_this_machine(
            self.headers.get("Host", "localhost")
        ):
            # Otherwise a web page could point its own name here and read the collection.
            self.send_error(HTTPStatus.FORBIDDEN, "the Host header must name this machine")
        elif path in _PAGES:
            content = (files("wazn.web") / "static" / _PAGES[path]).read_bytes()
            self._send(HTTPStatus.OK, _TYPES[Path(_PAGES[path]).suffix], content)
        elif path == "/openapi.json":
            self._send_json(HTTPStatus.OK, openapi(self.server.routes.current()))
        elif route := self.server.routes.current().get(path):
            self._answer(route, query)
        else:
            self.send_error(HTTPStatus.NOT_FOUND, "no such path; /docs lists them")

    do_HEAD = do_GET  # noqa: N815

    def _answer(self, route: Route, query: str) -> None:
        try:
            given = parse_qs(
                query.encode("latin-1").decode(), keep_blank_values=True, errors="strict"
            )
            answer = route.call(given)
        except UnicodeError:
            self._send_json(HTTPStatus.BAD_REQUEST, {"error": "the parameters are not UTF-8"})
        except ServerError as error:
            self._send_json(HTTPStatus.BAD_GATEWAY, {"error": str(error)})
        except WaznError as error:
            self._send_json(HTTPStatus.BAD_REQUEST, {"error": str(error)})
        else:
            self._send_json(HTTPStatus.OK, answer)

    def send_error(self, code: int, message: str | None = None, explain: str | None = None) -> None:
        if code == HTTPStatus.NOT_IMPLEMENTED:
            code, message = HTTPStatus.METHOD_NOT_ALLOWED, "the API is read-only; use GET"
        self.close_connection = True
        self._send_json(code, {"error": message or HTTPStatus(code).phrase})

    def _send_json(self, status: int, value: object) -> None:
        content = json.dumps(value, ensure_ascii=False).encode(errors="backslashreplace")
        self._send(status, "application/json", content)

    def _send(self, status: int, kind: str, content: bytes) -> None:
        self.send_response(status)
        self.send_header("Content-Type", f"{kind}; charset=utf-8")
        self.send_header("Content-Length", str(len(content)))
        self.send_header("Content-Security-Policy", _POLICY)
        self.send_header("X-Content-Type-Options", "nosniff")
        if self.close_connection:
            self.send_header("Connection", "close")
        self.end_headers()
        if self.command != "HEAD":
            self.wfile.write(content)

    def log_message(self, format: str, *args: object) -> None:
        """Queries are the user's own business, and are not logged."""


def _names_this_machine(host: str) -> bool:
    name = host[1:].partition("]")[0] if host.startswith("[") else host.partition(":")[0]
    try:
        return name.lower() == "localhost" or ipaddress.ip_address(name).is_loopback
    except ValueError:
        return False
