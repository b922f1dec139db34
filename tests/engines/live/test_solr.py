import json
import re
from dataclasses import replace
from functools import partial
from itertools import count

import pytest
from adoption import NUMBERS, Adoption
from conftest import EXAMPLES
from contract import SHOP, Contract
from owners import ARTICLES, SOLRCONFIG, SolrOwner
from safeguards import PausingSafeguards, Safeguards
from servers import solr

import wazn
from wazn.engines.solr.catalog import SolrCatalog
from wazn.query.notation import lucene_syntax

SCHEMA = """<schema name="test" version="1.6"><uniqueKey>id</uniqueKey>
<fieldType name="string" class="solr.StrField"/><field name="id" type="string"/>
<fieldType name="long" class="solr.LongPointField" docValues="true"/>
<field name="_version_" type="long"/>
<field name="text" type="string" indexed="false"/>{}</schema>"""


@pytest.fixture(scope="module")
def cloud():
    with solr(cloud=True) as (url, home):
        yield wazn.OnServer(wazn.Server(url), "stock", home)


@pytest.fixture(scope="module")
def standalone():
    with solr(cloud=False) as (url, home):
        yield wazn.OnServer(wazn.Server(url), "plugin", home)


@pytest.fixture(scope="module")
def new_place():
    numbers = count()
    return lambda: f"place{next(numbers)}"


class OnSolr(Contract, Adoption, Safeguards):
    owner_kind = SolrOwner

    @pytest.mark.parametrize(
        "forced",
        [
            {"appends": {"fq": "stock:[0 TO 13]"}},
            {"invariants": {"fq": "stock:[0 TO 99]", "echoParams": "none"}},
            {"invariants": {"fl": "sku,title:body"}},
            {"invariants": {"rows": "3"}},
        ],
        ids=str,
    )
    def test_a_handlers_filter_is_refused_until_another_sees_all(self, owner, arabic, forced):
        handler = {"class": "solr.SearchHandler"}
        owner.configure("update-requesthandler", {"name": "/select", **handler, **forced})
        with pytest.raises(wazn.WaznError, match=r"/select sets (fq|fl|rows) .*add-requesthandler"):
            owner.adopt(model=arabic.model)
        assert owner.cluster.address(owner.copy) is None
        owner.configure("add-requesthandler", {"name": "/all", **handler})
        owner.handler = "/all"
        owner.adopt(model=arabic.model)
        owner.switch()
        owner.write({"1": {"title": "مخفي", "stock": 100}, "20": None})
        owner.switch(undo=True)
        assert owner.held() == owner.expected

    def test_indexing_again_keeps_what_others_wrote(self, place, engine, arabic):
        request = engine.server.connection.request
        request("POST", [str(place), "update"], [{"id": "theirs", "text": "زرافة"}])
        wazn.relearn(place, engine=engine)
        with pytest.raises(wazn.WaznError, match="1 documents that wazn did not load"):
            wazn.index(SHOP, place, model=arabic.model, engine=engine)
        old = SolrCatalog(engine).live(str(place)).name
        with pytest.raises(wazn.WaznError, match="in use"):
            wazn.remove(old, engine=engine)
        assert (
            len(wazn.index(SHOP, place, model=arabic.model, engine=replace(engine, force=True)))
            == 6
        )
        assert SolrCatalog(engine).cluster.client(old).count() == 7
        wazn.remove(old, engine=engine)
        assert SolrCatalog(engine).cluster.address(old) is None
        assert len(wazn.relearn(place, engine=engine)) == 6
        assert (engine.config / old).exists() is False


