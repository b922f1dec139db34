import os
from dataclasses import replace
from functools import partial
from itertools import count, pairwise

import analyses
import pytest
from conftest import EXAMPLES
from contract import SHOP, Contract, ids
from docstrings import ON_A_SERVER, PUBLIC, failures_in_example
from owners import ElasticOwner
from servers import cluster

import wazn
from wazn.engines.connection import ServerError
from wazn.engines.elasticsearch.client import create_index, settings_of
from wazn.engines.lucene.analysis import model_file
from wazn.engines.registry import engine_at

SERVERS = os.environ.get("WAZN_SERVERS", "opensearch-3.5.0 elasticsearch-9.1.0").split()
QUERIES = ["أسعار النفط", '"زيت الزيتون"', "وبالمستخدمين", "في", "Linux ١٢٠"]


@pytest.fixture(scope="module", params=SERVERS)
def node(request):
    if request.param == "opensearch-3.5.0":
        yield request.getfixturevalue("opensearch")
        return
    with cluster(*request.param.split("-")) as (started,):
        yield started


@pytest.fixture
def server(node):
    return wazn.Server(node.url)


def routes_of(node):
    # Elasticsearch's test distribution has none of the stock filters.
    return ["plugin", "stock"] if node.engine == "opensearch" else ["plugin"]


def indexes_named(server, name):
    return set(server.connection.request("GET", [f"{name}*", "_mapping"]))


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    """A model that a node lacks is written to the current folder."""
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def new_place():
    numbers = count()
    return lambda: f"place{next(numbers)}"


@pytest.fixture(scope="module")
def engine(node):
    return wazn.OnServer(wazn.Server(node.url), "plugin", node.config)


class TestPluginRoute(Contract):
    pass


class TestStockRoute(Contract):
    @pytest.fixture(scope="class")
    @classmethod
    def url(cls, opensearch):
        return opensearch.url

    @pytest.fixture(scope="class")
    @classmethod
    def engine(cls, url):
        return wazn.OnServer(wazn.Server(url), "stock")

    @pytest.mark.parametrize("name", ON_A_SERVER)
    def test_the_docstrings_example(self, name, engine, opensearch, arabic, tmp_path, monkeypatch):
        monkeypatch.chdir(tmp_path)
        wazn.index(EXAMPLES / "ar", "articles", model=arabic.model, engine=engine)
        products = ElasticOwner(engine, "products") if "products" in PUBLIC[name].__doc__ else None
        if products:
            products.request("DELETE", [products.source, "_alias", "products-cheap"])
            products.request("POST", [products.source, "_refresh"])  # Attaching only reads.
            # The examples adopt by the plugin, which needs their models on the node.
            for fields in (["title", "body"], ["body"]):
                model = wazn.learn(engine.server.documents("products", fields))
                model.save(opensearch.config / model_file(model))
        assert failures_in_example(name, arabic, tmp_path, url=opensearch.url) == ""
        if products:
            products.request("DELETE", ["products*"], expand_wildcards="all")


def body_of_format_1(model):
    named = {"type": "wazn", "model": model_file(model), "checksum": model.checksum}
    levels = ("word", "spelling", "stem", "root", "gram", "pair")
    analysis = {
        "tokenizer": {"wazn_tokens": named},
        "filter": {f"wazn_{level}": named | {"level": level} for level in levels},
        "analyzer": {
            f"wazn_{x}": {"tokenizer": "wazn_tokens", "filter": [f"wazn_{x}"]} for x in levels
        },
    }
    options = dict.fromkeys(levels, "freqs") | {"word": "positions", "stem": "positions"}
    fields = {
        x: {"type": "text", "analyzer": f"wazn_{x}", "index_options": options[x]} for x in levels
    }
    properties = {
        **{name: {"type": "text", "index": False, "copy_to": "wazn"} for name in ("title", "text")},
        "fields": {"type": "object", "enabled": False},
        "wazn": {"type": "text", "index": False, "fields": fields},
    }
    mark = {"wazn": {"checksum": model.checksum, "route": "plugin"}}
    return {
        "settings": {"analysis": analysis},
        "mappings": {"_meta": mark, "properties": properties},
    }


