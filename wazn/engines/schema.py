"""An index's fields: their names and types, and the columns that hold them in an engine."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

from wazn.engines.protocol import Entry, Layout
from wazn.fields import DATE, KEYWORD, KEYWORDS, NUMBER, STORED, Indexed, flattened, indexed_value
from wazn.progress import log
from wazn.query.request import column_name
from wazn.readers.records import TEXT, Document, Roles


@dataclass(frozen=True)
class Schema:
    id_field: str | None = None
    title_field: str | None = None
    text_fields: tuple[str, ...] = ()
    weighable: tuple[str, ...] = ()
    """The title and text fields that every document has indexed by themselves too."""
    types: Mapping[str, str] = field(default_factory=dict)
    """The type of each other field."""
    declared: tuple[str, ...] = ()
    """The fields whose types the user gave. The others' were inferred."""

    def to_json(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> "Schema":
        parts: dict[str, Any] = {
            name: tuple(part) if isinstance(part, list) else part for name, part in stored.items()
        }
        return cls(**parts)

    @property
    def searched(self) -> tuple[str, ...]:
        title = (self.title_field,) if self.title_field else ()
        return tuple(dict.fromkeys(title + self.text_fields))

    @property
    def roles(self) -> Roles:
        return Roles(self.id_field, self.title_field, self.text_fields)

    @property
    def declared_types(self) -> dict[str, str]:
        return {name: self.types[name] for name in self.declared}

    def column(self, name: str) -> str:
        return column_name(name, self.types[name])

    def layout(self, levels: tuple[str, ...]) -> Layout:
        def columns(*types: str) -> tuple[str, ...]:
            return tuple(self.column(name) for name in self.types if self.types[name] in types)

        texts = tuple(column_name(name, TEXT) for name in self.weighable)
        return Layout(levels, texts, columns(KEYWORD, KEYWORDS), columns(NUMBER, DATE))

    def entries(self, documents: Iterable[Document]) -> Iterator[Entry]:
        text_columns = {name: column_name(name, TEXT) for name in self.weighable}
        columns = {name: self.column(name) for name in self.types if self.types[name] != STORED}
        misfits: set[str] = set()

        def texts(document: Document) -> dict[str, str]:
            named = {self.title_field: document.title} | document.texts()
            return {column: named[name] for name, column in text_columns.items() if named.get(name)}

        def values(document: Document) -> Iterator[tuple[str, Indexed]]:
            for name, value in flattened(document.fields):
                if name not in columns:
                    continue
                try:
                    indexed = indexed_value(value, self.types[name], declared=name in self.declared)
                except ValueError:
                    if name not in misfits:
                        misfits.add(name)
                        _warn_of_misfit(document.id, name, value, self.types[name])
                else:
                    if indexed is not None:
                        yield columns[name], indexed

        for document in documents:
            yield Entry(
                document,
                texts(document) if text_columns else {},
                dict(values(document)) if columns else {},
            )


def _warn_of_misfit(identifier: str, name: str, value: object, field_type: str) -> None:
    log.warning(
        "the field %r of %r holds %r, which is not a %s; such a value is stored, but filters take"
        " it as missing (`wazn relearn --field-type %s=keyword` changes the type)",
        *(name, identifier, str(value)[:40], field_type, name),
    )
