"""Finding related stems at query time, for a stem or a k that the model's index lacks."""

from collections.abc import Callable, Sequence

import numpy as np

from wazn.analyzer.tables import NONE, Tables
from wazn.expansion.alignment import Measure, needleman_wunsch

_ROUNDING = 1e-6
"""Above the rounding of the stored 32-bit weights, so that a bound stays a bound."""


class LiveSearch:
    def __init__(
        self,
        tables: Tables,
        measure: Measure,
        gains: Sequence[float],
        spell: Callable[[str], list[int]],
    ) -> None:
        self._tables, self._measure, self._gains, self._spell = tables, measure, gains, spell
        section = tables.container.section
        self._weights = np.frombuffer(section("stems.weights"), "<f4").astype(np.float64)
        self._masks = np.frombuffer(section("stems.masks"), "<i8")
        self._families = np.frombuffer(section("stems.kins"), "<u4")

    def best(self, stem: str, number: int | None, family: int, k: int) -> list[tuple[int, float]]:
        """Align stems in the order of an upper bound, until none left can enter the top k."""
        measure, gains, symbols = self._measure, self._gains, self._spell(stem)
        weights, masks, families = self._weights, self._masks, self._families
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
            second = self._spell(self._tables.labels[other])
            row = [0.0] * (len(second) + 1)
            aligned = needleman_wunsch(symbols, second, gains, measure.substitutes, row)
            if (score := float(aligned / scale[at] + bonus[other])) > measure.floor:
                best = sorted([*best, (-score, other)])[:k]
        return [(other, -negated) for negated, other in best]
