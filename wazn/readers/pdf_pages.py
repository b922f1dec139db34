"""The text of a PDF's pages: its glyphs, put into the order in which they are read."""

import re
import unicodedata
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import pairwise
from math import hypot
from typing import Any, BinaryIO, NamedTuple

from pdfminer.pdfdevice import PDFTextDevice
from pdfminer.pdffont import PDFUnicodeNotDefined
from pdfminer.pdfinterp import PDFPageInterpreter, PDFResourceManager
from pdfminer.pdfpage import PDFPage
from pdfminer.utils import decode_text

_SAME_LINE, _SPACE, _OVERPRINT = 0.6, 0.17, 0.05
"""Distances in font sizes. A superscript is nearer than the first, and a space is 0.2 or wider."""
_SHAPED = re.compile("[\ufb00-\ufdef\ufe70-\ufefc]")
_SPACED_MARK = re.compile("^[ \u0640](?=[\u064b-\u0652])")
_KINDS = {"R": "R", "AL": "R", "L": "L", "EN": "D", "AN": "D", "CS": ",", "ES": ",", "ET": ","}
_LEFT_TO_RIGHT = re.compile(r"D*L(?:[^R]*[LD])?|D+(?:,D+)*")
_RIGHT_TO_LEFT = re.compile(r"R(?:[^L]*R)?")
_KASHIDA, _LAM, _ALEFS = "\u0640", "\u0644", frozenset("\u0622\u0623\u0625\u0627")
_WIDE = 1.6
"""Lam and alef together are about twice as wide as an alef, whose own forms differ by a fifth."""
_SYMBOLIC = 4
"""The flag of a font whose codes follow no standard encoding."""


class Glyph(NamedTuple):
    text: str
    """A ligature has several letters, which are already in reading order."""
    left: float
    right: float
    baseline: float
    size: float
    is_lost: bool = False
    """Whether it is drawn, but its font does not say as which letter."""
    is_wide_alef: bool = False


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


def _with_lams(glyphs: Sequence[Glyph]) -> Iterator[Glyph]:
    """Behind a kashida, InDesign labels the ligature of lam and alef as a bare alef."""
    for at, glyph in enumerate(glyphs):
        beside = glyphs[max(at - 1, 0) : at + 2] if glyph.is_wide_alef else ()
        is_ligature = any(_KASHIDA in other.text for other in beside)
        yield glyph._replace(text=_LAM + glyph.text) if is_ligature else glyph


def _broken_share(glyphs: Sequence[Glyph]) -> float:
    """Count the lost glyphs that touch a letter. A bullet or a symbol stands by itself."""
    touching = sum(
        abs(max(one.left, other.left) - min(one.right, other.right)) < _OVERPRINT * one.size
        for one, other in pairwise(glyphs)
        if (one.is_lost and other.text.isalpha()) or (other.is_lost and one.text.isalpha())
    )
    return touching / max(len(glyphs), 1)


def pages(stream: BinaryIO) -> Iterator[dict[str, Any]]:
    resources = PDFResourceManager()
    for page in PDFPage.get_pages(stream, caching=False):
        device = _Glyphs(resources)
        PDFPageInterpreter(resources, device).process_page(page)
        spaces = [glyph for glyph in device.glyphs if glyph.text.isspace()]
        yield {
            "text": logical_text([*_with_lams(device.glyphs)]),
            "broken": _broken_share(device.glyphs),
            "unmapped": device.unmapped / max(device.drawn, 1),
            "is_blank": not (device.has_pictures or device.drawn > len(spaces)),
        }


class _Glyphs(PDFTextDevice):
    """The libraries' own extractors reverse the letters of a ligature, or those of a whole line."""

    def __init__(self, resources: PDFResourceManager) -> None:
        super().__init__(resources)
        self.glyphs: list[Glyph] = []
        self.drawn, self.unmapped, self.has_pictures = 0, 0, False
        self._tags: list[tuple[int, int, Any]] = []

    def begin_tag(self, tag: Any, props: Any = None) -> None:
        actual = props.get("ActualText") if isinstance(props, dict) else None
        self._tags.append((len(self.glyphs), self.unmapped, actual))

    def end_tag(self) -> None:
        """`ActualText` says what some glyphs spell together, where their font cannot."""
        start, unmapped, actual = self._tags.pop() if self._tags else (0, 0, None)
        if isinstance(actual, bytes) and (inside := self.glyphs[start:]):
            widest = max(inside, key=lambda glyph: glyph.right - glyph.left)
            solid = [glyph for glyph in inside if glyph.right > glyph.left] or inside
            left, right = min(g.left for g in solid), max(g.right for g in solid)
            self.glyphs[start:] = [
                Glyph(decode_text(actual), left, right, widest.baseline, widest.size)
            ]
            self.unmapped = unmapped

    def render_image(self, name: str, stream: Any) -> None:
        self.has_pictures = True

    def render_char(
        self,
        matrix: Any,
        font: Any,
        fontsize: float,
        scaling: float,
        rise: float,
        cid: int,
        *_: Any,
    ) -> float:
        text = _letters(font, cid)
        a, b, c, d, x, y = matrix
        advance: float = font.char_width(cid) * fontsize * scaling
        if scale := hypot(a, b):  # Places are measured along the line, however it is turned.
            along, across = (x * a + y * b) / scale, (y * a - x * b) / scale
            is_unmapped = any(ch in "\0\ufffd" or "\ue000" <= ch <= "\uf8ff" for ch in text)
            self.drawn = self.drawn + 1
            self.unmapped = self.unmapped + (is_unmapped and advance > 0)
            left, right = sorted((along, along + advance * scale))
            size = abs(fontsize) * hypot(c, d)
            is_wide = text in _ALEFS and font.char_width(cid) > _WIDE * _narrowest_alef(font)
            facts = is_unmapped and advance > 0, is_wide
            self.glyphs.append(
                Glyph("" if is_unmapped else text, left, right, across, size, *facts)
            )
        return advance


@lru_cache(8)
def _narrowest_alef(font: Any) -> float:
    listed = getattr(getattr(font, "unicode_map", None), "cid2unichr", {})
    widths = (font.char_width(code) for code, text in listed.items() if text in _ALEFS)
    return float(min(filter(None, widths), default=1))


def _letters(font: Any, code: int) -> str:
    """Return NUL if they are unknown. LibreOffice lists none for the kashida."""
    listed = getattr(getattr(font, "unicode_map", None), "cid2unichr", None)
    if listed and code not in listed and font.flags & _SYMBOLIC and not font.is_multibyte():
        return ""
    try:
        return str(font.to_unichr(code))
    except PDFUnicodeNotDefined:
        return "\0"
