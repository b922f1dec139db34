"""Finding the affixes of a language that has no pack."""

from collections import Counter
from collections.abc import Callable, Collection
from dataclasses import replace

from wazn.analyzer.frames import BOUNDARY, Frame
from wazn.analyzer.grammar import Grammar
from wazn.analyzer.patterns import NOUN

_LONGEST_AFFIX = 5
"""Letters. Chosen on the English and Hebrew gold sets, as are the values below."""
_SHORTEST_BASE = 3
"""Letters. A shorter rest of a word is another word mostly by chance."""
_MOST_AFFIXES = 50
"""On each side. Every pair of them is a frame, so the cost is quadratic."""
_LEAST_WORDS = 3
"""An affix that fewer words show may be chance."""
_LEAST_SHARE_OF_BEST = 0.01
"""An affix this much rarer than the commonest is noise."""
_BARE_WEIGHT = 1.5
"""The factor in favour of having no affix, as a wrong split costs more than a missed one."""


def with_induced_frames(words: Collection[str], pack: Grammar) -> Grammar:
    vocabulary = frozenset(words)
    suffixes = _suffixes(vocabulary)
    mirrored = _suffixes(frozenset(word[::-1] for word in vocabulary))
    best = max([*suffixes.values(), *mirrored.values()], default=1.0)

    def weighted(found: dict[str, float], write: Callable[[str], str]) -> dict[str, float]:
        kept = {affix: n for affix, n in found.items() if n >= _LEAST_SHARE_OF_BEST * best}
        weights = {write(_divided(affix, kept)): n / len(vocabulary) for affix, n in kept.items()}
        return {"": _BARE_WEIGHT * max(1 - sum(weights.values()), 0.2), **weights}

    frames = [
        Frame(NOUN, prefix, suffix, before * after)
        for prefix, before in weighted(mirrored, lambda affix: affix[::-1]).items()
        for suffix, after in weighted(suffixes, str).items()
    ]
    return replace(pack, frames=frames)


def _suffixes(vocabulary: frozenset[str]) -> dict[str, float]:
    """Score each ending by how many more words it leaves, when cut off, than chance would."""
    tried: Counter[tuple[int, str]] = Counter()
    left_a_word: Counter[tuple[int, str]] = Counter()
    for word in vocabulary:
        for size in range(1, min(_LONGEST_AFFIX, len(word) - _SHORTEST_BASE) + 1):
            # Short strings are often words by chance, so chance is reckoned by the length left.
            key = len(word) - size, word[-size:]
            tried[key] += 1
            left_a_word[key] += word[:-size] in vocabulary
    all_tried: Counter[int] = Counter()
    all_left: Counter[int] = Counter()
    for key, count in tried.items():
        all_tried[key[0]] += count
        all_left[key[0]] += left_a_word[key]
    excess: Counter[str] = Counter()
    found: Counter[str] = Counter()
    for (length, affix), count in sorted(tried.items()):
        found[affix] += left_a_word[length, affix]
        excess[affix] += left_a_word[length, affix] - count * all_left[length] / all_tried[length]  # type: ignore[assignment]
    ranked = [
        (a, n) for a, n in excess.most_common(_MOST_AFFIXES) if n > 0 and found[a] >= _LEAST_WORDS
    ]
    return {affix: float(n) for affix, n in ranked}


def _divided(affix: str, known: dict[str, float]) -> str:
    """Write a suffix with its boundaries: one that is two commoner ones in a row is those two."""
    for at in range(len(affix) - 1, 0, -1):
        if min(known.get(affix[:at], 0), known.get(affix[at:], 0)) > known[affix]:
            return _divided(affix[:at], known) + _divided(affix[at:], known)
    return BOUNDARY + affix
