"""What an adapter provides. Everything else that an index does is written once, above this.

An `Engine` is one index in one search engine. As in Lucene, it is searched through a `Reader`
and changed through a `Writer`. An adapter subclasses the three, and registry.py names it.
"""

import tempfile
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass, field, replace
from enum import StrEnum
from pathlib import Path
from typing import Any, ClassVar, NamedTuple, Protocol, Self

from wazn.analyzer.model import Model
from wazn.errors import WaznError
from wazn.fields import Indexed
from wazn.limits import MAX_HITS, MAX_QUERY_LENGTH, MAX_SORTED_KEYWORDS
from wazn.query.form_groups import forms_in_model
from wazn.query.plan import Clause, Plan, Word
from wazn.query.request import Facet, Search
from wazn.query.weights import DEFAULT_PRESET, Weights, default_weights, preset_weights
from wazn.readers.records import Document

_SHORTEST_START, _DOCUMENTS_READ = 3, 10
"""A server pays much for the many words behind a shorter start. More documents take too long."""

Ranking = Mapping[str, float]
"""Scores by document id, in the order of the results."""
Ranker = Callable[[str], Ranking]


class Capability(StrEnum):
    """What an adapter may lack. Each value ends the sentence "The engine cannot ..."."""

    STORAGE = "keep an index for later use"
    BOOSTS = "weigh fields"
    FILTERS = "filter by a field"
    SORTING = "sort by a field"
    FACETS = "count by value"
    ATOMIC_CHANGES = "undo an add or a delete that is cut short"


class Layout(NamedTuple):
    """What an index has room for. All names are of columns, made of ASCII letters, digits and _."""

    levels: tuple[str, ...]
    """The levels at which a document's title and text are indexed together."""
    texts: tuple[str, ...] = ()
    """Text fields that are also indexed by themselves, at those of FIELD_LEVELS in `levels`."""
    keywords: tuple[str, ...] = ()
    numbers: tuple[str, ...] = ()


class Entry(NamedTuple):
    """A document to store, with what it has in each column of the layout."""

    document: Document
    texts: Mapping[str, str]
    values: Mapping[str, Indexed]


@dataclass(frozen=True)
class Metadata:
    """What an adapter stores beside the documents, as JSON, and gives back unread."""

    preset: str = DEFAULT_PRESET
    """The richest preset whose levels are indexed."""
    weights: Weights = field(default_factory=dict)
    """Level weights fitted to the user's judgements, if any."""
    schema: Mapping[str, Any] | None = None
    """An index of format 1 has none."""

    def level_weights(self, lang: str) -> Weights:
        """Return the weights with which the index's own preset searches."""
        return preset_weights(self.preset, {**default_weights(lang), **self.weights})

    def to_json(self) -> dict[str, Any]:
        stored = {"preset": self.preset, "weights": dict(self.weights)}
        return stored if self.schema is None else stored | {"schema": self.schema}

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> "Metadata":
        preset = stored.get("preset", DEFAULT_PRESET)
        return cls(preset, stored.get("weights", {}), stored.get("schema"))


INDEX_FORMAT = 2
"""The newest format of an index, in any engine. docs/formats.md describes each."""


class Page(NamedTuple):
    total: int
    hits: Sequence[tuple[float, Document]]
    facets: Sequence[Sequence[tuple[str | float, int]]] = ()
    """For each facet of the search, at least its commonest values with their counts."""


class IndexReplacedError(WaznError):
    """The index that a reader was opened on is gone. A new reader may find its successor."""


def having_words(words: Iterable[str], k: int) -> Search:
    """Write a search for any of some folded words, just as they are."""
    clauses = tuple(Clause("word", word, 1.0) for word in words)
    return Search(Plan("", "any", (Word("", clauses),), ()), k)


def spellings_in(model: Model, document: Document, start: str) -> set[str]:
    """Collect the spellings on a document's first pages whose folded forms start so."""
    script = model.vocabulary.script
    words = [*{*script.spellings(f"{document.title} . {document.text[:MAX_QUERY_LENGTH]}")}]
    folded = zip(words, script.fold_all(words), strict=False)
    return {spelling for spelling, word in folded if word.startswith(start)}


