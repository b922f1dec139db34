"""A language's frames, kinds and templates: as a pack gives them, or as a model refitted them."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

from wazn.analyzer.frames import BOUNDARY, Frame, Splitter
from wazn.analyzer.patterns import NOUN, RootSystem, Template
from wazn.analyzer.text import HALF_SPACE, Script

PLAIN, MARKED, MARKED_PLURAL = PARTS = range(3)
"""The parts of a base's paradigm. The feminine and the infinitive are marked."""
_SHORTEST_SOURCE = 3
"""Letters. A shorter rest of a word is another word mostly by chance."""
_LEMMAS_CACHED = 100_000
"""About the number of bases in a large news collection."""
_STORED_KEYS = {"lemma_kind": "cites", "required_prefixes": "witnesses"}
"""What the model file calls these fields of a kind."""

Support = Callable[[str, str], float]
"""Gives the number of distinct words built on a (kind, folded base)."""


class Feature(NamedTuple):
    """A property of some frames, such as having the article. See packs/README.md."""

    kind: str
    prefixes: Sequence[str] = ()
    suffixes: Sequence[str] = ()
    inflected: bool = False
    barred_prefixes: Sequence[str] = ()

    def holds_for(self, frame: Frame) -> bool:
        def has_prefix(among: Sequence[str]) -> bool:
            return any(BOUNDARY + prefix in BOUNDARY + frame.prefix for prefix in among)

        has_suffix = any(suffix + BOUNDARY in frame.suffix + BOUNDARY for suffix in self.suffixes)
        return (
            frame.kind == self.kind
            and (frame.inflected or not self.inflected)
            and (not self.prefixes or has_prefix(self.prefixes))
            and (not self.suffixes or has_suffix)
            and not has_prefix(self.barred_prefixes)
        )


class Alternation(NamedTuple):
    """An inflection inside a word, such as a broken plural."""

    form: str
    lemmas: str
    """The patterns of its dictionary form, with spaces between them."""
    least: float
    """How common that form must be, as a share of this one."""


@dataclass(frozen=True)
class Paradigms:
    """What only the learner reads, and no model stores. packs/README.md explains each field."""

    features: Mapping[str, Feature] = field(default_factory=dict)
    alternations: Sequence[Alternation] = ()
    shortenings: Sequence[Sequence[str]] = ()
    adjectives: str = ""
    verbal_nouns: str = ""
    unsure_derivations: str = ""
    feminine_ending: str = ""
    relational_ending: str = ""
    imperfect_prefix: str = ""
    derived_prefixes: str = ""
    long_vowel: str = ""
    final_vowels: str = ""
    plural_opening: str = ""
    singular_opening: str = ""
    telling_letters: str = ""
    assimilations: Sequence[Sequence[str]] = ()
    careless_openings: Mapping[str, str] = field(default_factory=dict)
    plain_letters: Mapping[str, str] = field(default_factory=dict)
    loan_letters: str = ""
    indefinite: str = ""
    most_uses: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    """By kind and affix: how common its words may be, as a multiple of their plain base."""

    @property
    def infinitive_ending(self) -> str:
        infinitive = self.features.get("infinitive")
        return infinitive.suffixes[0].lstrip(BOUNDARY) if infinitive else ""

    def frames_with(self, feature: str, frames: Sequence[Frame]) -> list[bool]:
        found = self.features.get(feature)
        return [bool(found and found.holds_for(frame)) for frame in frames]

    def part_of(self, frame: Frame) -> int:
        def has(feature: str) -> bool:
            return self.frames_with(feature, [frame])[0]

        if has("feminine_plural"):
            return MARKED_PLURAL
        return MARKED if has("feminine") or has("infinitive") else PLAIN


class Lexeme(NamedTuple):
    """What all the words built on one base share."""

    stem: str
    root: str | None = None
    pattern: str | None = None
    stop: bool = False
    simple_words: str | None = None
    """Where there are no roots: the simple words, space-separated, that the stem is made from."""
    doubtful: bool = False
    """Whether the root is only a guess. It changes no term, but only what a query lets in."""

    @property
    def family(self) -> str | None:
        """The word family: the root, or in a language without roots, the simple words."""
        return self.root or self.simple_words


