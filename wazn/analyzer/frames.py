"""Frames, the prefix and suffix that may stand around a base, and the ways they fit a word."""

import re
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from typing import NamedTuple

from wazn.analyzer.text import HALF_SPACE

BOUNDARY = "+"
FIRST_SEGMENT = re.compile(r"\+?[^+]*")
LONGEST_ANALYZED = 31
"""Longer words are kept whole, so a word's boundaries fit one 32-bit number."""


class Frame(NamedTuple):
    """`+` marks each boundary in an affix. One with none at its inner end joins the base."""

    kind: str
    prefix: str
    suffix: str
    weight: float
    inflected: bool = False
    """Whether the suffix marks gender or number."""
    follows: str = ""
    """If given, the base must end in one of these letters."""
    restores: str = ""
    """The base's last letters, which this suffix swallows or changes."""
    part: int = 0
    """Above 0, the suffix may make another word of the base, as it does in مكتب and مكتبة."""

    def boundaries(self, length: int) -> int:
        """Return the boundaries in a word of `length` letters: bit n is one before letter n."""
        return _boundaries(self.prefix, self.suffix, length)


@cache
def _boundaries(prefix: str, suffix: str, length: int) -> int:
    mask = position = 0
    for segment in prefix.split(BOUNDARY)[:-1]:
        position += len(segment)
        mask |= 1 << position
    for segment in suffix.split(BOUNDARY)[:0:-1]:
        length -= len(segment)
        mask |= 1 << length
    return mask


class Splitter:
    """Finds every base that a word could have. It never cuts into a base that `protects` names."""

    def __init__(
        self, frames: Sequence[Frame], protects: Callable[[str], bool] | None = None
    ) -> None:
        alike: dict[tuple[str, ...], list[int]] = {}
        for number, frame in enumerate(frames):
            prefix, suffix = (affix.replace(BOUNDARY, "") for affix in (frame.prefix, frame.suffix))
            key = prefix, suffix, frame.suffix, frame.follows, frame.restores
            alike.setdefault(key, []).append(number)
        self.groups = list(alike.values())
        """Numbers of the frames that leave the same base of a word."""
        self._groups_of: dict[str, dict[str, list[tuple[int, Frame]]]] = {}
        for group, ((prefix, suffix, *_), numbers) in enumerate(alike.items()):
            by_suffix = self._groups_of.setdefault(prefix, {})
            by_suffix.setdefault(suffix, []).append((group, frames[numbers[0]]))
        self._suffixes = {key[1] for key in alike}
        self._longest_prefix = max(map(len, self._groups_of), default=0)
        self._longest_suffix = max(map(len, self._suffixes), default=0)
        self._protects = protects

    def splits(self, spelling: str) -> list[tuple[str, int]]:
        """Return each (base, group of frames). Half-spaces inside a base are kept."""
        found = list(self._all_splits(spelling))
        protected = [base for base, _ in found if self._protects(base)] if self._protects else []
        if not protected:
            return found
        longest = max(protected, key=len)
        return [
            (base, group) for base, group in found if base == longest or len(base) > len(longest)
        ]

    def _all_splits(self, spelling: str) -> Iterator[tuple[str, int]]:
        letters = spelling.replace(HALF_SPACE, "")
        length = len(letters)
        if length > LONGEST_ANALYZED:
            return
        ends = [
            end
            for end in range(max(1, length - self._longest_suffix), length + 1)
            if letters[end:] in self._suffixes
        ]
        places: Sequence[int] = range(length)
        written_boundary = 0
        if length < len(spelling):
            places = [place for place, letter in enumerate(spelling) if letter != HALF_SPACE]
            last = length - len(spelling.rpartition(HALF_SPACE)[2])
            # A half-space before a suffix is the writer's boundary; a lone letter is no stem.
            written_boundary = last if last in ends else 0
            ends = [end for end in ends if (end <= last if written_boundary else end != last + 1)]
        for start in range(min(self._longest_prefix + 1, length)):
            if by_suffix := self._groups_of.get(letters[:start]):
                for end in ends:
                    if end > start:
                        base = spelling[places[start] : places[end - 1] + 1]
                        for number, frame in by_suffix.get(letters[end:], ()):
                            if (not frame.follows or base[-1] in frame.follows) and (
                                not written_boundary
                                or frame.boundaries(length) >> written_boundary & 1
                            ):
                                yield base + frame.restores, number
