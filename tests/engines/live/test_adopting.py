"""Adoption on OpenSearch, by both routes."""

import pytest
from adoption import NUMBERS, Adoption
from owners import ElasticOwner
from safeguards import PausingSafeguards, Safeguards

import wazn


@pytest.fixture(scope="module")
def node(adopting_node):
    return adopting_node


class TestPluginRoute(Adoption, Safeguards):
    owner_kind, route = ElasticOwner, "plugin"

    @pytest.fixture(scope="class")
    @classmethod
    def engine(cls, node):
        return wazn.OnServer(wazn.Server(node.url), cls.route, node.config)

    def test_nested_fields_and_an_aliass_filter(self, owner):
        reviews = [{"text": "خدمة ممتازة"}, {"text": "وصلت الزرافات سريعا"}]
        owner.write({"r": {"title": "دمية", "reviews": reviews, "price": 9}})
        owner.held()
        index = wazn.adopt(
            owner.name, ["title", "reviews.text"], into=owner.copy, engine=owner.engine
        )
        for query in ("دمية خدمة زرافة", '"وصلت الزرافات"'):
            (hit,) = index.search(query, match="all")
            assert (hit.id, hit.text) == ("r", "خدمة ممتازة\nوصلت الزرافات سريعا")
        assert owner.found_without_wazn("زرافة") == ["r"]
        assert owner.switch() == [owner.name, f"{owner.name}-cheap"]
        assert len(wazn.Index(f"{owner.name}-cheap", engine=owner.engine)) == 5


class TestStockRoute(TestPluginRoute, PausingSafeguards):
    route = "stock"


@pytest.fixture
def owner(node):
    return ElasticOwner(wazn.OnServer(wazn.Server(node.url), "stock"), f"shop{next(NUMBERS)}")


def test_pipelines_do_not_run_twice_and_later_changes_are_carried(owner, arabic):
    request = owner.request
    request(
        "PUT",
        ["_ingest", "pipeline", "stamp"],
        {"processors": [{"append": {"field": "seen", "value": "x"}}]},
    )
    request(
        "PUT", [owner.source, "_settings"], {"default_pipeline": "stamp", "final_pipeline": "stamp"}
    )
    owner.write({"once": {"title": "مرة"}})
    owner.adopt(model=arabic.model)
    request("PUT", [owner.source, "_mapping"], {"properties": {"code": {"type": "keyword"}}})
    request("PUT", [owner.source, "_settings"], {"refresh_interval": "7s"})
    owner.write({"coded": {"code": 12}})
    owner.switch()
    owner.write({"after": {"title": "بعد"}})
    (about,) = request("GET", [owner.name]).values()
    assert about["mappings"]["properties"]["code"] == {"type": "keyword"}
    assert about["mappings"]["_meta"]["owner"] == "shop"
    assert about["settings"]["index"]["refresh_interval"] == "7s"
    owner.switch(undo=True)
    owner.write({"back": {"title": "عودة"}})
    held = owner.held()
    assert [held[key]["seen"] for key in ("once", "coded", "after", "back")] == [["x", "x"]] * 4


def test_routing_and_versions_are_kept(owner, arabic):
    def put(key, **parameters):
        owner.request("PUT", [owner.name, "_doc", key], {"title": str(parameters)}, **parameters)

    owner.request("PUT", [owner.source, "_settings"], {"gc_deletes": "0s"})
    put("routed", routing="tenant")
    put("gone", routing="other")
    for key in ("numbered", "reborn"):
        put(key, version=70, version_type="external")
    owner.adopt(model=arabic.model)
    owner.request("DELETE", [owner.name, "_doc", "gone"], routing="other")
    owner.request("DELETE", [owner.name, "_doc", "reborn"])
    owner.request("POST", [owner.source, "_flush"])
    owner.held()
    put("reborn")
    owner.switch()
    assert owner.held() == owner.held(owner.source)
    assert owner.request("GET", [owner.name, "_doc", "routed"], routing="tenant")["found"]
    assert owner.request("GET", [owner.name, "_doc", "numbered"])["_version"] == 70
    wazn.delete(owner.name, "routed", engine=owner.engine)
    assert "routed" not in owner.held()


def test_a_templates_alias_does_not_reach_the_copy(owner, arabic):
    template = {"index_patterns": [f"{owner.name}-*"], "template": {"aliases": {"everything": {}}}}
    owner.request("PUT", ["_index_template", owner.name], template)
    owner.adopt(model=arabic.model)
    assert not owner.request("GET", ["everything"], ignore_unavailable="true")


def test_a_switch_that_cannot_catch_up_in_time_changes_nothing(owner, arabic):
    owner.adopt(model=arabic.model)
    with pytest.raises(wazn.WaznError, match="--max-pause"):
        owner.switch(max_pause=1e-6)
    owner.write({"still": {"title": "هنا"}})
    assert "still" in owner.held(owner.source)


def test_an_index_that_a_copy_would_not_hold_whole_is_refused(owner):
    owner.request("PUT", ["partial"], {"mappings": {"_source": {"excludes": ["city"]}}})
    with pytest.raises(wazn.WaznError, match="whole _source"):
        wazn.adopt("partial", "body", engine=owner.engine)


def test_an_index_without_an_alias_is_copied_but_not_switched(owner, arabic):
    owner.request("PUT", ["bare", "_doc", "1"], {"body": "النفط"})
    assert len(wazn.adopt("bare", "body", engine=owner.engine)) == 1
    with pytest.raises(wazn.WaznError, match="has no alias to move"):
        wazn.switch("bare-wazn", engine=owner.engine)
