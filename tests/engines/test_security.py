"""TLS, a password and the least privileges, on OpenSearch with its security plugin."""

import json
import re
from copy import deepcopy

import pytest
from conftest import ROOT
from owners import ElasticOwner
from secured import PASSWORD, secured_node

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
