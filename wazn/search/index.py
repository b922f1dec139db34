"""An index, opened for searching."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain, starmap
from pathlib import Path
from typing import Any, TypeVar

from wazn.analyzer.batches import batches_of, in_parallel
from wazn.analyzer.container import Container
from wazn.analyzer.model import Model
from wazn.engines.protocol import (
    Capability,
    FolderEngine,
    IndexReplacedError,
    Page,
    Ranking,
    Reader,
    Searchable,
    check_can,
)
from wazn.engines.registry import searchable_at
from wazn.engines.schema import Schema
from wazn.engines.server import EngineChoice
from wazn.engines.tantivy import folder as storage
from wazn.errors import WaznError, check_range
from wazn.expansion.alternatives import SCRIPT, SPELLING
from wazn.expansion.collection import Collection
from wazn.fields import STORED, shown_value
from wazn.files import StrPath
from wazn.query.notation import plan_json, reasons_json
from wazn.query.plan import CLAUSE_BUDGET, Phrase, Plan
from wazn.query.planner import Typing, in_its_languages, plan_query
from wazn.query.request import ID_COLUMN, AnyOf, Search, column_name, weighed_by_field
from wazn.query.weights import default_weights, parts_of, preset_weights, presets_within
from wazn.readers.records import TEXT, Document
from wazn.search.alphabetical import alphabetical_page
from wazn.search.filters import facets_of, field_weights, filters_of, sort_of
from wazn.search.highlights import highlighter
from wazn.search.hits import Hit, Results
from wazn.search.options import SearchOptions
from wazn.search.suggestions import suggest
from wazn.search.vowels import WINDOW, marked_words, reordered

_QUERIES_AT_ONCE = 20
"""Enough that handing them to a thread costs nothing beside running them."""
_WORDS_TRIED = 100
"""Among so many of a model's words, a long one serves to make one that it lacks."""
_IDS_AT_ONCE = 1000
"""Well within every engine's limits on the hits and the values of one search."""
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
        model: The model that the index was built with.
        preset: The preset that it was built for, which searches use unless told a lighter one.

    Raises:
        WaznError: If there is no such index, or it is damaged, or it needs a newer wazn.

    Example:
        >>> len(wazn.Index("demo/ar"))
        24
    """

    def __init__(self, folder: StrPath, *, engine: EngineChoice | None = None) -> None:
        self._open(found := searchable_at(folder, engine), found.reader())

    def _open(self, engine: Searchable, reader: Reader) -> None:
        self.folder, self.engine, self.reader = Path(engine.name), engine, reader
        self.model, metadata = self.reader.model, self.reader.metadata
        self.preset = metadata.preset
        self.schema = Schema.from_json(metadata.schema or {})
        self.has_fields = metadata.schema is not None  # An index of format 1 has none.
        parts = self.model.parts
        self._weights_of = {p: {**default_weights(p.lang), **metadata.weights} for p in parts}
        self.weights = self._weights_of[parts[0]]
        self._collections = {part: Collection(part.vocabulary, self.reader) for part in parts}

    @property
    def fields(self) -> dict[str, str]:
        """The type of each field, by its name. Those that are searched have the type `text`."""
        return {**dict.fromkeys(self.schema.searched, TEXT), **self.schema.types}

    def __len__(self) -> int:
        return self._ask(lambda index: index.reader.count())

    def __getstate__(self) -> Searchable:
        """Only the index's address is pickled, so the other process must be able to reach it."""
        return self.engine

    def __setstate__(self, engine: Searchable) -> None:
        Index.__init__(self, engine.name, engine=engine)

    def search(self, query: str, k: int = 10, **options: Any) -> Results:
        """Find the documents that match a query best.

        Args:
            query: Words, and phrases in double quotes. An empty query lists every document, if
                there is a filter, a sort or a facet.
            k: How many hits to return.
            options: Any of the following, by name.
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
        chosen = SearchOptions(k, **options)
        return self._ask(lambda index: index._results(query, chosen))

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
        # On a server, the name may have moved to an index with another model and other terms.
        if not isinstance(self.engine, FolderEngine):
            self.__dict__ = self.refreshed().__dict__
        return self._ask(lambda index: index.clause(query, chosen, forms, placeholder, corrections))

    def suggest(self, text: str, k: int = 10) -> list[tuple[str, int]]:
        """Complete a word or a short phrase, as the collection writes it.

        Args:
            text: What has been typed so far.
            k: How many suggestions to return.

        Returns:
            Each completed text with a count, commonest first. A word's is its frequency, and
            a phrase's is of the documents that have it.

        Raises:
            WaznError: If `k` is out of range.

        Example:
            >>> index.suggest("زيت الز")
            [('زيت الزيتون', 1)]
        """
        return self._ask(lambda index: suggest(index.reader, index.collection_of, text, k))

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
        is_current = self.engine.revision() == self.reader.revision
        return self if is_current else Index(self.folder, engine=self.engine)

    def _ask(self, question: Callable[["Index"], _Answer]) -> _Answer:
        """Each question sees one state, even if another thread moves this object on."""
        state = object.__new__(Index)
        state.__dict__ = self.__dict__
        try:
            return question(state)
        except IndexReplacedError:
            self.__dict__ = (state := state.refreshed()).__dict__
            return question(state)

    # The members below are for wazn's own use.

    @classmethod
    def over(cls, engine: Searchable, reader: Reader) -> "Index":
        """Search the state that a writer is about to change."""
        (index := object.__new__(cls))._open(engine, reader)
        return index

    def clause(
        self,
        query: str,
        options: SearchOptions,
        forms: bool,
        placeholder: str | None,
        corrections: bool,
    ) -> dict[str, Any]:
        """Do what `expand` does, in the state that was opened."""
        search, reader = self.prepare(query, options), self.reader
        if forms and options.features:
            raise WaznError(f"a list of forms cannot {options.features[0]}")
        found = reader.forms_json(search) if forms else reader.clause(search, placeholder)
        found = found or plan_json(self.plan(query, options))
        if corrections:
            return {"expanded": found, **reasons_json(search.plan or self.plan(query, options))}
        return found

    def collection_of(self, part: Model) -> Collection:
        found = self._collections[part] = self._collections[part].refreshed()
        return found

    def fields_in(self, options: SearchOptions) -> list[str]:
        """List the fields that a search filters or sorts by."""
        schema = self.schema
        columns = [condition.column for condition in filters_of(schema, options.filter)]
        columns += [sort_of(schema, options.sort).column] if options.sort else []
        usable = (name for name, field_type in schema.types.items() if field_type != STORED)
        return [name for name in usable if schema.column(name) in columns]

    def warm_up(self) -> None:
        """Build all that a first typo, Latin word or unknown word would wait for."""
        for part in self.model.parts:
            words = part.vocabulary.tables.words
            tried = range(0, len(words), len(words) // _WORDS_TRIED + 1)
            word = max((words[number][:7] for number in tried), key=len, default="")
            for query in (word, word[::-1] + word[:3], "qzxjkq london", "hgkt"):
                self.plan(query, SearchOptions())
            collection = self.collection_of(part)
            for letter in {word[:1] for word in collection.learned.folded}:
                collection.starting_with(letter)

    def plan(self, query: str, options: SearchOptions) -> Plan:
        preset = self.preset if options.preset is None else options.preset
        parts_of(preset)  # It refuses a wrong name.
        if preset not in presets_within(self.preset):
            raise WaznError(
                f"{self.engine.name} was built for the preset {self.preset};"
                f" index it again with --preset {preset}"
            )

        def plan(part: Model, may_correct: bool) -> Plan:
            weights = preset_weights(preset, self._weights_of[part])
            correct, collection = options.correct and may_correct, self.collection_of(part)
            typing = Typing(
                correct, options.prefix, options.operators, options.synonyms, collection
            )
            matching = options.match or self.reader.match, options.match_level
            return plan_query(part, query, weights, options.expand, *matching, typing)

        return in_its_languages(self.model, query, plan)

    def prepare(self, query: str, options: SearchOptions) -> Search:
        check_range("k", options.k, 1, self.engine.max_hits)
        check_range("offset", options.offset, 0, self.engine.max_hits - options.k)
        plan, k, offset = self.plan(query, options), int(options.k), int(options.offset)
        check_range("max_forms", options.max_forms, 1, CLAUSE_BUDGET)
        search = Search(
            plan,
            k,
            offset,
            max_forms=int(options.max_forms),
            operators=options.operators,
            prefix=options.prefix,
            is_typed=True,
        )
        if not (features := options.features):
            return search
        for feature in features:
            check_can(self.engine, feature)
        if not self.has_fields:
            raise WaznError(
                f"{self.engine.name} was built without fields; run `wazn relearn` to {features[0]}"
            )
        schema, browses = self.schema, not query.strip() and features != [Capability.BOOSTS]
        search = replace(
            search,
            plan=None if browses else plan,
            filters=filters_of(schema, options.filter),
            sort=sort_of(schema, options.sort, self.model.lang) if options.sort else None,
            facets=list(facets_of(schema, options.facet).values()),
        )
        least, extras = field_weights(schema, options.boost)
        if self.engine.is_attached:
            columns = (column_name(name, TEXT) for name in schema.searched if options.boost)
            return replace(search, field_weights={c: least + extras.get(c, 0) for c in columns})
        return weighed_by_field(search, least, extras)

    def _results(self, query: str, options: SearchOptions) -> Results:
        search = self.prepare(query, options)
        page = self.page(query, search)
        plan = search.plan or self.plan("", options)
        highlight = highlighter(self.model, plan)
        hits = [Hit(document, score, highlight) for score, document in page.hits]
        facets, schema = {}, self.schema
        asked = facets_of(schema, options.facet).items()
        for (name, facet), counts in zip(asked, page.facets, strict=True):
            commonest = sorted(counts, key=lambda pair: (-pair[1], pair[0]))[: facet.size]
            facets[name] = {shown_value(value, schema.types[name]): n for value, n in commonest}
        reasons = plan.corrections, plan.did_you_mean, self._expansions(plan)
        return Results(query, page.total, hits, facets, *reasons)

    def _expansions(self, plan: Plan) -> tuple[tuple[str, str, str], ...]:
        """Most ways to write a code, or a word apart, are in no document, and are not told."""
        told = {searched for _, searched, why in plan.expansions if why in (SPELLING, SCRIPT)}
        phrases = {p.text: p for word in plan.words for p in word.phrases if p.text in told}
        for word in () if self.reader.lists_every_word else filter(str.isascii, told - {*phrases}):
            phrases[word] = Phrase(word, {"word": (*word.split(),)}, {"word": 1.0})
        absent = phrases.keys() - set(self._occurring([*phrases.values()]))
        return tuple(one for one in plan.expansions if one[1] not in absent)

    def _occurring(self, phrases: Sequence[Phrase]) -> list[str]:
        """Ask for all at once, and then for each half. Mostly the first request finds none."""
        if not (phrases and self.reader.rank(Search(Plan("", "any", (), tuple(phrases)), 1))):
            return []
        if not (half := len(phrases) // 2):
            return [phrases[0].text]
        return self._occurring(phrases[:half]) + self._occurring(phrases[half:])

    def rank(self, query: str, options: SearchOptions) -> Ranking:
        return self._ranked(query, self.prepare(query, options))

    def rank_all(self, queries: Iterable[str], options: SearchOptions) -> Iterator[Ranking]:
        """Plan each query while the engine, if it lets other threads run, answers earlier ones."""
        prepared = ((query, self.prepare(query, options)) for query in queries)
        if not self.engine.ranks_in_threads:
            return starmap(self._ranked, prepared)
        batches = batches_of(prepared, _QUERIES_AT_ONCE)
        return chain.from_iterable(in_parallel(lambda one: [*starmap(self._ranked, one)], batches))

    def _ranked(self, query: str, search: Search) -> Ranking:
        if marked_words(query) or (search.sort and search.sort.lang):
            return {document.id: score for score, document in self.page(query, search).hits}
        return self.reader.rank(search)

    def page(self, query: str, search: Search) -> Page:
        if search.sort and search.sort.lang:
            return alphabetical_page(self.reader, search, search.sort)
        if search.sort or search.offset >= WINDOW or not (words := marked_words(query)):
            return self.reader.search(search)
        end = search.offset + search.k
        page = self.reader.search(replace(search, offset=0, k=max(end, WINDOW)))
        return page._replace(hits=reordered(page.hits, words, end)[search.offset :])

    def documents(self, ids: Sequence[str]) -> dict[str, Document]:
        pages = map(self.reader.search, _by_id(ids))
        return {document.id: document for page in pages for _, document in page.hits}

    def missing(self, ids: Sequence[str]) -> list[str]:
        """List those of the ids that no document has."""
        found = {identifier for search in _by_id(ids) for identifier in self.reader.rank(search)}
        return [identifier for identifier in ids if identifier not in found]


def _by_id(ids: Sequence[str]) -> Iterable[Search]:
    batches = batches_of(ids, _IDS_AT_ONCE)
    return (Search(None, len(batch), filters=[AnyOf(ID_COLUMN, batch)]) for batch in batches)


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
