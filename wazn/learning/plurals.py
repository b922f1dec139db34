"""Broken plurals: the singulars that a word's pattern allows, and which one its paradigm bears out.

The figures were chosen on the gold sets of docs/figures.md.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from wazn.analyzer.grammar import MARKED, PLAIN, Alternation, Grammar, Lexeme
from wazn.analyzer.patterns import (
    AIN,
    ALEF,
    ALEF_HAMZA_ABOVE,
    ALEF_HAMZA_BELOW,
    ALEF_MADDA,
    ALEF_MAKSURA,
    FEH,
    LAM,
    NOUN,
    TEH_MARBUTA,
    YEH,
)
from wazn.analyzer.text import Script
from wazn.learning.usage import Usage, entries_at, siblings_of

_INNER_RADICAL = "[^ا]"
_FINAL_RADICAL = "[^ايی]"
"""A final yeh is nearly always an adjective's. The rules for weak roots spell it out."""
_NO_PREFIX = "(?![تم])"
"""A longer word that starts so has a prefix, and only the rules that spell that prefix fit it."""
_RADICALS = re.compile(f"[{FEH}{AIN}{LAM}]")
UNSURE = 0.2
"""A rule with this `least` or more is for a shape that many singulars have too."""
_INDEFINITE_USE = 0.1
"""What a use without the article counts for, as it may be a verb's."""
_MOST_FEMININES = 0.2
"""A word with a larger share of feminine forms is no plural."""
_MOST_UNLIKE = 15
"""A word that follows prepositions so many times more often than another is not its plural."""
_OFTEN_FOLDED = ALEF_HAMZA_ABOVE + ALEF_MADDA + ALEF_MAKSURA
_MOST_SOUND_PLURALS = 0.07
"""A noun with a larger share of regular plurals needs no broken one of an unsure shape."""
_LEAST_DEFINITE = 0.15
"""A verbal noun mostly stands before another noun, so it has the article less often than this."""
_SLIP = 0.03
"""A smaller share of a word's uses may be slips."""
_SURELY_SPELLED = 5
"""A word that is used more often shows its true spelling, if the collection writes hamza at all."""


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


class Plural(NamedTuple):
    singular: int
    rule: Alternation


