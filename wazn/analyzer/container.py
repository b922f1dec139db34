"""The model file's envelope: named byte sections under one checksum. See README.md."""

import hashlib
import json
import mmap
import re
import struct
import zlib
from array import array
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from itertools import accumulate
from pathlib import Path
from typing import Any

from wazn.errors import WaznError
from wazn.files import IS_WINDOWS, despite_readers

FORMAT_VERSION = 2
"""ARCHITECTURE.md says which changes raise it."""
SECOND, MIXED_FORMAT = "second", 3
"""Only a model with this section, which holds a second language's model, has the later format."""
ATTACHMENT = "attachment"
"""The section that makes a model an attached file."""
MAGIC = b"\x89WAZN\r\n\x1a"
_HEAD = struct.Struct("<8sII")
_ENTRY = struct.Struct("<24sQQ")
_ALIGNMENT = 8
"""Bytes, so that a section of 64-bit numbers can be read in place."""
_CHECKSUM_SIZE = hashlib.sha256().digest_size
FREE = 0xFFFFFFFF
"""An empty slot of a hash table: the largest 32-bit number."""

MALFORMED = (
    ArithmeticError,
    AttributeError,
    LookupError,
    RecursionError,
    TypeError,
    ValueError,
    re.error,
)
Sections = Mapping[str, bytes | memoryview]


def pack_sections(sections: Sections) -> bytes:
    table, body = bytearray(), bytearray()
    start = _HEAD.size + _ENTRY.size * len(sections)
    for name, data in sorted(sections.items()):
        table += _ENTRY.pack(name.encode(), start + len(body), len(data))
        body += data
        body += bytes(-len(body) % _ALIGNMENT)
    version = MIXED_FORMAT if SECOND in sections else FORMAT_VERSION
    content = _HEAD.pack(MAGIC, version, len(sections)) + table + body
    return content + hashlib.sha256(content).digest()


def nested(by_language: Sequence[Sections], name: str) -> Sections:
    """Join the sections of each language. Those of a second one are packed into one section."""
    first, *second = by_language
    return {**first, name: pack_sections(*second)} if second else first


def has_section(path: Path, name: str) -> bool:
    """Look only at a file's table of sections. Anything that is no model has none."""
    with suppress(OSError, ValueError, struct.error):
        if path.is_file():
            with despite_readers(lambda: path.open("rb")) as stream:
                magic, _, count = _HEAD.unpack(stream.read(_HEAD.size))
                table = stream.read(_ENTRY.size * min(count, 1000)) if magic == MAGIC else b""
            return any(one.rstrip(b"\0") == name.encode() for one, *_ in _ENTRY.iter_unpack(table))
    return False


