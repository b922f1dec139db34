"""The files that some paths stand for: those in folders and in archives, each with its format."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path, PurePath, PurePosixPath
from typing import IO, NamedTuple, TypeVar

from wazn.errors import WaznError
from wazn.files import is_index_file
from wazn.progress import log
from wazn.readers.formats import ARCHIVES, BY_SUFFIX, TABULAR, format_of
from wazn.readers.options import ReadOptions
from wazn.readers.streams import (
    COMPRESSED_SUFFIXES,
    HEAD_SIZE,
    Input,
    open_file,
    opened,
    plain_suffix,
)

_CONTAINERS = (".zip", ".tar", ".tgz", ".txz", ".tbz2", ".sqlite", ".sqlite3", ".db")
_OPENITI = (".completed", ".inprogress")
_Item = TypeVar("_Item")
_OF_A_SITE = (".html", ".htm", ".xhtml", ".pdf", ".docx", ".epub", ".rtf")
_ABOUT_A_FOLDER = ("cname", "readme.md", "license.md", "changelog.md")


class File(NamedTuple):
    source: Input
    form: str
    label: str
    """The name that its documents go by."""
    is_alone: bool
    """Whether it is the only file, or far too long for one document."""
    is_only: bool
    is_named: bool
    """Whether the user gave its path, so that no other file has its label."""


Read = Callable[[File], Iterable[_Item]]


class Files:
    """Opens one file at a time. Each is closed when the next is asked for."""

    def __init__(self, paths: Sequence[Path], options: ReadOptions) -> None:
        self._named, self._options = set(paths), options
        self._files = [file for path in paths for file in _listed(path, options)]
        self._sizes = [path.stat().st_size if path.is_file() else 0 for path, _ in self._files]
        self._done, self._total = 0, sum(self._sizes)
        self._open: IO[bytes] | None = None

    def share_read(self) -> float | None:
        if not (self._total and self._open and not self._open.closed and self._open.seekable()):
            return None
        return (self._done + self._open.tell()) / self._total

    def each(self, read: Read[_Item]) -> Iterator[_Item]:
        """Yield what `read` finds in each file. An error in reading then names that file."""
        is_only, options = len(self._files) == 1, self._options
        for (path, label), size in zip(self._files, self._sizes, strict=True):
            with (
                open_file(path) as (name, self._open),
                opened(name, self._open, options.encoding) as source,
            ):
                form, is_named = format_of(path, source, options.format), path in self._named
                if form in ARCHIVES:
                    yield from self._members(source, form, "" if is_only else f"{label}/", read)
                else:
                    is_alone = (is_only and is_named) or _is_long(source)
                    yield from read(File(source, form, label, is_alone, is_only, is_named))
            self._done += size

    def _members(
        self, archive: Input, form: str, prefix: str, read: Read[_Item]
    ) -> Iterator[_Item]:
        from wazn.readers.archives import members

        options, left_out, example = self._options, 0, ""
        for name, stream, is_only in members(
            archive, form, lambda name: not _is_hidden(PurePosixPath(name))
        ):
            path = PurePosixPath(name)
            if not _is_known(path, options) and plain_suffix(path) not in _CONTAINERS:
                left_out, example = left_out + 1, example or name
                continue
            with opened(
                f"{archive.name}/{name}", stream, options.encoding, archive.budget
            ) as source:
                if (inner := format_of(path, source, options.format)) in ARCHIVES:
                    raise WaznError(
                        f"{source.name} is an archive inside an archive; unpack the outer one"
                    )
                is_alone = is_only or _is_long(source)
                yield from read(
                    File(source, inner, prefix + name, is_alone, is_only and not prefix, False)
                )
        _warn_of(left_out, archive.name, example)


def corpus_file(folder: Path) -> Path | None:
    """Return the corpus of a folder in BEIR's layout."""
    found = sorted(path for path in folder.glob("corpus.*") if plain_suffix(path) in BY_SUFFIX)
    found.sort(key=lambda path: BY_SUFFIX[plain_suffix(path)] not in TABULAR)
    return found[0] if found and any(folder.glob("queries.*")) else None


def _is_long(source: Input) -> bool:
    return source.name.lower().endswith(COMPRESSED_SUFFIXES) and len(source.head) >= HEAD_SIZE


def _listed(path: Path, options: ReadOptions) -> list[tuple[Path, str]]:
    """List the files to read, each with its label."""
    if not path.is_dir():
        return [(path, path.as_posix())]
    if corpus := corpus_file(path):
        return [(corpus, corpus.name)]
    inner = (file.relative_to(path) for file in sorted(path.rglob("*")) if file.is_file())
    files = [file for file in inner if not _is_hidden(file) and not is_index_file(file)]
    # Beside other files, an archive or a database is mostly a copy of them.
    found = [f for f in files if _is_known(f, options) and plain_suffix(f) not in _CONTAINERS]
    found = found or [f for f in files if plain_suffix(f) in _CONTAINERS]
    if (
        Path("index.html") in found
    ):  # A built site has its settings, feeds and indexes beside its pages.
        found = [f for f in found if plain_suffix(f) in _OF_A_SITE and f.name != "404.html"]
    others = sorted(set(files) - set(found))
    _warn_of(len(others), path, others[0].as_posix() if others else "")
    return [(path / file, file.as_posix()) for file in found]


def _is_hidden(path: PurePath) -> bool:
    return any(part.startswith((".", "~$", "__MACOSX")) and part != ".." for part in path.parts)


def _is_known(path: PurePath, options: ReadOptions) -> bool:
    suffix = plain_suffix(path)
    # OpenITI's names end in a version and a language, such as `.Shamela0001-ara1`.
    is_openiti = suffix in _OPENITI or suffix[-5:-1] in ("-ara", "-per")
    is_document = suffix in ("", *BY_SUFFIX) and path.name.lower() not in _ABOUT_A_FOLDER
    return bool(options.format) or is_document or is_openiti


def _warn_of(count: int, place: object, example: str) -> None:
    if count:
        log.warning(
            "left out %d files in %s that do not look like its documents, such as %s;"
            " name them, or give --format",
            *(count, place, example),
        )
