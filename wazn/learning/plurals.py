"""Broken plurals: the singulars that a word's pattern allows, and which one its paradigm bears out.

The figures were chosen on the gold sets of docs/figures.md.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from math import exp
from typing import NamedTuple

from wazn.analyzer.grammar import MARKED, PARTS, PLAIN, Alternation, Grammar, Lexeme
from wazn.analyzer.patterns import NOUN
from wazn.learning.similarity import Similarity
from wazn.learning.usage import Usage, siblings_of

UNSURE = 0.2
"""A rule with this `least` or more is for a pattern that many singulars have too."""
BY_CONTEXT = 1
"""A rule with this `least` fits so many singulars that only a word's neighbours can bear it out."""
_PLURAL = 0.72
"""The share of a word's cues that makes it a plural, or else a singular."""
_ALIKE, _UNLIKE, _INFLECTED, _LIKENESS_WEIGHT = 0.2, -0.05, 0.3, 5
"""The cosines that bear a plural out and that rule it out, how much more a word needs that inflects
as a singular does, and what a cosine counts in the choice among singulars."""
_AGREEING = 0.05
"""How much less it needs if the words beside it agree with a plural."""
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
"""A smaller share of a word's occurrences may be slips."""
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
    is_borne_out: bool = False


class Plurals:
    """`lexemes` gives each entry the lexeme that it has as a word by itself."""

    def __init__(
        self, pack: Grammar, usage: Usage, lexemes: Sequence[Lexeme], similarity: Similarity
    ) -> None:
        self._similarity = similarity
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
        for entry, plural in found.items():  # A noun may have two plurals that fit each other.
            if plural.is_borne_out and (further := found.get(plural.singular)):
                is_another = further.is_borne_out and further.singular != entry
                found[entry] = plural._replace(singular=further.singular) if is_another else plural
        # What has a plural of a surer pattern is itself a singular.
        surest: dict[int, float] = {}
        for entry, (singular, rule, _) in found.items():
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
        spelling, plurality = self._usage.spellings[entry // len(PARTS)], self._similarity.plurality
        if plurality[entry] < 1 - _PLURAL and spelling[0] != self._facts.singular_opening:
            return None
        scored = []
        for candidate in candidates:
            part = MARKED if candidate.is_feminine else PLAIN
            singular = self._usage.entry(NOUN, candidate.lemma, part)
            if (
                singular is None
                or singular == entry
                or not self._may_be(entry, spelling, candidate)
            ):
                continue
            if (rule := candidate.rule).least >= UNSURE and plurality[singular] > _PLURAL:
                continue
            likeness = self._similarity.likeness(entry, singular)
            worth = (self._as_noun(singular) - self._regular_plural[singular]) / rule.least
            worth *= exp(_LIKENESS_WEIGHT * (_ALIKE if likeness is None else likeness))
            if likeness is not None and self._is_borne_out(entry, singular, rule, likeness):
                surer = rule._replace(least=min(rule.least, UNSURE / 2))
                scored.append((worth, Plural(singular, surer, True)))
            elif (likeness or 0) >= _UNLIKE and self._fits(entry, singular, candidate):
                scored.append((worth, Plural(singular, rule)))
        return max(scored)[1] if scored else None

    def _is_borne_out(self, entry: int, singular: int, rule: Alternation, likeness: float) -> bool:
        """Where nouns have genders, agreement tells a plural from a verbal noun."""
        if self._regular_plural[entry] > _MOST_SOUND_PLURALS * self._tokens[entry]:
            return False
        inflects = self._inflects_as_singular(entry)
        least = _ALIKE + _INFLECTED * (inflects or self._lacks_article(entry))
        if entry % len(PARTS) == MARKED:  # A feminine singular agrees as most plurals do.
            least = _ALIKE + _INFLECTED
        elif self._has_gender and rule.least < UNSURE and self._lacks_article(entry):
            # A plural that always stands before a noun has no article, and nothing agrees with it.
            least = _ALIKE + _INFLECTED * inflects
        elif self._has_gender:
            # All names are used alike, and they lack the article.
            if self._similarity.plurality[entry] < _PLURAL or self._lacks_article(entry):
                return False
            least -= _AGREEING if rule.least >= BY_CONTEXT else 2 * _AGREEING
        return likeness >= least and self._as_noun(singular) > _SLIP * self._as_noun(entry)

    def _inflects_as_singular(self, entry: int) -> bool:
        tokens = self._tokens
        others = (other for other in siblings_of(entry) if other != entry)
        feminines = sum(tokens[other] for other in others if self._same(entry, other))
        plurals = self._masculine_plural[entry] + self._regular_plural[entry]
        return (
            feminines > _MOST_FEMININES * (tokens[entry] + 1)
            or plurals > _SLIP / 3 * tokens[entry] + 0.5
        )

    def _lacks_article(self, entry: int) -> bool:
        return self._definite[entry] < _SLIP * self._tokens[entry] - 1

    def _may_be(self, entry: int, spelling: str, candidate: Candidate) -> bool:
        """Check what the folded letters do not show."""
        form, freq, facts = candidate.rule.form, self._tokens[entry], self._facts
        if self._loan_letters and len(spelling) < 5 and self._loan_letters.isdisjoint(spelling):
            return False
        # A plural with a long vowel after its second letter takes no alef in the accusative.
        is_diptote = len(form) > 4 and form[2] == facts.long_vowel
        if is_diptote and self._accusative[entry] > _SLIP / 3 * freq + 0.5:
            return False
        if freq <= _SURELY_SPELLED or not self._is_careful:
            return True
        if form[0] == facts.plural_opening and spelling[0] == facts.singular_opening:
            return len(candidate.lemma) == 3  # Its words with the hamza above are still plurals.
        edges = (form[0], spelling[0]), (form[-1], spelling[-1])
        return all(
            wanted == written for wanted, written in edges if wanted in facts.telling_letters
        )

    def _fits(self, entry: int, singular: int, candidate: Candidate) -> bool:
        """Judge by the counts alone."""
        _, is_feminine, rule = candidate
        if (
            rule.least >= BY_CONTEXT
            or self._inflects_as_singular(entry)
            or self._lacks_article(entry)
        ):
            return False
        if self._as_noun(singular) < max(rule.least * self._as_noun(entry), _INDEFINITE_USE / 2):
            return False
        ours, theirs = (self._governed[e] / (self._tokens[e] + 1) for e in (entry, singular))
        if ours > _MOST_UNLIKE * (theirs + 1 / (self._tokens[singular] + 1)):
            return False
        if not is_feminine and rule.form[-1] in self._facts.telling_letters:
            # An adjective that has a feminine with the usual ending needs no other.
            feminines = self._tokens[singular + MARKED] * self._same(singular, singular + MARKED)
            if 2 * feminines > self._tokens[singular]:
                return False
        if rule.least >= UNSURE and self._has_gender:
            masculine, _, sound = siblings_of(singular)
            sound_freq = self._tokens[sound] * self._same(singular, sound)
            has_masculine = self._tokens[masculine] > _SLIP * self._tokens[singular]
            if (
                (is_feminine and has_masculine and self._same(singular, masculine))
                or sound_freq > _MOST_SOUND_PLURALS * self._tokens[singular]
                or self._definite[entry] < _LEAST_DEFINITE * self._tokens[entry]
            ):
                return False
        return True

    def _as_noun(self, entry: int) -> float:
        return self._definite[entry] + _INDEFINITE_USE * self._tokens[entry]

    def _same(self, entry: int, other: int) -> bool:
        return self._lexemes[entry].stem == self._lexemes[other].stem
