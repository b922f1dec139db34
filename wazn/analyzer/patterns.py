"""Root-and-pattern templates: how a pattern is spelled for each shape of root."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import cache, lru_cache, reduce
from operator import and_, itemgetter
from typing import Any, NamedTuple

HAMZA = "\N{ARABIC LETTER HAMZA}"
ALEF = "\N{ARABIC LETTER ALEF}"
ALEF_MADDA = "\N{ARABIC LETTER ALEF WITH MADDA ABOVE}"
ALEF_HAMZA_ABOVE = "\N{ARABIC LETTER ALEF WITH HAMZA ABOVE}"
ALEF_HAMZA_BELOW = "\N{ARABIC LETTER ALEF WITH HAMZA BELOW}"
WAW_HAMZA = "\N{ARABIC LETTER WAW WITH HAMZA ABOVE}"
YEH_HAMZA = "\N{ARABIC LETTER YEH WITH HAMZA ABOVE}"
TEH_MARBUTA = "\N{ARABIC LETTER TEH MARBUTA}"
TEH = "\N{ARABIC LETTER TEH}"
DAL = "\N{ARABIC LETTER DAL}"
ZAIN = "\N{ARABIC LETTER ZAIN}"
SAD = "\N{ARABIC LETTER SAD}"
DAD = "\N{ARABIC LETTER DAD}"
TAH = "\N{ARABIC LETTER TAH}"
AIN = "\N{ARABIC LETTER AIN}"
FEH = "\N{ARABIC LETTER FEH}"
LAM = "\N{ARABIC LETTER LAM}"
WAW = "\N{ARABIC LETTER WAW}"
YEH = "\N{ARABIC LETTER YEH}"
ALEF_MAKSURA = "\N{ARABIC LETTER ALEF MAKSURA}"

ARTICLE = ALEF + LAM
NOUN = "noun"
SLOTS = "1234"
WEAK = WAW + YEH
SHAPE_SHARES = {
    "sound": 0.6,
    "hollow": 0.14,
    "defective": 0.11,
    "doubled": 0.08,
    "assimilated": 0.06,
    "quadriliteral": 0.2,
}
RADICALS = frozenset(map(chr, [0x621, *range(0x628, 0x63B), *range(0x641, 0x64B)])) - {
    TEH_MARBUTA,
    ALEF_MAKSURA,
}
HAMZA_SEATS = ALEF_HAMZA_ABOVE + ALEF_HAMZA_BELOW + WAW_HAMZA + YEH_HAMZA

_INNER_SEAT = re.compile(f"[{HAMZA_SEATS}](?<=..)")
_SEATED = frozenset(HAMZA_SEATS + ALEF_MADDA)
_HAMZA_ON_ALEF = re.compile(f"^{HAMZA}|(?<![{ALEF}{WEAK}]){HAMZA}(?![{WEAK}].)")
_ROOTS_CACHED = 50_000
"""More than the strings of three letters that Arabic has."""
_RARE = 0.15
"""The factor on a form that the pack marks as rare. Chosen on the gold sets of docs/figures.md."""
_RELATIONAL = 0.12
"""The factor on a pattern with the relational ending. Chosen on the gold sets."""
# What the first radical and the infixed teh of form VIII become together, and that radical.
_INFIX_CHANGES = [(SAD + TAH, SAD), (DAD + TAH, DAD), (ZAIN + DAL, ZAIN), (DAL, DAL), (TAH, TAH)]
_INFIX_CHANGES += [(TEH, WAW), (TEH, TEH), (TEH, HAMZA)]
# Hamza is often left off an opening alef, and sometimes put on one that has none.
_CARELESS_OPENINGS = {ALEF_HAMZA_ABOVE: ALEF, ALEF_HAMZA_BELOW: ALEF, ALEF: ALEF_HAMZA_BELOW}


class Template(NamedTuple):
    """One spelling of a pattern. In `form` and `root`, digits stand for radicals."""

    kind: str
    pattern: str
    shape: str
    form: str
    root: str
    weight: float
    inflects: float
    """How likely a base of this form is to carry a gender or number ending."""
    lemma_patterns: str
    """The patterns, space-separated, under which a dictionary lists this one."""

    def fill(self, root: str) -> str | None:
        """Spell the base that this template makes of `root`, if it takes that root."""
        if any(slot not in SLOTS + letter for slot, letter in zip(self.root, root, strict=True)):
            return None
        base = "".join(root[int(slot) - 1] if slot in SLOTS else slot for slot in self.form)
        return seat_hamza(base)


class TemplateIndex:
    """Finds a base's templates without trying each: a set of templates is a number's bits."""

    def __init__(self, templates: Sequence[Template]) -> None:
        self._groups: dict[tuple[str, int], list[Template]] = {}
        for template in templates:
            self._groups.setdefault((template.kind, len(template.form)), []).append(template)
        self._tables = cache(self._tables_of)
        self._shape_of = lru_cache(_ROOTS_CACHED)(shape_of)

    def roots_of(self, kind: str, base: str) -> list[tuple[Template, str]]:
        """List the templates that fit a base, in their order, each with the root that it finds."""
        outline, found = outline_of(base), []
        if (kind, len(outline)) not in self._groups:
            return []
        by_letter, otherwise, readers = self._tables(kind, len(outline))
        if not (fitting := reduce(and_, map(dict.get, by_letter, outline, otherwise))):
            return []
        radicals = radical(outline[0], opening=True) + outline[1:]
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
            taking = dict.fromkeys(WEAK, slots & ~(of_root & sound))
            taking |= {ALEF: slots & ~of_root} if at else {}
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


def outline_of(base: str) -> str:
    """Spell a base for matching: madda written out, and no hamza seat but an opening one."""
    if _SEATED.isdisjoint(base):
        return base
    spelled_out = base.replace(ALEF_MADDA, ALEF_HAMZA_ABOVE + ALEF)
    return _INNER_SEAT.sub(HAMZA, spelled_out)


def seat_hamza(outline: str) -> str:
    """Put hamza on an alef wherever no long vowel beside it calls for another seat."""
    return _HAMZA_ON_ALEF.sub(ALEF_HAMZA_ABOVE, outline).replace(
        ALEF_HAMZA_ABOVE + ALEF, ALEF_MADDA
    )


def radical(letter: str, *, opening: bool) -> str:
    """Return the radical that a letter of an outline stands for."""
    return HAMZA if opening and letter in HAMZA_SEATS + ALEF else letter


def shape_of(root: str) -> str | None:
    """Name the conjugation class of a root, or return None if no root is spelled so."""
    if not RADICALS.issuperset(root) or root[0] == root[1]:
        return None
    if len(root) == 4:
        unsound = root[0] == HAMZA or set(root[0] + root[2:]) & set(WEAK)
        return None if unsound else "quadriliteral"
    if root[2] in WEAK:
        return "defective" if root[2] == YEH else None
    if root[1] == root[2]:
        return "doubled"
    if root[1] in WEAK:
        return "hollow"
    return "assimilated" if root[0] in WEAK else "sound"


def pattern_name(form: str) -> str:
    """Write a form as grammars do: with feh, ain and lam in Arabic script, else with dashes."""
    foreign = any(letter not in SLOTS and not HAMZA <= letter <= "\u06ff" for letter in form)
    return form.translate(str.maketrans(SLOTS, "----" if foreign else FEH + AIN + LAM + LAM))


def templates_of(row: Mapping[str, str]) -> Iterator[Template]:
    """Expand one row of a pack's pattern table."""
    is_noun = row["kind"] == NOUN
    is_plural = is_noun and bool(row["lemma_patterns"])
    # The table leaves out an imperfect's person prefix; its name is not known without one.
    name = row["pattern"] if is_noun or not row["lemma_patterns"] else YEH + row["pattern"]
    for shape, written, root in _spellings(row):
        weight = float(row["weight"]) * SHAPE_SHARES[shape] * (_RARE if "*" in written else 1)
        feminine = TEH_MARBUTA in written
        form = _with_slots(outline_of(written.rstrip("*" + TEH_MARBUTA)))
        inflects = 0.95 if feminine else 0.02 if is_plural else 0.4 if is_noun else 0.5
        plain = Template(
            row["kind"], name, shape, form, root, weight, inflects, row["lemma_patterns"]
        )
        for template in _respelled(plain):
            yield template
            if is_noun and template.form[-1] not in YEH + ALEF_MAKSURA:
                yield template._replace(
                    pattern=template.pattern.rstrip(TEH_MARBUTA) + YEH,
                    form=template.form + YEH,
                    weight=template.weight * _RELATIONAL * (_RARE if is_plural else 1),
                    inflects=0.6,
                    lemma_patterns="",
                )


