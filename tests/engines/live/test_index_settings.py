"""Adoption under the settings and habits that owners have, on Elasticsearch and OpenSearch."""

import json
import signal
import subprocess
import sys
import time
from dataclasses import replace

import pytest
from adoption import NUMBERS
from contract import SHOP
from owners import ElasticOwner
from safeguards import warnings_in

import wazn
from wazn.engines.connection import ServerError


@pytest.fixture
def engine(adopting_node):
    return wazn.OnServer(wazn.Server(adopting_node.url), "stock")


@pytest.fixture
def owner(engine):
    return ElasticOwner(engine, f"shop{next(NUMBERS)}")


def with_index(engine, documents, **body):
    class Owner(ElasticOwner):
        def create(self):
            self.source = f"{self.name}-1"
            self.request("PUT", [self.source], {"aliases": {self.name: {}}, **body})

    return Owner(engine, f"shop{next(NUMBERS)}", documents)


class TestSearchPipelines:
    @pytest.fixture
    def engine(self, opensearch):
        return wazn.OnServer(wazn.Server(opensearch.url), "stock")

    def test_hidden_documents_are_copied_and_never_taken_for_deleted(self, owner, arabic):
        owner.hide_stock_from(14)
        owner.adopt(model=arabic.model)
        assert owner.held(owner.copy) == owner.expected
        owner.switch()
        assert len(wazn.Index(owner.name, engine=owner.engine)) == 14
        owner.write({"1": {"title": "مخفي", "stock": 99}, "20": None})
        owner.switch(undo=True)
        assert owner.held() == owner.expected

    def test_a_rewritten_source_is_copied_as_it_is_stored(self, owner, arabic):
        rename = {"field": "city", "target_field": "town", "ignore_missing": True}
        owner.use_pipeline({"response_processors": [{"rename_field": rename}]})
        owner.adopt()
        assert owner.held(owner.copy) == owner.expected

    def test_relearning_keeps_hidden_documents(self, engine, arabic):
        owner = ElasticOwner(engine, f"shop{next(NUMBERS)}")
        owner.name = f"own{owner.name}"
        wazn.index(SHOP, owner.name, model=arabic.model, engine=engine)
        before = owner.held()
        hiding = {"filter_query": {"query": {"ids": {"values": ["1", "2"]}}}}
        owner.use_pipeline({"request_processors": [hiding]})
        assert len(wazn.relearn(owner.name, engine=engine)) == 2
        assert owner.held() == before

    @pytest.mark.parametrize("is_switched", [False, True])
    def test_what_an_earlier_release_missed_is_not_lost(self, owner, earlier_release, is_switched):
        on = ["--engine", owner.url]
        owner.hide_stock_from(14)
        earlier_release(
            "adopt",
            owner.name,
            "--text-field",
            "body",
            "--into",
            owner.copy,
            "--route",
            "stock",
            *on,
        )
        if is_switched:
            earlier_release("switch", owner.copy, *on)
            owner.write({"2": None})
            owner.switch(undo=True)
            assert owner.held() == owner.expected
        owner.switch()
        assert owner.held() == owner.expected


