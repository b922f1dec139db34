"""The API's routes over an index that other processes may change at any time."""

from threading import Lock

from wazn import WaznError
from wazn.engines.protocol import Engine, FolderEngine
from wazn.files import StrPath
from wazn.indexer.searcher import Searcher
from wazn.progress import log
from wazn.query.synonyms import load_synonyms
from wazn.web.api import Route, routes
from wazn.web.comparison import Comparison


class LiveRoutes:
    def __init__(self, engine: Engine, synonyms: StrPath | None) -> None:
        self._synonyms = synonyms
        self._refreshing, self.holds_a_copy = Lock(), isinstance(engine, FolderEngine)
        self.problem: str | None = None
        self._use(Searcher(engine))
        if synonyms:  # Refuse a bad file now, and not at each search.
            load_synonyms(self._searcher.model, synonyms)

    def current(self) -> dict[str, Route]:
        """Return the routes of the newest state, or of the last one if the newest cannot open."""
        with self._refreshing:
            try:
                if (searcher := self._searcher.refreshed()) is not self._searcher:
                    self._use(searcher)
                self.problem = None
            except WaznError as error:
                if str(error) != self.problem:
                    log.warning("%s; serving the index as it was", error)
                self.problem = str(error)
            return self._routes

    def _use(self, searcher: Searcher) -> None:
        self._searcher = searcher
        self._routes = routes(searcher, Comparison(searcher), self._synonyms)