@dataclass(frozen=True)
class Kind:
    """A class of words that take the same affixes. packs/README.md explains each field."""

    listed: Mapping[str, str]
    shortest: int | None = None
    stop: bool = False
    unpatterned: float = 0.0
    lemma_kind: str | None = None
    endings: Sequence[str] = ()
    barred_endings: Sequence[str] = ()
    required_prefixes: Sequence[str] = ()
    respellings: Sequence[Sequence[str]] = ()
    derivations: Sequence[Sequence[str]] = ()

    def to_json(self) -> dict[str, Any]:
        return {_STORED_KEYS.get(name, name): value for name, value in asdict(self).items()}

    @classmethod
    def from_json(cls, data: Mapping[str, Any]) -> "Kind":
        names = {key: name for name, key in _STORED_KEYS.items()}
        return cls(**{names.get(key, key): value for key, value in data.items()})

    def respelled(self, base: str) -> str:
        """Return the base of the lemma's kind, by the first rule that fits."""
        for ending, replacement in self.respellings:
            if base.endswith(ending):
                return base.removesuffix(ending) + replacement
        return base

    def admits(self, base: str) -> bool:
        """Say whether a base that is not listed could be of this kind."""
        return (
            self.shortest is not None
            and len(base) >= self.shortest
            and (not self.endings or base.endswith(tuple(self.endings)))
            and not (self.barred_endings and base.endswith(tuple(self.barred_endings)))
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
    paradigms: Paradigms = field(default_factory=Paradigms)
    roots: RootSystem = field(default_factory=RootSystem)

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
            return Lexeme(self._lemma_form(base, template, root, support), root, template.pattern)
        if not rules.derivations:
            return Lexeme(rules.respelled(base))
        parts = map(self.script.fold, spelling.split(HALF_SPACE))
        return Lexeme(
            base, simple_words=" ".join(self._source(kind, part, support) for part in parts)
        )

    def _source(self, kind: str, base: str, support: Support) -> str:
        """Undo derivations for as long as the collection shows the simpler word."""
        threshold = _support_threshold(support(kind, base))
        for ending, restored in self.kinds[kind].derivations:
            if base.endswith(ending) and len(base) - len(ending) >= _SHORTEST_SOURCE:
                source = base.removesuffix(ending) + restored
                if support(kind, source) >= threshold:
                    return self._source(kind, source, support)
        return base

    def _lemma_form(self, base: str, template: Template, root: str, support: Support) -> str:
        """Return the form a dictionary lists: a verb's perfect, a broken plural's singular."""
        if template.kind == NOUN and not template.lemma_patterns and template.shape != "defective":
            return base
        kind = self.kinds[template.kind].lemma_kind or template.kind
        best, best_support = base, -1.0
        for forms in self._lemma_candidates(
            kind, template.lemma_patterns or template.pattern, template.shape, root
        ):
            if (total := sum([support(kind, form) for form in forms])) > best_support:
                best, best_support = forms[0], total
        if template.kind == NOUN and template.lemma_patterns:
            return best if best_support >= _support_threshold(support(kind, base)) else base
        return best

    @cached_property
    def _lemma_candidates(self) -> Callable[[str, str, str, str], list[list[str]]]:
        """Gives, for each of some patterns that takes a root, the bases that it makes of it."""

        @lru_cache(_LEMMAS_CACHED)
        def fill(kind: str, patterns: str, shape: str, root: str) -> list[list[str]]:
            groups = (self._forms[kind, pattern, shape] for pattern in patterns.split())
            filled = (
                filter(None, [self.roots.fill(template, root) for template in group])
                for group in groups
            )
            bases = (list(dict.fromkeys(map(self.script.fold, forms))) for forms in filled)
            return [spellings for spellings in bases if spellings]

        return fill

    @cached_property
    def _forms(self) -> dict[tuple[str, str, str], list[Template]]:
        forms = defaultdict(list)
        for template in self.templates:
            if template.kind != NOUN or not template.lemma_patterns:
                forms[template.kind, template.pattern, template.shape].append(template)
        return forms

    def to_json(self) -> dict[str, Any]:
        kinds = {name: kind.to_json() for name, kind in self.kinds.items()}
        return {
            "kinds": kinds,
            "frames": self.frames,
            "templates": self.templates,
            "fixed": {base: lexeme[:-1] for base, lexeme in self.fixed.items()},
            "root_forms": self.root_forms,
            "roots": asdict(self.roots),
        }

    @classmethod
    def from_json(cls, script: Script, data: Mapping[str, Any]) -> "Grammar":
        return cls(
            script,
            {name: Kind.from_json(kind) for name, kind in data["kinds"].items()},
            [Frame(*frame) for frame in data["frames"]],
            [Template(*template) for template in data["templates"]],
            {base: Lexeme(*lexeme) for base, lexeme in data["fixed"].items()},
            data["root_forms"],
            roots=RootSystem(**data["roots"]),
        )


def _support_threshold(base_support: float) -> float:
    """Return how well a simpler base must be attested for this one to be filed under it."""
    return max(0.5, 0.1 * base_support)
