"""The analyzers of a model, as the `analysis` settings of Elasticsearch. Solr's are made from them.

`wazn_LEVEL` indexes a level. `wazn_none` gives no terms, which keeps a field out of a query.
The analyzers named by `for_queries` let a server answer a query with no wazn beside it.
"""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from wazn.analyzer.language import language
from wazn.analyzer.levels import LEVELS
from wazn.analyzer.model import Model
from wazn.analyzer.text import HALF_SPACE
from wazn.engines.lucene import PLUGIN, ROUTES
from wazn.engines.lucene.stock import (
    DEFAULT_MAX_BYTES,
    PART_SEPARATOR,
    STOP,
    TOKEN_PATTERN,
    escaped,
    letter_mappings,
    stock_rules,
)
from wazn.errors import check_choice
from wazn.limits import MAX_TOKEN_LENGTH

SILENT = "wazn_none"
_QUERY_WORDS = 70
"""The words of a query that count. At 14 clauses a word, they stay under Lucene's 1,024."""
FEW_FIELDS, _LEAN_QUERY_WORDS = 7, 200
"""More fields would leave under ten words, so their query is a lean one of 5 clauses a word."""
_GRAMS_PER_WORD = 3
"""Fewer than a word has, as they only refine the ranking."""
AnalysisSettings = dict[str, dict[str, Any]]


def model_file(model: Model) -> str:
    """Return where the plugin looks for a model, inside each node's config folder."""
    return f"wazn/{model.lang}-{model.checksum[:16]}.wazn"


def local_model_file(name: str, checksum: str) -> Path:
    """Named by its checksum, the file cannot replace the model of a live index."""
    return Path(f"{name}-{checksum[:16]}.wazn")


def how_to_install(model: Model, folder: str) -> str:
    """Save a model that a node lacks, as it may be nowhere else yet, and say what to do."""
    model.save(file := local_model_file(model.lang, model.checksum))
    return (
        f"on each node, run `wazn export {file} --to plugin --output {folder}`,"
        f" and then run this command again with --model {file}"
    )


def route_levels(route: str) -> list[str]:
    return [level for level in LEVELS if route == PLUGIN or level != "spelling"]


def for_queries(part: str) -> str:
    return f"wazn_{part}_query"


