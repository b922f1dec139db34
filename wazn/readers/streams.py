"""Opening a file or standard input: decompressed, decoded, and read in lines of bounded length."""

import bz2
import codecs
import gzip
import io
import lzma
import sys
import tempfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path, PurePath
from typing import IO, Any

import chardet

from wazn.errors import WaznError
from wazn.limits import (
    FREE_INFLATION,
    MAX_BLANK_LINES,
    MAX_DECOMPRESSED_PART,
    MAX_INFLATION,
    MAX_RECORD_LENGTH,
)
from wazn.zstandard import zstd

COMPRESSED_SUFFIXES = (".gz", ".xz", ".bz2", ".zst", ".zstd")
_ENCODINGS = ("ascii", "utf-", "cp1256", "iso8859-6")
"""Any other that chardet names is mostly UTF-8 with a stray byte, or a few words of these."""
_LARGEST_WINDOW = 31
"""Bits. `zstd --long=31` packs some large corpora, and the default limit refuses them."""
_BLOCK = 1 << 20
"""Bytes read at once: few calls, and little memory."""
STANDARD_INPUT = "-"
HEAD_SIZE = 1 << 18
"""Bytes by which a format and an encoding are told: some hundreds of records."""


class Budget:
    """What has been read of one file on disk, and what that has unpacked to, at any depth."""

    def __init__(self, name: str) -> None:
        self._name, self.packed, self._unpacked = name, 0, 0

    @property
    def is_suspect(self) -> bool:
        return self._unpacked > MAX_INFLATION * self.packed

    def spend(self, size: int) -> None:
        self._unpacked += size
        if self._unpacked > FREE_INFLATION and self.is_suspect:
            raise BombError(
                f"{self._name} unpacks to over {MAX_INFLATION} times its size, as an archive bomb"
                " does; if you trust it, unpack it yourself"
            )


class BombError(WaznError):
    """A file unpacks to far too much. This ends the run, even where bad records are skipped."""


class Blocks(io.RawIOBase):
    """A stream made of a function that returns its next bytes, and of those that came before."""

    def __init__(self, read: Callable[[int], bytes], first: bytes = b"") -> None:
        self._read, self._first = read, io.BytesIO(first)

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        data = self._first.read(len(buffer)) or self._read(len(buffer))
        buffer[: len(data)] = data
        return len(data)


def decompressor_for(head: bytes) -> Callable[[Any], Any] | None:
    starts: dict[tuple[bytes, ...], Callable[[Any], Any]] = {
        (b"\x1f\x8b",): gzip.open,
        (b"\xfd7zXZ",): lzma.open,
        (b"BZh",): bz2.open,
        (b"\x28\xb5\x2f\xfd", b"\x50\x2a\x4d\x18"): _zstandard,
    }
    return next((opener for magic, opener in starts.items() if head.startswith(magic)), None)


def inflated(packed: Blocks, opener: Callable[[Any], Any], budget: Budget) -> IO[bytes]:
    """What looks like a bomb is unpacked ahead, so that it is refused before it is worked on."""
    stream, ahead = opener(packed), io.BytesIO()

    def block() -> bytes:
        try:
            data: bytes = stream.read(_BLOCK)
        except zstd.ZstdError as error:
            raise OSError(str(error)) from error
        budget.spend(len(data))
        return data

    def read(size: int) -> bytes:
        nonlocal ahead
        if not (data := ahead.read(size)):
            blocks = [block()]
            while blocks[-1] and budget.is_suspect:
                blocks.append(block())
            ahead = io.BytesIO(b"".join(blocks))
            data = ahead.read(size)
        return data

    return io.BufferedReader(Blocks(read))


def _zstandard(packed: Any) -> Any:
    return zstd.open(packed, options={zstd.DecompressionParameter.window_log_max: _LARGEST_WINDOW})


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
            found = codecs.lookup(chardet.detect(self.head)["encoding"] or "ascii").name
            if not found.startswith(_ENCODINGS):
                read = self.head.decode(errors="replace").partition("\ufffd")[0]
                cause = "it is not UTF-8 and its encoding is unclear; name it with --encoding"
                raise self.error(cause, read.count("\n") + 1)
            self._encoding = found.replace("ascii", "utf-8")  # Its later lines may not be.
        return self._encoding

    def is_wide(self) -> bool:
        """Say whether it is in UTF-16 or UTF-32, where text has the bytes of control characters."""
        return len("aa".encode(self.encoding())) > len("a".encode(self.encoding())) + 1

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
            if not (stream := self.file):  # Windows cannot open a NamedTemporaryFile twice.
                folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="wazn-"))
                stream = stack.enter_context(Path(folder, "copy").open("w+b"))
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