class Container:
    """A checked view of a model's bytes."""

    def __init__(self, data: bytes | memoryview | mmap.mmap, name: str) -> None:
        self.data = memoryview(data)
        self.name = name
        if self.data[: len(MAGIC)] != MAGIC:
            raise WaznError(f"{name} is not a wazn model")
        if len(data) < _HEAD.size + _CHECKSUM_SIZE:
            raise self.damaged("it is cut short")
        _, version, count = _HEAD.unpack_from(data)
        if version > MIXED_FORMAT:
            raise WaznError(
                f"{name} has model format {version}, newer than this wazn reads"
                f" ({MIXED_FORMAT}); upgrade wazn"
            )
        content = self.data[:-_CHECKSUM_SIZE]
        self.checksum = hashlib.sha256(content).hexdigest()
        if self.checksum != self.data[-_CHECKSUM_SIZE:].hex():
            raise self.damaged("its checksum does not match, so it is truncated or altered")
        table = content[_HEAD.size : _HEAD.size + _ENTRY.size * count]
        if len(table) != _ENTRY.size * count:
            raise self.damaged("its table of sections is cut short")
        self.sections = {
            label.rstrip(b"\0").decode(errors="replace"): content[start : start + size]
            for label, start, size in _ENTRY.iter_unpack(table)
        }

    @classmethod
    def open(cls, path: Path) -> "Container":
        try:
            with path.open("rb") as stream:
                if not stream.read(1):
                    raise WaznError(f"{path} is empty, not a wazn model")
                # Windows cannot replace a mapped file. Elsewhere, copying over one kills its
                # reader, and an owner deploys an attached file so.
                if IS_WINDOWS or has_section(path, ATTACHMENT):
                    return cls(path.read_bytes(), str(path))
                return cls(mmap.mmap(stream.fileno(), 0, access=mmap.ACCESS_READ), str(path))
        except OSError as error:
            raise WaznError(f"cannot read the model {path}: {error.strerror}") from error

    def damaged(self, cause: str) -> WaznError:
        return WaznError(f"the model {self.name} is damaged: {cause}")

    @contextmanager
    def reading(self) -> Iterator[None]:
        """Turn what malformed sections cause, under a checksum that fits, into a refusal."""
        try:
            yield
        except MALFORMED as error:
            raise self.malformed(error) from error

    def malformed(self, error: Exception) -> WaznError:
        return self.damaged(f"its sections do not fit together ({type(error).__name__}: {error})")

    def section(self, name: str) -> memoryview:
        if name not in self.sections:
            raise self.damaged(f"it has no section {name!r}")
        return self.sections[name]

    def by_language(self, name: str) -> list["Container"]:
        """Part the sections that `nested` has joined."""
        second = [Container(self.sections[name], self.name)] if name in self.sections else []
        return [self, *second]

    def json(self, name: str) -> Any:
        return json.loads(bytes(self.section(name)))

    def integers(self, name: str) -> Sequence[int]:
        return self.section(name).cast("I")

    def reals(self, name: str) -> Sequence[float]:
        return self.section(name).cast("f")


class Strings:
    """A numbered list of distinct strings with a hash index, read in place."""

    def __init__(self, container: Container, name: str) -> None:
        self.text = container.section(f"{name}.text")
        self._starts = container.integers(f"{name}.starts")
        self._slots = container.integers(f"{name}.slots")

    def __len__(self) -> int:
        return len(self._starts) - 1

    def __getitem__(self, number: int) -> str:
        return str(self.text[self._starts[number] : self._starts[number + 1] - 1], "utf-8")

    def __iter__(self) -> Iterator[str]:
        return iter(str(self.text, "utf-8").split("\n")[:-1])

    def each(self, numbers: Iterable[int]) -> list[str]:
        text, starts = self.text, self._starts
        return (
            b"".join([text[starts[n] : starts[n + 1]] for n in numbers]).decode().split("\n")[:-1]
        )

    def find(self, string: str) -> int | None:
        key = string.encode() + b"\n"
        slots, starts = self._slots, self._starts
        first = zlib.crc32(key)
        for slot in range(first, first + len(slots)):
            if (number := slots[slot % len(slots)]) == FREE:
                break
            if self.text[starts[number] : starts[number + 1]] == key:
                return number
        return None


def string_sections(name: str, strings: Sequence[str]) -> dict[str, bytes]:
    import numpy as np  # A search need not wait for it.

    text = "\n".join([*strings, ""]).encode()
    keys, slots = text.splitlines(keepends=True), np.full(2 * len(strings) + 1, FREE, np.uint32)
    homes = np.fromiter(map(zlib.crc32, keys), np.int64) % len(slots)
    # Taken in the order of their home slots, the keys are probed all at once.
    order, before = np.argsort(homes, kind="stable"), np.arange(len(keys))
    places = np.maximum.accumulate(homes[order] - before) + before
    fits = places < len(slots)
    slots[places[fits]] = order[fits]
    slots[np.flatnonzero(slots == FREE)[: (~fits).sum()]] = order[~fits]
    return {
        f"{name}.text": text,
        f"{name}.starts": integer_bytes(list(accumulate(map(len, keys), initial=0))),
        f"{name}.slots": slots.tobytes(),
    }


def integer_bytes(numbers: Sequence[int]) -> bytes:
    return array("I", numbers).tobytes()


def real_bytes(numbers: Sequence[float]) -> bytes:
    return array("f", numbers).tobytes()


def json_bytes(value: object) -> bytes:
    return json.dumps(value, ensure_ascii=False, separators=(",", ":")).encode()
