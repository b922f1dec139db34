"""The offline builder: word counts in, one model out."""

import ctypes
import gc
import re
import zlib
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence, Sized
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

import pyarrow as pa

from wazn.analyzer.bulk import Runs
from wazn.analyzer.container import SECOND, Container, json_bytes, nested, pack_sections
from wazn.analyzer.decoder import Analysis
from wazn.analyzer.language import languages
from wazn.analyzer.levels import grams
from wazn.analyzer.lexicon import Lexicon
from wazn.analyzer.model import Model
from wazn.analyzer.overrides import idle_rules, parse_overrides, rules_in
from wazn.analyzer.pack import load_pack
from wazn.analyzer.tables import EVIDENCE, LATIN_WORDS, Stems, lexicon_sections
from wazn.analyzer.text import HALF_SPACE, Script, is_latin
from wazn.builder.background import read_background
from wazn.builder.counting import DEFAULT_MAX_WORDS, WordCounts, commonest, count_words
from wazn.errors import WaznError, check_range
from wazn.expansion.aligned import aligned_sections
from wazn.expansion.alignment import measure_named
from wazn.expansion.related import STORED_NEIGHBOURS
from wazn.expansion.relating import Relating
from wazn.files import StrPath
from wazn.learning.context import Context, Sampling, context_of
from wazn.learning.interfaces import Evidence
from wazn.learning.learners import DEFAULT, Affixes, Learners
from wazn.progress import log, reached, task
from wazn.readers.documents import Sources
from wazn.readers.options import ReadOptions
from wazn.readers.segmented_text import read_seed
from wazn.readers.streams import open_input

_SENTENCE_END = re.compile(r"[.!?\u061f]\s|\n")
_MOST_LATIN = 100_000
"""Words in Latin letters that a model keeps. More would be slow to read at the first search."""
_SMALL_TEXT = 100_000
"""Running words. With fewer, a background mends about half of the words that flood a search."""
_WORDS_SAMPLED = 30_000
"""An n-gram that is common enough to drop gets nearly all its count from the commonest words."""
_COMMON_PER_DOCUMENT = 0.4
"""An n-gram with more occurrences per document is not indexed. Chosen on the test collections."""
_COMMON_AT_LEAST = 5000
"""Dropping an n-gram of a lower frequency would save no time."""
_MANY_WORDS = 50_000
"""Learning from fewer frees too little memory to collect."""
KEPT_SETTINGS = ("segmenter", "roots", "settings", "relatedness", "neighbours", "max_words")


@dataclass(frozen=True, kw_only=True)
class LearnOptions:
    """How to learn. docs/learning.md says when to change what.

    Args:
        segmenter: The learner that splits words into morphemes.
        roots: The learner that finds roots.
        settings: The chosen learners' own settings, by name.
        seed_corpus: A file of segmented sentences, for the `lm` segmenter.
        relatedness: A measure of alignment. With any but the default, the stems that align best
            with a word rank its hits too.
        neighbours: How many related stems to store for each stem.
        background: More to learn from, which is not part of the collection: text, word lists, a
            larger model, or `"wordfreq"` for the lists of that package.
        overrides: A file of your own decisions about words.
        max_words: How many of the commonest words to store. The rest are analyzed when met.

    Raises:
        WaznError: If a learner or a setting is unknown, or a number is out of range.

    Example:
        >>> small = wazn.learn("examples/ar", learning=wazn.LearnOptions(max_words=100))
        >>> small.analyze("والمكتبات")[0].stem
        'مكتب'
    """

    segmenter: str = DEFAULT
    roots: str = DEFAULT
    settings: Mapping[str, object] = field(default_factory=dict)
    seed_corpus: StrPath | None = None
    relatedness: str = DEFAULT
    neighbours: int = STORED_NEIGHBOURS
    background: Sources | Model = ()
    overrides: StrPath | None = None
    max_words: int = DEFAULT_MAX_WORDS

    def __post_init__(self) -> None:
        Learners.named(self.segmenter, self.roots, self.settings)
        if self.seed_corpus and self.segmenter != "lm":
            raise WaznError("a seed corpus is used only by --segmenter lm")
        measure_named(self.relatedness)
        check_range("neighbours", self.neighbours, 0, 100)
        check_range("max-words", self.max_words, 1, 16_000_000)


