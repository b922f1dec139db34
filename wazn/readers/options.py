"""How the user says what a file's fields are."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from wazn.errors import WaznError, check_range
from wazn.fields import FIELD_TYPES
from wazn.limits import MAX_RECORD_LENGTH
from wazn.values import listed


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """How to read documents, where wazn cannot tell by itself.

    Args:
        format: The files' format, such as `csv`. By default it is detected.
        encoding: The files' encoding, such as `cp1256`. By default it is detected.
        id_field: The field that identifies a document.
        text_fields: The name of the field to search, or a list of several names.
        title_field: The field that holds the title.
        field_types: Types by field name, in place of the inferred ones. A type is `keyword`,
            `keywords`, `number`, `date`, or `stored` for a field that is only returned.
        skip_bad: Whether to log a bad record and go on, instead of raising an error.
        record: What one document is: an XML element, the dotted path of a list in JSON, a
            table of a SQLite file, or a sheet of a workbook.
        columns: The names of the columns, in order, for a table that has no header.
        passages: The most words of a document. A longer one is split into passages.

    Raises:
        WaznError: If a type is unknown, or a number is out of range.

    Example:
        >>> reading = wazn.ReadOptions(text_fields="story", field_types={"zip": "keyword"})
        >>> wazn.index([{"story": "سوق", "zip": 11564}], "demo/zip", reading=reading).fields
        {'story': 'text', 'zip': 'keyword'}
    """

    format: str | None = None
    encoding: str | None = None
    id_field: str | None = None
    text_fields: Sequence[str] = ()
    title_field: str | None = None
    field_types: Mapping[str, str] = field(default_factory=dict, hash=False)
    skip_bad: bool = False
    record: str | None = None
    columns: Sequence[str] = ()
    passages: int | None = None

    def __post_init__(self) -> None:
        for name in ("text_fields", "columns"):
            if not isinstance(value := getattr(self, name), list | tuple):
                object.__setattr__(self, name, tuple(listed(value)))
        if len(set(self.columns)) < len(self.columns):
            raise WaznError("two columns have the same name")
        if self.passages is not None:
            check_range("passages", self.passages, 1, MAX_RECORD_LENGTH)
        check_field_types(self.field_types)


def check_field_types(field_types: Mapping[str, str]) -> None:
    if not isinstance(field_types, Mapping):
        raise WaznError('field_types must map names to types, as in {"year": "number"}')
    for name, field_type in field_types.items():
        if field_type not in FIELD_TYPES:
            raise WaznError(
                f"unknown type {field_type!r} for the field {name!r};"
                f" choose from {', '.join(FIELD_TYPES)}"
            )


class Wanted(NamedTuple):
    """What a format's reader is told about the documents to look for."""

    options: ReadOptions
    text_names: Sequence[str]
    """A record has a field with one of these names."""
    is_alone: bool
    """Whether the file is the whole collection, and so unlikely to be a single document."""
