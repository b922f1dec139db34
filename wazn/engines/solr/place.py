"""How a Solr keeps its indexes. An index has one lasting name here, whatever users call it."""

from collections.abc import Mapping
from typing import Any, Protocol

from wazn.analyzer.model import Model
from wazn.engines.connection import Connection
from wazn.engines.solr.client import Client
from wazn.engines.solr.schema import Files
from wazn.errors import WaznError
from wazn.files import StrPath


class Place(Protocol):
    connection: Connection
    can_pause: bool = True
    _home: StrPath | None

    def __init__(self, connection: Connection, home: StrPath | None) -> None:
        self.connection, self._home = connection, home

    def indexes(self, name: str) -> list[str]:
        """List the indexes that answer to a name."""

    def address(self, index: str) -> str | None:
        """Return the name under which an index answers now, if it exists."""

    def client(self, index: str) -> Client:
        if (address := self.address(index)) is None:
            raise WaznError(f"the server has no indexes named {index!r}")
        return Client(self.connection, address)

    def shards(self, index: str) -> list[str]:
        return [""]

    def leaders(self, index: str) -> list[Client]:
        """Give the core that takes the writes of each shard."""
        return [self.client(index)]

    def routing_field(self, index: str) -> str | None:
        """Name the field that chooses a document's shard, if its id does not."""
        return None

    def match_replicas(self, index: str, like: str) -> None:
        """Add replicas until an index has as many as another."""
        return

    def check_can_create(self) -> None:
        return

    def check_can_copy(self, index: str) -> None:
        return

    def model_files(self, model: Model) -> Files:
        """Put a model where the plugin finds it, or return it as part of the configuration."""

    def create(self, index: str, files: Files, like: str | None, sizes: Mapping[str, Any]) -> None:
        """Make an empty index, with the shards and replicas of another unless given `sizes`."""

    def wait_until_created(self, index: str) -> None:
        """A run that was killed may have left the server at work on an index."""
        return

    def delete(self, index: str) -> None: ...

    def aliases(self, index: str, public: str) -> list[str]:
        """List the names by which applications reach an index. `public` is one that we know."""

    def publish(self, index: str, name: str) -> None:
        """Give an index a name that is free."""

    def unpublish(self, name: str) -> None:
        return

    def move(self, old: str, new: str) -> None:
        """Give one index the names of another."""

    def is_paused(self, index: str) -> bool:
        return False

    def set_paused(self, index: str, is_paused: bool) -> None:
        return
