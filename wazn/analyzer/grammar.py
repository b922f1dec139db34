"""A language's frames, kinds and templates: as a pack gives them, or as a model refitted them."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

from wazn.analyzer.frames import Frame, Splitter
from wazn.analyzer.patterns import NOUN, Template
from wazn.analyzer.text import HALF_SPACE, Script

_SHORTEST_SOURCE = 3
_CITATIONS_KEPT = 100_000

Support = Callable[[str, str], float]
"""Gives the number of distinct words built on a (kind, folded base)."""


class Lexeme(NamedTuple):
    """What all the words built on one base share."""

    stem: str
    root: str | None = None
    pattern: str | None = None
    stop: bool = False
    family: str | None = None
    """Where there are no roots: the simple words, space-separated, that the stem is made from."""

    @property
    def kin(self) -> str | None:
        """What this stem has in common with its derivatives."""
        return self.root or self.family


@dataclass(frozen=True)
class Kind:
    """A class of words that take the same affixes. docs/packs.md explains each field."""

    listed: Mapping[str, str]
    shortest: int | None = None
    stop: bool = False
    unpatterned: float = 0.0
    cites: str | None = None
    endings: Sequence[str] = ()
    barred_endings: Sequence[str] = ()
    witnesses: Sequence[str] = ()
    respellings: Sequence[Sequence[str]] = ()
    derivations: Sequence[Sequence[str]] = ()

    def respelled(self, base: str) -> str:
        """Return the base of the cited kind, by the first rule that fits."""
        for ending, cited in self.respellings:
            if base.endswith(ending):
                return base.removesuffix(ending) + cited
        return base

    def admits(self, base: str) -> bool:
        """Say whether a base that is not listed could be of this kind."""
        return (
            self.shortest is not None
            and len(base) >= self.shortest
            and base.endswith(tuple(self.endings) or "")
            and not base.endswith(tuple(self.barred_endings))
        )


@dataclass(frozen=True)
class Grammar:
    script: Script
    kinds: Mapping[str, Kind]
    frames: Sequence[Frame]
    templates: Sequence[Template]
    fixed: Mapping[str, Lexeme] = field(default_factory=dict)
    """The user's own analyses, by folded base."""
    root_forms: Mapping[str, float] | None = None
    """If another root learner was chosen: the patterns it found, digits standing for radicals."""

    def stop_words(self) -> set[str]:
        return {word for kind in self.kinds.values() if kind.stop for word in kind.listed}

    def splitter(self) -> Splitter:
        def is_fixed(base: str) -> bool:
            return self.script.fold(base) in self.fixed

        return Splitter(self.frames, is_fixed if self.fixed else None)

    def lexeme(
        self, kind: str, spelling: str, match: tuple[Template, str] | None, support: Support
    ) -> Lexeme:
        """File a base, with its template and root if it has them, under its stem."""
        rules, base = self.kinds[kind], self.script.fold(spelling)
        if base in self.fixed:
            return self.fixed[base]
        if rules.stop:
            return Lexeme(base, stop=True)
        if base in rules.listed:
            return Lexeme(rules.listed[base])
        if match:
            template, root = match
            return Lexeme(self._cited(base, template, root, support), root, template.pattern)
        if not rules.derivations:
            return Lexeme(rules.respelled(base))
        parts = map(self.script.fold, spelling.split(HALF_SPACE))
        return Lexeme(base, family=" ".join(self._source(kind, part, support) for part in parts))

    def _source(self, kind: str, base: str, support: Support) -> str:
        """Undo derivations for as long as the collection shows the simpler word."""
        needed = _needed_beside(support(kind, base))
        for ending, restored in self.kinds[kind].derivations:
            if base.endswith(ending) and len(base) - len(ending) >= _SHORTEST_SOURCE:
                source = base.removesuffix(ending) + restored
                if support(kind, source) >= needed:
                    return self._source(kind, source, support)
        return base

    def _cited(self, base: str, template: Template, root: str, support: Support) -> str:
        """Return the form a dictionary lists: a verb's perfect, a broken plural's singular."""
        if template.kind == NOUN and not template.cites and template.shape != "defective":
            return base
        kind = self.kinds[template.kind].cites or template.kind
        best, best_support = base, -1.0
        for forms in self._citations(
            kind, template.cites or template.pattern, template.shape, root
        ):
            if (total := sum([support(kind, form) for form in forms])) > best_support:
                best, best_support = forms[0], total
        if template.kind == NOUN and template.cites:
            return best if best_support >= _needed_beside(support(kind, base)) else base
        return best

    @cached_property
    def _citations(self) -> Callable[[str, str, str, str], list[list[str]]]:
        """Gives, for each of some patterns that takes a root, the bases that it makes of it."""

        @lru_cache(_CITATIONS_KEPT)
        def fill(kind: str, patterns: str, shape: str, root: str) -> list[list[str]]:
            groups = (self._forms[kind, pattern, shape] for pattern in patterns.split())
            filled = (filter(None, [own.fill(root) for own in group]) for group in groups)
            bases = (list(dict.fromkeys(map(self.script.fold, forms))) for forms in filled)
            return [own for own in bases if own]

        return fill

    @cached_property
    def _forms(self) -> dict[tuple[str, str, str], list[Template]]:
        forms = defaultdict(list)
        for template in self.templates:
            if template.kind != NOUN or not template.cites:
                forms[template.kind, template.pattern, template.shape].append(template)
        return forms

    def to_json(self) -> dict[str, Any]:
        kinds = {name: asdict(kind) for name, kind in self.kinds.items()}
        return {
            "kinds": kinds,
            "frames": self.frames,
            "templates": self.templates,
            "fixed": self.fixed,
            "root_forms": self.root_forms,
        }

    @classmethod
    def from_json(cls, script: Script, data: Mapping[str, Any]) -> "Grammar":
        return cls(
            script,
            {name: Kind(**kind) for name, kind in data["kinds"].items()},
            [Frame(*frame) for frame in data["frames"]],
            [Template(*template) for template in data["templates"]],
            {base: Lexeme(*lexeme) for base, lexeme in data["fixed"].items()},
            data["root_forms"],
        )


def _needed_beside(own_support: float) -> float:
    """Return how well a simpler base must be attested for this one to be filed under it."""
    return max(0.5, 0.1 * own_support)
