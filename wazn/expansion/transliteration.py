"""A pack's table of sounds, as rules between the Latin script and the language's own."""

import re
from collections.abc import Iterator
from functools import cache
from string import ascii_lowercase

from wazn.analyzer.language import pack_text, typing_habits
from wazn.expansion.transducer import END, START, Rule, Transducer

_VOWELS = "aeiouáàâäāåéèêëíîïīóôöōøúûüū"
_LATER_VOWELS = re.compile(rf"(?<!\^)[{_VOWELS}]")
_BEFORE_VOWEL, _BEFORE_CONSONANT, _NOTHING = "^V", "^C", "-"
_DOUBLED = 0.1
"""The cost of a doubled Latin consonant for a single letter. The single one is a little closer."""
_UNWRITTEN_ENDING = 2.0
"""The further cost of leaving out a vowel that ends a word, which these scripts mostly write."""


@cache
def by_sound(lang: str, *, from_latin: bool) -> Transducer:
    return Transducer(_rules(lang) if from_latin else map(_reversed, _rules(lang)))


@cache
def to_skeletons(lang: str) -> Transducer:
    """It leads to the `skeleton` of a Latin word, in far fewer steps than to the word."""
    rules = map(_reversed, _rules(lang))
    return Transducer(rule._replace(target=skeleton(rule.target)) for rule in rules)


def skeleton(latin: str) -> str:
    """Drop the vowels of a rule's target or of a path, except one that starts a word."""
    return _LATER_VOWELS.sub("", latin)


@cache
def by_letter_names(lang: str, *, from_latin: bool) -> Transducer:
    """It reads an abbreviation letter by letter."""
    rules = [Rule(START, START, 0), Rule(END, END, 0)]
    for letter, names in zip(
        ascii_lowercase, typing_habits(lang).letter_names.split(), strict=False
    ):
        rules += (Rule(letter, name, 0) for name in names.split("/"))
    return Transducer(rules if from_latin else map(_reversed, rules))


def _reversed(rule: Rule) -> Rule:
    return Rule(rule.target, rule.source, rule.cost)


def _rules(lang: str) -> Iterator[Rule]:
    """Give each row of the table its forms for the start and for the end of a word."""
    rows = list(_rows(pack_text(lang, "sounds.tsv")))
    seats = {
        kind: [rule for rule in rows if rule.source == kind]
        for kind in (_BEFORE_VOWEL, _BEFORE_CONSONANT)
    }
    for rule in (rule for rule in rows if rule.source not in seats):
        yield rule
        latin, letters, cost = rule
        if START in latin:
            continue
        is_vowel = latin != "" and latin[0] in _VOWELS
        for _, seat, more in seats[_BEFORE_VOWEL if is_vowel else _BEFORE_CONSONANT]:
            yield Rule(START + latin, START + seat + letters, cost + more)
        if END not in latin:
            more = _UNWRITTEN_ENDING if is_vowel and not letters else 0
            yield Rule(latin + END, letters + END, cost + more)


def _rows(table: str) -> Iterator[Rule]:
    for line in table.splitlines():
        spellings, _, options = line.partition("#")[0].partition("\t")
        for latin in (one.strip(_NOTHING) for one in spellings.split()):
            is_seat = latin in (_BEFORE_VOWEL, _BEFORE_CONSONANT)
            for letters, _, price in (option.partition(":") for option in options.split()):
                written, cost = letters.strip(_NOTHING), float(price or 0)
                if not is_seat:
                    written = START * (START in latin) + written + END * (END in latin)
                yield Rule(latin, written, cost)
                if len(latin) == 1 and latin.isalpha() and latin not in _VOWELS:
                    yield Rule(2 * latin, written, cost + _DOUBLED)
