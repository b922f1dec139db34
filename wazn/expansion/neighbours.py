"""Building the relatedness index: the exact top k of every stem."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from wazn.analyzer.batches import cores
from wazn.errors import WaznError
from wazn.expansion import kernels
from wazn.expansion.alignment import Measure
from wazn.expansion.kernels import Floats, Ints

_BATCHES_PER_CORE = 8
"""Batches differ in cost, so each core gets several and none waits long at the end."""


class NeighbourSearch:
    """Stems are numbered as given. Of stems that score alike, the earlier comes first."""

    def __init__(self, stems: Sequence[str], roots: Sequence[str | None], measure: Measure) -> None:
        if len(stems) >> kernels.STEM_BITS:
            raise WaznError(f"cannot relate more than {(1 << kernels.STEM_BITS) - 1:,} stems")
        self.gains = measure.gains(stems)
        number_of = {symbol: number for number, symbol in enumerate(self.gains)}
        gains = np.array(list(self.gains.values()))
        spelled = [[number_of[symbol] for symbol in measure.symbols(stem)] for stem in stems]
        symbols, starts = _end_to_end(spelled)
        self.weights: Floats = np.add.reduceat(gains[symbols], starts[:-1])
        self.masks: Ints = np.bitwise_or.reduceat(1 << (symbols & 63), starts[:-1])
        """Bit n is set if the stem holds a symbol whose number is n modulo 64."""

        self._order = np.argsort(self.weights, kind="stable")
        self._place = np.argsort(self._order)
        root_numbers: dict[str, int] = {}
        root = [
            root_numbers.setdefault(root, len(root_numbers))
            if root and measure.family_bonus
            else -1
            for root in roots
        ]
        self._stems = kernels.Stems(
            *_end_to_end([spelled[stem] for stem in self._order.tolist()]),
            gains,
            self.weights[self._order],
            self.masks[self._order],
            np.array(root, np.int64)[self._order],
            self._order,
            measure.substitutes,
            measure.normalized,
            measure.family_bonus,
            measure.floor,
        )

    def top(self, k: int) -> tuple[Ints, Floats]:
        """Return each stem's k best stems and their scores; -1 pads a short list."""
        stems = self._stems
        if not len(self._order) or not k:
            return np.empty((len(self._order), k), np.int64), np.empty((len(self._order), k))
        entries = np.empty(kernels.list_entries(stems, np.empty(0, np.int64)), np.int64)
        kernels.list_entries(stems, entries)
        entries.sort()
        by_root = np.argsort(stems.root, kind="stable")
        postings = kernels.Postings(
            entries,
            np.flatnonzero(np.diff(stems.starts) > kernels.LONGEST_INDEXED),
            by_root,
            np.searchsorted(stems.root[by_root], np.arange(stems.root.max() + 2)),
        )
        everyone = np.arange(len(self._order))
        return self._run(lambda *task: kernels.search(stems, postings, *task), everyone, k)

    def scan(self, queries: Sequence[int], k: int) -> tuple[Ints, Floats]:
        """Return what `top` does, for some stems, by aligning them with all the others."""
        return self._run(lambda *task: kernels.scan(self._stems, *task), np.array(queries), k)

    def _run(
        self, kernel: Callable[[Ints, Ints, Floats], None], queries: Ints, k: int
    ) -> tuple[Ints, Floats]:
        best = np.full((len(self._order), k), -1, np.int64)
        scores = np.full(best.shape, self._stems.floor, np.float64)
        places = self._place[queries]
        batches = np.array_split(places, cores() * _BATCHES_PER_CORE)
        with ThreadPoolExecutor(cores()) as pool:
            list(pool.map(lambda batch: kernel(batch, best, scores), batches))
        return np.where(best >= 0, self._order[best], -1)[places], scores[places]


def _end_to_end(sequences: Sequence[Sequence[int]]) -> tuple[Ints, Ints]:
    symbols = np.array([symbol for sequence in sequences for symbol in sequence], np.int64)
    return symbols, np.cumsum([0, *map(len, sequences)], dtype=np.int64)
