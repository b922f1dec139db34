"""The public functions that adopt a live index, switch to its copy, and clean up."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from wazn.analyzer.model import Model
from wazn.engines.adoption.protocol import Record
from wazn.engines.adoption.switchover import MAX_PAUSE, Switchover, recover
from wazn.engines.adoption.upgrade import CURRENT, upgrade_advice
from wazn.engines.protocol import INDEX_FORMAT
from wazn.engines.registry import engine_at
from wazn.engines.server import ServerEngine, on_server
from wazn.engines.sql.adapter import TableEngine
from wazn.engines.sql.rows import source_of
from wazn.errors import WaznError
from wazn.indexer.builder import LearnOptions
from wazn.indexer.changes import Indexer
from wazn.indexer.choices import Choices, given_in
from wazn.indexer.index import Index
from wazn.progress import log
from wazn.query.weights import DEFAULT_PRESET, parts_of
from wazn.readers.documents import read_documents
from wazn.readers.options import ReadOptions
from wazn.values import listed


class _Unchosen(str):
    """It equals the default preset, but tells that the caller has not asked for that one."""


_UNCHOSEN_PRESET: str = _Unchosen(DEFAULT_PRESET)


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
    preset: str = _UNCHOSEN_PRESET,
    learning: LearnOptions | None = None,
) -> Index:
    """Copy a live index of your own, with wazn's fields beside yours. The source is not changed.

    Called again, it finishes a copy that was cut short, and catches up with the source.

    A table in SQLite or PostgreSQL is not copied, but indexed where it is. Called again for a
    table, it learns again and swaps the index.

    A table or an index that was adopted before keeps its overrides, its options for learning, its
    preset and its tuned weights, unless you give new ones.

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
    named = None if preset is _UNCHOSEN_PRESET else preset
    choices = Choices(title_field, lang, named, given_in(learning or LearnOptions()), model)
    return adopt_as_chosen(name, listed(text_fields), choices, engine, into, id_field)


def adopt_as_chosen(
    name: str,
    text_fields: Sequence[str],
    choices: Choices,
    engine: Any,
    into: str | None,
    id_field: str | None,
) -> Index:
    """Unlike `adopt`, this can tell an option that was set to its default from one left open."""
    parts_of(DEFAULT_PRESET if choices.preset is None else choices.preset)  # Before the long work.
    model, fields = choices.model, list(dict.fromkeys([*listed(choices.title_field), *text_fields]))
    if not fields:
        raise WaznError("name the fields to search with --text-field")
    if given_in(LearnOptions(**choices.learning)) and model:
        raise WaznError("options for learning have no effect when a model is given")
    if model and choices.lang not in (None, model.lang):
        raise WaznError(f"the model is for the language {model.lang!r}, not {choices.lang!r}")
    if isinstance(table := engine_at(name, engine), TableEngine):
        if into:
            raise WaznError("a table is indexed where it is, so there is no copy to name")
        _adopt_table(table, fields, id_field, choices)
        return Index(name, engine=table)
    if id_field:
        raise WaznError("a server's documents have their ids; only a table takes an id field")
    _adopt_index(name, place := on_server(into or f"{name}-wazn", engine), fields, choices)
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
    moved = Switchover(adopter, record, place.options.force).switch(not undo, max_pause)
    if not undo:
        _advise(place)
    return moved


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


def _adopt_table(table: TableEngine, fields: list[str], key: str | None, choices: Choices) -> None:
    database = table.database()
    earlier = table.stored() if database.installed() else None
    if earlier and earlier.revision.source.key in database.columns().keys:
        key = key or earlier.revision.source.key
    source = source_of(database, fields, choices.title(fields, earlier), key)
    Indexer(table).adopt(
        source, choices.metadata(earlier), partial(choices.model_for, earlier=earlier)
    )


def _adopt_index(name: str, place: ServerEngine, fields: list[str], choices: Choices) -> None:
    recover(adopter := place.adopter())
    source = adopter.source_of(name, fields)
    # The last of these is the one whose choices a new copy keeps.
    copies = [*adopter.copies_of(name), *([source] if adopter.is_copy(source) else [])]
    earlier = [on_server(copy, replace(place.options, model=None)) for copy in copies]
    for copy in earlier:
        recover(copy.adopter())
    if record := adopter.record():
        _check_is_the_same(place, record, source, fields, choices)
        _advise(place)
    else:
        record = Record(name, source, fields)
        _create_copy(place, record, earlier[-1] if earlier else None, choices)
    log.info("Copying %s to %s ...", source, place.name)
    count = Switchover(adopter, record, place.options.force).catch_up()
    adopter.store_queries(record)
    log.info("%s holds all %s documents of %s", place.name, f"{count:,}", source)


def _create_copy(
    place: ServerEngine, record: Record, earlier: ServerEngine | None, choices: Choices
) -> None:
    adopter = place.adopter()
    source = adopter.side(record.source)
    source.marks()  # The latest writes are learned from too.
    source.check_sees_all()
    before = earlier.copy_reader() if earlier else None
    record.title_field = choices.title(record.fields, before)
    if earlier and (known := earlier.adopter().record()):
        # Tested again, the versions that wazn has copied would look external.
        record.has_external_versions = known.has_external_versions
    if (model := adopter.stored_model()) and not (choices.model or choices.learning):
        log.info("Going on with the model that an earlier run learned for %s", place.name)
    else:
        texts = place.options.server.documents(record.name, record.fields)
        documents = read_documents((one for one in texts if one["text"].strip()), ReadOptions())
        model = choices.model_for(documents, before)
    facts = {"format": INDEX_FORMAT, "lang": model.lang, **CURRENT}
    adopter.create(record, model, facts | choices.metadata(before).to_json())
    if fields := adopter.fields_with_synonyms(record):
        log.warning(
            "wazn's clause does not use the synonyms in your analyzer of %s; keep your own match"
            " beside it, or give the same synonyms to wazn with --synonyms",
            ", ".join(fields),
        )


def _check_is_the_same(
    place: ServerEngine, record: Record, source: str, fields: list[str], choices: Choices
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
    if other := choices.unlike(place.copy_reader()):
        raise WaznError(f"{place.name} was made with another {other}; {advice}")


def _advise(place: ServerEngine) -> None:
    if advice := upgrade_advice(place.name, place.adopter().mark()):
        log.warning("%s", advice)