class TestExternalVersions:
    def put(self, owner, key, version, method="PUT"):
        body = {"title": str(version)} if method == "PUT" else None
        try:
            owner.request(
                method, [owner.name, "_doc", key], body, version=version, version_type="external"
            )
        except ServerError as error:
            return error.status
        return 200

    def delete(self, owner, key, version):
        return self.put(owner, key, version, "DELETE")

    def test_a_version_that_started_again_is_kept(self, owner, arabic):
        owner.request("PUT", [owner.name, "_settings"], {"gc_deletes": "2s"})
        self.put(owner, "a", 10), self.put(owner, "b", 10)
        owner.adopt(model=arabic.model)
        self.delete(owner, "a", 11), self.delete(owner, "b", 11)
        time.sleep(2.5)
        assert self.put(owner, "a", 1) == 200
        owner.switch()
        assert owner.request("GET", [owner.name, "_doc", "a"])["_version"] == 1
        assert [self.put(owner, "a", 2), self.put(owner, "b", 1)] == [200, 200]
        assert owner.shape_of(owner.name)["settings"]["index"]["gc_deletes"] == "2s"

    def test_a_recent_delete_still_refuses_a_late_write(self, owner, arabic):
        self.put(owner, "a", 10), self.put(owner, "b", 10)
        owner.adopt(model=arabic.model)
        self.delete(owner, "a", 20)
        owner.switch()
        assert [self.put(owner, "a", version) for version in (15, 21)] == [409, 200]
        self.delete(owner, "b", 20)
        owner.switch(undo=True)
        assert [self.put(owner, "b", version) for version in (15, 21)] == [409, 200]

    def test_a_delete_that_cannot_be_carried_is_waited_out_or_refused(self, owner, arabic):
        self.put(owner, "a", 10)
        owner.adopt(model=arabic.model)
        owner.request("PUT", [owner.name, "_settings"], {"gc_deletes": "1h"})
        self.delete(owner, "never written", 20)
        with pytest.raises(wazn.WaznError, match="a late write could bring a document back"):
            owner.switch()
        assert self.put(owner, "never written", 15) == 409
        assert owner.switch(engine=replace(owner.engine, force=True))
        owner.request("PUT", [owner.name, "_settings"], {"gc_deletes": "3s"})
        self.delete(owner, "nor this", 20)
        owner.switch(undo=True)
        assert self.put(owner, "nor this", 15) == 200
        assert (
            owner.request("GET", [owner.copy, "_stats"])["_all"]["primaries"]["segments"][
                "version_map_memory_in_bytes"
            ]
            == 0
        )


@pytest.mark.parametrize("has_client", [False, True])
def test_a_source_is_copied_to_the_letter(adopting_node, engine, arabic, has_client):
    from opensearchpy import OpenSearch

    owner = with_index(
        engine, {"0": {"body": "نص"}}, mappings={"properties": {"code": {"type": "keyword"}}}
    )
    written = '{"code":1.10,  "z":1e2,"body":",\\"_source\\":{ \\ud83d","_x":{"_source":-0.0}}'
    exchange = engine.server.connection.exchange
    exchange(
        "PUT",
        [owner.name, "_doc", "1"],
        f"{written[:13]}\n{written[14:]}".encode(),
        "application/json",
        {},
    )
    through = wazn.Server(OpenSearch(adopting_node.url)) if has_client else engine.server
    wazn.adopt(
        owner.name,
        "body",
        into=owner.copy,
        model=arabic.model,
        engine=replace(engine, server=through),
    )
    assert (
        exchange("GET", [owner.copy, "_source", "1"], None, "application/json", {})
        == written.encode()
    )
    assert owner.found({"term": {"code": "1.10"}}, owner.copy) == ["1"]


def test_the_aliass_template_and_an_old_clause_work_on_either_side(owner, arabic):
    def found():
        each = (
            owner.found_without_wazn("زرافة", owner.name),
            owner.found_without_wazn("زرافة", owner.name, template=owner.name),
            owner.found_without_wazn("طويلة زرافة", owner.name, template=owner.name, all=True),
        )
        return [sorted(ids) for ids in each]

    owner.write({"a": {"body": "زرافة طويلة"}, "b": {"title": "الزرافة"}})
    clause = owner.adopt(model=arabic.model).expand("زرافة")
    plain, better = [["a"], ["a"], ["a"]], [["a", "b"], ["a", "b"], ["a"]]
    assert found() == plain
    owner.switch()
    assert (found(), sorted(owner.found(clause, owner.name))) == (better, ["a", "b"])
    first, owner.copy = owner.copy, f"{owner.name}-3"
    owner.adopt()
    assert found()[1:] == better[1:]
    owner.switch()
    assert found() == better
    owner.switch(undo=True)
    assert found()[1:] == better[1:]
    owner.copy = first
    owner.switch(undo=True)
    assert (found(), owner.found(clause, owner.name)) == (plain, ["a"])
    wazn.remove(first, engine=owner.engine)
    assert owner.found_without_wazn("زرافة", owner.name, template=owner.name) == ["a"]


