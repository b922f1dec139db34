"""OpenITI mARkdown: a book with a header, sections, wrapped lines and marks that end its pages."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from wazn.limits import MAX_SECTION_LENGTH
from wazn.readers.options import Wanted
from wazn.readers.passages import MarkedText
from wazn.readers.records import Record
from wazn.readers.streams import Input

_PAGE = re.compile(r"Page(?:End)?V(\w{2,3})P(\d{1,6})[AB]?")
_SECTION = re.compile(r"### *(\|+|\$+)?")
_TAG = re.compile(
    r"\bms[A-Z]?\d+\b|Milestone\d+|%~%|%|@[A-Z]\w*@?|\$?[A-Z]{3}_[A-Z]{3}\$|\|[A-Z]+\||\$RWY\$"
    r"|!\[[^\[\]]*\]\([^()]*\)|\b(?:AUTO|CHECK|NoteV\w+|PageBegV\w+|Y[BDY]\d+)\b|#~:\w+:|[#$|]+|~~"
)
_BOOK_TITLE = re.compile(r"#META# *020\.BookTITLE\s*::\s*(.*)")


@dataclass
class _Section:
    line: int
    title: str = ""
    text: MarkedText = field(default_factory=MarkedText)
    lacks_page_from: int | None = 0

    def end_page(self, page: str) -> None:
        if self.lacks_page_from is not None:
            self.text.marks.append((self.lacks_page_from, "page", page))
        self.lacks_page_from = None


def documents(source: Input, _: Wanted) -> Iterator[Record]:
    lines, book = source.lines(), {}
    for line in lines:
        if (title := _BOOK_TITLE.match(line)) and title[1].strip() != "NODATA":
            book = {"book": title[1].strip()}
        if line.startswith("#META#Header#End#"):
            break
    else:
        raise source.error("the header never ends with #META#Header#End#")
    for section in _sections(source, lines):
        if section.title or section.text.length:
            page = {"page": section.text.marks[0][2]} if section.text.marks else {}
            fields = {"title": section.title, "text": str(section.text), **book, **page}
            yield Record(section.line, fields, marks=section.text.marks)


def _sections(source: Input, lines: Iterator[str]) -> Iterator[_Section]:
    """A page's number stands at its end, so a section waits for the next one."""
    waiting, length, in_title = [_Section(source.line + 1)], 0, False
    for line in filter(str.strip, lines):
        section, is_wrapped = waiting[-1], line.startswith("~~")
        if opening := _SECTION.match(line):
            waiting.append(section := _Section(source.line))
        elif not is_wrapped and section.text.length > MAX_SECTION_LENGTH:
            waiting.append(section := _Section(source.line, section.title))
        # After `$` comes a biography or an event itself, and after `|` only a heading.
        in_title = "$" not in opening[0] if opening else in_title and is_wrapped
        gap, pieces = "\n" if line.startswith("#") else " ", _PAGE.split(line)
        for number in range(0, len(pieces), 3):
            words = " ".join(_TAG.sub(" ", pieces[number]).split())
            if words and in_title:
                section.title = f"{section.title} {words}".strip()
            elif words:
                section.text.add(gap * bool(section.text.length))
                if section.lacks_page_from is None:
                    section.lacks_page_from = section.text.length
                section.text.add(words)
                gap = " "
            if page := pieces[number + 1 : number + 3]:
                for earlier in waiting:
                    earlier.end_page("/".join(part.lstrip("0") or "0" for part in page))
                length = MAX_SECTION_LENGTH
        if (length := length + len(line)) > MAX_SECTION_LENGTH:
            yield from waiting[:-1]
            waiting, length = waiting[-1:], 0
        source.check_length(section.text.length + len(section.title), section.line)
    yield from waiting
