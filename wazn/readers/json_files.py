"""JSON as it is exported: reading one value at a time, and finding the records among them."""

import html
import json
import re
import shlex
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import chain, islice
from operator import ne
from typing import Any, NamedTuple

from wazn.errors import WaznError
from wazn.fields import flattened
from wazn.limits import MAX_JSON_DEPTH, MAX_RECORD_LENGTH
from wazn.progress import log
from wazn.readers.nesting import KeyPath, levels_of, record_path
from wazn.readers.options import Wanted
from wazn.readers.prose_fields import HEADING_NAMES, texts_in
from wazn.readers.records import TITLE, Record, find_field, find_path
from wazn.readers.roles import TITLE_NAMES
from wazn.readers.streams import Input

TOO_DEEP = f"JSON is nested over {MAX_JSON_DEPTH} levels deep"
_BLOCK = 1 << 20
"""Characters read at once: many records, yet little memory."""
_MOST_OPENED = 5
"""Levels of lists and objects around the records. Each costs a failed try at the whole."""
_BETWEEN = re.compile(r"(?:[\s,\ufeff]+|(?:#|//|```).*\n|```\Z)*+")
_SLIP = re.compile(r'("(?:[^"\\]++|\\.?)*+"?)|,(?=\s*+[\]}])|//.*(?=\n)')
"""A string, or what people add to JSON outside one: a last comma or a comment."""
_DECODER = json.JSONDecoder(strict=False, parse_constant=lambda _: None)
_ACTIONS = ("index", "create", "update", "delete")
_NOTICES = ("delete", "limit", "scrub_geo", "status_withheld", "user_withheld", "warning")
"""The lines of Twitter's stream that are no tweets."""
_PROSE_WORDS = 8
"""An object with so long a text of its own is a record, though its field has an unusual name."""
_VALUES_SURVEYED = 5
"""Each may be a whole file's worth of records."""
_SHOWN_FIELDS = 12
"""As many as fit in a message."""


class JsonValue(NamedTuple):
    line: int
    value: Any
    problem: str | None = None
    path: tuple[str, ...] = ()
    """The keys that lead to it."""
    is_listed: bool = True
    """Whether it is a line or an item of a list, and not a member of an object."""


def json_values(source: Input) -> Iterator[JsonValue]:
    head = source.text_head().replace("\r", "\n").replace("\n\n", "\n")
    first, *rest = head[_BETWEEN.match(head).end() :].split("\n", 2)  # type: ignore[union-attr]
    # The second line tells too, so that a broken first one can be skipped.
    if (
        first.startswith("[")
        or not any(map(_is_an_object, [first, *rest[:1]]))
        or first.rstrip().endswith("[")
    ):
        return _Scanner(source).values()
    return _lines(source)


def _is_an_object(line: str) -> bool:
    with suppress(ValueError, RecursionError):
        return isinstance(_DECODER.decode(line), dict)
    return False


def _lines(source: Input) -> Iterator[JsonValue]:
    for line in source.lines():
        if line and not _BETWEEN.fullmatch(line):
            try:
                yield JsonValue(source.line, _decoded_line(line))
            except (ValueError, RecursionError) as error:
                yield JsonValue(source.line, None, _cause(error))


def _decoded_line(line: str) -> Any:
    try:
        return _DECODER.decode(line)
    except ValueError:
        return _DECODER.decode(_mended(line + "\n").rstrip().removesuffix(","))


def _mended(text: str) -> str:
    return _SLIP.sub(lambda found: found[1] or " " * len(found[0]), text)


