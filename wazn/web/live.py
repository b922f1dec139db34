"""Following an index as it changes, without making a request wait for a large one to open."""

import gc
from concurrent.futures import Future, ThreadPoolExecutor
from threading import Lock

from wazn.engines.protocol import FolderEngine, Searchable
from wazn.errors import WaznError
from wazn.expansion.synonyms import load_synonyms
from wazn.files import StrPath
from wazn.progress import log
from wazn.search.index import Index
from wazn.web.api import Route, routes
from wazn.web.comparison import Comparison

_MANY_WORDS = 20_000
"""An attached file with fewer is ready in a fraction of the second that an application waits."""


class LiveRoutes:
    def __init__(self, engine: Searchable, synonyms: StrPath | None) -> None:
        self._engine, self._synonyms, self._refreshing = engine, synonyms, Lock()
        self.holds_a_copy = isinstance(engine, FolderEngine) or engine.is_attached
        self.problem: str | None = None
        self._opener = ThreadPoolExecutor(1, "wazn-open")
        self._opening: Future[Index] | None = None
        self._tried: object = None
        self._use(self._opened())
        if synonyms:  # Refuse a bad file now, and not at each search.
            load_synonyms(self._index.model, synonyms)

    def current(self, *, waits: bool = False) -> dict[str, Route]:
        """Return the routes of the newest state that is ready. If it `waits`, all states are."""
        if waits:
            self.current()
            if opening := self._opening:
                opening.exception()
        with self._refreshing:
            try:
                self._refresh()
                self.problem = None
            except WaznError as error:
                if str(error) != self.problem:
                    log.warning("%s; serving the index as it was", error)
                self.problem = str(error)
            return self._routes

    def check(self) -> None:
        self._index.reader.check()

    def _refresh(self) -> None:
        if not self._engine.is_attached:
            if (index := self._index.refreshed()) is not self._index:
                self._use(index)
            return
        revision = self._engine.revision()
        if revision != self._tried:
            self._tried, self._opening = revision, self._opener.submit(self._opened)
        is_small = len(self._index.model.vocabulary.tables.words) < _MANY_WORDS
        if self._opening and (is_small or self._opening.done()):
            self._use(self._opening.result())  # One that failed is kept, and fails again.
            self._opening = None
            self._opener.submit(gc.collect)  # The earlier file's tables refer to each other.

    def _opened(self) -> Index:
        index = Index(self._engine.name, engine=self._engine)
        index.warm_up()
        return index

    def _use(self, index: Index) -> None:
        self._index = index
        self._tried = index.reader.revision
        self._routes = routes(index, Comparison(index), self._synonyms)
