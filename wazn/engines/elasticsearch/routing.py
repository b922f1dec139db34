"""Finding the shard of a document that the application routes by a key of its own."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from wazn.engines.adoption.mirror import batches
from wazn.engines.adoption.protocol import Key
from wazn.engines.connection import Connection
from wazn.engines.elasticsearch.bulk import Changes
from wazn.engines.elasticsearch.catalog import aliases_of
from wazn.engines.elasticsearch.searches import scan
from wazn.engines.elasticsearch.sides import IndexSide
from wazn.engines.elasticsearch.stored import unfiltered
from wazn.errors import WaznError

ROUTING = "_routing"
"""The field in which a document that wazn adds gives its key. It is not stored in the source."""


class Router:
    """Routes the writes to an index, which the user reaches by `name`."""

    def __init__(self, connection: Connection, name: str, index: str) -> None:
        self._connection, self._name, self._side = connection, name, IndexSide(connection, index)
        # An alias with a key of its own routes each write itself.
        self._needs_keys = self._side.is_routed() and (
            "index_routing" not in aliases_of(connection, index).get(name, {})
        )

    def keys(self, ids: Sequence[str]) -> dict[str, Key]:
        """Find where these documents lie. One that is not there is left out."""
        if not self._needs_keys:
            return {identifier: Key(identifier) for identifier in ids}
        found = self._routings(ids)
        return {identifier: self._only(identifier, found[identifier]) for identifier in found}

    def routed(self, documents: Iterable[tuple[str, dict[str, Any]]]) -> Changes:
        """A document that exists keeps its key. All are checked before the first is written."""
        if not self._needs_keys:
            return (
                (Key(identifier, str(source.pop(ROUTING, ""))), source)
                for identifier, source in documents
            )
        listed = list(documents)
        found, changes = self._routings([identifier for identifier, _ in listed]), []
        for identifier, source in listed:
            if ROUTING in source:
                changes.append((Key(identifier, str(source.pop(ROUTING))), source))
            else:
                changes.append((self._only(identifier, found.get(identifier, [])), source))
        return changes

    def _routings(self, ids: Sequence[str]) -> Mapping[str, list[str]]:
        found: dict[str, list[str]] = {}
        parameters = unfiltered(self._side.settings())
        for batch in batches(dict.fromkeys(ids)):
            body = {"query": {"ids": {"values": batch}}, "_source": False}
            for hit in scan(self._connection, self._name, body, **parameters):
                found.setdefault(hit["_id"], []).append(hit.get(ROUTING, ""))
        return found

    def _only(self, identifier: str, routings: Sequence[str]) -> Key:
        if len(routings) == 1:
            return Key(identifier, routings[0])
        problem = f"has {len(routings)} documents" if routings else "has no document"
        raise WaznError(
            f"{self._name} routes documents by a key of its own, and {problem} {identifier!r};"
            f" use an alias that has the key, or add the document with the key in a field"
            f" {ROUTING}; nothing was changed"
        )
