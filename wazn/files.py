"""Writing a file so that a crash or a full disk leaves the earlier one whole."""

import os
import re
import secrets
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import BinaryIO, TypeVar

from wazn.errors import WaznError

StrPath = str | os.PathLike[str]
MANIFEST, LOCK = "wazn.json", "wazn.lock"
GENERATION = re.compile(r"generation-[0-9a-f]{16}")
"""What an index folder holds. See docs/formats.md."""
IS_WINDOWS = os.name == "nt"
_TRIES = 50
"""In one second. A search, or a virus scanner, holds a small file for far less than that."""
_Result = TypeVar("_Result")


@contextmanager
def replacing(path: StrPath) -> Iterator[BinaryIO]:
    """Open a file that takes the place of `path` only when the block ends well."""
    target = Path(path)
    if target.is_dir():
        raise WaznError(f"cannot write {target}: it is a folder")
    try:
        if target.exists() and not target.is_file():  # A pipe or a device is not ours to replace.
            with target.open("wb") as stream:
                yield stream
            return
        target = target.resolve()
        target.parent.mkdir(parents=True, exist_ok=True)
        temporary = target.with_name(f".{target.name}.{secrets.token_hex(4)}.tmp")
        try:
            with open(temporary, "xb", opener=partial(_created_like, target)) as stream:
                yield stream
                stream.flush()
                os.fsync(stream.fileno())
            despite_readers(lambda: temporary.replace(target))
        finally:
            temporary.unlink(missing_ok=True)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise WaznError(f"cannot write {path}: {error.strerror}") from error


def _created_like(earlier: Path, path: str, flags: int) -> int:
    """Create a file that no one may read, even for a moment, who may not read the earlier one."""
    if IS_WINDOWS or not earlier.exists():
        return os.open(path, flags, 0o666)
    about, descriptor = earlier.stat(), os.open(path, flags, 0o600)
    for owner in (-1, about.st_uid):  # Only root may give a file away.
        with suppress(OSError):
            os.fchown(descriptor, owner, about.st_gid)
    is_same_group = os.fstat(descriptor).st_gid == about.st_gid
    with suppress(OSError):  # Some file systems have no modes.
        os.fchmod(descriptor, about.st_mode & (0o777 if is_same_group else 0o707))
    return descriptor


def despite_readers(action: Callable[[], _Result]) -> _Result:
    """Windows refuses to replace an open file, and to open a file that is being replaced."""
    for _ in range(_TRIES if IS_WINDOWS else 0):
        with suppress(PermissionError):
            return action()
        time.sleep(1 / _TRIES)
    return action()


def check_not_among(output: StrPath | None, inputs: Iterable[StrPath | None]) -> None:
    """Refuse to write a result over a file that it is made from."""
    if output and Path(output).resolve() in {Path(path).resolve() for path in inputs if path}:
        raise WaznError(f"{output} is also an input; name another file to write")


def is_index_file(path: Path) -> bool:
    """Say whether a path inside a folder of documents belongs to an index that lies there too."""
    return path.name in (MANIFEST, LOCK) or any(map(GENERATION.fullmatch, path.parts))
