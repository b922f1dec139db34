"""A MediaWiki export: each article's latest revision, without its markup."""

import html
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any
from xml.etree.ElementTree import Element

from mwparserfromhell.parser import CTokenizer, tokenizer, tokens

from wazn.progress import log
from wazn.readers.markup import INLINE, tidy
from wazn.readers.options import Wanted
from wazn.readers.records import Record
from wazn.readers.streams import Input
from wazn.readers.xml_stream import XmlStream

_MEDIA_KEYS, _CATEGORY_KEY = ("6", "-2"), "14"
_MEDIA = {"file", "image", "media", "ملف", "صورة", "پرونده", "تصویر"}
_CATEGORIES = {"category", "تصنيف", "رده"}
"""These names work in a wiki whether or not its export lists them."""
_NO_TEXT = frozenset({
    "chem", "gallery", "graph", "imagemap", "includeonly", "mapframe", "math", "ref", "references",
    "score", "source", "syntaxhighlight", "templatedata", "timeline",
})  # fmt: skip
_SWITCHES = re.compile(r"'{2,5}|__[^\W_]+(?:_[^\W_]+)*__")
_LANGUAGE = re.compile(r"[a-z]{2,3}(-[a-z]+)*")
_EDGE = re.compile(
    r"(\{\{|\{\||\[\[|<!--|\[(?=http|//))|(\}\}|\|\}|\]\]?|-->)|<(/?)([A-Za-z]\w*+)([^<>]*+>)?"
)
_OPENS = {"}}": "{{", "|}": "{|", "]]": "[[", "]": "[", "-->": "<!--"}
_NEED_NO_END = frozenset(
    {"br", "hr", "wbr", "li", "dt", "dd", "td", "th", "tr", "img", "meta", "link"}
)
_MOST_RESCANNED = 20_000_000
"""Characters. The parser reads a page again for each mark left open, and this many take 2 s."""
_FEW_LEFT_OPEN = 100
"""Any page may leave so many marks open."""


def documents(source: Input, _: Wanted) -> Iterator[Record]:
    media, categories, left_out = set(_MEDIA), set(_CATEGORIES), 0
    for line, page in _pages(source):
        if page.tag == "siteinfo":
            names = [(e.get("key"), (e.text or "").lower()) for e in page.iter("namespace")]
            media |= {name for key, name in names if key in _MEDIA_KEYS}
            categories |= {name for key, name in names if key == _CATEGORY_KEY}
        elif page.findtext("ns", "0") != "0" or page.find("redirect") is not None:
            left_out += 1
        elif _is_too_broken(markup := page.findtext("revision/text", "")):
            yield Record(line, {}, "its wikitext leaves too many marks open to be parsed")
        else:
            text, found = _plain(markup, media, categories)
            title, date = page.findtext("title", ""), page.findtext("revision/timestamp")
            fields = {"title": title, "text": text, "timestamp": date, "categories": found}
            yield Record(line, {"id": page.findtext("id") or title, **fields})
    if left_out:
        log.info("Left out %s redirects and pages that are not articles", f"{left_out:,}")


def _pages(source: Input) -> Iterator[tuple[int, Element]]:
    """A page's whole history may be too long to hold, so its parts are read one by one."""
    start, page, parts = 0, None, dict[str, Element]()
    stream = XmlStream(source, lambda tag, around: tag == "siteinfo" or len(around) == 2)
    for line, part, around in stream:
        if page is not None and around[-1] is not page:
            page.extend(parts.values())
            yield start, page
            page, parts = None, {}
        if part.tag == "siteinfo":
            yield line, part
        elif around[-1].tag == "page":
            start, page = line - 1 if page is None else start, around[-1]
            parts[part.tag] = part
    if page is not None:
        page.extend(parts.values())
        yield start, page


def _is_too_broken(markup: str) -> bool:
    if sum(map(markup.count, "<{[")) * len(markup) < _MOST_RESCANNED:
        return False
    depths: Counter[str] = Counter()
    for opening, closing, slash, tag, end in _EDGE.findall(markup):
        if closing or slash:
            name = _OPENS.get(closing, tag.lower())
            depths[name] = max(depths[name] - 1, 0)
        elif opening or not end or end.count('"') % 2:
            depths[opening or "<"] += 1
        elif not end.endswith("/>") and tag.lower() not in _NEED_NO_END:
            depths[tag.lower()] += 1
    return depths.total() > _FEW_LEFT_OPEN and depths.total() * len(markup) > _MOST_RESCANNED


@dataclass
class _Open:
    """Something that has begun: where its text starts, and what stood before its separator."""

    start: int
    name: str | None = None


def _plain(markup: str, media: set[str], categories: set[str]) -> tuple[str, list[str]]:
    """Walk the parser's tokens. Building its tree of nodes would take five times as long."""
    text: list[str] = []
    found, stack = list[str](), list[_Open]()

    def cut(start: int) -> str:
        removed = "".join(text[start:])
        del text[start:]
        return removed

    for token in _tokens(markup):
        if (kind := type(token)) is tokens.Text:
            text.append(token["text"])
        elif kind in _OPENERS:
            stack.append(_Open(len(text)))
        elif kind in _SEPARATORS:
            before = cut(stack[-1].start)
            stack[-1].name = before if stack[-1].name is None else stack[-1].name
        elif kind in _CLOSERS:
            if kind is tokens.TagCloseClose:
                cut(stack.pop().start)
            inside, name = cut((opened := stack.pop()).start), opened.name
            if kind is tokens.WikilinkClose:
                space, colon, page = (inside if name is None else name).strip().partition(":")
                if colon and space.strip().lower() in categories:
                    found.append(page.strip())
                elif not colon or not (
                    space.strip().lower() in media or (name is None and _LANGUAGE.fullmatch(space))
                ):
                    text.append(inside)
            elif kind in (tokens.TagCloseClose, tokens.TagCloseSelfclose):
                tag = (inside if name is None else name).strip().lower()
                shown = "" if tag in _NO_TEXT or kind is tokens.TagCloseSelfclose else inside
                text.append(shown if tag in INLINE or tag in _NO_TEXT else f"\n{shown}\n")
            elif kind is tokens.HTMLEntityEnd:
                text.append(html.unescape(f"&{inside};"))
            elif kind is tokens.ExternalLinkClose and name is not None:
                text.append(inside)
        elif kind in _IN_AN_ENTITY:
            text.append(_IN_AN_ENTITY[kind])
    return tidy(_SWITCHES.sub("", "".join(text))), found


def _tokens(markup: str) -> Sequence[Any]:
    parser: Any = CTokenizer or tokenizer.Tokenizer
    return list(parser().tokenize(markup, 0, True))


_OPENERS = {
    *(tokens.TemplateOpen, tokens.ArgumentOpen, tokens.CommentStart, tokens.WikilinkOpen),
    *(tokens.ExternalLinkOpen, tokens.HTMLEntityStart, tokens.TagOpenOpen, tokens.TagOpenClose),
}
_SEPARATORS = {
    tokens.WikilinkSeparator,
    tokens.ExternalLinkSeparator,
    tokens.TagAttrStart,
    tokens.TagCloseOpen,
}
_CLOSERS = {
    *(tokens.TemplateClose, tokens.ArgumentClose, tokens.CommentEnd, tokens.WikilinkClose),
    *(
        tokens.ExternalLinkClose,
        tokens.HTMLEntityEnd,
        tokens.TagCloseClose,
        tokens.TagCloseSelfclose,
    ),
}
_IN_AN_ENTITY = {tokens.HTMLEntityNumeric: "#", tokens.HTMLEntityHex: "x"}
