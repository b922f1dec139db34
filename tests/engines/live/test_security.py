"""TLS, a password and the least privileges, on OpenSearch with its security plugin."""

import json
import re
from copy import deepcopy
from functools import partial

import pytest
from attached import ARABIC
from conftest import ROOT
from owners import ElasticOwner
from secured import PASSWORD, secured_node
from sites import ServerSite

import wazn

PAGE = (ROOT / "docs/access.md").read_text("utf-8")
ADOPTER, SEARCHER = map(json.loads, re.findall(r"```json\n(.*?)```", PAGE, re.DOTALL))


@pytest.fixture(scope="module")
def node():
    with secured_node() as started:
        yield started


@pytest.fixture(scope="module")
def owner(node):
    return ElasticOwner(wazn.OnServer(node.login("admin"), "stock"), "products")


@pytest.fixture
def user(node, owner):
    def with_role(name, role):
        api = ["_plugins", "_security", "api"]
        owner.request("PUT", [*api, "roles", name], role)
        account = {"password": PASSWORD, "opendistro_security_roles": [name]}
        owner.request("PUT", [*api, "internalusers", name], account)
        return node.login(name)

    return with_role


def test_the_manuals_roles_are_enough(node, owner, user, cli, monkeypatch, caplog):
    engine = wazn.OnServer(user("adopter", ADOPTER), config=node.config)
    wazn.adopt("products", ["title", "body"], into=owner.copy, engine=engine)
    with owner.writing():
        owner.switch(engine=engine)
    user("searcher", SEARCHER)
    monkeypatch.setenv("WAZN_PASSWORD", PASSWORD)
    on = ["--engine", node.url.replace("//", "//searcher@"), "--ca-file", node.config / "ca.pem"]
    assert "[الزرافات]" in cli("search", "products", "الزرافات في", *on).out
    assert "bool" in cli("expand", "products", "نفط", *on).out
    assert "indices:" in cli("delete", "products", min(owner.expected), *on).err
    assert "CERTIFICATE_VERIFY_FAILED" in cli("search", "products", "نفط", *on[:2]).err
    monkeypatch.setenv("WAZN_PASSWORD", "wrong")
    assert "refused access" in cli("search", "products", "نفط", *on).err
    with owner.writing():
        owner.switch(engine=engine, undo=True)
    wazn.remove(owner.copy, engine=engine)
    assert owner.held() == owner.expected
    assert [
        record.message
        for record in caplog.records
        if (record.name, record.levelname) == ("wazn", "WARNING")
    ] == []


def test_a_hidden_list_of_plugins_is_reported(owner, user, arabic, caplog):
    role = deepcopy(ADOPTER)
    role["cluster_permissions"].remove("cluster:monitor/nodes/info")
    wazn.adopt("products", "body", model=arabic.model, engine=user("blind", role))
    assert re.search(r"takes the stock route.*cluster:monitor/nodes/info", caplog.text)


@pytest.mark.parametrize(
    "restriction",
    [
        {"dls": json.dumps({"range": {"stock": {"lt": 14}}})},
        {"fls": ["~city"]},
        {"masked_fields": ["city"]},
    ],
    ids=min,
)
def test_a_role_that_sees_a_part_of_the_index_is_refused(node, user, arabic, restriction):
    name, role = f"products{min(restriction)}", deepcopy(ADOPTER)
    role["index_permissions"][0] |= restriction
    owner, limited = (
        ElasticOwner(wazn.OnServer(node.login("admin"), "stock"), name),
        user(name, role),
    )
    refusal = partial(pytest.raises, wazn.WaznError, match="field-level security hides or masks")
    with refusal():
        wazn.adopt(name, "body", into=owner.copy, model=arabic.model, engine=limited)
    assert not owner.request("GET", [f"{owner.copy}*"], expand_wildcards="all")
    owner.adopt(model=arabic.model)
    owner.switch()
    with refusal():
        owner.switch(engine=limited, undo=True)
    owner.switch(undo=True)
    assert owner.held() == owner.expected


def test_the_shards_own_count_shows_a_filter_that_nothing_else_does(node, user, monkeypatch):
    role = deepcopy(ADOPTER)
    role["index_permissions"][0]["dls"] = json.dumps({"range": {"stock": {"lt": 14}}})
    ElasticOwner(wazn.OnServer(node.login("admin"), "stock"), "productscounted")
    monkeypatch.setattr("wazn.engines.elasticsearch.client.check_role_sees_all", lambda *_: None)
    with pytest.raises(wazn.WaznError, match="stores 10 documents that wazn's searches do not see"):
        wazn.adopt("productscounted", "body", engine=user("counted", role))


def test_what_a_role_hid_from_an_earlier_release_is_not_lost(node, user, earlier_release, caplog):
    owner, role = (
        ElasticOwner(wazn.OnServer(node.login("admin"), "stock"), "productsold"),
        deepcopy(ADOPTER),
    )
    role["cluster_permissions"].append("indices:data/write/reindex")
    role["index_permissions"][0]["dls"] = json.dumps({"range": {"stock": {"lt": 14}}})
    user("old", role)
    on = [
        "--engine",
        node.url.replace("//", f"//old:{PASSWORD}@"),
        "--ca-file",
        node.config / "ca.pem",
    ]
    earlier_release(
        "adopt", owner.name, "--text-field", "body", "--into", owner.copy, "--route", "stock", *on
    )
    earlier_release("switch", owner.copy, *on)
    owner.switch(undo=True)
    assert owner.held() == owner.expected
    assert "lacks 10 documents" in caplog.text


def test_the_privilege_to_read_is_enough_to_attach(node, user, tmp_path):
    def role(*actions):
        return {"index_permissions": [{"index_patterns": ["site*"], "allowed_actions": actions}]}

    site, file = ServerSite(ARABIC, node.login("admin")), tmp_path / "own.wazn"
    before = site.request("GET", [site.name])
    assert site.attach(file, engine=user("reader", role("read"))).search("نفط").total == 4
    assert wazn.info(file, engine=node.login("reader"))["stale"] is None
    assert site.request("GET", [site.name]) == before
    with pytest.raises(wazn.WaznError, match="indices:data/read/field_caps"):
        site.attach(file, engine=user("narrow", role("indices:data/read/search")))
