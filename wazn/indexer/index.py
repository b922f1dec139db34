"""Making and changing an index, in whatever engine it lies."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from itertools import chain

from wazn.analyzer.model import Model, as_model, check_language, refuse_two
from wazn.attachment.file import AttachedFile
from wazn.attachment.learning import relearn_attached
from wazn.builder.building import LearnOptions, build_model, settings_of, warn_of_lost_sources
from wazn.builder.counting import count_documents
from wazn.builder.survey import Survey
from wazn.engines.protocol import Capability, Engine, Metadata, Searchable, Writer
from wazn.engines.registry import engine_at, searchable_at
from wazn.engines.schema import Schema
from wazn.engines.server import EngineChoice
from wazn.engines.sql.adapter import TableEngine
from wazn.engines.sql.database import IndexedColumns
from wazn.errors import WaznError
from wazn.files import StrPath
from wazn.progress import counted, log
from wazn.query.weights import DEFAULT_PRESET, Weights, levels_of, parts_of
from wazn.readers.documents import Sources, read_documents
from wazn.readers.options import ReadOptions, check_field_types
from wazn.readers.passages import PASSAGE_OF
from wazn.readers.records import BadRecordError, Document, as_id
from wazn.readers.roles import check_types
from wazn.search.index import Index
from wazn.spool import Spool
from wazn.values import listed

_PASSAGES_ASKED = 16
"""At first. An owner may have deleted some, so one that is missing does not end a document."""


def index(
    sources: Sources,
    folder: StrPath,
    *,
    lang: str | None = None,
    model: Model | StrPath | None = None,
    preset: str = DEFAULT_PRESET,
    learning: LearnOptions | None = None,
    reading: ReadOptions | None = None,
    engine: EngineChoice | None = None,
) -> Index:
    """Learn a collection's morphology, and index its documents.

    An index that wazn made in the same place is replaced, but only once the new one is complete.

    Args:
        sources: One or more paths of files or folders, or mappings, or a pandas DataFrame.
        folder: The folder to write, or the index's name on a server.
        lang: The language's code, such as `ar` or `fa`. By default it is detected.
        model: A model to use, or its path. Nothing is learned then.
        preset: The richest preset that searches will use. Only its levels are indexed.
        learning: How to learn.
        reading: How to read the sources.
        engine: Where to index, as for `Index`.

    Returns:
        The new index.

    Raises:
        WaznError: If a record is bad, or the place holds something that wazn did not make.

    Example:
        >>> rows = [{"id": 1, "text": "افتتحت المكتبات"}, {"id": 2, "text": "أغلقت الأسواق"}]
        >>> [hit.id for hit in wazn.index(rows, "demo/rows").search("مكتبة")]
        ['1']
    """
    target, reading = engine_at(folder, engine), reading or ReadOptions()
    parts_of(preset)  # Refuse a wrong name before the long work.
    model = None if model is None else as_model(model)
    check_language(model, lang)
    if not (may_mix := target.mixes_languages):
        refuse_two(f"the {target.label}", lang, model)
    if model and learning not in (None, LearnOptions()):
        raise WaznError("options for learning have no effect when a model is given")
    survey = Survey(Schema(reading.id_field), reading.field_types)
    with target.writer() as writer, closing(Spool[Document](writer.scratch)) as spool:
        writer.check_replaceable()
        documents = _spooled(spool, survey.watching(read_documents(sources, reading)))
        if model:
            deque(documents, maxlen=0)
            schema = survey.schema(saw_all=True)
        else:
            options = learning or LearnOptions()
            counts = count_documents(documents, lang, options.max_words, may_mix=may_mix)
            schema = survey.schema(saw_all=True)
            with writer.preparing(spool.held):
                target.keep(model := build_model(counts, options))
        _fill(target, writer, model, Metadata(preset), schema, spool, reading.skip_bad)
    return Index(folder, engine=target)


def add(
    folder: StrPath,
    sources: Sources,
    *,
    reading: ReadOptions | None = None,
    engine: EngineChoice | None = None,
) -> Index:
    """Add documents without learning again. One whose id is in the index replaces the old one.

    Args:
        folder: The index's folder, or its name on a server.
        sources: The documents, as for `index`. Each must have an id.
        reading: How to read the sources. The index's own field names need not be given again.
        engine: Where the index lies, as for `Index`.

    Returns:
        The changed index.

    Raises:
        WaznError: If a record is bad. Nothing is added then.

    Example:
        >>> len(wazn.add("demo/ar", [{"id": "new", "text": "وصلت الزرافات إلى الحديقة"}]))
        25
    """
    target, reading = engine_at(folder, engine), reading or ReadOptions()
    target.revision()  # Refuse a missing index before a writer makes its folder.
    with target.writer() as writer, closing(Spool[Document](writer.scratch)) as spool:
        old = Index.over(target, writer.current())
        _check_types_stay(old, reading.field_types)
        schema = old.schema
        survey = Survey(schema, reading.field_types)
        checking = replace(reading, field_types={**schema.declared_types, **reading.field_types})
        documents = survey.watching(read_documents(sources, checking, adding_to=schema.roles))
        wholes = {
            one.id: one.id.rpartition("#")[0] if reading.passages else one.id
            for one in _spooled(spool, documents)
        }
        stale = []
        if reading.passages or PASSAGE_OF in schema.types:
            stored = _stored_as(old, [*dict.fromkeys(wholes.values())])
            stale = [one for ids in stored.values() for one in ids if one not in wholes]
        ids = {*wholes, *stale}
        metadata = old.reader.metadata
        if old.has_fields:  # Only `relearn` can give fields to an index of format 1.
            schema = survey.schema(saw_all=False)
            metadata = replace(metadata, schema=schema.to_json())
        if writer.extend(old.model, schema.layout(levels_of(old.preset, old.model))):
            if stale:
                writer.delete(stale)
            rejected = writer.add(schema.entries(counted(spool, "Indexed {} documents")))
            is_atomic = Capability.ATOMIC_CHANGES not in target.lacks
            if not (is_refused := rejected and not reading.skip_bad) or not is_atomic:
                writer.commit(metadata)
            if is_refused:
                outcome = "so none is added" if is_atomic else "and took the rest"
                raise _rejection(target, rejected, outcome)
        else:
            log.info("The documents bring a new field, so the others are indexed again too")
            kept = (document for document in old.reader.documents() if document.id not in ids)
            _fill(target, writer, old.model, metadata, schema, chain(kept, spool))
    return Index(folder, engine=target)


def delete(
    folder: StrPath, ids: str | int | Iterable[str | int], *, engine: EngineChoice | None = None
) -> Index:
    """Delete documents.

    Args:
        folder: The index's folder, or its name on a server.
        ids: One id or several, in any form that `index` takes.
        engine: Where the index lies, as for `Index`.

    Returns:
        The changed index.

    Raises:
        WaznError: If an id is not in the index. Nothing is deleted then.

    Example:
        >>> len(wazn.delete("demo/ar", ["ar-1", "ar-2"]))
        22
    """
    target = engine_at(folder, engine)
    try:
        wanted = list(dict.fromkeys(as_id(identifier, "id") for identifier in listed(ids)))
    except BadRecordError as problem:
        raise WaznError(f"{problem}; nothing was deleted") from None
    target.revision()
    with target.writer() as writer:
        old = Index.over(target, writer.current())
        stored = _stored_as(old, wanted)
        if missing := [identifier for identifier in wanted if not stored[identifier]]:
            raise WaznError(f"{target.name} has no document {missing[0]!r}; nothing was deleted")
        writer.extend(old.model, old.schema.layout(levels_of(old.preset, old.model)))
        writer.delete([*{one: 0 for ids in stored.values() for one in ids}])
        writer.commit(old.reader.metadata)
    return Index(folder, engine=target)


def relearn(
    folder: StrPath,
    *,
    learning: LearnOptions | None = None,
    field_types: Mapping[str, str] | None = None,
    engine: EngineChoice | None = None,
) -> Index:
    """Learn a new model from the stored documents, and index them again with it.

    A file from `attach` is learned again from its own counts, with no reading of your index.
    This also gives an index from an earlier release all the features of this one.

    Args:
        folder: The index's folder, or its name on a server.
        learning: How to learn. By default the old model's settings are used. Its overrides stay
            unless new ones are given.
        field_types: New types for some fields, as in `ReadOptions`.
        engine: Where the index lies, as for `Index`.

    Returns:
        The new index.

    Raises:
        WaznError: If a stored value is not of its new type. The old index stays then.

    Example:
        >>> wazn.relearn("demo/ar", field_types={"date": "keyword"}).fields["date"]
        'keyword'
    """
    check_field_types(field_types := field_types or {})
    if isinstance(found := searchable_at(folder, engine), AttachedFile):
        relearn_attached(found, learning, field_types)
        return Index(folder, engine=found)
    target = engine_at(folder, found)
    target.revision()
    with target.writer() as writer:
        old = Index.over(target, writer.current())
        writer.check_replaceable()
        if not old.reader.count():
            raise WaznError(f"{target.name} holds no documents to learn from")
        options, meta = learning or settings_of(old.model), old.model.vocabulary.meta
        warn_of_lost_sources(old.model, options)
        survey = Survey(old.schema, field_types)
        documents = survey.watching(_checked(_AllDocuments(old), field_types))
        counts = count_documents(documents, old.model.languages, options.max_words)
        schema = survey.schema(saw_all=True)
        target.keep(model := build_model(counts, options, meta["overrides"]))
        _fill(target, writer, model, old.reader.metadata, schema, _AllDocuments(old))
    return Index(folder, engine=target)


def adopt_table(
    engine: TableEngine,
    source: IndexedColumns,
    metadata: Metadata,
    model_for: Callable[[Iterable[Document]], Model],
) -> None:
    """Index a table where it is, with a model or with one that is learned from its rows."""
    with engine.writer() as writer:
        survey = Survey(Schema(source.key), {})
        documents = survey.watching(counted(writer.adopt(source), "Read {} documents"))
        model = model_for(documents)
        deque(documents, maxlen=0)
        _fill(engine, writer, model, metadata, survey.schema(saw_all=True), ())


def copy_index(engine: Engine, source: Index) -> None:
    """Index the text of another index's documents, with its model."""
    with engine.writer() as writer:
        documents = _AllDocuments(source)
        _fill(engine, writer, source.model, Metadata(source.preset), Schema(), documents)


