"""Documents with their terms at every level, ready for an engine."""

from collections.abc import Iterable, Iterator

from wazn.analyzer.levels import Memo, Terms, pairs
from wazn.analyzer.model import Model, vocabulary_of
from wazn.indexer.batches import Chunks, batched
from wazn.indexer.readers.documents import Document

GAP = "_"
"""Holds a stop word's place at the stem level, so that a phrase does not match across it."""

_ROOT = Terms._fields.index("root")
_NO_TERMS = ("",) * len(Terms._fields)


def analyzed(
    model: Model, documents: Iterable[Document]
) -> Iterator[tuple[Document, list[tuple[str, ...]]]]:
    """Yield each document with, for its title and its text, one string of terms per level."""
    vocabulary = vocabulary_of(model)
    script, terms_of = vocabulary.script, vocabulary.terms.__getitem__

    def chunk_terms(chunk: str) -> tuple[str, ...]:
        words = map(terms_of, script.spellings(chunk))
        rows = [terms if terms.stem else terms._replace(stem=GAP) for terms in words]
        if len(rows) == 1:
            return rows[0]
        return tuple(map(" ".join, zip(*rows, strict=True))) or _NO_TERMS

    known = Memo(chunk_terms)
    for batch in batched(documents, lambda document: len(document.title) + len(document.text)):
        chunks = Chunks([script.attach(text) for own in batch for text in (own.title, own.text)])
        columns = zip(*map(known.__getitem__, chunks.distinct), strict=True)
        texts = zip(*map(chunks.rewritten, columns), strict=True)
        for document, title, text in zip(batch, texts, texts, strict=True):
            parts = (title, text) if document.title else (text,)
            yield document, [(*part, " ".join(pairs(part[_ROOT].split()))) for part in parts]
