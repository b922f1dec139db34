"""Adopting a live index or a table, switching to the copy, and cleaning up."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, cast

from wazn.adoption.elasticsearch import ElasticsearchAdopter
from wazn.adoption.protocol import Adopter
from wazn.adoption.solr import SolrAdopter
from wazn.adoption.switchover import MAX_PAUSE, Switchover, recover
from wazn.analyzer.model import Model, as_model, refuse_two
from wazn.builder.building import (
    LearnOptions,
)
from wazn.builder.choices import Choices, given_in
from wazn.engines.lucene.adapter import ServerEngine, on_server
from wazn.engines.lucene.live_index import CURRENT, Adoption, upgrade_advice
from wazn.engines.protocol import INDEX_FORMAT
from wazn.engines.registry import engine_at
from wazn.engines.server import EngineChoice
from wazn.engines.sql.adapter import TableEngine
from wazn.engines.sql.rows import source_of
from wazn.errors import WaznError
from wazn.files import StrPath
from wazn.indexer.index import adopt_table
from wazn.progress import log
from wazn.readers.documents import read_documents
from wazn.readers.options import ReadOptions
from wazn.search.index import Index
from wazn.values import listed


def adopt(
    name: str,
    text_fields: str | Sequence[str],
    *,
    engine: EngineChoice,
    into: str | None = None,
    title_field: str | None = None,
    id_field: str | None = None,
    lang: str | None = None,
    model: Model | StrPath | None = None,
    preset: str | None = None,
    learning: LearnOptions | Mapping[str, Any] | None = None,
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
        lang: As for `index`, and so are `model`, `preset` and `learning`. The last may also
            be a mapping of some options, to set one back to its default.

    Returns:
        The copy, or the table's index.

    Raises:
        WaznError: If the index cannot be copied whole, or the copy's name is taken.

    Example:
        >>> copy = wazn.adopt("products", ["title", "body"], engine=wazn.Server(url))
        >>> [hit.title for hit in copy.search("للزيتون", k=1)]
        ['موسم الزيتون']
    """
    model = None if model is None else as_model(model)
    choices = Choices(title_field, lang, preset, given_in(learning), model)
    fields = choices.checked_fields(listed(text_fields))
    refuse_two("adopting", choices.lang, choices.model)
    if isinstance(table := engine_at(name, engine), TableEngine):
        if into:
            raise WaznError("a table is indexed where it is, so there is no copy to name")
        _adopt_table(table, fields, id_field, choices)
        return Index(name, engine=table)
    if id_field:
        raise WaznError("a server's documents have their ids; only a table takes an id field")
    _adopt_index(name, target := on_server(into or f"{name}-wazn", engine), fields, choices)
    return Index(target.name, engine=target)


def switch(
    name: str, *, engine: EngineChoice, undo: bool = False, max_pause: float = MAX_PAUSE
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
    target = on_server(name, engine)
    if (record := (adopter := adopter_of(target)).record()) is None:
        raise WaznError(f"the server has no copy named {name!r}; `wazn adopt` makes one")
    moved = Switchover(adopter, record, target.options.force).switch(not undo, max_pause)
    if not undo:
        _advise(target)
    return moved


def remove(name: str, *, engine: EngineChoice) -> None:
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
    if isinstance(table := engine_at(name, engine), TableEngine):
        table.remove()
        return
    catalog = (target := on_server(name, table)).catalog()
    found = target.find(address := catalog.address(name))
    if found is None and catalog.stored_model(name, is_adopted=True):
        catalog.drop(name, is_adopted=True)  # An adoption stopped early.
        return
    found = found or catalog.live(address)
    if found.is_adopted:
        recover(adopter_of(on_server(found.name, target.options)))
    if aliases := catalog.aliases(found):
        raise WaznError(f"{found.name} is in use under the alias {aliases[0]!r}, so it stays")
    adopter = adopter_of(target)
    record = adopter.record() if found.is_adopted and not target.options.force else None
    if record and (record.switched or not adopter.live_index(name).is_as_recorded(record)):
        raise WaznError(
            f"{name} has taken writes that {record.source} may lack;"
            " --force removes it all the same"
        )
    catalog.drop(name, is_adopted=found.is_adopted)


def adopter_of(copy: ServerEngine) -> Adopter[Any]:
    kind: Any = SolrAdopter if copy.options.server.connection.is_solr else ElasticsearchAdopter
    return cast("Adopter[Any]", kind(copy.name, copy.catalog()))


def _adopt_table(table: TableEngine, fields: list[str], key: str | None, choices: Choices) -> None:
    database = table.database()
    earlier = table.stored() if database.installed() else None
    if earlier and earlier.revision.source.key in database.columns().keys:
        key = key or earlier.revision.source.key
    source = source_of(database, fields, choices.title(fields, earlier), key)
    adopt_table(
        table, source, choices.metadata(earlier), partial(choices.model_for, earlier=earlier)
    )


def _adopt_index(name: str, target: ServerEngine, fields: list[str], choices: Choices) -> None:
    recover(adopter := adopter_of(target))
    source = adopter.source_of(name, fields)
    # The last of these is the one whose choices a new copy keeps.
    copies = [copy.name for copy in target.catalog().copies_of(name)]
    copies += [source] if adopter.is_copy(source) else []
    earlier = [on_server(copy, replace(target.options, model=None)) for copy in copies]
    for copy in earlier:
        recover(adopter_of(copy))
    if record := adopter.record():
        _check_is_the_same(target, record, source, fields, choices)
        _advise(target)
    else:
        record = Adoption(name, source, fields)
        _create_copy(target, record, earlier[-1] if earlier else None, choices)
    log.info("Copying %s to %s ...", source, target.name)
    count = Switchover(adopter, record, target.options.force).catch_up()
    adopter.store_queries(record)
    log.info("%s holds all %s documents of %s", target.name, f"{count:,}", source)


def _create_copy(
    target: ServerEngine, record: Adoption, earlier: ServerEngine | None, choices: Choices
) -> None:
    adopter = adopter_of(target)
    source = adopter.live_index(record.source)
    source.checkpoints()  # The latest writes are learned from too.
    source.check_sees_all()
    before = earlier.copy_reader() if earlier else None
    record.title_field = choices.title(record.fields, before)
    if earlier and (known := adopter_of(earlier).record()):
        # Tested again, the versions that wazn has copied would look external.
        record.has_external_versions = known.has_external_versions
    model = target.catalog().stored_model(target.name, is_adopted=True)
    if model and not (choices.model or choices.learning):
        log.info("Going on with the model that an earlier run learned for %s", target.name)
    else:
        texts = target.options.server.documents(record.name, record.fields)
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
    target: ServerEngine, record: Adoption, source: str, fields: list[str], choices: Choices
) -> None:
    advice = "give another name with --into"
    if record.switched or source == target.name:
        raise WaznError(
            f"{record.name} has been switched to {target.name}; for a new copy, {advice}"
        )
    if source != record.source or {*fields} != {*record.fields}:
        raise WaznError(
            f"{target.name} is a copy of {record.source} for {', '.join(record.fields)}; {advice}"
        )
    if other := choices.unlike(target.copy_reader()):
        raise WaznError(f"{target.name} was made with another {other}; {advice}")


def _advise(target: ServerEngine) -> None:
    if advice := upgrade_advice(target.name, adopter_of(target).mark()):
        log.warning("%s", advice)
