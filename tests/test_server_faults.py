"""Faults that a real test server cannot be made to show: back-pressure, TLS and authentication."""

import json
import ssl
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
import trustme

import wazn
from wazn.engines.elasticsearch import bulk


@pytest.fixture
def mock(tmp_path):
    """An HTTPS server that gives its `answers` in turn and keeps the `requests`."""

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            server.requests.append(
                (
                    self.headers["Authorization"],
                    self.rfile.read(int(self.headers["Content-Length"] or 0)),
                )
            )
            status, answer = server.answers.pop(0)
            self.send_response(status)
            self.end_headers()
            self.wfile.write(json.dumps(answer).encode())

        do_GET = do_POST  # noqa: N815

        def log_message(self, *_):
            pass

    authority, tls = trustme.CA(), ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    authority.issue_cert("127.0.0.1").configure_cert(tls)
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.socket = tls.wrap_socket(server.socket, server_side=True)
        server.requests, server.address, server.ca = (
            [],
            f"127.0.0.1:{server.server_port}",
            tmp_path / "ca.pem",
        )
        authority.cert_pem.write_to_path(server.ca)
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield server
        server.shutdown()


def items(*statuses):
    outcomes = [
        {"status": status} | ({"error": {"reason": f"why {status}"}} if status > 299 else {})
        for status in statuses
    ]
    return 200, {"items": [{"index": outcome} for outcome in outcomes]}


def test_bulk_loading_retries_on_429_and_reports_each_rejection(mock, caplog):
    mock.answers = [(429, {}), items(201, 429, 400), items(201)]
    server = wazn.Server(f"https://{mock.address}", api_key="k", ca_file=mock.ca)
    assert bulk.send(server.connection, "news", [(name, {"text": ""}) for name in "abc"]) == (3, 1)
    assert [(key, body.count(b"_id")) for key, body in mock.requests] == [
        ("ApiKey k", n) for n in (3, 3, 1)
    ]
    assert b'"b"' in mock.requests[-1][1]
    assert "'c': why 400" in caplog.text


@pytest.mark.parametrize("in_url", [True, False])
def test_a_password_is_sent_and_never_shown(mock, cli, monkeypatch, in_url):
    mock.answers = [(401, {"error": "s3cret"})]
    monkeypatch.setenv("WAZN_PASSWORD", "other" if in_url else "s3cret")
    url = f"https://me{':s3cret' * in_url}@{mock.address}"
    refused = cli("search", "news", "q", "--engine", url, "--ca-file", mock.ca)
    untrusted = cli("search", "news", "q", "--engine", url)
    malformed = cli("search", "news", "q", "--engine", f"{url}x")
    assert [key for key, _ in mock.requests] == ["Basic bWU6czNjcmV0"]
    assert "refused access" in refused.err
    assert "CERTIFICATE_VERIFY_FAILED" in untrusted.err
    assert "s3cret" not in refused.err + untrusted.err + malformed.err


def test_a_solr_url_is_refused_before_any_request(mock, cli):
    refused = cli("search", "news", "q", "--engine", f"https://{mock.address}/solr/news")
    assert "wazn export --to solr" in refused.err
    assert not mock.requests
