"""Working out a schema from all the documents, before any of them is indexed."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from wazn.engines.schema import Schema
from wazn.errors import WaznError
from wazn.fields import (
    DATE,
    DAY_FIRST,
    KEYWORD,
    KEYWORDS,
    NUMBER,
    STORED,
    flattened,
    is_blank,
    likely_type,
)
from wazn.limits import MAX_FIELDS, MAX_KEYWORD_LENGTH
from wazn.progress import log
from wazn.readers.records import TEXT, Document

_PROSE_LENGTH = MAX_KEYWORD_LENGTH // 2
"""Characters. Values that are longer on average are prose, which nobody filters by."""
_SURELY_KEYWORDS = 1000
"""After so many keywords, a field's other texts are not looked at. It only saves time."""
_MONTHS = 12


@dataclass
class _FieldSurvey:
    types: Counter[str] = field(default_factory=Counter)
    first_keyword: Any = None
    count: int = 0
    length: int = 0
    latest_day: int = 0
    """Among the dates that end in their year."""

    def see(self, value: Any) -> None:
        self.count += 1
        if isinstance(value, str):
            self.length += len(value)
        if isinstance(value, str) and self.types[KEYWORD] > _SURELY_KEYWORDS:
            self.types[KEYWORD] += 1
        elif not is_blank(value):
            self.types[found := likely_type(value)] += 1
            if found == KEYWORD and self.first_keyword is None:
                self.first_keyword = value
            if found == DATE and (date := DAY_FIRST.match(value.strip())):
                self.latest_day = max(self.latest_day, int(date[1]))

    def inferred(self, name: str) -> str:
        if STORED in self.types or self.length > _PROSE_LENGTH * self.count:
            return STORED
        if KEYWORDS in self.types:
            return KEYWORDS
        if len(self.types) == 1 and KEYWORD not in self.types:
            if 0 < self.latest_day <= _MONTHS:
                log.warning(
                    "the dates in %r are read with the day first, but could be either", name
                )
            return next(iter(self.types))
        odd = str(self.first_keyword or "")[:40]
        for other in (NUMBER, DATE):
            if self.types[other] > self.types.total() / 2:
                cause = f"{odd!r} is" if odd else "some of its values are"
                log.warning("the field %r holds keywords, as %s not a %s", name, cause, other)
        if DAY_FIRST.match(odd):
            log.warning(
                "the field %r holds keywords; write a date as 2024-03-31 or 31/03/2024", name
            )
        return KEYWORD


class Survey:
    """Watches documents go by. The types in `known` stay, unless `declared` replaces them."""

    def __init__(self, known: Schema, declared: Mapping[str, str]) -> None:
        self._known, self._declared = known, declared
        self._title_field, self._text_fields = known.title_field, dict.fromkeys(known.text_fields)
        self._values: dict[str, _FieldSurvey] = defaultdict(_FieldSurvey)
        self._empty: set[str] = set()

    def watching(self, documents: Iterable[Document]) -> Iterator[Document]:
        for document in documents:
            if document.title and not self._title_field:
                self._title_field = document.title_field
            for name, _ in document.sections or [(TEXT, 0)]:
                self._text_fields[name] = None
            for name, value in flattened(document.fields) if document.fields else ():
                if value is None or value in ("", []):
                    self._empty.add(name)
                else:
                    self._values[name].see(value)
            yield document

    def schema(self, *, saw_all: bool) -> Schema:
        """A new text field can be weighed only if every document is being indexed."""
        types = self._types()
        declared = tuple(dict.fromkeys([*self._known.declared, *self._declared]))
        names = self._known.id_field, self._title_field, tuple(self._text_fields)
        searched = Schema(*names).searched
        weighable = searched if len(searched) > 1 else ()
        return Schema(*names, weighable if saw_all else self._known.weighable, types, declared)

    def _types(self) -> dict[str, str]:
        types = dict(self._known.types)
        present = [*dict.fromkeys([*types, *self._values, *sorted(self._empty)])]
        for name in self._declared:
            if name not in present:
                raise WaznError(
                    f"no document has a field {name!r} to give a type; besides their id, title and"
                    f" text they have {', '.join(present[:MAX_FIELDS]) or 'no fields'}"
                )
        types |= self._declared
        left_out = []
        for name, values in self._values.items():
            if name in types:
                is_inferred = name not in self._declared and name not in self._known.declared
                if is_inferred and types[name] == KEYWORD and KEYWORDS in values.types:
                    types[name] = KEYWORDS
            elif len(types) < MAX_FIELDS:
                types[name] = values.inferred(name)
            else:
                left_out.append(name)
        if left_out:
            log.warning(
                "only %d fields can be filtered; %d more, such as %r, are only stored",
                *(MAX_FIELDS, len(left_out), left_out[0]),
            )
        return types
