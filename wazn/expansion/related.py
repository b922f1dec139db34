"""A stem's related stems: read from the model's index, or searched for if it is not there."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, NamedTuple
from weakref import WeakKeyDictionary

from wazn.analyzer.container import MALFORMED, json_bytes
from wazn.analyzer.grammar import Lexeme
from wazn.analyzer.model import Model, vocabulary_of
from wazn.analyzer.tables import NONE, Tables
from wazn.errors import WaznError, check_range
from wazn.expansion.alignment import Measure
from wazn.limits import MAX_RELATED

if TYPE_CHECKING:
    from wazn.expansion.live_search import LiveSearch

STORED_NEIGHBOURS = 10
_SEARCHES_KEPT = 10_000
_CLOSE = 0.5


class Related(NamedTuple):
    word: str
    """A stem of the collection."""
    score: float


class Neighbour(NamedTuple):
    stem: str
    uses: int
    closeness: float
    kin: bool

    @property
    def is_close(self) -> bool:
        """Whether it is related enough to find a document by itself."""
        return self.kin or self.closeness >= _CLOSE


def related(model: Model, word: str, k: int = 10) -> list[Related]:
    """Return the `k` stems that are most related to the stem of `word`, best first."""
    check_range("k", k, 1, MAX_RELATED)
    vocabulary = vocabulary_of(model)
    script = vocabulary.script
    spellings = script.spellings(script.attach(word))
    if len(spellings) > 1:
        raise WaznError(f"{word!r} is {len(spellings)} words; give one at a time")
    if not spellings:
        return []
    index, labels = relatedness_of(model), vocabulary.tables.labels
    try:
        found = index.ranked(vocabulary.analysis(spellings[0]).lexeme, k)
        scale = index.measure.reporting_scale
        return [Related(labels[other], score * scale) for other, score in found]
    except MALFORMED as error:
        raise vocabulary.tables.container.malformed(error) from error


def related_sections(
    stems: Sequence[str],
    kins: Mapping[str, str | None],
    measure: Measure,
    k: int,
    unrelated: Iterable[tuple[str, str]],
) -> dict[str, bytes]:
    from wazn.expansion.neighbours import NeighbourSearch  # It loads numba.

    search = NeighbourSearch(stems, [kins[stem] for stem in stems], measure)
    best, scores = search.top(k)
    settings = {
        "measure": asdict(measure),
        "k": k,
        "gains": search.gains,
        "unrelated": sorted(unrelated),
    }
    return {
        "related": json_bytes(settings),
        "related.stems": best.astype("<u4").tobytes(),
        "related.scores": scores.astype("<f4").tobytes(),
        "stems.weights": search.weights.astype("<f4").tobytes(),
        "stems.masks": search.masks.astype("<i8").tobytes(),
    }


class RelatednessIndex:
    def __init__(self, tables: Tables) -> None:
        container, self._tables = tables.container, tables
        settings = container.json("related")
        self.measure = Measure(**settings["measure"])
        self.k: int = settings["k"]
        self._symbols = {symbol: number for number, symbol in enumerate(settings["gains"])}
        self._gains: list[float] = list(settings["gains"].values())
        self._gains.append(max(self._gains, default=1.0))  # For a symbol that no stem has.
        self._stems = container.integers("related.stems")
        self._scores = container.reals("related.scores")
        self._weights = container.reals("stems.weights")
        self._searched = lru_cache(_SEARCHES_KEPT)(self._search)
        self._barred: dict[str, set[int | None]] = {}
        for pair in settings["unrelated"]:
            for stem, other in (pair, pair[::-1]):
                self._barred.setdefault(stem, set()).add(tables.stem_number(other))

    def ranked(self, lexeme: Lexeme, k: int) -> list[tuple[int, float]]:
        """Return the numbers and scores of the `k` most related stems."""
        if lexeme.stop or not k or not self._tables.script.owns(lexeme.stem):
            return []
        barred = self._barred.get(lexeme.stem, ())
        number = self._tables.stem_number(lexeme.stem)
        found: Iterable[tuple[int, float]]
        if number is None or k + len(barred) > self.k:
            found = self._searched(lexeme.stem, number, self._kin(lexeme, number), k + len(barred))
        else:
            row = slice(number * self.k, (number + 1) * self.k)
            found = zip(self._stems[row], self._scores[row], strict=True)
        return [pair for pair in found if pair[0] != NONE and pair[0] not in barred][:k]

    def neighbours(self, lexeme: Lexeme, k: int) -> Iterator[Neighbour]:
        """Yield the ranked stems with what a plan needs to weigh them."""
        tables = self._tables
        kin = self._kin(lexeme, tables.stem_number(lexeme.stem))
        weight = sum(self._gains[symbol] for symbol in self._spell(lexeme.stem))
        for other, score in self.ranked(lexeme, k):
            is_kin = kin == tables.stem_kins[other] != NONE
            closeness = self.measure.closeness(score, max(weight, self._weights[other]), kin=is_kin)
            yield Neighbour(tables.labels[other], tables.stem_counts[other], closeness, is_kin)

    def _kin(self, lexeme: Lexeme, number: int | None) -> int:
        if number is not None:
            return self._tables.stem_kins[number]
        label = self._tables.labels.find(lexeme.kin) if lexeme.kin else None
        return NONE if label is None else label

    def bars(self, stem: str, other: str) -> bool:
        """Say whether the user has called these two stems unrelated."""
        return stem in self._barred and self._tables.stem_number(other) in self._barred[stem]

    def _spell(self, stem: str) -> list[int]:
        unknown = len(self._symbols)
        return [self._symbols.get(symbol, unknown) for symbol in self.measure.symbols(stem)]

    def _search(self, stem: str, own: int | None, kin: int, k: int) -> list[tuple[int, float]]:
        return self._live.best(stem, own, kin, k)

    @cached_property
    def _live(self) -> "LiveSearch":
        from wazn.expansion.live_search import LiveSearch  # It loads numpy.

        return LiveSearch(self._tables, self.measure, self._gains, self._spell)


_INDEXES: WeakKeyDictionary[Model, RelatednessIndex] = WeakKeyDictionary()


def relatedness_of(model: Model) -> RelatednessIndex:
    index = _INDEXES.get(model)
    if index is None:
        tables = vocabulary_of(model).tables
        with tables.container.reading():
            index = _INDEXES[model] = RelatednessIndex(tables)
    return index
