"""How a Solr keeps its indexes: as collections with aliases, or as cores that trade names.

An index has one lasting name here, whatever users call it. A core's lasting name is its folder's.
"""

import io
import os
import re
import shutil
import time
import zipfile
from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, Protocol

from wazn.analyzer.model import Model
from wazn.engines.connection import Connection, ServerError, pauses, reason_of
from wazn.engines.lucene.analysis import model_file
from wazn.engines.lucene.plugin import SOLR_MODELS
from wazn.engines.solr.client import Client
from wazn.engines.solr.schema import ConfigFiles
from wazn.errors import WaznError
from wazn.files import StrPath

_REPLICA_TYPES = ("NRT", "TLOG", "PULL")
_UNDER_WAY = ("submitted", "running")
_POLL = 0.2
"""Seconds. Making a collection takes about two."""
_OURS = "made-by-wazn"
"""A file in a core's folder, without which we never write over that folder."""


class Cluster(Protocol):
    connection: Connection
    can_pause: bool = True
    _home: StrPath | None

    def __init__(self, connection: Connection, home: StrPath | None) -> None:
        self.connection, self._home = connection, home

    def indexes(self, name: str) -> list[str]:
        """List the indexes that answer to a name."""

    def address(self, index: str) -> str | None:
        """Return the name under which an index answers now, if it exists."""

    def client(self, index: str) -> Client:
        if (address := self.address(index)) is None:
            raise WaznError(f"the server has no indexes named {index!r}")
        return Client(self.connection, address)

    def shards(self, index: str) -> list[str]:
        return [""]

    def leaders(self, index: str) -> list[Client]:
        """Give the core that takes the writes of each shard."""
        return [self.client(index)]

    def routing_field(self, index: str) -> str | None:
        """Name the field that chooses a document's shard, if its id does not."""
        return None

    def match_replicas(self, index: str, like: str) -> None:
        """Add replicas until an index has as many as another."""
        return

    def check_can_create(self) -> None:
        return

    def check_can_copy(self, index: str) -> None:
        return

    def model_files(self, model: Model) -> ConfigFiles:
        """Put a model where the plugin finds it, or return it as part of the configuration."""

    def create(
        self, index: str, files: ConfigFiles, like: str | None, sizes: Mapping[str, Any]
    ) -> None:
        """Make an empty index, with the shards and replicas of another unless given `sizes`."""

    def wait_until_created(self, index: str) -> None:
        """A run that was killed may have left the server at work on an index."""
        return

    def delete(self, index: str) -> None: ...

    def aliases(self, index: str, public: str) -> list[str]:
        """List the names by which applications reach an index. `public` is one that we know."""

    def publish(self, index: str, name: str) -> None:
        """Give an index a name that is free."""

    def unpublish(self, name: str) -> None:
        return

    def move(self, old: str, new: str) -> None:
        """Give one index the names of another."""

    def is_paused(self, index: str) -> bool:
        return False

    def set_paused(self, index: str, is_paused: bool) -> None:
        return


