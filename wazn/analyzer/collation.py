"""The order of a language's alphabet, which is not the order of its letters in Unicode."""

import unicodedata
from collections.abc import Callable
from functools import cache

from wazn.analyzer.language import language
from wazn.analyzer.text import DIGITS, TATWEEL

_FIRST_RANK = 0xE000
"""Private characters, which lie above all other letters, stand for the places in the alphabet."""


class _Ranks(dict[int, str]):
    """What each character counts as. Marks and case make no difference."""

    def __init__(self, alphabet: str) -> None:
        groups = enumerate(alphabet.split(), _FIRST_RANK)
        super().__init__({ord(letter): chr(rank) for rank, group in groups for letter in group})
        self |= DIGITS | {ord(TATWEEL): ""}

    def __missing__(self, code: int) -> str:
        letter = chr(code)
        if unicodedata.category(letter) in ("Mn", "Cf"):
            return self.setdefault(code, "")
        plain = unicodedata.normalize("NFKD", letter).casefold()
        return self.setdefault(code, letter if plain == letter else plain.translate(self))


@cache
def collation_key(lang: str) -> Callable[[str], tuple[str, str]]:
    """Return a key that orders texts as a dictionary of the language does."""
    ranks = _Ranks(language(lang).alphabet)
    return lambda text: (unicodedata.normalize("NFC", text).translate(ranks), text)
