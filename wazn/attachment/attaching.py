"""Attaching to an owner's index: reading it once, and keeping the file that comes of that."""

import json
from collections import deque
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any, cast

from wazn.analyzer.container import MAGIC
from wazn.analyzer.disclosure import FEWEST_DOCUMENTS
from wazn.analyzer.model import Model, as_model
from wazn.attachment.file import (
    AttachedFile,
    AttachedReader,
    attachment_to,
)
from wazn.attachment.hidden_rows import public_condition
from wazn.attachment.learning import learned_forms
from wazn.attachment.markup import Markup
from wazn.attachment.protocol import Attachment, FullTextIndex, Target
from wazn.attachment.staleness import share_to_read
from wazn.builder.building import LearnOptions
from wazn.builder.choices import Choices, given_in
from wazn.builder.survey import Survey
from wazn.engines.registry import attachment_kind, is_attached
from wazn.engines.schema import Schema
from wazn.engines.server import EngineChoice
from wazn.errors import WaznError, check_range
from wazn.files import StrPath
from wazn.progress import counted, log
from wazn.query.request import Search
from wazn.search.index import Index
from wazn.values import listed

_ROWS_SURVEYED = 300
"""The rows from which the types of a table's other columns are inferred."""


def attach(
    name: str,
    text_fields: str | Sequence[str],
    output: StrPath,
    *,
    engine: EngineChoice,
    title_field: str | None = None,
    id_field: str | None = None,
    where: str | Mapping[str, Any] | None = None,
    old_query: str | Mapping[str, Any] | None = None,
    sample: int | None = None,
    lang: str | None = None,
    model: Model | StrPath | None = None,
    learning: LearnOptions | Mapping[str, Any] | None = None,
) -> Index:
    """Learn from a live index of your own, so that queries can be expanded for it. It only reads.

    A file that is there already is replaced in one step. Its condition, its old query, its
    overrides and its options for learning are kept, unless you give new ones.

    Args:
        name: An index or an alias on a server, an FTS5 table in SQLite, or a table with a
            full-text index in PostgreSQL, MySQL or MariaDB.
        text_fields: The fields to search. One inside an object is named like `comments.body`.
        output: The file to write. It holds no address and no password.
        engine: The server or the database, as for `Index`.
        title_field: The field that hits show as their title. It is searched too.
        id_field: The column that a statement gives as `id`. By default it is the table's key.
        where: The rows that anyone may see, as an SQL condition or a server's query. `"TRUE"`
            means all. Without it, wazn shows no word that fewer than three documents have.
        old_query: Your own query, with `QUERY` where the text goes, which wazn then adds to. In
            SQL it gives `id` and perhaps `score`.
        sample: How many documents to read at most. They are chosen at random.
        lang: As for `adopt`, and so are `model` and `learning`.

    Returns:
        The index. `Index(output)` opens the file with no connection, which is all that
        `Index.expand` needs.

    Raises:
        WaznError: If a field has no full-text index, if the index cannot be read whole, or if it
            seems to have hidden rows and there is no `where`.

    Example:
        >>> _ = wazn.attach("products", ["title", "body"], "shop.wazn", engine=wazn.Server(url))
        >>> "الزيتون" in str(wazn.Index("shop.wazn").expand("زيتون"))
        True
    """
    given = None if model is None else as_model(model)
    choices = Choices(title_field, lang, None, given_in(learning), given)
    fields, kind = choices.checked_fields(listed(text_fields)), attachment_kind(engine)
    if sample is not None:
        check_range("sample", sample, 1, 2**32)
    earlier = _earlier(Path(output))
    target = Target(name, fields, choices.title(fields, earlier))
    for option, asked in {"id_field": id_field, "where": where, "old_query": old_query}.items():
        value = json.dumps(asked, ensure_ascii=False) if isinstance(asked, Mapping) else asked
        if value is None and earlier and (earlier.kind, earlier.target.name) == (kind, name):
            value = getattr(earlier.target, option)
        elif value is not None and not (
            isinstance(value, str) and (value := value.strip("; \r\n"))
        ):
            raise WaznError(f"--{option.replace('_', '-')} must be some text")
        target = replace(target, **{option: cast("Any", value)})
    with closing(attachment_to(kind, target, engine)) as attachment:
        attachment.target = target = attachment.describe()
        attachment.target = target = replace(
            target, where=target.where or public_condition(attachment)
        )
        if not (total := attachment.count()) and target.condition:
            raise WaznError(f"no row of {target.name} meets the condition of --where")
        schema = _schema(attachment)
        share = 1.0 if sample is None else share_to_read(sample, total)
        rows = counted(
            islice(attachment.texts(share), sample),
            "Read {} documents",
            min(total, sample or total),
        )
        analyzers = [partial(_terms, attachment, index) for index in target.indexes]
        markup = Markup(analyzers[0], strips_addresses=not target.where)
        texts = _by_index(target, ([*map(markup.stripped, row)] for row in rows))
        model, forms, read = learned_forms(texts, analyzers, choices, earlier, markup)
    target = replace(target, schema=schema.to_json(), documents=total, documents_read=read)
    AttachedFile(str(output), None).save(model, forms, kind, target, choices.metadata(earlier))
    log.info("Read %s of %s documents, and wrote %s", f"{read:,}", f"{max(total, read):,}", output)
    if not target.where:
        log.info(
            "No word of fewer than %s documents will be suggested or searched for as a guess."
            " If anyone may see every row, attach with --where TRUE.",
            FEWEST_DOCUMENTS,
        )
    return Index(output, engine=engine)


def _earlier(output: Path) -> AttachedReader | None:
    if is_attached(output):
        try:
            return AttachedFile(str(output), None).reader()
        except WaznError as error:
            raise WaznError(f"{error}; delete it to attach without its overrides") from error
    if output.is_dir():
        raise WaznError(f"cannot write {output}: it is a folder")
    if output.is_file() and output.stat().st_size:
        with output.open("rb") as stream:
            what = "a model" if stream.read(len(MAGIC)) == MAGIC else "a file"
        raise WaznError(f"{output} is {what} that `wazn attach` did not write; name another")
    return None


def _schema(attachment: Attachment) -> Schema:
    target = attachment.target
    texts = tuple(name for name in target.fields if name != target.title_field)
    schema = Schema(target.id_field, target.title_field, texts, tuple(target.fields))
    if (types := attachment.field_types()) is None:
        survey, page = Survey(schema, {}), attachment.search(None, Search(None, _ROWS_SURVEYED))
        deque(survey.watching(document for _, document in page.hits), maxlen=0)
        types = survey.schema(saw_all=True).types
    return replace(schema, types=types)


def _by_index(target: Target, rows: Iterable[Sequence[str]]) -> Iterator[Sequence[str]]:
    places = [[target.fields.index(name) for name in index.fields] for index in target.indexes]
    empty = dict(enumerate(target.fields))
    for row in rows:
        empty = {at: name for at, name in empty.items() if not row[at].strip()}
        yield ["\n".join([row[at] for at in joined]) for joined in places]
    if len(empty) == len(target.fields):
        raise WaznError("there is no text to learn from in these fields")
    for name in empty.values():
        log.warning("no document that was read has text in %r", name)


def _terms(
    attachment: Attachment, index: FullTextIndex, texts: Sequence[str]
) -> list[tuple[str, ...]]:
    """This runs in a thread of its own, whose connection no other can close."""
    with closing(attachment):
        return attachment.terms(index, texts)
