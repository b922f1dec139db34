"""The embedded engine: a tantivy index with one field for each level, in a folder."""

import json
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import replace
from functools import partial
from itertools import tee
from pathlib import Path
from typing import Any

import tantivy

from wazn.analyzer.levels import LEVELS, PHRASE_LEVELS
from wazn.analyzer.model import Model
from wazn.engines.analyzed import analyzed, text_fields
from wazn.engines.protocol import (
    Entry,
    FolderEngine,
    Layout,
    Metadata,
    Page,
    Ranking,
    Reader,
    Writer,
)
from wazn.engines.tantivy import folder as storage
from wazn.engines.tantivy.folder import ENGINE_FOLDER, MODEL_FILE, Manifest
from wazn.engines.tantivy.packing import Packer, Packing, read_letters, write_letters
from wazn.engines.tantivy.queries import (
    Collector,
    Scored,
    Translator,
    add_columns,
    match_all,
    new_document,
)
from wazn.engines.tantivy.writer import TOKENIZER, Writers, new_index
from wazn.errors import WaznError
from wazn.files import MANIFEST
from wazn.query.request import ID_COLUMN, Search
from wazn.readers.records import STORED_JSON, Document
from wazn.zstandard import zstd

_PACKED = "packed"
_CHECKED_WHOLE_UP_TO = 400_000_000
"""Bytes. Reading a larger index on every opening would take too long; `wazn info` does it."""


class Tantivy(FolderEngine):
    label = "tantivy"
    ranks_in_threads = True
    _seen: tuple[bytes | None, Manifest] | None = None
    _written: str | None = None
    """The generation that this object wrote last, whose files it need not read again."""

    def revision(self) -> Manifest:
        """A server asks at each request, so a manifest is parsed only if its bytes have changed."""
        data = None
        with suppress(OSError):
            data = (self._absolute / MANIFEST).read_bytes()
        if (seen := self._seen) is None or data is None or data != seen[0]:
            seen = self._seen = data, storage.read_manifest(self.folder)
        return seen[1]

    def reader(self) -> Reader:
        return storage.opened(
            self.folder, lambda at, m: _Reader(at, m, is_trusted=m.generation == self._written)
        )

    @contextmanager
    def writer(self) -> Iterator[Writer]:
        with storage.writing(self.folder) as generation:
            yield _Writer(generation)
        self._written = generation.name


class _Reader(Reader):
    lists_every_word = True

    def __init__(self, folder: Path, manifest: Manifest, *, is_trusted: bool) -> None:
        self._folder, self._manifest = folder, manifest
        self.revision, self.metadata = manifest, manifest.metadata
        self.model = storage.stored_model(folder, manifest)
        try:
            is_read = not is_trusted and manifest.size <= _CHECKED_WHOLE_UP_TO
            storage.check_files(folder, manifest, contents=is_read)
            with storage.lockable(folder / manifest.generation / ENGINE_FOLDER) as files:
                self._collector = Collector(tantivy.Index.open(str(files)))
                self._packing = Packing(files)
                self._letters = read_letters(files)
                self._translator = Translator(self._collector.schema, self._letters)
        except (OSError, ValueError) as error:
            raise WaznError(f"cannot open the index {folder}: {error}") from error

    def count(self) -> int:
        return self._collector.searcher.num_docs

    def documents(self) -> Iterator[Document]:
        found = self._collector.page(match_all(), Search(None, max(self.count(), 1)))[1]
        return (self._stored(address) for _, address in found)

    def search(self, search: Search) -> Page:
        query = self._query(search)
        total, found = self._collector.page(query, search)
        hits = _Hits(found, self._stored)
        return Page(total, hits, [self._collector.counts(query, facet) for facet in search.facets])

    def rank(self, search: Search) -> Ranking:
        found = self._collector.page(self._query(search), search, counts=False)[1]
        return {self._collector.id_at(address): score for score, address in found}

    def words(self, start: str) -> Mapping[str, int]:
        found = self._collector.searcher.terms_with_prefix("word", start.translate(self._letters))
        words = "\n".join([term for term, _ in found]).translate(self._letters).split("\n")
        return dict(zip(words, [count for _, count in found], strict=False))

    def frequency(self, word: str) -> int:
        return self._collector.searcher.doc_freq("word", word.translate(self._letters))

    def holds(self, word: str, spelling: str) -> bool:
        """A frequency counts deleted documents too."""
        return bool(self.frequency(word)) and super().holds(word, spelling)

    def keywords(self, search: Search, column: str) -> Mapping[str, int]:
        return dict(self._collector.searcher.terms_with_prefix(column, "", self._query(search)))

    def checked_size(self) -> int:
        # A writer may have removed these files since. They were checked for their size on opening.
        if storage.read_manifest(self._folder).generation == self._manifest.generation:
            storage.check_files(self._folder, self._manifest, contents=True)
        return self._manifest.size

    def _query(self, search: Search) -> tantivy.Query:
        return self._collector.filtered(self._translator.translate(search), search.filters)

    def _stored(self, address: tantivy.DocAddress) -> Document:
        stored = self._collector.searcher.doc(address).to_dict()
        identifier = stored.pop(ID_COLUMN)[0]
        if _PACKED in stored:
            try:
                return self._packing.unpacked(identifier, bytes(stored[_PACKED][0]))
            except (zstd.ZstdError, ValueError) as error:
                raise storage.damaged(self._folder, f"{identifier!r} cannot be unpacked") from error
        parts: dict[str, Any] = {name: bytes(value).decode() for name, (value,) in stored.items()}
        parts |= {n: STORED_JSON.decode(parts[n]) for n in ("fields", "sections") if n in parts}
        return Document.from_json(identifier, parts)


