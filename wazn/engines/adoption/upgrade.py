"""What the owner of a copy that an earlier release made must do to get this one's safeguards."""

from collections.abc import Mapping
from typing import Any

from wazn.engines.adoption.protocol import Record

CURRENT = {"copy_format": 2}
"""In the mark of a copy that takes over-long words, and as many new fields as its source."""


def upgrade_advice(copy: str, mark: Mapping[str, Any]) -> str | None:
    if "adopted" not in mark or mark.keys() >= CURRENT.keys():
        return None
    record = Record.from_mark(mark)
    steps = f"run `wazn adopt {record.name} --into NEW`, and switch to that"
    if record.switched and not record.is_verified:
        steps += (
            f"; if a search pipeline, a filter or a role hid documents of {record.source},"
            f" this copy lacks them, so run `wazn switch {copy} --undo` first"
        )
    return f"an earlier release made {copy}, which may refuse a very long word; {steps}"
