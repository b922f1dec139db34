"""Attaching to real servers, as a user who may only read."""

from functools import partial

import pytest
from attached import ARABIC, Attached, finder
from mysql import mysql
from postgres import newest_postgres, postgres
from sites import MysqlSite, PostgresSite, ServerSite

import wazn


def finds_forms(site, file, fields=None):
    site.attach(file, fields)
    find = finder(site, file)
    assert {*find("سعر نفط", match="all")} == {"1", "2", "3"}
    assert "25" in find("بوصلة")
    assert "1" in find('"سعر النفط"')
    assert wazn.info(file, engine=site.url)["stale"] is None
    return find


class TestServer(Attached):
    @pytest.fixture(scope="class")
    @classmethod
    def new_site(cls, adopting_node):
        return partial(ServerSite, admin=adopting_node.url, settings={"number_of_shards": 3})

    @pytest.mark.parametrize("analyzer", ["arabic", "persian", "whitespace", "edges", "synonyms"])
    def test_any_analyzer(self, new_site, tmp_path, analyzer):
        filters = {
            "edges": {"type": "edge_ngram", "min_gram": 2, "max_gram": 20},
            "synonyms": {"type": "synonym", "synonyms": ["النفط, البترول"]},
        }
        own = {name: {"tokenizer": "standard", "filter": [name]} for name in filters}
        settings = {"analysis": {"filter": filters, "analyzer": own}}
        mapping = {"search_analyzer": "standard"} if analyzer == "edges" else {}
        site = new_site(ARABIC, analyzer=analyzer, mapping=mapping, settings=settings)
        finds_forms(site, tmp_path / "own.wazn")

    def test_a_sub_field_without_positions_under_a_write_block(self, new_site, tmp_path):
        inner = {"type": "text", "analyzer": "arabic", "index_options": "freqs"}
        site = new_site(ARABIC, mapping={"fields": {"ar": inner}})
        site.request("PUT", [site.name, "_settings"], {"index.blocks.write": True})
        finds_forms(site, tmp_path / "own.wazn", ["body.ar"])
        (hit,) = wazn.Index(tmp_path / "own.wazn", engine=site.url).search("زيتون")
        assert "الزيتون" in hit.text

    def test_nested_fields_and_an_alias_of_unlike_indexes(self, new_site, tmp_path):
        sites = [new_site(ARABIC[:9]), new_site(ARABIC[9:], analyzer="arabic")]
        nested = {"type": "nested", "properties": {"text": {"type": "text"}}}
        for site in sites:
            site.request("PUT", [site.name, "_mapping"], {"properties": {"reviews": nested}})
            site.request("PUT", [site.name, "_alias", "unlike"])
        reviews = {"body": "دمية", "reviews": [{"text": "خدمة"}, {"text": "وصلت الزرافات"}]}
        site.request("PUT", [site.name, "_doc", "40"], reviews, refresh="true")
        site.name = "unlike"
        find = finds_forms(site, tmp_path / "own.wazn", ["body", "reviews.text"])
        assert [*find("الدمية زرافة", match="all")] == ["40"]
        assert "20" in find("نفط")

    def test_a_field_that_others_are_copied_to(self, new_site, tmp_path):
        site = new_site([], mapping={"copy_to": "both"})
        site.request("PUT", [site.name, "_mapping"], {"properties": {"both": {"type": "text"}}})
        site.insert(ARABIC)
        assert "13" in finds_forms(site, tmp_path / "own.wazn", ["both"])("نصيحة نوم")

    def test_the_servers_highlighter_marks_the_forms(self, site, file):
        body = {"query": wazn.Index(file).expand("نفط"), "highlight": {"fields": {"body": {}}}}
        assert "<em>للنفط</em>" in str(site.request("POST", [site.name, "_search"], body))

    def test_a_new_analyzer_makes_the_file_stale(self, new_site, tmp_path):
        (site := new_site(ARABIC)).attach(tmp_path / "own.wazn")
        site.drop()
        site.mapping["analyzer"] = "arabic"
        site.create(), site.insert(ARABIC)
        assert "analyzer" in wazn.info(tmp_path / "own.wazn", engine=site.url)["stale"]

    def test_a_missing_shard_is_an_error(self, new_site, tmp_path, monkeypatch):
        monkeypatch.setattr("wazn.engines.connection._PAUSES", ())
        site = new_site([])
        site.drop()
        settings = {"number_of_shards": 2, "routing.allocation.total_shards_per_node": 1}
        body = {"settings": settings, "mappings": {"properties": {"body": {"type": "text"}}}}
        site.request("PUT", [site.name], body, timeout="2s")
        try:
            with pytest.raises(wazn.WaznError, match=r"(?i)shard"):
                site.attach(tmp_path / "own.wazn", ["body"])
        finally:
            site.drop()


def test_a_pipeline_that_hides_documents_is_mentioned(opensearch, tmp_path, caplog):
    site = ServerSite(ARABIC, opensearch.url)
    hiding = {"request_processors": [{"filter_query": {"query": {"range": {"price": {"lt": 9}}}}}]}
    site.request("PUT", ["_search", "pipeline", site.name], hiding)
    site.request("PUT", [site.name, "_settings"], {"index.search.default_pipeline": site.name})
    site.attach(tmp_path / "own.wazn")
    assert "hides 18 of the 26" in caplog.text


