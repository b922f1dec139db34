"""Analyzing a word that the model never saw, from the tables that learning left."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from itertools import repeat
from math import prod
from operator import add, itemgetter
from typing import NamedTuple

from wazn.analyzer.frames import BOUNDARY, Frame
from wazn.analyzer.grammar import Grammar, Kind, Lexeme
from wazn.analyzer.patterns import SLOTS, Template, TemplateIndex
from wazn.analyzer.text import letter_count

WORD_EDGE = " "
LISTED_WEIGHT = 30.0
"""A base that the pack lists counts as if this many words had shown it."""
LEAST_ALTERNATIVE_SHARE = 0.02
"""A less probable second stem is not kept. Its weight would be too small to change a ranking."""
LEAST_PATTERNED = 0.03
"""A base gets a root if a pattern explains it at least this share as well as all causes."""
SURE_ROOT = 0.5
"""A root that is less likely than not is doubtful."""
_BASES_CACHED = 30_000
"""The words of a text share many of their bases. These take about 20 MB."""
_FOREIGN_LETTER = 1e-4
"""The probability of a step to or from a letter that the collection never has."""
_CLEAR_MAJORITY = 0.501
"""Over half, by more than any error of rounding."""


class Analysis(NamedTuple):
    lexeme: Lexeme
    boundaries: int = 0
    alternative: str | None = None
    """The next likeliest stem."""
    alternative_share: float = 0.0


class KnownBase(NamedTuple):
    weight: float
    support: float
    lexeme: Lexeme


@dataclass(frozen=True)
class BackoffModel:
    """How likely a base is that no word has shown yet."""

    by_kind: Mapping[str, float]
    alphabet: str
    next_letter: Sequence[Sequence[float]]
    root_by_shape: Mapping[str, Sequence[float]]
    """For each shape: the probability of an unseen root, and what each vote for a root adds."""

    def of_letters(self, base: str) -> float:
        letters = map(add, WORD_EDGE + base, base + WORD_EDGE)
        return prod(map(self._by_pair.get, letters, repeat(_FOREIGN_LETTER)))

    @cached_property
    def _by_pair(self) -> dict[str, float]:
        rows = zip(self.alphabet, self.next_letter, strict=False)
        return {a + b: p for a, row in rows for b, p in zip(self.alphabet, row, strict=False)}


class _Reading(NamedTuple):
    """A base's weight. The lexeme of a base that no word has shown is made only if it is needed."""

    weight: float
    lexeme: Lexeme | None
    match: tuple[Template, str] | None = None
    is_doubtful: bool = False


