"""From glyphs as they stand on a page, left to right, to letters in the order they are read."""

import re
import unicodedata
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from typing import NamedTuple

_SAME_LINE, _SPACE, _OVERPRINT = 0.6, 0.17, 0.05
"""Distances in font sizes. A superscript is nearer than the first, and a space is 0.2 or wider."""
_SHAPED = re.compile("[\ufb00-\ufdef\ufe70-\ufefc]")
_SPACED_MARK = re.compile("^[ \u0640](?=[\u064b-\u0652])")
_KINDS = {"R": "R", "AL": "R", "L": "L", "EN": "D", "AN": "D", "CS": ",", "ES": ",", "ET": ","}
_LEFT_TO_RIGHT = re.compile(r"D*L(?:[^R]*[LD])?|D+(?:,D+)*")
_RIGHT_TO_LEFT = re.compile(r"R(?:[^L]*R)?")


class Glyph(NamedTuple):
    text: str
    """A ligature has several letters, which are already in reading order."""
    left: float
    right: float
    baseline: float
    size: float


def logical_text(glyphs: Sequence[Glyph]) -> str:
    """Lines keep the order in which they were drawn, which follows the page's columns."""
    lines = [_clusters(line) for line in _lines([*map(_unshaped, glyphs)])]
    ordered = (_reordered(line, "".join(map(_kind, line))) for line in lines)
    return "\n".join(filter(None, (" ".join("".join(line).split()) for line in ordered)))


def _unshaped(glyph: Glyph) -> Glyph:
    def plain(form: re.Match[str]) -> str:
        return _SPACED_MARK.sub("", unicodedata.normalize("NFKC", form[0]))

    return glyph._replace(text=_SHAPED.sub(plain, glyph.text))


def _is_mark(glyph: Glyph) -> bool:
    return all(unicodedata.category(letter) == "Mn" for letter in glyph.text) and (
        bool(glyph.text) or glyph.left == glyph.right
    )


def _lines(glyphs: Sequence[Glyph]) -> Iterator[list[Glyph]]:
    line: list[Glyph] = []
    marks: list[Glyph] = []
    last = None
    for glyph in glyphs:
        if _is_mark(glyph):
            marks.append(glyph)
            continue
        if last and abs(glyph.baseline - last.baseline) > _SAME_LINE * max(glyph.size, last.size):
            # A mark may be drawn before its letter, and so before the first letter of a line.
            old, new = last.baseline, glyph.baseline
            yield line + [m for m in marks if abs(m.baseline - old) <= abs(m.baseline - new)]
            line, marks = [], [m for m in marks if abs(m.baseline - old) > abs(m.baseline - new)]
        line += [*marks, last := glyph]
        marks = []
    yield line + marks


def _clusters(line: Sequence[Glyph]) -> list[str]:
    """List the letters from left to right, each with its marks, and with a space for a gap."""
    bases = sorted((g for g in line if not _is_mark(g)), key=lambda g: (g.left + g.right) / 2)
    texts = [glyph.text for glyph in bases]
    letters = [number for number, text in enumerate(texts) if text.strip()]
    lefts = [bases[number].left for number in letters]
    for mark in filter(_is_mark, line) if letters else ():
        texts[letters[max(bisect_right(lefts, mark.left + _SPACE * mark.size) - 1, 0)]] += mark.text
    clusters: list[str] = []
    for number, (glyph, text) in enumerate(zip(bases, texts, strict=True)):
        before = bases[max(number - 1, 0)]
        if (
            number
            and glyph.text == before.text
            and abs(glyph.left - before.left) < _OVERPRINT * glyph.size
        ):
            continue  # Bold type is often faked by drawing twice.
        if glyph.left - before.right > _SPACE * glyph.size:
            clusters.append(" ")
        clusters.append(text)
    return clusters


def _kind(cluster: str) -> str:
    kinds = (_KINDS.get(unicodedata.bidirectional(letter)) for letter in cluster)
    return next(filter(None, kinds), " ")


def _reordered(line: list[str], kinds: str) -> list[str]:
    """Undo the bidirectional algorithm, for runs that nest no deeper than a number in a quote."""
    if "R" not in kinds:
        return line
    # A PDF does not say which way a line runs. Arabic quotes Latin more often than the reverse.
    if kinds.count("R") * 2 > kinds.count("L"):
        for run in _LEFT_TO_RIGHT.finditer(kinds):
            line[slice(*run.span())] = line[slice(*run.span())][::-1]
        return line[::-1]
    for run in _RIGHT_TO_LEFT.finditer(kinds):
        line[slice(*run.span())] = _reordered(line[slice(*run.span())], run[0])
    return line
