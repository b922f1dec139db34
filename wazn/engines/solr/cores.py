"""Indexes in a Solr without ZooKeeper: cores, which trade names. Each is known by its folder."""

import os
import re
import shutil
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from wazn.analyzer.model import Model
from wazn.engines.connection import ServerError
from wazn.engines.lucene.analysis import model_file
from wazn.engines.solr.place import Place
from wazn.engines.solr.schema import Files
from wazn.errors import WaznError

_OURS = "made-by-wazn"
"""A file in a core's folder, without which we never write over that folder."""


class Cores(Place):
    can_pause = False

    def indexes(self, name: str) -> list[str]:
        return [folder for core, folder in self._folders().items() if core == name]

    def address(self, index: str) -> str | None:
        cores = [core for core, folder in self._folders().items() if folder == index]
        if len(cores) > 1:
            raise WaznError(f"the cores {' and '.join(cores)} both lie in a folder named {index}")
        return next(iter(cores), None)

    def check_can_create(self) -> None:
        if not self._home or not Path(self._home).is_dir():
            raise WaznError(
                "a Solr without ZooKeeper takes a new core only from its own disk;"
                " run wazn on that machine, with Solr's home folder as --engine-config"
            )

    def model_files(self, model: Model) -> Files:
        return {model_file(model): bytes(model.vocabulary.tables.container.data)}

    def create(self, index: str, files: Files, like: str | None, sizes: Mapping[str, Any]) -> None:
        self.check_can_create()
        folder = Path(self._home or "", index)
        if folder.exists() and not (folder / _OURS).exists():
            raise WaznError(f"{folder} exists already; choose another name")
        shutil.rmtree(folder, ignore_errors=True)
        for name, content in {_OURS: b"", **{f"conf/{n}": c for n, c in files.items()}}.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(content)
        owner = folder.parent.stat()
        for path in (folder, *folder.rglob("*")) if hasattr(os, "chown") else ():
            with suppress(PermissionError):  # Only root may, and only root needs to.
                os.chown(path, owner.st_uid, owner.st_gid)
        try:
            self._admin("CREATE", name=index, instanceDir=index)
        except ServerError as error:
            if error.status == 400:
                shutil.rmtree(folder, ignore_errors=True)
            raise

    def delete(self, index: str) -> None:
        self._admin(
            "UNLOAD", core=self.client(index).name, deleteInstanceDir="true", deleteIndex="true"
        )

    def aliases(self, index: str, public: str) -> list[str]:
        return [public] if self.address(index) == public else []

    def publish(self, index: str, name: str) -> None:
        self._admin("RENAME", core=self.client(index).name, other=name)

    def move(self, old: str, new: str) -> None:
        self._admin("SWAP", core=self.client(old).name, other=self.client(new).name)

    def _folders(self) -> dict[str, str]:
        cores = self._admin("STATUS", indexInfo="false")["status"]
        return {core: re.findall(r"[^/\\]+", cores[core]["instanceDir"])[-1] for core in cores}

    def _admin(self, action: str, **parameters: Any) -> Any:
        return self.connection.request("GET", ["admin", "cores"], action=action, **parameters)
