"""Which encoding a file is in, and whether a text was garbled before it was saved."""

import codecs
import re

from wazn.analyzer.language import languages, typing_habits
from wazn.analyzer.pack import load_pack

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_DECLARATION = re.compile(rb"(?i)<(?:\?xml|meta)[^<>]*(?:encoding|charset)=[\"']?([\w-]+)")
_LEGACY = ("cp1256", "iso-8859-6")
_ARABIC_WORD = re.compile("[\u0621-\u06d3]+")
_MISPLACED = re.compile("[\x80-\x9f]|[\u064c\u064d][\u0621-\u064a]")
"""What Windows' Persian letters and its yeh become, if they are read as ISO-8859-6."""
_PERSIAN = frozenset("پچژکگ")
_TRAILING_BYTE = "[\x80-\xbf\u0152-\u02dc\u2013-\u2122\u060c\u061b\u0679-\u06c1\u06d2\u200c-\u200f]"
_GARBLED = re.compile(
    f"(?:[\xd8-\xdb]{_TRAILING_BYTE}){{2,}}"  # UTF-8 read as Windows-1252
    f"|(?:[\u0637\u0638]{_TRAILING_BYTE}){{2,}}"  # UTF-8 read as Windows-1256
    "|[\xc1-\xed]{4,}"  # Windows-1256 read as Windows-1252
    "|\ufffd{2,}"
    r"|\?{2,}(?: \?{2,}){2,}"  # Arabic saved in a Latin encoding
)
_MAYBE_GARBLED = ("\xd8", "\xd9", "\xc7", "\xe1", "\xa7", "\u201e", "\ufffd", "?? ??")
_GARBLED_SHARE = 0.4
"""A garbled text is nearly all such runs, while one that quotes some has far fewer."""


def detect_encoding(head: bytes) -> str | None:
    """Name the encoding of a file that starts with `head`, or return None if it is unclear."""
    for mark, name in _MARKS.items():
        if head.startswith(mark):
            return name
    # In UTF-16 the high byte of ASCII is 0 and that of Arabic is 6; other text has neither.
    for name, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if high_bytes.count(0) + high_bytes.count(6) > 0.7 * len(high_bytes) > 0:
            return name
    text = codecs.getincrementaldecoder("utf-8")("replace").decode(head)
    wrong = text.count("\ufffd") - head.count("\ufffd".encode())
    if wrong <= (len(text) - len(text.encode("ascii", "ignore"))) / 2:
        return "utf-8"
    if (declared := _DECLARATION.search(head, 0, 2000)) and _is_legacy(
        name := declared[1].decode()
    ):
        return name
    (worse, _), (better, name) = sorted((_plausibility(head, name), name) for name in _LEGACY)
    return name if better > 2 * worse else None


def _is_legacy(name: str) -> bool:
    """A file that declares UTF-8 or Latin letters, and is not UTF-8, was saved again by mistake."""
    try:
        return len("a\u0628".encode(name)) == 2
    except (LookupError, ValueError):
        return False


def undecoded_in(text: str) -> str | None:
    try:
        text.encode("utf-16-le")  # It fails on a surrogate, and is far quicker than a search.
    except UnicodeEncodeError:
        return "it holds bytes that are not text in the file's encoding; name that with --encoding"
    return None


def damage_in(text: str) -> str | None:
    """Say what is wrong with a text that must not be indexed as it is."""
    suspect = any(sign in text for sign in _MAYBE_GARBLED)
    if suspect and sum(map(len, _GARBLED.findall(text))) > _GARBLED_SHARE * len(text):
        return "its text is garbled (mojibake); check --encoding, or export it again as UTF-8"
    return undecoded_in(text)


def _plausibility(head: bytes, encoding: str) -> int:
    """Count the everyday words that `head` shows in an encoding that fits nearly all of it."""
    text = head.decode(encoding, "replace")
    words = _ARABIC_WORD.findall(text)
    foreign = sum(c == "\ufffd" or ("\xc0" <= c <= "\xff" and c.isalpha()) for c in text)
    foreign += len(_MISPLACED.findall(text))
    if foreign > 0.05 * sum(map(len, words)):
        return 0
    articles = tuple(filter(None, (typing_habits(lang).article for lang in languages())))
    evidence = sum(word.startswith(articles) or not _PERSIAN.isdisjoint(word) for word in words)
    for pack in map(load_pack, languages()):
        stop_words = pack.stop_words()
        evidence += sum(
            len(word) > 1 and word in stop_words for word in map(pack.script.spell, words)
        )
    return evidence
