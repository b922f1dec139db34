"""What a pack says about paradigms. Only the learner reads it, so a model does not store it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from wazn.analyzer.frames import BOUNDARY, Frame

PLAIN, MARKED, MARKED_PLURAL = PARTS = range(3)
"""The parts of a base's paradigm. The feminine and the infinitive are marked."""


class Feature(NamedTuple):
    """A property of some frames, such as having the article. docs/packs.md explains each field."""

    kind: str
    prefixes: Sequence[str] = ()
    suffixes: Sequence[str] = ()
    inflected: bool = False
    barred_prefixes: Sequence[str] = ()

    def holds_for(self, frame: Frame) -> bool:
        def has_prefix(among: Sequence[str]) -> bool:
            return any(BOUNDARY + prefix in BOUNDARY + frame.prefix for prefix in among)

        has_suffix = any(suffix + BOUNDARY in frame.suffix + BOUNDARY for suffix in self.suffixes)
        return (
            frame.kind == self.kind
            and (frame.inflected or not self.inflected)
            and (not self.prefixes or has_prefix(self.prefixes))
            and (not self.suffixes or has_suffix)
            and not has_prefix(self.barred_prefixes)
        )


class Alternation(NamedTuple):
    """An inflection inside a word, such as a broken plural. ف, ع and ل stand for radicals."""

    form: str
    lemmas: str
    """The patterns of its dictionary form, with spaces between them."""
    least: float
    """How common that form must be, as a share of this one."""


@dataclass(frozen=True)
class Paradigms:
    features: Mapping[str, Feature] = field(default_factory=dict)
    alternations: Sequence[Alternation] = ()
    adjectives: Sequence[str] = ()
    unsure_derivations: Sequence[str] = ()
    loan_letters: str = ""
    most_uses: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    """By kind and affix: how common its words may be, as a multiple of the base's plain uses."""

    def frames_with(self, feature: str, frames: Sequence[Frame]) -> list[bool]:
        found = self.features.get(feature)
        return [bool(found and found.holds_for(frame)) for frame in frames]

    def part_of(self, frame: Frame) -> int:
        def has(feature: str) -> bool:
            return self.frames_with(feature, [frame])[0]

        if has("feminine_plural"):
            return MARKED_PLURAL
        return MARKED if has("feminine") or has("infinitive") else PLAIN
