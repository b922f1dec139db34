"""An index on disk: a manifest that names one complete generation. See docs/formats.md.

Every change is written to a new generation, and takes effect when the manifest is replaced.
"""

import json
import os
import re
import secrets
import shutil
import zlib
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from pathlib import Path

from wazn.analyzer.batches import cores
from wazn.errors import WaznError
from wazn.files import replacing

FORMAT_VERSION = 1
MANIFEST = "wazn.json"
MODEL_FILE = "model.wazn"
ENGINE_FOLDER = "engine"
_LOCK = "wazn.lock"
_GENERATION = re.compile(r"generation-[0-9a-f]{16}")
_DRAFT = re.compile(rf"\.{re.escape(MANIFEST)}\.\w+\.tmp")


@dataclass(frozen=True)
class Manifest:
    generation: str
    model: str
    """The model's checksum."""
    files: dict[str, list[int]]
    """Size and CRC-32 of each of the engine's files."""
    weights: dict[str, float] = field(default_factory=dict)
    """Level weights fitted to the user's judgements, if any."""
    preset: str = "best"
    """The richest preset whose levels are indexed."""


def read_manifest(folder: Path) -> Manifest:
    if not (folder / MANIFEST).is_file():
        if (folder / _LOCK).exists():
            raise WaznError(f"{folder} holds no finished index; run `wazn index` again")
        cause = "is not a wazn index" if folder.exists() else "does not exist"
        raise WaznError(f"{folder} {cause}; make one with `wazn index`")
    try:
        data = json.loads((folder / MANIFEST).read_bytes())
        if data["format"] > FORMAT_VERSION:
            raise WaznError(
                f"{folder} has index format {data['format']}, newer than this wazn reads"
                f" ({FORMAT_VERSION}); upgrade wazn"
            )
        manifest = Manifest(**data["index"])
        if data["crc32"] != _crc_of(data["index"]) or not _GENERATION.fullmatch(
            manifest.generation
        ):
            raise damaged(folder, f"{MANIFEST} was altered")
    except OSError as error:
        raise WaznError(f"cannot read the index {folder}: {error.strerror}") from error
    except (ValueError, KeyError, TypeError, RecursionError) as error:
        raise damaged(folder, f"{MANIFEST} cannot be understood") from error
    return manifest


def write_manifest(folder: Path, manifest: Manifest) -> None:
    data = {"format": FORMAT_VERSION, "crc32": _crc_of(asdict(manifest)), "index": asdict(manifest)}
    with replacing(folder / MANIFEST) as stream:
        stream.write(json.dumps(data, indent=1).encode())


def is_index_file(path: Path) -> bool:
    return path.name in (MANIFEST, _LOCK) or any(map(_GENERATION.fullmatch, path.parts))


def damaged(folder: Path, cause: str) -> WaznError:
    return WaznError(f"the index {folder} is damaged: {cause}")


def fingerprints(generation: Path) -> dict[str, list[int]]:
    files = sorted((generation / ENGINE_FOLDER).iterdir())
    # The engine's dotted files are its locks and bookkeeping.
    return {file.name: _fingerprint(file) for file in files if not file.name.startswith(".")}


def check_files(folder: Path, manifest: Manifest, *, contents: bool) -> None:
    def check(name: str, expected: list[int]) -> None:
        file = folder / manifest.generation / ENGINE_FOLDER / Path(name).name
        if not file.is_file():
            raise damaged(folder, f"{name} is missing")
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
        with filelock.FileLock(folder / _LOCK, timeout=0):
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
        name == _LOCK or bool(_GENERATION.fullmatch(name) or _DRAFT.fullmatch(name))
        for name in names
    ]
    if not all(ours) and not (MANIFEST in names and any(map(_GENERATION.fullmatch, names))):
        raise WaznError(f"{folder} is not empty and wazn did not make it; name another folder")


def _remove_unused(folder: Path, newest: Path) -> None:
    try:
        live = read_manifest(folder).generation if (folder / MANIFEST).exists() else None
    except WaznError:  # What a manifest that we cannot read may name is not ours to remove.
        shutil.rmtree(newest, ignore_errors=True)
        return
    for entry in folder.iterdir():
        if _GENERATION.fullmatch(entry.name) and entry.name != live:
            shutil.rmtree(entry, ignore_errors=True)
        elif _DRAFT.fullmatch(entry.name):
            entry.unlink()


def _crc_of(fields: object) -> int:
    return zlib.crc32(json.dumps(fields, sort_keys=True).encode())


def _fingerprint(file: Path) -> list[int]:
    size = crc = 0
    with file.open("rb") as stream:
        while block := stream.read(1 << 20):
            size, crc = size + len(block), zlib.crc32(block, crc)
    return [size, crc]
