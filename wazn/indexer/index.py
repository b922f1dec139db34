"""An index, opened for searching."""

from pathlib import Path

from wazn.analyzer.container import Container
from wazn.analyzer.model import Model
from wazn.errors import WaznError, check_range
from wazn.expansion.plan import Plan, plan_query
from wazn.expansion.related import STORED_NEIGHBOURS
from wazn.expansion.weights import Weights, default_weights, preset_weights, presets_within
from wazn.files import StrPath
from wazn.indexer.engine import Engine
from wazn.indexer.folder import (
    ENGINE_FOLDER,
    MODEL_FILE,
    Manifest,
    check_files,
    damaged,
    read_manifest,
)
from wazn.indexer.hits import Results, results_of
from wazn.limits import MAX_HITS

_CHECKED_WHOLE_UP_TO = 400_000_000
"""Bytes. Reading a larger index on every opening would take too long; `wazn info` does it."""


class Index:
    """The index in `folder`, as it was when opened. It is safe to search from several threads."""

    def __init__(self, folder: StrPath) -> None:
        self.folder = Path(folder)
        while True:
            self._manifest = read_manifest(self.folder)
            try:
                self.model = _model_of(self.folder, self._manifest)
                self._engine = _engine_of(self.folder, self._manifest)
                return
            except WaznError:
                # A writer may have replaced the generation while we were opening it.
                if read_manifest(self.folder) == self._manifest:
                    raise

    @property
    def preset(self) -> str:
        """The preset that it was built for, which searches use unless told a lighter one."""
        return self._manifest.preset

    def __len__(self) -> int:
        return len(self._engine)

    def search(
        self,
        query: str,
        k: int = 10,
        *,
        preset: str | None = None,
        expand: int = STORED_NEIGHBOURS,
        match: str = "any",
    ) -> Results:
        """Find the best `k` documents. Words in double quotes are a phrase; all else is text."""
        check_range("k", k, 1, MAX_HITS)
        plan = plan_for(self, query, preset, expand, match)
        return results_of(self.model, plan, *self._engine.search(plan, k))


def load_model(path: StrPath) -> Model:
    """Open a model file, or the model of an index folder."""
    location = Path(path)
    if not location.is_dir():
        return Model(Container.open(location))
    while True:
        manifest = read_manifest(location)
        try:
            return _model_of(location, manifest)
        except WaznError:
            if read_manifest(location) == manifest:
                raise


def engine_of(index: Index) -> Engine:
    return index._engine


def manifest_of(index: Index) -> Manifest:
    return index._manifest


def weights_of(index: Index) -> Weights:
    return {**default_weights(index.model.lang), **index._manifest.weights}


def plan_for(index: Index, query: str, preset: str | None, expand: int, match: str) -> Plan:
    preset = index.preset if preset is None else preset
    weights = preset_weights(preset, weights_of(index))
    if preset not in presets_within(index.preset):
        raise WaznError(
            f"{index.folder} was built for the preset {index.preset};"
            f" index it again with --preset {preset}"
        )
    return plan_query(index.model, query, weights, expand, match)


def _model_of(folder: Path, manifest: Manifest) -> Model:
    model = Model(Container.open(folder / manifest.generation / MODEL_FILE))
    if model.checksum != manifest.model:
        raise damaged(folder, "its model is not the one that it was built with")
    return model


def _engine_of(folder: Path, manifest: Manifest) -> Engine:
    size = sum(size for size, _ in manifest.files.values())
    try:
        check_files(folder, manifest, contents=size <= _CHECKED_WHOLE_UP_TO)
        return Engine.open(folder / manifest.generation / ENGINE_FOLDER)
    except (OSError, ValueError) as error:
        raise WaznError(f"cannot open the index {folder}: {error}") from error
