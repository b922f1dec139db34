"""The default learner: fits the affix model and reads a lexicon off it."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace

import numpy as np
import pyarrow.compute as pc

from wazn.analyzer.bulk import strings
from wazn.analyzer.decoder import (
    LEAST_ALTERNATIVE_SHARE,
    Analysis,
    BackoffModel,
    KnownBase,
    part_name,
)
from wazn.analyzer.frames import BOUNDARY
from wazn.analyzer.grammar import PARTS, Grammar, Lexeme
from wazn.analyzer.lexicon import Lexicon
from wazn.analyzer.patterns import NOUN
from wazn.analyzer.text import HALF_SPACE
from wazn.learning.affixes import AffixModel
from wazn.learning.arrays import Floats, Ints, best_by, lengths, numbered, sum_by
from wazn.learning.context import Context
from wazn.learning.induction import with_induced_frames
from wazn.learning.lemmas import Lemmas, lemmas_of
from wazn.learning.similarity import Similarity
from wazn.learning.usage import Usage
from wazn.progress import reached

_FEMININE_SHARE = 0.35
"""About the share of a noun's occurrences that are feminine, before the collection tells."""
_COMMON_WORD, _KEPT_WHOLE = 10, 1.8
"""A word of this frequency would flood a stem that it is wrongly filed under. So another stem must
be so many times likelier than the word itself. Chosen on the gold sets."""
_LOOKALIKE_FREQ, _LOOKALIKE_RATIO, _LOOKALIKE_COSINE = 50, 0.8, 0.12
"""A word is kept whole if it occurs so often, this multiple of its bare base's, and a lower cosine
with that base. Chosen on the gold sets."""
_LOOKALIKE_SHARE = 0.3
"""The share of that base, which becomes the word's alternative stem and so still ranks."""
_LEAST_SUPPORT = 0.05
"""Words. A base with less support would change no analysis, and is not stored."""


def learn_lexicon(
    counts: Mapping[str, int], pack: Grammar, context: Callable[[], Context | None] = lambda: None
) -> Lexicon:
    """Analyze every spelling in `counts`."""
    words = sorted(counts)
    if not pack.frames:
        pack = with_induced_frames(words, pack)
    model = AffixModel(words, np.array([counts[word] for word in words], np.float64), pack, context)
    likely = model.share >= LEAST_ALTERNATIVE_SHARE / 2
    stored = model.support >= _LEAST_SUPPORT
    stored[model.readings.base[likely]] = True
    usage = Usage(model, np.flatnonzero(stored))
    reached(0.5)
    similarity = Similarity(model, usage)
    lemmas = lemmas_of(model, usage, similarity, counts)
    reached(0.6)
    kinds = list(pack.kinds)
    grammar = replace(
        pack,
        frames=[
            f._replace(weight=w)
            for f, w in zip(pack.frames, model.frame_weights().tolist(), strict=True)
        ],
        templates=[
            template._replace(weight=weight)
            for template, weight in zip(
                pack.templates, model.roots.template_probability.tolist(), strict=True
            )
        ],
    )
    backoff = BackoffModel(
        by_kind=dict(zip(kinds, model.kind_backoff.tolist(), strict=True)),
        alphabet=model.letters.alphabet,
        next_letter=model.letters.table.tolist(),
        root_by_shape=model.roots.by_shape(),
    )
    analyses = _analyses(words, model, np.flatnonzero(likely), usage, lemmas)
    analyses |= dict(_lookalikes(words, counts, model, analyses))
    analyses |= dict(_stacked_endings(counts, pack, analyses))
    return Lexicon(
        analyses,
        grammar,
        backoff,
        _known_bases(model, usage, lemmas),
        model.roots.supported(_LEAST_SUPPORT),
        _affix_evidence(words, model) | similarity.evidence,
    )


