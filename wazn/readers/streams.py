"""Opening a file or standard input: decompressed, decoded, and read in lines of bounded length."""

import codecs
import io
import lzma
import sys
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path, PurePath
from typing import IO

from wazn.errors import WaznError
from wazn.limits import MAX_BLANK_LINES, MAX_DECOMPRESSED_PART, MAX_RECORD_LENGTH
from wazn.readers.encodings import detect_encoding
from wazn.readers.inflation import (
    COMPRESSED_SUFFIXES,
    Blocks,
    Budget,
    decompressor_for,
    inflated,
)

STANDARD_INPUT = "-"
HEAD_SIZE = 1 << 18
"""Bytes by which a format and an encoding are told: some hundreds of records."""


class Input:
    """One opened file. `head` is its start, decompressed."""

    def __init__(
        self, name: str, stream: IO[bytes], encoding: str | None, budget: Budget | None = None
    ) -> None:
        """A member of an archive is given the archive's budget."""
        self.name, self.budget = name, budget or Budget(name)
        self.head = stream.read(HEAD_SIZE)
        self.file = stream if budget is None and stream.seekable() else None
        """The file on disk, if it holds these very bytes."""
        raw = Blocks(stream.read, self.head)
        if opener := decompressor_for(self.head):

            def packed(size: int) -> bytes:
                data = raw.read(size) or b""
                self.budget.packed += 0 if budget else len(data)
                return data

            stream = inflated(Blocks(packed), opener, self.budget)
            self.head, self.file = stream.read(HEAD_SIZE), None
        self.is_packed = bool(opener or budget)
        self.binary = io.BufferedReader(Blocks(stream.read, self.head), max(len(self.head), 1))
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

    def is_wide(self) -> bool:
        """Say whether it is in UTF-16 or UTF-32, where text has the bytes of control characters."""
        name = self._encoding or detect_encoding(self.head) or "ascii"
        return len("a".encode(name)) > 1 and name != "utf-8-sig"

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

    def whole_text(self) -> str:
        text = self.text().read(MAX_RECORD_LENGTH + 1).lstrip("\ufeff")
        if len(text) > MAX_RECORD_LENGTH:
            raise self.error(
                f"a document is over {MAX_RECORD_LENGTH:,} characters long;"
                " if each line is one, use --format lines"
            )
        return text

    @contextmanager
    def seekable(self, expected: str) -> Iterator[IO[bytes]]:
        """Give the bytes to a library, and turn whatever it raises into a WaznError."""
        with ExitStack() as stack:
            stream = self.file or stack.enter_context(tempfile.NamedTemporaryFile(prefix="wazn-"))
            while not self.file and (block := self.binary.read(HEAD_SIZE)):
                stream.write(block)
                if stream.tell() > MAX_DECOMPRESSED_PART * 16:
                    raise WaznError(f"{self.name} is too large to read as {expected}; unpack it")
            stream.seek(0)
            try:
                yield stream
            except WaznError:
                raise
            except Exception as error:  # The libraries raise many kinds for a damaged file.
                raise WaznError(f"{self.name} is not {expected}, or is damaged: {error}") from error


@contextmanager
def open_input(path: Path, encoding: str | None = None) -> Iterator[Input]:
    """Open a file. Whatever goes wrong in reading it becomes a WaznError that names it."""
    with open_file(path) as (name, stream), opened(name, stream, encoding) as source:
        yield source


@contextmanager
def open_file(path: Path) -> Iterator[tuple[str, IO[bytes]]]:
    if str(path) == STANDARD_INPUT:
        yield "standard input", io.BufferedReader(Blocks(sys.stdin.buffer.read))
        return
    try:
        stream = path.open("rb")
    except OSError as error:
        raise WaznError(f"cannot read {path}: {error.strerror}") from error
    with stream:
        yield str(path), stream


@contextmanager
def opened(
    name: str, stream: IO[bytes], encoding: str | None, budget: Budget | None = None
) -> Iterator[Input]:
    if encoding:
        _check_encoding(encoding)
    source = None
    try:
        yield (source := Input(name, stream, encoding, budget))
    except UnicodeError as error:
        line = source.line + 1 if source else 1
        raise WaznError(f"{name}, near line {line}: {error}; check --encoding") from error
    except (OSError, EOFError, lzma.LZMAError, zlib.error) as error:
        cause = getattr(error, "strerror", None) or f"it is damaged or cut short ({error})"
        raise WaznError(f"cannot read {name}: {cause}") from error


def plain_suffix(path: PurePath) -> str:
    """Return the suffix that names a file's format, looking past that of its packing."""
    decompressed = path.with_suffix("") if path.suffix.lower() in COMPRESSED_SUFFIXES else path
    return decompressed.suffix.lower()


def _check_encoding(encoding: str) -> None:
    try:
        codecs.lookup(encoding)
        "".encode(encoding)
    except LookupError:
        raise WaznError(f"unknown encoding {encoding!r}") from None
