"""Where an index has each level and column, and how its documents are read and written."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from typing import Any

from wazn.engines.adoption.fields import AdoptedFields, Value
from wazn.engines.adoption.protocol import Record
from wazn.engines.protocol import Entry
from wazn.engines.solr.fields import Fields
from wazn.engines.solr.schema import level_field
from wazn.fields import KEYWORD, NUMBER, flattened
from wazn.readers.document import Document


class Shape:
    """That of an index that wazn filled."""

    key = "id"
    stored: Sequence[str] = ("id", "title", "text", "data", "digest")

    def text(self, column: str, level: str) -> str:
        return level_field(level, column)

    def value(self, column: str) -> Value:
        return Value(column, NUMBER if column.startswith("n") else KEYWORD)

    def is_whole_number(self, path: str) -> bool:
        return False

    def document(self, found: Mapping[str, Any]) -> Document:
        return Document.from_json(found["id"], {**found, **json.loads(found.get("data", "{}"))})

    def written(self, entry: Entry) -> dict[str, Any]:
        rest = entry.document.to_json()
        stored = {"title": rest.pop("title"), "text": rest.pop("text"), "data": json.dumps(rest)}
        texts = {f"only_{column}": text for column, text in entry.texts.items()}
        return {
            "id": entry.document.id,
            "digest": digest_of(stored),
            **stored,
            **texts,
            **entry.values,
        }


class AdoptedShape(Shape):
    stored = ("*",)

    def __init__(self, record: Record, fields: Fields) -> None:
        self.key, self._schema = fields.key, fields
        self.fields = AdoptedFields(record, fields.values(record.fields))

    def text(self, column: str, level: str) -> str:
        return level_field(level, column if len(self.fields.searched) > 1 else None)

    def value(self, column: str) -> Value:
        return self.fields.values[column]

    def is_whole_number(self, path: str) -> bool:
        return self._schema.is_whole_number(path)

    def document(self, found: Mapping[str, Any]) -> Document:
        written = self._schema.as_written({n: v for n, v in found.items() if n != "score"})
        return self.fields.document(str(written.pop(self.key)), written)

    def written(self, entry: Entry) -> dict[str, Any]:
        """Solr would take an object for an update of one field, or for a child document."""
        source = dict(flattened(self.fields.source(entry.document)))
        return source | {self.key: entry.document.id}


def digest_of(stored: Mapping[str, Any]) -> str:
    """It tells the documents that wazn loaded from those that an application wrote or changed."""
    content = "\0".join(stored.get(name, "") for name in ("title", "text", "data"))
    return hashlib.sha256(content.encode(errors="replace")).hexdigest()[:12]
