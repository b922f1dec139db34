"""The one exception that wazn raises for a cause that the caller can mend."""

from importlib import import_module
from typing import Any


class WaznError(Exception):
    """Bad input or a damaged file. The message is one line and names the cause."""


def check_range(name: str, value: int, least: int, most: int) -> None:
    if not least <= value <= most:
        raise WaznError(f"{name} must be between {least} and {most:,}, not {value}")


def require(module: str, extra: str) -> Any:
    """Import a library that only one of wazn's extras installs."""
    try:
        return import_module(module)
    except ModuleNotFoundError as error:
        raise WaznError(f"{error.name} is not installed; install wazn[{extra}]") from error
