"""A model as documents on a server, so that a second machine needs only the URL."""

import base64
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from wazn.analyzer.container import Container
from wazn.analyzer.model import Model
from wazn.engines.lucene.analysis import local_model_file
from wazn.errors import WaznError

_PART = 3_000_000
"""Bytes. In Base64 it stays under the 10 MiB that small managed clusters allow a request."""
PartGetter = Callable[[int], Mapping[str, Any] | None]


def parts_of(model: Model) -> Iterator[tuple[int, dict[str, Any]]]:
    """The first part comes last, so that a model is whole once that one is there."""
    data = model.vocabulary.tables.container.data
    starts = range(0, len(data), _PART)
    for number in reversed(range(len(starts))):
        part = base64.b64encode(data[starts[number] : starts[number] + _PART]).decode()
        yield number, {"parts": len(starts), "data": part}


def fetched(name: str, get: PartGetter) -> Model | None:
    if (first := get(0)) is None:
        return None
    parts = [first, *filter(None, map(get, range(1, first["parts"])))]
    data = b"".join(base64.b64decode(part["data"]) for part in parts)
    return Model(Container(data, f"of {name!r}"))


def model_of(name: str, checksum: str, given: Model | None, get: PartGetter) -> Model:
    file = local_model_file(name, checksum)
    model = given or (Model(Container.open(file)) if file.exists() else fetched(name, get))
    if model is None:
        raise WaznError(f"{file} is not here; name the model of {name!r} with --model")
    if model.checksum != checksum:
        raise WaznError(
            f"{name!r} was built with another model ({checksum[:16]}), not {model.checksum[:16]}"
        )
    return model
