"""A passing copy of documents, which can be read only once but are needed twice."""

import pickle
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from wazn.analyzer.batches import batched
from wazn.readers.document import Document


class Spool:
    def __init__(self, file: IO[bytes]) -> None:
        self._file, self._batches = file, 0

    @classmethod
    @contextmanager
    def inside(cls, folder: Path | None) -> Iterator["Spool"]:
        with tempfile.TemporaryFile(dir=folder) as file:
            yield cls(file)

    def recording(self, documents: Iterable[Document]) -> Iterator[Document]:
        for batch in batched(documents, lambda document: len(document.text)):
            pickle.dump(list(map(tuple, batch)), self._file)
            self._batches += 1
            yield from batch

    def __iter__(self) -> Iterator[Document]:
        self._file.seek(0)
        for _ in range(self._batches):
            # The file is nameless, and ours alone.
            yield from map(Document._make, pickle.load(self._file))