@pytest.mark.parametrize("count", [20, 40])
def test_the_template_serves_many_text_fields(engine, arabic, count):
    names = [f"description_of_the_product_in_its_own_words_{n}" for n in range(count)]
    documents = {
        "a": {names[0]: "الزرافة في", names[-1]: "الطاووس"},
        "b": dict.fromkeys(names, "طاووس"),
    }
    owner = with_index(engine, documents)
    wazn.adopt(owner.name, names, into=owner.copy, model=arabic.model, engine=engine)
    assert sorted(owner.found_without_wazn("قلم دفتر نهر زرافة طاووس")) == ["a", "b"]
    assert owner.found_without_wazn("زرافة طاووس", all=True) == ["a"]
    assert owner.found_without_wazn("في") == owner.found_without_wazn("زرافة في") == ["a"]
    assert owner.found_without_wazn("الزرافة " * 500, all=True) == ["a"]
    assert owner.found_without_wazn("الزرافة", owner.source) == ["a"]


def test_a_routing_key_works_wherever_wazn_reads_or_writes(engine, arabic):
    name, request = f"tenants{next(NUMBERS)}", engine.server.connection.request
    template = {"settings": {"number_of_shards": 3}, "mappings": {"_routing": {"required": True}}}
    request(
        "PUT", ["_index_template", name], {"index_patterns": [f"{name}*"], "template": template}
    )
    north = {"routing": "north", "filter": {"term": {"_routing": "north"}}}
    request("PUT", [f"{name}-1"], {"aliases": {name: {}, f"{name}-north": north}})

    def held():
        request("POST", [name, "_refresh"])
        hits = request("POST", [name, "_search"], {"size": 50})["hits"]["hits"]
        return sorted((hit["_id"], hit["_routing"], hit["_source"]["body"]) for hit in hits)

    for key in "abc":
        request("PUT", [name, "_doc", key], {"body": "قلم"}, routing="south")
    wazn.adopt(name, "body", model=arabic.model, engine=engine)
    for routing in "123456":  # Some of these share a shard, where one takes the other's place.
        request("PUT", [name, "_doc", "c"], {"body": routing}, routing=routing)
    before = held()
    wazn.switch(f"{name}-wazn", engine=engine)
    assert held() == before
    added = [{"id": "a", "body": "نهر"}, {"id": "d", "body": "بحر", "_routing": "east"}]
    wazn.add(name, added, engine=engine)
    wazn.add(f"{name}-north", [{"id": "e", "body": "جبل"}], engine=engine)
    wazn.delete(name, "b", engine=engine)
    with pytest.raises(wazn.WaznError, match="has no document 'f'; use an alias"):
        wazn.add(name, [{"id": "a", "body": "لا"}, {"id": "f", "body": "لا"}], engine=engine)
    with pytest.raises(wazn.WaznError, match="has 3 documents 'c'"):
        wazn.delete(name, "c", engine=engine)
    wazn.switch(f"{name}-wazn", engine=engine, undo=True)
    assert [row for row in held() if row[0] != "c"] == [
        ("a", "south", "نهر"),
        ("d", "east", "بحر"),
        ("e", "north", "جبل"),
    ]


