"""Attaching to an owner's index: reading it once, and keeping the file that comes of that."""

import json
import math
from collections import Counter, deque
from collections.abc import Iterable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace
from functools import partial
from itertools import count, islice, tee
from pathlib import Path
from typing import Any

from wazn.analyzer.bilingual import named_languages
from wazn.analyzer.container import MAGIC, pack_sections
from wazn.analyzer.disclosure import FEWEST_DOCUMENTS, SECOND_FORMS
from wazn.analyzer.model import Model, as_model, runs_in
from wazn.analyzer.pack import load_pack
from wazn.analyzer.text import Script
from wazn.engines.attachment.adapter import (
    AttachedFile,
    AttachedReader,
    attachment_to,
)
from wazn.engines.attachment.hidden_rows import public_condition
from wazn.engines.attachment.protocol import Attachment, FullTextIndex, Target
from wazn.engines.registry import attachment_kind, is_attached
from wazn.engines.schema import Schema
from wazn.engines.server import EngineChoice
from wazn.errors import WaznError, check_range
from wazn.expansion.forms import term_sections
from wazn.files import StrPath
from wazn.indexer.builder import LearnOptions, build_model, settings_of, warn_of_lost_sources
from wazn.indexer.choices import Choices, given_in
from wazn.indexer.counting import WordCounts, detected_language, first_texts
from wazn.indexer.markup import Markup
from wazn.indexer.mixed import by_language
from wazn.indexer.schema import Survey
from wazn.indexer.written_words import Analyzer, Chunks, WrittenWords, count_chunks, separators
from wazn.learning.context import Context
from wazn.progress import counted, log
from wazn.query.request import Search
from wazn.search.index import Index
from wazn.values import listed

_CONTEXT = "context"
_ROWS_SURVEYED = 300
"""The rows from which the types of a table's other columns are inferred."""
_CHUNKS_PER_WORD = 3
"""The chunks that are kept for each word that a model may store. Most words have one or two."""
_DOCUMENTS_CHECKED, _FORMS_CHECKED = 1000, 500
"""Enough to tell the share of new words within a tenth of a percent, and to show a new analyzer."""
_NO_DEFINITION = ("length", "analyzed_in", "analysis", "labels", "one_analyzer", "stop_words")
"""Facts about a full-text index that change with its documents, or with wazn's release."""
_NEW_WORDS, _GROWTH = 0.02, 0.25
"""A file is stale at this share of new running words, or this change in the number of documents."""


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
    learning: LearnOptions | None = None,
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
        lang: As for `index`, and so are `model` and `learning`.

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
    choices = Choices(title_field, lang, None, given_in(learning or LearnOptions()), given)
    asked = Target(name, listed(text_fields), id_field=id_field)
    asked = replace(asked, where=_as_text(where), old_query=_as_text(old_query))
    attach_as_chosen(asked, output, choices, engine, sample)
    return Index(output, engine=engine)


def _as_text(given: str | Mapping[str, Any] | None) -> str | None:
    return json.dumps(given, ensure_ascii=False) if isinstance(given, Mapping) else given


def attach_as_chosen(
    asked: Target, output: StrPath, choices: Choices, engine: EngineChoice, sample: int | None
) -> None:
    """Unlike `attach`, this can tell an option that was set to its default from one left open."""
    fields, kind = choices.checked_fields(asked.fields), attachment_kind(engine)
    if sample is not None:
        check_range("sample", sample, 1, 2**32)
    earlier = _earlier(Path(output))
    target = Target(asked.name, fields, choices.title(fields, earlier))
    for option in ("id_field", "where", "old_query"):
        value = getattr(asked, option)
        if value is None and earlier and (earlier.kind, earlier.target.name) == (kind, asked.name):
            value = getattr(earlier.target, option)
        elif value is not None and not (
            isinstance(value, str) and (value := value.strip("; \r\n"))
        ):
            raise WaznError(f"--{option.replace('_', '-')} must be some text")
        target = replace(target, **{option: value})
    with closing(attachment_to(kind, target, engine)) as attachment:
        attachment.target = target = attachment.describe()
        attachment.target = target = replace(
            target, where=target.where or public_condition(attachment)
        )
        if not (total := attachment.count()) and target.condition:
            raise WaznError(f"no row of {target.name} meets the condition of --where")
        schema = _schema(attachment)
        share = 1.0 if sample is None else _share(sample, total)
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


