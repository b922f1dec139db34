"""XML, one element at a time. No entity can expand without end, and none is fetched."""

import html.entities
import re
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple, NoReturn
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from wazn.limits import MAX_ENTITY_LENGTH, MAX_RECORD_LENGTH, MAX_XML_DEPTH, MAX_XML_ELEMENTS
from wazn.readers.streams import HEAD_SIZE, Input

IsRecord = Callable[[str, Sequence[Element]], bool]
"""A test that is given an element's name, without its prefix, and the elements around it."""
WRAPPER = "wazn-file"
"""wazn puts this element around a file's own, since many corpora have no single root."""
_DECLARATION = re.compile(r"\A(\s*)<\?xml[^<>]*\?>")
_MOST_GROWTH = 10
"""Times that entities may lengthen a file's text."""


class PlacedElement(NamedTuple):
    line: int
    element: Element
    around: Sequence[Element]
    """The elements that it stands in, outermost first. They have their attributes only."""


class XmlStream:
    def __init__(self, source: Input, is_record: IsRecord) -> None:
        self._source, self._is_record = source, is_record
        self._around: list[Element] = []
        self._open: list[str] = []
        self._builder, self._found = TreeBuilder(), list[PlacedElement]()
        self._line = self._length = self._elements = self._unparsed = self._allowance = 0
        self.letters_inside = self.letters_outside = 0
        self._parser = parser = expat.ParserCreate("utf-8")
        parser.buffer_text = True
        parser.UseForeignDTD()  # So that &nbsp; is skipped, where it would be an error.
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler, parser.SkippedEntityHandler = self._data, self._skipped
        parser.EntityDeclHandler = self._declared
        parser.AttlistDeclHandler = self._default

    def __iter__(self) -> Iterator[PlacedElement]:
        text, start = self._source.text(), self._source.text_head()
        is_wrapped = "<!DOCTYPE" not in start
        block = _opening(text.read(HEAD_SIZE), is_wrapped)
        while block:
            self._feed(block)
            yield from self._found
            self._found.clear()
            # expat reads an unfinished tag again with each block, so the blocks must grow.
            block = text.read(max(HEAD_SIZE, self._unparsed))
        if is_wrapped and (inside := [*(e.tag for e in self._around), *self._open]):
            self._refuse(f"the file ends inside <{inside[-1]}>")
        self._feed(f"</{WRAPPER}>" * is_wrapped, is_last=True)
        del self._parser  # It refers back to us, and its buffers must not wait for the collector.
        yield from self._found

    def outline(self) -> Element:
        """Return the file's first elements as one tree, with any that are cut off closed."""
        start = self._source.text_head()
        self._open.append(WRAPPER)
        self._builder.start(WRAPPER, {})
        self._feed(_opening(start, "<!DOCTYPE" not in start))
        del self._parser
        for tag in reversed(self._open):
            self._builder.end(tag)
        return self._builder.close()

    def _feed(self, block: str, *, is_last: bool = False) -> None:
        self._unparsed += len(block)
        self._allowance += _MOST_GROWTH * len(block)
        try:
            self._parser.Parse(block.encode(errors="surrogatepass"), is_last)
        except expat.ExpatError as error:
            advice = "; check --encoding" if re.search("[\ud800-\udfff]", block) else ""
            if error.code == expat.errors.codes[expat.errors.XML_ERROR_INVALID_TOKEN]:
                advice = advice or "; a bare & or < must be written &amp; or &lt;"
            advice = advice or "; if it is HTML, give --format html"
            self._refuse(f"the XML is broken: {expat.ErrorString(error.code)}{advice}")
        self._source.check_length(self._unparsed, self._parser.CurrentLineNumber)

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        if name == WRAPPER:
            return
        tag, self._unparsed = name.rpartition(":")[2], 0
        if len(self._around) + len(self._open) >= MAX_XML_DEPTH:
            self._refuse(f"the XML is nested over {MAX_XML_DEPTH} levels deep")
        if not self._open and not self._is_record(tag, self._around):
            self._spend(sum(map(len, attributes.values())))
            self._around.append(Element(tag, attributes))
            return
        if not self._open:
            self._builder, self._line = TreeBuilder(), self._parser.CurrentLineNumber
            self._length = self._elements = 0
        self._elements += 1
        if self._elements > MAX_XML_ELEMENTS:
            self._refuse(
                f"one <{self._open[0]}> has over {MAX_XML_ELEMENTS:,} elements; see --record"
            )
        self._open.append(tag)
        self._builder.start(tag, attributes)
        if attributes:
            self._spend(sum(map(len, attributes.values())))

    def _end(self, name: str) -> None:
        if self._open:
            element = self._builder.end(self._open.pop())
            if not self._open:
                self._found.append(PlacedElement(self._line, element, tuple(self._around)))
        elif self._around:
            self._around.pop()

    def _data(self, text: str) -> None:
        self._spend(len(text))
        self._unparsed = 0
        if self._open:
            self._builder.data(text)
        else:
            self.letters_outside += len(text.strip())

    def _spend(self, length: int) -> None:
        self._allowance -= length
        if self._allowance < -MAX_RECORD_LENGTH // 100:
            self._refuse("its entities expand too far, as an XML bomb's do")
        if self._open:
            self._length += length
            self.letters_inside += length
            self._source.check_length(self._length, self._line)

    def _skipped(self, name: str, is_parameter: bool) -> None:
        if not is_parameter:
            if f"{name};" not in html.entities.html5:
                self._refuse(
                    f"the entity &{name}; is not defined in the file, and wazn fetches no DTD"
                )
            self._data(html.entities.html5[f"{name};"])

    def _declared(
        self, name: str, _is_parameter: bool, value: str | None, *rest: str | None
    ) -> None:
        if value is None and not _is_parameter and not rest[-1]:
            self._refuse(f"the entity {name!r} is external, and wazn reads no other file")
        if value and (len(value) > MAX_ENTITY_LENGTH or re.search(r"&(?!#|amp;|lt;|gt;)|<", value)):
            self._refuse(f"the entity {name!r} is long or holds markup, as an XML bomb's do")

    def _default(self, _element: str, name: str, _kind: str, value: str | None, _: bool) -> None:
        if value and len(value) > MAX_ENTITY_LENGTH:
            self._refuse(f"the attribute {name!r} has a long default, as an XML bomb's do")

    def _refuse(self, cause: str) -> NoReturn:
        raise self._source.error(cause, self._parser.CurrentLineNumber)


def _opening(text: str, is_wrapped: bool) -> str:
    return f"<{WRAPPER}>" * is_wrapped + _DECLARATION.sub(r"\1", text.lstrip("\ufeff"))


def attribute(element: Element, name: str) -> str | None:
    """Find an attribute whatever its prefix."""
    return next((v for key, v in element.items() if key.rpartition(":")[2] == name), None)
