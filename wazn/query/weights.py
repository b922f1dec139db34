"""How much each level counts, and which levels each preset uses."""

from collections.abc import Mapping

from wazn.analyzer.language import language
from wazn.analyzer.levels import LEVELS
from wazn.analyzer.model import Model
from wazn.errors import WaznError

Weights = Mapping[str, float]

PRESETS: Mapping[str, tuple[str, ...]] = {
    "exact": ("word", "spelling", "stop"),
    "stem": ("word", "spelling", "stop", "stem", "rival"),
    "morph": ("word", "spelling", "stop", "stem", "rival", "root", "related"),
    "best": ("word", "spelling", "stop", "stem", "rival", "root", "related", "gram", "pair"),
}
"""The parts of each preset. The part `rival` is a word's alternative stem."""
DEFAULT_PRESET = "best"

_DEFAULTS = {
    "word": 0.25, "spelling": 0.03, "stop": 0.1, "stem": 1.0, "rival": 1.0,
    "root": 1.4, "related": 1.5, "gram": 0.4, "pair": 0.8,
}  # fmt: skip
"""Chosen on the Arabic collections of docs/figures.md. A pack may give its own."""


def default_weights(lang: str) -> Weights:
    return {**_DEFAULTS, **language(lang).weights}


def parts_of(preset: str) -> tuple[str, ...]:
    if preset not in PRESETS:
        raise WaznError(f"unknown preset {preset!r}; choose from {', '.join(PRESETS)}")
    return PRESETS[preset]


def levels_of(preset: str, model: Model) -> tuple[str, ...]:
    """List the levels that an index needs. A pair of roots ranks a compound written apart."""
    parts = parts_of(preset)
    needs_pairs = "root" in parts and any(one.vocabulary.has_compounds for one in model.parts)
    return tuple(level for level in LEVELS if level in parts or (level == "pair" and needs_pairs))


def presets_within(preset: str) -> list[str]:
    """List the presets that an index built for this one can serve."""
    return [name for name, parts in PRESETS.items() if set(parts) <= set(parts_of(preset))]


def preset_weights(preset: str, weights: Weights) -> Weights:
    chosen = {part: weights[part] for part in parts_of(preset)}
    if preset == "exact":
        # With nothing else to go by, a content word must count for more than a stop word.
        return chosen | {"word": 1.0, "stop": min(weights["stop"], 1.0) / 3}
    return chosen
