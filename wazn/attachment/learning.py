"""Learning a model and a table of forms from an owner's texts, or from a file's counts."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import count, tee
from typing import Any

from wazn.analyzer.bilingual import named_languages
from wazn.analyzer.container import pack_sections
from wazn.analyzer.disclosure import SECOND_FORMS
from wazn.analyzer.model import Model
from wazn.analyzer.pack import load_pack
from wazn.analyzer.text import Script
from wazn.attachment.file import AttachedFile, AttachedReader
from wazn.attachment.markup import Markup
from wazn.attachment.written_words import Analyzer, Chunks, WrittenWords, count_chunks, separators
from wazn.builder.building import LearnOptions, build_model, settings_of, warn_of_lost_sources
from wazn.builder.choices import Choices
from wazn.builder.counting import WordCounts, detected_language, first_texts
from wazn.builder.mixed import by_language
from wazn.errors import WaznError
from wazn.expansion.form_table import term_sections
from wazn.learning.context import Context

_CONTEXT = "context"
_CHUNKS_PER_WORD = 3
"""The chunks that are kept for each word that a model may store. Most words have one or two."""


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
