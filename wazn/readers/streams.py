"""Opening a file or standard input: decompressed, decoded, and read in lines of bounded length."""

import bz2
import codecs
import gzip
import io
import lzma
import sys
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO, Any

from wazn.errors import WaznError
from wazn.limits import MAX_BLANK_LINES, MAX_RECORD_LENGTH
from wazn.readers.encodings import detect_encoding

STANDARD_INPUT = "-"
COMPRESSED_SUFFIXES = (".gz", ".xz", ".bz2")
HEAD_SIZE = 1 << 18
"""Bytes by which a format and an encoding are told: some hundreds of records."""
_DECOMPRESSORS: dict[bytes, Any] = {
    b"\x1f\x8b": gzip.open,
    b"\xfd7zXZ": lzma.open,
    b"BZh": bz2.open,
}


class _Rewound(io.RawIOBase):
    """A stream whose head was read to be looked at, and is served again."""

    def __init__(self, stream: IO[bytes]) -> None:
        self.head = stream.read(HEAD_SIZE)
        self._unread = io.BytesIO(self.head)
        self._stream = stream

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        data = self._unread.read(len(buffer)) or self._stream.read(len(buffer))
        buffer[: len(data)] = data
        return len(data)


class Input:
    """One opened file. `head` is its start, decompressed."""

    def __init__(self, name: str, raw: _Rewound, encoding: str | None) -> None:
        self.name = name
        self.head = raw.head
        self.binary = io.BufferedReader(raw, 1 << 20)
        self.line = 0
        """The number of the line read last."""
        self._encoding = encoding

    def error(self, cause: str, line: int | None = None) -> WaznError:
        return WaznError(f"{self.name}, line {line or max(self.line, 1)}: {cause}")

    def encoding(self) -> str:
        if self._encoding is None:
            self._encoding = detect_encoding(self.head)
        if self._encoding is None:
            first = next(at for at, byte in enumerate(self.head) if byte > 0x7F)
            raise self.error(
                "it is not UTF-8 and its encoding is unclear; name it with --encoding",
                self.head.count(b"\n", 0, first) + 1,
            )
        return self._encoding

    def text_head(self) -> str:
        return self.head.decode(self.encoding(), "ignore").lstrip("\ufeff")

    def text(self) -> IO[str]:
        """Bytes that the encoding refuses come as lone surrogates, to fail only their record."""
        return io.TextIOWrapper(self.binary, self.encoding(), "surrogateescape")

    def lines(self) -> Iterator[str]:
        text, blank = self.text(), 0
        while line := text.readline(MAX_RECORD_LENGTH + 1):
            self.line += 1
            self.check_length(len(line))
            if "\0" in line and line.count("\0") > len(line) / 4:
                raise self.error("it holds NUL bytes, so it is not text; check --encoding")
            blank = blank + len(line) if line.isspace() else 0
            if blank > MAX_BLANK_LINES:
                raise self.error(f"over {MAX_BLANK_LINES:,} blank characters in a row")
            yield line.lstrip("\ufeff")

    def check_length(self, length: int, line: int | None = None) -> None:
        if length > MAX_RECORD_LENGTH:
            raise self.error(f"a record is over {MAX_RECORD_LENGTH:,} characters long", line)


@contextmanager
def open_input(path: Path, encoding: str | None = None) -> Iterator[Input]:
    """Open a file. Whatever goes wrong in reading it becomes a WaznError that names it."""
    if encoding:
        _check_encoding(encoding)
    is_piped = str(path) == STANDARD_INPUT
    name = "standard input" if is_piped else str(path)
    opened = None
    try:
        with ExitStack() as stack:
            raw = _Rewound(sys.stdin.buffer if is_piped else stack.enter_context(path.open("rb")))
            for magic, decompressor in _DECOMPRESSORS.items():
                if raw.head.startswith(magic):
                    raw = _Rewound(stack.enter_context(decompressor(io.BufferedReader(raw))))
                    break
            opened = Input(name, raw, encoding)
            yield opened
    except UnicodeError as error:
        line = opened.line + 1 if opened else 1
        raise WaznError(f"{name}, near line {line}: {error}; check --encoding") from error
    except (OSError, EOFError, lzma.LZMAError, zlib.error) as error:
        cause = getattr(error, "strerror", None) or f"it is damaged or cut short ({error})"
        raise WaznError(f"cannot read {name}: {cause}") from error


def plain_suffix(path: Path) -> str:
    """Return the suffix that names a file's format, looking past that of its packing."""
    decompressed = path.with_suffix("") if path.suffix.lower() in COMPRESSED_SUFFIXES else path
    return decompressed.suffix.lower()


def _check_encoding(encoding: str) -> None:
    try:
        codecs.lookup(encoding)
        "".encode(encoding)
    except LookupError:
        raise WaznError(f"unknown encoding {encoding!r}") from None
