"""Writing to a tantivy index on two cores, so that the same input gives the same segments.

tantivy's own threads race for documents, so equal scores would come in another order after each
build. Here two writers take fixed turns, and the second one's segments then join the first's.
"""

import json
import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import tantivy

from wazn.engines.analyzed import GAP
from wazn.engines.tantivy.folder import MANAGED, META
from wazn.files import replacing

TOKENIZER = "wazn"
_STORED_BLOCK = 4096
"""Bytes: a page of the disk, which holds a few documents."""
_MEMORY_EACH = 300_000_000
"""Bytes: enough that a writer makes one segment of each commit, so that none need merging."""
_LENGTH_PER_TURN = 500_000
"""Characters. Less text than this needs one writer only."""
_LENGTH_PER_COMMIT = 128_000_000
"""tantivy queues 10,000 documents however long they are; a commit empties the queue."""


class Writers:
    def __init__(self, index: tantivy.Index, folder: Path) -> None:
        self._schema, self._folder, self._second = index.schema, folder, folder / ".second"
        self._writers = [_writer_of(index)]
        self._turn = self._in_turn = self._uncommitted = 0

    def delete(self, identifier: str) -> None:
        """Delete a document that the index held before."""
        self._writers[0].delete_documents_by_term("id", identifier)

    def add(self, entry: tantivy.Document, length: int) -> None:
        if self._turn == len(self._writers):
            self._second.mkdir()
            self._writers.append(_writer_of(new_index(self._schema, self._second)))
        self._writers[self._turn].add_document(entry)
        self._in_turn += length
        self._uncommitted += length
        if self._in_turn > _LENGTH_PER_TURN:
            self._turn, self._in_turn = 1 - self._turn, 0
        if self._uncommitted > _LENGTH_PER_COMMIT:
            self._commit()

    def finish(self) -> None:
        self._commit()
        for writer in self._writers:
            writer.wait_merging_threads()
        if len(self._writers) > 1:
            _move_segments(self._second, self._folder)

    def _commit(self) -> None:
        with ThreadPoolExecutor(len(self._writers)) as pool:
            list(pool.map(tantivy.IndexWriter.commit, self._writers))
        self._uncommitted = 0


def new_index(schema: tantivy.Schema, folder: Path) -> tantivy.Index:
    """Documents come packed, so tantivy stores them as they are. It has no call for that."""
    tantivy.Index(schema, str(folder))
    settings = {"docstore_compression": "none", "docstore_blocksize": _STORED_BLOCK}
    (folder / META).write_text(json.dumps(_read(folder / META) | {"index_settings": settings}))
    return tantivy.Index.open(str(folder))


def _writer_of(index: tantivy.Index) -> tantivy.IndexWriter:
    spaces = tantivy.TextAnalyzerBuilder(tantivy.Tokenizer.whitespace())
    analyzer = spaces.filter(tantivy.Filter.custom_stopword([GAP])).build()
    index.register_tokenizer(TOKENIZER, analyzer)
    return index.writer(_MEMORY_EACH, num_threads=1)


def _move_segments(source: Path, target: Path) -> None:
    """tantivy has no call for this, so its lists of segments and of their files are edited."""
    files = [name for name in _read(source / MANAGED) if name != META]
    for name in files:
        (source / name).rename(target / name)
    meta = _read(target / META)
    meta["segments"] += _read(source / META)["segments"]
    for name, value in ((MANAGED, _read(target / MANAGED) + files), (META, meta)):
        with replacing(target / name) as stream:
            stream.write(json.dumps(value).encode())
    shutil.rmtree(source, ignore_errors=True)  # On Windows, tantivy may still hold its lock.


def _read(file: Path) -> Any:
    return json.loads(file.read_bytes())
