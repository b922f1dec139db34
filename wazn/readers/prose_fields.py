"""Choosing the fields to search, in records that have none with a usual name."""

import re
import shlex
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain, islice, takewhile
from typing import Any

from wazn.readers.records import Record, Roles, find_field, find_path
from wazn.readers.roles import ID_NAMES, TEXT_NAMES, TITLE_NAMES

HEADING_NAMES = ("name", "heading", "subject", "اسم", "الاسم", "نام")
SAMPLED = 50
"""Records that show what each field holds."""
_PROSE, _NAME = 3, 1
"""The mean words of a value of prose, and of one that serves if no field has prose."""
_MUCH, _COPY = 0.1, 0.8
"""A field needs this share of the richest one's words, and repeats others if they have so many."""
_DISTINCT = 0.8
"""A field with another value in more than this share of the records names them."""
_AMOUNT = re.compile(r"\s*\d[\W\d]*\S*\s*")
_WORD = re.compile(r"[^\W\d_]{2,}")
_NO_PROSE = re.compile(r"\s*(\w+://|/|www\.)\S*\s*|\S+@\S+")
_TAG = re.compile(r"</\w+>")


def texts_in(value: Any, path: tuple[str, ...] = ()) -> Iterator[tuple[tuple[str, ...], str]]:
    """Yield each string inside a value, with the keys that lead to it. Addresses are left out."""
    if isinstance(value, Mapping):
        for name, inner in value.items():
            yield from texts_in(inner, (*path, str(name)))
    elif isinstance(value, list):
        for inner in value:
            yield from texts_in(inner, path)
    elif isinstance(value, str) and not _NO_PROSE.fullmatch(value):
        yield path, value


def words_in(text: str) -> list[str]:
    return _WORD.findall(text)


def with_text_fields(records: Iterable[Record], names: Sequence[str]) -> Iterator[Record]:
    """Name the fields that hold prose, unless the first records have a field of `names`."""
    records = iter(records)
    sample: list[Record] = []
    for record in islice(records, SAMPLED):
        sample.append(record)
        if record.roles or any(find_path(record.fields, name) for name in names):
            yield from chain(sample, records)
            return
    chosen, others = _prose_fields([record.fields for record in sample if not record.problem])
    for record in chain(sample, records):
        if chosen:
            absent = {name: "" for name in chosen if not find_path(record.fields, name)}
            yield record._replace(
                fields={**record.fields, **absent}, roles=Roles(text_fields=chosen)
            )
        elif others and not record.problem:
            flags = ", or ".join(f"--text-field {shlex.quote(name)}" for name in others[:6])
            yield record._replace(
                problem=f"no {names[0]!r} field, and no other is clearly prose; give {flags}"
            )
        else:
            yield record


def _prose_fields(sample: Sequence[Mapping[str, Any]]) -> tuple[list[str], list[str]]:
    """Return the fields to search, and those that could be meant if there are none."""
    values: dict[str, list[str]] = defaultdict(list)
    for path, text in texts_in(list(sample)):
        values[".".join(path)].append(text)
    words = {name: words_in(" ".join(texts)) for name, texts in values.items()}
    worded = [name for name in words if words[name] and name != find_field(words, ID_NAMES)]
    native = [name for name in worded if not "".join(words[name]).isascii()] or worded
    untitled = [name for name in native if name != find_field(words, TITLE_NAMES)]

    def having(least: int, among: Iterable[str]) -> list[str]:
        # A column of labels repeats a few values.
        varied = (name for name in among if 3 * len({*values[name]}) > len(values[name]))
        return [name for name in varied if len(words[name]) >= least * len(values[name])]

    # A price has a word too, which is its currency.
    unpriced = (name for name in native if not all(map(_AMOUNT.fullmatch, values[name])))
    names = [name for name in having(_NAME, unpriced) if not "".join(words[name]).isascii()]
    if not (prose := having(_PROSE, untitled) or having(_PROSE, native)):
        return (names, []) if len(names) == 1 else ([], worded)
    richest, seen, chosen = max(len(words[name]) for name in prose), set[str](), set[str]()

    def preference(name: str) -> tuple[bool, bool, int]:
        is_usual = find_field([name.rpartition(".")[2]], TEXT_NAMES) is not None
        return bool(_TAG.search(values[name][0])), not is_usual, -len(words[name])

    for name in sorted(prose, key=preference):
        plain = words_in(re.sub("<[^<>]*>", " ", " ".join(values[name])))
        is_copy = "." in name and sum(map(seen.__contains__, plain)) > _COPY * len(plain)
        if not is_copy and ("." not in name or len(plain) >= _MUCH * richest):
            chosen.add(name)
            seen.update(plain)
    # A short heading is called so or stands before its prose, and is another in each record.
    before = takewhile(lambda name: name not in chosen, values) if len(sample) > 1 else ()
    for name in [find_field(values, HEADING_NAMES) or "", *before]:
        if name in names and name in untitled and len({*values[name]}) > _DISTINCT * len(sample):
            chosen.add(name)
            break
    return [name for name in values if name in chosen], []
