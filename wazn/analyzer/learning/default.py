"""The default learner: fits the affix model and reads a lexicon off it."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from wazn.analyzer.decoder import LEAST_PATTERNED, LEAST_RIVAL_SHARE, Analysis, KnownBase, Novelty
from wazn.analyzer.grammar import Grammar, Lexeme
from wazn.analyzer.learning.affixes import AffixModel
from wazn.analyzer.learning.arrays import Ints, best_by, numbered, sum_by
from wazn.analyzer.learning.induction import with_induced_frames
from wazn.analyzer.lexicon import Lexicon
from wazn.analyzer.text import letter_count

_LEAST_SUPPORT = 0.05


def learn_lexicon(counts: Mapping[str, int], pack: Grammar) -> Lexicon:
    """Analyze every spelling in `counts`."""
    words = sorted(counts)
    if not pack.frames:
        pack = with_induced_frames(words, pack)
    model = AffixModel(words, np.array([counts[word] for word in words], np.float64), pack)
    likely = model.share >= LEAST_RIVAL_SHARE / 2
    needed = model.support >= _LEAST_SUPPORT
    needed[model.readings.base[likely]] = True
    bases = _known_bases(model, np.flatnonzero(needed))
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
    novelty = Novelty(
        by_kind=dict(zip(kinds, model.kind_novelty.tolist(), strict=True)),
        alphabet=model.letters.alphabet,
        next_letter=model.letters.table.tolist(),
        root_by_shape=model.roots.by_shape(),
    )
    return Lexicon(
        _analyses(words, model, np.flatnonzero(likely), bases),
        grammar,
        novelty,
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
        number: KnownBase(weight, own_support, model.pack.lexeme(kind, spelling, match, support))
        for number, (kind, _), spelling, match, weight, own_support in zip(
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
    rival = best_by(word, np.where(stem == stem[best[word]], 0.0, stem_share), len(words))

    frames, shares = model.readings.frame[likely].tolist(), stem_share.tolist()
    analyses = {}
    for spelling, first, second in zip(words, best.tolist(), rival.tolist(), strict=True):
        if first < 0:
            analyses[spelling] = Analysis(Lexeme(model.pack.script.fold(spelling)))
            continue
        lexeme, other = lexemes[first], lexemes[second].stem
        cuts = model.pack.frames[frames[first]].cuts(letter_count(spelling))
        contested = other != lexeme.stem and shares[second] >= LEAST_RIVAL_SHARE
        analyses[spelling] = Analysis(lexeme, cuts, *((other, shares[second]) if contested else ()))
    return analyses
