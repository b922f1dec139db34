"""The embedded engine: a tantivy index with one field for each level, in a folder."""

import json
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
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
from wazn.engines.tantivy.columns import Collector, add_columns, new_document
from wazn.engines.tantivy.folder import ENGINE_FOLDER, MODEL_FILE, Manifest
from wazn.engines.tantivy.queries import Translator, match_all
from wazn.engines.tantivy.writers import TOKENIZER, Writers
from wazn.errors import WaznError
from wazn.query.search import ID_COLUMN, Search
from wazn.readers.document import STORED_JSON, Document

_CHECKED_WHOLE_UP_TO = 400_000_000
"""Bytes. Reading a larger index on every opening would take too long; `wazn info` does it."""


class Tantivy(FolderEngine):
    label = "tantivy"

    def revision(self) -> Manifest:
        return storage.read_manifest(self.folder)

    def reader(self) -> Reader:
        return storage.opened(self.folder, _Reader)

    @contextmanager
    def writer(self) -> Iterator[Writer]:
        with storage.writing(self.folder) as generation:
            yield _Writer(generation)


class _Reader(Reader):
    def __init__(self, folder: Path, manifest: Manifest) -> None:
        self._folder, self._manifest = folder, manifest
        self.revision, self.metadata = manifest, manifest.metadata
        self.model = storage.stored_model(folder, manifest)
        try:
            storage.check_files(folder, manifest, contents=manifest.size <= _CHECKED_WHOLE_UP_TO)
            with storage.lockable(folder / manifest.generation / ENGINE_FOLDER) as files:
                self._collector = Collector(tantivy.Index.open(str(files)))
        except (OSError, ValueError) as error:
            raise WaznError(f"cannot open the index {folder}: {error}") from error
        self._translator = Translator(self._collector.schema)

    def count(self) -> int:
        return self._collector.searcher.num_docs

    def documents(self) -> Iterator[Document]:
        found = self._collector.page(match_all(), Search(None, max(self.count(), 1)))[1]
        return (self._stored(address) for _, address in found)

    def search(self, search: Search) -> Page:
        query = self._query(search)
        total, found = self._collector.page(query, search)
        hits = [(score, self._stored(address)) for score, address in found]
        return Page(total, hits, [self._collector.counts(query, facet) for facet in search.facets])

    def rank(self, search: Search) -> Ranking:
        found = self._collector.page(self._query(search), search)[1]
        return {self._collector.id_at(address): score for score, address in found}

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
        parts: dict[str, Any] = {name: bytes(value).decode() for name, (value,) in stored.items()}
        parts |= {n: STORED_JSON.decode(parts[n]) for n in ("fields", "sections") if n in parts}
        return Document.from_json(identifier, parts)


class _Writer(Writer):
    """Fills a new generation, which the manifest names at the commit."""

    def __init__(self, generation: Path) -> None:
        self.scratch = self._generation = generation
        self._folder, self._files = generation.parent, generation / ENGINE_FOLDER
        self._writers: Writers | None = None

    def current(self) -> Reader:
        return storage.opened(self._folder, _Reader)

    def create(self, model: Model, layout: Layout) -> None:
        model.save(self._generation / MODEL_FILE)
        self._files.mkdir()
        self._replaces, self._stores_sections = False, True
        with self._errors():
            self._start(tantivy.Index(_schema(layout), str(self._files)), model, layout)

    def extend(self, model: Model, layout: Layout) -> bool:
        old = self._folder / storage.read_manifest(self._folder).generation
        names = storage.field_names(old / ENGINE_FOLDER)
        if not names >= {*layout.keywords, *layout.numbers}:  # tantivy's schema is fixed.
            return False
        storage.clone(old, self._generation)
        self._replaces, self._stores_sections = True, "sections" in names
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
        with self._errors():
            for (document, _, values), fields in analyzed(self._model, self._layout, entries):
                stored = new_document(document.id, values)
                stored.add_bytes("title", document.title.encode())
                stored.add_bytes("text", document.text.encode())
                stored.add_bytes("fields", json.dumps(document.fields).encode())
                if document.sections and self._stores_sections:
                    stored.add_bytes("sections", json.dumps(document.sections).encode())
                for name, terms in fields:
                    stored.add_text(name, terms)
                if self._replaces:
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
            files = storage.fingerprints(self._generation)
            manifest = Manifest(self._generation.name, self._model.checksum, files, metadata)
        storage.write_manifest(self._folder, manifest)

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
    for name in ("title", "text", "fields", "sections"):
        schema.add_bytes_field(name, stored=True)
    for name, level in ({level: level for level in LEVELS} | text_fields(layout)).items():
        schema.add_text_field(
            name,
            tokenizer_name=TOKENIZER if level == "stem" else "whitespace",
            index_option="position" if name in PHRASE_LEVELS else "freq",
        )
    return schema.build()