class TestPostgres(Attached):
    kind = "generated"

    @pytest.fixture(scope="class")
    @classmethod
    def new_site(cls, server):
        return partial(PostgresSite, server=server, kind=cls.kind)

    @pytest.fixture(scope="class")
    @classmethod
    def server(cls):
        with postgres(locale="C.UTF-8") as started:
            yield started

    @pytest.mark.parametrize("configuration", ["simple", "arabic"])
    def test_a_column_that_the_application_fills(self, new_site, tmp_path, configuration):
        site = new_site(ARABIC, kind="filled", configuration=configuration)
        finds_forms(site, tmp_path / "own.wazn")

    @pytest.mark.parametrize(
        "indexes",
        [
            ["(to_tsvector('simple', title))", "(to_tsvector('arabic', body)) WHERE price > 0"],
            ["((to_tsvector('simple', coalesce(title, '')) || to_tsvector('arabic', body)))"],
            ["(strip(to_tsvector('simple', coalesce(title, '') || ' ' || coalesce(body, ''))))"],
            ["(to_tsvector('simple', translate(coalesce(title, '') || ' ' || body, 'أة', 'اه')))"],
        ],
    )
    def test_other_expressions(self, new_site, tmp_path, indexes):
        site = new_site(ARABIC, kind="generated")
        site.run(f"ALTER TABLE {site.name} DROP words")
        for index in indexes:
            site.run(f"CREATE INDEX ON {site.name} USING gin {index}")
        finds_forms(site, tmp_path / "own.wazn")

    def test_the_statement_in_the_refusal_makes_an_index(self, new_site, tmp_path):
        site = new_site(ARABIC, kind="generated")
        site.run(f"ALTER TABLE {site.name} DROP words")
        with pytest.raises(wazn.WaznError, match="CREATE INDEX") as refusal:
            site.attach(tmp_path / "own.wazn")
        site.run(str(refusal.value).partition("with: ")[2])
        finds_forms(site, tmp_path / "own.wazn")

    def test_numbered_parameters_and_the_headline(self, site, file):
        index = wazn.Index(file)
        expanded = index.expand("بوصلة")
        site.run(f"PREPARE expanded AS {expanded['sql']}")
        values = ", ".join(f"$q${value}$q$" for value in expanded["params"])
        assert [key for key, _ in site.run(f"EXECUTE expanded({values})")] == ["25"]
        marked = f"SELECT ts_headline('simple', body, %s::tsquery) FROM {site.name} WHERE id = '3'"
        query = index.expand("نفط it's", forms=True)["highlight"]
        assert "<b>للنفط</b>" in site.run(marked, [query])[0][0]

    def test_a_missing_privilege_and_hidden_rows_are_named(self, new_site, tmp_path, caplog):
        site = new_site(ARABIC)
        site.run(f"ALTER TABLE {site.name} ENABLE ROW LEVEL SECURITY")
        site.run(f"CREATE POLICY few ON {site.name} USING (price < 9)")
        site.attach(tmp_path / "own.wazn")
        assert "row-level security" in caplog.text
        site.run(f"REVOKE SELECT ON {site.name} FROM reader")
        with pytest.raises(wazn.WaznError, match="that you may read"):
            site.attach(tmp_path / "own.wazn")

    def test_a_standby(self, site, server, tmp_path):
        with server.standby() as standby:
            site.attach(tmp_path / "own.wazn", engine=standby.url("reader"))
            assert wazn.Index(tmp_path / "own.wazn", engine=standby.url()).search("نفط").total == 4


class TestNewestPostgresWithAnExpression(Attached):
    @pytest.fixture(scope="class")
    @classmethod
    def new_site(cls):
        with newest_postgres() as server:
            yield partial(PostgresSite, server=server, kind="expression")


class TestMysql(Attached):
    kind = "mysql"

    @pytest.fixture(scope="class")
    @classmethod
    def new_site(cls):
        with mysql(cls.kind) as server:
            yield partial(MysqlSite, server=server)

    @pytest.mark.parametrize(
        "made",
        [
            {"indexes": ("title", "body")},
            {"options": "COLLATE utf8mb4_unicode_ci"},
            {"options": "COLLATE utf8mb4_bin"},
            {"options": "ENGINE MyISAM"},
        ],
    )
    def test_other_tables(self, new_site, tmp_path, made):
        site = new_site(ARABIC, **made)
        site.attach(file := tmp_path / "own.wazn")
        assert {"1", "2"} <= {*finder(site, file)("الأسعار نفط", match="all")} <= {"1", "2", "3"}

    def test_the_statement_in_the_refusal_makes_an_index(self, new_site, tmp_path):
        site = new_site(ARABIC, indexes=())
        with pytest.raises(wazn.WaznError, match="ADD FULLTEXT") as refusal:
            site.attach(tmp_path / "own.wazn")
        site.run(str(refusal.value).partition("with: ")[2])
        finds_forms(site, tmp_path / "own.wazn")

    def test_a_prepared_statement_on_a_read_only_server(self, site, tmp_path):
        site.run("SET GLOBAL read_only = ON")
        try:
            expanded = site.attach(tmp_path / "own.wazn").expand("بوصلة")
        finally:
            site.run("SET GLOBAL read_only = OFF")
        site.run("PREPARE expanded FROM %s", [expanded["sql"]])
        names = [f"@p{n}" for n in range(len(expanded["params"]))]
        site.run(f"SET {', '.join(f'{name} = %s' for name in names)}", expanded["params"])
        assert [key for key, _ in site.run(f"EXECUTE expanded USING {', '.join(names)}")] == ["25"]

    def test_a_wrong_password_is_not_repeated(self, site, tmp_path):
        with pytest.raises(wazn.WaznError, match="Access denied") as refusal:
            site.attach(tmp_path / "own.wazn", engine=site.url.replace("only-for", "not-for"))
        assert "not-for" not in str(refusal.value)


class TestMariadb(TestMysql):
    kind = "mariadb"
