"""The public functions that make and change an index."""

from collections.abc import Iterable, Mapping

from wazn.analyzer.model import Model
from wazn.engines.registry import engine_at
from wazn.engines.server import EngineChoice
from wazn.files import StrPath
from wazn.indexer.builder import LearnOptions
from wazn.indexer.upkeep import Indexer
from wazn.query.weights import DEFAULT_PRESET
from wazn.readers.documents import Sources
from wazn.readers.options import ReadOptions
from wazn.search.index import Index
from wazn.values import listed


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
    target = engine_at(folder, engine)
    Indexer(target).create(sources, reading or ReadOptions(), preset, model, lang, learning)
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
    target = engine_at(folder, engine)
    Indexer(target).add(sources, reading or ReadOptions())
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
    Indexer(target).delete(listed(ids))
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
    target = engine_at(folder, engine)
    Indexer(target).relearn(learning, field_types or {})
    return Index(folder, engine=target)
