"""Attaching to real servers, as a user who may only read."""

from functools import partial

import pytest
from attached import ARABIC, Attached, finder
from mysql import PASSWORD, mysql
from postgres import newest_postgres, postgres
from privacy import PRIVATE, Owners, leaked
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


class TestServer(Attached, Owners):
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

    def test_a_phrase_of_wazns_does_not_shrink_under_a_stop_list(self, new_site, tmp_path):
        texts = ["دوربین کانن", "دوربین کانون", "نان که نون است", "نون تازه", "کار نون"]
        site = new_site([(str(n), "", x, "", 0) for n, x in enumerate(texts)], analyzer="persian")
        site.attach(file := tmp_path / "own.wazn", lang="fa")
        assert finder(site, file)("کهنون", correct=False) == {}
        assert {*finder(site, file)("canon")} <= {"0", "1"}

    @pytest.mark.parametrize("has_old_query", [False, True])
    def test_the_engines_synonyms_rank_as_the_word_does(self, new_site, tmp_path, has_old_query):
        rules = {"own": {"type": "synonym_graph", "synonyms": ["جوال, هاتف"]}}
        analyzers = {"own": {"tokenizer": "standard", "filter": ["own"]}}
        texts = ["هاتف سامسونج جديد", "ثلاجة سامسونج", "جوال نوكيا", "غسالة صغيرة"]
        rows = [*ARABIC, *((f"4{n}", "", text, "", 0) for n, text in enumerate(texts))]
        settings = {"analysis": {"filter": rules, "analyzer": analyzers}}
        site = new_site(rows, mapping={"search_analyzer": "own"}, settings=settings)
        old_query = {"multi_match": {"query": "QUERY"}} if has_old_query else None
        site.attach(file := tmp_path / "own.wazn", old_query=old_query)
        found = finder(site, file)("جوال سامسونج")
        assert found["40"] > 1.5 * found["41"]
        assert [*finder(site, file)("جوال بسامسونج", match="all")] == ["40"]

    def test_the_forms_follow_the_old_querys_fields_and_filters(self, site, tmp_path):
        def find(query, text, **options):
            site.attach(file := tmp_path / "own.wazn", old_query=query)
            return finder(site, file)(text, **options)

        cheap = site.old_queries()[3][0]
        assert {*find(cheap, "بالنفط")} == {"1", "2", "3"}
        assert {*find({"match": {"title": "QUERY"}}, "بالنفط")} == {"1"}
        query = {"multi_match": {"query": "QUERY", "fields": ["title^10", "body"]}}
        heavy, plain = find(query, "بالسوق"), find(query, "بالسوق", boost={"title": 1})
        assert (heavy["19"] > 1.5 * plain["19"], heavy["22"]) == (True, plain["22"])
        assert {*find(site.old_queries()[2][0], "اقتصاد")} >= {"1", "2", "3"}
        assert site.as_before(cheap, "النفط")["1"] < find(cheap, "النفط")["1"]

    def test_words_joined_by_commas_stay_within_the_limit(self, site, find, tmp_path):
        words = " ".join(row[2] or "" for row in ARABIC).replace("،", "").split()
        site.attach(file := tmp_path / "own.wazn", old_query=site.old_queries()[0][0])
        assert len(find(",".join(words * 3)[:10_000])) > 20
        assert len(finder(site, file)(",".join(words[:300]), match="any")) > 20

    def test_a_routed_alias(self, new_site, tmp_path):
        site = new_site(ARABIC, settings={"number_of_shards": 1})
        site.request("PUT", [site.name, "_alias", f"routed-{site.name}"], {"routing": "a"})
        site.name = f"routed-{site.name}"
        finds_forms(site, tmp_path / "own.wazn")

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


def test_rare_forms_rank_alike_under_both_kinds_of_bm25(opensearch, tmp_path):
    forms = [f"{a}مهندس{b}" for a in ("ال", "وال", "بال", "لل") for b in ("", "ين", "ات")]
    rows = [*ARABIC, *((form, "", f"اجتماع {form}", "", 0) for form in forms)]
    scores = []
    for kind in ("BM25", "LegacyBM25"):
        settings = {"similarity": {"default": {"type": kind}}}
        site = ServerSite(rows, opensearch.url, settings=settings)
        site.attach(file := tmp_path / f"{kind}.wazn", ["body"])
        clause = wazn.Index(file).expand("المهندس")
        assert "constant_score" in str(clause)
        scores.append(site.found(clause))
    assert scores[0].keys() >= {*forms}
    assert scores[1] == pytest.approx({key: 2.2 * x for key, x in scores[0].items()}, rel=1e-3)


