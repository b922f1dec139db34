"""From any segmenter's cuts to a lexicon, so that its model works as the default one does."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from wazn.analyzer.decoder import Analysis, KnownBase, Novelty
from wazn.analyzer.frames import BOUNDARY, LONGEST_ANALYZED, Frame
from wazn.analyzer.grammar import Grammar, Kind, Lexeme
from wazn.analyzer.learning.letters import LetterModel
from wazn.analyzer.lexicon import Lexicon
from wazn.analyzer.patterns import NOUN

_FRAMES_KEPT = 5000
_STOP = "stop"


class Segmentation(NamedTuple):
    morphs: Sequence[str]
    """They spell the word, half-spaces aside."""
    stem: int = 0
    """The place of the stem among them."""


def lexicon_of(segmentations: Mapping[str, Segmentation], pack: Grammar) -> Lexicon:
    """The pack gives only its script and its stop words; the affixes are the segmenter's."""
    stop_words, fold = pack.stop_words(), pack.script.fold
    analyses: dict[str, Analysis] = {}
    frames: Counter[tuple[str, str]] = Counter()
    bases: Counter[str] = Counter()
    for spelling, (morphs, place) in segmentations.items():
        word = fold(spelling)
        if word in pack.fixed or spelling in stop_words:
            analyses[spelling] = Analysis(pack.fixed.get(word, Lexeme(word, stop=True)))
        elif sum(map(len, morphs)) > LONGEST_ANALYZED:
            analyses[spelling] = Analysis(Lexeme(word))
        else:
            base = fold(morphs[place])
            cuts = sum(1 << at for at in accumulate(map(len, morphs[:-1])))
            analyses[spelling] = Analysis(pack.fixed.get(base, Lexeme(base)), cuts)
            bases[base] += 1
            prefix = "".join(morph + BOUNDARY for morph in morphs[:place])
            frames[prefix, "".join(BOUNDARY + morph for morph in morphs[place + 1 :])] += 1

    frames["", ""] += 1
    kept = dict(frames.most_common(_FRAMES_KEPT)) | {("", ""): frames["", ""]}
    grammar = replace(
        pack,
        kinds={
            NOUN: Kind({word: word for word in pack.fixed}, shortest=2, unpatterned=1.0),
            _STOP: Kind({word: word for word in sorted(stop_words)}, stop=True),
        },
        frames=[Frame(_STOP, "", "", 1.0), *(Frame(NOUN, *key, n) for key, n in kept.items())],
        templates=[],
    )
    letters = LetterModel(list(bases))
    letters.fit(np.ones(len(bases)))
    novelty = Novelty({NOUN: len(bases) + 1}, letters.alphabet, letters.table.tolist(), {})
    known = {
        (NOUN, base): KnownBase(count, count, pack.fixed.get(base, Lexeme(base)))
        for base, count in bases.items()
    }
    return Lexicon(analyses, grammar, novelty, known, {})
