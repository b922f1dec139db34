"""An index, opened for searching."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar

from wazn.analyzer.container import Container
from wazn.analyzer.model import Model
from wazn.engines.protocol import Engine, FolderEngine, IndexReplacedError
from wazn.engines.server import EngineChoice
from wazn.engines.tantivy import folder as storage
from wazn.expansion.related import STORED_NEIGHBOURS
from wazn.files import StrPath
from wazn.query.request import MAX_FORMS
from wazn.search.hits import Results
from wazn.search.searcher import Searcher, SearchOptions
from wazn.search.suggestions import suggest

_Answer = TypeVar("_Answer")


class Index:
    """An index in any engine. It can be shared between threads, and pickled.

    An index in a folder is searched as it was when it was opened; `refreshed` catches up.

    Args:
        folder: The index's folder, or its name on a server, or a table, or a file from `attach`.
        engine: Where the index lies, if not in the embedded engine. It is the URL of a server
            or a database, an official client, a `Server`, an `OnServer` or `"pyserini"`.

    Attributes:
        folder: The folder or the name, as a path.

    Raises:
        WaznError: If there is no such index, or it is damaged, or it needs a newer wazn.

    Example:
        >>> len(wazn.Index("demo/ar"))
        24
    """

    def __init__(self, folder: StrPath, *, engine: EngineChoice | None = None) -> None:
        self.folder = Path(folder)
        self._searcher = Searcher.at(folder, engine)

    @property
    def model(self) -> Model:
        """The model that the index was built with."""
        return self._searcher.model

    @property
    def preset(self) -> str:
        """The preset that it was built for, which searches use unless told a lighter one."""
        return self._searcher.preset

    @property
    def fields(self) -> dict[str, str]:
        """The type of each field, by its name. Those that are searched have the type `text`."""
        return self._searcher.fields

    def __len__(self) -> int:
        return self._ask(lambda searcher: searcher.reader.count())

    def __getstate__(self) -> Engine:
        """Only the index's address is pickled, so the other process must be able to reach it."""
        return self._searcher.engine

    def __setstate__(self, engine: Engine) -> None:
        Index.__init__(self, engine.name, engine=engine)

    def search(
        self,
        query: str,
        k: int = 10,
        *,
        preset: str | None = None,
        expand: int = STORED_NEIGHBOURS,
        match: str | None = None,
        match_level: str | None = None,
        boost: Mapping[str, float] | str | Sequence[str] | None = None,
        filter: Mapping[str, Any] | str | Sequence[str] | None = None,
        sort: str | None = None,
        offset: int = 0,
        facet: str | Sequence[str] | None = None,
        correct: bool = True,
        prefix: bool = False,
        operators: bool = False,
        synonyms: StrPath | None = None,
        max_forms: int = MAX_FORMS,
    ) -> Results:
        """Find the documents that match a query best.

        Args:
            query: Words, and phrases in double quotes. An empty query lists every document, if
                there is a filter, a sort or a facet.
            k: How many hits to return.
            preset: Which levels to use: `exact`, `stem`, `morph` or `best`. By default it is the
                one that the index was built for.
            expand: How many related stems to add for each word.
            match: How many of the words must match: `any`, `all`, or a share such as `75%`. By
                default it is `any`, or what an attached file's old query asks for.
            match_level: The loosest level that lets a document in: `word`, `stem`, `related` or
                `root`. By default it is `related`.
            boost: Weights by text field, such as `{"title": 3}`. Each field weighs 1 by default.
            filter: Conditions that every hit must meet, such as `["year>=2020", "section=sport"]`.
                A mapping asks for equal values, and a list in it for any one of several keywords.
            sort: A field to order by instead of the score, such as `"date"` or `"date:desc"`.
            offset: How many hits to skip, for a later page.
            facet: Fields whose values to count over all matching documents. `"section:5"` asks
                for the 5 commonest values, and the default is 20.
            correct: Whether to search for the likely corrections of a mistyped word too.
            prefix: Whether the last word is unfinished.
            operators: Whether to read `OR`, `-word`, `word*` and `"a b"~3`.
            synonyms: A file of synonyms in Solr's format.
            max_forms: On an attached index, how many word forms the query's words share, for
                each field of a server.

        Returns:
            One page of hits, the number of all matching documents, and the facets' counts.

        Raises:
            WaznError: If a field is unknown, a value is of the wrong type or out of range, or
                the engine cannot do what is asked.

        Example:
            >>> found = index.search("النفط", filter="section=اقتصاد", sort="date:desc", k=2)
            >>> found.total, [hit.fields["date"] for hit in found]
            (3, ['2024-03-04', '2024-02-12'])
        """
        options = SearchOptions(
            k,
            preset,
            expand,
            match,
            match_level,
            boost,
            filter,
            sort,
            offset,
            facet,
            correct,
            prefix,
            operators,
            synonyms,
            max_forms,
        )
        return self._ask(lambda searcher: searcher.search(query, options))

    def expand(
        self,
        query: str,
        *,
        forms: bool = False,
        placeholder: str | None = None,
        corrections: bool = False,
        **options: Any,
    ) -> dict[str, Any]:
        """Write a query as one clause or one statement, for a request of your own.

        Args:
            query: As for `search`.
            forms: Whether to return the weighted word forms instead, for any other engine.
            placeholder: How your driver writes a parameter: `?`, `$1` or `%s`. By default it is
                `$1` for PostgreSQL, and `?` for SQLite and MySQL.
            corrections: Whether to put the result under `expanded`, beside the lists
                `corrections`, `did_you_mean` and `expansions`.
            options: The other arguments of `search`. The page, the order and the facets are
                not part of a clause, so your request must ask for them itself.

        Returns:
            The clause, as JSON values. An attached table gives `sql` and `params`, and any other
            index that is not on a server gives its plan.

        Raises:
            WaznError: As `search` does.

        Example:
            >>> articles = wazn.Index("articles", engine=wazn.Server(url))
            >>> articles.expand("نفط", preset="exact")["bool"]["must"]
            [{'bool': {'should': [{'term': {'wazn.word': {'value': 'نفط', 'boost': 1.0}}}]}}]
        """
        chosen = SearchOptions(**options)
        self._searcher = self._searcher.refreshed() if self._is_on_server() else self._searcher
        return self._ask(
            lambda searcher: searcher.expand(query, chosen, forms, placeholder, corrections)
        )

    def suggest(self, text: str, k: int = 10) -> list[tuple[str, int]]:
        """Complete a word or a short phrase, as the collection writes it.

        Args:
            text: What has been typed so far.
            k: How many suggestions to return.

        Returns:
            Each completed text with a count, commonest first. A word's count is of its uses, and
            a phrase's is of the documents that have it.

        Raises:
            WaznError: If `k` is out of range.

        Example:
            >>> index.suggest("زيت الز")
            [('زيت الزيتون', 1)]
        """
        return self._ask(lambda searcher: suggest(searcher, text, k))

    def refreshed(self) -> "Index":
        """Catch up with changes that were made since the index was opened.

        It is cheap when nothing has changed, so an application can call it for each request.

        Returns:
            This object if nothing has changed, and else the index opened again.

        Raises:
            WaznError: If the index is gone or damaged.

        Example:
            >>> _ = wazn.delete("demo/ar", "ar-24")
            >>> len(index), len(index.refreshed())
            (24, 23)
        """
        if (searcher := self._searcher.refreshed()) is self._searcher:
            return self
        fresh = object.__new__(type(self))
        fresh.folder, fresh._searcher = self.folder, searcher
        return fresh

    def _is_on_server(self) -> bool:
        """There a name may have moved to an index with another model, and so with other terms."""
        return not isinstance(self._searcher.engine, FolderEngine)

    def _ask(self, question: Callable[[Searcher], _Answer]) -> _Answer:
        try:
            return question(self._searcher)
        except IndexReplacedError:
            self._searcher = self._searcher.refreshed()
            return question(self._searcher)


def load_model(path: StrPath) -> Model:
    """Open a model file, or the model of an index folder.

    Args:
        path: The file or the folder.

    Returns:
        The model.

    Raises:
        WaznError: If there is no model, or it is damaged, or it needs a newer wazn.

    Example:
        >>> wazn.load_model("demo/ar").lang
        'ar'
    """
    location = Path(path)
    if location.is_dir():
        return storage.opened(location, storage.stored_model)
    return Model(Container.open(location))
