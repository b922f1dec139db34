"""From any segmenter's boundaries to a lexicon, so that its model works as the default one does."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from wazn.analyzer.bulk import strings
from wazn.analyzer.decoder import Analysis, BackoffModel, KnownBase
from wazn.analyzer.frames import BOUNDARY, LONGEST_ANALYZED, Frame
from wazn.analyzer.grammar import Grammar, Kind, Lexeme
from wazn.analyzer.lexicon import Lexicon
from wazn.analyzer.patterns import NOUN
from wazn.analyzer.text import HALF_SPACE
from wazn.learning.letters import LetterModel

_FRAMES_KEPT = 5000
"""This limit bounds the model's size, as a learner with no pack may find any number of frames."""
_STOP = "stop"


class Segmentation(NamedTuple):
    morphs: tuple[str, ...]
    """The morphs spell the word, half-spaces aside."""
    stem: int = 0
    """The place of the stem among them."""

    @classmethod
    def around_rarest(cls, morphs: Sequence[str], frequency: Mapping[str, int]) -> "Segmentation":
        """Take the rarest morph for the stem, and the longer of two that are as rare."""
        place = min(range(len(morphs)), key=lambda at: (frequency[morphs[at]], -len(morphs[at])))
        return cls(tuple(morphs), place)

    @property
    def prefixes(self) -> tuple[str, ...]:
        return self.morphs[: self.stem]

    @property
    def suffixes(self) -> tuple[str, ...]:
        return self.morphs[self.stem + 1 :]


def letter_counts(counts: Mapping[str, int]) -> dict[str, int]:
    """Merge the spellings that differ only in half-spaces, in a fixed order."""
    merged: Counter[str] = Counter()
    for spelling in sorted(counts):
        merged[spelling.replace(HALF_SPACE, "")] += counts[spelling]
    return merged


def lexicon_of(
    spellings: Iterable[str], segmentations: Mapping[str, Segmentation], pack: Grammar
) -> Lexicon:
    """The pack gives only its script and its stop words; the affixes are the segmenter's.

    `segmentations` goes by a word's letters. A word that it lacks stays whole.
    """
    stop_words, fold = pack.stop_words(), pack.script.fold
    analyses: dict[str, Analysis] = {}
    frames: Counter[tuple[str, str]] = Counter()
    bases: Counter[str] = Counter()
    for spelling in sorted(spellings):
        word, letters = fold(spelling), spelling.replace(HALF_SPACE, "")
        morphs, place = segmentations.get(letters) or Segmentation((letters,))
        if word in pack.fixed or spelling in stop_words:
            analyses[spelling] = Analysis(pack.fixed.get(word, Lexeme(word, stop=True)))
        elif len(letters) > LONGEST_ANALYZED:
            analyses[spelling] = Analysis(Lexeme(word))
        else:
            base = fold(morphs[place])
            boundaries = sum(1 << at for at in accumulate(map(len, morphs[:-1])))
            analyses[spelling] = Analysis(pack.fixed.get(base, Lexeme(base)), boundaries)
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
        frames=[Frame(_STOP, "", "", 1.0), *(Frame(NOUN, p, s, n) for (p, s), n in kept.items())],
        templates=[],
        root_forms={},
    )
    model = LetterModel(strings(list(bases)))
    model.fit(np.ones(len(bases)))
    backoff = BackoffModel({NOUN: len(bases) + 1}, model.alphabet, model.table.tolist(), {})
    known = {
        (NOUN, base): KnownBase(count, count, pack.fixed.get(base, Lexeme(base)))
        for base, count in bases.items()
    }
    return Lexicon(analyses, grammar, backoff, known, {})
