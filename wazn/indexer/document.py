"""What readers give and engines store."""

from collections.abc import Mapping
from typing import Any, NamedTuple


class Document(NamedTuple):
    id: str
    title: str
    text: str
    fields: Mapping[str, Any]
    """The record's other columns."""
