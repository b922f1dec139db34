"""A file of HTML as documents: a web page without its menus, or each printed page of a book."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from wazn.progress import log
from wazn.readers.markup import Attributes, HtmlText, tidy
from wazn.readers.options import Wanted
from wazn.readers.records import Record
from wazn.readers.streams import Input

_VOID = frozenset({"area", "br", "col", "hr", "img", "input", "link", "meta", "source", "wbr"})
_NAVIGATION = re.compile(r"\b(nav|navigation|search|banner|contentinfo)\b")
"""The tags and the roles by which HTML marks what is no part of a page's own content."""
_MAY_BE_A_MENU = re.compile(r"header|footer|aside|nav|menu|sidebar|breadcrumb|toc\b")
_PRINTED_PAGE = re.compile(r"(^| )(pagetext|page|ocr_page)( |$)")
_MOSTLY = 0.8
"""The share of a menu's text that is links, and of a book's that lies on its pages."""
_DEEPEST = 200
"""Open elements that are kept track of. Only tags that nothing closes lie deeper."""


class _Open(NamedTuple):
    tag: str
    role: str
    classes: str
    start: int
    """The pieces of text before it, and the characters in all and in links."""
    length: int
    linked: int


class _Site(HtmlText):
    def __init__(self) -> None:
        super().__init__()
        self.printed: list[tuple[str, str]] = []
        """Each printed page's number, if it shows one, and its text."""
        self._open: list[_Open] = []
        self._length = self._linked = 0
        self._number = ""

    def handle_starttag(self, tag: str, attrs: Attributes) -> None:
        super().handle_starttag(tag, attrs)
        if tag not in _VOID and tag != "p" and len(self._open) < _DEEPEST:
            said = {name: (value or "").lower() for name, value in attrs}
            classes = f"{said.get('class', '')} {said.get('id', '')}"
            counts = len(self.pieces["text"]), self._length, self._linked
            self._open.append(_Open(tag, said.get("role", ""), classes, *counts))

    def handle_data(self, data: str) -> None:
        super().handle_data(data)
        self._length += (size := len(data.strip()))
        self._linked += size * any(one.tag == "a" for one in self._open[-5:])

    def handle_endtag(self, tag: str) -> None:
        super().handle_endtag(tag)
        tags = [one.tag for one in self._open]
        if tag in tags:
            at = len(tags) - 1 - tags[::-1].index(tag)
            self._close(self._open[at])
            del self._open[at:]

    def _close(self, element: _Open) -> None:
        tag, role, classes, start, length, linked = element
        pieces = self.pieces["text"]
        is_links = self._linked - linked > _MOSTLY * (self._length - length)
        if "pagenumber" in classes:
            self._number = "".join(re.findall(r"\d+", "".join(pieces[start:]))[-1:])
        is_menu = _NAVIGATION.search(f"{tag} {role}") or (
            is_links and _MAY_BE_A_MENU.search(f"{tag} {classes}")
        )
        if (is_menu or "pagehead " in classes) and tag not in ("html", "body", "main"):
            pieces[start:] = ["\n"]
            self._length, self._linked = length, linked
        elif tag in ("div", "section") and _PRINTED_PAGE.search(classes):
            self.printed.append((self._number, tidy("".join(pieces[start:]))))
            self._number = ""


def documents(source: Input, _: Wanted) -> Iterator[Record]:
    fields = (page := _Site()).read(source.whole_text())
    on_pages = sum(len(text) for _, text in page.printed)
    if len(page.printed) < 3 or not _MOSTLY * len(fields["text"]) < on_pages <= len(fields["text"]):
        yield Record(1, fields)
        return
    printed = page.printed
    if printed[1][0] and not printed[0][0]:
        log.info("Left out the card before the first numbered page of %s", source.name)
        printed = printed[1:]
    for place, (number, text) in enumerate(printed, 1):
        if text:
            numbered = {"page": int(number[:9] or place), "text": text}
            yield Record(1, fields | numbered, unit="a printed page")
