"""A Lucene index with one field per level, and its model beside it. See docs/formats.md."""

import json
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from wazn.analyzer.batches import without_cycle_collection
from wazn.analyzer.container import Container
from wazn.analyzer.levels import LEVELS, PHRASE_LEVELS
from wazn.analyzer.model import Model
from wazn.errors import WaznError
from wazn.indexer.analyzed import GAP, analyzed
from wazn.indexer.document import Document
from wazn.indexer.lucene.java import constructor, java, java_errors, lucene, path_of
from wazn.progress import counted

FORMAT_VERSION = 1
OWN_FIELD = "contents"
"""Where Pyserini looks when it is given a string."""
_MODELS = "wazn-????????????????.wazn"
_BUFFER_MB = 256.0


def check_is_ours(folder: Path) -> None:
    """Refuse a folder that holds anything but an index of ours, or the start of one."""
    with java_errors(f"read {folder}"):
        if not folder.exists():
            return
        if not folder.is_dir():
            raise WaznError(f"{folder} is a file; an index needs a folder")
        if any(folder.glob("segments_*")):
            with closing(open_reader(folder)) as reader:
                is_ours = _mark(folder, reader) is not None
        else:
            names = {entry.name for entry in folder.iterdir()}
            is_ours = names <= {"write.lock"} or (
                "write.lock" in names and any(folder.glob(_MODELS))
            )
    if not is_ours:
        raise WaznError(f"{folder} is not empty and wazn did not make it; name another folder")


@without_cycle_collection()
def write(
    folder: Path, model: Model, documents: Iterable[Document], own_analyzer: Any = None
) -> None:
    """Replace the index in one commit. `own_analyzer` indexes the text too, for comparison."""
    field = constructor("document.Field", "String", "CharSequence", "index.IndexableFieldType")
    kinds = [_field_type(level in PHRASE_LEVELS) for level in LEVELS]
    with java_errors(f"write the index {folder}"), _writer(folder, own_analyzer) as writer:
        model.save(kept := _model_file(folder, model.checksum))
        for document, parts in counted(analyzed(model, documents), "Indexed {} documents"):
            entry = lucene("document.Document")()
            for own in _stored_fields(document):
                entry.add(own)
            for terms in parts:
                for level, value, kind in zip(LEVELS, terms, kinds, strict=True):
                    entry.add(field(level, value, kind))
            if own_analyzer:
                text = f"{document.title} {document.text}"
                entry.add(field(OWN_FIELD, text, kinds[0]))
            writer.addDocument(entry)
        marks = java("java.util.HashMap")()
        marks.put("wazn", json.dumps({"format": FORMAT_VERSION, "model": model.checksum}))
        writer.setLiveCommitData(marks.entrySet())
        writer.commit()
        for old in set(folder.glob(_MODELS)) - {kept}:
            old.unlink()


def open_reader(folder: Path) -> Any:
    if not any(folder.glob("segments_*")):
        cause = "holds no Lucene index" if folder.exists() else "does not exist"
        raise WaznError(f"{folder} {cause}; make one with `wazn index --engine pyserini`")
    return lucene("index.DirectoryReader").open(lucene("store.FSDirectory").open(path_of(folder)))


def model_of(folder: Path, reader: Any) -> Model:
    mark = _mark(folder, reader)
    if mark is None:
        raise WaznError(f"the Lucene index {folder} was not made by wazn")
    model = Model(Container.open(_model_file(folder, mark["model"])))
    if model.checksum != mark["model"]:
        raise WaznError(f"{folder} was built with another model than the one that it holds")
    return model


def stored_document(entry: Any) -> Document:
    return Document(**json.loads(entry.get("raw")))


def _stored_fields(document: Document) -> list[Any]:
    """Anserini's searcher needs the id in both forms, and hands `raw` back."""
    raw = json.dumps(document._asdict(), ensure_ascii=False, default=str)
    return [
        constructor("document.StringField", "String", "String", "document.Field$Store")(
            "id", document.id, lucene("document.Field$Store").YES
        ),
        lucene("document.BinaryDocValuesField")(
            "id", constructor("util.BytesRef", "CharSequence")(document.id)
        ),
        constructor("document.StoredField", "String", "String")(
            "raw", raw.encode(errors="replace").decode()
        ),
    ]


def _mark(folder: Path, reader: Any) -> dict[str, Any] | None:
    text = reader.getIndexCommit().getUserData().get("wazn")
    mark: dict[str, Any] | None = json.loads(text) if text else None
    if mark and mark["format"] > FORMAT_VERSION:
        raise WaznError(f"{folder} was written by a newer wazn; upgrade wazn")
    return mark


def _model_file(folder: Path, checksum: str) -> Path:
    return folder / f"wazn-{checksum[:16]}.wazn"


def _field_type(positions: bool) -> Any:
    kind, options = lucene("document.FieldType")(), lucene("index.IndexOptions")
    kind.setIndexOptions(
        options.DOCS_AND_FREQS_AND_POSITIONS if positions else options.DOCS_AND_FREQS
    )
    return kind


@contextmanager
def _writer(folder: Path, own_analyzer: Any) -> Iterator[Any]:
    """Give a writer whose work counts only if it is committed."""
    spaces = lucene("analysis.core.WhitespaceAnalyzer")()
    by_field = java("java.util.HashMap")()
    by_field.put(OWN_FIELD, own_analyzer or spaces)
    gaps = lucene("analysis.custom.CustomAnalyzer").builder().withTokenizer("whitespace")
    gaps = gaps.addTokenFilter("patternReplace", "pattern", f"^{GAP}$")
    by_field.put("stem", gaps.addTokenFilter("length", "min", "1", "max", "255").build())
    config = lucene("index.IndexWriterConfig")(
        lucene("analysis.miscellaneous.PerFieldAnalyzerWrapper")(spaces, by_field)
    )
    config.setOpenMode(lucene("index.IndexWriterConfig$OpenMode").CREATE)
    config.setRAMBufferSizeMB(_BUFFER_MB)
    writer = lucene("index.IndexWriter")(lucene("store.FSDirectory").open(path_of(folder)), config)
    try:
        yield writer
    finally:
        writer.rollback()
