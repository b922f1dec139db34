"""XML of any vocabulary: finding the element that repeats, and reading it as fields."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import Any
from xml.etree.ElementTree import Element

from wazn.errors import WaznError
from wazn.fields import flattened
from wazn.progress import log
from wazn.readers.formats import WHOLE
from wazn.readers.markup import HIDDEN, INLINE, tidy, without_html
from wazn.readers.options import Wanted
from wazn.readers.records import Record, Roles, find_field
from wazn.readers.roles import ID_NAMES, TEXT_NAMES, TITLE_NAMES
from wazn.readers.streams import Input
from wazn.readers.xml_stream import PlacedElement, XmlStream

_FEEDS = {"rss": "item", "RDF": "item", "feed": "entry"}
_FEED_TEXTS = ("encoded", "content", "description", "summary")
"""The whole article comes before its summary."""
_NO_POST = re.compile(
    r"attachment|nav_menu_item|revision|custom_css|oembed_cache|(wp|acf|wpcf7|elementor)[-_].*"
)
_PARTS_OF_PROSE = frozenset({"p", "para", "paragraph", "s", "sentence", "l", "line", "li", "br"})
_IN_A_LINE = INLINE - {"s"} | {"hi", "emph", "ref", "link", "name", "term"}
_NUMBERS = ("id", "index", "number", "num", "n", "no")
_MOST_OF_THE_TEXT, _MUCH_OF_THE_TEXT = 0.7, 0.15
"""Shares of a sample's text, which tell the element that holds it and the fields to search."""
_WORD = re.compile(r"[^\W\d_]{2,}")
_ADDRESS = re.compile(r"\s*\w+://\S*\s*")


def documents(source: Input, wanted: Wanted) -> Iterator[Record]:
    outline = XmlStream(source, lambda *_: True).outline()
    if not len(outline):
        raise WaznError(f"{source.name} has no XML element near its start")
    feed_item = _FEEDS.get(outline[0].tag)
    tag = (wanted.options.record or "").strip("<>/").rpartition(":")[2] or feed_item
    tag = tag or _repeating([outline], is_alone=wanted.is_alone) or outline[0].tag
    is_whole = len(outline) == 1 and tag == outline[0].tag
    sample = list(outline.iter(tag))
    texts = () if wanted.options.text_fields or feed_item else _text_fields(sample, wanted)
    numbering = _numbering(outline, tag)
    leaves = {element.tag for element in outline.iter() if not len(element)}
    headings = {name for name in leaves if name.lower() in (*TITLE_NAMES, "name", "head")}
    stream = XmlStream(
        source, lambda name, around: name == tag or (len(around) > 1 and name in headings)
    )
    count = 0
    unpublished = 0
    for found in stream:
        if found.element.tag != tag:  # A chapter's title is a field of each record in it.
            found.around[-1].set(found.element.tag, _prose(found.element))
            continue
        if feed_item and _is_unpublished(found.element):
            unpublished += 1
            continue
        count += 1
        fields = _in_a_feed(found.element) if feed_item else _in_context(found, numbering)
        absent = {n: "" for n in texts if n not in dict(flattened(fields))}
        unit = WHOLE if is_whole else f"the element <{tag}>"
        yield Record(found.line, fields | absent, None, unit, Roles(text_fields=texts))
    if unpublished:
        log.info("Left out %d drafts, attachments and menu items of %s", unpublished, source.name)
    if not count and wanted.options.record:
        names = ", ".join(
            name for name, _ in Counter(e.tag for e in outline[0].iter()).most_common(12)
        )
        raise WaznError(f"{source.name} has no <{tag}>; its commonest elements are {names}")
    if (
        not wanted.options.record
        and not feed_item
        and stream.letters_outside > stream.letters_inside / 4
    ):
        log.warning(
            "much of the text of %s is outside any <%s>; --record names another element",
            source.name,
            tag,
        )


def _repeating(parents: Sequence[Element], *, is_alone: bool, has_one: bool = False) -> str | None:
    """Go down through the elements that hold most of the text, to the last that repeats."""
    children: dict[str, list[Element]] = defaultdict(list)
    for child in (child for parent in parents for child in parent):
        children[child.tag].append(child)
    if not children or any(map(_is_prose, parents)):
        return None
    tag = max(children, key=lambda name: sum(map(_amount, children[name])))
    repeats = any(sum(child.tag == tag for child in parent) > 1 for parent in parents)
    share = sum(map(_amount, children[tag])) / max(sum(map(_amount, parents)), 1)
    is_field = tag.lower() in (*_PARTS_OF_PROSE, *TEXT_NAMES, "field", "w", "word", "token")
    if (has_one and share < _MOST_OF_THE_TEXT) or (is_field and (has_one or not is_alone)):
        return None
    if is_field and not repeats and find_field(children, TITLE_NAMES):
        return None
    deeper = _repeating(children[tag], is_alone=is_alone, has_one=has_one or repeats)
    # In a list of one, the element that has a text field would repeat if there were more.
    is_record = len(children) == 1 and any(
        find_field([c.tag for c in e], TEXT_NAMES) for e in children[tag]
    )
    return deeper or (tag if repeats or (is_record and not has_one) else None)


