"""An index on a server, where the owner's own indexes lie too. The server analyzes the text."""

import secrets
from abc import abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, ClassVar, Self, cast

from wazn.analyzer.model import Model
from wazn.engines.lucene.analysis import local_model_file
from wazn.engines.lucene.catalog import REPLACING, Catalog, CatalogEntry
from wazn.engines.lucene.live_index import Adoption, NotAdoptedError
from wazn.engines.lucene.writer import ServerWriter
from wazn.engines.protocol import Capability, Engine, Reader, Writer
from wazn.engines.registry import engine_at
from wazn.engines.server import OnServer, Server
from wazn.errors import WaznError
from wazn.progress import log


class ServerEngine(Engine):
    lacks: ClassVar[Mapping[Capability, str]] = {
        Capability.ATOMIC_CHANGES: "run the same command again to finish it",
    }

    def __init__(self, name: str, engine: object) -> None:
        if not isinstance(engine, OnServer):
            engine = OnServer(engine if isinstance(engine, Server) else Server(cast("str", engine)))
        self.name, self._options = name, engine
        self._last_model: Model | None = None
        """Holding the model saves fetching it again after each change."""

    @property
    def options(self) -> OnServer:
        return self._options

    @abstractmethod
    def catalog(self) -> Catalog: ...

    @abstractmethod
    def texts(self, fields: Sequence[str]) -> Iterator[list[str]]:
        """Yield each document's values in these fields. The index may be anyone's."""

    @abstractmethod
    def _reader(self, live: CatalogEntry, model: Model) -> Reader: ...

    @abstractmethod
    def _writer(self) -> ServerWriter[Any]: ...

    def revision(self) -> object:
        return self.catalog().searched(self.name)

    def reader(self) -> Reader:
        self._warn_of(live := (catalog := self.catalog()).searched(self.name))
        last = self._last_model
        held = last if last and last.checksum == live.mark["checksum"] else None
        self._last_model = catalog.model_of(self.name, live, self.options.model or held)
        return self._reader(live, self._last_model)

    def keep(self, model: Model) -> None:
        if self.options.saves_model:
            model.save(path := local_model_file(self.name, model.checksum))
            log.info("Wrote the model to %s", path)

    def copy_reader(self) -> Reader:
        """Open the index of this lasting name, which a switch may have taken from a Solr core."""
        return type(self)(self.catalog().address(self.name), self.options).reader()

    @contextmanager
    def writer(self) -> Iterator[Writer]:
        self.find(self.name)  # Refuse a wrong name or server before the long work.
        writer = self._writer()
        try:
            yield writer
        finally:
            writer.discard()
        if model := writer.new_model:
            self._last_model = model
            self._options = replace(self.options, model=self.options.model and model)

    @classmethod
    @contextmanager
    def temporary(cls, engine: object) -> Iterator[Self]:
        index = cls(f"wazn-eval-{secrets.token_hex(4)}", engine)
        index.is_temporary = True
        with index.writer() as writer:
            writer.check_replaceable()
        try:
            yield index
        finally:
            if found := (catalog := index.catalog()).find(index.name):
                catalog.unpublish(index.name)
                catalog.drop(found.name)

    def find(self, name: str) -> CatalogEntry | None:
        """A command that refuses the owner's own index still says if a switch left it paused."""
        try:
            return self.catalog().find(name)
        except NotAdoptedError:
            for copy in self.catalog().copies_of(self.name):
                self._warn_of(copy._replace(standing_in_for=None))
            raise

    def _warn_of(self, live: CatalogEntry) -> None:
        if live.is_adopted and (blocked := Adoption.from_mark(live.mark).blocked_writes(live.name)):
            log.warning("%s", blocked)
        if live.mark.get(REPLACING) and live.name != self.name:
            log.warning(
                "%s refuses writes, as it is being replaced or that was killed;"
                " if nothing is running, `wazn relearn %s` gives the writes back",
                *(live.name, self.name),
            )
        if live.standing_in_for:
            log.warning(
                "%s is your own index at present, so words match only as its analyzers read them;"
                " `wazn switch %s` changes that",
                *(self.name, live.name),
            )


def on_server(name: str, engine: object) -> ServerEngine:
    if not isinstance(found := engine_at(name, engine), ServerEngine):
        raise WaznError("this needs a server; give its URL as the engine")
    return found