class _Scanner:
    def __init__(self, source: Input) -> None:
        self._source, self._text, self._buffer, self._at = source, source.text(), "", 0
        source.line = 1

    def values(self) -> Iterator[JsonValue]:
        while first := self._peek():
            yield from self._parts((), 0) if first == "[" else self._whole((), 0, is_listed=True)

    def _whole(self, path: tuple[str, ...], depth: int, *, is_listed: bool) -> Iterator[JsonValue]:
        line, value = self._source.line, self._decoded(may_fail=depth < _MOST_OPENED)
        yield from (
            [JsonValue(line, value[0], None, path, is_listed)]
            if value
            else self._parts(path, depth)
        )

    def _parts(self, path: tuple[str, ...], depth: int) -> Iterator[JsonValue]:
        is_list = self._peek() == "["
        self._at += 1
        while (first := self._peek()) != ("]" if is_list else "}"):
            if not first:
                raise self._source.error(
                    f"the JSON {'array' if is_list else 'object'} is never closed"
                )
            if is_list:
                yield from self._whole(path, depth + 1, is_listed=True)
                continue
            (key,) = self._decoded(may_fail=False)
            if self._peek() != ":" or not isinstance(key, str):
                raise self._source.error("not valid JSON (Expecting a name and ':')")
            self._at += 1
            if self._peek() == "[":
                yield from self._parts((*path, key), depth + 1)
            else:
                yield from self._whole((*path, key), depth + 1, is_listed=False)
        self._at += 1

    def _peek(self) -> str:
        """Pass over what stands between values, and return the next character."""
        skipped = 0
        while True:
            end = _BETWEEN.match(self._buffer, self._at).end()  # type: ignore[union-attr]
            self._source.check_length(skipped := skipped + end - self._at)
            self._move_to(end)
            if end < len(self._buffer) or not self._read():
                return self._buffer[self._at : self._at + 1]

    def _decoded(self, *, may_fail: bool) -> tuple[Any, ...]:
        """Return the next value in a tuple, which is empty if the value is too long to hold."""
        while True:
            try:
                value, end = _DECODER.raw_decode(self._buffer, self._at)
            except (ValueError, RecursionError) as error:
                rest, at = self._buffer[self._at :], getattr(error, "pos", self._at)
                if (
                    self._buffer[at : at + 1] in (",", "]", "}", "/")
                    and (mended := _mended(rest)) != rest
                ):
                    self._buffer, self._at = mended, 0
                    continue
                length = len(rest)
                if length > MAX_RECORD_LENGTH and may_fail and self._buffer[self._at] in "[{":
                    return ()
                self._source.check_length(length)
                # The value may only be cut off by the end of the buffer.
                if isinstance(error, RecursionError) or not self._read():
                    lines = self._buffer.count("\n", self._at, getattr(error, "pos", 0))
                    raise self._source.error(_cause(error), self._source.line + lines) from None
                continue
            if len(self._buffer) - end > 2 or not self._read():  # A number may go on.
                self._move_to(end)
                return (value,)

    def _move_to(self, end: int) -> None:
        self._source.line += self._buffer.count("\n", self._at, end)
        self._at = end

    def _read(self) -> bool:
        if more := self._text.read(max(_BLOCK, len(self._buffer) - self._at)):
            self._buffer, self._at = self._buffer[self._at :] + more, 0
        return bool(more)


def is_too_deep(value: dict[str, Any] | list[Any]) -> bool:
    level: list[Any] = [value]
    for _ in range(MAX_JSON_DEPTH):
        level = [
            child
            for parent in level
            for child in (parent.values() if isinstance(parent, dict) else parent)
            if isinstance(child, dict | list)
        ]
        if not level:
            return False
    return True


def _cause(error: Exception) -> str:
    if isinstance(error, RecursionError):
        return TOO_DEEP
    return f"not valid JSON ({getattr(error, 'msg', error)})"


def documents(source: Input, wanted: Wanted) -> Iterator[Record]:
    names = wanted.text_names
    place = wanted.options.record
    values = _joined(source, json_values(source))
    finder = _Finder(source, names, place)
    if not (place or wanted.options.text_fields):
        first = list(islice(values, _VALUES_SURVEYED))
        sound = [v for v in first if isinstance(v.value, dict | list) and not is_too_deep(v.value)]
        levels = levels_of((v.path, v.value) for v in sound)
        found = record_path(levels, names, is_alone=wanted.is_alone)
        finder, values = _Finder(source, names, ".".join(found or ()) or None), chain(first, values)
        finder.path = () if found == () else None
        finder.sample = (found, {*levels[found][0]}) if found else None
    return _records(finder, values)


def json_records(source: Input, names: Sequence[str], place: str | None = None) -> Iterator[Record]:
    """The records are the objects with one of `names`, or else those at the dotted `place`."""
    return _records(_Finder(source, names, place), _joined(source, json_values(source)))


def _records(finder: "_Finder", values: Iterable[JsonValue]) -> Iterator[Record]:
    for value in values:
        if value.problem:
            yield Record(value.line, {}, value.problem)
        elif isinstance(value.value, dict | list) and is_too_deep(value.value):
            yield Record(value.line, {}, TOO_DEEP)
        else:
            yield from finder.records_in(value)
    finder.check_found()


