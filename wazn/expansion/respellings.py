"""A word's other accepted spellings: of a hamza, of a loanword's vowels, of borrowed letters."""

from collections.abc import Container, Iterator
from functools import cache
from itertools import islice, permutations

from wazn.analyzer.language import typing_habits
from wazn.expansion.alternatives import SPELLING, Alternative
from wazn.expansion.collection import Collection
from wazn.expansion.transducer import END, START, Rule, Transducer

_SHORTEST_LOAN, _SHORTEST_SEATED = 4, 4
"""Letters. Shorter words that differ in a consonant or in a hamza are mostly different words."""
_LONG_LOAN = 6
"""Letters. Shorter words that differ in a long vowel are mostly different words."""
_LETTERS_PER_CHANGE, _KEPT = 4, 3
"""A loanword that the collection lacks may differ once in so many letters, and find so many."""
_KNOWN_STEM = 3
"""A new form of a stem of this frequency needs no other spelling to be found."""
_ALPHABET = [letter for letter in map(chr, range(0x5D0, 0x6D6)) if letter.isalpha()]


class Respellings:
    def __init__(self, collection: Collection) -> None:
        self._collection, self._vocabulary = collection, collection.vocabulary
        self._habits = habits = collection.habits
        self._loan_letters, seats = _pairs(habits.loan_spellings), _pairs(habits.seats)
        self._seats = {old: [b for a, b in seats if a == old] for old, _ in seats}
        self._plain = str.maketrans({two[1]: two[0] for two in habits.borrowed_letters.split()})

    def of_stem(self, spelling: str, known: Container[str]) -> Iterator[Alternative]:
        """Yield the model's other spellings of a stem with no root, but for the `known` stems."""
        stem, tables = self._vocabulary.terms[spelling].stem, self._vocabulary.tables
        if len(stem) < _SHORTEST_LOAN or not self._collection.is_loan(spelling):
            return
        others = [stem.replace(old, new, 1) for old, new in self._loan_letters if old in stem]
        vowels = self._habits.long_vowels
        # An ending does not make a short word a long one.
        base = self._vocabulary.analysis(spelling).lexeme.simple_words or stem
        for at in range(1, len(stem) - 1) if len(base) >= _LONG_LOAN - 1 else ():
            others += (stem[:at] + vowel + stem[at:] for vowel in vowels)
            if stem[at] in vowels and len(stem) >= _LONG_LOAN:
                others.append(stem[:at] + stem[at + 1 :])
        for other in (other for other in dict.fromkeys(others) if other not in known):
            if tables.stem_number(other) is not None and self._collection.is_loan(other):
                yield Alternative((tables.words[tables.commonest_word(other)],), SPELLING, 1)

    def of_word(self, spelling: str, hits: int) -> list[Alternative]:
        """List the collection's other spellings of a word."""
        terms = self._vocabulary.terms[spelling]
        costs = dict.fromkeys(self._with_other_seats(spelling, terms.word, hits), 0.0)
        if (plain := spelling.translate(self._plain)) != spelling:
            costs[plain] = 0.0
        learned = self._collection.learned
        is_inflected = terms.stem != terms.word and learned.stem_freq(terms.stem) >= _KNOWN_STEM
        if not (hits and learned.freq(spelling)) and not is_inflected:
            costs = dict(self._as_loan(terms.word)) | costs
        others = (other for other in costs if self._is_other(other, terms.stem))
        return [Alternative((other,), SPELLING, costs[other]) for other in others]

    def _is_other(self, spelling: str, stem: str) -> bool:
        return self._vocabulary.terms[spelling].stem not in ("", stem)

    def _with_other_seats(self, spelling: str, word: str, hits: int) -> Iterator[str]:
        learned, fold = self._collection.learned, self._vocabulary.script.fold
        hamzas = self._habits.hamzas
        for at in range(1, len(spelling)) if len(word) >= _SHORTEST_SEATED - (not hits) else ():
            for new in self._seats.get(spelling[at], ()):
                other = spelling[:at] + new + spelling[at + 1 :]
                is_ending = at == len(spelling) - 1 and new in hamzas
                if is_ending and self._collection.spelling(fold(other)) != other:
                    continue  # It folds to another word, which ends in a bare hamza.
                if learned.freq(other):
                    yield other
                elif (folded := fold(other)) != word and self._collection.frequency(folded):
                    # Folding may turn it into a word that has no hamza at all.
                    has_lost_hamza = new in hamzas and hamzas[0] not in folded
                    if not (has_lost_hamza and learned.freq(self._collection.spelling(folded))):
                        yield other

    def _as_loan(self, word: str) -> Iterator[tuple[str, float]]:
        limit = len(word) // _LETTERS_PER_CHANGE if len(word) >= _LONG_LOAN - 1 else 0
        found = _loan_rules(self._vocabulary.lang).rewritings(word, self._collection.trie, limit, 1)
        for cost, (other,) in islice(found, 2 * _KEPT):
            spelling = self._collection.spelling(other)
            is_long = max(len(word), len(other)) >= _LONG_LOAN - 1
            if other != word and (not cost or (is_long and self._collection.is_loan(spelling))):
                yield spelling, cost


def _pairs(groups: str) -> list[tuple[str, ...]]:
    return [pair for group in groups.split() for pair in permutations(group, 2)]


@cache
def _loan_rules(lang: str) -> Transducer:
    habits = typing_habits(lang)
    rules = [Rule(letter, letter, 0) for letter in (START, END, *_ALPHABET)]
    rules += (Rule(old, new, 0) for old, new in _pairs(habits.borrowed_letters))
    rules += (Rule(old, new, 1) for old, new in _pairs(habits.loan_spellings))
    for vowel in habits.long_vowels:
        # A vowel goes with the letter behind it, since one that ends a word is an ending.
        rules += (Rule(vowel + letter, letter, 1) for letter in _ALPHABET)
        rules += (Rule(letter, vowel + letter, 1) for letter in _ALPHABET)
    return Transducer(rules)
