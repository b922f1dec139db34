"""What a server's adapter provides so that an owner's index can be adopted."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any, Generic, TypeVar

from wazn.analyzer.model import Model
from wazn.engines.lucene.catalog import Catalog
from wazn.engines.lucene.live_index import Adoption, LiveIndex

_Catalog = TypeVar("_Catalog", bound=Catalog)


class Adopter(ABC, Generic[_Catalog]):
    """Makes and manages the copy of one name, which need not exist yet."""

    def __init__(self, name: str, catalog: _Catalog) -> None:
        self.name, self._catalog = name, catalog
        self._options, self._connection = catalog.options, catalog.connection

    @abstractmethod
    def record(self) -> Adoption | None:
        """Return None if the name is free. Refuse a name that is taken by anything else."""

    def mark(self) -> Mapping[str, Any]:
        """Return all that is stored about the copy, which must exist."""
        return self._catalog.live(self._catalog.address(self.name)).mark

    @abstractmethod
    def is_copy(self, index: str) -> bool: ...

    def save(self, record: Adoption) -> None:
        self._catalog.update_mark(self.name, record.to_mark())

    @abstractmethod
    def source_of(self, name: str, fields: Sequence[str]) -> str:
        """Return the index behind a name. Refuse one that cannot be copied whole."""

    @abstractmethod
    def fields_with_synonyms(self, record: Adoption) -> list[str]:
        """List the text fields to which the owner's own analyzers apply synonyms."""

    @abstractmethod
    def create(self, record: Adoption, model: Model, metadata: Mapping[str, Any]) -> None:
        """Store the model, and then make an empty copy."""

    def store_queries(self, record: Adoption) -> None:
        """Store the queries for applications without wazn, to suit the index that is in use."""
        return

    @abstractmethod
    def live_index(self, name: str) -> LiveIndex: ...

    @abstractmethod
    def old_results(
        self, record: Adoption, text: str, least: str, k: int, query: Any | None
    ) -> tuple[int, dict[str, float]]:
        """Search the source with a query of the server's, or else plainly in the text fields.

        `least` is the plain query's `minimum_should_match`.
        """
