"""How the collection uses each base: its running words, by the features of their frames."""

from functools import cache

import numpy as np

from wazn.analyzer.grammar import PARTS, PLAIN
from wazn.learning.affixes import AffixModel
from wazn.learning.arrays import Floats, Ints, sum_by


class Usage:
    """Counts each base in three entries: plain, marked (as a feminine is), marked plural.

    A base's place is its position in `bases`, and its entries are numbered from three times that.
    """

    def __init__(self, model: AffixModel, bases: Ints) -> None:
        self._model, self.bases = model, bases
        kinds, strings = list(model.pack.kinds), model.bases.string[bases]
        kind_names = map(kinds.__getitem__, model.bases.kind[bases].tolist())
        self.names = list(
            zip(kind_names, model.bases.folded.take(strings).to_pylist(), strict=True)
        )
        """The kind and the folded letters of each base."""
        self.spellings = model.bases.written(bases)
        self.of_kind = cache(self._open_bases)
        self._places = {name: place for place, name in enumerate(self.names)}
        place_of = np.full(len(model.bases), len(bases))
        place_of[bases] = np.arange(len(bases))
        part_of = np.array([frame.part for frame in model.pack.frames])
        self.entry_of_reading: Ints = (
            len(PARTS) * place_of[model.readings.base] + part_of[model.readings.frame]
        )
        self._running = model.share * model.reading_tokens
        self.tokens: list[float] = self.by_entry(self._running).tolist()

    def count(self, feature: str) -> list[float]:
        """Count each entry's running words that have a feature."""
        pack = self._model.pack
        has_it = np.array(pack.paradigms.frames_with(feature, pack.frames))
        counts: list[float] = self.by_entry(
            self._running * has_it[self._model.readings.frame]
        ).tolist()
        return counts

    def entry(self, kind: str, base: str, part: int = PLAIN) -> int | None:
        place = self._places.get((kind, base))
        return None if place is None else len(PARTS) * place + part

    def _open_bases(self, kind: str) -> dict[int, str]:
        """Give the folded letters of each base that no list or override decides, by its place."""
        decided = {*self._model.pack.kinds[kind].listed, *self._model.pack.fixed}
        names = enumerate(self.names)
        return {place: base for place, (of, base) in names if of == kind and base not in decided}

    def by_entry(self, values: Floats) -> Floats:
        size = len(PARTS) * len(self.bases)
        return sum_by(self.entry_of_reading, values, size)[:size]


def entries_at(place: int) -> range:
    return range(len(PARTS) * place, len(PARTS) * (place + 1))


def siblings_of(entry: int) -> range:
    return entries_at(entry // len(PARTS))