class _Hits(Sequence[tuple[float, Document]]):
    """A search's hits. Each document is unpacked only when it is asked for."""

    def __init__(self, found: Scored, stored: Callable[[tantivy.DocAddress], Document]) -> None:
        self._found, self._stored = found, stored

    def __len__(self) -> int:
        return len(self._found)

    def __getitem__(self, at: Any) -> Any:
        if isinstance(at, slice):
            return _Hits(self._found[at], self._stored)
        score, address = self._found[at]
        return score, self._stored(address)


class _Writer(Writer):
    """Fills a new generation, which the manifest names at the commit."""

    def __init__(self, generation: Path) -> None:
        self.scratch = self._generation = generation
        self._folder, self._files = generation.parent, generation / ENGINE_FOLDER
        self._writers: Writers | None = None
        self._old: Manifest | None = None
        self._packer = Packer(self._files, is_new=True)

    def current(self) -> Reader:
        """So that a change costs the same in any index, only the files that it merges are read."""
        return storage.opened(self._folder, partial(_Reader, is_trusted=True))

    def preparing(self, documents: Sequence[Document]) -> AbstractContextManager[None]:
        self._files.mkdir()
        return self._packer.working_ahead(documents)

    def create(self, model: Model, layout: Layout) -> None:
        model.save(self._generation / MODEL_FILE)
        self._files.mkdir(exist_ok=True)
        write_letters(self._files)
        self._old, self._names = None, {_PACKED}
        with self._errors():
            self._start(new_index(_schema(layout), self._files), model, layout)

    def extend(self, model: Model, layout: Layout) -> bool:
        manifest = storage.read_manifest(self._folder)
        old = self._folder / manifest.generation
        names = storage.field_names(old / ENGINE_FOLDER)
        if not names >= {*layout.keywords, *layout.numbers}:  # tantivy's schema is fixed.
            return False
        storage.clone(old, self._generation)
        self._old, self._names = manifest, names
        self._packer = Packer(self._files, is_new=False)
        with self._errors():
            self._start(tantivy.Index.open(str(self._files)), model, layout)
        return True

    def delete(self, ids: Sequence[str]) -> None:
        assert self._writers
        with self._errors():
            for identifier in ids:
                self._writers.delete(identifier)

    def add(self, entries: Iterable[Entry]) -> int:
        assert self._writers
        entries, sample = tee(entries)
        self._packer.start(entry.document for entry in sample)
        del sample  # Or else every entry would be kept for it.
        with self._errors():
            found = analyzed(self._model, self._layout, entries, read_letters(self._files))
            for (document, _, values), fields in found:
                stored = new_document(document.id, values)
                self._store(stored, document)
                for name, terms in fields:
                    stored.add_text(name, terms)
                if self._old:
                    self._writers.delete(document.id)
                self._writers.add(stored, len(document.title) + len(document.text))
        return 0

    def commit(self, metadata: Metadata) -> None:
        if self._writers is None:
            manifest = replace(storage.read_manifest(self._folder), metadata=metadata)
        else:
            with self._errors():
                self._writers.finish()
            storage.share_like_model(self._generation)
            files = storage.fingerprints(self._generation, self._old)
            manifest = Manifest(self._generation.name, self._model.checksum, files, metadata)
        storage.write_manifest(self._folder, manifest)

    def _store(self, stored: tantivy.Document, document: Document) -> None:
        """An index that was made with a field for each part keeps that layout."""
        if _PACKED in self._names:
            stored.add_bytes(_PACKED, self._packer.packed(document))
            return
        stored.add_bytes("title", document.title.encode())
        stored.add_bytes("text", document.text.encode())
        stored.add_bytes("fields", json.dumps(document.fields).encode())
        if document.sections and "sections" in self._names:
            stored.add_bytes("sections", json.dumps(document.sections).encode())

    def _start(self, index: tantivy.Index, model: Model, layout: Layout) -> None:
        index.config_reader("manual")
        self._model, self._layout, self._writers = model, layout, Writers(index, self._files)

    @contextmanager
    def _errors(self) -> Iterator[None]:
        try:
            yield
        except ValueError as error:  # This is how tantivy reports a full disk.
            raise WaznError(f"cannot write the index {self._folder}: {error}") from error


def _schema(layout: Layout) -> tantivy.Schema:
    schema = tantivy.SchemaBuilder()
    add_columns(schema, layout)
    schema.add_bytes_field(_PACKED, stored=True)
    for name, level in ({level: level for level in LEVELS} | text_fields(layout)).items():
        schema.add_text_field(
            name,
            tokenizer_name=TOKENIZER if level == "stem" else "whitespace",
            index_option="position" if name in PHRASE_LEVELS else "freq",
        )
    return schema.build()
