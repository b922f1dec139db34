"""Compiling the hot loops of the published methods, with numba."""

from collections.abc import Callable
from typing import TypeVar, cast

from wazn.errors import require

_Function = TypeVar("_Function", bound=Callable[..., object])


def compiled(function: _Function) -> _Function:
    """Nothing is cached on disk, because numba fails on a cache that another release has left."""
    return cast("_Function", require("numba", "published").njit(nogil=True)(function))
