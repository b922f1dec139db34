"""Reading a query log, and what an audit says where things go wrong."""

import json
import re

import pytest
from attached import ARABIC
from sites import SqliteSite

import wazn
from wazn.attachment.file import AttachedReader
from wazn.readers.judgements import read_query_log

COUNTED = {"أسعار النفط": 1200, "2024": 1, "زيت, صابون": 1}


@pytest.mark.parametrize(
    ("name", "content", "counts"),
    [
        ("log.txt", "أسعار  النفط\t1,199\n\n2024\nزيت, صابون\r\nأسعار النفط \n", COUNTED),
        ("log.tsv", "query\tcount\nأسعار النفط\t١٢٠٠\n2024\t1\nزيت, صابون\t1\n", COUNTED),
        ("log.csv", 'query,count\nأسعار النفط,"1,200"\n2024,1\n"زيت, صابون",1\n', COUNTED),
        ("log.txt", "أسعار النفط;1200.0\n2024;1\nزيت, صابون;1\n", COUNTED),
        ("log.tsv", '"أسعار النفط"\t"1200"\n"2024"\t"1"\n"زيت, صابون"\t"1"\n', COUNTED),
        ("log.tsv", '"أسعار النفط"\t3\n', {'"أسعار النفط"': 3}),
        ("log.csv", "My log\ncount,Search term\n3,نفط\n2,غاز\n", {"نفط": 3, "غاز": 2}),
        ("plain", "زيت, صابون\nنفط, غاز\nنفط, غاز\n", {"زيت, صابون": 1, "نفط, غاز": 2}),
        ("a.log", "<b>نفط\n{زيت\n", {"<b>نفط": 1, "{زيت": 1}),
        ("topics.tsv", "1\tنفط\n2\t2024\n3\tنفط\n", {"نفط": 2, "2024": 1}),
        ("topics.tsv", "1\tنفط\n2\t2024\n", {"نفط": 1, "2024": 1}),
        ("topics.jsonl", json.dumps({"_id": "q", "text": "نفط"}), {"نفط": 1}),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_log_or_topics(tmp_path, name, content, counts, encoding):
    (tmp_path / name).write_bytes(content.encode(encoding))
    assert read_query_log(tmp_path / name) == counts


def test_a_count_that_is_no_number_is_named(tmp_path):
    (tmp_path / "log.tsv").write_text("نفط\t3\nغاز\tn/a\nزيت\t2\n")
    with pytest.raises(wazn.WaznError, match=r"2.*'n/a' is not a whole number"):
        read_query_log(tmp_path / "log.tsv")


@pytest.fixture
def site(tmp_path):
    return SqliteSite(ARABIC, tmp_path / "app.db")


def test_a_lost_hit_is_reported_but_not_an_excluded_one(site, tmp_path, monkeypatch):
    old_query = f"SELECT id FROM {site.name} WHERE body LIKE '%نفط%' AND length('QUERY')"
    site.attach(file := tmp_path / "own.wazn", old_query=old_query)
    assert wazn.audit(file, ["قلم -وقود"], engine=site.url, operators=True)["lost"] == []
    monkeypatch.setattr(
        AttachedReader, "query", lambda self, s: self.attachment.translate(self._expanded(s), s)
    )
    (lost,) = wazn.audit(file, {"وقود": 5}, engine=site.url)["lost"]
    assert (lost["before"], lost["after"], sorted(lost["ids"])) == (4, 1, ["1", "20", "3"])


def test_a_query_that_fails_is_counted_and_text_stays_text(site, tmp_path, cli):
    old_query = f"SELECT id, rank AS score FROM {site.name} WHERE {site.name} MATCH QUERY;"
    site.attach(file := tmp_path / "own.wazn", old_query=old_query)
    (log := tmp_path / "log.txt").write_text('"نفط <script>"\nنفط (\nقلم\n', encoding="utf-8")
    done = cli("audit", file, "--engine", site.url, "--queries", log, "--report", tmp_path / "a")
    assert re.search("1 query failed, the first with: .*syntax error", done.out), done.err
    assert "1 by وأقلاما, related to قلم; to stop it: unrelated قلم وأقلاما" in done.out
    site.attach(file, old_query=f"SELECT id FROM {site.name} WHERE body = QUERY")
    log.write_text("<script>نفط\n", encoding="utf-8")
    cli(
        "audit",
        file,
        "--engine",
        site.url,
        "--queries",
        log,
        "--report",
        tmp_path / "a",
        "--match",
        "any",
    )
    assert "&lt;script&gt;نفط" in (page := (tmp_path / "a").read_text("utf-8"))
    assert "<script" not in page
