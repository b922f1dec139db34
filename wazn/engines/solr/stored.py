"""Reading what an index stores, past the parameters that the owner's handlers add to a search."""

from collections.abc import Mapping, Sequence
from typing import Any

from wazn.engines.adoption.protocol import hidden_documents
from wazn.engines.connection import ServerError
from wazn.engines.solr.client import Client
from wazn.errors import WaznError

_NARROWING = ("shards", "_route_", "collection", "distrib", "rq", "json.filter", "minExactCount")
"""Parameters that hide documents, and that no neutral value overrides."""
_ADD_A_HANDLER = '{"add-requesthandler": {"name": "/all", "class": "solr.SearchHandler"}}'
_LOOKS = 5
"""A commit may come between two counts, and they are then taken again."""


def unfiltered(client: Client, key: str) -> Client:
    """Find a search handler that shows every document as it is stored. `/select` comes first."""
    neutral = {"fq": "*:*", "fl": key, "group": "false", "start": "0", "defType": "lucene"}
    handlers = client.get("config", "requestHandler")["config"]["requestHandler"]
    others = [
        name
        for name, about in handlers.items()
        if about.get("class", "").endswith("SearchHandler") and "components" not in about
    ]
    causes = []
    for name in dict.fromkeys(["/select", *others]):
        candidate = Client(client.connection, client.name, name, neutral)
        if not (cause := _forced_parameter(candidate, handlers.get(name, {}))):
            return candidate
        causes.append(f"{name} {cause}")
    raise WaznError(
        f"wazn cannot read all of {client.name}, as its handler {causes[0]}, so a copy would lose"
        f" data; add a handler without filters by posting {_ADD_A_HANDLER} to its /config"
    )


def check_searches_see_all(client: Client, cores: Sequence[Client]) -> None:
    """Compare a search with each core's own count, which no handler or component touches."""

    def stored() -> list[tuple[int, int]]:
        about = (core.get("admin", "luke", show="index", numTerms=0)["index"] for core in cores)
        return [(index["version"], index["numDocs"]) for index in about]

    for _ in range(_LOOKS):
        before = stored()
        seen = client.count(**{"shards.preference": "replica.leader:true"})
        if before == stored():
            if (unseen := sum(count for _, count in before) - seen) > 0:
                cause = f"check the filters and components of its handler {client.handler}"
                raise hidden_documents(client.name, unseen, cause)
            return


def _forced_parameter(client: Client, definition: Mapping[str, Any]) -> str | None:
    """Ask which parameters took effect, as they may also come from `initParams` or a named set."""
    asked = {"q": "*:*", "rows": "0", "sort": f"{client.neutral['fl']} asc"}
    try:
        header = client.select({}, echoParams="all", **asked).get("responseHeader")
    except ServerError as error:
        if error.status not in (400, 403, 404):
            raise
        return f"fails ({error})"
    declared = definition.get("appends", {}) | definition.get("invariants", {})
    effective = declared | (header or {}).get("params", {})
    expected = {**client.neutral, **asked}
    for name, value in effective.items():
        if name in _NARROWING or str(value).lower() != expected.get(name, str(value)).lower():
            return f"sets {name} for every search"
    return None
