"""A Lucene index with one field per level, and its model beside it. See docs/formats.md."""

import json
from contextlib import closing
from pathlib import Path
from typing import Any

from wazn.analyzer.container import Container
from wazn.analyzer.model import Model
from wazn.engines.protocol import check_format
from wazn.engines.pyserini.java import java_errors, lucene, path_of
from wazn.errors import WaznError

MARK = "wazn"
"""The key of a Lucene commit's user data under which wazn describes the index."""
_MODELS = "wazn-????????????????.wazn"


def check_is_ours(folder: Path) -> None:
    """Refuse a folder that holds anything but an index of ours, or the start of one."""
    with java_errors(f"read {folder}"):
        if not folder.exists():
            return
        if not folder.is_dir():
            raise WaznError(f"{folder} is a file; an index needs a folder")
        if any(folder.glob("segments_*")):
            with closing(open_reader(folder)) as reader:
                is_ours = mark_of(folder, reader) is not None
        else:
            names = {entry.name for entry in folder.iterdir()}
            is_ours = names <= {"write.lock"} or (
                "write.lock" in names and any(folder.glob(_MODELS))
            )
    if not is_ours:
        raise WaznError(f"{folder} is not empty and wazn did not make it; name another folder")


def open_reader(folder: Path) -> Any:
    commit_of(folder)
    return lucene("index.DirectoryReader").open(directory(folder))


def directory(folder: Path) -> Any:
    return lucene("store.FSDirectory").open(path_of(folder))


def commit_of(folder: Path) -> tuple[str, int]:
    """Tell one commit from another by the name and the time of its file."""
    commits = sorted(folder.glob("segments_*"), key=lambda file: (len(file.name), file.name))
    if not commits:
        cause = "holds no Lucene index" if folder.exists() else "does not exist"
        raise WaznError(f"{folder} {cause}; make one with `wazn index --engine pyserini`")
    try:
        return commits[-1].name, commits[-1].stat().st_mtime_ns
    except FileNotFoundError:  # A writer has just replaced it.
        return commit_of(folder)


def mark_of(folder: Path, reader: Any) -> dict[str, Any] | None:
    text = reader.getIndexCommit().getUserData().get(MARK)
    mark: dict[str, Any] | None = json.loads(text) if text else None
    if mark:
        check_format(folder, mark["format"])
    return mark


def stored_model(folder: Path, checksum: str) -> Model:
    model = Model(Container.open(model_file(folder, checksum)))
    if model.checksum != checksum:
        raise WaznError(f"{folder} was built with another model than the one that it holds")
    return model


def model_file(folder: Path, checksum: str) -> Path:
    return folder / f"wazn-{checksum[:16]}.wazn"


def remove_other_models(folder: Path, checksum: str) -> None:
    for old in set(folder.glob(_MODELS)) - {model_file(folder, checksum)}:
        old.unlink()