class Plurals:
    """`lexemes` gives each entry the lexeme that it has as a word by itself."""

    def __init__(self, pack: Grammar, usage: Usage, lexemes: Sequence[Lexeme]) -> None:
        self._usage, self._tokens, self._lexemes = usage, usage.tokens, lexemes
        self._alternations = Alternations(pack.paradigms.alternations, pack.script)
        self._has_gender = "feminine" in pack.paradigms.features
        self._definite = usage.count("definite") if self._has_gender else usage.tokens
        self._masculine_plural, self._regular_plural, self._accusative, self._governed = map(
            usage.count, ("masculine_plural", "regular_plural", "accusative", "governed")
        )
        self._loan_letters = frozenset(pack.paradigms.loan_letters)
        openings = Counter(spelling[0] for spelling in usage.spellings)
        self._is_careful = 10 * openings[ALEF_HAMZA_ABOVE] > openings[ALEF]

    def broken(self) -> dict[int, Plural]:
        found = {}
        for place, base in self._usage.of_kind(NOUN):
            for part in (PLAIN, MARKED) if self._has_gender else (PLAIN,):
                entry = entries_at(place)[part]
                if self._tokens[entry] > _SLIP and (plural := self._as_plural(place, part, base)):
                    found[entry] = plural
        # What has a plural of a surer shape is itself a singular.
        surest: dict[int, float] = {}
        for entry, (singular, rule) in found.items():
            if self._tokens[entry] > _SLIP * self._tokens[singular]:
                surest[singular] = min(surest.get(singular, rule.least), rule.least)
        return {e: p for e, p in found.items() if e not in surest or surest[e] > p.rule.least}

    def in_construct(self) -> dict[int, int]:
        """Find sound plurals that have lost their last letter before a noun, as in معلمي المدرسة.

        They look like adjectives in yeh, but never have the article.
        """
        found = {}
        for place, base in self._usage.of_kind(NOUN) if self._has_gender else ():
            entry = entries_at(place)[PLAIN]
            if base.endswith(YEH) and self._definite[entry] < _SLIP * self._tokens[entry]:
                singular = self._usage.entry(NOUN, base[:-1])
                if (
                    singular is not None
                    and 2 * self._masculine_plural[singular] > self._tokens[entry]
                ):
                    found[entry] = singular
        return found

    def _as_plural(self, place: int, part: int, base: str) -> Plural | None:
        entry, spelling = entries_at(place)[part], self._usage.spellings[place]
        candidates = list(self._alternations.candidates(base, is_feminine=part == MARKED))
        if not candidates or self._inflects_as_singular(entry):
            return None
        fitting = (found for found in candidates if self._may_be(entry, spelling, found))
        plurals = filter(None, (self._fitting(entry, candidate) for candidate in fitting))
        return max(plurals, key=lambda p: self._as_noun(p.singular) / p.rule.least, default=None)

    def _inflects_as_singular(self, entry: int) -> bool:
        tokens = self._tokens
        others = (other for other in siblings_of(entry) if other != entry)
        feminines = sum(tokens[other] for other in others if self._same(entry, other))
        plurals = self._masculine_plural[entry] + self._regular_plural[entry]
        is_name = self._definite[entry] < _SLIP * tokens[entry] - 1
        return (
            is_name
            or feminines > _MOST_FEMININES * (tokens[entry] + 1)
            or plurals > _SLIP / 3 * tokens[entry] + 0.5
        )

    def _may_be(self, entry: int, spelling: str, candidate: Candidate) -> bool:
        """Check what the folded letters do not show."""
        form, uses = candidate.rule.form, self._tokens[entry]
        if self._loan_letters and len(spelling) < 5 and self._loan_letters.isdisjoint(spelling):
            return False
        # A plural with a long vowel after its second letter takes no alef in the accusative.
        if len(form) > 4 and form[2] == ALEF and self._accusative[entry] > _SLIP / 3 * uses + 0.5:
            return False
        if uses <= _SURELY_SPELLED or not self._is_careful:
            return True
        if form[0] == ALEF_HAMZA_ABOVE and spelling[0] == ALEF_HAMZA_BELOW:
            return len(candidate.lemma) == 3  # Its words with the hamza above are still plurals.
        edges = (form[0], spelling[0]), (form[-1], spelling[-1])
        return all(wanted == written for wanted, written in edges if wanted in _OFTEN_FOLDED)

    def _fitting(self, entry: int, candidate: Candidate) -> Plural | None:
        lemma, is_feminine, rule = candidate
        singular = self._usage.entry(NOUN, lemma, MARKED if is_feminine else PLAIN)
        if singular is None or singular == entry:
            return None
        if self._as_noun(singular) < max(rule.least * self._as_noun(entry), _INDEFINITE_USE / 2):
            return None
        ours, theirs = (self._governed[e] / (self._tokens[e] + 1) for e in (entry, singular))
        if ours > _MOST_UNLIKE * (theirs + 1 / (self._tokens[singular] + 1)):
            return None
        if rule.least >= UNSURE and self._has_gender:
            masculine, _, sound = siblings_of(singular)
            sound_uses = self._tokens[sound] * self._same(singular, sound)
            has_masculine = self._tokens[masculine] > _SLIP * self._tokens[singular]
            if (
                (is_feminine and has_masculine and self._same(singular, masculine))
                or sound_uses > _MOST_SOUND_PLURALS * self._tokens[singular]
                or self._definite[entry] < _LEAST_DEFINITE * self._tokens[entry]
            ):
                return None
        return Plural(singular, rule)

    def _as_noun(self, entry: int) -> float:
        return self._definite[entry] + _INDEFINITE_USE * self._tokens[entry]

    def _same(self, entry: int, other: int) -> bool:
        return self._lexemes[entry].stem == self._lexemes[other].stem