def save_weights(engine: Searchable, weights: Weights) -> None:
    engine.revision()
    if isinstance(engine, AttachedFile):
        old = engine.reader()
        metadata = replace(old.metadata, weights=dict(weights))
        engine.save(old.model, {}, old.kind, old.target, metadata)
        return
    with engine_at(engine.name, engine).writer() as writer:
        writer.commit(replace(writer.current().metadata, weights=dict(weights)))


def _spooled(spool: Spool[Document], documents: Iterable[Document]) -> Iterator[Document]:
    for one in documents:  # Its objects take about as much memory as 200 characters.
        yield spool.add(one, len(one.title) + len(one.text) + len(str(one.fields)) + 200)


def _fill(
    engine: Engine,
    writer: Writer,
    model: Model,
    metadata: Metadata,
    schema: Schema,
    documents: Iterable[Document],
    skip_bad: bool = False,
) -> None:
    if not engine.mixes_languages:
        refuse_two(f"the {engine.label}", None, model)
    log.info("Indexing ...")
    writer.create(model, schema.layout(levels_of(metadata.preset, model)))
    rejected = writer.add(schema.entries(counted(documents, "Indexed {} documents")))
    if rejected and not skip_bad:
        raise _rejection(engine, rejected, f"so {engine.name} is unchanged")
    writer.commit(replace(metadata, schema=schema.to_json()))


