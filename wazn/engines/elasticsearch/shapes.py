"""Where an index has each level and column, and how its sources are read as documents."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from wazn.engines.adoption.fields import AdoptedFields, Value
from wazn.engines.adoption.protocol import Record
from wazn.engines.elasticsearch.adopted import PREFIX, fields_of, values_of
from wazn.engines.elasticsearch.mappings import FIELD, STORED
from wazn.fields import KEYWORD, NUMBER
from wazn.readers.document import Document


class Text(NamedTuple):
    prefix: str
    """With a level's name behind it, it names a field."""
    nested: tuple[str, ...] = ()

    @property
    def field(self) -> str:
        """The owner's own field, whose sub-fields hold the levels."""
        return self.prefix.rpartition(".")[0]


class Shape:
    """That of an index that wazn filled."""

    texts: Sequence[Text] = (Text(f"{FIELD}."),)
    stored: Sequence[str] | bool = STORED

    def text(self, column: str) -> Text:
        return Text(f"{column}.")

    def value(self, column: str) -> Value:
        return Value(column, NUMBER if column.startswith("n") else KEYWORD)

    def document(self, hit: Mapping[str, Any]) -> Document:
        return Document.from_json(hit["_id"], hit.get("_source", {}))


class AdoptedShape(Shape):
    stored = True

    def __init__(self, mappings: Mapping[str, Any]) -> None:
        record, mapped = Record.from_mark(mappings["_meta"]["wazn"]), fields_of(mappings)
        self.fields = AdoptedFields(record, values_of(mappings, record.fields))
        self._texts = {
            column: Text(f"{name}.{PREFIX}", mapped[name].nested)
            for column, name in self.fields.searched.items()
        }
        self.texts = list(self._texts.values())

    def text(self, column: str) -> Text:
        return self._texts[column]

    def value(self, column: str) -> Value:
        return self.fields.values[column]

    def document(self, hit: Mapping[str, Any]) -> Document:
        return self.fields.document(hit["_id"], hit.get("_source", {}))


def scopes_of(texts: Sequence[Text]) -> dict[tuple[str, ...], list[Text]]:
    """Group the fields by the nested objects that they lie in."""
    return {text.nested: [t for t in texts if t.nested == text.nested] for text in texts}


def within(nested: Sequence[str], query: dict[str, Any]) -> dict[str, Any]:
    """A document scores as its best inner object does."""
    for path in reversed(nested):
        query = {"nested": {"path": path, "query": query, "score_mode": "max"}}
    return query