def test_an_index_of_format_1_opens_whole_and_relearning_gives_it_fields(engine, persian):
    request, name = engine.server.connection.request, "old-0123456789ab"
    persian.model.save(engine.config / model_file(persian.model))
    request("PUT", [name], body_of_format_1(persian.model) | {"aliases": {"old": {}}})
    source = {"title": "قیمت نفت", "text": "بازارها", "fields": {"year": 1403}}
    request("PUT", [name, "_doc", "1"], source, refresh="true")
    with pytest.raises(wazn.WaznError, match="name the model of 'old' with --model"):
        wazn.Index("old", engine=engine)
    engine = replace(engine, model=persian.model)
    index = wazn.add("old", [{"id": 2, "body": "بازار", "year": 1400}], engine=engine)
    assert [(hit.id, hit.fields["year"]) for hit in index.search("بازار")] == [
        ("2", 1400),
        ("1", 1403),
    ]
    with pytest.raises(wazn.WaznError, match="run `wazn relearn`"):
        index.search("بازار", sort="year")
    assert ids(wazn.relearn("old", engine=engine).search("بازار", sort="year:desc")) == "12"


def test_relearning_keeps_the_owners_aliases_and_settings(engine, arabic):
    request = engine.server.connection.request
    sized = replace(engine, settings={"number_of_shards": 3})
    wazn.index(SHOP, "owned", model=arabic.model, engine=sized)
    (old,) = indexes_named(engine.server, "owned")
    request("PUT", [old, "_alias", "cheap"], {"filter": {"range": {"n_price": {"lt": 5}}}})
    wazn.relearn("owned", engine=engine)
    assert request("GET", ["cheap", "_count"])["count"] == 2
    (about,) = request("GET", ["owned", "_settings"]).values()
    assert about["settings"]["index"]["number_of_shards"] == "3"
    assert len(request("GET", ["owned*", "_mapping"], expand_wildcards="all")) == 4
    wazn.remove(old, engine=engine)
    assert len(request("GET", ["owned*", "_mapping"], expand_wildcards="all")) == 2


@pytest.mark.parametrize("key", ["theirs", "1"])
def test_indexing_again_loses_nothing_of_the_owners(engine, arabic, key):
    request, name = engine.server.connection.request, f"again-{key}"
    again = partial(wazn.index, SHOP, name, model=arabic.model)
    again(engine=engine)
    (old,) = indexes_named(engine.server, name)
    request("PUT", [old, "_alias", f"other-{key}"])
    request("PUT", [old, "_settings"], {"max_terms_count": 77})
    assert len(again(engine=engine)) == 6
    request("PUT", [name, "_doc", key], {"title": "", "text": "زرافة", "fields": {}})
    wazn.relearn(name, engine=engine)
    request("PUT", [name, "_mapping"], {"properties": {"views": {"type": "long"}}})
    with pytest.raises(
        wazn.WaznError, match=f"1 documents that wazn did not load, such as '{key}'"
    ):
        again(engine=engine)
    (previous,) = request("GET", [name])
    with pytest.raises(wazn.WaznError, match="in use"):
        wazn.remove(previous, engine=engine)
    assert again(engine=replace(engine, force=True)).search("زرافة").total == 0
    assert request("GET", [previous, "_doc", key])["_source"]["text"] == "زرافة"
    (about,) = request("GET", [f"other-{key}"]).values()
    assert about["settings"]["index"]["max_terms_count"] == "77"
    assert about["mappings"]["properties"]["views"] == {"type": "long"}


