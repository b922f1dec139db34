"""An index of documents that a program holds, for which it need not name a folder."""

import shutil
import tempfile
import weakref
from os import getpid
from pathlib import Path
from typing import Any

import wazn
from wazn.files import StrPath


def indexed(documents: Any, folder: StrPath | None, **options: Any) -> wazn.Index:
    """Index documents. With no folder, a temporary one lasts until nothing refers to the index."""
    if folder is not None:
        return wazn.index(documents, folder, **options)
    if options.get("engine"):
        raise wazn.WaznError("an index in another engine needs a name; give it as `folder`")
    scratch = tempfile.mkdtemp(prefix="wazn-")
    try:
        index = wazn.index(documents, Path(scratch, "index"), **options)
    except BaseException:
        shutil.rmtree(scratch)
        raise
    weakref.finalize(index, _remove, scratch, getpid())
    return index


def _remove(scratch: str, owner: int) -> None:
    if getpid() == owner:  # A forked worker's exit must not take the index from its parent.
        shutil.rmtree(scratch, ignore_errors=True)
