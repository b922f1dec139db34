"""Files of running text: plain text, HTML, Markdown and subtitles."""

import re
from collections.abc import Iterator

from wazn.errors import WaznError
from wazn.readers.markup import html_fields, tidy, without_html
from wazn.readers.options import Wanted
from wazn.readers.passages import MarkedText
from wazn.readers.records import Record
from wazn.readers.streams import Input

_FRONT_MATTER = re.compile(r"(?s)(---|\+\+\+)[ \t]*\n(\w+ *[:=].*?)\n(?:\1|\.\.\.)[ \t]*(?:\n|\Z)")
_SETTING = re.compile(r"(?m)^(\w+) *[:=] *([^\s\[{|>].*)")
_FIRST_HEADING = re.compile(r"(?s)\s*<h1>(.*?)</h1>")
_LONGEST_MARKDOWN = 4_000_000
"""Characters: a few long books. The parser takes a second for each megabyte, and more at worst."""


def text(source: Input, _: Wanted) -> Iterator[Record]:
    yield Record(1, {"text": source.whole_text()})


def lines(source: Input, _: Wanted) -> Iterator[Record]:
    stripped = (line.rstrip("\n") for line in source.lines())
    return (Record(source.line, {"text": line}) for line in stripped if line.strip())


def markdown(source: Input, _: Wanted) -> Iterator[Record]:
    from markdown_it import MarkdownIt

    body, fields = source.whole_text(), {}
    if len(body) > _LONGEST_MARKDOWN:
        raise WaznError(
            f"{source.name} is over {_LONGEST_MARKDOWN:,} characters of Markdown; split it"
        )
    if front := _FRONT_MATTER.match(body):
        settings = _SETTING.findall(front[2])
        fields = {name: value.strip().strip("\"'") for name, value in settings}
        body = body[front.end() :]
    page = MarkdownIt("commonmark").enable(["table", "strikethrough"]).render(body)
    if heading := _FIRST_HEADING.match(page):
        title = html_fields(heading[1])["text"]
        page = page[heading.end() :] if fields.setdefault("title", title) == title else page
    yield Record(1, {**fields, "text": html_fields(page)["text"]})


def subtitles(source: Input, _: Wanted) -> Iterator[Record]:
    import pysubs2

    written, found = source.whole_text(), MarkedText()
    try:
        cues = pysubs2.SSAFile.from_string(written)
    except Exception as error:  # It raises many kinds for a damaged file.
        raise WaznError(f"{source.name} is not a file of subtitles, or is damaged") from error
    for cue in cues:
        if cue.is_text and (said := without_html(tidy(cue.plaintext)).replace("\n", " ")):
            found.mark("time", pysubs2.time.ms_to_str(cue.start))
            found.add(said + "\n")
    yield Record(1, {"text": str(found)}, marks=found.marks)
