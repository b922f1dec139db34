"""The words that a small collection borrows: from more text, a larger model or wordfreq's lists."""

from collections import Counter
from itertools import islice
from os import PathLike
from pathlib import Path

from wazn.analyzer.container import has_section
from wazn.analyzer.model import Model, as_model
from wazn.analyzer.vocabulary import Vocabulary
from wazn.builder.counting import count_documents, count_words
from wazn.errors import WaznError, require
from wazn.files import MANIFEST, StrPath
from wazn.readers.documents import Sources
from wazn.readers.options import ReadOptions

WORDFREQ = "wordfreq"
_LISTED_WORDS = 150_000
"""Of wordfreq's commonest. Rarer ones are often misspelled, and only slow the learner."""
_LISTED_TEXT = 10_000_000
"""The running words that its shares are taken of: about what the learner's constants expect."""


def read_background(
    background: Sources | Model, lang: str, max_words: int, *, is_part: bool
) -> tuple[Counter[str], list[Vocabulary]]:
    """Return the words, and the models among the sources, which also lend their relatives.

    `is_part` says that the collection has another language too, which a model may be for.
    """
    given = [background] if isinstance(background, str | PathLike | Model) else background
    if not isinstance(given, list | tuple):
        return count_words(given, lang, ReadOptions(), max_words)[0].words, []
    words, texts, lenders = Counter[str](), [], []
    for source in given:
        if source == WORDFREQ and not Path(WORDFREQ).exists():
            words += _of_wordfreq(lang)
        elif isinstance(source, Model) or (
            isinstance(source, str | PathLike) and _is_model(source)
        ):
            lenders += _in_language(as_model(source), lang, is_part)
        else:
            texts.append(source)
    if texts:
        words += count_words(texts, lang, ReadOptions(), max_words, is_part=is_part)[0].words
    for tables in (lender.tables for lender in lenders):
        words += Counter(dict(zip(tables.words, tables.counts(), strict=True)))
    return words, lenders


def _is_model(path: StrPath) -> bool:
    return has_section(Path(path), "meta") or (Path(path) / MANIFEST).is_file()


def _in_language(model: Model, lang: str, is_part: bool) -> list[Vocabulary]:
    found = [part.vocabulary for part in model.parts if part.lang == lang]
    if not found and not is_part:
        raise WaznError(f"the background model is for the language {model.lang!r}, not {lang!r}")
    return found


def _of_wordfreq(lang: str) -> Counter[str]:
    wordfreq = require(WORDFREQ, WORDFREQ)
    if lang not in wordfreq.available_languages():
        raise WaznError(f"wordfreq has no list for the language {lang!r}")
    shares = islice(wordfreq.get_frequency_dict(lang).items(), _LISTED_WORDS)
    entries = ((word, max(round(share * _LISTED_TEXT), 1)) for word, share in shares)
    return count_documents((), lang, None, entries)[0].words
