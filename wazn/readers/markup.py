"""The text of HTML, as a page or inside another format."""

import re
from html.parser import HTMLParser

_LOOKS_LIKE_HTML = re.compile(
    r"</[A-Za-z]\w*>|<(?:br|p|img|hr)\b[^<>]*>|&(?:[a-z]{2,8}|#x?\w+);", re.IGNORECASE
)
HIDDEN = frozenset({"script", "style", "template"})
INLINE = frozenset({
    "a", "abbr", "b", "bdi", "bdo", "cite", "code", "em", "font", "i", "mark", "q", "s", "small",
    "span", "strong", "sub", "sup", "u", "wbr",
})  # fmt: skip


Attributes = list[tuple[str, str | None]]


class HtmlText(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.pieces: dict[str, list[str]] = {"title": [], "text": []}
        self._inside: str | None = None

    def handle_starttag(self, tag: str, attrs: Attributes) -> None:
        HtmlText.handle_endtag(self, tag)
        if tag in HIDDEN or tag == "title":
            self._inside = tag

    def handle_endtag(self, tag: str) -> None:
        if tag == self._inside:
            self._inside = None
        if tag not in INLINE:
            self.pieces["text"].append("\n")

    def handle_data(self, data: str) -> None:
        if self._inside not in HIDDEN:
            self.pieces[self._inside or "text"].append(data.replace("\n", " "))

    def read(self, markup: str) -> dict[str, str]:
        # The parser asserts on some malformed marked sections, which hold no text anyway.
        markup = markup.replace("<![", "<!-[")
        # It also takes quadratic time over tags and comments that nothing closes.
        for opening, closing in (("<!--", "-->"), ("<", ">")):
            closed, mark, rest = markup.rpartition(closing)
            markup = closed + mark + rest.replace(opening, "&lt;" + opening[1:])
        self.feed(markup)
        self.close()
        return {name: tidy("".join(pieces)) for name, pieces in self.pieces.items()}


def html_fields(markup: str) -> dict[str, str]:
    return HtmlText().read(markup)


def without_html(text: str) -> str:
    """Read a field that may hold HTML, as those of feeds do."""
    return html_fields(text)["text"] if _LOOKS_LIKE_HTML.search(text) else tidy(text)


def tidy(text: str) -> str:
    return "\n".join(filter(None, (" ".join(line.split()) for line in text.split("\n"))))