def learn(
    sources: Sources,
    *,
    lang: str | None = None,
    learning: LearnOptions | None = None,
    reading: ReadOptions | None = None,
) -> Model:
    """Learn a model, without indexing anything.

    Args:
        sources: Documents, as for `index`, or files that list words with their counts.
        lang: The language's code, such as `ar`, or `ar,fa` for both. By default it is detected.
        learning: How to learn.
        reading: How to read the sources.

    Returns:
        The model.

    Raises:
        WaznError: If a record is bad, or the sources hold no words.

    Example:
        >>> wazn.learn("examples/fa").analyze("کتاب‌ها")[0].stem
        'کتاب'
    """
    options = learning or LearnOptions()
    return build_model(
        count_words(sources, lang, reading or ReadOptions(), options.max_words), options
    )


def settings_of(model: Model) -> LearnOptions:
    return LearnOptions(**{name: model.vocabulary.meta[name] for name in KEPT_SETTINGS})


def warn_of_lost_sources(old: Model, options: LearnOptions) -> None:
    """A model does not hold the files that it was learned with, so they cannot be kept."""
    for name in ("background", "seed_corpus"):
        if old.vocabulary.meta[name] and not is_given(getattr(options, name)):
            flag = "--" + name.replace("_", "-")
            log.warning("the old model was learned with %s; give it again to keep it", flag)


def override_rules(path: StrPath) -> list[str]:
    with open_input(Path(path)) as source:
        return [line.rstrip("\n") for line in source.lines()]


def build_model(
    counts: Sequence[WordCounts], options: LearnOptions, rules: list[str] | None = None
) -> Model:
    """Learn from each language's counts. `rules` are overrides, used if the options name none."""
    parts = [part for part in counts if part.words] or counts[:1]
    if len(parts) < len(counts):
        log.warning("found text only in the language %r", parts[0].lang)
    is_large, was_collecting = len(parts[0].words) >= _MANY_WORDS, gc.isenabled()
    gc.disable()  # Learning makes millions of tuples and no cycles, so looking would waste time.
    try:
        with task("Learning words"), ThreadPoolExecutor(1) as other_core:
            contexts = [other_core.submit(_context, part, options) for part in parts]
            built = [
                _built(part, context, options, rules, other_core, len(parts) > 1)
                for part, context in zip(parts, contexts, strict=True)
            ]
            return Model(Container(pack_sections(nested(built, SECOND)), "just learned"))
    finally:
        if is_large:
            _release_free_memory()
        if was_collecting:
            gc.enable()


def _context(counts: WordCounts, options: LearnOptions) -> Context | None:
    segmenter = Learners.named(options.segmenter, options.roots, options.settings).segmenter
    counts.text = [Runs.chained(counts.text)] if counts.text else []
    for text in counts.text if isinstance(segmenter, Affixes) and segmenter.context else ():
        words, stop_words = text.distinct.to_pylist(), load_pack(counts.lang).stop_words()
        counts.context = context_of(words, text.numbers, stop_words, Sampling())
    return counts.context