class _Finder:
    """The first record settles the path of all. Like records may lie under other keys beside it."""

    def __init__(self, source: Input, names: Sequence[str], place: str | None) -> None:
        self._source, self._names, self._place = source, names, place
        self.path: KeyPath | None = None
        self.sample: tuple[KeyPath, set[str]] | None = None
        """A record's path and the names of its fields, unless the user has chosen the path."""
        self._passed: dict[KeyPath, Record] = {}
        """For each path, the first object there that had no text, while none is settled."""

    def records_in(self, value: JsonValue) -> Iterator[Record]:
        if self.path != () and (found := list(self._inside(*value[:2], *value[3:]))):
            yield from found
        elif not value.path and (
            self.path == () or not (self.path or self._place or self._has_lists)
        ):
            self.path = ()
            yield self._record(value.line, value.value)

    @property
    def _has_lists(self) -> bool:
        return bool(self._passed.keys() - {()})

    def check_found(self) -> None:
        if self.path is not None or not self._passed:
            return
        lists = "; ".join(
            f"{'.'.join(path) or 'the top'} has {', '.join(_names_in(record))}"
            for path, record in list(self._passed.items())[:5]
        )
        cause = f"no list at {self._place!r}" if self._place else f"no {self._names[0]!r} field"
        path, record = max(self._passed.items(), key=lambda one: len(one[0]))
        name = max(texts_in(record.fields), key=lambda one: len(one[1]), default=(("NAME",), ""))[0]
        flags = ["--record", ".".join(path)] * bool(path) + ["--text-field", ".".join(name)]
        raise WaznError(f"{self._source.name} has {cause}: {lists}; try {shlex.join(flags)}")

    def _inside(self, line: int, value: Any, path: KeyPath, is_listed: bool) -> Iterator[Record]:
        if isinstance(value, list) and path:
            for item in value:
                yield from self._inside(line, item, path, True)
        elif is_listed and path == self.path:
            yield self._record(line, value)
        elif is_listed and self.sample and self._is_beside_sample(path, value):
            yield from self._settled(line, value, self.sample[0])
        elif isinstance(value, dict) and (rows := self._keyed(value)):
            for row in rows:
                yield from self._inside(line, row, path, True)
        elif isinstance(value, dict):
            fields = _unwrapped(value)
            has_text = any(find_path(fields, name) for name in self._names)
            if (
                ".".join(path) == self._place
                if self._place
                else has_text and (is_listed or path == ("data",))
            ):
                yield from self._settled(line, value, path)
                return
            if self.path is None and is_listed and len(self._passed) < 100:
                self._passed.setdefault(path, Record(line, fields))
            if self._place or not (is_listed and _has_prose(value)):
                # The name of the whole file would be the same on every record.
                names = (*TITLE_NAMES, *HEADING_NAMES) if path and is_listed else TITLE_NAMES
                title = value.get(find_field(value, names) or "")
                has_parts = sum(isinstance(inner, list | dict) for inner in value.values()) > 1
                for key, inner in value.items():
                    found = self._inside(line, inner, (*path, key), False)
                    heading = key if has_parts and _is_a_heading(key) else title
                    yield from (_with_title(record, heading) for record in found)

    def _is_beside_sample(self, path: KeyPath, value: Any) -> bool:
        own_path, names = self.sample or ((), set())
        is_beside = len(path) == len(own_path) and sum(map(ne, path, own_path)) <= 1
        return is_beside and isinstance(value, dict) and len(names & {*value}) > len(names) / 2

    def _keyed(self, value: dict[str, Any]) -> list[dict[str, Any]]:
        """Read an object of records by their ids, or of columns as pandas writes it by default."""
        if len(value) < 2 or not all(isinstance(inner, dict) for inner in value.values()):
            return []
        if (name := find_field(value, self._names)) and all(map(str.isdigit, value[name])):
            return [{n: column.get(row) for n, column in value.items()} for row in value[name]]
        are_records = all(find_field(inner, self._names) for inner in value.values())
        return [_named(inner, key) for key, inner in value.items()] if are_records else []

    def _settled(self, line: int, value: Any, path: KeyPath) -> Iterator[Record]:
        if self.path not in (None, path):
            first, second = (".".join(keys) or "the top" for keys in (self.path or (), path))
            raise self._source.error(
                f"there are texts under both {first!r} and {second!r}; choose with --record", line
            )
        if self.path is None and (earlier := self._passed.get(path)):
            yield earlier
        self.path = path
        self.sample = self.sample or (None if self._place else (path, {*value}))
        yield self._record(line, value)

    def _record(self, line: int, value: Any) -> Record:
        if not isinstance(value, dict):
            return Record(line, {}, "expected a JSON object")
        unit = f"an object under {'.'.join(self.path)!r}" if self.path else ""
        return Record(line, _unwrapped(value), None, unit)


