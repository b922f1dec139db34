"""A stem's related stems: read from the model's index, or searched for if it is not there."""

from collections.abc import Iterable, Iterator
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, NamedTuple, Self

from wazn.analyzer.container import MALFORMED, json_bytes
from wazn.analyzer.grammar import Lexeme
from wazn.analyzer.model import Model, as_model, parts_for
from wazn.analyzer.tables import NONE, Stems
from wazn.analyzer.vocabulary import Vocabulary
from wazn.errors import WaznError, check_range
from wazn.expansion.alignment import MEASURES, Measure
from wazn.files import StrPath
from wazn.limits import MAX_RELATED

if TYPE_CHECKING:
    from wazn.expansion.live_search import LiveSearch

STORED_NEIGHBOURS = 10
"""More gain nothing in the sweep that `wazn eval` prints."""
_FEW_STEMS = 2000
"""Python relates so many in about the time that loading the compiled loops takes."""
_SEARCHES_KEPT = 10_000
"""The commonest unseen query words, in a few megabytes."""
_CLOSE = 0.5
"""Half of the heavier stem's letters. Chosen on the test collections of docs/figures.md."""
_LEAST_USES, _LARGE_COLLECTION = 3, 200_000
"""In so many running words, what is written less often is mostly a slip, and is not shown."""


class _StemAndScore(NamedTuple):
    word: str
    score: float


class Related(_StemAndScore):
    """A stem that is related to a word. It unpacks as a pair of `word` and `score`.

    Attributes:
        word: A stem of the collection, as the index holds it.
        score: How related it is. A higher score is closer.
        display: The stem's commonest form as the collection writes it. Show this one to people.

    Example:
        >>> found = wazn.related(model, "كتاب")[0]
        >>> found.word, found.display
        ('كتب', 'الكتب')
    """

    def __new__(cls, word: str, score: float, *, display: str | None = None) -> Self:
        related = super().__new__(cls, word, score)
        vars(related)["display"] = display or word
        return related

    @property
    def display(self) -> str:
        """The stem's commonest form as the collection writes it."""
        return str(vars(self).get("display", self.word))


class Neighbour(NamedTuple):
    stem: str
    uses: int
    closeness: float
    same_family: bool

    @property
    def is_close(self) -> bool:
        """Whether it is related enough to find a document by itself."""
        return self.same_family or self.closeness >= _CLOSE


def related(model: Model | StrPath, word: str, k: int = 10) -> list[Related]:
    """List the collection's stems that are most related to a word.

    Args:
        model: The model, or its path.
        word: One word, in any inflected form.
        k: How many stems to list.

    Returns:
        The stems, closest first. A stop word has none. In a large collection, those that are
        hardly ever written are left out, and so are those that lack the word's root.

    Raises:
        WaznError: If `word` is several words, or `k` is out of range.

    Example:
        >>> [found.word for found in wazn.related(model, "كتاب", 3)]
        ['كتب', 'كاتب', 'مكتب']
    """
    check_range("k", k, 1, MAX_RELATED)
    vocabulary = parts_for(as_model(model), str(word))[0].vocabulary
    script = vocabulary.script
    spellings = script.spellings(script.attach(word))
    if len(spellings) > 1:
        raise WaznError(f"{word!r} is {len(spellings)} words; give one at a time")
    if not spellings:
        return []
    index, tables = vocabulary.shared(RelatednessIndex), vocabulary.tables
    is_large = vocabulary.meta["tokens"] >= _LARGE_COLLECTION
    try:
        lexeme, scale = vocabulary.analysis(spellings[0]).lexeme, index.measure.reporting_scale

        def is_shown(word: int) -> bool:
            """Where roots are known, a word that only looks alike is no relative."""
            other = tables.analysis(word).lexeme
            has_its_root = other.root == lexeme.root and not other.doubtful
            return tables.count(word) >= _LEAST_USES and (has_its_root or not lexeme.root)

        for asked in (max(k, index.k), 4 * max(k, index.k)):
            ranked = index.ranked(lexeme, asked)
            forms = ((stem, score, tables.commonest_words[stem]) for stem, score in ranked)
            found = [
                Related(tables.labels[stem], score * scale, display=tables.words[word])
                for stem, score, word in forms
                if not is_large or is_shown(word)
            ]
            if len(found) >= k or len(ranked) < asked:
                break
        return found[:k]
    except MALFORMED as error:
        raise vocabulary.tables.container.malformed(error) from error


def load_compiled_search() -> None:
    """Import numba and load or compile the loops, which a learner can have done meanwhile."""
    from wazn.expansion.neighbours import NeighbourSearch

    NeighbourSearch(["ab", "abc"], [None, None], MEASURES["default"]).top(1)


def related_sections(
    stems: Stems, measure: Measure, k: int, unrelated: Iterable[tuple[str, str]]
) -> dict[str, bytes]:
    from wazn.expansion.live_search import StemProfiles  # It loads numpy.

    kind = StemProfiles
    if len(stems.counts) > _FEW_STEMS:
        from wazn.expansion.neighbours import NeighbourSearch  # It loads numba.

        kind = NeighbourSearch
    search = kind([*stems.counts], stems.families, measure)
    best, scores = search.top(k)
    settings = {
        "measure": measure.to_json(),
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
    def __init__(self, vocabulary: Vocabulary) -> None:
        self._tables = tables = vocabulary.tables
        container = tables.container
        settings = container.json("related")
        self.measure = Measure.from_json(settings["measure"])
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
            found = self._searched(
                lexeme.stem, number, self._family(lexeme, number), k + len(barred)
            )
        else:
            row = slice(number * self.k, (number + 1) * self.k)
            found = zip(self._stems[row], self._scores[row], strict=True)
        return [pair for pair in found if pair[0] != NONE and pair[0] not in barred][:k]

    def neighbours(self, lexeme: Lexeme, k: int) -> Iterator[Neighbour]:
        """Yield the ranked stems with what a plan needs to weigh them."""
        tables = self._tables
        family = self._family(lexeme, tables.stem_number(lexeme.stem))
        weight = sum(self._gains[symbol] for symbol in self._spell(lexeme.stem))
        for other, score in self.ranked(lexeme, k):
            same_family = family == tables.stem_families[other] != NONE
            closeness = self.measure.closeness(
                score, max(weight, self._weights[other]), same_family=same_family
            )
            yield Neighbour(tables.labels[other], tables.stem_counts[other], closeness, same_family)

    def _family(self, lexeme: Lexeme, number: int | None) -> int:
        if number is not None:
            return self._tables.stem_families[number]
        label = self._tables.labels.find(lexeme.family) if lexeme.family else None
        return NONE if label is None else label

    def bars(self, stem: str, other: str) -> bool:
        """Say whether the user has called these two stems unrelated."""
        return stem in self._barred and self._tables.stem_number(other) in self._barred[stem]

    def _spell(self, stem: str) -> list[int]:
        unknown = len(self._symbols)
        return [self._symbols.get(symbol, unknown) for symbol in self.measure.symbols(stem)]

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
            self.measure,
            self._gains,
            lambda number: self._spell(labels[number]),
            np.frombuffer(section("stems.weights"), "<f4").astype(np.float64),
            np.frombuffer(section("stems.masks"), "<i8"),
            np.frombuffer(section("stems.kins"), "<u4"),
        )
