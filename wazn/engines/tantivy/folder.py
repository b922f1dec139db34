"""An index on disk: a manifest that names one complete generation. See docs/formats.md.

Every change is written to a new generation, and takes effect when the manifest is replaced.
"""

import json
import os
import re
import secrets
import shutil
import zlib
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TypeVar

from wazn.analyzer.batches import cores
from wazn.analyzer.container import Container
from wazn.analyzer.model import Model
from wazn.engines.protocol import INDEX_FORMAT, Metadata, check_format
from wazn.errors import WaznError
from wazn.files import GENERATION, LOCK, MANIFEST, despite_readers, replacing

MODEL_FILE = "model.wazn"
ENGINE_FOLDER = "engine"
META, MANAGED = "meta.json", ".managed.json"
"""tantivy's lists of an index's segments and of their files."""
_READERS_LOCK = ".tantivy-meta.lock"
_UNFINISHED_MANIFEST = re.compile(rf"\.{re.escape(MANIFEST)}\.\w+\.tmp")
_SEGMENT_FILE = re.compile(r"([0-9a-f]{32})\.(?:(\d+)\.del|\w+)")
_Opened = TypeVar("_Opened")


@dataclass(frozen=True)
class Manifest:
    generation: str
    model: str
    """The model's checksum."""
    files: dict[str, list[int]]
    """Size and CRC-32 of each of the engine's files."""
    metadata: Metadata

    @property
    def size(self) -> int:
        return sum(size for size, _ in self.files.values())


def opened(folder: Path, open_with: Callable[[Path, Manifest], _Opened]) -> _Opened:
    """Open the live generation, and try again if a writer replaced it meanwhile."""
    while True:
        manifest = read_manifest(folder)
        try:
            return open_with(folder, manifest)
        except WaznError:
            if read_manifest(folder) == manifest:
                raise


def stored_model(folder: Path, manifest: Manifest) -> Model:
    model = Model(Container.open(folder / manifest.generation / MODEL_FILE))
    if model.checksum != manifest.model:
        raise damaged(folder, "its model is not the one that it was built with")
    return model


@contextmanager
def lockable(files: Path) -> Iterator[Path]:
    """Give a folder with these files in which tantivy can take its lock.

    tantivy opens a lock file for writing even to read. Where that is not allowed, it is shown
    links to the files, in a temporary folder. It maps them all into memory as it opens.
    """
    try:  # On Windows, `os.access` does not look at a file's permissions.
        with (files / _READERS_LOCK).open("ab"), (files / MANAGED).open("rb"):
            is_lockable = True
    except OSError:
        is_lockable = False
    if is_lockable:
        yield files
        return
    import tempfile  # A search rarely needs it.

    with tempfile.TemporaryDirectory(prefix="wazn-", ignore_cleanup_errors=True) as links:
        for file in files.glob("[!.]*"):
            try:
                Path(links, file.name).symlink_to(file.absolute())
            except OSError:  # Windows keeps symbolic links for administrators.
                shutil.copyfile(file, Path(links, file.name))
        yield Path(links)


def share_like_model(generation: Path) -> None:
    """tantivy leaves its lists readable by their owner alone, whatever the umask allows."""
    for name in (META, MANAGED):
        shutil.copymode(generation / MODEL_FILE, generation / ENGINE_FOLDER / name)


def field_names(files: Path) -> set[str]:
    """Read them from tantivy's own list, as its Python interface does not show a schema."""
    return {field["name"] for field in json.loads((files / META).read_bytes())["schema"]}


def read_manifest(folder: Path) -> Manifest:
    if folder.is_dir() and not os.access(folder, os.X_OK):
        raise WaznError(f"this user may not read {folder}")
    if not (folder / MANIFEST).is_file():
        if (folder / LOCK).exists():
            raise WaznError(f"{folder} holds no finished index; run `wazn index` again")
        cause = "is not a wazn index" if folder.exists() else "does not exist"
        raise WaznError(f"{folder} {cause}; make one with `wazn index`")
    try:
        data = json.loads(despite_readers((folder / MANIFEST).read_bytes))
        check_format(folder, data["format"])
        index = data["index"]
        manifest = Manifest(
            index["generation"], index["model"], index["files"], Metadata.from_json(index)
        )
        if data["crc32"] != _crc_of(index) or not GENERATION.fullmatch(manifest.generation):
            raise damaged(folder, f"{MANIFEST} was altered")
    except OSError as error:
        raise WaznError(f"cannot read the index {folder}: {error.strerror}") from error
    except (ValueError, KeyError, TypeError, RecursionError) as error:
        raise damaged(folder, f"{MANIFEST} cannot be understood") from error
    return manifest


def write_manifest(folder: Path, manifest: Manifest) -> None:
    index = {"generation": manifest.generation, "model": manifest.model, "files": manifest.files}
    stored = index | manifest.metadata.to_json()
    data = {"format": INDEX_FORMAT, "crc32": _crc_of(stored), "index": stored}
    with replacing(folder / MANIFEST) as stream:
        stream.write(json.dumps(data, indent=1).encode())


