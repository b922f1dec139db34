"""Unpacking a file, and refusing one that is made to unpack without end."""

import bz2
import gzip
import io
import lzma
from collections.abc import Callable
from typing import IO, Any

from wazn.errors import WaznError
from wazn.limits import FREE_INFLATION, MAX_INFLATION
from wazn.zstandard import zstd

COMPRESSED_SUFFIXES = (".gz", ".xz", ".bz2", ".zst", ".zstd")
_LARGEST_WINDOW = 31
"""Bits. `zstd --long=31` packs some large corpora, and the default limit refuses them."""
_BLOCK = 1 << 20
"""Bytes read at once: few calls, and little memory."""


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
    """It ends the run, even where a bad record would be skipped."""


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
