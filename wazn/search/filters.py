"""What a user writes about fields in a search, as an engine takes it. A value is only ever data."""

import math
import re
from collections.abc import Mapping, Sequence
from itertools import accumulate, chain
from typing import Any

from wazn.engines.schema import Schema
from wazn.errors import WaznError, check_range
from wazn.fields import DATE, KEYWORD, KEYWORDS, NUMBER, STORED, keyword_of, number_of, period_of
from wazn.limits import MAX_FACET_VALUES, MAX_FILTERS
from wazn.query.request import AnyOf, Between, Exists, Facet, Filter, Sort, column_name
from wazn.readers.records import TEXT, TITLE, find_field
from wazn.values import listed, plain_value

Filters = str | Sequence[str | Sequence[str]] | Mapping[str, Any] | None
Boosts = str | Sequence[str] | Mapping[str, float] | None

FACET_VALUES = 20
"""As many as fit a side bar."""
_MAX_BOOST = 1000
"""Beyond it, the other fields' scores are lost in the rounding of an engine's 32-bit floats."""
_COMPARISON = re.compile(r"\s*(!=|<=|>=|=|<|>)(.*)", re.DOTALL)
_EXAMPLES = {NUMBER: "12.5", DATE: "2024-03-31, 2024-03 or 2024-03-31T09:30"}


def filters_of(schema: Schema, given: Filters) -> list[Filter]:
    if isinstance(given, Mapping):
        values = ((_usable(schema, str(name)), plain_value(one)) for name, one in given.items())
        groups = [
            [_equal(schema, name, one) for one in value]
            if value and isinstance(value, list) and schema.types[name] in (NUMBER, DATE)
            else [_equal(schema, name, value)]
            for name, value in values
        ]
    else:
        groups = [[_parsed(schema, str(x)) for x in listed(one) or [""]] for one in listed(given)]
    conditions = [condition for group in groups for condition in _either(group)]
    if len(conditions) > MAX_FILTERS:
        raise WaznError(f"a search takes at most {MAX_FILTERS} filters")
    return conditions


def sort_of(schema: Schema, given: str, lang: str | None = None) -> Sort:
    if not isinstance(given, str):
        raise WaznError('sort takes one field, as in "date" or "date:desc"')
    name, order = _with_ending(schema, given)
    if order.lower() not in ("", "asc", "desc"):
        raise WaznError(f"the order of a sort must be asc or desc, not {order!r}")
    if schema.types[name] == KEYWORDS:
        raise WaznError(f"cannot sort by {name!r}, as a document may have several of its keywords")
    is_keyword = schema.types[name] == KEYWORD
    return Sort(schema.column(name), order.lower() == "desc", lang if is_keyword else None)


def facets_of(schema: Schema, given: str | Sequence[str] | None) -> dict[str, Facet]:
    facets = {}
    for request in listed(given):
        name, size = _with_ending(schema, str(request))
        if size and not (size.isdecimal() and len(size) < 10):
            raise WaznError(f"a facet is written FIELD or FIELD:N, not {request!r}")
        check_range("a facet's size", int(size or FACET_VALUES), 1, MAX_FACET_VALUES)
        facets[name] = Facet(schema.column(name), int(size or FACET_VALUES))
    return facets


def field_weights(schema: Schema, given: Boosts) -> tuple[float, dict[str, float]]:
    """Return the least of the text fields' weights, and what each column has beyond it."""
    weights = dict.fromkeys(schema.searched, 1.0)
    pairs = given.items() if isinstance(given, Mapping) else map(_boost_pair, listed(given))
    for name, written in pairs:
        weight = number_of(plain_value(written))
        if weight is None or not 0 <= weight <= _MAX_BOOST:
            raise WaznError(
                f"the boost of {name!r} must be a number from 0 to {_MAX_BOOST}, not {written!r}"
            )
        weights |= dict.fromkeys(_text_fields(schema, str(name)), weight)
    least = min(weights.values(), default=1.0)
    extras = {name: weight - least for name, weight in weights.items() if weight > least}
    if new := [name for name in extras if name not in schema.weighable]:
        raise WaznError(f"to weigh {new[0]!r} against fields added later, run `wazn relearn`")
    return least, {column_name(name, TEXT): extra for name, extra in extras.items()}


def _boost_pair(written: object) -> tuple[str, str]:
    name, sign, weight = str(written).rpartition("=")
    if not sign:
        raise WaznError(f"a boost is written FIELD=N, not {written!r}")
    return name.strip(), weight


