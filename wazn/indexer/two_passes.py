"""Learning from documents and then indexing them, when they can be read only once."""

import pickle
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from wazn.analyzer.model import Model
from wazn.errors import WaznError
from wazn.indexer.builder import LearnOptions, build_model
from wazn.indexer.counting import count_documents
from wazn.indexer.document import Document


def check_model_fits(model: Model | None, lang: str | None, learning: LearnOptions | None) -> None:
    if model and lang not in (None, model.lang):
        raise WaznError(f"the model is for the language {model.lang!r}, not {lang!r}")
    if model and learning not in (None, LearnOptions()):
        raise WaznError("options for learning have no effect when a model is given")


@contextmanager
def with_model(
    documents: Iterable[Document],
    model: Model | None,
    lang: str | None,
    learning: LearnOptions | None,
    scratch: Path | None = None,
) -> Iterator[tuple[Model, Iterable[Document]]]:
    """Give the model, learned from the documents if there is none, and the documents unread."""
    if model:
        yield model, documents
        return
    options = learning or LearnOptions()
    with tempfile.TemporaryFile(dir=scratch) as spool:
        counts = count_documents(_spooled(documents, spool), lang, options.max_words)
        yield build_model(counts, options), _replayed(spool)


def _spooled(documents: Iterable[Document], spool: IO[bytes]) -> Iterator[Document]:
    for document in documents:
        pickle.dump(document, spool)
        yield document


def _replayed(spool: IO[bytes]) -> Iterator[Document]:
    end = spool.tell()
    spool.seek(0)
    while spool.tell() < end:
        yield pickle.load(spool)  # The file is nameless, and ours alone.
