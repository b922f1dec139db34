"""Settings and mappings for Elasticsearch and OpenSearch: one sub-field per level."""

from typing import Any

from wazn.analyzer.levels import LEVELS, PHRASE_LEVELS
from wazn.analyzer.model import Model
from wazn.analyzer.text import HALF_SPACE
from wazn.errors import WaznError
from wazn.indexer.engine_names import PLUGIN, ROUTES
from wazn.indexer.remote.stock import (
    DEFAULT_MAX_BYTES,
    PART_SEPARATOR,
    STOP,
    TOKEN_PATTERN,
    escaped,
    stock_rules,
)

FIELD = "wazn"
"""Title and text are copied to it; each level is a sub-field."""
OWN_ANALYZERS = {"ar": "arabic", "fa": "persian"}


def model_file(model: Model) -> str:
    """Return where the plugin looks for a model, inside each node's config folder."""
    return f"wazn/{model.lang}-{model.checksum[:16]}.wazn"


def levels_of(route: str) -> list[str]:
    return [level for level in LEVELS if route == PLUGIN or level != "spelling"]


def index_body(model: Model, route: str, max_bytes: int = DEFAULT_MAX_BYTES) -> dict[str, Any]:
    if route not in ROUTES:
        raise WaznError(f"route must be {' or '.join(ROUTES)}, not {route!r}")
    fields = {
        level: {
            "type": "text",
            "analyzer": f"wazn_{level}",
            "index_options": "positions" if level in PHRASE_LEVELS else "freqs",
        }
        for level in levels_of(route)
    }
    copied = {"type": "text", "index": False, "copy_to": FIELD}
    return {
        "settings": {
            "analysis": _plugin_analysis(model)
            if route == PLUGIN
            else _stock_analysis(model, max_bytes)
        },
        "mappings": {
            "_meta": {"wazn": {"checksum": model.checksum, "route": route}},
            "properties": {
                "title": copied,
                "text": copied,
                "fields": {"type": "object", "enabled": False},
                FIELD: {"type": "text", "index": False, "fields": fields},
            },
        },
    }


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
        lines = [f"{','.join(own)} => {term}" for term, own in spellings.items()]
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
