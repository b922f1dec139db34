"""How alike two stems are: global alignment in which rare letters count for more.

The measures follow Khorsi's papers on morphological relatedness; see docs/methods.md.
"""

from collections import Counter
from collections.abc import Iterable, Mapping, MutableSequence, Sequence
from dataclasses import asdict, dataclass
from math import log
from typing import Any

from wazn.errors import WaznError

_BONUS_KEY = "kin_bonus"
"""What the model file calls `Measure.family_bonus`."""


@dataclass(frozen=True)
class Measure:
    gram: int = 1
    """Letters per symbol."""
    logarithmic: bool = False
    """A symbol gains log(1 / frequency), not 1 / frequency."""
    substitutes: bool = True
    """If not, unmatched symbols on both sides all cost, as in the LCS measure."""
    normalized: bool = False
    """Scores are divided by what the heavier stem scores against itself."""
    family_bonus: float = 0.0
    """Added for stems that share a root."""
    floor: float = 0.0
    """A related stem scores more than this."""

    def to_json(self) -> dict[str, Any]:
        fields = asdict(self).items()
        return {_BONUS_KEY if name == "family_bonus" else name: value for name, value in fields}

    @classmethod
    def from_json(cls, data: Mapping[str, Any]) -> "Measure":
        return cls(**{"family_bonus" if key == _BONUS_KEY else key: data[key] for key in data})

    def symbols(self, stem: str) -> list[str]:
        if self.gram == 1:
            return list(stem)
        return [stem[at : at + self.gram] for at in range(max(1, len(stem) - self.gram + 1))]

    def gain(self, frequency: float) -> float:
        # A text of one letter would otherwise give that letter no weight at all.
        return max(log(1 / frequency), 0.01) if self.logarithmic else 1 / frequency

    def closeness(self, score: float, heavier: float, *, same_family: bool) -> float:
        """Turn a score into the share, 0 to 1, of the heavier stem that the two have in common."""
        aligned = score - self.family_bonus * same_family
        return max(0.0, aligned if self.normalized else aligned / heavier)

    @property
    def reporting_scale(self) -> float:
        """What scores are multiplied by, so that a normalized measure never exceeds 1."""
        return 1 / (1 + self.family_bonus)

    def gains(self, stems: Iterable[str]) -> dict[str, float]:
        counts = Counter(symbol for stem in stems for symbol in self.symbols(stem))
        total = counts.total()
        return {symbol: self.gain(count / total) for symbol, count in sorted(counts.items())}


MEASURES: Mapping[str, Measure] = {
    "default": Measure(logarithmic=True, normalized=True, family_bonus=1.0, floor=0.3),
    "letters": Measure(gram=1),
    "bigrams": Measure(gram=2),
    "trigrams": Measure(gram=3),
    "lcs": Measure(logarithmic=True, substitutes=False),
}


def measure_named(name: str) -> Measure:
    if name not in MEASURES:
        raise WaznError(f"unknown relatedness {name!r}; choose from {', '.join(MEASURES)}")
    return MEASURES[name]


def needleman_wunsch(
    first: Sequence[int],
    second: Sequence[int],
    gains: Sequence[float],
    substitutes: bool,
    row: MutableSequence[float],
) -> float:
    """Score the best alignment of two symbol sequences, using `row` as scratch space.

    A match gains its symbol's gain and a gap loses it; a substitution loses the rarer symbol's.
    The same source runs compiled while learning, so it keeps to what numba accepts.
    """
    row[0] = 0.0
    for column in range(len(second)):
        row[column + 1] = row[column] - gains[second[column]]
    for symbol in first:
        gain = gains[symbol]
        diagonal = row[0]
        row[0] = left = diagonal - gain
        for column in range(len(second)):
            other_gain, above = gains[second[column]], row[column + 1]
            loss = max(gain, other_gain) if substitutes else gain + other_gain
            paired = diagonal + (gain if symbol == second[column] else -loss)
            row[column + 1] = left = max(paired, above - gain, left - other_gain)
            diagonal = above
    return row[len(second)]
