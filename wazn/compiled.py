"""Compiling hot loops. Only modules that learning imports may use it, as numba is slow to load."""

import os
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import TypeVar, cast

from wazn.errors import require
from wazn.files import IS_WINDOWS

numba = require("numba", "published")
_Function = TypeVar("_Function", bound=Callable[..., object])


def compiled(function: _Function) -> _Function:
    """numba caches beside the source, or else in the user's home. A container may have neither."""
    compile_with = partial(numba.njit, nogil=True)
    with suppress(RuntimeError):  # No folder for the cache is writable.
        return cast("_Function", compile_with(cache=True)(function))
    usual = numba.config.CACHE_DIR
    try:
        numba.config.CACHE_DIR = _private_folder()
        return cast("_Function", compile_with(cache=True)(function))
    except (RuntimeError, OSError):
        return cast("_Function", compile_with()(function))
    finally:
        numba.config.CACHE_DIR = usual


def _private_folder() -> str:
    """What is cached is run as code, so no other user may be able to write it."""
    user = os.getuid() if hasattr(os, "getuid") else 0
    (folder := Path(tempfile.gettempdir(), f"wazn-compiled-{user}")).mkdir(0o700, exist_ok=True)
    found = folder.lstat()
    is_shared = found.st_uid != user or found.st_mode & 0o077 or folder.is_symlink()
    if is_shared and not IS_WINDOWS:  # There each user has a temporary folder, and no mode bits.
        raise PermissionError(folder)
    return str(folder)
