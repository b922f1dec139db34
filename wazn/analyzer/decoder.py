"""Analyzing a word that the model never saw, from the tables that learning left."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from math import prod
from typing import NamedTuple

from wazn.analyzer.frames import BOUNDARY, Frame
from wazn.analyzer.grammar import Grammar, Lexeme
from wazn.analyzer.patterns import SLOTS, Template, TemplateIndex, pattern_name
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
_BASES_CACHED = 1000
"""Those of the last few words are enough."""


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
        codes = [self.alphabet.find(letter) for letter in WORD_EDGE + base + WORD_EDGE]
        return prod(self.next_letter[a][b] if min(a, b) >= 0 else 1e-4 for a, b in pairwise(codes))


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
        self._root_support = root_support
        self._splitter = grammar.splitter()
        self._templates = TemplateIndex(grammar.templates)
        # The frames that differ only in their clitics ask for the same base in turn.
        self._roots = lru_cache(_BASES_CACHED)(self._templates.roots_of)

    def analyze(self, spelling: str) -> Analysis | None:
        """Return None if no frame fits the word."""
        readings = [
            (frame.weight * found[0], frame, found[1])
            for base, group in self._splitter.splits(spelling)
            for frame in (self.grammar.frames[n] for n in self._splitter.groups[group])
            if (found := self._weigh(base, frame))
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

    def _weigh(self, base: str, frame: Frame) -> tuple[float, Lexeme] | None:
        kind = self.grammar.kinds[frame.kind]
        folded = self.grammar.script.fold(base)
        if (base if kind.stop else folded) in kind.listed:
            known = self._known_part(frame, folded)
            lexeme = self.grammar.lexeme(frame.kind, base, None, self._support)
            return (known.weight, known.lexeme) if known else (LISTED_WEIGHT, lexeme)
        if not kind.admits(base):
            return None
        if known := self._known_part(frame, folded):
            return known.weight, known.lexeme
        if (
            kind.required_prefixes
            and frame.prefix.replace(BOUNDARY, "") not in kind.required_prefixes
        ):
            return None
        matches = self._matches(base, frame)
        bound = (1 - kind.unpatterned) * sum(matches.values())
        total = bound + kind.unpatterned * self._backoff.of_letters(folded)
        if not total:
            return None
        patterned = bound >= LEAST_PATTERNED * total
        match = max(matches, key=lambda match: matches[match]) if patterned else None
        lexeme = self.grammar.lexeme(frame.kind, base, match, self._support)
        if match and (1 - kind.unpatterned) * _score_of_root(matches, match[1]) < SURE_ROOT * total:
            lexeme = lexeme._replace(doubtful=True)
        if self.grammar.root_forms is not None:
            lexeme = self._with_learned_root(lexeme.stem, self.grammar.root_forms)
        return self._backoff.by_kind[frame.kind] * total, lexeme

    def _known_part(self, frame: Frame, base: str) -> KnownBase | None:
        of_part = self._known_base(part_name(frame.kind, frame.part), base) if frame.part else None
        return of_part or self._known_base(frame.kind, base)

    def _with_learned_root(self, stem: str, forms: Mapping[str, float]) -> Lexeme:
        best, best_score = Lexeme(stem), 0.0
        for form, weight in forms.items():
            if len(form) == len(stem):
                places = list(zip(form, stem, strict=True))
                if all(wanted in SLOTS + letter for wanted, letter in places):
                    root = "".join(letter for wanted, letter in places if wanted in SLOTS)
                    if (score := weight * self._root_support(root)) > best_score:
                        best, best_score = Lexeme(stem, root, pattern_name(form)), score
        return best

    def _matches(self, base: str, frame: Frame) -> dict[tuple[Template, str], float]:
        matches = {}
        for template, root in self._roots(frame.kind, base):
            unseen, per_vote = self._backoff.root_by_shape[template.shape]
            agreement = 2 * (template.inflects if frame.inflected else 1 - template.inflects)
            of_root = unseen + per_vote * self._root_support(root)
            matches[template, root] = template.weight * of_root * agreement
        return matches

    def _support(self, kind: str, base: str) -> float:
        known = self._known_base(kind, base)
        return known.support if known else 0.0


def part_name(kind: str, part: int) -> str:
    """Name the kind under which a base is stored again, if its parts are different words."""
    return f"{kind}/{part}"


def _score_of_root(matches: Mapping[tuple[Template, str], float], root: str) -> float:
    return sum(score for (_, found), score in matches.items() if found == root)


def _shares(scores: Iterable[tuple[str, float]]) -> dict[str, float]:
    totals: dict[str, float] = defaultdict(float)
    for stem, score in scores:
        totals[stem] += score + 1e-300
    whole = sum(totals.values())
    return {stem: total / whole for stem, total in totals.items()}
