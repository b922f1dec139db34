"""The members of zip and tar archives, as streams. None is ever written to disk by its name."""

import io
import tarfile
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import IO

from wazn.errors import WaznError
from wazn.limits import MAX_RECORD_LENGTH
from wazn.readers.streams import Blocks, Input, opened

Member = tuple[str, IO[bytes], bool]
"""A name, its bytes, and whether it is the archive's only file."""
_UTF8_NAME, _ENCRYPTED = 0x800, 0x1
"""Flags of a zip's entry."""


def members(archive: Input, form: str, is_wanted: Callable[[str], bool]) -> Iterator[Member]:
    return (_zip_members if form == "zip" else _tar_members)(archive, is_wanted)


class Package:
    """A zip that is one document, such as a Word file."""

    def __init__(self, source: Input, archive: zipfile.ZipFile) -> None:
        self._source, self._archive, self.names = source, archive, archive.namelist()

    @contextmanager
    def part(self, name: str) -> Iterator[Input]:
        source = self._source
        with (
            _open(source, self._archive, self._archive.getinfo(name)) as stream,
            opened(f"{source.name}/{name}", stream, None, source.budget) as part,
        ):
            yield part


@contextmanager
def package(source: Input, expected: str) -> Iterator[Package]:
    with source.seekable(expected) as stream, zipfile.ZipFile(stream) as archive:
        charge_for(source, stream, archive)
        yield Package(source, archive)


def charge_for(source: Input, stream: IO[bytes], archive: zipfile.ZipFile) -> None:
    """Refuse a bomb by the sizes that it declares, which zipfile never reads beyond."""
    if not source.is_packed:
        source.budget.packed = stream.seek(0, io.SEEK_END)
    source.budget.spend(sum(entry.file_size for entry in archive.infolist()))


def _zip_members(source: Input, is_wanted: Callable[[str], bool]) -> Iterator[Member]:
    with source.seekable("a zip archive") as stream, zipfile.ZipFile(stream) as archive:
        charge_for(source, stream, archive)
        named = ((_name(entry), entry) for entry in archive.infolist() if not entry.is_dir())
        entries = [(name, entry) for name, entry in named if is_wanted(name)]
        for name, entry in entries:
            with _open(source, archive, entry) as member:
                yield name, member, len(entries) == 1


def _open(source: Input, archive: zipfile.ZipFile, entry: zipfile.ZipInfo) -> IO[bytes]:
    if entry.flag_bits & _ENCRYPTED:
        raise WaznError(f"{source.name} has a password; unpack it first")
    # zipfile unpacks a block of bzip2 or LZMA whole, however large it turns out.
    if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise WaznError(f"{source.name} is packed by a method other than Deflate; unpack it first")
    return _guarded(archive.open(entry), zipfile.BadZipFile)


def _guarded(stream: IO[bytes], damage: type[Exception]) -> IO[bytes]:
    def read(size: int) -> bytes:
        try:
            return stream.read(size)
        except damage as error:
            raise OSError(str(error)) from error

    return io.BufferedReader(Blocks(read))


def _name(entry: zipfile.ZipInfo) -> str:
    """Unless a name is marked, it is UTF-8 on a Mac, and DOS's Arabic on an Arabic Windows."""
    if entry.flag_bits & _UTF8_NAME:
        return entry.filename
    try:
        return entry.filename.encode("cp437").decode()
    except UnicodeDecodeError:
        return entry.filename.encode("cp437").decode("cp720", "replace")
    except UnicodeEncodeError:  # A newer zipfile has found the name in an extra field.
        return entry.filename


class _Header(tarfile.TarInfo):
    @classmethod
    def frombuf(cls, buf: bytes | bytearray, encoding: str, errors: str) -> "_Header":
        """tarfile would take a damaged header for the end, and read a name of any length."""
        try:
            header = super().frombuf(buf, encoding, errors)
        except tarfile.HeaderError as error:
            if any(buf) or not buf:
                raise tarfile.ReadError(str(error)) from error
            raise
        if header.size < 0 or (header.size > MAX_RECORD_LENGTH // 100 and not header.isfile()):
            raise tarfile.ReadError("a header has an impossible size")
        return header


def _tar_members(source: Input, is_wanted: Callable[[str], bool]) -> Iterator[Member]:
    try:
        with tarfile.open(None, "r|", source.binary, tarinfo=_Header, errors="replace") as archive:
            while entry := archive.next():
                vars(archive)["members"].clear()  # It would remember every one.
                if not source.is_packed:
                    source.budget.packed += tarfile.BLOCKSIZE + entry.size * (not entry.issparse())
                source.budget.spend(entry.size * entry.issparse())
                name = entry.name.removeprefix("./")
                if entry.isfile() and is_wanted(name) and (stream := archive.extractfile(entry)):
                    yield name, _guarded(stream, tarfile.TarError), False
    except (tarfile.TarError, ValueError, RecursionError) as error:
        raise WaznError(f"{source.name} is a damaged tar archive ({error})") from error
