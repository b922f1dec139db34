"""What readers give and engines store."""

import json
from collections.abc import Mapping
from typing import Any, NamedTuple

TITLE, TEXT = "title", "text"
STORED_JSON = json.JSONDecoder(parse_constant=lambda _: None)
"""An index of format 1 may hold NaN, which is a missing value."""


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
