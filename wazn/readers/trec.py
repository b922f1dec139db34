"""SGML that need not be well formed: TREC's documents and topics, and wikiextractor's pages."""

import html
import re
from collections.abc import Iterator

from wazn.readers.markup import HIDDEN, INLINE, tidy
from wazn.readers.options import Wanted
from wazn.readers.records import Record
from wazn.readers.streams import Input

_TAG = re.compile(r"<(/?)([A-Za-z][\w.-]*)(?:\s[^<>]*)?/?>")
_NO_TEXT = re.compile(r"(?s)<!--.*?(?:-->|\Z)|<!\[CDATA\[|\]\]>|<[!?][A-Za-z][^<>]*>")
_ATTRIBUTE = re.compile(r'\s(id|url|title)="([^"]*)"')
_LINK = re.compile(r'</?a(?: href="[^"<>]*")?>')
_TITLE_TAGS = ("title", "headline", "head", "hl")
_BODY_TAGS = ("text", "body", "contents")
_LAYOUT = frozenset({
    "article", "blockquote", "br", "center", "dd", "div", "dl", "dt", "figcaption", "figure", "h1",
    "h2", "h3", "h4", "h5", "h6", "hr", "html", "img", "li", "ol", "p", "pre", "table", "tbody",
    "td", "th", "thead", "tr", "ul",
})  # fmt: skip
"""HTML's tags, which start no field of a document."""
_TOPIC_LABEL = re.compile(r"^\s*(?:Number|Topic|Description|Narrative)\s*:", re.IGNORECASE)


def documents(source: Input, _: Wanted) -> Iterator[Record]:
    for line, _tag, markup in _elements(source, "doc"):
        fields = {"text": ""} | _fields(markup)
        yield Record(line, fields, None if fields.get("docno") else "<DOC> has no <DOCNO>")


def _fields(markup: str) -> dict[str, str]:
    pieces: dict[str, list[str]] = {}
    section, hidden, is_page = None, None, False
    for closing, tag, text in _tagged(_NO_TEXT.sub("", markup)):
        if hidden or (tag in HIDDEN and not closing):
            hidden = None if closing and tag == hidden else hidden or tag
            if hidden:
                continue
        is_page = not closing if tag == "html" else is_page
        # Outside the text, a short tag such as <SUB> or <CODE> is a field of the document.
        is_inline = tag in INLINE and (
            section is not None or is_page or tag in ("a", "b", "i", "span")
        )
        is_field = tag == "title" if is_page else not (is_inline or tag in _LAYOUT)
        if closing and tag == section:
            section, is_inline = None, False
        elif not closing and section in (None, "body") and is_field:
            section = tag
        name = (
            "title"
            if section in _TITLE_TAGS
            else "text"
            if section in (None, *_BODY_TAGS)
            else section
        )
        pieces.setdefault(str(name), []).append(text if is_inline else "\n" + text)
    return {name: tidy("".join(texts)) for name, texts in pieces.items()}


def wiki_documents(source: Input, _: Wanted) -> Iterator[Record]:
    for line, tag, markup in _elements(source, "doc"):
        fields = {name: html.unescape(value) for name, value in _ATTRIBUTE.findall(tag)}
        first, _break, rest = (text := tidy(_LINK.sub("", html.unescape(markup)))).partition("\n")
        yield Record(line, {**fields, "text": rest if first == fields.get("title") else text})


def topics(source: Input) -> Iterator[Record]:
    """Read <top> elements, whose fields need not be closed. CLEF's <AR-title> is a title."""
    for line, _, markup in _elements(source, "top|topic"):
        fields = {
            tag.rpartition("-")[2]: " ".join(_TOPIC_LABEL.sub("", text).split())
            for closing, tag, text in _tagged(markup)
            if tag and not closing
        }
        yield Record(line, fields)


def _elements(source: Input, name: str) -> Iterator[tuple[int, str, str]]:
    """Yield the starting line, the opening tag and the inside of each element of this name."""
    edge = re.compile(rf"<(/?)(?:{name})(?:\s[^<>]*)?>", re.IGNORECASE)
    pieces: list[str] = []
    start, length, tag = 0, 0, ""
    for line in source.lines():
        at = 0
        for match in edge.finditer(line):
            if bool(match[1]) != bool(start):
                raise source.error(f"{match[0][:20]} is out of place: a tag is missing before it")
            if start:
                yield start, tag, "".join([*pieces, line[at : match.start()]])
            pieces, length, start, at = [], 0, 0 if start else source.line, match.end()
            tag = match[0]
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
