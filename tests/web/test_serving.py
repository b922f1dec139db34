"""The app inside another service, under overload, and as its process stops."""

import shutil
import signal
import socket
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace
from urllib.parse import urlsplit

import pytest
from starlette.applications import Starlette
from starlette.testclient import TestClient
from workbench import get, running

import wazn
from wazn.search.index import Index
from wazn.web import app, server as web_server


def raw_answer(server, request):
    with socket.create_connection(("127.0.0.1", server.server_port), timeout=30) as connection:
        connection.sendall(request)
        return connection.makefile("rb").read().decode()


def test_it_can_be_mounted_in_another_service(own_copy):
    service = Starlette()
    service.mount("/find", wazn.web_app(own_copy))
    with TestClient(service, "http://shop.example") as client:
        assert client.get("/find/api/search", params={"q": "النفط"}).json()["total"] == 4
        assert "search.js" in client.get("/find").text
        assert (
            "default-src 'self'" in client.get("/find/search.js").headers["content-security-policy"]
        )
        assert client.get("/find/health").json() == {"status": "ok"}
        shutil.rmtree(own_copy)
        assert client.get("/find/health").json()["status"] == "stale"
        assert client.get("/find/api/search", params={"q": "النفط"}).json()["total"] == 4


def test_requests_as_curl_sends_them_and_at_the_limits(arabic, monkeypatch):
    monkeypatch.setattr(web_server, "_IDLE_SECONDS", 0.5)
    with running(arabic.folder) as server:
        assert '"total": 4' in raw_answer(
            server, "GET /api/search?q=النفط HTTP/1.0\r\n\r\n".encode()
        )
        assert raw_answer(server, b"HEAD / HTTP/1.0\r\n\r\n").endswith("\r\n\r\n")
        assert raw_answer(server, b"GET / HTTP/1.1\r\nHost: local") == ""
        assert get(server, "/api/analyze?q=" + "ب" * 10_000)[0] == 200
        assert get(server, "/api/analyze?q=" + "ب" * 11_000)[0] == 414
        with (
            pytest.raises(wazn.WaznError, match=r"cannot listen.*in use"),
            web_server.serving(Index(arabic.folder).engine, "127.0.0.1", server.server_port),
        ):
            pass


@pytest.mark.parametrize("limit", [("_MOST_WAITING", app._THREADS), ("_LONGEST_WAIT", 0.2)])
def test_under_overload_it_answers_503_and_recovers(arabic, monkeypatch, limit):
    started, may_go_on, search = threading.Semaphore(0), threading.Event(), Index.search

    def slow(*arguments, **options):
        started.release()
        may_go_on.wait(60)
        return search(*arguments, **options)

    monkeypatch.setattr(Index, "search", slow)
    monkeypatch.setattr(app, *limit)
    with running(arabic.folder) as server, ThreadPoolExecutor(app._THREADS) as pool:
        held = [pool.submit(get, server, "/api/search?q=نفط") for _ in range(app._THREADS)]
        assert all(started.acquire(timeout=60) for _ in held)
        refused = get(server, "/api/search?q=نفط")
        may_go_on.set()
        assert refused == (503, {"error": "too many requests are waiting"})
        assert {answer.result()[0] for answer in held} == {200}
        assert get(server, "/health")[0] == 200


def test_a_request_under_way_is_answered_before_the_process_stops(arabic):
    program = """
import sys, time, wazn.cli.main, wazn.search.index as module
search = module.Index.search
def slow(*arguments, **options):
    print("searching", file=sys.stderr, flush=True)
    time.sleep(1)
    return search(*arguments, **options)
module.Index.search = slow
wazn.cli.main.main()
"""
    command = [sys.executable, "-c", program, "serve", arabic.folder, "--port", "0"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        url = next(word for word in process.stderr.readline().split() if "//" in word)
        with ThreadPoolExecutor(1) as pool:
            answer = pool.submit(
                get, SimpleNamespace(server_port=urlsplit(url).port), "/api/search?q=النفط"
            )
            assert process.stderr.readline() == "searching\n"
            process.send_signal(signal.SIGTERM)
            assert answer.result()[1]["total"] == 4
        assert process.stderr.read() == ""