class Reader(Protocol):
    """An opened index. Several threads may use it at once."""

    model: Model
    metadata: Metadata
    revision: object
    """What `Engine.revision` returned for this state of the index."""
    is_connected: bool = True
    """An attached file that was opened without its engine can expand a query, but not search."""
    match: str = "any"
    """How many of a query's words must match, unless the search says so."""
    holds_folded_words: bool = True
    """If not, the owner's analyzer made the terms, and a word is asked for as it was typed."""
    lists_every_word: bool = False
    """Whether `words` and `frequency` are quick and complete. If not, the model's words serve."""

    def count(self) -> int:
        """Count the documents."""

    def documents(self) -> Iterator[Document]:
        """Yield every document as it was stored."""

    def search(self, search: Search) -> Page:
        """Translate a search into the engine's query, and run it."""

    def rank(self, search: Search) -> Ranking:
        """Return only the ids and scores. Override it if that is cheaper than `search`."""
        return {document.id: score for score, document in self.search(search).hits}

    def keywords(self, search: Search, column: str) -> Mapping[str, int] | None:
        """Count the hits of each keyword, to sort by. None leaves the order to the engine."""
        facets = [Facet(column, MAX_SORTED_KEYWORDS)]
        (counts,) = self.search(replace(search, k=1, offset=0, sort=None, facets=facets)).facets
        return {str(value): n for value, n in counts} if len(counts) < MAX_SORTED_KEYWORDS else None

    def holds(self, word: str, spelling: str) -> bool:
        """Say whether some document has a folded word, which was typed as `spelling`."""
        return bool(self.rank(having_words([word], 1)))

    def words(self, start: str) -> Mapping[str, int]:
        """Count the documents of each folded word that starts so, if `lists_every_word`."""
        return {}

    def frequency(self, word: str) -> int:
        """Count the documents that have a folded word, if `lists_every_word`."""
        return 0

    def having_start(self, start: str, k: int) -> Iterable[Document]:
        """Find a few documents with a word that starts so, if `words` may lack it."""
        return ()

    def sampled_words(self, typed: str) -> Mapping[str, int]:
        """Count the spellings that start so in a few documents, where new words may show."""
        start = self.model.vocabulary.script.fold(typed)
        asked = start if self.holds_folded_words else typed
        found = self.having_start(asked, _DOCUMENTS_READ) if len(start) >= _SHORTEST_START else ()
        return Counter(word for one in found for word in spellings_in(self.model, one, start))

    def clause(self, search: Search, placeholder: str | None) -> dict[str, Any] | None:
        """Write a search's query for the user's own request, if the engine has a form for it."""
        return None

    def forms_json(self, search: Search) -> dict[str, Any]:
        """Write a search as weighted word forms."""
        return forms_in_model(self.model, search)

    def check(self) -> None:
        """Raise if searches would fail for a cause that the engine's `revision` does not show."""
        return

    def advice(self) -> str | None:
        """Give a reason of the engine's own to learn again, if there is one."""
        return None

    def checked_size(self) -> int | None:
        """Check what is stored as far as the engine allows, and return its bytes if known."""
        return None


class Writer(Protocol):
    """One change to an index. It starts with `create` or `extend`, unless only metadata changes."""

    scratch: Path | None = None
    """Where a passing copy of the documents is best kept. None is the system's folder."""

    def current(self) -> Reader:
        """Open the index that is about to change."""

    def check_replaceable(self) -> None:
        """Refuse, before the long work, an index that `create` must not replace."""
        return

    def preparing(self, documents: Sequence[Document]) -> AbstractContextManager[None]:
        """While the model is learned, work ahead on the first documents that `add` will get."""
        return nullcontext()

    def create(self, model: Model, layout: Layout) -> None:
        """Start an empty index, which replaces any other at `commit`."""

    def extend(self, model: Model, layout: Layout) -> bool:
        """Go on with the current index. Return False if it cannot take the layout's new columns."""

    def delete(self, ids: Sequence[str]) -> None:
        """Delete documents of the current index."""

    def add(self, entries: Iterable[Entry]) -> int:
        """Add or replace documents. Log those that the engine rejects, and return their number."""

    def commit(self, metadata: Metadata) -> None:
        """Make the change visible."""


class Searchable(Protocol):
    """The address of something that can be searched. It can be pickled."""

    label: ClassVar[str]
    """What messages and evaluations call the engine."""
    lacks: ClassVar[Mapping[Capability, str]] = {}
    """All that the adapter cannot do, each with what to do instead."""
    max_hits: ClassVar[int] = MAX_HITS
    is_attached: ClassVar[bool] = False
    """Whether the index is the owner's own, which is searched for word forms and not for terms."""
    ranks_in_threads: ClassVar[bool] = False
    """Whether a batch of queries gains from threads, as the engine works without Python's lock."""
    name: str
    """The index's folder or its name, as the user gave it."""

    def __init__(self, name: str, engine: object) -> None:
        """`engine` is what the user chose this adapter with, such as a URL or a client."""

    def revision(self) -> object:
        """Return a cheap value that differs after each commit. Raise WaznError for no index."""

    def reader(self) -> Reader: ...


class Engine(Searchable, Protocol):
    """One index of wazn's terms in one search engine, which need not exist yet."""

    mixes_languages: ClassVar[bool] = False
    """Whether wazn analyzes the documents for the engine, and so can do it in two languages."""

    is_temporary: bool = False
    """Whether it is an evaluation's index, which also has the engine's own analysis."""

    def keep(self, model: Model) -> None:
        """Take note of a new model before a writer gets it, as the engine may refuse it."""
        return

    def writer(self) -> AbstractContextManager[Writer]:
        """Give a writer. Whatever is not committed when the block ends is thrown away."""

    @classmethod
    @contextmanager
    def temporary(cls, engine: object) -> Iterator[Self]:
        """Give a place for an evaluation's index, and remove the index afterwards."""
        with tempfile.TemporaryDirectory(prefix="wazn-", ignore_cleanup_errors=True) as folder:
            index = cls(folder, engine)
            index.is_temporary = True
            yield index

    def native_rankers(self, weights: Weights, k: int) -> Mapping[str, Ranker]:
        """Return, by name, the engine's own ways to search a temporary index, for comparison."""
        return {}


class FolderEngine(Engine):
    """An engine that keeps an index in a folder, and finds it from any working directory."""

    mixes_languages = True

    def __init__(self, name: str, engine: object = None) -> None:
        self.name, self._absolute = name, Path(name).absolute()

    @property
    def folder(self) -> Path:
        """The path as the user wrote it, for messages, as long as it leads to the same place."""
        given = Path(self.name)
        return given if given.absolute() == self._absolute else self._absolute


def check_can(engine: Searchable | type[Engine], feature: Capability) -> None:
    if feature in engine.lacks:
        raise WaznError(f"{engine.label} cannot {feature}; {engine.lacks[feature]}")


def check_format(name: object, version: int) -> None:
    if version > INDEX_FORMAT:
        raise WaznError(
            f"{name} has index format {version}, newer than this wazn reads"
            f" ({INDEX_FORMAT}); upgrade wazn"
        )
