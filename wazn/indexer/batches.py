"""Texts in bulk: running words stay in Arrow, and Python sees each distinct chunk once a batch."""

import gc
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TypeVar

import numpy as np

_BATCH_LENGTH = 12_000_000
_PER_ITEM = 100
_Item = TypeVar("_Item")


def batched(items: Iterable[_Item], length_of: Callable[[_Item], int]) -> Iterator[list[_Item]]:
    batch, length = [], 0
    for item in items:
        batch.append(item)
        if (length := length + length_of(item) + _PER_ITEM) > _BATCH_LENGTH:
            yield batch
            batch, length = [], 0
    if batch:
        yield batch


class Chunks:
    """A batch of texts, split at white space."""

    def __init__(self, texts: Sequence[str]) -> None:
        import pyarrow.compute  # Searching must not wait for it to load.

        self._arrow = pyarrow
        lists = pyarrow.compute.ascii_split_whitespace(pyarrow.array(texts, pyarrow.large_string()))
        encoded = lists.flatten().dictionary_encode()
        self._offsets, self._numbers = lists.offsets, encoded.indices
        self.distinct: list[str] = encoded.dictionary.to_pylist()

    def counts(self) -> list[int]:
        """Return how often each distinct chunk occurs."""
        counts: list[int] = np.bincount(self._numbers.to_numpy()).tolist()
        return counts

    def rewritten(self, replacements: Sequence[str]) -> list[str]:
        """Return the texts with each distinct chunk replaced."""
        arrow, kind = self._arrow, self._arrow.large_string()
        running = arrow.array(replacements, kind).take(self._numbers)
        lists = arrow.ListArray.from_arrays(self._offsets, running)
        texts: list[str] = arrow.compute.binary_join(lists, arrow.scalar(" ", kind)).to_pylist()
        return texts


@contextmanager
def without_cycle_collection() -> Iterator[None]:
    """Bulk work makes millions of tuples and no cycles; looking for some takes a fifth of it."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
