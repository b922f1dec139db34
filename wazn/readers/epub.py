"""EPUB: the chapters in their reading order."""

import posixpath
import re
from collections.abc import Iterator
from urllib.parse import unquote
from xml.etree.ElementTree import Element

from wazn.errors import WaznError
from wazn.readers.archives import Package, package
from wazn.readers.markup import html_fields
from wazn.readers.options import Wanted
from wazn.readers.records import Record
from wazn.readers.streams import Input
from wazn.readers.xml_stream import XmlStream

_HEADING = re.compile(r"(?is)<h([12])\b[^<>]*>(.{,1000}?)</h\1>")
_ENCRYPTION = "META-INF/encryption.xml"


def documents(source: Input, _: Wanted) -> Iterator[Record]:
    count = 0
    with package(source, "an EPUB book") as book:
        place = _elements(book, "META-INF/container.xml", "rootfile")[0].attrib["full-path"]
        contents = _elements(book, place, "package")[0]
        items = {item.get("id"): item for item in contents.iter("item")}
        title = next((e.text or "" for e in contents.iter("title")), "").strip()
        locked = (
            _elements(book, _ENCRYPTION, "CipherReference") if _ENCRYPTION in book.names else []
        )
        for identifier in dict.fromkeys(entry.get("idref") for entry in contents.iter("itemref")):
            item = items[identifier]
            if (
                "html" not in item.get("media-type", "")
                or "nav" in item.get("properties", "").split()
            ):
                continue
            name = posixpath.normpath(
                posixpath.join(posixpath.dirname(place), unquote(item.attrib["href"]))
            )
            if any(unquote(reference.get("URI", "")) == name for reference in locked):
                raise WaznError(f"{source.name} is locked by DRM, so its text cannot be read")
            with book.part(name) as chapter:
                fields = html_fields(markup := chapter.whole_text())
            if heading := _HEADING.search(markup):  # <title> is often the book's, or a file's name.
                fields["title"] = " ".join(html_fields(heading[2])["text"].split())
            if fields["text"]:
                count += 1
                text = fields["text"].removeprefix(fields["title"] + "\n")
                yield Record(0, {"title": fields["title"], "text": text, "book": title})
    if not count:
        raise WaznError(f"{source.name} has no text; if its pages are pictures, it needs OCR first")


def _elements(book: Package, name: str, tag: str) -> list[Element]:
    with book.part(name) as part:
        return [found.element for found in XmlStream(part, lambda name, _: name == tag)]
