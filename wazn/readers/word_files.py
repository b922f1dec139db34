"""Word files: the text of the body, its tables and its notes, with the pages that Word recorded."""

import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element

from wazn.errors import WaznError
from wazn.readers.archives import package
from wazn.readers.options import Wanted
from wazn.readers.passages import MarkedText
from wazn.readers.records import Record
from wazn.readers.streams import Input
from wazn.readers.xml_stream import XmlStream, attribute

_BODY, _NOTES = re.compile(r"word/document\d*\.xml"), ("word/footnotes.xml", "word/endnotes.xml")
_NO_TEXT = frozenset({"del", "moveFrom", "pPr", "rPr", "Fallback"})
"""Tracked deletions, formatting, and the second copy of a text box."""
_SIGNS = {"tab": " ", "br": "\n", "cr": "\n", "noBreakHyphen": "-", "softHyphen": "\u200c"}
"""Persian typists use Word's optional hyphen for the half space."""
_RENDERED, _FORCED = "\x01", "\x02"


def documents(source: Input, _: Wanted) -> Iterator[Record]:
    pieces: list[str] = []
    length, title = 0, ""
    with package(source, "a Word file") as file:
        bodies = list(filter(_BODY.fullmatch, file.names))
        if not bodies:
            raise WaznError(f"{source.name} is not a Word file: it has no word/document.xml")
        for name in (*bodies[:1], *(name for name in _NOTES if name in file.names)):
            with file.part(name) as part:
                for found in XmlStream(part, lambda tag, _: tag == "p"):
                    if paragraph := "".join(_pieces(found.element)).strip(" \n"):
                        if not pieces and _is_heading(found.element) and not title:
                            title = " ".join(re.sub("[\x01\x02]", "", paragraph).split())
                        else:
                            pieces.append(paragraph)
                        source.check_length(length := length + len(paragraph))
        has_pictures = any("/media/" in name for name in file.names)
    if not pieces and not title and has_pictures:
        raise WaznError(f"{source.name} has pictures and no text, so it needs OCR first")
    text = _paged("\n".join(pieces))
    yield Record(0, {"title": title, "text": str(text)}, marks=text.marks)


def _paged(written: str) -> MarkedText:
    """Word records where it last broke the pages. Other programs leave only the forced breaks."""
    used, unused = (_RENDERED, _FORCED) if _RENDERED in written else (_FORCED, _RENDERED)
    text, pages = MarkedText(), written.replace(unused, "").split(used)
    for number, page in enumerate(pages, 1):
        if len(pages) > 1:
            text.mark("page", number)
        text.add(page)
    return text


def _is_heading(paragraph: Element) -> bool:
    styles = (attribute(style, "val") for style in paragraph.iter("pStyle"))
    return next(styles, None) in ("Title", "Heading1")


def _pieces(element: Element) -> Iterator[str]:
    for child in element:
        if child.tag == "t":
            yield child.text or ""
        elif child.tag == "lastRenderedPageBreak":
            yield _RENDERED
        elif child.tag in _SIGNS:
            yield _SIGNS[child.tag] + _FORCED * (attribute(child, "type") == "page")
        elif child.tag not in _NO_TEXT:
            gap = "\n" * (child.tag == "p")
            yield from (gap, *_pieces(child), gap)
