"""Finding one stem's related stems with no index: at query time, or in a small collection."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from wazn.analyzer.tables import NONE
from wazn.expansion.alignment import Measure, needleman_wunsch

_ROUNDING = 1e-6
"""Above the rounding of the stored 32-bit weights, so that a bound stays a bound."""


class StemProfiles:
    """Each stem as numbered symbols, with what bounds its scores."""

    def __init__(self, stems: Sequence[str], roots: Sequence[str | None], measure: Measure) -> None:
        self.gains = measure.gains(stems)
        number_of = {symbol: number for number, symbol in enumerate(self.gains)}
        self.spelled = [[number_of[symbol] for symbol in measure.symbols(stem)] for stem in stems]
        symbols, starts = end_to_end(self.spelled)
        self.weights = np.add.reduceat(np.array([*self.gains.values()])[symbols], starts[:-1])
        self.masks = np.bitwise_or.reduceat(1 << (symbols & 63), starts[:-1])
        """Bit n is set if the stem holds a symbol whose number is n modulo 64."""
        numbers: dict[str, int] = {}
        found = [numbers.setdefault(root, len(numbers)) if root else NONE for root in roots]
        self.families, self.measure = np.array(found, np.int64), measure

    def top(self, k: int) -> tuple[np.ndarray, np.ndarray]:
        """Return each stem's k best stems and their scores; -1 pads a short list."""
        best = np.full((len(self.spelled), k), -1)
        scores = np.full(best.shape, self.measure.floor, float)
        arrays = self.weights, self.masks, self.families
        search = LiveSearch(self.measure, [*self.gains.values()], self.spelled.__getitem__, *arrays)
        for stem, symbols in enumerate(self.spelled if k else ()):
            for rank, found in enumerate(search.best(symbols, stem, self.families[stem], k)):
                best[stem, rank], scores[stem, rank] = found
        return best, scores


class LiveSearch(NamedTuple):
    """`spell` gives the symbols of a stem's number. The arrays are those of `StemProfiles`."""

    measure: Measure
    gains: Sequence[float]
    spell: Callable[[int], list[int]]
    weights: np.ndarray
    masks: np.ndarray
    families: np.ndarray

    def best(
        self, symbols: list[int], number: int | None, family: int, k: int
    ) -> list[tuple[int, float]]:
        """Align stems in the order of an upper bound, until none left can enter the top k."""
        measure, gains, spell, weights, masks, families = self
        weight = sum(gains[symbol] for symbol in symbols)
        bonus = measure.family_bonus * ((families == family) & (family != NONE))
        near = np.flatnonzero((2 * weights > weight) & (weights < 2 * weight) | (bonus > 0))
        near_masks, heavier = masks[near], np.maximum(weights[near], weight)
        shared = sum(gains[symbol] * (near_masks >> (symbol & 63) & 1) for symbol in symbols)
        scale = heavier if measure.normalized else np.ones(len(near))
        bounds = 2 * np.minimum(shared, weights[near]) * (1 + _ROUNDING) - heavier
        bounds = bounds / scale + bonus[near]
        hopeful = np.flatnonzero(bounds > measure.floor)
        best: list[tuple[float, int]] = []
        for at in hopeful[np.argsort(-bounds[hopeful], kind="stable")].tolist():
            if len(best) == k and bounds[at] < -best[-1][0]:
                break
            if (other := int(near[at])) == number:
                continue
            second = spell(other)
            row = [0.0] * (len(second) + 1)
            aligned = needleman_wunsch(symbols, second, gains, measure.substitutes, row)
            if (score := float(aligned / scale[at] + bonus[other])) > measure.floor:
                best = sorted([*best, (-score, other)])[:k]
        return [(other, -negated) for negated, other in best]


def end_to_end(sequences: Sequence[Sequence[int]]) -> tuple[np.ndarray, np.ndarray]:
    symbols = np.array([symbol for sequence in sequences for symbol in sequence], np.int64)
    return symbols, np.cumsum([0, *map(len, sequences)], dtype=np.int64)
