"""The one exception that wazn raises for a cause that the caller can mend."""

from collections.abc import Sequence
from importlib import import_module
from typing import Any


class WaznError(Exception):
    """Bad input or a damaged file. The message is one line, and names the cause.

    Example:
        >>> try:
        ...     wazn.Index("nowhere")
        ... except wazn.WaznError as error:
        ...     print(error)
        nowhere does not exist; make one with `wazn index`
    """


def check_range(name: str, value: int, least: int, most: int) -> None:
    if not hasattr(value, "__index__"):
        raise WaznError(f"{name} must be a whole number, not {value!r}")
    if not least <= value <= most:
        raise WaznError(f"{name} must be between {least} and {most:,}, not {value}")


def check_choice(name: str, value: str, choices: Sequence[str]) -> None:
    if value not in choices:
        raise WaznError(f"{name} must be {' or '.join(choices)}, not {value!r}")


def require(module: str, extra: str) -> Any:
    """Import a library that only one of wazn's extras installs."""
    try:
        return import_module(module)
    except ModuleNotFoundError as error:
        raise WaznError(f"{error.name} is not installed; install wazn[{extra}]") from error
