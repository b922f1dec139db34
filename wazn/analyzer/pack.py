"""Language packs: the closed-class facts that the learner takes as its prior."""

import csv
import re
import tomllib
from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from importlib.resources import files
from itertools import product
from math import prod
from typing import Any

from wazn.analyzer.frames import Frame
from wazn.analyzer.grammar import Alternation, Feature, Grammar, Kind, Paradigms
from wazn.analyzer.patterns import NOUN, Template, templates_of
from wazn.analyzer.text import Script
from wazn.errors import WaznError

_FOLDER = files("wazn.analyzer") / "packs"


def languages() -> list[str]:
    """Return the codes of the languages that have a pack."""
    names = (entry.name for entry in _FOLDER.iterdir())
    return sorted(name.removesuffix(".toml") for name in names if name.endswith(".toml"))


@cache
def load_pack(lang: str) -> Grammar:
    """A language with no pack gets a grammar with no frames, which the learner must find."""
    if lang not in languages():
        if not re.fullmatch("[a-z]{2,3}", lang):
            raise WaznError(
                f"{lang!r} is not a language code such as {', '.join(languages())}, he or en"
            )
        return Grammar(Script("a\U0010ffff", {}, {}), {NOUN: Kind({}, 3, unpatterned=1.0)}, [], [])
    data = tomllib.loads((_FOLDER / f"{lang}.toml").read_text(encoding="utf-8"))
    script = Script(**data["script"])
    paradigms = Paradigms(
        {name: Feature(**table) for name, table in data.get("features", {}).items()},
        [Alternation(*row) for row in data.get("alternations", [])],
        data.get("adjectives", "").split(),
        data.get("unsure_derivations", "").split(),
        data.get("loan_letters", ""),
        data.get("most_uses", {}),
    )
    frames = _frames(data["frames"], data["slots"])
    return Grammar(
        script=script,
        kinds={name: _kind(table, script) for name, table in data["kinds"].items()},
        frames=[frame._replace(part=paradigms.part_of(frame)) for frame in frames],
        templates=list(_templates(data["patterns"])) if "patterns" in data else [],
        paradigms=paradigms,
    )


def _kind(table: dict[str, Any], script: Script) -> Kind:
    entries = (entry.partition(">") for entry in table.get("listed", "").split())
    listed = {
        base if table.get("stop") else script.fold(base): script.fold(stem or base)
        for base, _, stem in entries
    }
    return Kind(listed, **{name: value for name, value in table.items() if name != "listed"})


def _frames(blocks: list[dict[str, Any]], slots: dict[str, dict[str, float]]) -> list[Frame]:
    def fillings(names: list[str]) -> Iterator[tuple[str, float]]:
        for choice in product(*(slots[name].items() for name in names)):
            yield "".join(affix for affix, _ in choice), prod(weight for _, weight in choice)

    weights: dict[Frame, float] = defaultdict(float)
    for block in blocks:
        conditions = {key: block[key] for key in Frame._field_defaults if key in block}
        for prefix, prefix_weight in fillings(block.get("before", [])):
            for suffix, suffix_weight in fillings(block.get("after", [])):
                frame = Frame(block["kind"], prefix, suffix, 0.0, **conditions)
                weights[frame] += block["weight"] * prefix_weight * suffix_weight
    return [frame._replace(weight=weight) for frame, weight in weights.items()]


def _templates(name: str) -> Iterator[Template]:
    lines = (_FOLDER / name).read_text(encoding="utf-8").splitlines()
    for row in csv.DictReader(lines, delimiter="\t"):
        yield from templates_of(row)
