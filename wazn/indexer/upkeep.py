"""Making and changing an index. Each change is all or nothing."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from wazn.analyzer.model import Model, vocabulary_of
from wazn.errors import WaznError
from wazn.expansion.weights import DEFAULT_PRESET, Weights, parts_of
from wazn.files import StrPath
from wazn.indexer.builder import LearnOptions, build_model
from wazn.indexer.counting import count_documents
from wazn.indexer.document import Document
from wazn.indexer.engine import Engine
from wazn.indexer.folder import (
    ENGINE_FOLDER,
    MODEL_FILE,
    Manifest,
    clone,
    fingerprints,
    read_manifest,
    write_manifest,
    writing,
)
from wazn.indexer.index import Index, engine_of, manifest_of
from wazn.indexer.readers.documents import ReadOptions, Sources, read_documents
from wazn.indexer.two_passes import check_model_fits, with_model
from wazn.progress import log

_KEPT_SETTINGS = ("segmenter", "roots", "settings", "relatedness", "neighbours", "max_words")


def index(
    sources: Sources,
    folder: StrPath,
    *,
    lang: str | None = None,
    model: Model | None = None,
    preset: str = DEFAULT_PRESET,
    learning: LearnOptions | None = None,
    reading: ReadOptions | None = None,
) -> Index:
    """Index a collection in `folder`, over any wazn index there. Learns unless given a model.

    Only the levels that `preset` uses are indexed.
    """
    parts_of(preset)  # Refuse a wrong name before the long work.
    documents = read_documents(sources, reading or ReadOptions())
    check_model_fits(model, lang, learning)
    with (
        writing(Path(folder)) as generation,
        with_model(documents, model, lang, learning, generation) as (own_model, again),
    ):
        _fill(generation, own_model, preset, again, {})
    return Index(folder)


def add(folder: StrPath, sources: Sources, *, reading: ReadOptions | None = None) -> Index:
    """Add documents without relearning. One whose id is in the index replaces the old one."""
    documents = read_documents(sources, reading or ReadOptions(), need_ids=True)
    with _changing(Path(folder)) as (engine, old):
        engine.write(old.model, old.preset, documents)
    return Index(folder)


def delete(folder: StrPath, ids: Iterable[str]) -> Index:
    """Delete documents. If any id is not in the index, none is deleted."""
    wanted = [ids] if isinstance(ids, str) else list(ids)
    with _changing(Path(folder)) as (engine, old):
        for identifier in wanted:
            if not engine.holds(identifier):
                raise WaznError(f"{folder} has no document {identifier!r}; nothing was deleted")
        engine.write(old.model, old.preset, (), wanted)
    return Index(folder)


def relearn(folder: StrPath, *, learning: LearnOptions | None = None) -> Index:
    """Learn a new model from the stored documents, and index them again with it.

    Without `learning`, the old model's settings are used. Its overrides stay unless new ones come.
    """
    read_manifest(Path(folder))
    with writing(Path(folder)) as generation:
        old = Index(folder)
        if not len(old):
            raise WaznError(f"{folder} holds no documents to learn from")
        options, meta = learning or settings_of(old.model), vocabulary_of(old.model).meta
        for name in ("background", "seed_corpus"):
            if meta[name] and not getattr(options, name):
                flag = "--" + name.replace("_", "-")
                log.warning("the old model was learned with %s; give it again to keep it", flag)
        counts = count_documents(engine_of(old).documents(), old.model.lang, options.max_words)
        model = build_model(counts, options, meta["overrides"])
        _fill(generation, model, old.preset, engine_of(old).documents(), manifest_of(old).weights)
    return Index(folder)


def settings_of(model: Model) -> LearnOptions:
    meta = vocabulary_of(model).meta
    return LearnOptions(**{name: meta[name] for name in _KEPT_SETTINGS})


def save_weights(folder: Path, weights: Weights) -> None:
    read_manifest(folder)
    with writing(folder):
        write_manifest(folder, replace(read_manifest(folder), weights=dict(weights)))


def _fill(
    generation: Path, model: Model, preset: str, documents: Iterable[Document], weights: Weights
) -> None:
    model.save(generation / MODEL_FILE)
    log.info("Indexing ...")
    with _engine_errors(generation.parent):
        engine = Engine.create(generation / ENGINE_FOLDER)
        engine.write(model, preset, documents)
    _publish(generation, model, preset, weights)


@contextmanager
def _changing(folder: Path) -> Iterator[tuple[Engine, Index]]:
    read_manifest(folder)
    with writing(folder) as generation:
        old = Index(folder)
        clone(folder / manifest_of(old).generation, generation)
        with _engine_errors(folder):
            yield Engine.open(generation / ENGINE_FOLDER), old
        _publish(generation, old.model, old.preset, manifest_of(old).weights)


def _publish(generation: Path, model: Model, preset: str, weights: Weights) -> None:
    manifest = Manifest(
        generation.name, model.checksum, fingerprints(generation), dict(weights), preset
    )
    write_manifest(generation.parent, manifest)


@contextmanager
def _engine_errors(folder: Path) -> Iterator[None]:
    try:
        yield
    except ValueError as error:  # This is how tantivy reports a full disk.
        raise WaznError(f"cannot write the index {folder}: {error}") from error
