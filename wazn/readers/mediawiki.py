"""A MediaWiki export: each article's latest revision, without its markup.

The libraries that parse wikitext need a compiler on some Pythons, or have a copyleft licence.
"""

import html
import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element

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
_NO_TEXT = (
    "chem|gallery|graph|imagemap|includeonly|mapframe|math|ref|references|score|source"
    "|syntaxhighlight|templatedata|timeline"
)
_HIDDEN = re.compile(
    rf"(?si)<!--.*?(?:-->|\Z)|<({_NO_TEXT}|nowiki|pre)(?:\s[^<>]*+)?(?<!/)>((?:(?!<\1[\s>]).)*?)</\1\s*>"
    r"|\{\{\{[^{}]*+\}\}\}"
)
_BRACKETS = re.compile(r"(\{\{|\}\}|\[\[|\]\](?!\](?!\])))")
_DEEPEST = 100
"""Templates and links inside each other. MediaWiki itself stops expanding there."""
_LANGUAGE = re.compile(r"[a-z]{2,3}(-[a-z]+)*")
_REWRITES = [
    (re.compile(pattern, re.MULTILINE), replacement)
    for pattern, replacement in (
        (r"\[(?:https?:|ftp:)?//[^\s\[\]]++ ?([^\[\]\n]*+)\]|https?://[^\s<>\[\]]+", r"\1"),
        (r"^[ :]*+(?:\{\||\|-).*|^ *+\|\}", ""),  # A table's edges and rows.
        (r"(?:^ *+(?:\|\+?|!)|\|\||!!)(?:[^|!=\n]*+=[^|\n]*+\|(?!\|))?", "\n"),  # Its cells.
        (r"^=++([^\n]*[^=\n])=+ *$|^[*#:;]+|^-{4,}", r"\n\1"),
        (r"'{2,5}|__[^\W_]++(?:_[^\W_]++){0,9}__", ""),
    )
]
_TAG = re.compile(r"</?([A-Za-z]\w*+)[^<>]*+>")


def documents(source: Input, _: Wanted) -> Iterator[Record]:
    media, categories, left_out = set(_MEDIA), set(_CATEGORIES), 0
    for line, page in _pages(source):
        if page.tag == "siteinfo":
            names = [(e.get("key"), (e.text or "").lower()) for e in page.iter("namespace")]
            media |= {name for key, name in names if key in _MEDIA_KEYS}
            categories |= {name for key, name in names if key == _CATEGORY_KEY}
        elif page.findtext("ns", "0") != "0" or page.find("redirect") is not None:
            left_out += 1
        else:
            text, found = _plain(page.findtext("revision/text", ""), media, categories)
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


def _plain(markup: str, media: set[str], categories: set[str]) -> tuple[str, list[str]]:
    """Return a page's text and its categories. A bracket that is left open stays as text."""
    found, stack = list[str](), [[""]]
    for piece in _BRACKETS.split(_HIDDEN.sub(_shown_part, markup)):
        if piece in ("{{", "[[") and len(stack) < _DEEPEST:
            stack.append([piece])
        elif piece == "}}" and any(opened[0] == "{{" for opened in stack):
            while stack.pop()[0] != "{{":
                pass
        elif piece == "]]" and stack[-1][0] == "[[":
            target, has_label, label = "".join(stack.pop()[1:]).partition("|")
            space, colon, page = (part.strip() for part in target.partition(":"))
            if colon and space.lower() in categories:
                found.append(page)
            elif not colon or not (
                space.lower() in media or (_LANGUAGE.fullmatch(space) and not has_label)
            ):
                stack[-1].append(label if has_label else target)
        else:
            stack[-1].append(piece)
    text = "".join(piece for opened in stack for piece in opened)
    for pattern, replacement in _REWRITES:
        text = pattern.sub(replacement, text)
    text = _TAG.sub(lambda tag: "" if tag[1].lower() in {*INLINE, "ref", "nowiki"} else "\n", text)
    return tidy(html.unescape(text)), found


def _shown_part(hidden: re.Match[str]) -> str:
    """Inside `nowiki` and `pre`, each sign is text."""
    is_shown = (hidden[1] or "").lower() in ("nowiki", "pre")
    return re.sub(r"[^\w\s]", lambda sign: f"&#{ord(sign[0])};", hidden[2]) if is_shown else ""
