"""Array helpers that the learner's parts share."""

from collections.abc import Iterable, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

Ints = NDArray[np.intp]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]


def numbered(strings: Iterable[str]) -> tuple[list[str], Ints]:
    """Return the distinct strings in order of appearance, and each string's number."""
    numbers: dict[str, int] = {}
    found = np.fromiter((numbers.setdefault(s, len(numbers)) for s in strings), np.intp)
    return list(numbers), found


def sum_by(groups: Ints, values: Floats, size: int) -> Floats:
    return np.bincount(groups, values, minlength=size).astype(np.float64, copy=False)


def best_by(groups: Ints, values: Floats, size: int) -> Ints:
    """Return, per group, the index of its first greatest value, or -1 if it has none."""
    greatest = np.full(size, -np.inf)
    np.maximum.at(greatest, groups, values)
    winners = np.flatnonzero(values == greatest[groups])
    best = np.full(size, len(values))
    np.minimum.at(best, groups[winners], winners)
    best[best == len(values)] = -1
    return best


def expand(sizes: Ints) -> tuple[Ints, Ints]:
    """Lay groups of the given sizes end to end; return each item's group and place in it."""
    groups = np.repeat(np.arange(len(sizes)), sizes)
    return groups, np.arange(len(groups)) - (np.cumsum(sizes) - sizes)[groups]


def lengths(strings: pa.Array | Sequence[str]) -> Ints:
    return np.array(pc.utf8_length(pa.array(strings, pa.large_string())), np.intp)