class TestCloudWithStockFilters(OnSolr, PausingSafeguards):
    @pytest.fixture(scope="class")
    @classmethod
    def engine(cls, cloud):
        return cloud

    def test_a_handlers_defaults_hide_nothing(self, owner, arabic):
        defaults = {
            "fq": "stock:[0 TO 13]",
            "fl": "sku,score",
            "group": True,
            "group.field": "city",
        }
        handler = {"class": "solr.SearchHandler"}
        owner.configure(
            "update-requesthandler", {"name": "/select", **handler, "defaults": defaults}
        )
        owner.adopt()
        owner.switch()
        owner.configure("add-requesthandler", {"name": "/all", **handler})
        owner.handler = "/all"
        assert owner.held() == owner.expected

    def test_what_an_earlier_release_missed_is_not_lost(self, owner, earlier_release):
        on, handler = ["--engine", owner.url], {"class": "solr.SearchHandler"}
        hiding = {"appends": {"fq": "stock:[0 TO 13]"}}
        owner.configure("update-requesthandler", {"name": "/select", **handler, **hiding})
        owner.configure("add-requesthandler", {"name": "/all", **handler})
        owner.handler = "/all"
        earlier_release("adopt", owner.name, "--text-field", "body", "--into", owner.copy, *on)
        earlier_release("switch", owner.copy, *on)
        owner.write({"2": None})
        owner.switch(undo=True)
        assert owner.held() == owner.expected
        owner.switch()
        assert owner.held() == owner.expected

    def test_the_copy_has_the_replicas_that_were_added_to_the_source(self, owner, arabic):
        def add(kind):
            for shard in ("shard1", "shard2"):
                admin(action="ADDREPLICA", collection=owner.source, shard=shard, type=kind)

        def replicas():
            state = admin(action="CLUSTERSTATUS")["cluster"]["collections"][owner.copy]
            return [
                sorted(r["type"] for r in s["replicas"].values()) for s in state["shards"].values()
            ]

        admin = partial(owner.request, "GET", ["admin", "collections"], waitForFinalState="true")
        add("NRT")
        owner.adopt(model=arabic.model)
        assert replicas() == [["NRT", "NRT"]] * 2
        add("TLOG")
        owner.switch()
        assert replicas() == [["NRT", "NRT", "TLOG"]] * 2

    def test_a_routing_field_works_wherever_wazn_reads_or_writes(self, owner, arabic):
        admin = partial(owner.request, "GET", ["admin", "collections"])
        options = {"collection.configName": f"{owner.source}.wazn", "router.field": "city"}
        owner.source = f"{owner.name}-routed"
        admin(action="CREATE", name=owner.source, numShards=2, **options)
        admin(action="CREATEALIAS", name=owner.name, collections=owner.source)
        owner.expected = {}
        owner.write({f"{n}": {"body": "قلم", "city": "a"} for n in range(9)})
        owner.adopt(model=arabic.model)
        for n, city in enumerate("bcde"):
            owner.request("POST", [owner.name, "update"], {"delete": {"query": f"sku:{n}"}})
            owner.write({f"{n}": {"body": "نهر", "city": city}})
        owner.switch()
        moved = {f"{n}": {"body": "بحر", "city": city} for n, city in enumerate("bcde", 4)}
        wazn.add(owner.name, [{"id": key, **moved[key]} for key in moved], engine=owner.engine)
        assert len(wazn.delete(owner.name, "8", engine=owner.engine)) == 8
        owner.switch(undo=True)
        assert owner.held() | {"8": owner.expected["8"]} == owner.expected | moved
        assert owner.cluster.client(owner.source).count() == 8

    def test_the_owners_synonyms_are_mentioned(self, owner, arabic, caplog):
        synonyms = {"name": "synonymGraph", "synonyms": "lang/stop.txt"}
        analyzer = {"tokenizer": {"name": "standard"}, "filters": [synonyms]}
        kind = {"name": "text", "class": "solr.TextField", "analyzer": analyzer}
        owner.request("POST", [owner.source, "schema"], {"replace-field-type": kind})
        owner.adopt(model=arabic.model)
        assert "does not use the synonyms in your analyzer of title, body;" in caplog.text


class TestStandaloneWithThePlugin(OnSolr):
    can_pause = False

    @pytest.fixture(scope="class")
    @classmethod
    def engine(cls, standalone):
        return standalone


