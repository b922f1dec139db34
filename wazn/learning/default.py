"""The default learner: fits the affix model and reads a lexicon off it."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from wazn.analyzer.decoder import (
    LEAST_ALTERNATIVE_SHARE,
    LEAST_PATTERNED,
    Analysis,
    BackoffModel,
    KnownBase,
)
from wazn.analyzer.grammar import Grammar, Lexeme
from wazn.analyzer.lexicon import Lexicon
from wazn.analyzer.text import letter_count
from wazn.learning.affixes import AffixModel
from wazn.learning.arrays import Ints, best_by, numbered, sum_by
from wazn.learning.induction import with_induced_frames

_LEAST_SUPPORT = 0.05
"""Words. A base with less support would change no analysis, and is not stored."""


def learn_lexicon(counts: Mapping[str, int], pack: Grammar) -> Lexicon:
    """Analyze every spelling in `counts`."""
    words = sorted(counts)
    if not pack.frames:
        pack = with_induced_frames(words, pack)
    model = AffixModel(words, np.array([counts[word] for word in words], np.float64), pack)
    likely = model.share >= LEAST_ALTERNATIVE_SHARE / 2
    stored = model.support >= _LEAST_SUPPORT
    stored[model.readings.base[likely]] = True
    bases = _known_bases(model, np.flatnonzero(stored))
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
    return Lexicon(
        _analyses(words, model, np.flatnonzero(likely), bases),
        grammar,
        backoff,
        {model.name_of(n): base for n, base in bases.items() if base.support >= _LEAST_SUPPORT},
        model.roots.supported(_LEAST_SUPPORT),
    )


def _known_bases(model: AffixModel, numbers: Ints) -> dict[int, KnownBase]:
    names = [model.name_of(number) for number in numbers.tolist()]
    supports = model.support[numbers].tolist()
    support_of: dict[tuple[str, str], float] = dict(zip(names, supports, strict=True))

    def support(kind: str, base: str) -> float:
        return support_of.get((kind, base), 0.0)

    roots, templates = model.roots, model.pack.templates
    best = np.where(model.patterned >= LEAST_PATTERNED, roots.best_matches(), -1)[numbers]
    matches = [
        (templates[roots.template[match]], roots.roots[roots.root[match]]) if match >= 0 else None
        for match in best.tolist()
    ]
    weights = model.base_weights()[numbers].tolist()
    spellings = [model.bases.spelling[string] for string in model.bases.string[numbers].tolist()]
    return {
        number: KnownBase(weight, base_support, model.pack.lexeme(kind, spelling, match, support))
        for number, (kind, _), spelling, match, weight, base_support in zip(
            numbers.tolist(), names, spellings, matches, weights, supports, strict=True
        )
    }


def _analyses(
    words: list[str], model: AffixModel, likely: Ints, bases: dict[int, KnownBase]
) -> dict[str, Analysis]:
    """Give each word the stem that its readings favour in sum, and the runner-up."""
    word, share = model.readings.word[likely], model.share[likely]
    lexemes = [bases[base].lexeme for base in model.readings.base[likely].tolist()]
    stems, stem = numbered(lexeme.stem for lexeme in lexemes)
    pair = np.unique(word * len(stems) + stem, return_inverse=True)[1]
    stem_share = sum_by(pair, share, 0)[pair]
    best = best_by(word, stem_share + 1e-6 * share, len(words))
    alternative = best_by(word, np.where(stem == stem[best[word]], 0.0, stem_share), len(words))

    frames, shares = model.readings.frame[likely].tolist(), stem_share.tolist()
    analyses = {}
    for spelling, first, second in zip(words, best.tolist(), alternative.tolist(), strict=True):
        if first < 0:
            analyses[spelling] = Analysis(Lexeme(model.pack.script.fold(spelling)))
            continue
        lexeme, other = lexemes[first], lexemes[second].stem
        boundaries = model.pack.frames[frames[first]].boundaries(letter_count(spelling))
        contested = other != lexeme.stem and shares[second] >= LEAST_ALTERNATIVE_SHARE
        analyses[spelling] = Analysis(
            lexeme, boundaries, *((other, shares[second]) if contested else ())
        )
    return analyses
