"""Streaming documents and word lists into counts of spellings."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import chain, islice
from typing import TYPE_CHECKING

from wazn.analyzer.batches import batched, in_parallel
from wazn.analyzer.bilingual import named_languages, partner_of
from wazn.analyzer.language import language
from wazn.analyzer.model import refuse_two
from wazn.analyzer.pack import detect_language, load_pack
from wazn.analyzer.text import Script
from wazn.analyzer.vocabulary import Vocabulary
from wazn.builder.mixed import by_language
from wazn.progress import log
from wazn.readers.documents import Sources, read_documents, split_sources
from wazn.readers.options import ReadOptions
from wazn.readers.records import Document
from wazn.readers.word_lists import is_word_list, read_word_list

if TYPE_CHECKING:
    from wazn.analyzer.bulk import Runs
    from wazn.learning.context import Context

DEFAULT_MAX_WORDS = 1_000_000
"""This limit bounds the learner's memory. Beyond it, nearly all words occur once."""
_SAMPLE_LENGTH = 1_000_000
"""Characters: ample to tell the language, and small enough to hold in memory."""
_FIRST_BATCHES = 6
"""A batch has about a million words."""
_BATCHES_SUMMED = 16
"""The counts of this many batches take under 100 MB, and they share most of their words."""


@dataclass
class WordCounts:
    lang: str
    words: Counter[str] = field(default_factory=Counter)
    documents: int = 0
    """Zero if any counts came from a word list, which does not tell."""
    sample: list[str] = field(default_factory=list)
    """The first texts, by which the language is told and from which `lm` reads context."""
    text: list["Runs"] = field(default_factory=list)
    """Some batches of the running words, which show each word's neighbours."""
    context: "Context | None" = None
    """The neighbours, if they were worked out earlier."""
    lenders: list[Vocabulary] = field(default_factory=list)
    """Models that were learned from the running words, if those are no longer at hand."""
    second: "WordCounts | None" = None
    """Those of a mixed collection's other language."""


def is_sampled(batch: int) -> bool:
    """The first few million words serve, and ever fewer of the later ones add other topics."""
    return batch < _FIRST_BATCHES or batch.bit_count() == 1


def count(
    sources: Sources, *, lang: str | None = None, reading: ReadOptions | None = None
) -> dict[str, int]:
    """Count the words of a collection. The counts of its parts add up to those of the whole.

    Args:
        sources: Documents, as for `index`, or files that list words with their counts.
        lang: The language's code, such as `ar` or `fa`. By default it is detected.
        reading: How to read the sources.

    Returns:
        The count of each spelling, commonest first.

    Raises:
        WaznError: If a record is bad.

    Example:
        >>> wazn.count([{"text": "كِتابٌ بعد كتاب"}], lang="ar")
        {'كتاب': 2, 'بعد': 1}
    """
    refuse_two("a list of counts", lang, None)
    return dict(_by_count(count_words(sources, lang, reading or ReadOptions(), None).words))


def count_words(
    sources: Sources,
    lang: str | None,
    options: ReadOptions,
    max_words: int | None,
    *,
    is_part: bool = False,
) -> WordCounts:
    """With `is_part`, the lines in the other language of the script are left out."""
    paths, mappings = split_sources(sources)
    lists = [path for path in paths if not options.format and is_word_list(path, options.encoding)]
    texts = [path for path in paths if path not in lists]
    documents = (
        read_documents(texts or mappings, options, unique=False) if texts or not lists else ()
    )
    entries = chain.from_iterable(read_word_list(path, options.encoding) for path in lists)
    if is_part and lang:
        return count_documents(documents, f"{lang},{partner_of(lang)}", max_words, entries)
    if lists:
        refuse_two("a list of counts", lang, None)
    return count_documents(documents, lang, max_words, entries)


def count_documents(
    documents: Iterable[Document],
    lang: str | None,
    max_words: int | None,
    entries: Iterable[tuple[str, int]] = (),
    *,
    may_mix: bool = False,
) -> WordCounts:
    """With `may_mix`, a collection that turns out to have two languages is counted in both."""
    texts: Iterator[str] = (f"{d.title}\n{d.text}" for d in documents)
    langs = [] if lang is None else named_languages(lang)  # Refuse a wrong name before reading.
    entries = iter(entries)
    sample, first_entries = first_texts(texts), list(islice(entries, 5000))
    texts, entries = chain(sample, texts), chain(first_entries, entries)
    if lang is None:
        words = (f"{word} " * min(count, 20) for word, count in first_entries)
        langs = [detected_language(chain(sample, words))]
    rows, parts = zip(texts), []
    for own, its_rows in by_language(
        rows, langs, detects=lang is None, may_mix=may_mix or len(langs) > 1
    ):
        parts.append(WordCounts(own, sample=sample))
        _add_texts(parts[-1], load_pack(own).script, (text for (text,) in its_rows), max_words)
    counts, script = parts[0], load_pack(langs[0]).script
    counts.second = parts[1] if parts[1:] else None
    for batch in batched(entries, lambda entry: len(entry[0])):
        counts.documents = 0
        chunks = ((chunk, n) for word, n in batch if n for chunk in script.chunks(word))
        _add(
            counts,
            ((spelling, n) for chunk, n in chunks for spelling in script.spellings(chunk)),
            max_words,
        )
    return counts


def commonest(words: Counter[str], most: int) -> Counter[str]:
    return Counter(dict(_by_count(words)[:most])) if len(words) > most else words


def _by_count(words: Counter[str]) -> list[tuple[str, int]]:
    return sorted(words.items(), key=lambda item: (-item[1], item[0]))


def first_texts(texts: Iterator[str]) -> list[str]:
    """Take as many texts as tell their language, and leave the rest in the iterator."""
    sample, length = [], 0
    for text in texts:
        sample.append(text)
        if (length := length + len(text)) > _SAMPLE_LENGTH:
            break
    return sample


def detected_language(texts: Iterable[str]) -> str:
    lang = detect_language(texts)
    log.info("Detected language: %s (%s)", language(lang).name, lang)
    return lang


def _add_texts(
    counts: WordCounts, script: Script, texts: Iterable[str], max_words: int | None
) -> None:
    from wazn.analyzer.bulk import Counts, summed, words_of  # They load Arrow.

    def count_batch(numbered: tuple[int, list[str]]) -> tuple[int, Counts, list["Runs"]]:
        number, batch = numbered
        words = words_of(script, batch)
        return len(batch), words.counts(), [words] * is_sampled(number)

    batches = in_parallel(count_batch, enumerate(batched(texts, len)))
    while group := list(islice(batches, _BATCHES_SUMMED)):
        counts.documents += sum(size for size, *_ in group)
        counts.text += (words for *_, sampled in group for words in sampled)
        _add(counts, summed([found for _, found, _ in group]), max_words)


def _add(counts: WordCounts, found: Iterable[tuple[str, int]], max_words: int | None) -> None:
    words = counts.words
    for spelling, count in found:
        words[spelling] = words.get(spelling, 0) + count
    # The slack keeps words that are still rare but may turn out common.
    if max_words and len(words) > 3 * max_words:
        counts.words = commonest(words, 2 * max_words)