def _amount(element: Element) -> int:
    values = (value for inner in element.iter() for value in inner.attrib.values() if " " in value)
    return sum(
        len(text.strip()) for text in (*element.itertext(), *values) if not _ADDRESS.fullmatch(text)
    )


def _text_fields(sample: Sequence[Element], wanted: Wanted) -> tuple[str, ...]:
    words: Counter[str] = Counter()
    for name, value in (pair for element in sample for pair in flattened(_fields(element))):
        texts = (
            text
            for text in (value if isinstance(value, list) else [value])
            if isinstance(text, str)
        )
        words[name] += sum(len(_WORD.findall(t)) for t in texts if not _ADDRESS.fullmatch(t))
    if (usual := find_field(words, wanted.text_names)) and words[usual]:
        return (usual,)
    title = find_field(words, [wanted.options.title_field or "", *TITLE_NAMES])
    others = {name: count for name, count in words.items() if count and name != title}
    least = _MUCH_OF_THE_TEXT * sum(others.values())
    return tuple(name for name, count in others.items() if count >= least)


def _numbering(outline: Element, tag: str) -> str | None:
    """Name the attribute that counts the records anew in each parent, as verses are counted."""
    for parent in (inner for root in outline for inner in root.iter() if inner is not root):
        if (first := parent.find(tag)) is not None:
            name = find_field(first.attrib, _NUMBERS)
            return (
                name
                if name and first.get(name) in ("0", "1") and find_field(parent.attrib, _NUMBERS)
                else None
            )
    return None


def _in_context(found: PlacedElement, numbering: str | None) -> dict[str, Any]:
    fields = _fields(found.element)
    for outer in found.around[1:]:
        if outer.attrib:
            fields.setdefault(outer.tag, dict(outer.attrib))
    if numbering and found.around and (own := found.element.get(numbering)):
        outer = found.around[-1]
        if find_field(fields, ID_NAMES) in (None, numbering):
            fields.pop(numbering if numbering.lower() == "id" else "", None)
            fields["id"] = f"{outer.get(find_field(outer.attrib, _NUMBERS) or '')}:{own}"
    return fields


def _is_unpublished(item: Element) -> bool:
    """A WordPress export lists all that the site stores, and only some of it is a public page."""
    kind, status = (item.findtext(name) for name in ("post_type", "status"))
    return kind is not None and (status != "publish" or bool(_NO_POST.fullmatch(kind)))


def _in_a_feed(item: Element) -> dict[str, Any]:
    fields = {e.tag: e.get("href") or e.get("term") or _prose(e) for e in reversed(item)}
    if len(categories := [e.get("term") or _prose(e) for e in item if e.tag == "category"]) > 1:
        fields["category"] = categories  # type: ignore[assignment]
    bodies = ((name, _prose(e)) for name in _FEED_TEXTS for e in item if e.tag == name)
    name, text = next(((name, text) for name, text in bodies if text), ("", ""))
    fields.pop(name, None)
    identifier = fields.pop("guid", None) or fields.get("id") or fields.get("link")
    return {**fields, "text": text, **({"id": identifier} if identifier else {})}


def _fields(element: Element) -> dict[str, Any]:
    fields: dict[str, Any] = {
        key.rpartition(":")[2]: without_html(value) if "<" in value else value
        for key, value in element.items()
        if not key.startswith("xmlns")
    }
    if _is_prose(element) or (not len(element) and "text" not in fields and element.text):
        return fields | {"text": _prose(element)}
    values: dict[str, list[Any]] = defaultdict(list)
    for child in element:
        # Solr, phpMyAdmin and mysqldump name a field in an attribute.
        name = child.get("name", child.tag) if child.tag in ("field", "column") else child.tag
        name = "text" if name.lower() in _PARTS_OF_PROSE else name
        is_text = name.lower() in TEXT_NAMES or _is_prose(child) or not len(child)
        is_empty = not len(child) and not (child.text or "").strip() and name == child.tag
        values[name].append(
            dict(child.attrib) or "" if is_empty else _prose(child) if is_text else _fields(child)
        )
    return fields | {name: found if len(found) > 1 else found[0] for name, found in values.items()}


def _is_prose(element: Element) -> bool:
    """Say whether text stands between its elements."""
    return bool(len(element)) and any(
        t and t.strip() for t in (element.text, *(c.tail for c in element))
    )


def _prose(element: Element) -> str:
    if not len(element):
        return without_html(element.text or "")
    return tidy("".join(_pieces(element)))


def _pieces(element: Element) -> Iterator[str]:
    is_running = _is_prose(element)
    yield (element.text or "").replace("\n", " ")
    for child in element:
        tag = child.tag.lower()
        is_block = not is_running or tag in _PARTS_OF_PROSE or not (len(child) or child.text)
        gap = "" if tag in _IN_A_LINE else " " if tag in ("w", "word", "token") else "\n" * is_block
        if tag not in HIDDEN:
            yield from (
                gap,
                *(_pieces(child) if len(child) or not is_block else [_prose(child)]),
                gap,
            )
        yield (child.tail or "").replace("\n", " ")