class SolrCloud(Cluster):
    def indexes(self, name: str) -> list[str]:
        named = self._aliases().get(name, [name])
        return [index for index in self._admin("LIST")["collections"] if index in named]

    def address(self, index: str) -> str | None:
        return index if index in self._admin("LIST")["collections"] else None

    def shards(self, index: str) -> list[str]:
        shards = self._state(index)["shards"]
        return [name for name in shards if shards[name]["state"] == "active"]

    def leaders(self, index: str) -> list[Client]:
        shards = [s for s in self._state(index)["shards"].values() if s["state"] == "active"]
        cores = [r["core"] for s in shards for r in s["replicas"].values() if r.get("leader")]
        if len(cores) < len(shards):
            raise WaznError(f"a shard of {index} has no leader; check the cluster's health")
        return [Client(self.connection, core) for core in cores]

    def routing_field(self, index: str) -> str | None:
        field: str | None = self._state(index)["router"].get("field")
        return field

    def match_replicas(self, index: str, like: str) -> None:
        wanted = _most_replicas(self._state(like))
        for name, shard in self._state(index)["shards"].items():
            for kind in (
                (wanted - _replicas(shard)).elements() if shard["state"] == "active" else ()
            ):
                self._admin(
                    "ADDREPLICA", collection=index, shard=name, type=kind, waitForFinalState="true"
                )

    def check_can_copy(self, index: str) -> None:
        if self._state(index)["router"]["name"] != "compositeId":
            raise WaznError(f"{index} places documents in shards by hand, which wazn cannot repeat")

    def model_files(self, model: Model) -> ConfigFiles:
        """ZooKeeper takes no file of that size, so each node has it on its class path."""
        if self._home:
            model.save(Path(self._home, "lib", SOLR_MODELS, model_file(model)))
        return {}

    def create(
        self, index: str, files: ConfigFiles, like: str | None, sizes: Mapping[str, Any]
    ) -> None:
        archive = io.BytesIO()
        with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as zipped:
            for name, content in files.items():
                zipped.writestr(name, content)
        upload = {"action": "UPLOAD", "name": _config(index)}
        self._drop_config(index)  # A run that was killed may have left it.
        path, kind = ["admin", "configs"], "application/octet-stream"
        self.connection.exchange("POST", path, archive.getvalue(), kind, upload)
        chosen: dict[str, Any] = {"numShards": 1, "collection.configName": _config(index)}
        if like:
            state = self._state(like)
            replicas = _most_replicas(state)
            chosen |= {f"{kind.lower()}Replicas": replicas[kind] for kind in _REPLICA_TYPES}
            chosen |= {f"router.{key}": value for key, value in state["router"].items() if value}
            chosen |= {key: state[key] for key in state if key.startswith("property.")}
            chosen["numShards"] = len(self.shards(like))
        chosen["numShards"] = sizes.get("number_of_shards", chosen["numShards"])
        if "number_of_replicas" in sizes:  # Solr counts the leader too.
            nodes = len(self._admin("CLUSTERSTATUS")["cluster"]["live_nodes"])
            chosen["nrtReplicas"] = min(int(sizes["number_of_replicas"]) + 1, nodes)
        try:
            self._create(index, waitForFinalState="true", **chosen)
        except ServerError:
            self._drop_config(index)
            raise

    def wait_until_created(self, index: str) -> None:
        self._outcome(index)

    def delete(self, index: str) -> None:
        self._admin("DELETE", name=index)
        self._drop_config(index)

    def aliases(self, index: str, public: str) -> list[str]:
        return sorted(alias for alias, named in self._aliases().items() if index in named)

    def publish(self, index: str, name: str) -> None:
        self._admin("CREATEALIAS", name=name, collections=index)

    def unpublish(self, name: str) -> None:
        self._admin("DELETEALIAS", name=name)

    def move(self, old: str, new: str) -> None:
        """Solr moves one alias at a time. Writes are paused meanwhile, so both sides are alike."""
        for alias, named in self._aliases().items():
            if old in named:
                self.publish(",".join(new if index == old else index for index in named), alias)

    def is_paused(self, index: str) -> bool:
        return str(self._state(index).get("readOnly")).lower() == "true"

    def set_paused(self, index: str, is_paused: bool) -> None:
        self._admin("MODIFYCOLLECTION", collection=index, readOnly=str(is_paused).lower())
        for _ in pauses():
            if self.is_paused(index) == is_paused:
                return
        raise WaznError(f"the server did not change whether {index} takes writes")

    def _aliases(self) -> dict[str, list[str]]:
        return {name: of.split(",") for name, of in self._admin("LISTALIASES")["aliases"].items()}

    def _state(self, index: str) -> Any:
        return self._admin("CLUSTERSTATUS", collection=index)["cluster"]["collections"][index]

    def _drop_config(self, index: str) -> None:
        with suppress(ServerError):  # Another collection may have come to use it.
            self.connection.request(
                "GET", ["admin", "configs"], action="DELETE", name=_config(index)
            )

    def _create(self, index: str, **parameters: Any) -> None:
        """Create the collection in the background, as only then does Solr say which node failed."""
        self._admin("DELETESTATUS", requestid=_task(index))
        self._admin("CREATE", name=index, **{"async": _task(index)}, **parameters)
        if (answer := self._outcome(index))["status"]["state"] != "completed":
            reason = answer.get("exception", answer["status"])["msg"]
            raise ServerError(f"the server failed: {reason}", 400)

    def _outcome(self, index: str) -> Any:
        while True:
            answer = self._admin("REQUESTSTATUS", requestid=_task(index))
            if answer["status"]["state"] not in _UNDER_WAY:
                return answer
            time.sleep(_POLL)

    def _admin(self, action: str, **parameters: Any) -> Any:
        answer = self.connection.request(
            "GET", ["admin", "collections"], action=action, **parameters
        )
        if answer.get("failure"):
            raise ServerError(f"the server failed on some nodes: {reason_of(answer)}", 500)
        return answer


def _replicas(shard: Mapping[str, Any]) -> Counter[str]:
    return Counter(replica["type"] for replica in shard["replicas"].values())


def _most_replicas(state: Mapping[str, Any]) -> Counter[str]:
    """A collection's own figures, such as `nrtReplicas`, stay as they were when it was made."""
    most = Counter[str]()
    for shard in state["shards"].values():
        most |= _replicas(shard)
    return most


def _config(index: str) -> str:
    return f"{index}.wazn"


def _task(index: str) -> str:
    return f"wazn-create-{index}"


class Standalone(Cluster):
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

    def model_files(self, model: Model) -> ConfigFiles:
        return {model_file(model): bytes(model.vocabulary.tables.container.data)}

    def create(
        self, index: str, files: ConfigFiles, like: str | None, sizes: Mapping[str, Any]
    ) -> None:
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
