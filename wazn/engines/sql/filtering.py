"""Filtering, sorting and counting a table's matching rows in the process."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any

from wazn.analyzer.collation import collation_key
from wazn.fields import STORED, flattened, indexed_value
from wazn.query.request import ID_COLUMN, AnyOf, Between, Filter, Search, Sort, column_name

Values = Mapping[str, Sequence[Any]]
"""A row's values in each column."""


def wanted_columns(search: Search) -> set[str]:
    return {part.column for part in (*search.filters, *search.facets, search.sort) if part}


def filtered_page(
    search: Search, schema: Mapping[str, Any], rows: Mapping[int, tuple[str, Mapping[str, Any]]]
) -> tuple[int, list[int], list[list[tuple[Any, int]]]]:
    """Return how many rows pass, the page of them, and the facets.

    `rows` has each row's id and fields by a number, with the best match first.
    """
    columns = wanted_columns(search)
    types = {
        name: (column_name(name, kind), kind)
        for name, kind in schema.get("types", {}).items()
        if kind != STORED and column_name(name, kind) in columns
    }

    def indexed(fields: Mapping[str, Any]) -> Iterator[tuple[str, Sequence[Any]]]:
        for name, value in flattened(fields):
            with suppress(KeyError, ValueError):  # A value of another type counts as missing.
                column, kind = types[name]
                found = indexed_value(value, kind, declared=name in schema["declared"])
                if found is not None:
                    yield column, found if isinstance(found, list) else [found]

    values = {n: {ID_COLUMN: [key], **dict(indexed(fields))} for n, (key, fields) in rows.items()}
    passing = [n for n in rows if all(_meets(values[n], f) for f in search.filters)]
    facets = [
        list(Counter(value for n in passing for value in values[n].get(column, ())).items())
        for column, _ in search.facets
    ]
    page = _ordered(passing, values, search.sort)[search.offset : search.offset + search.k]
    return len(passing), page, facets


def _meets(values: Values, condition: Filter) -> bool:
    held = values.get(condition.column, ())
    if isinstance(condition, AnyOf):
        held = [value for value in held if value in condition.keywords]
    elif isinstance(condition, Between):
        low, high = condition.low, condition.high
        held = [x for x in held if (low is None or x >= low) and (high is None or x <= high)]
    return bool(held) != condition.negated


def _ordered(docs: list[int], values: Mapping[int, Values], sort: Sort | None) -> list[int]:
    if sort is None:
        return docs
    having = [doc for doc in docs if sort.column in values[doc]]
    key = collation_key(sort.lang) if sort.lang else lambda value: value
    having.sort(key=lambda doc: key(values[doc][sort.column][0]), reverse=sort.descending)
    return having + [doc for doc in docs if sort.column not in values[doc]]