def test_a_data_stream(opensearch, tmp_path):
    site, text = ServerSite([], opensearch.url), {"type": "text"}
    site.name = f"stream-{site.name}"
    made = {"settings": site.settings, "mappings": {"properties": {"title": text, "body": text}}}
    template = {"index_patterns": [site.name], "data_stream": {}, "template": made}
    site.request("PUT", ["_index_template", site.name], template)
    for key, title, body, *_ in ARABIC:
        document = {"@timestamp": "2024-01-01", "title": title, "body": body}
        site.request("PUT", [site.name, "_create", key], document, refresh="true")
    finds_forms(site, tmp_path / "own.wazn")
    site.request("POST", [site.name, "_rollover"])
    finds_forms(site, tmp_path / "own.wazn")
    site.request("DELETE", ["_data_stream", site.name])


def test_another_clusters_index(opensearch, tmp_path):
    """The node is its own other cluster."""
    site = ServerSite(
        [*ARABIC, ("40", "", "ما زال", "", 0), ("41", "", "زال", "", 0)],
        opensearch.url,
        analyzer="arabic",
    )
    (node,) = site.request("GET", ["_nodes", "transport"])["nodes"].values()

    def seed(seeds):
        site.request(
            "PUT", ["_cluster", "settings"], {"transient": {"cluster.remote.far.seeds": seeds}}
        )

    seed([node["transport_address"]])
    try:
        site.name = f"far:{site.name}"
        assert "41" not in finds_forms(site, tmp_path / "own.wazn")("مازال", correct=False)
    finally:
        seed(None)


def test_a_pipeline_that_hides_documents_is_mentioned(opensearch, tmp_path, caplog):
    site = ServerSite(ARABIC, opensearch.url)
    hiding = {"request_processors": [{"filter_query": {"query": {"range": {"price": {"lt": 9}}}}}]}
    site.request("PUT", ["_search", "pipeline", site.name], hiding)
    site.request("PUT", [site.name, "_settings"], {"index.search.default_pipeline": site.name})
    site.attach(tmp_path / "own.wazn")
    assert "hides 18 of the 26" in caplog.text


class TestPostgres(Attached, Owners):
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
            [
                "((to_tsvector('simple', body) || to_tsvector('arabic', body)"
                " || to_tsvector('simple', coalesce(title, ''))))"
            ],
            [
                f"(to_tsvector('simple', coalesce(title, '') || ' ' || body)) WHERE price {x} 3"
                for x in ("<", ">=")
            ],
            [
                f"(to_tsvector('{name}', coalesce(title, '') || ' ' || body)) WHERE price {x} 3"
                for name, x in (("simple", "<"), ("arabic", ">="))
            ],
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

    @pytest.mark.parametrize("made", ["generated", "filled"])
    def test_a_configuration_in_each_row(self, new_site, tmp_path, made):
        site = new_site([*ARABIC, ("40", "", "running shoes for children", "", 40)])
        vector = "to_tsvector(lang, coalesce(title, '') || ' ' || coalesce(body, ''))"
        site.run(f"ALTER TABLE {site.name} DROP words, ADD lang regconfig DEFAULT 'arabic'")
        site.run(f"UPDATE {site.name} SET lang = 'simple' WHERE price IN (2, 25)")
        site.run(f"UPDATE {site.name} SET lang = 'english' WHERE price = 40")
        how = f"GENERATED ALWAYS AS ({vector}) STORED" if made == "generated" else ""
        site.run(f"ALTER TABLE {site.name} ADD words tsvector {how}")
        if made == "filled":
            site.run(f"UPDATE {site.name} SET words = {vector}")
        assert [*finds_forms(site, tmp_path / "own.wazn")("running shoes", match="all")] == ["40"]

    def test_a_partial_indexs_condition_is_taken(self, new_site, tmp_path):
        site = new_site([*ARABIC, PRIVATE])
        site.add_column("status", {row[0]: "live" for row in ARABIC})
        site.run(f"DROP INDEX {site.name}_words_idx")
        site.run(f"CREATE INDEX ON {site.name} USING gin (words) WHERE status = 'live'")
        index = site.attach(file := tmp_path / "own.wazn", where=None)
        assert leaked(file.read_bytes().decode(errors="replace")) == []
        assert (index.search("", sort="price").total, index.suggest("مخطو")) == (
            26,
            [("مخطوطات", 1)],
        )

    @pytest.mark.parametrize(
        ("change", "first"),
        [
            ("ALTER id TYPE bytea USING CAST(id AS bytea)", "31"),
            (
                "DROP CONSTRAINT {}_pkey, ADD shop char(2) DEFAULT 12, ADD PRIMARY KEY (shop, id)",
                '["12", "1"]',
            ),
        ],
    )
    def test_other_keys(self, new_site, tmp_path, small_pages, change, first):
        site = new_site(ARABIC)
        site.run(f"ALTER TABLE {site.name} {change.format(site.name)}")
        index = site.attach(file := tmp_path / "own.wazn", where="price < 25")
        assert wazn.info(file)["documents_read"] == 24
        found = index.search("سعر نفط", match="all", sort="price")
        assert (found.total, found.hits[0].id) == (3, first)
        assert len(finder(site, file)("سعر نفط", match="all")) == 3
        assert wazn.audit(file, ["سعر"], engine=site.url)["jumps"][0]["sample"]["id"] == first

    def test_the_vectors_labels_count(self, new_site, tmp_path):
        rows = [
            ("40", "الزرافة", "حيوان طويل العنق", "", 0),
            ("41", "رحلة", "زرافة ثم زرافة", "", 0),
        ]
        (site := new_site([*ARABIC, *rows])).attach(file := tmp_path / "own.wazn")
        assert [*finder(site, file)("زرافة")] == ["40", "41"]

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


