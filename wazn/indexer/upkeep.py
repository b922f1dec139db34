"""Making and changing an index, in whatever engine it lies."""

import pickle
import tempfile
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import IO

from wazn.analyzer.batches import batched
from wazn.analyzer.model import Model, as_model, check_language, refuse_two
from wazn.engines.attachment.adapter import AttachedFile
from wazn.engines.protocol import Engine, Feature, Layout, Metadata, Writer
from wazn.engines.schema import Schema
from wazn.engines.sql.adapter import TableEngine
from wazn.engines.sql.database import Source
from wazn.errors import WaznError
from wazn.files import StrPath
from wazn.indexer.attachment import relearn_attached
from wazn.indexer.builder import LearnOptions, build_model, settings_of, warn_of_lost_sources
from wazn.indexer.counting import count_documents
from wazn.indexer.schema import Survey
from wazn.progress import counted, log
from wazn.query.weights import Weights, levels_of, parts_of
from wazn.readers.documents import Sources, read_documents
from wazn.readers.options import ReadOptions, check_field_types
from wazn.readers.passages import PASSAGE_OF
from wazn.readers.records import BadRecordError, Document, as_id
from wazn.readers.roles import check_types
from wazn.search.searcher import Searcher

_PASSAGES_ASKED = 16
"""At first. An owner may have deleted some, so one that is missing does not end a document."""
_HELD_LENGTH = 64_000_000
"""Characters kept in memory, a tenth of what learning takes. Pickling them would cost seconds."""


class Indexer:
    """`on_learned` is given each new model before the engine is, as the engine may refuse it."""

    def __init__(self, engine: Engine, on_learned: Callable[[Model], None] | None = None) -> None:
        self._engine, self._on_learned = engine, on_learned

    def create(
        self,
        sources: Sources,
        reading: ReadOptions,
        preset: str,
        model: Model | StrPath | None = None,
        lang: str | None = None,
        learning: LearnOptions | None = None,
    ) -> None:
        parts_of(preset)  # Refuse a wrong name before the long work.
        model = None if model is None else as_model(model)
        check_language(model, lang)
        if not (may_mix := self._engine.mixes_languages):
            refuse_two(f"the {self._engine.label}", lang, model)
        if model and learning not in (None, LearnOptions()):
            raise WaznError("options for learning have no effect when a model is given")
        survey = Survey(Schema(reading.id_field), reading.field_types)
        with self._engine.writer() as writer, Spool.inside(writer.scratch) as spool:
            writer.check_replaceable()
            documents = spool.recording(survey.watching(read_documents(sources, reading)))
            if model:
                deque(documents, maxlen=0)
                schema = survey.schema(saw_all=True)
            else:
                options = learning or LearnOptions()
                counts = count_documents(documents, lang, options.max_words, may_mix=may_mix)
                schema = survey.schema(saw_all=True)
                with writer.preparing(spool.held):
                    model = self._learned(build_model(counts, options))
            self._fill(writer, model, Metadata(preset), schema, spool, reading.skip_bad)

    def adopt(
        self,
        source: Source,
        metadata: Metadata,
        model_for: Callable[[Iterable[Document]], Model],
    ) -> None:
        """Index a table where it is, with a model or with one that is learned from its rows."""
        assert isinstance(self._engine, TableEngine)
        with self._engine.writer() as writer:
            survey = Survey(Schema(source.key), {})
            documents = survey.watching(counted(writer.adopt(source), "Read {} documents"))
            model = model_for(documents)
            deque(documents, maxlen=0)
            self._fill(writer, model, metadata, survey.schema(saw_all=True), ())

    def copy(self, source: Searcher) -> None:
        """Index the text of another index's documents, with its model."""
        with self._engine.writer() as writer:
            documents = _Stored(source)
            self._fill(writer, source.model, Metadata(source.preset), Schema(), documents)

    def add(self, sources: Sources, reading: ReadOptions) -> None:
        self._engine.revision()  # Refuse a missing index before a writer makes its folder.
        with self._engine.writer() as writer, Spool.inside(writer.scratch) as spool:
            old = Searcher(self._engine, writer.current())
            self._check_types_stay(old.schema, reading.field_types)
            schema = old.schema or Schema()
            survey = Survey(schema, reading.field_types)
            checking = replace(
                reading, field_types={**schema.declared_types, **reading.field_types}
            )
            documents = survey.watching(read_documents(sources, checking, adding_to=schema.roles))
            wholes = {
                one.id: one.id.rpartition("#")[0] if reading.passages else one.id
                for one in spool.recording(documents)
            }
            stale = []
            if reading.passages or PASSAGE_OF in schema.types:
                stored = _stored_as(old, [*dict.fromkeys(wholes.values())])
                stale = [one for ids in stored.values() for one in ids if one not in wholes]
            ids = {*wholes, *stale}
            metadata = old.reader.metadata
            if old.schema:  # Only `relearn` can give fields to an index of format 1.
                schema = survey.schema(saw_all=False)
                metadata = replace(metadata, schema=schema.to_json())
            if not writer.extend(old.model, _layout(old.model, old.preset, schema)):
                log.info("The documents bring a new field, so the others are indexed again too")
                kept = (document for document in old.reader.documents() if document.id not in ids)
                self._fill(writer, old.model, metadata, schema, chain(kept, spool))
                return
            if stale:
                writer.delete(stale)
            rejected = writer.add(schema.entries(counted(spool, "Indexed {} documents")))
            if rejected and not reading.skip_bad:
                is_atomic = Feature.ATOMIC_CHANGES not in self._engine.lacks
                if not is_atomic:
                    writer.commit(metadata)
                raise self._rejection(
                    rejected, "so none is added" if is_atomic else "and took the rest"
                )
            writer.commit(metadata)

    def delete(self, ids: Iterable[object]) -> None:
        try:
            wanted = list(dict.fromkeys(as_id(identifier, "id") for identifier in ids))
        except BadRecordError as problem:
            raise WaznError(f"{problem}; nothing was deleted") from None
        self._engine.revision()
        with self._engine.writer() as writer:
            old = Searcher(self._engine, writer.current())
            stored = _stored_as(old, wanted)
            if missing := [identifier for identifier in wanted if not stored[identifier]]:
                raise WaznError(
                    f"{self._engine.name} has no document {missing[0]!r}; nothing was deleted"
                )
            writer.extend(old.model, _layout(old.model, old.preset, old.schema or Schema()))
            writer.delete([*{one: 0 for ids in stored.values() for one in ids}])
            writer.commit(old.reader.metadata)

    def relearn(self, learning: LearnOptions | None, field_types: Mapping[str, str]) -> None:
        check_field_types(field_types)
        if isinstance(self._engine, AttachedFile):
            relearn_attached(self._engine, learning, field_types)
            return
        self._engine.revision()
        with self._engine.writer() as writer:
            old = Searcher(self._engine, writer.current())
            writer.check_replaceable()
            if not old.reader.count():
                raise WaznError(f"{self._engine.name} holds no documents to learn from")
            options, meta = learning or settings_of(old.model), old.model.vocabulary.meta
            warn_of_lost_sources(old.model, options)
            survey = Survey(old.schema or Schema(), field_types)
            documents = survey.watching(_checked(_Stored(old), field_types))
            counts = count_documents(documents, old.model.languages, options.max_words)
            schema = survey.schema(saw_all=True)
            model = self._learned(build_model(counts, options, meta["overrides"]))
            self._fill(writer, model, old.reader.metadata, schema, _Stored(old))

    def save_weights(self, weights: Weights) -> None:
        self._engine.revision()
        if isinstance(self._engine, AttachedFile):
            old = self._engine.reader()
            metadata = replace(old.metadata, weights=dict(weights))
            self._engine.save(old.model, {}, old.kind, old.target, metadata)
            return
        with self._engine.writer() as writer:
            writer.commit(replace(writer.current().metadata, weights=dict(weights)))

    def _learned(self, model: Model) -> Model:
        if self._on_learned:
            self._on_learned(model)
        return model

    def _fill(
        self,
        writer: Writer,
        model: Model,
        metadata: Metadata,
        schema: Schema,
        documents: Iterable[Document],
        skip_bad: bool = False,
    ) -> None:
        if not self._engine.mixes_languages:
            refuse_two(f"the {self._engine.label}", None, model)
        log.info("Indexing ...")
        writer.create(model, _layout(model, metadata.preset, schema))
        rejected = writer.add(schema.entries(counted(documents, "Indexed {} documents")))
        if rejected and not skip_bad:
            raise self._rejection(rejected, f"so {self._engine.name} is unchanged")
        writer.commit(replace(metadata, schema=schema.to_json()))

    def _rejection(self, count: int, outcome: str) -> WaznError:
        return WaznError(
            f"the {self._engine.label} rejected {count:,} documents, {outcome}"
            " (--skip-bad goes on without them)"
        )

    def _check_types_stay(self, schema: Schema | None, field_types: Mapping[str, str]) -> None:
        for name, field_type in field_types.items():
            if schema is None or schema.types.get(name, field_type) != field_type:
                raise WaznError(
                    f"adding cannot change the fields of {self._engine.name};"
                    f" run `wazn relearn --field-type {name}={field_type}` first"
                )