def test_the_owners_synonyms_are_mentioned(engine, arabic, caplog):
    analysis = {
        "filter": {"alike": {"type": "synonym_graph", "synonyms": ["جوال, هاتف"]}},
        "analyzer": {"mine": {"tokenizer": "standard", "filter": ["alike"]}},
    }
    body = {"type": "text", "analyzer": "standard", "search_analyzer": "mine"}
    mappings = {"properties": {"body": body}}
    documents = {"a": {"title": "جديد", "body": "هاتف"}}
    with_index(engine, documents, settings={"analysis": analysis}, mappings=mappings).adopt(
        model=arabic.model
    )
    assert "does not use the synonyms in your analyzer of body;" in warnings_in(caplog)


def test_the_copy_has_room_for_as_many_fields_as_the_source(engine, arabic):
    owner = with_index(
        engine, {"a": {"title": "نص", "body": "نص"}}, settings={"mapping.total_fields.limit": 8}
    )
    owner.adopt(model=arabic.model)
    owner.switch()
    owner.write({"b": dict.fromkeys("wxyz", 1)})
    owner.switch(undo=True)
    assert owner.held() == owner.expected
    assert owner.shape_of(owner.name)["settings"]["index"]["mapping"] == {
        "total_fields": {"limit": "8"}
    }


def test_a_waiting_copy_has_the_owners_settings(owner, arabic):
    owner.request("PUT", ["_ingest", "pipeline", "nothing"], {"processors": []})
    owner.request("PUT", [owner.name, "_settings"], {"final_pipeline": "nothing"})
    owner.adopt(model=arabic.model)
    settings = owner.shape_of(owner.copy)["settings"]["index"]
    assert (settings["final_pipeline"], settings.get("gc_deletes")) == ("nothing", None)


def test_an_index_template_that_would_change_the_copy_is_refused(owner, arabic):
    template = {
        "index_patterns": [f"{owner.copy}*"],
        "template": {"mappings": {"dynamic": "strict"}},
    }
    owner.request("PUT", ["_index_template", owner.name], template)
    with pytest.raises(wazn.WaznError, match="an index template adds 'dynamic'"):
        owner.adopt(model=arabic.model)
    assert not owner.request("GET", [f"{owner.copy}*"], expand_wildcards="all")


def test_an_analyzer_that_the_copy_lacks_stops_a_switch(owner, arabic):
    owner.adopt(model=arabic.model)
    owner.request("POST", [owner.source, "_close"])
    owner.request(
        "PUT", [owner.source, "_settings"], {"analysis.analyzer.new.tokenizer": "keyword"}
    )
    owner.request("POST", [owner.source, "_open"])
    with pytest.raises(wazn.WaznError, match="cannot follow a change in the settings"):
        owner.switch()


def test_a_block_that_is_lifted_too_early_loses_no_write(owner, arabic, monkeypatch):
    from wazn.engines.elasticsearch.live_index import ElasticsearchIndex

    def late(self, leader, take_over=ElasticsearchIndex.take_over):
        leader.resume()
        owner.write({"late": {"title": "متأخر"}})
        take_over(self, leader)

    owner.adopt(model=arabic.model)
    monkeypatch.setattr(ElasticsearchIndex, "take_over", late)
    owner.switch()
    assert owner.held() == owner.expected


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGKILL])
def test_a_signal_while_relearning_does_not_leave_the_index_read_only(engine, arabic, cli, number):
    name, url = f"own{next(NUMBERS)}", engine.server.__getstate__()[0]
    wazn.index(SHOP, name, model=arabic.model, engine=engine)
    program = f"""
import os, wazn
from wazn.engines.elasticsearch.live_index import ElasticsearchIndex
pause = ElasticsearchIndex.pause
ElasticsearchIndex.pause = lambda self: (pause(self), os.kill(os.getpid(), {number}))
wazn.relearn({json.dumps(name)}, engine={json.dumps(url)})"""
    assert subprocess.run([sys.executable, "-c", program], check=False).returncode == -number
    if number == signal.SIGKILL:
        assert f"`wazn relearn {name}` gives the writes" in cli("info", name, "--engine", url).err
        wazn.relearn(name, engine=engine)
    assert len(wazn.delete(name, "1", engine=engine)) == 5
