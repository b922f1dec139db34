"""Documents with their terms, for the engines that leave analysis to wazn."""

from collections.abc import Iterable, Iterator

from wazn.analyzer.batches import batched, in_parallel
from wazn.analyzer.levels import LEVELS, Transliteration
from wazn.analyzer.model import Model, runs_in
from wazn.engines.protocol import Entry, Layout
from wazn.query.request import FIELD_LEVELS

GAP = "_"
"""Holds a stop word's place at the stem level, so that a phrase does not match across it."""

FieldTerms = Iterator[tuple[str, str]]
"""Names of an index's fields, each with space-separated terms. A name may come twice."""


def field_name(column: str, level: str) -> str:
    return f"{column}_{level}"


def text_fields(layout: Layout) -> dict[str, str]:
    """Return the level of each index field that holds one text field alone."""
    levels = [level for level in FIELD_LEVELS if level in layout.levels]
    return {field_name(column, level): level for column in layout.texts for level in levels}


def analyzed(
    model: Model, layout: Layout, entries: Iterable[Entry], letters: Transliteration | None = None
) -> Iterator[tuple[Entry, FieldTerms]]:
    """Yield each entry with its terms. The title's come apart, so that no phrase runs on."""
    from wazn.analyzer.bulk import BulkAnalyzer  # A search need not wait for Arrow.

    analyzers = {part: BulkAnalyzer(part.vocabulary) for part in model.parts}
    field_levels = [level for level in FIELD_LEVELS if level in layout.levels]

    def terms_by_text(texts: Iterable[str], levels: Iterable[str]) -> dict[str, tuple[str, ...]]:
        runs = {text: runs_in(model, text) for text in dict.fromkeys(texts)}
        found: dict[tuple[Model, str], tuple[str, ...]] = {}
        for part, bulk in analyzers.items():
            if own := [lines for some in runs.values() for of, _, lines in some if of is part]:
                terms = bulk.level_texts(own, GAP, set(levels), letters)
                found |= zip(((part, lines) for lines in own), terms, strict=True)
        return {
            text: tuple(
                map("".join, zip(*(found[part, lines] for part, _, lines in some), strict=True))
            )
            for text, some in runs.items()
        }

    def analyze(batch: list[Entry]) -> list[tuple[Entry, FieldTerms]]:
        terms = terms_by_text((text for entry in batch for text in _parts(entry)), layout.levels)
        sections = (text for entry in batch for text in entry.texts.values() if text not in terms)
        terms |= terms_by_text(sections, field_levels)
        return [(entry, fields_of(entry, terms)) for entry in batch]

    def fields_of(entry: Entry, terms: dict[str, tuple[str, ...]]) -> FieldTerms:
        for text in _parts(entry):
            yield from zip(LEVELS, terms[text], strict=True)
        for column, text in entry.texts.items():
            for level in field_levels:
                yield field_name(column, level), terms[text][LEVELS.index(level)]

    batches = batched(entries, lambda entry: sum(map(len, _parts(entry))))
    # The engine sets the pace, so analysis leaves it a core.
    for batch in in_parallel(analyze, batches, spare_cores=1):
        yield from batch


def _parts(entry: Entry) -> tuple[str, ...]:
    document = entry.document
    return (document.title, document.text) if document.title else (document.text,)
