"""The words that a small collection borrows: from more text, a larger model or wordfreq's lists."""

from collections import Counter
from itertools import islice
from os import PathLike
from pathlib import Path

from wazn.analyzer.container import has_section
from wazn.analyzer.model import Model, as_model
from wazn.errors import WaznError, require
from wazn.files import MANIFEST, StrPath
from wazn.indexer.counting import count_documents, count_words
from wazn.readers.documents import Sources
from wazn.readers.options import ReadOptions

WORDFREQ = "wordfreq"
_LISTED_WORDS = 150_000
"""Of wordfreq's commonest. Rarer ones are often misspelled, and only slow the learner."""
_LISTED_TEXT = 10_000_000
"""The running words that its shares are taken of: about what the learner's constants expect."""


def background_words(
    background: Sources | Model, lang: str, max_words: int, *, is_part: bool
) -> Counter[str]:
    """`is_part` says that the collection has another language too, which a model may be for."""
    given = [background] if isinstance(background, str | PathLike | Model) else background
    if not isinstance(given, list | tuple):
        return count_words(given, lang, ReadOptions(), max_words).words
    words, texts = Counter[str](), []
    for source in given:
        if source == WORDFREQ and not Path(WORDFREQ).exists():
            words += _of_wordfreq(lang)
        elif isinstance(source, Model) or (
            isinstance(source, str | PathLike) and _is_model(source)
        ):
            words += _of_model(as_model(source), lang, is_part)
        else:
            texts.append(source)
    if texts:
        words += count_words(texts, lang, ReadOptions(), max_words, is_part=is_part).words
    return words


def _is_model(path: StrPath) -> bool:
    return has_section(Path(path), "meta") or (Path(path) / MANIFEST).is_file()


def _of_model(model: Model, lang: str, is_part: bool) -> Counter[str]:
    tables = [part.vocabulary.tables for part in model.parts if part.lang == lang]
    if not tables and not is_part:
        raise WaznError(f"the background model is for the language {model.lang!r}, not {lang!r}")
    return Counter({w: n for t in tables for w, n in zip(t.words, t.counts(), strict=True) if n})


def _of_wordfreq(lang: str) -> Counter[str]:
    wordfreq = require(WORDFREQ, WORDFREQ)
    if lang not in wordfreq.available_languages():
        raise WaznError(f"wordfreq has no list for the language {lang!r}")
    shares = islice(wordfreq.get_frequency_dict(lang).items(), _LISTED_WORDS)
    entries = ((word, max(round(share * _LISTED_TEXT), 1)) for word, share in shares)
    return count_documents((), lang, None, entries).words