def learned_forms(
    documents: Iterator[Sequence[str]],
    analyzers: Sequence[Analyzer],
    choices: Choices,
    earlier: AttachedReader | None = None,
    markup: Markup | None = None,
) -> tuple[Model, dict[str, bytes], int]:
    """Return a model, the sections of a `FormTable`, and the number of documents.

    A document has one text for each analyzer.
    """
    options, rules = choices.learning_after(earlier)
    ahead, documents = tee(documents)
    sample = first_texts(map("\n".join, ahead))
    del ahead  # It would keep every document that the other reads.
    known = choices.model or (earlier and earlier.model)
    if not "".join(sample).strip():
        raise WaznError("there is no text to learn from in these fields")
    lang = known.languages if known and (choices.model or not choices.lang) else choices.lang
    langs = named_languages(lang) if lang else [detected_language(sample)]
    most = _CHUNKS_PER_WORD * max(options.max_words, LearnOptions.max_words)
    rows, parts = count(), list[tuple[WordCounts, Script, list[Chunks]]]()
    numbered = (row for row, _ in zip(documents, rows, strict=False))
    for own, its_rows in by_language(numbered, langs, detects=not lang, may_mix=True):
        given = choices.model and choices.model.parts[len(parts)]
        script = given.vocabulary.script if given else load_pack(own).script
        signs, counts = (
            [separators(one, script) for one in analyzers],
            WordCounts(own, sample=sample),
        )
        counts.documents, chunks = count_chunks(
            its_rows, script, signs, most, None if given else counts.text
        )
        if counts.documents or given:
            parts.append((counts, script, chunks))
    read = next(rows)
    written = [
        WrittenWords(script, [*map(markup.without_its_words, chunks)] if markup else chunks, read)
        for _, script, chunks in parts
    ]
    every = [
        replace(counts, words=w.spellings) for (counts, *_), w in zip(parts, written, strict=True)
    ]
    with ThreadPoolExecutor(1) as engine_side:
        asking = [engine_side.submit(words.sections, analyzers) for words in written]
        model = choices.model or _learned(every, options, rules)
        return model, _with_terms(model, every, [one.result() for one in asking], read), read


def _learned(counts: Sequence[WordCounts], options: LearnOptions, rules: list[str]) -> Model:
    counts[0].second = counts[1] if counts[1:] else None
    return build_model(counts[0], options, rules)


def _with_terms(
    model: Model, counts: Sequence[WordCounts], forms: Sequence[Mapping[str, Any]], read: int
) -> dict[str, Any]:
    """The neighbours are kept too, so that learning again needs no reading of the index."""
    tables = []
    for part in model.parts:
        found, own = next(x for x in zip(counts, forms, strict=True) if x[0].lang == part.lang)
        context = {_CONTEXT: found.context.to_bytes()} if found.context else {}
        tables.append({**own, **term_sections(part.vocabulary, own, read), **context})
    return tables[0] | ({SECOND_FORMS: pack_sections(tables[1])} if tables[1:] else {})


def relearn_attached(
    file: AttachedFile, learning: LearnOptions | None, field_types: Mapping[str, str]
) -> None:
    """Learn again from the counts in the file, with no reading of the index."""
    if field_types:
        raise WaznError("an attached index has the types of your own fields")
    old = file.reader()
    warn_of_lost_sources(old.model, learning := learning or settings_of(old.model))
    counts, kept, read = [], [], old.target.documents_read
    for part, table in zip(old.model.parts, old.tables, strict=True):
        words, sections = (
            dict(zip(table.spellings, table.counts, strict=True)),
            table.container.sections,
        )
        counts.append(
            WordCounts(
                part.lang,
                Counter(words),
                part.vocabulary.meta["documents"] if old.tables[1:] else read,
                lenders=[part.vocabulary],
            )
        )
        if _CONTEXT in sections:
            counts[-1].context = Context.from_bytes(bytes(sections[_CONTEXT]))
        kept.append(
            {
                n: s
                for n, s in sections.items()
                if n.startswith(("spellings", "forms", "occurrences"))
            }
        )
    model = _learned(counts, learning, old.model.vocabulary.meta["overrides"])
    forms = _with_terms(model, counts, kept, read)
    file.save(model, forms, old.kind, old.target, old.metadata)


def public_model(model: Model) -> Model:
    """Learn again from only the words that may be shown, so that an export holds no other."""
    if not (vocabulary := model.vocabulary).is_public:
        return model
    counts = zip(vocabulary.tables.words, vocabulary.tables.counts(), strict=True)
    if not (words := Counter({word: n for word, n in counts if n and vocabulary.may_show(word)})):
        raise WaznError("all its words are too rare to export; attach again with --where")
    found = WordCounts(model.lang, words, vocabulary.meta["documents"])
    return build_model(found, settings_of(model), vocabulary.meta["overrides"])


