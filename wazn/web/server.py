"""Running the app with uvicorn, for `wazn serve`."""

import asyncio
import ipaddress
import os
import re
import socket
from collections.abc import Iterator
from contextlib import contextmanager

import uvicorn
from uvicorn.protocols.http.h11_impl import H11Protocol

from wazn.engines.protocol import Searchable
from wazn.errors import WaznError, check_range
from wazn.progress import log
from wazn.web.app import LONGEST_ADDRESS, web_app

_IDLE_SECONDS = 60
"""A connection that sends no whole request for so long is closed."""
_SECONDS_TO_STOP = 20
"""For the requests under way. Kubernetes kills a process after 30."""
_BACKLOG = 1024
"""Connections that the system holds, so that a burst of clients need not connect again."""
_BEYOND_ASCII = re.compile(rb"[\x80-\xff]")


class WebServer:
    def __init__(self, config: uvicorn.Config, listener: socket.socket, host: str) -> None:
        self._server, self._listener = uvicorn.Server(config), listener
        self.server_port: int = listener.getsockname()[1]
        self.url = f"http://{f'[{host}]' if ':' in host else host}:{self.server_port}/"

    def serve_forever(self) -> None:
        """On SIGINT or SIGTERM, take no more requests and finish those under way."""
        self._server.run([self._listener])

    def shutdown(self) -> None:
        self._server.should_exit = True


@contextmanager
def serving(
    engine: Searchable, host: str, port: int, synonyms: str | None = None
) -> Iterator[WebServer]:
    check_range("port", port, 0, 65535)
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, port), family=family, backlog=_BACKLOG)
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno and error.errno > 0 else error.strerror
        raise WaznError(f"cannot listen on {host}, port {port}: {cause}") from error
    with listener:
        # Each connection inherits it. Without it, an answer's body waits 40 ms behind its head.
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        is_private = ipaddress.ip_address(listener.getsockname()[0]).is_loopback
        config = uvicorn.Config(
            web_app(engine.name, engine=engine, synonyms=synonyms, local_only=is_private),
            http=_Protocol,
            ws="none",
            lifespan="off",
            log_config=None,
            log_level="error",
            access_log=False,  # Queries are the user's own business.
            server_header=False,
            proxy_headers=False,
            backlog=_BACKLOG,
            timeout_keep_alive=_IDLE_SECONDS,
            timeout_graceful_shutdown=_SECONDS_TO_STOP,
            h11_max_incomplete_event_size=4 * LONGEST_ADDRESS,
        )
        if not is_private:
            log.warning("whoever can reach %s can read the whole collection", host)
        yield WebServer(config, listener, host)


class _Protocol(H11Protocol):
    """uvicorn waits for ever on half a request, and refuses Arabic as curl sends it."""

    _idle: asyncio.TimerHandle | None = None

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        self._watch()

    def data_received(self, data: bytes) -> None:
        self._watch()
        # No request that is answered has a body, so only an address can hold such bytes.
        super().data_received(_BEYOND_ASCII.sub(lambda byte: b"%%%X" % byte[0][0], data))

    def connection_lost(self, exc: Exception | None) -> None:
        if self._idle:
            self._idle.cancel()
        super().connection_lost(exc)

    def _watch(self) -> None:
        if self._idle:
            self._idle.cancel()
        self._idle = self.loop.call_later(_IDLE_SECONDS, self._close_if_idle)

    def _close_if_idle(self) -> None:
        if self.cycle is None or self.cycle.response_complete:
            self.transport.close()
