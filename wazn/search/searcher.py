"""Searching an opened index, in whatever engine it lies."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, islice, starmap
from typing import TYPE_CHECKING, Any, cast

from wazn.analyzer.batches import in_parallel
from wazn.analyzer.model import Model
from wazn.engines.protocol import Engine, Feature, Page, Ranking, Reader, check_can
from wazn.engines.registry import engine_at
from wazn.engines.schema import Schema
from wazn.engines.server import EngineChoice
from wazn.errors import WaznError, check_range
from wazn.expansion.alternatives import SCRIPT, SPELLING
from wazn.expansion.collection import Collection
from wazn.expansion.related import STORED_NEIGHBOURS
from wazn.fields import STORED, shown_value
from wazn.files import StrPath
from wazn.query.expansion import forms_in_model
from wazn.query.export import plan_json, reasons_json
from wazn.query.plan import CLAUSE_BUDGET, Phrase, Plan
from wazn.query.planner import Typing, in_its_languages, plan_query
from wazn.query.request import ID_COLUMN, MAX_FORMS, AnyOf, Search, column_name, weighed_by_field
from wazn.query.weights import default_weights, parts_of, preset_weights, presets_within
from wazn.readers.records import TEXT, Document
from wazn.search.alphabetical import alphabetical_page
from wazn.search.filters import Boosts, Filters, facets_of, field_weights, filters_of, sort_of
from wazn.search.highlights import highlighter
from wazn.search.hits import Hit, Results
from wazn.search.vowels import WINDOW, marked_words, reordered

if TYPE_CHECKING:
    from wazn.engines.attachment.adapter import AttachedReader

_QUERIES_AT_ONCE = 20
"""Enough that handing them to a thread costs nothing beside running them."""
_WORDS_TRIED = 100
"""Among so many of a model's words, a long one serves to make one that it lacks."""
_IDS_AT_ONCE = 1000
"""Well within every engine's limits on the hits and the values of one search."""


@dataclass(frozen=True)
class SearchOptions:
    """The arguments of `Index.search`, which describes them."""

    k: int = 10
    preset: str | None = None
    expand: int = STORED_NEIGHBOURS
    match: str | None = None
    match_level: str | None = None
    boost: Boosts = None
    filter: Filters = None
    sort: str | None = None
    offset: int = 0
    facet: str | Sequence[str] | None = None
    correct: bool = True
    prefix: bool = False
    operators: bool = False
    synonyms: StrPath | None = None
    max_forms: int = MAX_FORMS

    @property
    def features(self) -> list[Feature]:
        asked = {
            Feature.BOOSTS: self.boost,
            Feature.FILTERS: self.filter,
            Feature.SORTING: self.sort,
            Feature.FACETS: self.facet,
        }
        return [feature for feature, value in asked.items() if value]


class Searcher:
    """One state of an index. Several threads may use it at once."""

    def __init__(self, engine: Engine, reader: Reader | None = None) -> None:
        self.engine, self.reader = engine, reader or engine.reader()
        self.model, metadata = self.reader.model, self.reader.metadata
        self.preset = metadata.preset
        self.weights: dict[str, float] = {**default_weights(self.model.lang), **metadata.weights}
        self.schema = None if metadata.schema is None else Schema.from_json(metadata.schema)
        parts = self.model.parts
        self._weights_of = {p: {**default_weights(p.lang), **metadata.weights} for p in parts}
        self._weights_of[parts[0]] = self.weights
        self._collections = {part: Collection(part.vocabulary, self.reader) for part in parts}

    @classmethod
    def at(cls, name: StrPath, engine: EngineChoice | None = None) -> "Searcher":
        return cls(engine_at(name, engine))

    def collection_of(self, part: Model) -> Collection:
        found = self._collections[part] = self._collections[part].refreshed()
        return found

    @property
    def fields(self) -> dict[str, str]:
        schema = self.schema or Schema()
        return {**dict.fromkeys(schema.searched, TEXT), **schema.types}

    def fields_in(self, options: SearchOptions) -> list[str]:
        """List the fields that a search filters or sorts by."""
        schema = self.schema or Schema()
        columns = [condition.column for condition in filters_of(schema, options.filter)]
        columns += [sort_of(schema, options.sort).column] if options.sort else []
        usable = (name for name, field_type in schema.types.items() if field_type != STORED)
        return [name for name in usable if schema.column(name) in columns]

    def refreshed(self) -> "Searcher":
        return self if self.engine.revision() == self.reader.revision else Searcher(self.engine)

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
        if (schema := self.schema) is None:
            raise WaznError(
                f"{self.engine.name} was built without fields; run `wazn relearn` to {features[0]}"
            )
        browses = not query.strip() and features != [Feature.BOOSTS]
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

    def expand(
        self,
        query: str,
        options: SearchOptions,
        forms: bool = False,
        placeholder: str | None = None,
        corrections: bool = False,
    ) -> dict[str, Any]:
        """Write the engine's own clause for a query, or else the plan. Or write its word forms."""
        if corrections:
            plan = self.plan(query, options)
            expanded = self.expand(query, options, forms, placeholder)
            return {"expanded": expanded, **reasons_json(plan)}
        search = self.prepare(query, options)
        if forms and options.features:
            raise WaznError(f"a list of forms cannot {options.features[0]}")
        if self.engine.is_attached:
            reader = cast("AttachedReader", self.reader)
            return reader.forms_json(search) if forms else reader.clause(search, placeholder)
        if forms:
            return forms_in_model(self.model, search)
        return self.reader.clause(search) or plan_json(self.plan(query, options))

    def search(self, query: str, options: SearchOptions) -> Results:
        search = self.prepare(query, options)
        page = self.page(query, search)
        plan = search.plan or self.plan("", options)
        highlight = highlighter(self.model, plan)
        hits = [Hit(document, score, highlight) for score, document in page.hits]
        facets, schema = {}, self.schema or Schema()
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
        groups = iter(lambda: list(islice(prepared, _QUERIES_AT_ONCE)), [])
        return chain.from_iterable(
            in_parallel(lambda group: [*starmap(self._ranked, group)], groups)
        )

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
    batches = (ids[start : start + _IDS_AT_ONCE] for start in range(0, len(ids), _IDS_AT_ONCE))
    return (Search(None, len(batch), filters=[AnyOf(ID_COLUMN, batch)]) for batch in batches)
