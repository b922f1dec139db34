"""What the nodes of a cluster can analyze. One that lacks the model would leave an index red."""

from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from wazn.analyzer.model import Model
from wazn.engines.connection import Connection, ServerError, pauses
from wazn.engines.elasticsearch.client import create_index
from wazn.engines.lucene import PLUGIN, STOCK
from wazn.engines.lucene.analysis import (
    AnalysisSettings,
    how_to_install,
    keyword_normalizer,
    model_file,
    plugin_setting,
)
from wazn.engines.server import OnServer
from wazn.errors import WaznError
from wazn.progress import log

_NO_MODEL = "the model is not in this node's config folder"


def prepared_route(options: OnServer, model: Model, index: str, route: str | None) -> str:
    """Choose the route of a new index, and check that every node can take it."""
    connection = options.server.connection
    nodes = None if route == STOCK else _nodes(connection, route)
    route = route or (PLUGIN if any(map(_has_plugin, (nodes or {}).values())) else STOCK)
    log.info("The server analyzes the text by the %s route", route)
    if route == PLUGIN and options.config:
        model.save(Path(options.config, model_file(model)))
    if route == PLUGIN and nodes:
        _check(connection, nodes, model, f"{index}-probe")
    return route


def normalizer_if_possible(connection: Connection, model: Model) -> AnalysisSettings:
    """Only a test distribution lacks the stock filters, and it says so with 400."""
    try:
        test = {"char_filter": [{"type": "mapping", "mappings": ["a=>b"]}], "text": "a"}
        connection.request("POST", ["_analyze"], test | {"tokenizer": "standard"})
    except ServerError as error:
        if error.status == 400:
            return {}
    return keyword_normalizer(model)


def _nodes(connection: Connection, route: str | None) -> dict[str, Any] | None:
    try:
        return dict(connection.request("GET", ["_nodes", "plugins"])["nodes"])
    except ServerError as error:
        if error.status in (None, 401):
            raise
        outcome = "they are not checked" if route else "it takes the stock route"
        log.warning("wazn cannot see the nodes' plugins, so %s: %s", outcome, error)
        return None


def _has_plugin(node: Mapping[str, Any]) -> bool:
    return any(plugin["name"] == "wazn" for plugin in node.get("plugins", ()))


def _check(connection: Connection, nodes: Mapping[str, Any], model: Model, probe: str) -> None:
    holders = {
        key: node["name"]
        for key, node in nodes.items()
        if {"data", "data_content"} & {*node["roles"]}
    }
    needed = [
        key
        for key in nodes
        if key in holders or {"master", "cluster_manager"} & {*nodes[key]["roles"]}
    ]
    if bare := [nodes[key]["name"] for key in needed if not _has_plugin(nodes[key])]:
        raise WaznError(
            f"the plugin is not installed on {', '.join(sorted(bare))};"
            " make it with `wazn plugin`, or give --route stock"
        )
    with suppress(ServerError):  # A run that was killed may have left it.
        connection.request("DELETE", [probe])
    settings = {"hidden": True, "number_of_shards": 1, "number_of_replicas": 0}
    create_index(connection, probe, {"settings": settings | {"auto_expand_replicas": False}})
    faults: dict[str, list[str]] = {}
    try:
        for key, name in sorted(holders.items(), key=lambda holder: holder[1]):
            if len(holders) > 1 and not _moved(connection, probe, key):
                log.warning("%s takes no shard at present, so it was not checked", name)
            elif fault := _fault(connection, probe, model):
                faults.setdefault(fault, []).append(name)
    finally:
        connection.request("DELETE", [probe])
    found = "; ".join(f"on {', '.join(names)}, {fault}" for fault, names in faults.items())
    if _NO_MODEL in faults:
        raise WaznError(f"{found}; {how_to_install(model, 'CONFIG')}")
    if faults:
        raise WaznError(found)


def _moved(connection: Connection, probe: str, node: str) -> bool:
    """A text is analyzed where the index lies. Moving one shard never turns the cluster red."""
    connection.request("PUT", [probe, "_settings"], {"routing.allocation.require._id": node})
    for _ in pauses():
        ((shard, *_),) = connection.request("GET", [probe, "_search_shards"])["shards"]
        if (shard["node"], shard["state"]) == (node, "STARTED"):
            return True
    return False


def _fault(connection: Connection, probe: str, model: Model) -> str | None:
    named = plugin_setting(model)
    test = {"tokenizer": named, "filter": [named | {"limit": 0}], "text": "test"}
    try:
        tokens = connection.request("POST", [probe, "_analyze"], test)["tokens"]
    except ServerError as error:
        if "config folder" in str(error):
            return _NO_MODEL
        return str(error)
    return "the plugin is too old; make a new one with `wazn plugin`" if tokens else None