def _text_fields(schema: Schema, name: str) -> Sequence[str]:
    """A hit calls them `title` and `text`, whatever the source did, so those names work too."""
    if found := find_field(schema.searched, [name]):
        return [found]
    if name == TITLE and schema.title_field:
        return [schema.title_field]
    if name == TEXT:
        return schema.text_fields
    raise WaznError(f"cannot boost {name!r}; the text fields are {', '.join(schema.searched)}")


def _usable(schema: Schema, written: str) -> str:
    """Return the name of a field that can be filtered, sorted and counted."""
    name = find_field(schema.types, [written])
    if name is not None and schema.types[name] != STORED:
        return name
    if name is not None:
        raise WaznError(
            f"the field {name!r} is only stored; `wazn relearn --field-type {name}=keyword`"
            " makes it one to filter by"
        )
    usable = ", ".join(f"{name} ({kind})" for name, kind in schema.types.items() if kind != STORED)
    is_text = written in schema.searched
    problem = f"{written!r} is searched as text" if is_text else f"unknown field {written!r}"
    raise WaznError(
        f"{problem}; the fields to filter, sort and count by are {usable}"
        if usable
        else f"{problem}; this index has no fields to filter, sort or count by"
    )


def _with_ending(schema: Schema, written: str) -> tuple[str, str]:
    name, colon, ending = written.rpartition(":")
    if not colon or written in schema.types:
        name, ending = written, ""
    return _usable(schema, name.strip()), ending.strip()


def _either(conditions: Sequence[Filter]) -> list[Filter]:
    """Join values of one field as either-or. Several ranges are one range less its gaps."""
    first, *others = conditions
    alike = [c for c in conditions if not c.negated and c.column == first.column]
    if not others:
        return [first]
    if len(keywords := [c.keywords for c in alike if isinstance(c, AnyOf)]) == len(conditions):
        return [AnyOf(first.column, [*chain(*keywords)])]
    ranges = (c for c in alike if isinstance(c, Between))
    spans = sorted(
        (low, high) for _, low, high, _ in ranges if low is not None and high is not None
    )
    if len(spans) < len(conditions):
        raise WaznError("only values of one field can be joined as either-or")
    ends = [*accumulate((high for _, high in spans), max)]
    gaps = (
        Between(first.column, math.nextafter(end, low), math.nextafter(low, end), negated=True)
        for end, (low, _) in zip(ends, spans[1:], strict=False)
        if end < low
    )
    return [Between(first.column, spans[0][0], ends[-1]), *gaps]


def _parsed(schema: Schema, expression: str) -> Filter:
    """A field's name may itself hold a sign, so the known names are tried first."""
    known = (name for name in schema.types if expression.startswith(name))
    tries = (_COMPARISON.match(expression, len(name)) for name in sorted(known, key=len)[::-1])
    if not (found := next(filter(None, tries), None) or _COMPARISON.search(expression)):
        raise WaznError(
            f"a filter is written FIELD=VALUE, or with != < <= > >=, not {expression[:60]!r}"
        )
    name, (sign, value) = _usable(schema, expression[: found.start()]), found.groups()
    if sign in ("=", "!="):
        condition = _equal(schema, name, value)
        return condition._replace(negated=condition.negated != (sign == "!="))
    if schema.types[name] not in (NUMBER, DATE):
        raise WaznError(
            f"the field {name!r} holds keywords, which take only = and !=;"
            f" `wazn relearn --field-type {name}=TYPE` can make it a number or a date"
        )
    first, last = _span(schema, name, value)
    ends = {
        "<": (None, math.nextafter(first, -math.inf)),
        "<=": (None, last),
        ">": (math.nextafter(last, math.inf), None),
        ">=": (first, None),
    }
    return Between(schema.column(name), *ends[sign])


def _equal(schema: Schema, name: str, value: Any) -> Filter:
    column = schema.column(name)
    if isinstance(value, dict):
        raise WaznError(f'a range is written as text, as in filter=["{name}>=1", "{name}<5"]')
    if not isinstance(value, list) and not keyword_of(value):
        return Exists(column, negated=True)
    if schema.types[name] in (NUMBER, DATE):
        return Between(column, *_span(schema, name, value))
    keywords = [keyword_of(item) for item in listed(value)]
    check_range("the number of a filter's values", len(keywords), 0, MAX_FACET_VALUES)
    return AnyOf(column, keywords)


def _span(schema: Schema, name: str, value: Any) -> tuple[float, float]:
    """Return the least and the greatest number that a value stands for. A month has many."""
    field_type = schema.types[name]
    if field_type == DATE and (period := period_of(value)):
        return period
    if field_type == NUMBER and (number := number_of(value)) is not None:
        return number, number
    raise WaznError(
        f"the field {name!r} holds {field_type}s such as {_EXAMPLES[field_type]},"
        f" not {str(value)[:40]!r}"
    )
