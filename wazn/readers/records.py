"""What every format is read into: records, whose fields are found by name, and then documents."""

import json
import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from wazn.limits import MAX_ID_BYTES
from wazn.values import plain_value

TITLE, TEXT = "title", "text"
STORED_JSON = json.JSONDecoder(parse_constant=lambda _: None)
"""An index of format 1 may hold NaN, which is a missing value."""
_NOT_IN_A_NAME = re.compile(r"[\W_]+")
_THOUSANDS = re.compile(r"(?<=\d)[,\u066c\s](?=\d{3}(?!\d))")
_WHOLE_NUMBER = re.compile(r"\d{1,18}(\.0{1,2})?|\d(\.\d{1,18})?[eE]\+?(0?\d|1[0-8])")
_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff]")


class Document(NamedTuple):
    id: str
    title: str
    text: str
    """The text fields, with a line break between them."""
    fields: Mapping[str, Any]
    """The record's other fields, as plain JSON values."""
    sections: tuple[tuple[str, int], ...] = ()
    """The name and length of each text field. It is empty for a single one named `text`."""
    title_field: str = TITLE
    """What the source called the title. It is not stored."""

    def texts(self) -> dict[str, str]:
        """Return each text field by its name."""
        texts, start = {}, 0
        for name, length in self.sections:
            texts[name] = self.text[start : start + length]
            start += length + 1
        return texts or {TEXT: self.text}

    def to_json(self) -> dict[str, Any]:
        """Return all that is stored, but for the id."""
        stored = {"title": self.title, "text": self.text, "fields": dict(self.fields)}
        return stored | ({"sections": self.sections} if self.sections else {})

    @classmethod
    def from_json(cls, identifier: str, stored: Mapping[str, Any]) -> "Document":
        title, text = stored.get("title") or "", stored.get("text") or ""
        sections = tuple((name, length) for name, length in stored.get("sections", ()))
        return cls(identifier, title, text, stored.get("fields") or {}, sections)


class Roles(NamedTuple):
    """The fields that an index was built from, or that a format has. They are looked for first."""

    id_field: str | None = None
    title_field: str | None = None
    text_fields: Sequence[str] = ()


Mark = tuple[int, str, int | str]
"""A place in a text, and the name and value of a field from there on, such as the page."""


class Record(NamedTuple):
    line: int
    fields: Mapping[str, Any]
    problem: str | None = None
    """Why the record could not be read, if it could not."""
    unit: str = ""
    """What one record is, where the format alone does not say."""
    roles: Roles | None = None
    marks: Sequence[Mark] = ()


class BadRecordError(Exception):
    """One record is unusable; those after it may be fine."""


@lru_cache(maxsize=4096)
def plain_name(name: str) -> str:
    """Reduce a column's name to what people mean by it: `Doc ID` is `docid`."""
    return _NOT_IN_A_NAME.sub("", unicodedata.normalize("NFKC", name).lower())


def find_field(names: Iterable[str], wanted: Sequence[str]) -> str | None:
    """Return the one of `names` that answers to the earliest of `wanted`."""
    return _find_field(tuple(names), tuple(wanted))


@lru_cache(maxsize=256)
def _find_field(names: tuple[str, ...], wanted: tuple[str, ...]) -> str | None:
    for name in wanted:
        alike = [present for present in names if plain_name(present) == plain_name(name)]
        if name in names or alike:
            return name if name in names else alike[0]
    return None


def find_path(fields: Mapping[str, Any], path: str) -> list[str] | None:
    """Return the names that lead to a nested field, such as `user.name`."""
    if name := find_field(fields, [path]):
        return [name]
    for name, value in fields.items():
        if path.startswith(f"{name}."):
            for inner in value if isinstance(value, list) else [value]:
                if isinstance(inner, Mapping) and (rest := find_path(inner, path[len(name) + 1 :])):
                    return [name, *rest]
    return None


def as_text(value: object, field: str) -> str:
    if isinstance(value, str):
        return value
    value = value if isinstance(value, bytes) else plain_value(value)
    if isinstance(value, list) and any(isinstance(item, dict) for item in value):
        # Rich text, as Telegram exports it, is a list of plain and formatted pieces.
        pieces = [item.get("text") if isinstance(item, dict) else item for item in value]
        if all(isinstance(piece, str) for piece in pieces):
            return " ".join(map(str, pieces))
    if isinstance(value, list) and all(isinstance(item, str | None) for item in value):
        return "\n".join(item for item in value if item is not None)
    if isinstance(value, list | dict | bytes):
        raise BadRecordError(f"the field {field!r} holds a {type(value).__name__}, not text")
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return "" if value is None else str(value)


def as_id(value: object, field: str) -> str:
    identifier = unicodedata.normalize("NFC", as_text(value, field).strip())
    if not identifier:
        raise BadRecordError(f"the field {field!r} is empty")
    if _CONTROL.search(identifier):
        raise BadRecordError(f"the id {identifier[:40]!r} holds a control character")
    if len(identifier.encode()) > MAX_ID_BYTES:
        raise BadRecordError(f"the id is over {MAX_ID_BYTES:,} bytes long")
    return identifier


def as_count(text: str) -> int:
    """Read a whole number as spreadsheets write it. `1.200` could be two numbers, so is neither."""
    plain = _THOUSANDS.sub("", text.strip().strip('"'))
    if not _WHOLE_NUMBER.fullmatch(plain) or not float(plain).is_integer():
        raise BadRecordError(f"{text[:20]!r} is not a whole number")
    return int(plain) if plain.isdecimal() else int(float(plain))
