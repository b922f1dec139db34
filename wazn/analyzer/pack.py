"""A pack's grammar, which the learner takes as its prior, and telling which pack a text needs."""

import csv
import re
import tomllib
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from functools import cache
from itertools import islice, product
from math import prod
from typing import Any

from wazn.analyzer.frames import Frame
from wazn.analyzer.grammar import Alternation, Feature, Grammar, Kind, Paradigms
from wazn.analyzer.language import language, languages, pack_text, root_system
from wazn.analyzer.patterns import NOUN, SHAPE_SHARES, RootSystem, Template
from wazn.analyzer.text import Script
from wazn.errors import WaznError

_CHUNKS_ASKED = 5000
"""The commonest ones hold all the stop words, and most of the running text."""
_OWN_SCRIPT = 0.2
"""What any word in a pack's script counts for: about the share of running words with a sign."""
_RARE = 0.15
"""The factor on a form that the pack marks as rare. Chosen on the gold sets of docs/figures.md."""
_RELATIONAL = 0.12
"""The factor on a pattern with the relational ending. Chosen on the gold sets."""


@cache
def load_pack(lang: str) -> Grammar:
    """A language with no pack gets a grammar with no frames, which the learner must find."""
    if lang not in languages():
        if not re.fullmatch("[a-z]{2,3}", lang):
            raise WaznError(
                f"{lang!r} is not a language code such as {', '.join(languages())} or en"
            )
        return Grammar(Script("a\U0010ffff", {}, {}), {NOUN: Kind({}, 3, unpatterned=1.0)}, [], [])
    data = tomllib.loads(pack_text(lang, "grammar.toml"))
    script = Script(**data["script"])
    facts = data.get("paradigms", {})
    facts["alternations"] = [Alternation(*row) for row in facts.get("alternations", [])]
    features = {name: Feature(**table) for name, table in data.get("features", {}).items()}
    paradigms = Paradigms(features, **facts)
    rows = csv.DictReader(pack_text(lang, "patterns.tsv").splitlines(), delimiter="\t")
    frames = _frames(data["frames"], data["slots"])
    return Grammar(
        script=script,
        kinds={name: _kind(table, script) for name, table in data["kinds"].items()},
        frames=[frame._replace(part=paradigms.part_of(frame)) for frame in frames],
        templates=[t for row in rows for t in _templates(row, root_system(lang), paradigms)],
        roots=root_system(lang),
        paradigms=paradigms,
    )


def detect_language(texts: Iterable[str]) -> str:
    """Choose the pack whose stop words and signs the texts show most."""
    chunks = Counter(" ".join(texts).split())
    votes: dict[str, float] = defaultdict(float)
    for lang in languages():
        script, stop_words = load_pack(lang).script, load_pack(lang).stop_words()
        signs = [(re.compile(sign).search, weight) for sign, weight in language(lang).signs]
        # The presentation forms of a script lie apart from its letters.
        may_own = re.compile("[{}-{}\ufb1d-\ufefc]".format(*script.letters), re.IGNORECASE).search
        found = (chunk for chunk, _ in chunks.most_common() if may_own(chunk))
        for chunk in islice(found, _CHUNKS_ASKED):
            for spelling in filter(script.owns, script.spellings(chunk)):
                shown = sum(weight for search, weight in signs if search(chunk))
                votes[lang] += chunks[chunk] * ((spelling in stop_words) + shown + _OWN_SCRIPT)
    if not votes:
        *others, last = (language(lang).name for lang in languages())
        raise WaznError(
            f"found no {', '.join(others)} or {last} words; name the language with --lang"
        )
    return max(votes, key=lambda lang: votes[lang])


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


def _templates(row: Mapping[str, str], roots: RootSystem, facts: Paradigms) -> Iterator[Template]:
    """Expand one row of a pack's table of patterns."""
    kind, name, lemmas = row["kind"], row["pattern"], row["lemma_patterns"]
    is_noun, feminine, relational = kind == NOUN, facts.feminine_ending, facts.relational_ending
    is_plural = is_noun and bool(lemmas)
    if lemmas and not is_noun:  # The table leaves the prefix out, but the pattern's name needs it.
        name = facts.imperfect_prefix + name
    for shape, written, root in _spellings(row, roots):
        weight = float(row["weight"]) * SHAPE_SHARES[shape] * (_RARE if "*" in written else 1)
        bare = written.rstrip("*" + feminine * is_noun)
        form = roots.with_slots(roots.outline_of(bare))
        inflects = (
            0.95 if bare != written.rstrip("*") else 0.02 if is_plural else 0.4 if is_noun else 0.5
        )
        plain = Template(kind, name, shape, form, root, weight, inflects, lemmas)
        for template in _respelled(plain, roots, facts):
            yield template
            if is_noun and relational and template.form[-1] not in facts.final_vowels:
                yield template._replace(
                    pattern=template.pattern.rstrip(feminine) + relational,
                    form=template.form + relational,
                    weight=template.weight * _RELATIONAL * (_RARE if is_plural else 1),
                    inflects=0.6,
                    lemma_patterns="",
                )


def _spellings(row: Mapping[str, str], roots: RootSystem) -> Iterator[tuple[str, str, str]]:
    """Yield (shape, form as the table writes it, root)."""

    def forms(column: str) -> list[str]:
        return [form for form in (row[column] or row["pattern"]).split() if form != "-"]

    first, second, third = tuple(roots.placeholders)
    if row["pattern"].count(third) == 2:
        yield "quadriliteral", row["pattern"], "1234"
        return
    yield "sound", row["pattern"], "123"
    for form in forms("hollow"):
        for middle in "2" if second in form else roots.weak:
            yield "hollow", form, f"1{middle}3"
    for form in forms("defective"):
        if third not in form:
            yield "defective", form, f"12{roots.weak[-1]}"
    for form in forms("doubled"):
        yield "doubled", form, "123" if third in form else "122"
    for form in forms("assimilated"):
        yield "assimilated", form, "123" if first in form else f"{roots.weak[0]}23"
    for form in row["hamzated"].split():
        yield "sound", form, f"{roots.glottal}23"


def _respelled(template: Template, roots: RootSystem, facts: Paradigms) -> Iterator[Template]:
    spellings = [template]
    for apart, together, first in facts.assimilations:
        if (form := template.form.replace(roots.with_slots(apart), together)) != template.form:
            spellings.append(template._replace(form=form, root=first + template.root[1:]))
    for spelling in spellings:
        yield spelling
        if opening := facts.careless_openings.get(spelling.form[0]):
            form = opening + spelling.form[1:]
            yield spelling._replace(form=form, weight=spelling.weight * _RARE)
