"""Writing a file so that a crash or a full disk leaves the earlier one whole."""

import os
import re
import secrets
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from wazn.errors import WaznError

StrPath = str | os.PathLike[str]
MANIFEST, LOCK = "wazn.json", "wazn.lock"
GENERATION = re.compile(r"generation-[0-9a-f]{16}")
"""What an index folder holds. See docs/formats.md."""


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
        draft = target.with_name(f".{target.name}.{secrets.token_hex(4)}.tmp")
        try:
            with draft.open("xb") as stream:
                yield stream
                stream.flush()
                os.fsync(stream.fileno())
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise WaznError(f"cannot write {path}: {error.strerror}") from error


def check_not_among(output: StrPath | None, inputs: Iterable[StrPath | None]) -> None:
    """Refuse to write a result over a file that it is made from."""
    if output and Path(output).resolve() in {Path(path).resolve() for path in inputs if path}:
        raise WaznError(f"{output} is also an input; name another file to write")


def is_index_file(path: Path) -> bool:
    """Say whether a path inside a folder of documents belongs to an index that lies there too."""
    return path.name in (MANIFEST, LOCK) or any(map(GENERATION.fullmatch, path.parts))