class Decoder:
    """Scores each reading as frame weight * base weight, and takes the best."""

    def __init__(
        self,
        grammar: Grammar,
        backoff: BackoffModel,
        known_base: Callable[[str, str], KnownBase | None],
        root_support: Callable[[str], float],
    ) -> None:
        self.grammar = grammar
        self._backoff = backoff
        self._known_base = known_base
        self._root_support = lru_cache(_BASES_CACHED)(root_support)
        self._splitter = grammar.splitter()
        self._templates = TemplateIndex(list(dict.fromkeys(grammar.templates)), grammar.roots)
        # The frames that differ only in their clitics ask for the same base in turn.
        self._fold = lru_cache(_BASES_CACHED)(grammar.script.fold)
        self._unseen = lru_cache(_BASES_CACHED)(self._weigh_unseen)
        self._cases = cache(self._cases_of)
        self._listed = {word for kind in grammar.kinds.values() for word in kind.listed}

    def analyze(self, spelling: str) -> Analysis | None:
        """Return None if no frame fits the word."""
        return self._analysis(spelling, self._readings(spelling))

    def _analysis(
        self, spelling: str, weighed: Sequence[tuple[float, Frame, str, _Reading]]
    ) -> Analysis | None:
        readings = [
            (score, frame, self._lexeme(frame.kind, base, found))
            for score, frame, base, found in weighed
        ]
        readings = [reading for reading in readings if reading[2].stop] or readings
        if not readings:
            return None
        shares = _shares((lexeme.stem, score) for score, _, lexeme in readings)
        stem, *alternatives = sorted(shares, key=lambda stem: -shares[stem])
        _, frame, lexeme = max((r for r in readings if r[2].stem == stem), key=lambda r: r[0])
        boundaries = frame.boundaries(letter_count(spelling))
        if alternatives and shares[alternatives[0]] >= LEAST_ALTERNATIVE_SHARE:
            return Analysis(lexeme, boundaries, alternatives[0], shares[alternatives[0]])
        return Analysis(lexeme, boundaries)

    def lexeme(self, spelling: str) -> Lexeme | None:
        """Return the lexeme that `analyze` gives. Mostly one reading outweighs all the others."""
        readings = self._readings(spelling)
        if readings and not self.grammar.fixed:
            score, frame, base, found = max(readings, key=itemgetter(0))
            may_stop = any(
                self.grammar.kinds[frame.kind].stop or (found.lexeme and found.lexeme.stop)
                for _, frame, _, found in readings
            )
            if (
                not may_stop
                and score > _CLEAR_MAJORITY * sum(map(itemgetter(0), readings)) > 1e-250
            ):
                return self._lexeme(frame.kind, base, found)
        analysis = self._analysis(spelling, readings)
        return analysis.lexeme if analysis else None

    def _readings(self, spelling: str) -> list[tuple[float, Frame, str, _Reading]]:
        readings = []
        for base, group in self._splitter.splits(spelling):
            folded = self._fold(base)
            is_listed = folded in self._listed or base in self._listed
            for frame, kind, may_be_new in self._cases(group, is_listed):
                if found := self._weigh(base, folded, frame, kind, may_be_new):
                    readings.append((frame.weight * found.weight, frame, base, found))
        return readings

    def _cases_of(self, group: int, is_listed: bool) -> list[tuple[Frame, Kind, bool]]:
        """List a group's frames, each with its kind and whether it may hold an unseen base.

        A closed class has a say only on a base that some kind lists.
        """
        frames = (self.grammar.frames[number] for number in self._splitter.groups[group])
        cases = ((frame, self.grammar.kinds[frame.kind]) for frame in frames)
        return [
            (
                f,
                kind,
                not kind.required_prefixes
                or f.prefix.replace(BOUNDARY, "") in kind.required_prefixes,
            )
            for f, kind in cases
            if is_listed or kind.shortest is not None
        ]

    def _weigh(
        self, base: str, folded: str, frame: Frame, kind: Kind, may_be_new: bool
    ) -> _Reading | None:
        is_listed = (base if kind.stop else folded) in kind.listed
        if not is_listed and not kind.admits(base):
            return None
        of_part = frame.part and self._known_base(part_name(frame.kind, frame.part), folded)
        if known := of_part or self._known_base(frame.kind, folded):
            return _Reading(known.weight, known.lexeme)
        if is_listed:
            lexeme = self.grammar.lexeme(frame.kind, base, None, self._support)
            return _Reading(LISTED_WEIGHT, lexeme)
        return self._unseen(frame.kind, base, frame.inflected) if may_be_new else None

    def _weigh_unseen(self, name: str, base: str, inflected: bool) -> _Reading | None:
        unpatterned = self.grammar.kinds[name].unpatterned
        matches = self._matches(name, base, inflected)
        bound = (1 - unpatterned) * sum(map(itemgetter(0), matches))
        total = (
            bound + unpatterned * self._backoff.of_letters(self._fold(base))
            if unpatterned
            else bound
        )
        if not total:
            return None
        weight = self._backoff.by_kind[name] * total
        if bound < LEAST_PATTERNED * total:
            return _Reading(weight, None)
        _, template, root = max(matches, key=itemgetter(0))
        of_root = sum([score for score, _, found in matches if found == root])
        return _Reading(
            weight, None, (template, root), (1 - unpatterned) * of_root < SURE_ROOT * total
        )

    def _lexeme(self, kind: str, base: str, found: _Reading) -> Lexeme:
        if found.lexeme:
            return found.lexeme
        lexeme = self.grammar.lexeme(kind, base, found.match, self._support)
        if self.grammar.root_forms is not None:
            return self._with_learned_root(lexeme.stem, self.grammar.root_forms)
        return lexeme._replace(doubtful=True) if found.is_doubtful else lexeme

    def _with_learned_root(self, stem: str, forms: Mapping[str, float]) -> Lexeme:
        best, best_score = Lexeme(stem), 0.0
        for form, weight in forms.items():
            if len(form) == len(stem):
                places = list(zip(form, stem, strict=True))
                if all(wanted in SLOTS + letter for wanted, letter in places):
                    root = "".join(letter for wanted, letter in places if wanted in SLOTS)
                    if (score := weight * self._root_support(root)) > best_score:
                        best = Lexeme(stem, root, self.grammar.roots.pattern_name(form))
                        best_score = score
        return best

    def _matches(self, kind: str, base: str, inflected: bool) -> list[tuple[float, Template, str]]:
        matches = []
        for template, root in self._templates.roots_of(kind, base):
            unseen, per_vote = self._backoff.root_by_shape[template.shape]
            agreement = 2 * (template.inflects if inflected else 1 - template.inflects)
            of_root = unseen + per_vote * self._root_support(root)
            matches.append((template.weight * of_root * agreement, template, root))
        return matches

    def _support(self, kind: str, base: str) -> float:
        known = self._known_base(kind, base)
        return known.support if known else 0.0


def part_name(kind: str, part: int) -> str:
    """Name the kind under which a base is stored again, if its parts are different words."""
    return f"{kind}/{part}"


def _shares(scores: Iterable[tuple[str, float]]) -> dict[str, float]:
    totals: dict[str, float] = defaultdict(float)
    for stem, score in scores:
        totals[stem] += score + 1e-300
    whole = sum(totals.values())
    return {stem: total / whole for stem, total in totals.items()}
