"""Root-and-pattern templates: how a pattern is spelled for each class of root."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache, reduce
from operator import and_, itemgetter
from typing import Any, NamedTuple

NOUN = "noun"
SLOTS = "1234"
SHAPE_SHARES = {
    "sound": 0.6,
    "hollow": 0.14,
    "defective": 0.11,
    "doubled": 0.08,
    "assimilated": 0.06,
    "quadriliteral": 0.2,
}
"""Each conjugation class of roots, with about its share of a dictionary's words."""
_ROOTS_CACHED = 50_000
"""More than the strings of three letters in an alphabet of 36."""


class Template(NamedTuple):
    """One spelling of a pattern. In `form` and `root`, digits stand for radicals."""

    kind: str
    pattern: str
    shape: str
    """The class of the root: sound, hollow, defective, doubled and so on."""
    form: str
    root: str
    weight: float
    inflects: float
    """How likely a base of this form is to carry a gender or number ending."""
    lemma_patterns: str
    """The patterns, space-separated, under which a dictionary lists this one."""


@dataclass(frozen=True)
class RootSystem:
    """How a language spells its roots: a pack's roots.toml. packs/README.md explains each field."""

    placeholders: str = "---"
    radicals: str = ""
    weak: str = ""
    glottal: str = ""
    seats: str = ""
    to_outline: Sequence[Sequence[str]] = ()
    to_spelling: Sequence[Sequence[str]] = ()

    def outline_of(self, base: str) -> str:
        """Spell a base as the templates do."""
        return _rewritten(base, self._rewrites[0])

    def radical(self, letter: str, *, opening: bool) -> str:
        """Return the radical that a letter of an outline stands for."""
        return self.glottal if opening and letter in self.seats else letter

    def shape_of(self, root: str) -> str | None:
        """Name the conjugation class of a root, or return None if no root is spelled so."""
        if root.strip(self.radicals) or root[0] == root[1]:
            return None
        if len(root) == 4:
            unsound = root[0] == self.glottal or set(root[0] + root[2:]) & set(self.weak)
            return None if unsound else "quadriliteral"
        if root[2] in self.weak:
            return "defective" if root[2] == self.weak[-1] else None
        if root[1] == root[2]:
            return "doubled"
        if root[1] in self.weak:
            return "hollow"
        return "assimilated" if root[0] in self.weak else "sound"

    def fill(self, template: Template, root: str) -> str | None:
        """Spell the base that a template makes of a root, if the template takes that root."""
        if any(
            slot not in SLOTS + letter for slot, letter in zip(template.root, root, strict=True)
        ):
            return None
        base = template.form.translate(dict(enumerate(root, ord(SLOTS[0]))))
        return _rewritten(base, self._rewrites[1])

    def with_slots(self, pattern: str) -> str:
        """Put digits for a pattern's placeholders. The third stands for a fourth radical too."""
        first, second, third = tuple(self.placeholders)
        return (
            pattern.replace(first, "1")
            .replace(second, "2")
            .replace(third, "3", 1)
            .replace(third, "4")
        )

    def pattern_name(self, form: str) -> str:
        """Write a form with the placeholders, or with dashes if it is in another script."""
        blocks = {ord(letter) >> 8 for letter in form + self.placeholders if letter not in SLOTS}
        names = "----" if len(blocks) > 1 else self.placeholders + self.placeholders[-1]
        return form.translate(str.maketrans(SLOTS, names))

    @cached_property
    def _rewrites(self) -> list[list[tuple[re.Pattern[str], str]]]:
        tables = self.to_outline, self.to_spelling
        return [[(re.compile(old), new) for old, new in table] for table in tables]


class TemplateIndex:
    """Finds a base's templates without trying each: a set of templates is a number's bits."""

    def __init__(self, templates: Sequence[Template], roots: RootSystem) -> None:
        self._roots = roots
        self._groups: dict[tuple[str, int], list[Template]] = {}
        for template in templates:
            self._groups.setdefault((template.kind, len(template.form)), []).append(template)
        self._tables = cache(self._tables_of)
        self._shape_of = lru_cache(_ROOTS_CACHED)(roots.shape_of)

    def roots_of(self, kind: str, base: str) -> list[tuple[Template, str]]:
        """List the templates that fit a base, in their order, each with the root that it finds."""
        outline, found = self._roots.outline_of(base), []
        if (kind, len(outline)) not in self._groups:
            return []
        by_letter, otherwise, readers = self._tables(kind, len(outline))
        if not (fitting := reduce(and_, map(dict.get, by_letter, outline, otherwise))):
            return []
        radicals = self._roots.radical(outline[0], opening=True) + outline[1:]
        while fitting:
            template, pick = readers[(lowest := fitting & -fitting).bit_length() - 1]
            fitting ^= lowest
            if self._shape_of(root := "".join(pick(radicals + template.root))) == template.shape:
                found.append((template, root))
        return found

    def _tables_of(
        self, kind: str, length: int
    ) -> tuple[list[dict[str, int]], list[int], list[tuple[Template, Any]]]:
        """Return the templates that take each letter at each place, and their roots' readers."""
        templates, by_letter, otherwise = self._groups[kind, length], [], []
        places = [_root_places(template) for template in templates]
        for at in range(length):
            fixed, slots, of_root, sound = defaultdict[str, int](int), 0, 0, 0
            for number, template in enumerate(templates):
                if template.form[at] not in SLOTS:
                    fixed[template.form[at]] |= 1 << number
                    continue
                slots |= 1 << number
                of_root |= (at in places[number]) << number
                sound |= (template.shape == "sound") << number
            # Most roots that `shape_of` would refuse are ruled out here already.
            taking = dict.fromkeys(self._roots.weak, slots & ~(of_root & sound))
            taking |= dict.fromkeys(self._roots.seats if at else "", slots & ~of_root)
            by_letter.append({x: fixed[x] | taking.get(x, slots) for x in {*fixed, *taking}})
            otherwise.append(slots)
        readers = [itemgetter(*found) for found in places]
        return by_letter, otherwise, list(zip(templates, readers, strict=True))


def _root_places(template: Template) -> list[int]:
    """Say where each radical stands in a base that the template's `root` is appended to."""
    form = template.form
    return [
        form.rindex(slot) if slot in SLOTS and slot in form else len(form) + number
        for number, slot in enumerate(template.root)
    ]


def _rewritten(text: str, rules: Sequence[tuple[re.Pattern[str], str]]) -> str:
    for pattern, replacement in rules:
        text = pattern.sub(replacement, text)
    return text
