"""The values of a JSON file, one at a time. One that is too long to hold comes as its parts."""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

from wazn.limits import MAX_JSON_DEPTH, MAX_RECORD_LENGTH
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


class Value(NamedTuple):
    line: int
    value: Any
    problem: str | None = None
    path: tuple[str, ...] = ()
    """The keys that lead to it."""
    is_listed: bool = True
    """Whether it is a line or an item of a list, and not a member of an object."""


def json_values(source: Input) -> Iterator[Value]:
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


def _lines(source: Input) -> Iterator[Value]:
    for line in source.lines():
        if line and not _BETWEEN.fullmatch(line):
            try:
                yield Value(source.line, _decoded_line(line))
            except (ValueError, RecursionError) as error:
                yield Value(source.line, None, _cause(error))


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

    def values(self) -> Iterator[Value]:
        while first := self._peek():
            yield from self._parts((), 0) if first == "[" else self._whole((), 0, is_listed=True)

    def _whole(self, path: tuple[str, ...], depth: int, *, is_listed: bool) -> Iterator[Value]:
        line, value = self._source.line, self._decoded(may_fail=depth < _MOST_OPENED)
        yield from (
            [Value(line, value[0], None, path, is_listed)] if value else self._parts(path, depth)
        )

    def _parts(self, path: tuple[str, ...], depth: int) -> Iterator[Value]:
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
