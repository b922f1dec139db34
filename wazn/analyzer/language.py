"""Telling Arabic from Persian, once for a whole collection."""

from collections import Counter
from collections.abc import Iterable

from wazn.analyzer.pack import languages, load_pack
from wazn.analyzer.patterns import ARTICLE, TEH_MARBUTA
from wazn.errors import WaznError

_PERSIAN_LETTERS = frozenset(
    "\N{ARABIC LETTER PEH}\N{ARABIC LETTER TCHEH}\N{ARABIC LETTER JEH}\N{ARABIC LETTER GAF}"
    "\N{ZERO WIDTH NON-JOINER}"
)
_PERSIAN_KEYBOARD = frozenset("\N{ARABIC LETTER FARSI YEH}\N{ARABIC LETTER KEHEH}")
_WEAK_SIGN = 0.05
"""Persian's yeh and kaf count for little, as Arabic is often typed on a Persian keyboard."""


def detect_language(texts: Iterable[str]) -> str:
    """Go by stop words and letters. Yeh and kaf say little: each is typed on the other keyboard."""
    chunks = Counter(chunk for text in texts for chunk in text.split())
    votes = dict.fromkeys(languages(), 0.0)
    owned = False
    for lang in votes:
        pack = load_pack(lang)
        stop_words = pack.stop_words()
        for chunk, count in chunks.items():
            for spelling in filter(pack.script.owns, pack.script.spellings(chunk)):
                owned = True
                votes[lang] += count * ((spelling in stop_words) + _signs(lang, chunk, spelling))
    if not owned:
        raise WaznError("found no Arabic or Persian words; name the language with --lang")
    return max(votes, key=lambda lang: votes[lang])


def _signs(lang: str, chunk: str, spelling: str) -> float:
    if lang == "ar":
        return spelling.startswith(ARTICLE) + spelling.endswith(TEH_MARBUTA)
    keyboard = not _PERSIAN_KEYBOARD.isdisjoint(chunk)
    return (not _PERSIAN_LETTERS.isdisjoint(chunk)) + _WEAK_SIGN * keyboard