def _lookalikes(
    words: list[str], counts: Mapping[str, int], model: AffixModel, analyses: Mapping[str, Analysis]
) -> Iterator[tuple[str, Analysis]]:
    """Keep whole each common word that reads as a noun with an ending, but is used unlike it."""
    pack, readings = model.pack, model.readings
    is_noun = np.array([frame.kind == NOUN and not frame.prefix for frame in pack.frames])
    is_doubted = is_noun[readings.frame] & model.has_limit & (model.share > 0.5)
    rows = np.flatnonzero(is_doubted & (model.cosines < _LOOKALIKE_COSINE))
    is_accusative, is_governed = (
        pack.paradigms.frames_with(name, pack.frames) for name in ("accusative", "governed")
    )
    bare = [
        (frame, is_governed[n])
        for n, frame in enumerate(pack.frames)
        if frame.kind == NOUN and not frame.suffix
    ]
    for row, base in zip(rows.tolist(), model.bases.written(readings.base[rows]), strict=True):
        word = words[readings.word[row]]
        whole, lexeme = Lexeme(pack.script.fold(word)), analyses[word].lexeme
        is_rare = counts[word] < max(_LOOKALIKE_FREQ, _LOOKALIKE_RATIO * counts.get(base, 0))
        if is_rare or lexeme.stem == whole.stem or lexeme in pack.fixed.values():
            continue
        forms = [
            (form, frame, governs)
            for frame, governs in bare
            if (form := frame.prefix.replace(BOUNDARY, "") + word) in counts
            if analyses[form].lexeme == lexeme or counts[form] < _COMMON_WORD
        ]
        # An adverb is used unlike its noun too, but only a name follows a preposition.
        if not is_accusative[readings.frame[row]] or any(governs for *_, governs in forms):
            for form, frame, _ in forms:
                cuts = frame.boundaries(len(form))
                yield form, Analysis(whole, cuts, lexeme.stem, _LOOKALIKE_SHARE)


def _stacked_endings(
    counts: Mapping[str, int], pack: Grammar, analyses: Mapping[str, Analysis]
) -> Iterator[tuple[str, Analysis]]:
    """If همکاران is filed under همکار, so is همکارانتان, which would else have it as its stem."""
    further = defaultdict[str, set[str]](set)
    for frame in pack.frames:
        if frame.kind == NOUN and not frame.prefix and frame.suffix.count(BOUNDARY) > 1:
            _, first, *others = frame.suffix.split(BOUNDARY)
            further[first].add("".join(others))
    for word in (word for word, count in counts.items() if count >= _COMMON_WORD):
        lexeme, cut = analyses[word][:2]
        if cut == 1 << len(lexeme.stem) and not lexeme.stop:
            for form in (word + ending for ending in further.get(word[len(lexeme.stem) :], ())):
                if form in analyses and analyses[form].lexeme.stem == pack.script.fold(word):
                    yield form, Analysis(lexeme, cut | analyses[form].boundaries)


def _affix_evidence(words: list[str], model: AffixModel) -> dict[tuple[str, str], float]:
    """Give the cosine of each common word with each well-attested base that it may be built on."""
    readings = model.readings
    is_told = ~np.isnan(model.cosines) & (model.reading_tokens >= _COMMON_WORD)
    rows = np.flatnonzero(is_told & (model.support[readings.base] >= 1))
    bases = model.bases.written(readings.base[rows])
    pairs = zip(map(words.__getitem__, readings.word[rows].tolist()), bases, strict=True)
    return dict(zip(pairs, model.cosines[rows].tolist(), strict=True))


def _known_bases(
    model: AffixModel, usage: Usage, lemmas: Lemmas
) -> dict[tuple[str, str], KnownBase]:
    weights, supports = (x[usage.bases].tolist() for x in (model.base_weights(), model.support))
    known = {}
    for place, ((kind, base), weight, support) in enumerate(
        zip(usage.names, weights, supports, strict=True)
    ):
        if support >= _LEAST_SUPPORT:
            plain, *marked = lemmas.lexemes[len(PARTS) * place : len(PARTS) * (place + 1)]
            known[kind, base] = KnownBase(weight, support, plain)
            for part, lexeme in enumerate(marked, 1):
                if lexeme is not plain and lexeme != plain:
                    known[part_name(kind, part), base] = KnownBase(weight, support, lexeme)
    return known