class _Stored:
    """An index's documents, with their number for a progress bar."""

    def __init__(self, index: Searcher) -> None:
        self._reader = index.reader

    def __len__(self) -> int:
        return self._reader.count()

    def __iter__(self) -> Iterator[Document]:
        return self._reader.documents()


def _stored_as(index: Searcher, ids: Sequence[str]) -> dict[str, list[str]]:
    """List the ids under which each document is stored: its own, or those of its passages."""
    absent = set(index.missing(ids))
    stored = {one: [one] * (one not in absent) for one in ids}
    numbers, open_ids = range(1, _PASSAGES_ASKED + 1), list(ids)
    while open_ids and index.schema and PASSAGE_OF in index.schema.types:
        asked = {f"{one}#{number}": one for one in open_ids for number in numbers}
        found = index.documents([*asked]).values()
        own = [one.id for one in found if PASSAGE_OF in one.fields]
        for passage in own:
            stored[asked[passage]].append(passage)
        open_ids = [*{asked[passage]: 0 for passage in own}]
        numbers = range(numbers.stop, 2 * numbers.stop)
    return stored


def _layout(model: Model, preset: str, schema: Schema) -> Layout:
    return schema.layout(
        levels_of(preset, has_compounds=any(part.vocabulary.has_compounds for part in model.parts))
    )


def _checked(documents: Iterable[Document], field_types: Mapping[str, str]) -> Iterator[Document]:
    for document in counted(documents, "Read {} documents"):
        try:
            check_types(document.fields, field_types)
        except BadRecordError as problem:
            raise WaznError(f"document {document.id!r}: {problem}") from None
        yield document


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
