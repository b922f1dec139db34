"""Faults that a real test server cannot be made to show: back-pressure, TLS and authentication."""

import base64
import json
import re
import ssl
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
import trustme

import wazn
from wazn.engines import connection as transport
from wazn.engines.elasticsearch import client as documents
from wazn.engines.elasticsearch.catalog import ElasticsearchCatalog
from wazn.engines.lucene.live_index import Key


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

        do_GET = do_PUT = do_DELETE = do_POST  # noqa: N815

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
    assert documents.send(
        server.connection, "news", [(Key(name), {"text": ""}) for name in "abc"]
    ) == (
        3,
        1,
    )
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


def test_a_solr_url_must_not_name_the_collection(mock, cli):
    refused = cli("search", "news", "q", "--engine", f"https://{mock.address}/solr/news")
    assert "must end with /solr" in refused.err
    assert not mock.requests


def page(*texts, total=1, **more):
    hits = [{"fields": {"body": [text]}, "sort": [text]} for text in texts]
    return 200, {"hits": {"total": {"value": total}, "hits": hits}, "_scroll_id": "s", **more}


@pytest.mark.parametrize(
    "fault",
    [{"timed_out": True}, {"_shards": {"failed": 1, "failures": [{"reason": {"reason": "full"}}]}}],
    ids=str,
)
def test_a_part_of_an_index_is_never_taken_for_the_whole(mock, fault):
    server = wazn.Server(f"https://{mock.address}", ca_file=mock.ca)
    mock.answers = [page("نفط", total=2), page("غاز", **fault), (200, {}), page("نفط", **fault)]
    with pytest.raises(wazn.WaznError, match=r"only a part of 'news': (full|it ran out of time)"):
        wazn.learn(server.documents("news", "body"))
    assert json.loads(mock.requests[-1][1]) == {"scroll_id": "s"}
    with pytest.raises(wazn.WaznError, match="only a part"):
        documents.search(server.connection, "news", {})


def test_a_server_without_scrolls_is_read_page_by_page(mock):
    mock.answers = [(404, {}), (404, {}), page("a", "b"), page("c"), page()]
    server = wazn.Server(f"https://{mock.address}", ca_file=mock.ca)
    assert [document["text"] for document in server.documents("news", "body")] == ["a", "b", "c"]
    assert json.loads(mock.requests[-1][1])["search_after"] == ["c"]


def test_settings_that_elastic_serverless_refuses_are_left_out(mock):
    refused = "index.auto_expand_replicas,index.hidden,index.number_of_shards"
    reason = f"Settings [{refused}] are not available when running in serverless mode"
    mock.answers = [(200, {}), (400, {"error": {"reason": reason}}), *[(200, {})] * 3]
    server = wazn.Server(f"https://{mock.address}", ca_file=mock.ca)
    catalog = ElasticsearchCatalog(wazn.OnServer(server))
    catalog.store_model("news", wazn.learn([{"text": "كتاب"}]), is_adopted=False)
    assert json.loads(mock.requests[2][1])["settings"] == {"final_pipeline": "_none"}
    assert json.loads(mock.requests[-1][1])["parts"] == 1


@pytest.mark.parametrize(
    ("setting", "value", "reason"),
    [
        ("mode", "time_series", "of a mode"),
        ("mapping.source.mode", "DISABLED", "whole _source"),
        ("lifecycle.rollover_alias", "logs", "rolled over"),
        ("plugins.index_state_management.rollover_alias", "logs", "rolled over"),
        ("xpack.ccr.following_index", "true", "another cluster"),
        ("plugins.replication.follower.leader_index", "far:logs", "another cluster"),
        ("ingestion_source.type", "kafka", "from a stream"),
        ("append_only.enabled", "true", "append-only"),
        ("store.type", "remote_snapshot", "snapshot"),
    ],
)
def test_an_index_that_a_copy_cannot_stand_in_for_is_refused(mock, setting, value, reason):
    mapping = {"logs": {"mappings": {"properties": {"body": {"type": "text"}}}}}
    mock.answers = [
        (200, {}),
        (200, mapping),
        (200, {"logs": {"settings": {f"index.{setting}": value}}}),
    ]
    with pytest.raises(wazn.WaznError, match=reason):
        wazn.adopt("logs", "body", engine=wazn.Server(f"https://{mock.address}", ca_file=mock.ca))


def test_requests_to_amazon_are_signed(mock, cli, monkeypatch):
    for name, value in {
        "ACCESS_KEY_ID": "id",
        "SECRET_ACCESS_KEY": "x",
        "EC2_METADATA_DISABLED": "true",
    }.items():
        monkeypatch.setenv(f"AWS_{name}", value)
    mock.answers = [(403, {"error": {"reason": "no permissions for [es:ESHttpGet]"}})]
    on = ["--engine", f"https://{mock.address}", "--ca-file", mock.ca, "--aws-region", "me-south-1"]
    assert "no permissions for [es:ESHttpGet]" in cli("search", "news", "q", *on).err
    assert re.match(r"AWS4-HMAC-SHA256 Credential=id/\d+/me-south-1/es/", mock.requests[0][0])


def test_a_cloud_id_names_its_server(monkeypatch):
    asked = []

    def node(url, *_):
        asked.append((url.username, url.hostname, url.port))

    monkeypatch.setattr(transport, "_node", node)
    wazn.Server("cloud://me@shop:" + base64.b64encode(b"cloud.invalid:9243$abc$kibana").decode())
    assert asked == [("me", "abc.cloud.invalid", 9243)]
    with pytest.raises(wazn.WaznError, match="not a Cloud ID"):
        wazn.Server("cloud://shop:nonsense")


def test_the_plugin_needs_a_server_and_a_compiler(cli, tmp_path):
    making = ("plugin", tmp_path, "--output", tmp_path / "wazn.zip", "--java-home", tmp_path)
    assert "is not where OpenSearch" in cli(*making).err
    (tmp_path / "lib").mkdir()
    (jar := tmp_path / "lib/elasticsearch-7.17.0.jar").touch()
    assert "needs elasticsearch 8 or later" in cli(*making).err
    jar.rename(jar.with_name("elasticsearch-8.19.0.jar"))
    assert "found no javac" in cli(*making).err
    assert not (tmp_path / "wazn.zip").exists()