def test_relearning_loses_nothing_that_the_application_wrote(engine, arabic):
    request = engine.server.connection.request
    wazn.index(SHOP, "busy", model=arabic.model, engine=engine)

    def write(identifier, **source):
        request("PUT", ["busy", "_doc", identifier], {"text": "زرافة", **source}, refresh="true")

    (busy := engine_at("busy", engine)).keep = lambda _: write("7")
    with pytest.raises(wazn.WaznError, match="written to busy meanwhile"):
        wazn.relearn("busy", engine=busy)
    write("8", views=3)
    with pytest.raises(wazn.WaznError, match="'views', which wazn did not write"):
        wazn.relearn("busy", engine=engine)
    assert wazn.Index("busy", engine=engine).search("زرافة").total == 2
    assert len(indexes_named(engine.server, "busy")) == 1


def loaded(server, name, model, documents, route=None, config=None, **options):
    engine = wazn.OnServer(server, route, config, model=model)
    return wazn.index(documents, name, model=model, engine=engine, **options)


def test_the_plugin_finds_what_the_embedded_engine_does(node, server, arabic):
    remote = loaded(server, "same", arabic.model, EXAMPLES / "ar", config=node.config)
    assert len(remote) == 24
    for query in QUERIES:
        for match in ("any", "all"):
            ours, theirs = (index.search(query, 3, match=match) for index in (arabic, remote))
            assert [(h.id, h.highlights) for h in theirs] == [(h.id, h.highlights) for h in ours]
            assert theirs.total == ours.total


def test_ndcg_is_the_embedded_engines(node, server, data):
    for route in routes_of(node):
        also = wazn.OnServer(server, route, node.config)
        scores = {
            s: measures["nDCG@10"]
            for s, measures in wazn.evaluate(
                data / "ar-quranqa", parts=False, also=also
            ).scores.items()
        }
        assert scores["server-wazn"] == pytest.approx(scores["wazn"], abs=0.01), route
        assert scores["server-multi_match"] > scores.get("server-arabic", scores["light"]) + 0.03
    assert not indexes_named(server, "wazn-eval")


@pytest.mark.parametrize("name", ["ar", "fa"])
def test_each_route_passes_the_vectors_of_the_words_that_it_knows(node, server, name):
    frozen = analyses.model(name)
    script, known = frozen.vocabulary.script, set(frozen.vocabulary.tables.words)
    for route in routes_of(node):
        loaded(server, "analyses", frozen, [{"text": "x"}], route=route, config=node.config)
        for text, expected in analyses.vectors("full", name).items():
            if route == "plugin" or known >= {word for *_, word in script.spans(text)}:
                for level in ("word", "stem", "root"):
                    body = {"analyzer": f"wazn_{level}", "text": text}
                    found = server.connection.request("POST", ["analyses", "_analyze"], body)
                    assert " ".join(t["token"] for t in found["tokens"]) == expected[level]


def test_stock_filters_give_known_words_their_roots_and_pairs(node, server):
    text = "کتاب‌خانه و باغ‌ها در شهر 3.5 mp3"
    model = wazn.learn([{"text": text}], lang="fa")
    roots = model.terms(text, ["root"])
    for route in routes_of(node):
        remote = loaded(server, "parts", model, [{"text": text}], route=route, config=node.config)

        def terms(level, words):
            body = {"analyzer": f"wazn_{level}", "text": words}
            return [
                t["token"]
                for t in server.connection.request("POST", ["parts", "_analyze"], body)["tokens"]
            ]

        assert terms("root", text) == roots
        assert terms("gram", text) == model.terms(text, ["gram"])
        assert [set(pair.split("_")) for pair in terms("pair", text)] == list(
            map(set, pairwise(roots))
        )
        assert terms("stem", "دانشگاه‌های") == ["دانشگاه"]
        # The rules lack this form, so only the client can tell its stem.
        assert remote.search("شهرهایشان").total == 1


