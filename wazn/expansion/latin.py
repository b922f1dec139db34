"""The plurals and the typos of words in Latin letters, which no model analyzes."""

import re
from math import log
from string import ascii_lowercase

from wazn.expansion.alternatives import CORRECTION, Alternative
from wazn.expansion.collection import Collection

_NUMBER = [
    (re.compile(pattern), replacement)
    for pattern, replacement in [
        (r"(?<=..[^s])$", "s"),
        (r"(?<=..[sxzo])$|(?<=.[cs]h)$", "es"),
        (r"(?<=.[^aeiou])y$", "ies"),
        (r"(?<=...)fe?$", "ves"),
        (r"(?<=..[^s])s$|(?<=^[^aeiou][^aeious])s$", ""),
        (r"(?<=..[sxzo])es$|(?<=.[cs]h)es$", ""),
        (r"(?<=.[^aeiou])ies$", "y"),
        (r"(?<=...)ves$", "f"),
        (r"(?<=...)ves$", "fe"),
        (r"(?<=^[^aeiou][^aeious])$", "s"),
    ]
]
"""English's regular plurals, both ways. Two consonants are an abbreviation, as in TVs."""
_SHORTEST, _LONG = 4, 8
"""Letters: the fewest to correct, and the fewest that may hide two slips."""
_SLIP = 2e-3
"""The chance of one given slip, as that of a letter left out in the language's own script."""
_FAR_COMMONER = 20
"""A word that is there may be a typo of one that is so many times commoner."""


def other_numbers(word: str, collection: Collection) -> list[str]:
    """List the collection's plural of a word, or its singular."""
    forms = (pattern.sub(replacement, word, count=1) for pattern, replacement in _NUMBER)
    return [form for form in dict.fromkeys(forms) if form != word and collection.may_hold(form)]


def likely_meant(word: str, collection: Collection) -> list[Alternative]:
    """Return the commonest of the collection's nearest words, unless the word looks right."""
    least = _FAR_COMMONER * collection.frequency(word)
    if len(word) < _SHORTEST or not collection.latin:
        return []
    if any(map(collection.frequency, other_numbers(word, collection))):
        return []
    from rapidfuzz import process  # Few queries need it.
    from rapidfuzz.distance import OSA

    slips = 2 if len(word) >= _LONG and not least else 1
    # A slip in the first letter is taken to be the only one.
    near = [*collection.starting_with(word[0]), *collection.starting_with(word[1])]
    near += (letter + word[at:] for letter in ascii_lowercase for at in (0, 1))
    found = process.extract(word, near, scorer=OSA.distance, score_cutoff=slips, limit=None)
    ranked = (
        (distance, -frequency, other)
        for other, distance, _ in found
        if distance and other.isalpha() and (frequency := collection.frequency(other)) > least
    )
    return [Alternative((x,), CORRECTION, -n * log(_SLIP)) for n, _, x in sorted(ranked)[:1]]