def attachment_facts(reader: AttachedReader) -> dict[str, Any]:
    """Describe an attached file. With a connection, also say whether it has gone stale."""
    target = reader.target
    facts = {
        "attached_to": f"{target.name} in {reader.attachment.label}",
        "documents_when_attached": target.documents,
        "documents_read": target.documents_read,
        "forms": len(reader.forms),
        "where": target.where,
        "old_query": target.old_query,
    }
    if not reader.is_connected:
        return facts
    with closing(reader.attachment) as attachment:
        total = attachment.count()
        reason, share = _changes(reader), None
        if not reason:
            share = _new_share(reader, attachment.texts(_share(_DOCUMENTS_CHECKED, total)))
    if not reason and abs(total - target.documents) > _GROWTH * target.documents:
        reason = f"the index had {target.documents:,} documents, and now has {total:,}"
    if not reason and share and share > _NEW_WORDS + _expected_share(reader):
        reason = f"{share:.0%} of the words are new"
    advice = reason and f"yes, as {reason}; run `wazn attach` again"
    return facts | {"documents": total, "unseen_share": share, "stale": advice}


def _changes(reader: AttachedReader) -> str | None:
    """Say how the index's definition differs from what was attached to."""
    old = reader.target
    try:
        new = reader.attachment.describe()
    except WaznError as error:
        return str(error)
    finally:
        reader.attachment.target = old
    if [*map(_definition, new.indexes)] != [*map(_definition, old.indexes)]:
        return "its full-text index has been defined anew"
    numbers = range(0, len(reader.forms), len(reader.forms) // _FORMS_CHECKED + 1)
    for number, index in enumerate(new.indexes):
        forms = [f for f in map(reader.forms.__getitem__, numbers) if f.full_text_index == number]
        terms = reader.attachment.terms(index, [form.text for form in forms])
        if any(tuple(f.terms) != now for f, now in zip(forms, terms, strict=True)):
            return f"the analyzer of {index.fields[0]!r} has changed"
    return None


def _definition(index: FullTextIndex) -> object:
    return list(index.fields), {
        n: fact for n, fact in index.facts.items() if n not in _NO_DEFINITION
    }


def _new_share(reader: AttachedReader, rows: Iterable[Sequence[str]]) -> float:
    tables = dict(zip(reader.model.parts, reader.tables, strict=True))
    runs = (run for row in rows for text in row for run in runs_in(reader.model, text))
    chunks = Counter(
        (part, c) for part, _, text in runs for c in part.vocabulary.script.chunks(text)
    )
    words = [
        (tables[part].spellings.find(word), n)
        for (part, chunk), n in chunks.items()
        for word in filter(part.vocabulary.script.owns, part.vocabulary.script.spellings(chunk))
    ]
    return sum(n for found, n in words if found is None) / max(sum(n for _, n in words), 1)


def _expected_share(reader: AttachedReader) -> float:
    """A sample missed about as many running words as it met only once (Good and Turing).

    Words come in bursts, so those met twice are added.
    """
    counts, target = [n for table in reader.tables for n in table.counts], reader.target
    unread = 1 - min(target.documents_read / max(target.documents, 1), 1)
    return unread * sum(n for n in counts if n <= 2) / max(sum(counts), 1)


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


def _share(wanted: int, total: int) -> float:
    """Allow three standard deviations, so that chance seldom gives fewer than are wanted."""
    return min((wanted + 3 * math.sqrt(wanted) + 3) / max(total, 1), 1.0)


def _by_index(target: Target, rows: Iterable[Sequence[str]]) -> Iterator[Sequence[str]]:
    places = [[target.fields.index(name) for name in index.fields] for index in target.indexes]
    empty = dict(enumerate(target.fields))
    for row in rows:
        empty = {at: name for at, name in empty.items() if not row[at]}
        yield ["\n".join([row[at] for at in joined]) for joined in places]
    for name in empty.values():
        log.warning("no document that was read has text in %r", name)


def _terms(
    attachment: Attachment, index: FullTextIndex, texts: Sequence[str]
) -> list[tuple[str, ...]]:
    """This runs in a thread of its own, whose connection no other can close."""
    with closing(attachment):
        return attachment.terms(index, texts)
