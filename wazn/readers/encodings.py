"""Whether a text was garbled, in decoding it or before it was saved."""

import re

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
