"""TEI: each division's own paragraphs are a document, and the header is left out."""

import re
from collections.abc import Iterator, Sequence
from xml.etree.ElementTree import Element

from wazn.limits import MAX_SECTION_LENGTH
from wazn.readers.markup import tidy
from wazn.readers.options import Wanted
from wazn.readers.passages import MarkedText
from wazn.readers.records import Record
from wazn.readers.streams import Input
from wazn.readers.xml_stream import XmlStream, attribute

_DIVISION = re.compile(r"div\d?|TEI|TEI\.2|teiCorpus|text|group|front|body|back")
_NO_TEXT = frozenset({"teiHeader", "facsimile", "standOff", "fw", "del", "rdg", "figDesc", "desc"})
_BLOCKS = frozenset({"p", "ab", "l", "lg", "head", "item", "row", "sp", "speaker", "u", "byline"})
_APART = frozenset({"lb", "cb", "pb", "w", "note", "cell", "caesura", "gap", "space", "s", "label"})
_EDITED = ("corr", "reg", "expan")
_GLUE = re.compile(r"(?<![^\S\n])[^\S\n]*+(\x01[^\x02]*\x02)?\x00\s*")
_PAGE = re.compile("\x01([^\x02]*)\x02")
"""XML cannot hold these characters, so they can stand for a page's start and a word's joint."""


def documents(source: Input, _: Wanted) -> Iterator[Record]:
    around: Sequence[Element] = ()
    text, title, start, page = MarkedText(), "", 0, ""

    def record() -> Iterator[Record]:
        if text.length or title:
            marks = [mark for mark in text.marks if mark[0] == 0][-1:]
            fields = {
                "title": title,
                "text": str(text),
                **{name: value for _, name, value in marks},
            }
            if name := attribute(around[-1], "id") if around else None:
                fields["division"] = name
            yield Record(start, fields, marks=text.marks)

    for found in XmlStream(source, lambda tag, _: not _DIVISION.fullmatch(tag)):
        if found.around != around or text.length > MAX_SECTION_LENGTH:
            yield from record()
            title = title if found.around == around else ""
            text, around, start = MarkedText(), found.around, found.line
            if page:
                text.mark("page", page)
        pieces = _PAGE.split(tidy(_GLUE.sub(r"\1", "".join(_pieces(found.element)))))
        page = pieces[-2] if len(pieces) > 1 else page
        if found.element.tag == "head" and not text.length:
            title = " ".join(f"{title} {''.join(pieces[::2])}".split())
            continue
        has_words = bool("".join(pieces[::2]).strip())
        for number, piece in enumerate(pieces):
            if number % 2:
                text.mark("page", piece)
            elif has_words:
                text.add(piece)
        text.add("\n" * has_words)
    yield from record()


def _pieces(element: Element) -> Iterator[str]:
    tag, children = element.tag, list(element)
    if tag in _NO_TEXT:
        return
    is_joint = element.get("break") == "no"
    gap = "\n" if tag in _BLOCKS else " " * (tag in _APART and not is_joint)
    yield gap
    if tag == "pb" and (page := element.get("n")):
        yield f"\x01{page}\x02"
    yield "\x00" * is_joint
    if tag == "choice":
        for child in [child for child in children if child.tag in _EDITED][:1] or children[:1]:
            yield from _pieces(child)
        return
    yield (element.text or "").replace("\n", " ")
    for child in children:
        yield from _pieces(child)
        yield (child.tail or "").replace("\n", " ")
    yield gap
