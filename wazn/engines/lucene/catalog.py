"""What wazn keeps on a server about each index that it made: its mark, and its model.

The model is stored as documents, so that a second machine needs only the URL. See docs/formats.md.
"""

import base64
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from wazn.analyzer.container import Container
from wazn.analyzer.model import Model, as_model
from wazn.engines.lucene.analysis import local_model_file
from wazn.engines.lucene.live_index import NotAdoptedError
from wazn.engines.server import OnServer
from wazn.errors import WaznError
from wazn.files import StrPath

REPLACING = "replacing"
"""True in the mark of an index that wazn built, once wazn has paused that index to replace it."""
_PART = 3_000_000
"""Bytes. In Base64 it stays under the 10 MiB that small managed clusters allow a request."""


class CatalogEntry(NamedTuple):
    """An index that wazn made."""

    name: str
    mark: Mapping[str, Any]
    mappings: Mapping[str, Any] = {}
    """Elasticsearch keeps the mark in the mappings, and so gives both at once."""
    standing_in_for: str | None = None
    """For a copy that is not in use, the owner's own index that the name leads to instead."""

    @property
    def is_adopted(self) -> bool:
        return "adopted" in self.mark


class Catalog(ABC):
    """A `name` is what the user calls an index, and is often an alias. An `index` is lasting."""

    def __init__(self, options: OnServer) -> None:
        self.options, self.connection = options, options.server.connection

    @abstractmethod
    def find(self, name: str) -> CatalogEntry | None:
        """Return the index that answers to a name. Raise NotAdoptedError for someone else's."""

    @abstractmethod
    def copies_of(self, name: str) -> list[CatalogEntry]:
        """List the copies of the index that answers to a name, as far as this user may see them."""

    @abstractmethod
    def aliases(self, entry: CatalogEntry) -> list[str]: ...

    @abstractmethod
    def update_mark(self, index: str, changes: Mapping[str, Any]) -> None: ...

    @abstractmethod
    def publish(self, index: str, name: str) -> None:
        """Give an index a name that is free."""

    @abstractmethod
    def drop(self, index: str, *, is_adopted: bool = False) -> None:
        """Delete an index and its model."""

    @abstractmethod
    def _model_part(self, index: str, is_adopted: bool, number: int) -> Any: ...

    def address(self, index: str) -> str:
        """Return the name under which an index answers now."""
        return index

    def unpublish(self, name: str) -> None:
        """Take a name away, on a server that will not delete an index that has one."""
        return

    def live(self, name: str) -> CatalogEntry:
        if (found := self.find(name)) is None:
            raise WaznError(f"the server has no indexes named {name!r}")
        return found

    def searched(self, name: str) -> CatalogEntry:
        """After a switch back, the name leads to the owner's index, for which its copy answers."""
        try:
            return self.live(name)
        except NotAdoptedError:
            if not (copies := self.copies_of(name)):
                raise
            return copies[-1]

    def replaceable(self, name: str) -> CatalogEntry | None:
        """Return the index that a new one of this name would replace."""
        if (old := self.find(name)) and old.is_adopted:
            raise WaznError(
                f"{name} is an adopted index with fields of its own; for a new model,"
                f" run `wazn adopt {name} --into NEW` and switch to that"
            )
        if old and old.name.rpartition("-")[0] != name:
            raise WaznError(f"{name} is another name of {old.name}; choose another name")
        return old

    def stored_model(self, index: str, *, is_adopted: bool) -> Model | None:
        if (first := self._model_part(index, is_adopted, 0)) is None:
            return None
        rest = (self._model_part(index, is_adopted, n) for n in range(1, first["parts"]))
        data = b"".join(base64.b64decode(part["data"]) for part in (first, *filter(None, rest)))
        return Model(Container(data, f"of {index!r}"))

    def model_of(self, name: str, entry: CatalogEntry, given: Model | StrPath | None) -> Model:
        file = local_model_file(name, checksum := entry.mark["checksum"])
        model = as_model(given or file) if given or file.exists() else None
        if not (model := model or self.stored_model(entry.name, is_adopted=entry.is_adopted)):
            raise WaznError(f"{file} is not here; name the model of {name!r} with --model")
        if model.checksum != checksum:
            other = model.checksum[:16]
            raise WaznError(f"{name!r} was built with another model ({checksum[:16]}), not {other}")
        return model


def model_parts(model: Model) -> Iterator[tuple[int, dict[str, Any]]]:
    """The first part comes last, so that a model is whole once that one is there."""
    data = model.vocabulary.tables.container.data
    starts = range(0, len(data), _PART)
    for number in reversed(range(len(starts))):
        part = base64.b64encode(data[starts[number] : starts[number] + _PART]).decode()
        yield number, {"parts": len(starts), "data": part}