def _built(
    counts: WordCounts,
    context: Future[Context | None],
    options: LearnOptions,
    rules: list[str] | None,
    other_core: Executor,
    is_part: bool,
) -> dict[str, bytes]:
    pack = load_pack(counts.lang)
    if options.overrides:
        rules = override_rules(options.overrides)
    overrides = parse_overrides(rules or [], pack, str(options.overrides))
    collection_words = _learnable(counts.words, pack.script, options.max_words)
    words, lenders = collection_words, counts.lenders
    if has_background := is_given(options.background):
        more, models = read_background(
            options.background, counts.lang, options.max_words, is_part=is_part
        )
        lenders = lenders + models
        words = collection_words + _learnable(more, pack.script, options.max_words)
    elif 0 < collection_words.total() < _SMALL_TEXT and counts.lang in languages():
        log.info(
            "A text of %s words is too small to learn well from;"
            " add --background wordfreq, or --background with a larger model",
            f"{collection_words.total():,}",
        )
    if not counts.words:
        raise WaznError("the collection is empty: its documents hold no words")
    if counts.lang not in languages():
        log.info("There is no pack for %r, so its affixes are learned too", counts.lang)
    if not collection_words:
        log.warning("found no words of the language %r, so nothing is learned", counts.lang)

    log.info("Learning from %s distinct words ...", f"{len(words):,}")
    reached(0.02)
    seed = read_seed(Path(options.seed_corpus), pack.script) if options.seed_corpus else []
    sentences = _sentences(counts.sample, pack.script) if options.segmenter == "lm" else []
    evidence = Evidence(words, sentences, seed, context.result)
    learners = Learners.named(options.segmenter, options.roots, options.settings)
    lexicon = learners.run(evidence, overrides.applied_to(pack))
    if (settled := overrides.settled_by(lexicon)) != overrides:
        lexicon = learners.run(evidence, settled.applied_to(pack))
    if fixed := lexicon.grammar.fixed:  # A written half-space parts a word, but not against a rule.
        named = (word for *_, arguments in rules_in(rules or []) for word in arguments)
        parted = (w for w in (*words, *pack.script.spellings(" . ".join(named))) if HALF_SPACE in w)
        folded = ((word, pack.script.fold(word)) for word in parted)
        lexicon.analyses.update((word, Analysis(fixed[x])) for word, x in folded if x in fixed)
    stems = Stems(lexicon, collection_words)
    log.info("Relating %s stems ...", f"{len(stems.counts):,}")
    reached(0.7)
    context.result()  # The text has been joined into one piece by then.
    text = counts.text.pop() if counts.text and options.neighbours else None
    relating, aligning = Relating(counts.lang, lexicon, stems, text, other_core), None
    del text  # It is large.
    if options.relatedness != DEFAULT or not counts.documents:
        measure = measure_named(options.relatedness)
        aligning = other_core.submit(aligned_sections, stems, measure, options.neighbours)
    written = counts.words.keys() | stems.counts.keys() if rules and not is_part else ()
    for line, cause in idle_rules(rules or [], lexicon, written) if written else ():
        log.warning("line %s of the overrides has no effect: %s", line, cause)
    meta = {
        "lang": counts.lang,
        "documents": counts.documents,
        "tokens": counts.words.total(),
        "common_grams": _common_grams(lexicon, collection_words, counts.documents),
        "segmenter": options.segmenter,
        "roots": options.roots,
        "settings": {name: str(value) for name, value in sorted(options.settings.items())},
        "seed_corpus": bool(options.seed_corpus),
        "relatedness": options.relatedness,
        "neighbours": options.neighbours,
        "max_words": options.max_words,
        "background": has_background,
        "overrides": [rule.encode(errors="replace").decode() for rule in rules or []],
    }
    sections = {"meta": json_bytes(meta), **lexicon_sections(lexicon, stems)}
    latin = Counter({word: counts.words[word] for word in sorted(filter(is_latin, counts.words))})
    if latin and not pack.script.owns("a"):
        sections[LATIN_WORDS] = json_bytes(commonest(latin, _MOST_LATIN))
    if lexicon.evidence:
        rows = [[*pair, round(cosine, 2)] for pair, cosine in lexicon.evidence.items()]
        sections[EVIDENCE] = zlib.compress(json_bytes(rows))
    sections |= relating.sections(lenders, options.neighbours)
    return sections | (aligning.result() if aligning else {})


def is_given(sources: Sources | Model | None) -> bool:
    """A DataFrame refuses to be true or false."""
    return len(sources) > 0 if isinstance(sources, Sized) else bool(sources)


def _common_grams(lexicon: Lexicon, words: Counter[str], documents: int) -> list[str]:
    """List the n-grams that so many documents hold that they cost much and tell little."""
    totals: dict[str, int] = defaultdict(int)
    sample = sorted(words, key=words.__getitem__, reverse=True)[:_WORDS_SAMPLED]
    for word, folded in zip(sample, lexicon.grammar.script.fold_all(sample), strict=True):
        if not lexicon.analyses[word].lexeme.stop:
            for gram in grams(folded):
                totals[gram] += words[word]
    least = max(_COMMON_PER_DOCUMENT * documents, _COMMON_AT_LEAST)
    return sorted(gram for gram, total in totals.items() if documents and total > least)


def _sentences(texts: list[str], script: Script) -> list[list[str]]:
    sentences = (part for text in texts for part in _SENTENCE_END.split(text))
    words = (
        [word for *_, word in script.spans(sentence) if script.owns(word)] for sentence in sentences
    )
    return [sentence for sentence in words if sentence]


def _learnable(words: Counter[str], script: Script, most: int) -> Counter[str]:
    owned, is_owned = words.copy(), cache(script.owns)
    for word in [word for word in words if not is_owned(word[0])]:
        owned.pop(word)
    return commonest(owned, most)


def _release_free_memory() -> None:
    """Allocators keep memory for the thread that freed it, out of an engine's reach."""
    gc.collect()
    pa.default_memory_pool().release_unused()
    with suppress(AttributeError, OSError, TypeError):  # Only the GNU C library has this call.
        ctypes.CDLL(None).malloc_trim(0)
