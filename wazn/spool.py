"""Items that are read once and needed again: the first in memory, and the rest on disk."""

import pickle
import tempfile
from collections.abc import Iterator
from math import inf
from pathlib import Path
from typing import Generic, TypeVar

_Item = TypeVar("_Item")
_HELD_LENGTH = 64_000_000
"""Characters kept in memory, a tenth of what learning takes. Pickling them would cost seconds."""


class Spool(Generic[_Item]):
    def __init__(self, folder: Path | None = None) -> None:
        self._file = tempfile.TemporaryFile(dir=folder)  # noqa: SIM115
        self._length, self._written = 0.0, 0
        self.held: list[_Item] = []
        """The first items, which stay in memory."""

    def add(self, item: _Item, length: float = inf) -> _Item:
        """Keep an item and return it. Without its length, it goes to the disk."""
        self._length += length
        if self._length <= _HELD_LENGTH:
            self.held.append(item)
        else:
            pickle.dump(item, self._file)
            self._written += 1
        return item

    def close(self) -> None:
        self._file.close()

    def __len__(self) -> int:
        return len(self.held) + self._written

    def __iter__(self) -> Iterator[_Item]:
        yield from self.held
        self._file.seek(0)
        # The file is nameless and ours alone, so its pickles are safe to load.
        yield from (pickle.load(self._file) for _ in range(self._written))
