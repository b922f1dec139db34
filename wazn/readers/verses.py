"""Tanzil's lines of sura|aya|text, also as a spreadsheet saves them again."""

import re
from collections.abc import Iterator
from itertools import pairwise

from wazn.readers.options import Wanted
from wazn.readers.records import Record
from wazn.readers.streams import Input

_NUMBER = r' *"?(\d{1,9}(?:\.\d+)?(?:E\+0\d)?)"? *'
_VERSE = re.compile(rf"{_NUMBER}([|;,\t]){_NUMBER}\2 *(.*)")
_NO_TEXT = re.compile(r"#.*|```\w*|sep=.|[-=|;,\s]*")
"""The licence that ends the file, and lines that only part others."""
_LINES_LOOKED_AT = 20
"""Enough that a title among them does not decide."""


def are_verses(head: str) -> bool:
    lines = [line for line in head.splitlines() if not _NO_TEXT.fullmatch(line)][:_LINES_LOOKED_AT]
    found = [verse for line in lines if (verse := _VERSE.fullmatch(line))]
    suras, ayas = ([float(verse[group]) for verse in found] for group in (1, 3))
    counts_up = any(
        b == a + 1 and s == t for (s, a), (t, b) in pairwise(zip(suras, ayas, strict=True))
    )
    return counts_up and len(found) > len(lines) / 2


def documents(source: Input, _: Wanted) -> Iterator[Record]:
    for line in map(str.strip, source.lines()):
        if found := _VERSE.fullmatch(line):
            sura = int(float(found[1]))
            aya = int(float(found[3]))
            text = found[4].removesuffix(found[2])
            if len(text) > 1 and text[0] == text[-1] == '"':
                text = text[1:-1].replace('""', '"')
            yield Record(
                source.line, {"id": f"{sura}:{aya}", "text": text, "sura": sura, "aya": aya}
            )
        elif not _NO_TEXT.fullmatch(line):
            yield Record(source.line, {}, "it is not a verse, which is written sura|aya|text")
