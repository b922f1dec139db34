"""The language packs, each a folder of data in packs/, and the parts that a search reads."""

import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property
from importlib.resources import files
from itertools import pairwise, permutations
from typing import Any

from wazn.analyzer.patterns import RootSystem

_PACKS = files("wazn.analyzer") / "packs"


@dataclass(frozen=True)
class Language:
    """A pack's language.toml. packs/README.md explains each field."""

    name: str
    alphabet: str = ""
    signs: Sequence[tuple[str, float]] = ()
    weights: Mapping[str, float] = field(default_factory=dict)
    derivations: Sequence[tuple[str, float]] = ()
    engines: Mapping[str, str] = field(default_factory=dict)
    baseline: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class TypingHabits:
    """A pack's typing.toml. packs/README.md explains each field."""

    confusable: str = ""
    layouts: Sequence[Sequence[str]] = ()
    key_rows: Sequence[str] = ()
    loan_spellings: str = ""
    slips: Sequence[Sequence[str]] = ()
    first_parts: str = ""
    has_compounds: bool = False
    proclitics: str = ""
    article: str = ""
    contractions: Sequence[Sequence[str]] = ()
    same_in_phrases: str = ""
    misspellings: Sequence[tuple[str, str, float]] = ()
    folded_ending: str = ""
    hamzas: str = ""
    ligatures: Sequence[tuple[str, str]] = ()
    seats: str = ""
    long_vowels: str = ""
    borrowed_letters: str = ""
    enclitics: str = ""
    latin_particles: str = ""
    native_letters: str = ""
    foreign_spellings: str = ""
    letter_names: str = ""
    calling_codes: str = ""
    short_forms: Sequence[Sequence[str]] = ()
    negation: str = ""
    numbers: Mapping[str, str] = field(default_factory=dict)
    number_order: str = ""
    bound_numerals: str = ""
    conjunction: str = ""

    @cached_property
    def confusions(self) -> frozenset[tuple[str, ...]]:
        groups = self.confusable.split()
        return frozenset(pair for group in groups for pair in permutations(group, 2))

    @cached_property
    def neighbours(self) -> frozenset[tuple[str, ...]]:
        """Pairs of keys that lie side by side, or one above the other."""
        pairs = [pair for row in self.key_rows for pair in pairwise(row)]
        pairs += (pair for rows in pairwise(self.key_rows) for pair in zip(*rows, strict=False))
        return frozenset(order for pair in pairs for order in permutations(pair))

    @cached_property
    def clitics_before(self) -> frozenset[str]:
        """All that may stand before a noun in one written word."""
        return frozenset([*self.proclitics.split(), *self.behind_proclitics(self.article)]) | {
            self.article
        }

    def behind_proclitics(self, word: str) -> list[str]:
        """Write a folded word behind each proclitic."""
        forms = [clitic + word for clitic in self.proclitics.split()]
        for long, short in self.contractions:
            if word.startswith(self.article):
                forms = [
                    form.replace(long, short, 1) if long in form[:4] else form for form in forms
                ]
        return forms


@cache
def languages() -> list[str]:
    """Return the codes of the languages that have a pack."""
    return sorted(pack.name for pack in _PACKS.iterdir() if (pack / "grammar.toml").is_file())


def pack_text(lang: str, name: str) -> str:
    """Read one file of a pack. A file that the language lacks is empty."""
    file = _PACKS / lang / name
    return file.read_text("utf-8") if lang in languages() and file.is_file() else ""


@cache
def language(lang: str) -> Language:
    facts = tomllib.loads(pack_text(lang, "language.toml"))
    return Language(facts.pop("name", lang), **facts)


@cache
def typing_habits(lang: str) -> TypingHabits:
    return TypingHabits(**tomllib.loads(pack_text(lang, "typing.toml")))


@cache
def root_system(lang: str) -> RootSystem:
    return RootSystem(**tomllib.loads(pack_text(lang, "roots.toml")))
