"""Documents with their terms at every level, ready for an engine."""

from collections.abc import Iterable, Iterator

from wazn.analyzer.batches import batched, in_parallel
from wazn.analyzer.model import Model, vocabulary_of
from wazn.expansion.weights import DEFAULT_PRESET, parts_of
from wazn.indexer.document import Document

GAP = "_"
"""Holds a stop word's place at the stem level, so that a phrase does not match across it."""


def analyzed(
    model: Model, documents: Iterable[Document], preset: str = DEFAULT_PRESET
) -> Iterator[tuple[Document, list[tuple[str, ...]]]]:
    """Yield each document with, for its title and its text, one string of terms per level.

    A level that `preset` does not use is left empty.
    """
    bulk, levels = vocabulary_of(model).bulk, set(parts_of(preset))
    if "root" in levels and vocabulary_of(model).has_compounds:
        levels.add("pair")  # It finds a compound that is written apart.

    def analyze(batch: list[Document]) -> tuple[list[Document], list[tuple[str, ...]]]:
        return batch, bulk.level_texts(
            [t for own in batch for t in (own.title, own.text)], GAP, levels
        )

    batches = batched(documents, lambda document: len(document.title) + len(document.text))
    # The engine sets the pace, so analysis leaves it a core.
    for batch, texts in in_parallel(analyze, batches, spare_cores=1):
        for document, title, text in zip(batch, texts[::2], texts[1::2], strict=True):
            yield document, [title, text] if document.title else [text]
