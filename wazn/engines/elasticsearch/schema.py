"""The mapping of an index of wazn's own shape: one sub-field per level."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from typing import Any

from wazn.analyzer.levels import LEVELS, PHRASE_LEVELS
from wazn.analyzer.model import Model
from wazn.engines.lucene.analysis import SILENT, analysis_of, route_levels
from wazn.engines.lucene.stock import DEFAULT_MAX_BYTES
from wazn.engines.protocol import Layout
from wazn.query.request import COLUMN, FIELD_LEVELS

FIELD = "wazn"
"""Title and text are copied to it; each level is a sub-field."""
NATIVE = "native"
"""An evaluation's index has this sub-field too, for the server's own analyzer."""
STORED = ("title", "text", "fields", "sections")
"""The parts of a source that make a document. The rest are columns, which are derived from them."""
DIGEST = "wazn_digest"
"""This field tells the documents that wazn loaded from those that an application wrote."""


def is_ours(field: str) -> bool:
    return field in (FIELD, DIGEST, *STORED) or bool(COLUMN.fullmatch(field))


def digest_of(source: Mapping[str, Any]) -> str:
    content = {name: value for name, value in source.items() if name != DIGEST}
    sent = json.dumps(content, ensure_ascii=False, sort_keys=True).encode(errors="replace")
    return hashlib.sha256(sent).hexdigest()[:12]


def index_body(
    model: Model, route: str, max_bytes: int = DEFAULT_MAX_BYTES, layout: Layout | None = None
) -> dict[str, Any]:
    """Write an index's settings and mappings. With no `layout`, the user will fill the index."""
    analysis = analysis_of(model, route, max_bytes)
    # They are indexed themselves too, for the server's phrases and highlights.
    copied = {"type": "text", "analyzer": "wazn_stem", "copy_to": FIELD}
    unread = {"type": "object", "enabled": False}
    properties = {
        "title": copied,
        "text": copied,
        "fields": unread,
        FIELD: _by_level(layout.levels if layout else LEVELS, route, PHRASE_LEVELS),
    }
    if layout:
        digest = {"type": "keyword", "index": False, "doc_values": False}
        properties |= {"sections": unread, DIGEST: digest, **column_mappings(layout, route)}
    return {
        "settings": {"analysis": analysis},
        "mappings": {
            "_meta": {"wazn": {"checksum": model.checksum, "route": route}},
            "properties": properties,
        },
    }


def column_mappings(layout: Layout, route: str, *, has_silent: bool = True) -> dict[str, Any]:
    levels = [level for level in FIELD_LEVELS if level in layout.levels]
    return {
        **dict.fromkeys(layout.texts, _by_level(levels, route, () if has_silent else levels)),
        **{column: {"type": "keyword"} for column in layout.keywords},
        **{column: {"type": "double"} for column in layout.numbers},
    }


def level_field(level: str, with_positions: Sequence[str] = PHRASE_LEVELS) -> dict[str, Any]:
    analyzer = f"wazn_{level}"
    if level in with_positions:
        return {"type": "text", "analyzer": analyzer}
    # A phrase would fail where there are no positions, so it is given no terms there.
    quiet = {"search_analyzer": analyzer, "search_quote_analyzer": SILENT}
    return {"type": "text", "analyzer": analyzer, "index_options": "freqs", **quiet}


def _by_level(levels: Sequence[str], route: str, with_positions: Sequence[str]) -> dict[str, Any]:
    kept = [level for level in route_levels(route) if level in levels]
    fields = {level: level_field(level, with_positions) for level in kept}
    return {"type": "text", "index": False, "fields": fields}
