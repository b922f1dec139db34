"""Changing a Lucene index. Nothing counts until its one commit."""

import json
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

from wazn.analyzer.language import language
from wazn.analyzer.levels import PHRASE_LEVELS
from wazn.analyzer.model import Model
from wazn.engines.analyzed import GAP, analyzed
from wazn.engines.protocol import INDEX_FORMAT, Entry, Layout, Metadata, Reader, Writer
from wazn.engines.pyserini import folder as storage
from wazn.engines.pyserini.java import bytes_ref, constructor, java, lucene
from wazn.engines.pyserini.queries import filter_query, sortable
from wazn.query.request import ID_COLUMN, AnyOf

NATIVE_FIELD = "contents"
"""Where Pyserini looks when it is given a string. Only an evaluation's index fills it."""
_BUFFER_MB = 256.0
"""This buffer fits a small heap. Lucene's default of 16 makes many segments to be merged."""


def native_analyzer(lang: str) -> Any:
    name = language(lang).engines.get("lucene")
    return lucene(f"analysis.{lang}.{name.title()}Analyzer")() if name else None


class LuceneWriter(Writer):
    def __init__(self, folder: Path, reader: Callable[[], Reader], is_temporary: bool) -> None:
        self._folder, self._reader, self._is_temporary = folder, reader, is_temporary
        self._writer: Any = None
        self._analyzers = java("java.util.HashMap")()

    def current(self) -> Reader:
        storage.commit_of(self._folder)
        self._open()  # It takes the lock, so that what is read stays current.
        reader = self._reader()
        self._model = reader.model
        return reader

    def create(self, model: Model, layout: Layout) -> None:
        self._native = native_analyzer(model.lang) if self._is_temporary else None
        if self._native:
            self._analyzers.put(NATIVE_FIELD, self._native)
        self._open()
        self._writer.deleteAll()
        model.save(storage.model_file(self._folder, model.checksum))
        self._model, self._layout = model, layout

    def extend(self, model: Model, layout: Layout) -> bool:
        self._layout, self._native = layout, None
        return True

    def delete(self, ids: Sequence[str]) -> None:
        self._writer.deleteDocuments(filter_query(AnyOf(ID_COLUMN, ids)))

    def add(self, entries: Iterable[Entry]) -> int:
        field = constructor("document.Field", "String", "CharSequence", "index.IndexableFieldType")
        kinds = {positions: _field_type(positions) for positions in (False, True)}
        for entry, fields in analyzed(self._model, self._layout, entries):
            document = lucene("document.Document")()
            for stored in _stored_fields(entry):
                document.add(stored)
            for name, terms in fields:
                document.add(field(name, terms, kinds[name in PHRASE_LEVELS]))
            if self._native:
                text = f"{entry.document.title} {entry.document.text}"
                document.add(field(NATIVE_FIELD, text, kinds[True]))
            self._writer.updateDocument(_id_term(entry.document.id), document)
        return 0

    def commit(self, metadata: Metadata) -> None:
        mark = {"format": INDEX_FORMAT, "model": self._model.checksum, **metadata.to_json()}
        marks = java("java.util.HashMap")()
        marks.put(storage.MARK, json.dumps(mark))
        self._writer.setLiveCommitData(marks.entrySet())
        self._writer.commit()
        storage.remove_other_models(self._folder, self._model.checksum)

    def discard(self) -> None:
        if self._writer:
            self._writer.rollback()

    def _open(self) -> None:
        if self._writer:
            return
        gaps = lucene("analysis.custom.CustomAnalyzer").builder().withTokenizer("whitespace")
        gaps = gaps.addTokenFilter("patternReplace", "pattern", f"^{GAP}$")
        self._analyzers.put("stem", gaps.addTokenFilter("length", "min", "1", "max", "255").build())
        analyzer = lucene("analysis.miscellaneous.PerFieldAnalyzerWrapper")(
            lucene("analysis.core.WhitespaceAnalyzer")(), self._analyzers
        )
        config = lucene("index.IndexWriterConfig")(analyzer)
        config.setRAMBufferSizeMB(_BUFFER_MB)
        self._writer = lucene("index.IndexWriter")(storage.directory(self._folder), config)


def _id_term(identifier: str) -> Any:
    return constructor("index.Term", "String", "String")(ID_COLUMN, identifier)


def _stored_fields(entry: Entry) -> Iterator[Any]:
    """Anserini's searcher needs the id in both forms, and hands `raw` back."""
    identifier, store = entry.document.id, lucene("document.Field$Store")
    raw = json.dumps({"id": identifier, **entry.document.to_json()}, ensure_ascii=False)
    yield constructor("document.StringField", "String", "String", "document.Field$Store")(
        ID_COLUMN, identifier, store.YES
    )
    yield lucene("document.BinaryDocValuesField")(ID_COLUMN, bytes_ref(identifier))
    yield constructor("document.StoredField", "String", "String")(
        "raw", raw.encode(errors="replace").decode()
    )
    keyword_field = constructor("document.KeywordField", "String", "String", "document.Field$Store")
    for column, value in entry.values.items():
        for keyword in value if isinstance(value, list) else [sortable(value)]:
            yield keyword_field(column, keyword, store.NO)


def _field_type(positions: bool) -> Any:
    kind, options = lucene("document.FieldType")(), lucene("index.IndexOptions")
    kind.setIndexOptions(
        options.DOCS_AND_FREQS_AND_POSITIONS if positions else options.DOCS_AND_FREQS
    )
    return kind
