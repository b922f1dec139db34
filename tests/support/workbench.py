"""A running `wazn serve`, and requests to it."""

import json
import threading
from contextlib import contextmanager
from http.client import HTTPConnection
from urllib.parse import quote

from wazn.engines.registry import searchable_at
from wazn.web.server import serving


@contextmanager
def running(place, engine=None):
    with serving(searchable_at(place, engine), "127.0.0.1", 0) as server:
        (thread := threading.Thread(target=server.serve_forever, daemon=True)).start()
        try:
            yield server
        finally:
            server.shutdown()
            thread.join()


def get(server, path, method="GET", **headers):
    connection = HTTPConnection("127.0.0.1", server.server_port)
    connection.request(method, quote(path, safe="/?=&%"), headers=headers)
    response = connection.getresponse()
    return response.status, json.load(response)
