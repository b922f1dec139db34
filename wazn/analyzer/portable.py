"""The frames of the portable analysis, which SQL and JavaScript run. See README.md."""

from collections.abc import Iterator

from wazn.analyzer.decoder import part_name
from wazn.analyzer.frames import BOUNDARY
from wazn.analyzer.patterns import NOUN
from wazn.analyzer.vocabulary import Vocabulary

SHORTEST_BASE = 3
"""Letters that must be left of a word whose base is not known."""
_PER_LETTER = 10
"""How much likelier an unknown base is taken to be for each letter that it is shorter."""
_OTHER_PART = 0.01
"""A base is read as its plain self only if its part, such as the feminine, is not known."""


def portable_frames(
    vocabulary: Vocabulary,
) -> Iterator[tuple[str, str, str, str, str, float, float]]:
    """Yield prefix, suffix, kind, `follows`, `restores`, weight, and the weight of stripping."""
    fold = vocabulary.script.fold
    for frame in vocabulary.tables.decoder().grammar.frames:
        prefix, suffix = (
            fold(affix.replace(BOUNDARY, "")) for affix in (frame.prefix, frame.suffix)
        )
        around = fold(frame.follows), fold(frame.restores)
        is_open = frame.kind == NOUN and not any(around) and not _is_letters(frame.prefix)
        guess = is_open * frame.weight * _PER_LETTER ** len(prefix + suffix)
        weight = frame.weight * (_OTHER_PART if frame.part else 1)
        yield prefix, suffix, frame.kind, *around, weight, guess
        if frame.part:
            yield prefix, suffix, part_name(frame.kind, frame.part), *around, frame.weight, 0.0


def clitic_letters(vocabulary: Vocabulary) -> str:
    nouns = (frame for frame in vocabulary.tables.decoder().grammar.frames if frame.kind == NOUN)
    letters = {letter for frame in nouns if _is_letters(frame.prefix) for letter in frame.prefix}
    return "".join(sorted(letters - {BOUNDARY}))


def _is_letters(prefix: str) -> bool:
    """Tell a prefix made of single letters, which could as well be the start of a name.

    Before an unknown base, such letters stay in the stem and are left out of the root.
    """
    return {*map(len, prefix.split(BOUNDARY))} - {0} == {1}
