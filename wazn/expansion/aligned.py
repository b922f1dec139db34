"""The stems that align best with a stem: read from the model's index, or searched for."""

from collections.abc import Iterable
from functools import cached_property, lru_cache
from importlib.util import find_spec
from typing import TYPE_CHECKING, NamedTuple

from wazn.analyzer.container import json_bytes
from wazn.analyzer.grammar import Lexeme
from wazn.analyzer.tables import NONE, Stems
from wazn.analyzer.vocabulary import Vocabulary
from wazn.expansion.alignment import MEASURES, Measure

if TYPE_CHECKING:
    from wazn.expansion.live_search import LiveSearch

_SECTION = "related"
_FEW_STEMS = 6000
"""Python relates so many in less time than compiling the loops takes."""
_SEARCHES_KEPT = 10_000
"""The commonest unseen query words, in a few megabytes."""


class Aligned(NamedTuple):
    stem: str
    score: float
    """As it is shown."""
    closeness: float
    """The share of the heavier stem that the two have in common."""


def aligned_sections(stems: Stems, measure: Measure, k: int) -> dict[str, bytes]:
    from wazn.expansion.live_search import StemProfiles  # It loads numpy.

    kind = StemProfiles
    if len(stems.counts) > _FEW_STEMS and measure == MEASURES["default"] and not find_spec("numba"):
        k = 0  # The same stems are then found when a word is searched for.
    elif len(stems.counts) > _FEW_STEMS:
        from wazn.expansion.neighbours import NeighbourSearch  # It loads numba.

        kind = NeighbourSearch
    search = kind([*stems.counts], stems.families, measure)
    best, scores = search.top(k)
    return {
        _SECTION: json_bytes({"measure": measure.to_json(), "k": k, "gains": search.gains}),
        "related.stems": best.astype("<u4").tobytes(),
        "related.scores": scores.astype("<f4").tobytes(),
        "stems.weights": search.weights.astype("<f4").tobytes(),
        "stems.masks": search.masks.astype("<i8").tobytes(),
    }


def aligned_stems(vocabulary: Vocabulary) -> "AlignedStems | None":
    """A model has them if its learner was given a measure, or had only a list of words."""
    has_them = _SECTION in vocabulary.tables.container.sections
    return vocabulary.shared(AlignedStems) if has_them else None


class AlignedStems:
    def __init__(self, vocabulary: Vocabulary) -> None:
        self._tables = tables = vocabulary.tables
        container = tables.container
        settings = container.json(_SECTION)
        self._measure = Measure.from_json(settings["measure"])
        self._k: int = settings["k"]
        self._symbols = {symbol: number for number, symbol in enumerate(settings["gains"])}
        self._gains: list[float] = list(settings["gains"].values())
        self._gains.append(max(self._gains, default=1.0))  # For a symbol that no stem has.
        self._stems = container.integers("related.stems")
        self._scores = container.reals("related.scores")
        self._weights = container.reals("stems.weights")
        self._searched = lru_cache(_SEARCHES_KEPT)(self._search)

    def of(self, lexeme: Lexeme, k: int) -> list[Aligned]:
        """List the `k` stems that align best, the best first."""
        tables, measure = self._tables, self._measure
        if lexeme.stop or not k or not tables.script.owns(lexeme.stem):
            return []
        number = tables.stem_number(lexeme.stem)
        family = self._family(lexeme, number)
        ranked: Iterable[tuple[int, float]]
        if number is None or k > self._k:
            ranked = self._searched(lexeme.stem, number, family, k)
        else:
            row = slice(number * self._k, number * self._k + k)
            ranked = zip(self._stems[row], self._scores[row], strict=True)
        weight, found = sum(self._gains[symbol] for symbol in self._spell(lexeme.stem)), []
        for other, score in (pair for pair in ranked if pair[0] != NONE):
            same_family = family == tables.stem_families[other] != NONE
            heavier = max(weight, self._weights[other])
            closeness = measure.closeness(score, heavier, same_family=same_family)
            found.append(Aligned(tables.labels[other], score * measure.reporting_scale, closeness))
        return found

    def _family(self, lexeme: Lexeme, number: int | None) -> int:
        if number is not None:
            return self._tables.stem_families[number]
        label = self._tables.labels.find(lexeme.family) if lexeme.family else None
        return NONE if label is None else label

    def _spell(self, stem: str) -> list[int]:
        unknown = len(self._symbols)
        return [self._symbols.get(symbol, unknown) for symbol in self._measure.symbols(stem)]

    def _search(
        self, stem: str, number: int | None, family: int, k: int
    ) -> list[tuple[int, float]]:
        return self._live.best(self._spell(stem), number, family, k)

    @cached_property
    def _live(self) -> "LiveSearch":
        import numpy as np  # A search for known words need not wait for it.

        from wazn.expansion.live_search import LiveSearch

        section, labels = self._tables.container.section, self._tables.labels
        return LiveSearch(
            self._measure,
            self._gains,
            lambda number: self._spell(labels[number]),
            np.frombuffer(section("stems.weights"), "<f4").astype(np.float64),
            np.frombuffer(section("stems.masks"), "<i8"),
            np.frombuffer(section("stems.kins"), "<u4"),
        )
