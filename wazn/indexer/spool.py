"""Documents that were read once and are needed again: the first in memory, the rest on disk."""

import pickle
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from wazn.analyzer.batches import batched
from wazn.readers.records import Document

_HELD_LENGTH = 64_000_000
"""Characters kept in memory, a tenth of what learning takes. Pickling them would cost seconds."""


class Spool:
    def __init__(self, file: IO[bytes]) -> None:
        self._file, self._batches, self._length, self._count = file, 0, 0, 0
        self.held: list[Document] = []
        """The first documents, which stay in memory."""

    @classmethod
    @contextmanager
    def inside(cls, folder: Path | None) -> Iterator["Spool"]:
        with tempfile.TemporaryFile(dir=folder) as file:
            yield cls(file)

    def recording(self, documents: Iterable[Document]) -> Iterator[Document]:
        for batch in batched(documents, _length_of):
            self._length += sum(map(_length_of, batch))
            self._count += len(batch)
            if self._length <= _HELD_LENGTH:
                self.held += batch
            else:
                pickle.dump(list(map(tuple, batch)), self._file)
                self._batches += 1
            yield from batch

    def __len__(self) -> int:
        return self._count

    def __iter__(self) -> Iterator[Document]:
        yield from self.held
        self._file.seek(0)
        for _ in range(self._batches):
            # The file is nameless, and ours alone.
            yield from map(Document._make, pickle.load(self._file))


def _length_of(document: Document) -> int:
    """A document's objects take about as much memory as 200 characters."""
    return len(document.title) + len(document.text) + len(str(document.fields)) + 200
