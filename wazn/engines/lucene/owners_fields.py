"""The user's own fields, as wazn's searches and hits name them."""

import calendar
import math
from collections.abc import Iterator, Mapping, Sequence
from datetime import UTC, datetime, timedelta
from typing import Any, NamedTuple

from wazn.engines.lucene.live_index import Adoption
from wazn.errors import WaznError
from wazn.fields import DATE, date_parts, period_of
from wazn.query.request import Between, column_name
from wazn.readers.records import TEXT, TITLE, Document

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


class ValueField(NamedTuple):
    """A field to filter, sort or count by."""

    path: str
    """Where the server has it, which may be a sub-field."""
    type: str


class AdoptedFields:
    def __init__(self, record: Adoption, values: Mapping[str, ValueField]) -> None:
        self._title = record.title_field
        self._texts = [name for name in record.fields if name != self._title]
        self._types = {name: value.type for name, value in values.items()}
        self.searched = {column_name(name, TEXT): name for name in record.fields}
        self.values = {column_name(name, value.type): value for name, value in values.items()}

    def schema(self) -> dict[str, Any]:
        return {
            "title_field": self._title,
            "text_fields": self._texts,
            "weighable": list(self.searched.values()),
            "types": self._types,
        }

    def document(self, identifier: str, source: Mapping[str, Any]) -> Document:
        def text(name: str | None) -> str:
            return "\n".join(texts_at(source, name)) if name else ""

        texts = [*map(text, self._texts)]
        sections = tuple(zip(self._texts, map(len, texts), strict=True))
        others = {name: source[name] for name in source if name not in self.searched.values()}
        return Document(identifier, text(self._title), "\n".join(texts), others, sections)

    def source(self, document: Document) -> dict[str, Any]:
        if inner := [name for name in self.searched.values() if "." in name]:
            raise WaznError(
                f"wazn cannot write the inner field {inner[0]!r}; add documents with your own"
                " client, and the server indexes them for wazn too"
            )
        texts = document.texts()
        if not document.sections and len(self._texts) == 1:
            texts = {self._texts[0]: document.text}
        title = {self._title or document.title_field or TITLE: document.title}
        return {**document.fields, **{name: text for name, text in (title | texts).items() if text}}


def ends_of(condition: Between, field_type: str) -> dict[str, Any]:
    """Write a range as `gt`, `gte`, `lt` and `lte`, for a field of any precision."""
    ends: dict[str, Any] = {}
    if field_type == DATE:
        if condition.low is not None:
            ends["gte"] = _moment(math.ceil(condition.low))
        if condition.high is not None:
            ends["lt"] = _moment(math.floor(condition.high) + 1)
        return ends
    for sign, end, outward in (("gt", condition.low, -math.inf), ("lt", condition.high, math.inf)):
        if end is not None:
            # An open end comes as the next double, which a field of floats would round back.
            beyond = math.nextafter(end, outward)
            is_open = len(repr(beyond)) < len(repr(end))
            ends[sign if is_open else f"{sign}e"] = beyond if is_open else end
    return ends


def indexed_date(moment: str | int) -> float:
    """Turn a server's date, in ISO form or in milliseconds, into wazn's number for it."""
    if isinstance(moment, int):
        moment = (_EPOCH + timedelta(milliseconds=moment)).isoformat()
    return (period_of(moment) or (0.0,))[0]


def _moment(number: int) -> str:
    """wazn's numbers have room for days that no month has. Those stand for the next real one."""
    year, month, day, rest = date_parts(number)
    if year > datetime.max.year:
        return "9999-12-31T23:59:59.999Z"
    start = datetime(max(year, 1), max(month, 1), 1)
    days = calendar.monthrange(start.year, start.month)[1]
    if month and day:
        start += timedelta(days) if day > days else timedelta(day - 1, milliseconds=rest)
    return f"{start.isoformat(timespec='milliseconds')}Z"


def texts_at(value: Any, path: str) -> Iterator[str]:
    """A path may be written as objects, as a key with dots, or as a mix of both."""
    if isinstance(value, Sequence) and not isinstance(value, str):
        for item in value:
            yield from texts_at(item, path)
    elif isinstance(value, Mapping):
        for name, inner in value.items():
            if f"{path}.".startswith(f"{name}."):
                yield from texts_at(inner, path[len(name) + 1 :])
    elif value is not None and not path:
        yield str(value)