def damaged(folder: Path, cause: str) -> WaznError:
    return WaznError(f"the index {folder} is damaged: {cause}")


def fingerprints(generation: Path, old: Manifest | None) -> dict[str, list[int]]:
    """Read only the new files, and the old ones that a merge has copied into them."""
    files = _files_in_use(generation / ENGINE_FOLDER)
    kept = {name: known for name, known in old.files.items() if name != META} if old else {}
    if old:
        merged = {name: old.files[name] for name in kept.keys() - {file.name for file in files}}
        check_files(generation.parent, replace(old, files=merged), contents=True)
    return {file.name: kept.get(file.name) or _fingerprint(file) for file in files}


def _files_in_use(folder: Path) -> list[Path]:
    """On Windows, tantivy's old files stay for as long as any process has them open."""
    segments = json.loads((folder / META).read_bytes())["segments"]
    live = {s["segment_id"].replace("-", ""): (s["deletes"] or {}).get("opstamp") for s in segments}

    def is_old(name: str) -> bool:
        found = _SEGMENT_FILE.fullmatch(name)
        return bool(found and (found[1] not in live or found[2] not in (None, str(live[found[1]]))))

    # The engine's dotted files are its locks and bookkeeping.
    return sorted(file for file in folder.glob("[!.]*") if not is_old(file.name))


def check_files(folder: Path, manifest: Manifest, *, contents: bool) -> None:
    def check(name: str, expected: list[int]) -> None:
        file = folder / manifest.generation / ENGINE_FOLDER / Path(name).name
        if not file.is_file():
            raise damaged(folder, f"{name} is missing")
        if not os.access(file, os.R_OK):
            raise WaznError(
                f"this user may not read {file}; its owner can allow it with `chmod -R a+rX`"
            )
        if file.stat().st_size != expected[0] or (contents and _fingerprint(file) != expected):
            raise damaged(folder, f"{name} is truncated or altered")

    with ThreadPoolExecutor(cores()) as pool:
        list(pool.map(check, manifest.files, manifest.files.values()))


@contextmanager
def writing(folder: Path) -> Iterator[Path]:
    """Hold the index's write lock, and give an empty generation to fill."""
    import filelock  # It loads asyncio, which searching should not wait for.

    _check_is_ours(folder)
    is_new = not folder.exists()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with filelock.FileLock(folder / LOCK, timeout=0):
            generation = folder / f"generation-{secrets.token_hex(8)}"
            generation.mkdir()
            try:
                yield generation
            finally:
                _remove_unused(folder, generation)
    except filelock.Timeout:
        is_new = False
        raise WaznError(f"{folder} is being written by another process") from None
    except OSError as error:
        raise WaznError(f"cannot write the index {folder}: {error.strerror or error}") from error
    finally:
        if is_new and not (folder / MANIFEST).exists():
            shutil.rmtree(folder, ignore_errors=True)


def clone(old: Path, new: Path) -> None:
    """Fill a generation from another. The engine never rewrites a file, so links are safe."""

    def link_or_copy(source: str, target: str) -> None:
        try:
            os.link(source, target)
        except OSError:
            shutil.copyfile(source, target)

    locks = shutil.ignore_patterns("*.lock")
    shutil.copytree(old, new, copy_function=link_or_copy, ignore=locks, dirs_exist_ok=True)


def _check_is_ours(folder: Path) -> None:
    if not folder.exists():
        return
    if not folder.is_dir():
        raise WaznError(f"{folder} is a file; an index needs a folder")
    names = [entry.name for entry in folder.iterdir()]
    ours = [
        name == LOCK or bool(GENERATION.fullmatch(name) or _UNFINISHED_MANIFEST.fullmatch(name))
        for name in names
    ]
    if not all(ours) and not (MANIFEST in names and any(map(GENERATION.fullmatch, names))):
        raise WaznError(f"{folder} is not empty and wazn did not make it; name another folder")


def _remove_unused(folder: Path, newest: Path) -> None:
    try:
        live = read_manifest(folder).generation if (folder / MANIFEST).exists() else None
    except WaznError:  # What a manifest that we cannot read may name is not ours to remove.
        shutil.rmtree(newest, ignore_errors=True)
        return
    for entry in folder.iterdir():
        if GENERATION.fullmatch(entry.name) and entry.name != live:
            shutil.rmtree(entry, ignore_errors=True)
        elif _UNFINISHED_MANIFEST.fullmatch(entry.name):
            entry.unlink()


def _crc_of(fields: object) -> int:
    return zlib.crc32(json.dumps(fields, sort_keys=True).encode())


def _fingerprint(file: Path) -> list[int]:
    size = crc = 0
    with file.open("rb") as stream:
        while block := stream.read(1 << 20):
            size, crc = size + len(block), zlib.crc32(block, crc)
    return [size, crc]
