"""Marked-up text: HTML pages, and TREC's SGML for documents and topics."""

import html
import re
from collections.abc import Iterator
from html.parser import HTMLParser

from wazn.readers.records import Record
from wazn.readers.streams import Input

_TAG = re.compile(r"<(/?)([A-Za-z][\w.-]*)(?:\s[^<>]*)?/?>")
_TITLE_TAGS = ("title", "headline", "head", "hl")
_BODY_TAGS = ("text", "body", "contents")
_TOPIC_LABEL = re.compile(r"^\s*(?:Number|Topic|Description|Narrative)\s*:", re.IGNORECASE)
_HIDDEN = frozenset({"script", "style", "template"})
_INLINE = frozenset({
    "a", "abbr", "b", "bdi", "bdo", "cite", "code", "em", "font", "i", "mark", "q", "s", "small",
    "span", "strong", "sub", "sup", "u", "wbr",
})  # fmt: skip


class _Page(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.pieces: dict[str, list[str]] = {"title": [], "text": []}
        self._inside: str | None = None

    def handle_starttag(self, tag: str, attrs: object) -> None:
        self.handle_endtag(tag)
        if tag in _HIDDEN or tag == "title":
            self._inside = tag

    def handle_endtag(self, tag: str) -> None:
        if tag == self._inside:
            self._inside = None
        if tag not in _INLINE:
            self.pieces["text"].append("\n")

    def handle_data(self, data: str) -> None:
        if self._inside not in _HIDDEN:
            self.pieces[self._inside or "text"].append(data.replace("\n", " "))


def html_fields(markup: str) -> dict[str, str]:
    page = _Page()
    # The parser asserts on some malformed marked sections, which hold no text anyway.
    page.feed(markup.replace("<![", "<!-["))
    page.close()
    return {name: _tidy("".join(pieces)) for name, pieces in page.pieces.items()}


def trec_documents(source: Input) -> Iterator[Record]:
    for line, markup in _elements(source, "doc"):
        pieces: dict[str, list[str]] = {}
        section = None
        for closing, tag, text in _tagged(markup):
            if closing and tag == section:
                section = None
            elif not closing and (section is None or section == "body") and tag != "p":
                section = tag
            name = "title" if section in _TITLE_TAGS else section
            pieces.setdefault("text" if name in (None, *_BODY_TAGS) else str(name), []).append(text)
        fields = {"text": ""} | {name: _tidy("\n".join(texts)) for name, texts in pieces.items()}
        yield Record(line, fields, None if fields.get("docno") else "<DOC> has no <DOCNO>")


def trec_topics(source: Input) -> Iterator[Record]:
    """Read <top> elements, whose fields need not be closed. CLEF's <AR-title> is a title."""
    for line, markup in _elements(source, "top|topic"):
        fields = {
            tag.rpartition("-")[2]: " ".join(_TOPIC_LABEL.sub("", text).split())
            for closing, tag, text in _tagged(markup)
            if tag and not closing
        }
        yield Record(line, fields)


def _elements(source: Input, name: str) -> Iterator[tuple[int, str]]:
    """Yield the starting line and the inside of each element of this name."""
    edge = re.compile(rf"<(/?)(?:{name})(?:\s[^<>]*)?>", re.IGNORECASE)
    pieces: list[str] = []
    start = length = 0
    for line in source.lines():
        at = 0
        for match in edge.finditer(line):
            if bool(match[1]) != bool(start):
                raise source.error(f"{match[0][:20]} is out of place: a tag is missing before it")
            if start:
                yield start, "".join([*pieces, line[at : match.start()]])
            pieces, length, start, at = [], 0, 0 if start else source.line, match.end()
        length += len(line)
        source.check_length(length, start)
        if start:
            pieces.append(line[at:])
    if start:
        raise source.error("the file ends inside this element", start)


def _tagged(markup: str) -> Iterator[tuple[bool, str | None, str]]:
    """Yield whether each tag closes, its name, and the text after it."""
    opening, *rest = _TAG.split(markup)
    yield False, None, html.unescape(opening)
    for slash, tag, text in zip(rest[::3], rest[1::3], rest[2::3], strict=True):
        yield bool(slash), tag.lower(), html.unescape(text)


def _tidy(text: str) -> str:
    return "\n".join(filter(None, (" ".join(line.split()) for line in text.split("\n"))))