class TestMysql(Attached, Owners):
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
        site.run("SET SESSION sql_mode = ''")
        site.run(f"ALTER TABLE {site.name} ADD added datetime DEFAULT '0000-00-00 00:00:00'")
        site.run("SET SESSION sql_mode = 'TRADITIONAL'")
        with pytest.raises(wazn.WaznError, match="ADD FULLTEXT") as refusal:
            site.attach(tmp_path / "own.wazn")
        for statement in str(refusal.value).partition("with: ")[2].split(";")[:-1]:
            site.run(statement)
        finds_forms(site, tmp_path / "own.wazn")

    @pytest.mark.parametrize("options", ["", "ENGINE MyISAM"])
    def test_a_stop_word_is_not_required(self, new_site, tmp_path, options):
        site = new_site([*ARABIC, ("40", "", "about الزرافات", "", 0)], options=options)
        site.attach(file := tmp_path / "own.wazn")
        assert [*finder(site, file)("about زرافة", match="all")] == ["40"]
        assert options or [*finder(site, file)("the زرافة", match="all")] == ["40"]
        assert finder(site, file)("qzxjk زرافة", match="all") == {}

    def test_column_grants_and_a_boost_on_utf8mb3(self, new_site, tmp_path):
        site = new_site(ARABIC, options="CHARACTER SET utf8mb3")
        site.run("CREATE USER few@'127.0.0.1' IDENTIFIED BY %s", [PASSWORD])
        site.run(f"GRANT SELECT (id, title, body) ON {site.name} TO few@'127.0.0.1'")
        index = site.attach(tmp_path / "own.wazn", engine=site.server.url("few"))
        assert index.search('سوق 😀 "سوق 😀"', boost={"title": 10}).hits[0].id == "19"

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


def test_mysql_that_requires_tls_or_has_ngrams_behind_column_grants(tmp_path):
    with mysql("mysql") as server:
        site, grams = MysqlSite(ARABIC, server), MysqlSite(ARABIC, server, indexes=())
        site.run(f"ALTER TABLE {grams.name} ADD FULLTEXT (title, body) WITH PARSER ngram")
        site.run("CREATE USER few@'127.0.0.1' IDENTIFIED BY %s", [PASSWORD])
        site.run(f"GRANT SELECT (id, title, body) ON {grams.name} TO few@'127.0.0.1'")
        site.run("SET GLOBAL require_secure_transport = ON")
        assert site.attach(tmp_path / "own.wazn").search("نفط").total == 4
        with pytest.raises(wazn.WaznError, match="a parser of its own"):
            grams.attach(tmp_path / "grams.wazn", engine=server.url("few"))


class TestMariadb(TestMysql):
    kind = "mariadb"