def test_the_longest_query_stays_under_the_limit_on_clauses(node, server, arabic):
    words = "".join((EXAMPLES / "ar" / "corpus.jsonl").read_text("utf-8").split('"'))
    for route in routes_of(node):
        remote = loaded(
            server, "long", arabic.model, EXAMPLES / "ar", route=route, config=node.config
        )
        for length in (500, 1000, 10_000):
            assert remote.search((words * 3)[:length]).total


def test_the_whole_workflow_on_the_command_line(node, server, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    on = ["--engine", node.url]
    for route in routes_of(node):
        done = cli(
            "index",
            EXAMPLES / "fa",
            "--index",
            "news",
            *on,
            "--route",
            route,
            "--engine-config",
            node.config,
        )
        assert done.code == 0, done.err
        (found,) = cli("search", "news", "باغ‌ها", "--json", *on).json()
        assert found["hits"][0]["title_highlights"][0]["text"] == "باغ های"
        assert len(indexes_named(server, "news")) == routes_of(node).index(route) + 1
    (tmp_path / "new.jsonl").write_text('{"id": "new", "text": "طلا", "date": "2030-01-01"}')
    for file in tmp_path.glob("*.wazn"):
        file.unlink()
    assert "25 documents" in cli("add", "news", "new.jsonl", *on).err
    assert "24 documents" in cli("delete", "news", "fa-1", *on).err
    assert "24 documents" in cli("relearn", "news", *on, "--engine-config", node.config).err
    assert "1. new" in cli("search", "news", "--sort", "date:desc", *on).out
    assert cli("info", "news", "--json", *on).json()[0]["fields"]["section"] == "keyword"
    assert cli("delete", "news", "new", *on).code == 0
    assert cli("learn", "news", *on, "--model", "live.wazn").code == 0
    assert wazn.load_model("live.wazn").lang == "fa"
    assert "another model" in cli("search", "news", "باغ", *on, "--model", "live.wazn").err


def test_a_reader_follows_the_alias_but_not_to_another_model(node, server, arabic, persian):
    reader = loaded(server, "moving", arabic.model, [{"text": "قلم"}], config=node.config)
    for text in ("نفط", "النفط"):
        loaded(server, "moving", arabic.model, [{"text": text}], config=node.config)
        assert [hit.text for hit in reader.search("نفط")] == [text]
    loaded(server, "moving", persian.model, EXAMPLES / "fa", config=node.config)
    with pytest.raises(wazn.WaznError, match="another model"):
        reader.search("نفط")


def test_an_index_that_wazn_did_not_make_is_left_alone(server, arabic):
    server.connection.request("PUT", ["theirs"], {"aliases": {"their-alias": {}}})
    for name in ("theirs", "their-alias"):
        with pytest.raises(wazn.WaznError, match="not made by wazn"):
            loaded(server, name, arabic.model, EXAMPLES / "ar")
    assert indexes_named(server, "their") == {"theirs"}


def test_a_rejected_document_is_reported_and_the_old_index_stays(node, server, arabic, caplog):
    load, documents = (
        partial(loaded, server, "kept", arabic.model),
        [{"text": "a"}, {"id": "x" * 600, "text": "b"}],
    )
    remote = load(EXAMPLES / "ar", config=node.config)
    with pytest.raises(wazn.WaznError, match="rejected 1 documents"):
        load(documents)
    assert "xxx" in caplog.text
    assert (remote.search("النفط").total, len(indexes_named(server, "kept"))) == (4, 1)
    assert len(load(documents, reading=wazn.ReadOptions(skip_bad=True))) == 1


def test_a_model_that_the_node_lacks_is_named(server):
    with pytest.raises(wazn.WaznError, match=r"not in this node's config folder.*--to plugin"):
        loaded(server, "lacking", wazn.learn([{"text": "كتاب جديد"}]), EXAMPLES / "ar")
    assert not indexes_named(server, "lacking")


def test_the_users_own_client(node, arabic):
    if node.engine == "opensearch":
        from opensearchpy import OpenSearch as Client
    else:
        from elasticsearch import Elasticsearch as Client

    server = wazn.Server(Client(node.url))
    with pytest.raises(wazn.WaznError, match="no indexes named"):
        wazn.Index("client", engine=server)
    remote = loaded(server, "client", arabic.model, EXAMPLES / "ar", config=node.config)
    assert remote.search("أسعار النفط").hits[0].id == "ar-1"


def test_adoption_on_each_server(engine):
    owner = ElasticOwner(engine, "adopted")
    with owner.writing():
        owner.adopt()
        owner.switch()
    assert owner.held(owner.copy) == owner.expected
    assert wazn.Index("adopted", engine=engine).search("زرافة").total > 0
    with owner.writing():
        owner.switch(undo=True)
    assert owner.held(owner.source) == owner.expected


def test_a_scroll_is_closed_when_its_reader_stops(engine, arabic):
    wazn.index(SHOP, "scrolled", model=arabic.model, engine=engine)
    documents = engine.server.documents("scrolled", "text")
    next(documents)
    documents.close()
    stats = engine.server.connection.request("GET", ["scrolled", "_stats", "search"])
    assert stats["_all"]["total"]["search"]["scroll_current"] == 0


def test_an_index_is_read_whole_where_scrolls_are_refused(engine, arabic, monkeypatch):
    """Elasticsearch 9 cannot sort by `_id` instead."""
    request = engine.server.connection.request

    def without_scrolls(method, path, body=None, **parameters):
        if "scroll" in parameters:
            raise ServerError("no scrolls here", 410)
        return request(method, path, body, **parameters)

    texts = [{"text": f"كتاب {n}"} for n in range(1100)]
    wazn.index(texts, "paged", model=arabic.model, engine=engine)
    monkeypatch.setattr(engine.server.connection, "request", without_scrolls)
    assert sorted(engine.server.documents("paged", "text"), key=str) == sorted(texts, key=str)
    stats = request("GET", ["paged", "_stats", "search"])
    assert stats["_all"]["total"]["search"]["open_contexts"] == 0


def test_settings_that_only_the_server_may_set_are_left_out(node, engine, arabic):
    request = engine.server.connection.request
    body = {"mappings": {"properties": {"body": {"type": "text"}}}, "aliases": {"logs": {}}}
    if node.engine == "elasticsearch":
        body["settings"] = {"mode": "logsdb"}
        body["mappings"]["properties"]["host"] = {"properties": {"name": {"type": "keyword"}}}
    request("PUT", ["logs-1"], body)
    request("PUT", ["logs", "_doc", "1"], {"@timestamp": "2024-01-01", "body": "الزرافة"})
    wazn.adopt("logs", "body", model=arabic.model, engine=engine)
    wazn.switch("logs-wazn", engine=engine)
    assert wazn.Index("logs", engine=engine).search("زرافة").total == 1
    private = {"verified_before_close": True, "refresh_interval": "9s"}
    create_index(engine.server.connection, "private", {"settings": private})
    assert settings_of(engine.server.connection, "private")["index.refresh_interval"] == "9s"


def test_vectors_are_copied(node, engine, arabic):
    """From 9.2 on, Elasticsearch leaves them out of a source unless it is asked."""
    request = engine.server.connection.request
    kind = (
        {"type": "dense_vector", "dims": 2} if node.engine == "elasticsearch" else {"type": "float"}
    )
    request("PUT", ["vectors"], {"mappings": {"properties": {"vector": kind}}})
    request(
        "PUT", ["vectors", "_doc", "1"], {"body": "زرافة", "vector": [0.5, 2.0]}, refresh="true"
    )
    wazn.adopt("vectors", "body", model=arabic.model, engine=engine)
    assert (
        request("POST", ["vectors-wazn", "_count"], {"query": {"exists": {"field": "vector"}}})[
            "count"
        ]
        == 1
    )