def _rejection(engine: Engine, count: int, outcome: str) -> WaznError:
    return WaznError(
        f"the {engine.label} rejected {count:,} documents, {outcome}"
        " (--skip-bad goes on without them)"
    )


def _check_types_stay(index: Index, field_types: Mapping[str, str]) -> None:
    for name, field_type in field_types.items():
        if not index.has_fields or index.schema.types.get(name, field_type) != field_type:
            raise WaznError(
                f"adding cannot change the fields of {index.engine.name};"
                f" run `wazn relearn --field-type {name}={field_type}` first"
            )


class _AllDocuments:
    """An index's documents, with their number for a progress bar."""

    def __init__(self, index: Index) -> None:
        self._reader = index.reader

    def __len__(self) -> int:
        return self._reader.count()

    def __iter__(self) -> Iterator[Document]:
        return self._reader.documents()


def _stored_as(index: Index, ids: Sequence[str]) -> dict[str, list[str]]:
    """List the ids under which each document is stored: its own, or those of its passages."""
    absent = set(index.missing(ids))
    stored = {one: [one] * (one not in absent) for one in ids}
    numbers, open_ids = range(1, _PASSAGES_ASKED + 1), list(ids)
    while open_ids and PASSAGE_OF in index.schema.types:
        asked = {f"{one}#{number}": one for one in open_ids for number in numbers}
        found = index.documents([*asked]).values()
        own = [one.id for one in found if PASSAGE_OF in one.fields]
        for passage in own:
            stored[asked[passage]].append(passage)
        open_ids = [*{asked[passage]: 0 for passage in own}]
        numbers = range(numbers.stop, 2 * numbers.stop)
    return stored


def _checked(documents: Iterable[Document], field_types: Mapping[str, str]) -> Iterator[Document]:
    for document in counted(documents, "Read {} documents"):
        try:
            check_types(document.fields, field_types)
        except BadRecordError as problem:
            raise WaznError(f"document {document.id!r}: {problem}") from None
        yield document
