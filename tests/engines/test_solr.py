import json
import re
from dataclasses import replace
from itertools import count

import pytest
from adoption import NUMBERS, Adoption
from conftest import EXAMPLES
from contract import SHOP, Contract
from owners import ARTICLES, SOLRCONFIG, SolrOwner
from servers import solr

import wazn
from wazn.engines.solr.catalog import Catalog
from wazn.query.export import lucene_syntax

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


class TestCloudWithStockFilters(Contract, Adoption):
    owner_kind = SolrOwner

    @pytest.fixture(scope="class")
    @classmethod
    def engine(cls, cloud):
        return cloud

    def test_indexing_again_keeps_what_others_wrote(self, place, engine, arabic):
        request = engine.server.connection.request
        request("POST", [str(place), "update"], [{"id": "theirs", "text": "زرافة"}])
        wazn.relearn(place, engine=engine)
        with pytest.raises(wazn.WaznError, match="1 documents that wazn did not load"):
            wazn.index(SHOP, place, model=arabic.model, engine=engine)
        old = Catalog(engine).live(str(place)).name
        with pytest.raises(wazn.WaznError, match="in use"):
            wazn.remove(old, engine=engine)
        assert (
            len(wazn.index(SHOP, place, model=arabic.model, engine=replace(engine, force=True)))
            == 6
        )
        assert Catalog(engine).place.client(old).count() == 7
        wazn.remove(old, engine=engine)
        assert Catalog(engine).place.address(old) is None
        assert len(wazn.relearn(place, engine=engine)) == 6
        assert (engine.config / old).exists() is False


class TestStandaloneWithThePlugin(TestCloudWithStockFilters):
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
    Catalog(standalone).place.create(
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
