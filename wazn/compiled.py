"""Compiling hot loops. Only modules that learning imports may use it, as numba is slow to load."""

from collections.abc import Callable
from functools import partial
from typing import TypeVar, cast

import numba

_Function = TypeVar("_Function", bound=Callable[..., object])


def compiled(function: _Function) -> _Function:
    compile_with = partial(numba.njit, nogil=True)
    try:
        return cast("_Function", compile_with(cache=True)(function))
    except RuntimeError:  # No folder for the cache is writable.
        return cast("_Function", compile_with()(function))
