"""How plain SQL reads letters. It follows `Script`, but for the rules that need a context."""

import unicodedata
from collections.abc import Iterator
from itertools import chain, groupby

from wazn.analyzer.text import HALF_SPACE, Script
from wazn.engines.lucene.stock import letter_mappings

ARABIC = "\u0620-\u065f\u066e-\u06d3\u06d5\u06fa-\u06ff\u0750-\u077f"
IDEOGRAPHS = "\u3040-\ud7a3"
_LISTED = (range(0x20, 0x2100), range(0xFB00, 0xFF60))
"""The alphabets, and their presentation forms. Any other sign but an ideograph ends a word."""
_IN_NUMBERS = {".": ".", ",": "", "\u066b": ".", "\u066c": ""}


def letters(script: Script) -> Iterator[tuple[str, str, str]]:
    """Yield each character that can be part of a word, with its spelling and its class."""
    mapped = letter_mappings(script)
    for character in map(chr, chain(*_LISTED)):
        category = unicodedata.category(character)
        if character in _IN_NUMBERS:
            yield character, _IN_NUMBERS[character], "separator"
        elif character in script.word_signs or mapped.get(character) in ("", HALF_SPACE):
            yield character, mapped.get(character, HALF_SPACE), "mark"
        elif character == HALF_SPACE:
            yield character, HALF_SPACE, "mark"
        elif category[0] == "M" or (category == "Cf" and character != "\u200b"):
            yield character, "", "mark"
        elif category[0] in "LN" and (spelled := script.spell(character)).isalnum():
            is_arabic = spelled[0].isalpha() and "\u0620" <= spelled[0] <= "\u077f"
            yield character, spelled, "arabic" if is_arabic else "other"


def attachments(script: Script) -> Iterator[tuple[str, str]]:
    """Yield the replacements that join affixes which were typed apart, in text that is spelled."""
    yield from ((f" {prefix} ", f" {prefix}{HALF_SPACE}") for prefix in script.detached_prefixes)
    yield from ((f" {suffix} ", f"{HALF_SPACE}{suffix} ") for suffix in script.detached_suffixes)
    yield 2 * HALF_SPACE, HALF_SPACE


def ranges(characters: str) -> str:
    """Write letters for a pattern's brackets."""
    runs = groupby(enumerate(sorted(characters)), lambda pair: ord(pair[1]) - pair[0])
    ends = ([character for _, character in run] for _, run in runs)
    return "".join(run[0] if len(run) == 1 else f"{run[0]}-{run[-1]}" for run in ends)