def test_solrcloud_finds_the_plugins_model_on_its_class_path(cloud, persian, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    engine = replace(cloud, route="plugin")
    with pytest.raises(wazn.WaznError, match="--to plugin --output SOLR_HOME/lib/wazn-models"):
        wazn.index(
            EXAMPLES / "fa", "lacks", model=persian.model, engine=replace(engine, config=None)
        )
    index = wazn.index(EXAMPLES / "fa", "akhbar", model=persian.model, engine=engine)
    assert index.search("باغ‌ها").total == persian.search("باغ‌ها").total


def test_evaluation_leaves_no_index_behind(cloud):
    scores = wazn.evaluate(EXAMPLES / "ar", parts=False, also=cloud).scores
    assert scores["solr-wazn"]["nDCG@10"] == pytest.approx(scores["wazn"]["nDCG@10"], abs=0.02)
    assert scores["solr-simple"]["nDCG@10"] > scores["unstemmed"]["nDCG@10"]
    listed = cloud.server.connection.request("GET", ["admin", "collections"], action="LIST")
    assert not [name for name in listed["collections"] if name.startswith("wazn-eval")]


def test_a_field_that_is_not_stored_is_refused(standalone):
    owner = SolrOwner(standalone, f"shop{next(NUMBERS)}")
    owner.write({"a": {"notes_lost": "نص"}, "b": {"title": "نص"}})
    with pytest.raises(wazn.WaznError, match="does not store the field 'notes_lost'"):
        owner.adopt()


def test_a_core_cannot_be_made_from_afar(standalone):
    with pytest.raises(wazn.WaznError, match="--engine-config"):
        wazn.index(SHOP, "afar", engine=standalone.server)


@pytest.mark.parametrize(
    ("route", "lang", "query", "best"),
    [
        ("plugin", "ar", "مسافر", "ar-16"),
        ("stock", "ar", "المسافرين", "ar-16"),
        ("stock", "fa", "سیب باغ", "fa-6"),
    ],
)
def test_the_exported_schema_and_query(
    standalone, cli, indexes, tmp_path, route, lang, query, best
):
    index, name = indexes[lang], f"exported-{route}-{lang}"
    done = cli("export", index.folder, "--to", "solr", "--route", route, "--output", tmp_path)
    files = {
        str(f.relative_to(tmp_path)): f.read_bytes() for f in tmp_path.rglob("*") if f.is_file()
    }
    files["managed-schema.xml"] = SCHEMA.format(files["wazn-schema.xml"].decode()).encode()
    SolrCatalog(standalone).cluster.create(
        name, files | {"solrconfig.xml": SOLRCONFIG.encode()}, None, {}
    )
    request = standalone.server.connection.request
    records = map(json.loads, (EXAMPLES / lang / "corpus.jsonl").read_text("utf-8").splitlines())
    documents = [{"id": r["_id"], "text": f"{r['title']} {r['text']}"} for r in records]
    request("POST", [name, "update"], documents, commit="true")

    def found(**parameters):
        answer = request("POST", [name, "select"], {"params": parameters, "limit": 50})
        return [one["id"] for one in answer["response"]["docs"]]

    exported = json.loads(done.out)["params"]
    assert (
        found(**exported | {"q": query})[0]
        == found(**exported | {"q": f'-{query} id:* ("'})[0]
        == best
    )
    assert {*found(**exported | {"q": query})} == {
        hit.id for hit in index.search(query, 50, expand=0, correct=False)
    }
    assert found(**exported | {"q": " ".join([query, *(a["text"] for a in ARTICLES * 2)])})
    if lang == "ar":
        assert (
            found(q="wazn_word:أسع*", defType="lucene")
            == found(q="wazn_word:اسع*", defType="lucene")
            != []
        )
    if route == "plugin":
        plan = lucene_syntax(wazn.expand(index.model, query, preset="stem"))
        assert (
            found(q=re.sub(r"(\w+):", r"wazn_\1:", plan), defType="lucene", **{"q.op": "OR"})[0]
            == best
        )