def query_words(fields: int) -> int:
    """Count the words of a query that a server reads, when it searches so many fields for each."""
    return max((_LEAN_QUERY_WORDS if fields > FEW_FIELDS else _QUERY_WORDS) // fields, 1)


def analysis_of(
    model: Model, route: str, max_bytes: int = DEFAULT_MAX_BYTES, fields: int = 1
) -> AnalysisSettings:
    """`fields` is the number of fields that share the clauses of one query."""
    check_choice("route", route, ROUTES)
    limits = dict.fromkeys(route_levels(route), query_words(fields))
    limits["gram"] *= _GRAMS_PER_WORD
    return _plugin(model, limits) if route == PLUGIN else _stock(model, max_bytes, limits)


def keyword_normalizer(model: Model) -> AnalysisSettings:
    """Define the normalizer with stock filters, as Elasticsearch takes no plugin's filter here."""
    script = model.vocabulary.script
    characters = {
        "wazn_letters": _mapping(letter_mappings(script)),
        "wazn_keyword": _mapping({HALF_SPACE: "", **script.folds}),
    }
    normalizer = {"type": "custom", "char_filter": list(characters), "filter": ["lowercase"]}
    return {"char_filter": characters, "normalizer": {"wazn_keyword": normalizer}}


def merged(first: AnalysisSettings, second: AnalysisSettings) -> AnalysisSettings:
    return {kind: first.get(kind, {}) | second.get(kind, {}) for kind in first | second}


def plugin_setting(model: Model) -> dict[str, Any]:
    return {"type": "wazn", "model": model_file(model), "checksum": model.checksum}


def _plugin(model: Model, limits: Mapping[str, int]) -> AnalysisSettings:
    named = plugin_setting(model)
    chosen: dict[str, dict[str, Any]] = {level: {"level": level} for level in LEVELS}
    filters = {f"wazn_{level}": named | choice for level, choice in chosen.items()}
    filters |= {for_queries(p): named | chosen[p] | {"limit": n} for p, n in limits.items()}
    filters[SILENT] = named | {"limit": 0}
    return {
        "tokenizer": {"wazn_tokens": named},
        "filter": filters,
        "analyzer": {name: {"tokenizer": "wazn_tokens", "filter": [name]} for name in filters},
    }


def _stock(model: Model, max_bytes: int, limits: Mapping[str, int]) -> AnalysisSettings:
    rules = stock_rules(model, max_bytes)
    characters = {"wazn_letters": _mapping(rules.characters)}
    if rules.attach:
        characters["wazn_attach"] = _replacing(rules.attach, HALF_SPACE)
    folds = {f"wazn_fold_{number}": _replacing(*rule) for number, rule in enumerate(rules.folds)}
    endings = {"wazn_endings": _replacing(rules.endings, "")} if rules.endings else {}
    filters: dict[str, Any] = {
        **folds,
        **endings,
        # Lucene refuses a whole document for one term of over 32,766 bytes.
        "wazn_length": {"type": "length", "min": 1, "max": MAX_TOKEN_LENGTH},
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
    for level, spellings in rules.overrides.items():
        lines = [f"{','.join(words)} => {term}" for term, words in spellings.items()]
        filters[f"wazn_{level}s"] = {
            "type": "stemmer_override",
            "rules": lines or [f"{STOP} => {STOP}"],
        }
    # A stemmer passes over the words that an override has marked, so it meets only unseen ones.
    stemmer = language(model.lang).engines.get("stemmer_filter", "").split()
    rest = [*endings, *folds, *stemmer]
    chains = {
        "word": list(folds),
        "stem": ["wazn_stems", *rest, "wazn_drop"],
        "root": ["wazn_roots", *rest, "wazn_parts"],
        "gram": ["wazn_stop", *folds, "wazn_edges", "wazn_grams", "wazn_each_gram", "wazn_common"],
        "pair": ["wazn_roots", *rest, "wazn_parts", "wazn_pairs"],
    }
    filters |= {f"wazn_first_{n}": {"type": "limit", "max_token_count": n} for n in limits.values()}

    def analyzer(part: str, *last: str) -> dict[str, Any]:
        # A prefix or a wildcard goes through the character filters, but not through the others.
        return {
            "char_filter": [*characters, *(["wazn_folds"] if part == "word" else [])],
            "tokenizer": "wazn_tokens",
            "filter": ["wazn_length", "lowercase", *chains[part], *last],
        }

    analyzers = {f"wazn_{level}": analyzer(level) for level in LEVELS if level in chains}
    analyzers |= {
        for_queries(part): analyzer(part, f"wazn_first_{n}") for part, n in limits.items()
    }
    analyzers[SILENT] = {"char_filter": [SILENT], "tokenizer": "wazn_tokens"}
    return {
        "char_filter": {
            **characters,
            "wazn_folds": _mapping(model.vocabulary.script.folds or {STOP: STOP}),
            SILENT: _replacing("(?s).+", "####"),  # No term is within a fuzzy query's two edits.
        },
        "tokenizer": {"wazn_tokens": {"type": "pattern", "pattern": TOKEN_PATTERN, "group": 0}},
        "filter": filters,
        "analyzer": analyzers,
    }


def _mapping(characters: Mapping[str, str]) -> dict[str, Any]:
    rules = [f"{escaped(old)}=>{escaped(new)}" for old, new in characters.items()]
    return {"type": "mapping", "mappings": rules}


def _splitting(kept_signs: str) -> dict[str, Any]:
    """Split at other signs. The filter's graph form would leave gaps, which break up pairs."""
    return {
        "type": "word_delimiter",
        "split_on_case_change": False,
        "split_on_numerics": False,
        "type_table": [f"{sign} => ALPHA" for sign in kept_signs],
    }


def _replacing(pattern: str, replacement: str) -> dict[str, Any]:
    return {"type": "pattern_replace", "pattern": pattern, "replacement": replacement}
