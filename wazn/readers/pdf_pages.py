"""The glyphs of a PDF's pages, each with its letters and its place."""

from collections.abc import Iterator
from math import hypot
from typing import Any, BinaryIO

from pdfminer.pdfdevice import PDFTextDevice
from pdfminer.pdffont import PDFUnicodeNotDefined
from pdfminer.pdfinterp import PDFPageInterpreter, PDFResourceManager
from pdfminer.pdfpage import PDFPage
from pdfminer.utils import decode_text

from wazn.readers.reading_order import Glyph, logical_text

_SYMBOLIC = 4
"""The flag of a font whose codes follow no standard encoding."""


def pages(stream: BinaryIO) -> Iterator[dict[str, Any]]:
    resources = PDFResourceManager()
    for page in PDFPage.get_pages(stream, caching=False):
        device = _Glyphs(resources)
        PDFPageInterpreter(resources, device).process_page(page)
        spaces = [glyph for glyph in device.glyphs if glyph.text.isspace()]
        yield {
            "text": logical_text(device.glyphs),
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
                widest._replace(text=decode_text(actual), left=left, right=right)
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
            self.drawn, self.unmapped = (
                self.drawn + 1,
                self.unmapped + (is_unmapped and advance > 0),
            )
            left, right = sorted((along, along + advance * scale))
            size = abs(fontsize) * hypot(c, d)
            self.glyphs.append(Glyph("" if is_unmapped else text, left, right, across, size))
        return advance


def _letters(font: Any, code: int) -> str:
    """Return NUL if they are unknown. LibreOffice lists none for the kashida."""
    listed = getattr(getattr(font, "unicode_map", None), "cid2unichr", None)
    if listed and code not in listed and font.flags & _SYMBOLIC and not font.is_multibyte():
        return ""
    try:
        return str(font.to_unichr(code))
    except PDFUnicodeNotDefined:
        return "\0"
