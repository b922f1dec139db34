"""Changing an index on a server. A new one is built beside the old, which serves meanwhile."""

import secrets
from abc import abstractmethod
from collections.abc import Callable
from contextlib import suppress
from typing import Generic, TypeVar

from wazn.analyzer.model import Model
from wazn.engines.lucene.catalog import REPLACING, Catalog, CatalogEntry
from wazn.engines.lucene.live_index import LiveIndex
from wazn.engines.lucene.signals import SignalGuard
from wazn.engines.protocol import INDEX_FORMAT, Metadata, Reader, Writer
from wazn.errors import WaznError
from wazn.progress import log

_Catalog = TypeVar("_Catalog", bound=Catalog)


class ServerWriter(Writer, Generic[_Catalog]):
    """Nothing that the owner's application wrote may be lost with the old index."""

    def __init__(self, name: str, catalog: _Catalog, reader: Callable[[], Reader]) -> None:
        self._name, self._catalog, self._reader = name, catalog, reader
        self._old: CatalogEntry | None = None
        self._fingerprint: str | None = None
        self._foreign_ids: set[str] = set()
        self._is_forced = self._is_unpublished = False
        self.new_model: Model | None = None

    def current(self) -> Reader:
        reader = self._reader()
        assert isinstance(reader.revision, CatalogEntry)
        self._old = self._target = reader.revision
        self._refresh()
        return reader

    def check_replaceable(self) -> None:
        keeps_documents, self._old = self._old is not None, self._catalog.replaceable(self._name)
        self._is_forced = self._catalog.options.force and not keeps_documents
        if self._old is None or self._is_forced:
            return
        self._fingerprint = self._fingerprint_of(self._old)
        if keeps_documents:
            self._check_can_be_read_whole(self._old)
            self._foreign_ids = self._foreign_ids_in(self._old)
        else:
            self._check_holds_only_ours(self._old)

    def commit(self, metadata: Metadata) -> None:
        mark = {"format": INDEX_FORMAT, "change": secrets.token_hex(4), **metadata.to_json()}
        if self._target.is_adopted:
            mark.pop("schema")  # It is read from the owner's fields.
        self._refresh()
        self._catalog.update_mark(self._target.name, mark)
        if self._is_unpublished and self._old:
            with SignalGuard().holding():
                self._replace(self._old)
        elif self._is_unpublished:
            self._is_unpublished = False
            self._catalog.publish(self._target.name, self._name)

    def discard(self) -> None:
        if self._is_unpublished:
            with suppress(WaznError):
                self._catalog.drop(self._target.name)

    @abstractmethod
    def _live_index(self, index: str) -> LiveIndex: ...

    @abstractmethod
    def _refresh(self) -> None:
        """Make what was written to the target searchable."""

    @abstractmethod
    def _foreign_ids_in(self, old: CatalogEntry) -> set[str]:
        """Find the documents that wazn did not load, or that have been changed since."""

    @abstractmethod
    def _check_can_be_read_whole(self, old: CatalogEntry) -> None: ...

    def _fingerprint_of(self, old: CatalogEntry) -> str | None:
        return self._live_index(old.name).fingerprint()

    def _new_name(self) -> str:
        return f"{self._name}-{secrets.token_hex(6)}"

    def _check_holds_only_ours(self, old: CatalogEntry) -> None:
        if foreign := self._foreign_ids_in(old):
            raise WaznError(
                f"{self._name} holds {len(foreign):,} documents that wazn did not load, such as"
                f" {min(foreign)!r}, so it is unchanged; --force replaces it all the same"
            )

    def _replace(self, old: CatalogEntry) -> None:
        """A write from now on would be lost, so none is let in. On success the block stays."""
        index = self._live_index(old.name)
        was_paused = index.is_paused() and not old.mark.get(REPLACING)
        try:
            self._catalog.update_mark(old.name, {REPLACING: index.can_pause and not was_paused})
            index.pause()
            if not self._is_forced and self._fingerprint_of(old) != self._fingerprint:
                raise WaznError(
                    f"documents were written to {self._name} meanwhile, so it is"
                    " unchanged; pause the writing and try again"
                )
            if not self._is_forced and self._fingerprint is None:
                self._check_holds_only_ours(old)
            # Should the answer be lost, the name may have moved; so the new index then stays.
            self._is_unpublished = False
            self._live_index(self._target.name).take_over(index)
        except BaseException:
            with suppress(WaznError):
                if not was_paused:
                    index.resume()
                self._catalog.update_mark(old.name, {REPLACING: False})
            raise
        log.info("The previous index stays until you run `wazn remove %s`", old.name)
