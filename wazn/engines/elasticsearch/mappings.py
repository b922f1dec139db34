"""Settings and mappings for Elasticsearch and OpenSearch: one sub-field per level."""

from collections.abc import Sequence
from typing import Any

from wazn.analyzer.levels import LEVELS, PHRASE_LEVELS
from wazn.analyzer.model import Model
from wazn.analyzer.text import HALF_SPACE
from wazn.engines.elasticsearch import PLUGIN, ROUTES
from wazn.engines.elasticsearch.stock import (
    DEFAULT_MAX_BYTES,
    PART_SEPARATOR,
    STOP,
    TOKEN_PATTERN,
    escaped,
    stock_rules,
)
from wazn.engines.protocol import Layout
from wazn.errors import check_choice
from wazn.query.search import COLUMN, FIELD_LEVELS

FIELD = "wazn"
"""Title and text are copied to it; each level is a sub-field."""
NATIVE = "native"
"""An evaluation's index has this sub-field too, for the server's own analyzer."""
STORED = ("title", "text", "fields", "sections")
"""The parts of a source that make a document. The rest are columns, which are derived from them."""


def model_file(model: Model) -> str:
    """Return where the plugin looks for a model, inside each node's config folder."""
    return f"wazn/{model.lang}-{model.checksum[:16]}.wazn"


def route_levels(route: str) -> list[str]:
    return [level for level in LEVELS if route == PLUGIN or level != "spelling"]


def is_ours(field: str) -> bool:
    return field in (FIELD, *STORED) or bool(COLUMN.fullmatch(field))


def index_body(
    model: Model, route: str, max_bytes: int = DEFAULT_MAX_BYTES, layout: Layout | None = None
) -> dict[str, Any]:
    """Without a `layout`, it is for an index that the user fills."""
    check_choice("route", route, ROUTES)
    copied = {"type": "text", "index": False, "copy_to": FIELD}
    unread = {"type": "object", "enabled": False}
    properties = {
        "title": copied,
        "text": copied,
        "fields": unread,
        FIELD: _by_level(layout.levels if layout else LEVELS, route, PHRASE_LEVELS),
    }
    if layout:
        properties |= {"sections": unread, **column_mappings(layout, route)}
    analysis = _plugin_analysis(model) if route == PLUGIN else _stock_analysis(model, max_bytes)
    return {
        "settings": {"analysis": analysis},
        "mappings": {
            "_meta": {"wazn": {"checksum": model.checksum, "route": route}},
            "properties": properties,
        },
    }


def column_mappings(layout: Layout, route: str) -> dict[str, Any]:
    text = _by_level([level for level in FIELD_LEVELS if level in layout.levels], route, ())
    return {
        **dict.fromkeys(layout.texts, text),
        **{column: {"type": "keyword"} for column in layout.keywords},
        **{column: {"type": "double"} for column in layout.numbers},
    }


def _by_level(levels: Sequence[str], route: str, with_positions: Sequence[str]) -> dict[str, Any]:
    fields = {
        level: {
            "type": "text",
            "analyzer": f"wazn_{level}",
            "index_options": "positions" if level in with_positions else "freqs",
        }
        for level in route_levels(route)
        if level in levels
    }
    return {"type": "text", "index": False, "fields": fields}


def _plugin_analysis(model: Model) -> dict[str, Any]:
    named = {"type": "wazn", "model": model_file(model), "checksum": model.checksum}
    return {
        "tokenizer": {"wazn_tokens": named},
        "filter": {f"wazn_{level}": named | {"level": level} for level in LEVELS},
        "analyzer": {
            f"wazn_{level}": {"tokenizer": "wazn_tokens", "filter": [f"wazn_{level}"]}
            for level in LEVELS
        },
    }


def _stock_analysis(model: Model, max_bytes: int) -> dict[str, Any]:
    rules = stock_rules(model, max_bytes)
    mappings = [f"{escaped(old)}=>{escaped(new)}" for old, new in rules.characters.items()]
    characters: dict[str, Any] = {"wazn_letters": {"type": "mapping", "mappings": mappings}}
    if rules.attach:
        characters["wazn_attach"] = _replacing(rules.attach, HALF_SPACE)
    folds = {f"wazn_fold_{number}": _replacing(*rule) for number, rule in enumerate(rules.folds)}
    filters: dict[str, Any] = {
        **folds,
        "wazn_drop": {"type": "stop", "stopwords": [STOP]},
        "wazn_stop": {"type": "stop", "stopwords": rules.overrides["stem"].get(STOP, [STOP])},
        "wazn_edges": _replacing("^(.+)$", "_$1_"),
        # The ngram filter would stack its terms, which upsets BM25's lengths and a match query.
        "wazn_grams": _replacing("(?=(...)).|.+", f"$1{PART_SEPARATOR}"),
        "wazn_each_gram": _splitting("._"),
        "wazn_common": {"type": "stop", "stopwords": rules.common_grams or [STOP]},
        "wazn_pairs": {
            "type": "shingle",
            "output_unigrams": False,
            "token_separator": "_",
            "filler_token": "",
        },
        "wazn_parts": _splitting("."),  # It drops stop words too.
    }
    endings = {"wazn_endings": _replacing(rules.endings, "")} if rules.endings else {}
    filters |= endings
    # A stemmer passes over the words that an override has marked, so it meets only unseen ones.
    unseen = ["arabic_stem"] if model.lang == "ar" else []
    grams = ["wazn_edges", "wazn_grams", "wazn_each_gram", "wazn_common"]
    chains = {"word": list(folds), "gram": ["wazn_stop", *folds, *grams]}
    for level, spellings in rules.overrides.items():
        lines = [f"{','.join(words)} => {term}" for term, words in spellings.items()]
        filters[f"wazn_{level}s"] = {
            "type": "stemmer_override",
            "rules": lines or [f"{STOP} => {STOP}"],
        }
        last = "wazn_parts" if level == "root" else "wazn_drop"
        chains[level] = [f"wazn_{level}s", *endings, *folds, *unseen, last]
    chains["pair"] = [*chains["root"], "wazn_pairs"]
    return {
        "char_filter": characters,
        "tokenizer": {"wazn_tokens": {"type": "pattern", "pattern": TOKEN_PATTERN, "group": 0}},
        "filter": filters,
        "analyzer": {
            f"wazn_{level}": {
                "char_filter": list(characters),
                "tokenizer": "wazn_tokens",
                "filter": ["lowercase", *chain],
            }
            for level, chain in chains.items()
        },
    }


def _splitting(kept_signs: str) -> dict[str, Any]:
    """Split at other signs. The filter's graph form would leave gaps, which break up pairs."""
    return {
        "type": "word_delimiter",
        "split_on_case_change": False,
        "split_on_numerics": False,
        "type_table": [f"{sign} => ALPHA" for sign in kept_signs],
    }


def _replacing(pattern: str, replacement: str) -> dict[str, str]:
    return {"type": "pattern_replace", "pattern": pattern, "replacement": replacement}