def _with_title(record: Record, title: object) -> Record:
    """A nested record keeps the title of what it lies in."""
    if record.problem or not isinstance(title, str) or find_field(record.fields, TITLE_NAMES):
        return record
    return record._replace(fields={TITLE: title, **record.fields})


def _is_a_heading(key: str) -> bool:
    """A program's own names are in Latin letters, and have no spaces."""
    return any(letter == " " or (letter.isalpha() and not letter.isascii()) for letter in key)


def _named(fields: dict[str, Any], key: str) -> dict[str, Any]:
    is_title = _is_a_heading(key) and not find_field(fields, TITLE_NAMES)
    return {"id": key, **({TITLE: key} if is_title else {}), **fields}


def _names_in(record: Record) -> list[str]:
    return [name for name, _ in flattened(record.fields)][:_SHOWN_FIELDS]


def _has_prose(fields: dict[str, Any]) -> bool:
    texts = (value for value in fields.values() if isinstance(value, str) and not value.isascii())
    return any(text.count(" ") >= _PROSE_WORDS for text in texts)


def _joined(source: Input, values: Iterator[JsonValue]) -> Iterator[JsonValue]:
    """Join each action of a bulk file to the line after it, and drop a stream's notices."""
    notices = 0
    for value in values:
        fields = value.value
        if not (isinstance(fields, dict) and len(fields) == 1 and not value.path):
            yield value
            continue
        ((name, inner),) = fields.items()
        is_action = name in _ACTIONS and isinstance(inner, dict)
        if is_action and name in ("index", "create"):
            body = next(values, JsonValue(value.line, None, "no document follows this action"))
            is_object = isinstance(body.value, dict)
            yield (
                body._replace(value={"_id": inner.get("_id"), "_source": body.value})
                if is_object
                else body
            )
        elif is_action and "_id" in inner:
            if name == "update":
                next(values, None)
            yield JsonValue(value.line, None, f"a bulk file's {name!r} is no document")
        elif name in _NOTICES and isinstance(inner, dict):
            notices += 1
        else:
            yield value
    if notices:
        log.info("Left out %s notices of %s that are no tweets", f"{notices:,}", source.name)


def _unwrapped(fields: dict[str, Any]) -> dict[str, Any]:
    if isinstance(inner := fields.get("_source"), dict) and all(
        key[:1] == "_" or key in ("sort", "fields", "highlight", "found") for key in fields
    ):
        return inner if fields.get("_id") is None else {**inner, "_id": fields["_id"]}
    if isinstance(tweet := fields.get("tweet"), dict) and len(fields) == 1:
        fields = tweet
    if ("id_str" in fields or "note_tweet" in fields) and (text := _tweet_text(fields)):
        rest = {
            name: value for name, value in fields.items() if name != "full_text" or "text" in fields
        }
        exact_id = {"id": fields["id_str"]} if fields.get("id_str") else {}
        return (
            rest | exact_id | {"text": text if text == fields.get("text") else html.unescape(text)}
        )
    return fields


def _tweet_text(tweet: dict[str, Any]) -> str | None:
    """`text` is cut at 140 characters, and so is a retweet's own copy of the longer forms."""
    shown = tweet.get("full_text") or tweet.get("text")
    if isinstance(original := tweet.get("retweeted_status"), dict) and str(shown).endswith(
        "\u2026"
    ):
        return _tweet_text(original)
    longer = (tweet.get("extended_tweet"), "full_text"), (tweet.get("note_tweet"), "text")
    texts = [*(holder.get(name) for holder, name in longer if isinstance(holder, dict)), shown]
    return next((text for text in texts if isinstance(text, str)), None)
