"""Broken plurals: the singulars that a word's pattern allows, and which one its paradigm bears out.

The figures were chosen on the gold sets of docs/figures.md.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from wazn.analyzer.grammar import MARKED, PARTS, PLAIN, Alternation, Grammar, Lexeme
from wazn.analyzer.patterns import NOUN
from wazn.learning.usage import Usage, siblings_of

UNSURE = 0.2
"""A rule with this `least` or more is for a pattern that many singulars have too."""
_INDEFINITE_USE = 0.1
"""What a use without the article counts for, as it may be a verb's."""
_MOST_FEMININES = 0.2
"""A word with a larger share of feminine forms is no plural."""
_MOST_UNLIKE = 15
"""A word that follows prepositions so many times more often than another is not its plural."""
_MOST_SOUND_PLURALS = 0.07
"""A noun with a larger share of regular plurals needs no broken one of an unsure pattern."""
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
    def __init__(self, pack: Grammar) -> None:
        self._pack = pack

    def candidates(self, bases: Iterable[str]) -> dict[tuple[str, int], list[Candidate]]:
        """List the possible singulars of each base, and of each base with the feminine ending."""
        found: dict[tuple[str, int], list[Candidate]] = defaultdict(list)
        by_length = defaultdict(list)
        for base in bases:
            by_length[len(base)].append(base)
        lines = {length: "\n".join(of_length) for length, of_length in by_length.items()}
        for rule in self._pack.paradigms.alternations:
            form, is_feminine = self._without_ending(rule.form)
            lemmas = map(self._without_ending, rule.lemmas.split())
            named = [(self._with_names(lemma), feminine) for lemma, feminine in lemmas]
            for match in self._compiled(form).finditer(lines.get(len(form), "")):
                found[match[0], MARKED if is_feminine else PLAIN] += [
                    Candidate(lemma.format_map(match), feminine, rule) for lemma, feminine in named
                ]
        return found

    def _without_ending(self, form: str) -> tuple[str, bool]:
        bare = form.removesuffix(self._pack.paradigms.feminine_ending)
        return self._pack.script.fold(bare), bare != form

    def _with_names(self, pattern: str) -> str:
        """A repeated second placeholder is the same radical again, but a third is a new one."""
        first, second, third = tuple(self._pack.roots.placeholders)
        pattern = pattern.replace(first, "{first}").replace(second, "{second}")
        for name in ("{third}", "{fourth}", "{fifth}"):
            pattern = pattern.replace(third, name, 1)
        return pattern

    def _compiled(self, form: str) -> re.Pattern[str]:
        """Only a rule that spells out a final vowel or a derived prefix fits a word with one."""
        facts, template, seen = self._pack.paradigms, self._with_names(form), set()

        def group(found: re.Match[str]) -> str:
            if found[1] in seen:
                return f"(?P={found[1]})"
            seen.add(found[1])
            barred = facts.long_vowel if found.start() else facts.derived_prefixes * (len(form) > 4)
            barred += facts.final_vowels if found.end() == len(template) else ""
            return f"(?P<{found[1]}>[^\\s{barred}])"

        return re.compile("(?m)^" + re.sub(r"\{(\w+)\}", group, template))


class Plural(NamedTuple):
    singular: int
    rule: Alternation


class Plurals:
    """`lexemes` gives each entry the lexeme that it has as a word by itself."""

    def __init__(self, pack: Grammar, usage: Usage, lexemes: Sequence[Lexeme]) -> None:
        self._usage, self._tokens, self._lexemes = usage, usage.tokens, lexemes
        self._alternations = Alternations(pack)
        self._facts = facts = pack.paradigms
        self._has_gender = "feminine" in pack.paradigms.features
        self._definite = usage.count("definite") if self._has_gender else usage.tokens
        self._masculine_plural, self._regular_plural, self._accusative, self._governed = map(
            usage.count, ("masculine_plural", "regular_plural", "accusative", "governed")
        )
        self._loan_letters = frozenset(pack.paradigms.loan_letters)
        openings = Counter(spelling[0] for spelling in usage.spellings)
        self._is_careful = 10 * openings[facts.plural_opening] > openings[facts.long_vowel]

    def broken(self) -> dict[int, Plural]:
        found, nouns = {}, self._usage.of_kind(NOUN).values()
        for (base, part), candidates in self._alternations.candidates(nouns).items():
            entry = self._usage.entry(NOUN, base, part) or 0
            if self._tokens[entry] > _SLIP and (plural := self._as_plural(entry, candidates)):
                found[entry] = plural
        # What has a plural of a surer pattern is itself a singular.
        surest: dict[int, float] = {}
        for entry, (singular, rule) in found.items():
            if self._tokens[entry] > _SLIP * self._tokens[singular]:
                surest[singular] = min(surest.get(singular, rule.least), rule.least)
        return {e: p for e, p in found.items() if e not in surest or surest[e] > p.rule.least}

    def in_construct(self) -> dict[int, int]:
        """Find sound plurals that have lost their last letter before a noun, as in معلمي المدرسة.

        They look like relational adjectives, but never have the article.
        """
        found = {}
        for place, base in self._usage.of_kind(NOUN).items() if self._has_gender else ():
            entry = len(PARTS) * place
            if (
                base[-1] == self._facts.relational_ending
                and self._definite[entry] < _SLIP * self._tokens[entry]
            ):
                singular = self._usage.entry(NOUN, base[:-1])
                if (
                    singular is not None
                    and 2 * self._masculine_plural[singular] > self._tokens[entry]
                ):
                    found[entry] = singular
        return found

    def _as_plural(self, entry: int, candidates: Iterable[Candidate]) -> Plural | None:
        spelling = self._usage.spellings[entry // len(PARTS)]
        candidates = [one for one in candidates if self._usage.entry(NOUN, one.lemma) is not None]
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
        form, uses, facts = candidate.rule.form, self._tokens[entry], self._facts
        if self._loan_letters and len(spelling) < 5 and self._loan_letters.isdisjoint(spelling):
            return False
        # A plural with a long vowel after its second letter takes no alef in the accusative.
        is_diptote = len(form) > 4 and form[2] == facts.long_vowel
        if is_diptote and self._accusative[entry] > _SLIP / 3 * uses + 0.5:
            return False
        if uses <= _SURELY_SPELLED or not self._is_careful:
            return True
        if form[0] == facts.plural_opening and spelling[0] == facts.singular_opening:
            return len(candidate.lemma) == 3  # Its words with the hamza above are still plurals.
        edges = (form[0], spelling[0]), (form[-1], spelling[-1])
        return all(
            wanted == written for wanted, written in edges if wanted in facts.telling_letters
        )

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
