"""Learning a model and a table of forms from an owner's texts, or from a file's counts."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from itertools import count
from typing import Any

from wazn.analyzer.container import Sections, nested
from wazn.analyzer.disclosure import SECOND_FORMS
from wazn.analyzer.model import Model
from wazn.attachment.file import AttachedFile, AttachedReader
from wazn.attachment.markup import Markup
from wazn.attachment.written_words import (
    Analyzer,
    ChunkCounter,
    WrittenWords,
)
from wazn.builder.building import LearnOptions, build_model, settings_of, warn_of_lost_sources
from wazn.builder.choices import Choices
from wazn.builder.counting import WordCounts, count_texts
from wazn.errors import WaznError
from wazn.expansion.form_table import term_sections
from wazn.learning.context import Context

_CONTEXT = "context"
_AS_READ = ("spellings", "forms", "occurrences")
"""The sections that come from reading the index, and do not depend on the model."""
_CHUNKS_PER_WORD = 3
"""The chunks that are kept for each word that a model may store. Most words have one or two."""


def learned_forms(
    documents: Iterator[Sequence[str]],
    analyzers: Sequence[Analyzer],
    choices: Choices,
    earlier: AttachedReader | None = None,
    markup: Markup | None = None,
) -> tuple[Model, Sections, int]:
    """Return a model, the sections of a `FormTable`, and the number of documents.

    A document has one text for each analyzer.
    """
    options, rules = choices.learning_after(earlier)
    known = choices.model or (earlier and earlier.model)
    lang = known.languages if known and (choices.model or not choices.lang) else choices.lang
    most = _CHUNKS_PER_WORD * max(options.max_words, LearnOptions.max_words)
    counter_for = partial(ChunkCounter, analyzers=analyzers, most=most, model=choices.model)
    numbers = count()
    numbered = (texts for texts, _ in zip(documents, numbers, strict=False))
    counters, read = count_texts(numbered, lang, counter_for, may_mix=True), next(numbers)
    counts, written = [], []
    for counter in (one for one in counters if one.counts.documents or choices.model):
        chunks = [*map(markup.without_its_words, counter.chunks)] if markup else counter.chunks
        written.append(WrittenWords(counter.script, chunks, read))
        counts.append(replace(counter.counts, words=written[-1].spellings))
    with ThreadPoolExecutor(1) as engine_side:
        asking = [engine_side.submit(words.sections, analyzers) for words in written]
        model = choices.model or build_model(counts, options, rules)
        return model, _with_terms(model, counts, [one.result() for one in asking], read), read


def _with_terms(
    model: Model, counts: Sequence[WordCounts], forms: Sequence[Mapping[str, Any]], read: int
) -> Sections:
    """The neighbours are kept too, so that learning again needs no reading of the index."""
    tables = []
    for part in model.parts:
        found, own = next(x for x in zip(counts, forms, strict=True) if x[0].lang == part.lang)
        context = {_CONTEXT: found.context.to_bytes()} if found.context else {}
        tables.append({**own, **term_sections(part.vocabulary, own, read), **context})
    return nested(tables, SECOND_FORMS)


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
        words = Counter(dict(zip(table.spellings, table.counts, strict=True)))
        vocabulary, sections = part.vocabulary, table.container.sections
        documents = vocabulary.meta["documents"] if old.tables[1:] else read
        counts.append(WordCounts(part.lang, words, documents, lenders=[vocabulary]))
        if _CONTEXT in sections:
            counts[-1].context = Context.from_bytes(bytes(sections[_CONTEXT]))
        kept.append({name: sections[name] for name in sections if name.startswith(_AS_READ)})
    model = build_model(counts, learning, old.model.vocabulary.meta["overrides"])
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
    return build_model([found], settings_of(model), vocabulary.meta["overrides"])
