"""The dictionary forms that a word may have if it inflects inside, as a broken plural does."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from wazn.analyzer.paradigms import Alternation
from wazn.analyzer.patterns import AIN, FEH, LAM, TEH_MARBUTA
from wazn.analyzer.text import Script

_INNER_RADICAL = "[^ا]"
_FINAL_RADICAL = "[^ايی]"
"""A final yeh is nearly always an adjective's. The rules for weak roots spell it out."""
_NO_PREFIX = "(?![تم])"
"""A longer word that starts so has a prefix, and only the rules that spell that prefix fit it."""
_RADICALS = re.compile(f"[{FEH}{AIN}{LAM}]")


class Candidate(NamedTuple):
    lemma: str
    is_feminine: bool
    rule: Alternation


class Alternations:
    def __init__(self, rules: Sequence[Alternation], script: Script) -> None:
        self._rules: dict[tuple[int, bool], list[_Rule]] = defaultdict(list)
        for rule in rules:
            form, is_feminine = _without_ending(rule.form, script)
            lemmas = [_without_ending(lemma, script) for lemma in rule.lemmas.split()]
            self._rules[len(form), is_feminine].append(_compiled(rule, form, lemmas))

    def candidates(self, base: str, *, is_feminine: bool) -> Iterator[Candidate]:
        for rule, shape, lemmas in self._rules.get((len(base), is_feminine), ()):
            if found := shape.fullmatch(base):
                for lemma, feminine in lemmas:
                    yield Candidate(lemma.format_map(found), feminine, rule)


class _Rule(NamedTuple):
    source: Alternation
    shape: re.Pattern[str]
    lemmas: list[tuple[str, bool]]


def _without_ending(form: str, script: Script) -> tuple[str, bool]:
    return script.fold(form.removesuffix(TEH_MARBUTA)), form.endswith(TEH_MARBUTA)


def _compiled(rule: Alternation, form: str, lemmas: list[tuple[str, bool]]) -> _Rule:
    """A repeated ع is the same radical again. Each further ل is a new one."""

    def named(pattern: str) -> str:
        lams = iter(("third", "fourth", "fifth"))
        names = {FEH: "first", AIN: "second"}
        return _RADICALS.sub(lambda found: f"{{{names.get(found[0]) or next(lams)}}}", pattern)

    seen: set[str] = set()

    def group(found: re.Match[str]) -> str:
        is_new = found[1] not in seen
        seen.add(found[1])
        letters = _INNER_RADICAL if found.start() else "."
        letters = _FINAL_RADICAL if found.end() == len(template) else letters
        return f"(?P<{found[1]}>{letters})" if is_new else f"(?P={found[1]})"

    template = named(form)
    opening = _NO_PREFIX if form.startswith(FEH) and len(form) > 4 else ""
    shape = re.compile(opening + re.sub(r"\{(\w+)\}", group, template))
    return _Rule(rule, shape, [(named(lemma), feminine) for lemma, feminine in lemmas])
