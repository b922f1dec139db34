"""The stems that a pack's pairs of patterns derive from a stem, whether or not they exist."""

import re
from collections import defaultdict
from collections.abc import Iterable
from functools import cache, lru_cache

_ANY_BASE = "*"
_SHORTEST_BASE = 3
"""Letters. A shorter rest of a word is another word mostly by chance."""
_SHAPES_CACHED = 10_000
"""Lengths with first and last letters: about all that an alphabet gives."""


class Derivations:
    """Each group lists some patterns, and the likeness that two of them may be expected to have.

    `placeholders` are the letters that stand for radicals. A radical is no letter of `vowels`.
    """

    def __init__(self, groups: Iterable[tuple[str, float]], placeholders: str, vowels: str) -> None:
        self._slots = dict(zip(placeholders + _ANY_BASE, "abcd", strict=True))
        self._radical = f"[^{vowels}]" if vowels else "."
        self._partners: dict[str, dict[str, float]] = defaultdict(dict)
        templates = {ord(slot): f"{{{name}}}" for slot, name in self._slots.items()}
        for group, likeness in groups:
            for pattern in (patterns := group.split()):
                others = (other.translate(templates) for other in patterns if other != pattern)
                self._partners[pattern] |= dict.fromkeys(others, likeness)
        self._rules = lru_cache(_SHAPES_CACHED)(self._rules_that_may_fit)
        self._regex = cache(self._compiled)

    def of(self, stem: str) -> dict[str, float]:
        """Return the stems that may be derived from this one or be its source, with likenesses."""
        found: dict[str, float] = {}
        for pattern, partners in self._rules(len(stem), stem[:1], stem[-1:]):
            if match := pattern.fullmatch(stem):
                for template, likeness in partners.items():
                    other = template.format_map(match)
                    found[other] = max(likeness, found.get(other, 0))
        found.pop(stem, None)
        return found

    def _rules_that_may_fit(
        self, length: int, first: str, last: str
    ) -> list[tuple[re.Pattern[str], dict[str, float]]]:
        return [
            (self._regex(pattern), partners)
            for pattern, partners in self._partners.items()
            if len(pattern) == length or _ANY_BASE in pattern
            if pattern[0] in (first, *self._slots) and pattern[-1] in (last, *self._slots)
        ]

    def _compiled(self, pattern: str) -> re.Pattern[str]:
        parts = []
        for at, letter in enumerate(pattern):
            if not (name := self._slots.get(letter)):
                parts.append(re.escape(letter))
            elif letter in pattern[:at]:
                parts.append(f"(?P={name})")
            else:
                letters = f".{{{_SHORTEST_BASE},}}" if letter == _ANY_BASE else self._radical
                parts.append(f"(?P<{name}>{letters})")
        return re.compile("".join(parts))
