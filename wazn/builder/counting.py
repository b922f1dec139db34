"""Streaming documents and word lists into counts of spellings."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import cache, partial
from itertools import chain, islice
from typing import TYPE_CHECKING, Any, TypeVar

from wazn.analyzer.batches import batched, batches_of, in_parallel
from wazn.analyzer.bilingual import named_languages, partner_of
from wazn.analyzer.container import Strings
from wazn.analyzer.language import language
from wazn.analyzer.model import refuse_two
from wazn.analyzer.pack import detect_language, load_pack
from wazn.analyzer.vocabulary import Vocabulary
from wazn.builder.mixed import Texts, by_language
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
_ENTRIES_READ = 5000
"""The entries of a word list that tell its language."""
_FIRST_BATCHES = 6
"""A batch has about a million words."""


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


class WordCounter:
    """Counts the documents of one language, a batch on each core. A document has some texts."""

    batches_summed = 16
    """The counts of this many batches take under 100 MB, and they share most of their words."""
    keeps_text = True

    def __init__(self, lang: str, max_words: int | None) -> None:
        self.counts = WordCounts(lang)
        self.script = load_pack(lang).script
        self._max_words = max_words

    def add_documents(self, documents: Iterable[Texts]) -> None:
        batches = enumerate(batched(documents, lambda texts: sum(map(len, texts))))
        for group in batches_of(in_parallel(self._counted, batches), self.batches_summed):
            self.counts.documents += sum(size for size, *_ in group)
            self.counts.text += (words for *_, words in group if words)
            self._add_batches([found for _, found, _ in group])

    def add_words(self, found: Iterable[tuple[str, int]]) -> None:
        words, most = self.counts.words, self._max_words
        for spelling, count in found:
            words[spelling] = words.get(spelling, 0) + count
        # The slack keeps words that are still rare but may turn out common.
        if most and len(words) > 3 * most:
            self.counts.words = commonest(words, 2 * most)

    def _counted(self, numbered: tuple[int, list[Texts]]) -> tuple[int, Any, "Runs | None"]:
        """The first batches are kept as running text, and ever fewer of the later ones."""
        from wazn.analyzer.bulk import words_of  # It loads Arrow.

        number, batch = numbered
        words = cache(lambda: words_of(self.script, [*map("\n".join, batch)]))
        is_kept = self.keeps_text and (number < _FIRST_BATCHES or number.bit_count() == 1)
        return len(batch), self._of_batch(batch, words), words() if is_kept else None

    def _of_batch(self, batch: list[Texts], words: Callable[[], "Runs"]) -> Any:
        return words().counts()

    def _add_batches(self, found: list[Any]) -> None:
        from wazn.analyzer.bulk import summed

        self.add_words(summed(found))


_Counter = TypeVar("_Counter", bound=WordCounter)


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
    return dict(_by_count(count_words(sources, lang, reading or ReadOptions(), None)[0].words))


def count_words(
    sources: Sources,
    lang: str | None,
    options: ReadOptions,
    max_words: int | None,
    *,
    is_part: bool = False,
) -> list[WordCounts]:
    """With `is_part`, the lines in the other language of the script are counted apart."""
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
) -> list[WordCounts]:
    """Count some documents and the entries of word lists, for each language that they have."""
    first_entries = [*islice(entries := iter(entries), _ENTRIES_READ)]
    counters = count_texts(
        ([f"{document.title}\n{document.text}"] for document in documents),
        lang,
        partial(WordCounter, max_words=max_words),
        may_mix=may_mix,
        hints=(f"{word} " * min(count, 20) for word, count in first_entries),
    )
    first, script = counters[0], counters[0].script
    for batch in batched(chain(first_entries, entries), lambda entry: len(entry[0])):
        first.counts.documents = 0
        chunks = ((chunk, n) for word, n in batch if n for chunk in script.chunks(word))
        first.add_words((word, n) for chunk, n in chunks for word in script.spellings(chunk))
    return [counter.counts for counter in counters]


def count_texts(
    documents: Iterator[Texts],
    lang: str | None,
    counter_for: Callable[[str], _Counter],
    *,
    may_mix: bool,
    hints: Iterable[str] = (),
) -> list[_Counter]:
    """Give each language's documents to a counter of its own. `hints` help to tell the language.

    With `may_mix`, a collection that turns out to have two languages is counted in both.
    """
    langs = [] if lang is None else named_languages(lang)  # Refuse a wrong name before reading.
    first = _first_documents(documents)
    sample, counters = [*map("\n".join, first)], []
    if not langs:
        langs = [detect_language(chain(sample, hints))]
        log.info("Detected language: %s (%s)", language(langs[0]).name, langs[0])
    may_mix, documents = may_mix or len(langs) > 1, chain(first, documents)
    for own, its_documents in by_language(documents, langs, detects=not lang, may_mix=may_mix):
        counters.append(counter := counter_for(own))
        counter.counts.sample = sample
        counter.add_documents(its_documents)
    return counters


def unseen_share(counts: Iterable[WordCounts], known: Iterable[Strings]) -> float:
    """Return the share of the running words that the list for their language lacks."""
    total = unseen = 0
    for found, listed in zip(counts, known, strict=True):
        for word in filter(load_pack(found.lang).script.owns, found.words):
            total += found.words[word]
            unseen += found.words[word] * (listed.find(word) is None)
    return unseen / max(total, 1)


def commonest(words: Counter[str], most: int) -> Counter[str]:
    return Counter(dict(_by_count(words)[:most])) if len(words) > most else words


def _by_count(words: Counter[str]) -> list[tuple[str, int]]:
    return sorted(words.items(), key=lambda item: (-item[1], item[0]))


def _first_documents(documents: Iterator[Texts]) -> list[Texts]:
    """Take as many documents as tell their language, and leave the rest in the iterator."""
    first, length = [], 0
    for texts in documents:
        first.append(texts)
        if (length := length + sum(map(len, texts))) > _SAMPLE_LENGTH:
            break
    return first
