"""JSON Lines, and JSON arrays read one element at a time."""

import json
import re
from collections.abc import Iterator

from wazn.limits import MAX_JSON_DEPTH
from wazn.readers.records import Record
from wazn.readers.streams import Input

_BLOCK = 1 << 20
"""Characters read at once: many records, yet little memory."""
_BETWEEN = re.compile(r"[\s,\ufeff]*")
_TOO_DEEP = f"JSON is nested over {MAX_JSON_DEPTH} levels deep"
_DECODER = json.JSONDecoder(strict=False, parse_constant=lambda _: None)


def json_records(source: Input) -> Iterator[Record]:
    head = source.text_head().lstrip()
    spans_lines = head.startswith("[") or head.partition("\n")[0].rstrip() == "{"
    return _values(source, head.startswith("[")) if spans_lines else _lines(source)


def _lines(source: Input) -> Iterator[Record]:
    for line in source.lines():
        if line and not line.isspace():
            try:
                yield _record(source.line, _DECODER.decode(line))
            except (ValueError, RecursionError) as error:
                yield Record(source.line, {}, _cause(error))


def _values(source: Input, in_array: bool) -> Iterator[Record]:
    text = source.text()
    buffer, at, source.line = text.read(_BLOCK), 0, 1
    skip = buffer.index("[") + 1 if in_array else 0
    while True:
        start = _BETWEEN.match(buffer, at + skip).end()  # type: ignore[union-attr]
        line = source.line + buffer.count("\n", at, start)
        if in_array and buffer.startswith("]", start):
            if (buffer[start + 1 :] + text.read(_BLOCK)).strip():
                raise source.error("text follows the end of the JSON array", line)
            return
        try:
            value, end = _DECODER.raw_decode(buffer, start)
        except (ValueError, RecursionError) as error:
            source.check_length(len(buffer) - at, line)
            # The value may only be cut off by the end of the buffer.
            if more := text.read(max(_BLOCK, len(buffer) - at)):
                buffer, at = buffer[at:] + more, 0
                continue
            if start < len(buffer):
                raise source.error(_cause(error), line) from None
            if in_array:
                raise source.error("the JSON array is never closed", line) from None
            return
        source.check_length(end - start, line)
        yield _record(line, value)
        source.line, at, skip = line + buffer.count("\n", start, end), end, 0


def _record(line: int, value: object) -> Record:
    if not isinstance(value, dict):
        return Record(line, {}, "expected a JSON object")
    level: list[object] = [value]
    for _ in range(MAX_JSON_DEPTH):
        level = [
            child
            for parent in level
            for child in (parent.values() if isinstance(parent, dict) else parent)  # type: ignore[attr-defined]
            if isinstance(child, dict | list)
        ]
        if not level:
            return Record(line, value)
    return Record(line, {}, _TOO_DEEP)


def _cause(error: Exception) -> str:
    if isinstance(error, RecursionError):
        return _TOO_DEEP
    return f"not valid JSON ({getattr(error, 'msg', error)})"
