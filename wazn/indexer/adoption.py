"""The public functions that adopt a live index, switch to its copy, and clean up."""

from collections.abc import Sequence
from typing import Any

from wazn.analyzer.model import Model
from wazn.engines.adoption.protocol import Record
from wazn.engines.adoption.switchover import MAX_PAUSE, Switchover
from wazn.engines.protocol import INDEX_FORMAT
from wazn.engines.registry import engine_at
from wazn.engines.server import ServerEngine, on_server
from wazn.engines.sql.adapter import TableEngine
from wazn.engines.sql.rows import source_of
from wazn.errors import WaznError
from wazn.indexer.builder import LearnOptions, learn
from wazn.indexer.changes import Indexer
from wazn.indexer.index import Index
from wazn.progress import log
from wazn.query.weights import DEFAULT_PRESET, parts_of
from wazn.readers.document import TITLE
from wazn.values import listed


def adopt(
    name: str,
    text_fields: str | Sequence[str],
    *,
    engine: Any,
    into: str | None = None,
    title_field: str | None = None,
    id_field: str | None = None,
    lang: str | None = None,
    model: Model | None = None,
    preset: str = DEFAULT_PRESET,
    learning: LearnOptions | None = None,
) -> Index:
    """Copy a live index of your own, with wazn's fields beside yours. The source is not changed.

    Called again, it finishes a copy that was cut short, and catches up with the source.

    A table in SQLite or PostgreSQL is not copied, but indexed where it is. Called again for a
    table, it learns again and swaps the index.

    Args:
        name: The index, an alias of it, or the table.
        text_fields: The fields to search. One inside an object is named like `comments.body`.
        engine: The server or the database, as for `Index`.
        into: The copy's name. By default it is `name` with the ending `-wazn`.
        title_field: The field that hits show as their title. It is searched too.
        id_field: A table's unique column that names its rows. By default it is the primary key.
        lang: As for `index`, and so are `model`, `preset` and `learning`.

    Returns:
        The copy, or the table's index.

    Raises:
        WaznError: If the index cannot be copied whole, or the copy's name is taken.

    Example:
        >>> copy = wazn.adopt("products", ["title", "body"], engine=wazn.Server(url))
        >>> [hit.title for hit in copy.search("للزيتون", k=1)]
        ['موسم الزيتون']
    """
    parts_of(preset)  # Refuse a wrong name before the long work.
    fields = list(dict.fromkeys([*listed(title_field), *listed(text_fields)]))
    if not fields:
        raise WaznError("name the fields to search with --text-field")
    if model and learning not in (None, LearnOptions()):
        raise WaznError("options for learning have no effect when a model is given")
    if model and lang not in (None, model.lang):
        raise WaznError(f"the model is for the language {model.lang!r}, not {lang!r}")
    title = title_field or (TITLE if TITLE in fields and len(fields) > 1 else None)
    if isinstance(table := engine_at(name, engine), TableEngine):
        if into:
            raise WaznError("a table is indexed where it is, so there is no copy to name")
        columns = source_of(table.database(), fields, title, id_field)
        Indexer(table).adopt(columns, preset, model, lang, learning)
        return Index(name, engine=table)
    if id_field:
        raise WaznError("a server's documents have their ids; only a table takes an id field")
    place = on_server(into or f"{name}-wazn", engine)
    adopter = place.adopter()
    record, source = adopter.record(), adopter.source_of(name, fields)
    if record is None:
        record = Record(name, source, fields, title)
        if not model and (model := adopter.stored_model()):
            log.info("Going on with the model that an earlier run learned for %s", place.name)
        adopter.side(source).marks()  # The latest writes are learned from too.
        documents = (d for d in place.options.server.documents(name, fields) if d["text"].strip())
        model = model or learn(documents, lang=lang, learning=learning)
        adopter.create(record, model, {"format": INDEX_FORMAT, "preset": preset})
    else:
        _check_is_the_same(place, record, source, fields, model)
    log.info("Copying %s to %s ...", record.source, place.name)
    count = Switchover(adopter, record, place.options.force).catch_up()
    log.info("%s holds all %s documents of %s", place.name, f"{count:,}", record.source)
    return Index(place.name, engine=place)


def switch(
    name: str, *, engine: Any, undo: bool = False, max_pause: float = MAX_PAUSE
) -> list[str]:
    """Catch a copy up with its source, and move the source's aliases to it.

    The source refuses writes during the last step, and stays read-only afterwards.

    Args:
        name: The copy that `adopt` made.
        engine: The server, as for `Index`.
        undo: Whether to go back, which carries the writes made meanwhile to the source.
        max_pause: The seconds for which writes may be refused.

    Returns:
        The aliases that were moved. There are none if they had been moved already.

    Raises:
        WaznError: If it cannot catch up, or if that would undo writes. Nothing is moved then.

    Example:
        >>> _ = wazn.adopt("products", "body", into="products-2", engine=wazn.Server(url))
        >>> wazn.switch("products-2", engine=wazn.Server(url))
        ['products']
        >>> wazn.switch("products-2", engine=wazn.Server(url), undo=True)
        ['products']
    """
    if not max_pause > 0:
        raise WaznError(f"the pause must be a number of seconds above 0, not {max_pause!r}")
    place = on_server(name, engine)
    if (record := (adopter := place.adopter()).record()) is None:
        raise WaznError(f"the server has no copy named {name!r}; `wazn adopt` makes one")
    return Switchover(adopter, record, place.options.force).switch(not undo, max_pause)


def remove(name: str, *, engine: Any) -> None:
    """Delete an index that wazn made on a server and that is out of use, with its model.

    In a database, it drops all that wazn added for a table, and leaves an adopted table as it is.

    Args:
        name: A copy that `adopt` made, or an index that a newer one has replaced.
        engine: The server, as for `Index`.

    Raises:
        WaznError: If the index is not wazn's, or has an alias, or has writes of its own.

    Example:
        >>> _ = wazn.adopt("products", "body", into="trial", engine=wazn.Server(url))
        >>> wazn.remove("trial", engine=wazn.Server(url))
    """
    place = engine_at(name, engine)
    (place if isinstance(place, TableEngine) else on_server(name, place)).remove()


def _check_is_the_same(
    place: ServerEngine, record: Record, source: str, fields: list[str], model: Model | None
) -> None:
    advice = "give another name with --into"
    if record.switched or source == place.name:
        raise WaznError(
            f"{record.name} has been switched to {place.name}; for a new copy, {advice}"
        )
    if source != record.source or {*fields} != {*record.fields}:
        raise WaznError(
            f"{place.name} is a copy of {record.source} for {', '.join(record.fields)}; {advice}"
        )
    if model and model.checksum != place.reader().model.checksum:
        raise WaznError(f"{place.name} was made with another model; {advice}")