def _shares_by_gender(model: AffixModel, likely: Ints, usage: Usage) -> Floats:
    """Favour the gender that a noun's other words have. A final heh can be read either way."""
    word, share = model.readings.word[likely], model.share[likely]
    if "feminine" not in model.pack.paradigms.features:
        return share
    place, part = np.divmod(usage.entry_of_reading[likely], len(PARTS))
    freq, its_own = np.reshape(usage.tokens, (-1, len(PARTS))), share * model.reading_tokens[likely]
    total = freq.sum(axis=1)[place]
    alike = np.maximum(np.where(part, total - freq[place, 0], freq[place, 0]) - its_own, 0)
    prior = np.where(part, _FEMININE_SHARE, 1 - _FEMININE_SHARE)
    is_noun = model.bases.kind[usage.bases[place]] == list(model.pack.kinds).index(NOUN)
    share = share * np.where(is_noun, (alike / prior + 2) / (total - its_own + 2), 1) ** 0.5
    normalized: Floats = share / sum_by(word, share, 0)[word]
    return normalized


def _lexemes_read(
    words: list[str], model: AffixModel, likely: Ints, usage: Usage, lemmas: Lemmas
) -> tuple[list[Lexeme], Ints]:
    """Return some lexemes, and the number among them of each likely reading's."""
    entries, numbers = np.unique(entry := usage.entry_of_reading[likely], return_inverse=True)
    lexemes = [*map(lemmas.lexemes.__getitem__, entries.tolist())]
    for row in np.flatnonzero(np.isin(entry, list(lemmas.respelled))).tolist():
        prefix = model.pack.frames[model.readings.frame[likely[row]]].prefix.replace(BOUNDARY, "")
        letter, lexeme = lemmas.respelled[entry[row]]
        if words[model.readings.word[likely[row]]].startswith(letter, len(prefix)):
            numbers[row] = len(lexemes)
            lexemes.append(lexeme)
    return lexemes, numbers


def _analyses(
    words: list[str], model: AffixModel, likely: Ints, usage: Usage, lemmas: Lemmas
) -> dict[str, Analysis]:
    """Give each word the stem that its readings favour in sum, and the runner-up."""
    word, share = model.readings.word[likely], _shares_by_gender(model, likely, usage)
    lexemes, lexeme = _lexemes_read(words, model, likely, usage, lemmas)
    stems, stem_of = numbered(lexeme.stem for lexeme in lexemes)
    pair = np.unique(word * len(stems) + (stem := stem_of[lexeme]), return_inverse=True)[1]
    stem_share = sum_by(pair, share, 0)[pair]
    common = np.flatnonzero(model.reading_tokens[likely] >= _COMMON_WORD)
    folded = model.pack.script.fold_all([*map(words.__getitem__, word[common].tolist())])
    favour = np.ones(len(word))
    favour[common[np.array(stems, object)[stem[common]] == folded]] = _KEPT_WHOLE
    best = best_by(word, stem_share * favour + 1e-6 * share, len(words))
    other_share = np.where(stem == stem[best[word]], 0.0, stem_share)
    read = np.flatnonzero(best >= 0)
    first, second = best[read], best_by(word, other_share, len(words))[read]
    is_contested = other_share[second] >= LEAST_ALTERNATIVE_SHARE
    sizes = lengths(pc.replace_substring(strings(words), HALF_SPACE, ""))[read]
    cuts, cut = np.unique(model.readings.frame[likely[first]] << 8 | sizes, return_inverse=True)
    boundaries = [model.pack.frames[key >> 8].boundaries(key & 255) for key in cuts.tolist()]
    columns = (
        map(lexemes.__getitem__, lexeme[first].tolist()),
        map(boundaries.__getitem__, cut.tolist()),
        map([*stems, None].__getitem__, np.where(is_contested, stem[second], -1).tolist()),
        (other_share[second] * is_contested).tolist(),
    )
    found, fold = map(Analysis, *columns), model.pack.script.fold
    return {
        spelling: next(found) if is_read else Analysis(Lexeme(fold(spelling)))
        for spelling, is_read in zip(words, (best >= 0).tolist(), strict=True)
    }