def _spellings(row: Mapping[str, str]) -> Iterator[tuple[str, str, str]]:
    """Yield (shape, form as the table writes it, root)."""

    def forms(column: str) -> list[str]:
        return [form for form in (row[column] or row["pattern"]).split() if form != "-"]

    if row["pattern"].count(LAM) == 2:
        yield "quadriliteral", row["pattern"], "1234"
        return
    yield "sound", row["pattern"], "123"
    for form in forms("hollow"):
        for middle in ["2"] if AIN in form else WEAK:
            yield "hollow", form, f"1{middle}3"
    for form in forms("defective"):
        if LAM not in form:
            yield "defective", form, f"12{YEH}"
    for form in forms("doubled"):
        yield "doubled", form, "123" if LAM in form else "122"
    for form in forms("assimilated"):
        yield "assimilated", form, "123" if FEH in form else f"{WAW}23"
    for form in row["hamzated"].split():
        yield "sound", form, f"{HAMZA}23"


def _with_slots(form: str) -> str:
    return form.replace(FEH, "1").replace(AIN, "2").replace(LAM, "3", 1).replace(LAM, "4")


def _respelled(template: Template) -> Iterator[Template]:
    spellings = [template]
    if "1" + TEH in template.form:
        for letters, first in _INFIX_CHANGES:
            form = template.form.replace("1" + TEH, letters)
            spellings.append(template._replace(form=form, root=first + template.root[1:]))
    for spelling in spellings:
        yield spelling
        if opening := _CARELESS_OPENINGS.get(spelling.form[0]):
            form = opening + spelling.form[1:]
            yield spelling._replace(form=form, weight=spelling.weight * _RARE)
