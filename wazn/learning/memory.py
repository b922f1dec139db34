"""Giving the system back what learning has freed."""

import ctypes
import gc
from contextlib import suppress

import pyarrow as pa


def release_free_memory() -> None:
    """Allocators keep it for the thread that freed it, so an engine's threads cannot use it."""
    gc.collect()
    pa.default_memory_pool().release_unused()
    with suppress(AttributeError, OSError, TypeError):  # Only the GNU C library has this call.
        ctypes.CDLL(None).malloc_trim(0)
