"""Whether an affix's words are in proportion to the rest of their supposed base's paradigm.

ایران is far commoner than anything else that is made of ایر, so it is no plural of it.
"""

import re
from collections.abc import Mapping

import numpy as np

from wazn.analyzer.frames import Frame
from wazn.analyzer.grammar import Grammar
from wazn.analyzer.patterns import NOUN
from wazn.learning.arrays import Flags, Floats, Ints, numbered, sum_by
from wazn.learning.readings import Readings

_ROOM_OF_UNSEEN = 0.3
"""Uses allowed to a base that has no plain form. Chosen on the gold sets, as are those below."""
_MOST_ROOM = 3
"""A reading that is well within its limit is favoured, by the square of at most this."""
_INANIMATE = 100
"""How fast the limit on an animate plural falls with the base's share of general plurals."""
_SLIPS = 2
"""So many uses of a form prove nothing."""
_BEYOND_USUAL = 3, 0.7
"""A prefix's and a suffix's limit are raised to this multiple of their ratio in the collection."""
_COMMON_BASE = 20
"""The uses that a base needs for its ratios to count, and the bases that a median needs."""
_FIRST_SEGMENT = re.compile(r"\+?[^+]*")


def proportion_factors(pack: Grammar, readings: Readings, tokens: Floats) -> tuple[Floats, Flags]:
    """Return a factor for each reading, and whether its suffix has a limit.

    `tokens` are the uses of each reading's word.
    """
    paradigms, factors = pack.paradigms, np.ones(len(tokens))
    before, after = (
        [find(frame, paradigms.most_uses.get(frame.kind, {})) for frame in pack.frames]
        for find in (_limited_prefix, _limited_suffix)
    )
    limits = np.array([[limit for _, limit in side] for side in (before, after)])

    def uses_of(frames: Flags) -> Floats:
        return sum_by(readings.base, tokens * frames[readings.frame], 0)

    def having(feature: str) -> Flags:
        return np.array(paradigms.frames_with(feature, pack.frames))

    plain_uses = uses_of(limits.sum(axis=0) == 0)
    general_share = np.maximum(uses_of(having("general_plural")) - _SLIPS, 0) / (plain_uses + 1)
    for side, limit_of, beyond in zip((before, after), limits, _BEYOND_USUAL, strict=True):
        affixes, affix_of = numbered(affix for affix, _ in side)
        rows = np.flatnonzero(limit_of[readings.frame])
        base, frame = readings.base[rows], readings.frame[rows]
        groups, group = np.unique(base * len(affixes) + affix_of[frame], return_inverse=True)
        uses = sum_by(group, tokens[rows], 0)
        usual = _usual_ratios(*np.divmod(groups, len(affixes)), uses, plain_uses, len(affixes))
        limit = np.maximum(limit_of[frame], beyond * usual[affix_of[frame]])
        limit /= 1 + _INANIMATE * general_share[base] * having("animate_plural")[frame]
        room = (limit * plain_uses[base] + _ROOM_OF_UNSEEN) / uses[group]
        factors[rows] *= np.minimum(room, _MOST_ROOM) ** 2
    # A true plural also shows its commoner ending, so الزيتون is not of زيت, nor تنها of تن.
    is_rarer = having("rarer_plural")
    room = _MOST_ROOM * (uses_of(having("commoner_plural")) + _SLIPS) / (uses_of(is_rarer) + 1)
    factors *= np.where(is_rarer[readings.frame], np.minimum(room[readings.base], 1) ** 2, 1)
    return factors, limits[1][readings.frame] > 0


def _usual_ratios(base: Ints, affix: Ints, uses: Floats, plain_uses: Floats, size: int) -> Floats:
    """Find each affix's median ratio, as classical or spoken texts use some affixes far more."""
    is_common = plain_uses[base] >= _COMMON_BASE
    ratios, affix = (uses / np.maximum(plain_uses[base], 1))[is_common], affix[is_common]
    of_affix = (ratios[affix == number] for number in range(size))
    return np.array([np.median(found) if len(found) >= _COMMON_BASE else 0 for found in of_affix])


def _limited_prefix(frame: Frame, limits: Mapping[str, float]) -> tuple[str, float]:
    """Find a prefix with a limit."""
    for affix, limit in limits.items():
        if affix in re.findall(r"[^+]+\+?", frame.prefix):
            return affix, limit
    return "", 0.0


def _limited_suffix(frame: Frame, limits: Mapping[str, float]) -> tuple[str, float]:
    affix = _FIRST_SEGMENT.findall(frame.suffix)[0]
    if frame.kind != NOUN and frame.prefix:  # A prefix shows that the word is a verb.
        return "", 0.0
    return affix + frame.restores, limits.get(frame.follows + affix, limits.get(affix, 0.0))
