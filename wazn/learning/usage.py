"""How the collection uses each base: its running words, by the features of their frames."""

from collections.abc import Iterator

import numpy as np

from wazn.analyzer.grammar import PARTS, PLAIN
from wazn.learning.affixes import AffixModel
from wazn.learning.arrays import Floats, Ints, sum_by


class Usage:
    """An entry is one part of the paradigm of one of `bases`. Its number indexes the counts."""

    def __init__(self, model: AffixModel, bases: Ints) -> None:
        self._model, self.bases = model, bases
        self.names = [model.name_of(base) for base in bases.tolist()]
        self.spellings = [model.bases.spelling[n] for n in model.bases.string[bases].tolist()]
        self._places = {name: place for place, name in enumerate(self.names)}
        place_of = np.full(len(model.bases), len(bases))
        place_of[bases] = np.arange(len(bases))
        part_of = np.array([frame.part for frame in model.pack.frames])
        self.entry_of_reading: Ints = (
            len(PARTS) * place_of[model.readings.base] + part_of[model.readings.frame]
        )
        self._running = model.share * model.reading_tokens
        self.tokens: list[float] = self._by_entry(self._running).tolist()

    def count(self, feature: str) -> list[float]:
        """Count each entry's running words that have a feature."""
        pack = self._model.pack
        has_it = np.array(pack.paradigms.frames_with(feature, pack.frames))
        counts: list[float] = self._by_entry(
            self._running * has_it[self._model.readings.frame]
        ).tolist()
        return counts

    def entry(self, kind: str, base: str, part: int = PLAIN) -> int | None:
        place = self._places.get((kind, base))
        return None if place is None else len(PARTS) * place + part

    def of_kind(self, kind: str) -> Iterator[tuple[int, str]]:
        """Yield the place and the folded letters of each base that no list or override decides."""
        listed, fixed = self._model.pack.kinds[kind].listed, self._model.pack.fixed
        for place, (its_kind, base) in enumerate(self.names):
            if its_kind == kind and base not in listed and base not in fixed:
                yield place, base

    def _by_entry(self, values: Floats) -> Floats:
        size = len(PARTS) * len(self.bases)
        return sum_by(self.entry_of_reading, values, size)[:size]


def entries_at(place: int) -> range:
    return range(len(PARTS) * place, len(PARTS) * (place + 1))


def siblings_of(entry: int) -> range:
    return entries_at(entry // len(PARTS))
