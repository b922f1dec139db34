"""Values from Python, numpy and pandas as plain JSON values, with one way to be missing."""

import math
from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import Any

_PANDAS_MISSING = ("NAType", "NaTType")
"""The classes of pandas.NA and pandas.NaT. They are told by name, as pandas may be absent."""


def plain_value(value: Any) -> Any:
    """Return what JSON can hold. NaN and its like become None, and a date becomes its ISO text."""
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, float):
        return None if math.isnan(value) else str(value) if math.isinf(value) else float(value)
    if isinstance(value, Mapping):
        return {str(name): plain_value(item) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain_value(item) for item in value]
    if isinstance(value, set | frozenset):
        return sorted(map(plain_value, value), key=str)
    if type(value).__module__ == "numpy":
        return _plain_numpy(value)
    if type(value).__name__ in _PANDAS_MISSING or (isinstance(value, Decimal) and value.is_nan()):
        return None
    return str(value)


def listed(values: Any) -> list[Any]:
    """Take one value where several are allowed, so that a string is never read letter by letter."""
    if values is None:
        return []
    is_one = isinstance(values, str | bytes) or not isinstance(values, Iterable)
    return [values] if is_one else list(values)


def _plain_numpy(value: Any) -> Any:
    if not hasattr(value, "ndim"):
        return str(value)
    if value.ndim:
        return [plain_value(item) for item in value]
    if value.dtype.kind == "f":  # Widening a float32 would turn 0.1 into 0.10000000149.
        return plain_value(float(str(value)))
    if value.dtype.kind == "M" and isinstance(value.item(), int):  # Python has no nanoseconds.
        value = value.astype("datetime64[us]")
    return plain_value(value.item())
