"""Splitting a long document into passages, and carrying its page numbers through a reader."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Sequence
from math import ceil

from wazn.readers.records import Document, Mark

PASSAGE_OF = "passage_of"
"""The field that holds the id of a passage's document."""
_WORD = re.compile(r"\S+")
_ENDS = (
    re.compile(r"[.!?:\u061f\u06d4][\"'\u00bb)]*\s*\n"),
    re.compile(r"[.!?\u061f\u06d4]|\n"),
    re.compile("[,;\u060c\u061b]"),
)
"""Where a passage may end, best first: with a paragraph, a sentence or a clause."""


class MarkedText:
    """Gathers a text, and the places in it at which a page begins."""

    def __init__(self) -> None:
        self._pieces: list[str] = []
        self.length = 0
        self.marks: list[Mark] = []

    def add(self, text: str) -> None:
        self._pieces.append(text)
        self.length += len(text)

    def mark(self, name: str, value: int | str) -> None:
        self.marks.append((self.length, name, value))

    def __str__(self) -> str:
        return "".join(self._pieces).rstrip()


def passages(document: Document, marks: Sequence[Mark], most: int) -> Iterator[Document]:
    """Cut a document into passages, which keep its title and fields and say where they stood."""
    places, number = [place for place, _, _ in marks], 0
    texts, offset = document.texts(), 0
    is_short = sum(len(text.split()) for text in texts.values()) <= most
    for name, text in {"": document.text}.items() if is_short else texts.items():
        for start, end in [(0, len(text))] if is_short else _spans(text, most):
            number += 1
            here = marks[max((at := bisect_right(places, offset + start)) - 1, 0) : at]
            fields = {PASSAGE_OF: document.id, "passage": number, **document.fields}
            sections = ((name, end - start),) if document.sections and name else document.sections
            yield document._replace(
                id=f"{document.id}#{number}",
                text=text[start:end],
                fields=fields | {field: value for _, field, value in here},
                sections=sections,
            )
        offset += len(text) + 1


def _spans(text: str, most: int) -> Iterable[tuple[int, int]]:
    starts, first = [word.start() for word in _WORD.finditer(text)], 0
    while first < len(starts):
        left, after = len(starts) - first, len(starts)
        if left > most:
            # A last passage of a few words would rank too high, so the last two are evened out.
            size = ceil(left / 2) if left < 1.25 * most else most
            window = starts[first + size // 2], starts[first + size]
            ends = ([found.start() for found in end.finditer(text, *window)] for end in _ENDS)
            last = next(filter(None, ends), [window[1] - 1])[-1]
            after = bisect_left(starts, last + 1)
        end = starts[after] if after < len(starts) else len(text)
        yield starts[first], starts[first] + len(text[starts[first] : end].rstrip())
        first = after
