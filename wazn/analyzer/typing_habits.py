"""How a language's writers type: the tables in packs/typing, which are read at query time."""

import tomllib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from importlib.resources import files
from itertools import pairwise, permutations


@dataclass(frozen=True)
class TypingHabits:
    """docs/packs.md explains each field."""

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
def typing_habits(lang: str) -> TypingHabits:
    file = files("wazn.analyzer") / "packs" / "typing" / f"{lang}.toml"
    is_known = lang.isalpha() and file.is_file()
    return TypingHabits(**tomllib.loads(file.read_text("utf-8"))) if is_known else TypingHabits()
