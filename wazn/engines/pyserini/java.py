"""Reaching Lucene and Anserini through Pyserini, without loading its neural libraries."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, partial
from pathlib import Path
from typing import Any

from wazn.errors import WaznError, require

SEARCHER = "io.anserini.search.SimpleSearcher"
"""What Pyserini's LuceneSearcher wraps."""


@cache
def java(name: str) -> Any:
    """Return a Java class. The first call starts the machine."""
    return _bridge().autoclass(name)


def lucene(name: str) -> Any:
    return java(f"org.apache.lucene.{name}")


@cache
def constructor(name: str, *parameters: str) -> Callable[..., Any]:
    """Return one constructor of a Lucene class. Left to choose, pyjnius may take a wrong one."""
    types = (
        f"org.apache.lucene.{kind}" if "." in kind else f"java.lang.{kind}" for kind in parameters
    )
    signature = "".join(f"L{kind.replace('.', '/')};" for kind in types)
    return partial(lucene(name), signature=f"({signature})V")


def cast(name: str, value: Any) -> Any:
    """Show a value as one of a Lucene class. pyjnius shows only the declared class's members."""
    return require("jnius", "pyserini").cast(lucene(name), value)


def bytes_ref(text: str) -> Any:
    return constructor("util.BytesRef", "CharSequence")(text)


def path_of(folder: Path) -> Any:
    """Java keeps the working folder in which it started, so it is given absolute paths."""
    return java("java.io.File")(str(folder.absolute())).toPath()


@contextmanager
def java_errors(action: str) -> Iterator[None]:
    _bridge()
    try:
        yield
    except require("jnius", "pyserini").JavaException as error:
        cause = error.innermessage or error.classname
        if str(error.classname).endswith("LockObtainFailedException"):
            cause = "it is being written by another process"
        raise WaznError(f"cannot {action}: {cause}") from error


@cache
def _bridge() -> Any:
    try:
        bridge = require("pyserini.pyclass", "pyserini")
        bridge.autoclass(SEARCHER)
    except WaznError:
        raise
    except Exception as error:  # pyjnius has no common kind for a Java that is missing or too old.
        cause = str(error).splitlines()[0][:200]
        raise WaznError(
            f"Pyserini did not start; it needs JAVA_HOME to name a JDK 21 or later ({cause})"
        ) from error
    return bridge
