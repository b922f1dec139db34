"""Other spellings, spacings and clitics that documents may give a query's words, with weights."""

import re
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from wazn.analyzer.levels import Terms
from wazn.analyzer.text import HALF_SPACE, is_latin
from wazn.query.clauses import (
    BESIDE_HITS,
    SENTENCE,
    STAND_IN,
    UNSURE,
    WORDS_CACHED,
    QueryWord,
    WordClauses,
)
from wazn.query.codes import Row, codes_in
from wazn.query.collection import Collection
from wazn.query.latin import other_numbers
from wazn.query.plan import Clause, Phrase
from wazn.query.respellings import Respellings
from wazn.query.syntax import Span

_SHORTEST_NAME, _RARE_NAME = 5, 50
"""A word of so many letters may be a name of two parts, if its stem has fewer uses than this."""
_LONGEST_ABBREVIATION = 5
"""Letters of a word that may be written with a dot after each."""
_ESTABLISHED = 0.02
"""A compound is written as one word in at least this share of its rarer part's uses."""
_AS_A_NAME = 0.1
"""The same for any two words of a sentence, whose other words find its documents anyway."""
_MOST_ROWS = 24
"""Spellings of one phrase. They cover its proclitics with two other differences."""
_COMPOUND = 2
"""Words that mostly occur as one compound count twice together, joined or apart."""


class _Joined(NamedTuple):
    """What two neighbours gain from being written as one word."""

    first: Sequence[Clause]
    second: Sequence[Clause]
    rows: Sequence[Phrase] = ()


class Variants:
    def __init__(self, collection: Collection) -> None:
        self._collection, self._habits = collection, collection.habits
        self._vocabulary, self._words = collection.vocabulary, collection.learned
        self._first_parts = self._habits.first_parts.split()
        script = self._vocabulary.script
        self.ligatures = {
            script.fold(script.spell(sign)): tuple(
                script.fold_all([*map(script.spell, words.split())])
            )
            for sign, words in self._habits.ligatures
        }
        """The words that each ligature stands for, by its own folded form."""

    def slips(self, spelling: str, word: str) -> Iterator[str]:
        """Yield what a folded word becomes in text from a PDF or in Uthmani spelling."""
        for pattern, replacement in self._habits.slips:
            slip = re.sub(pattern, replacement, word)
            # It must not be a word by itself, as الجنة is beside اللجنة.
            if slip != word and not self._is_a_word(slip, self._words.uses(spelling)):
                yield slip

    def joined(self, first: Terms, second: Terms, between: str) -> str | None:
        """Return the folded form of two words as one, if it may be written so."""
        whole = first.word + second.word
        if not self._vocabulary.script.owns(whole):
            return None
        if between == "_" or (between == " " and first.word in self._first_parts and second.stem):
            return whole
        if between != " " or not (self._habits.has_compounds and first.stem and second.stem):
            return None
        # Any two words are run together now and then, and such a rare slip would win by its idf.
        rarer = min(self._words.stem_uses(first.stem), self._words.stem_uses(second.stem))
        return whole if self._words.stem_uses(whole) > _ESTABLISHED * rarer + 2 else None

    def parts(self, spelling: str, word: str) -> Iterator[tuple[str, ...]]:
        """Yield the two folded words that one may be written as."""
        script, frequency = self._vocabulary.script, self._collection.frequency
        if not script.owns(spelling):
            return
        may_be_name = len(word) >= _SHORTEST_NAME and self._is_rare(spelling)
        for at in range(2, len(spelling) - 1):
            first, second = spelling[:at].rstrip(HALF_SPACE), spelling[at:].lstrip(HALF_SPACE)
            if script.fold(first) in self._first_parts:
                if self._words.uses(second) or frequency(script.fold(second)):
                    yield script.fold(first), script.fold(second)
            elif (self._habits.has_compounds and self._are_its_parts(spelling, first, second)) or (
                may_be_name and self._are_words(first, second)
            ):
                yield script.fold(first), script.fold(second)

    def dotted(self, word: str) -> Iterator[tuple[str, ...]]:
        """Yield a short word's letters, if they stand by themselves as often as it does."""
        if len(word) <= _LONGEST_ABBREVIATION and not word.isascii():
            least = max(self._collection.frequency(word), 1)
            if min(map(self._collection.frequency, word)) >= least and self._is_bare(word):
                yield tuple(word)

    def joined_name(self, first: Terms, second: Terms, in_sentence: bool) -> str | None:
        """Return two words as one, if the collection has that as a word of its own."""
        whole, frequency = first.word + second.word, self._collection.frequency
        are_words = (all if in_sentence else any)((first.stem, second.stem))
        if len(whole) < _SHORTEST_NAME or not (are_words and frequency(whole)):
            return None
        rarer = min(frequency(first.word), frequency(second.word))
        if in_sentence and frequency(whole) < _AS_A_NAME * rarer:
            return None
        stem = self._vocabulary.terms[whole].stem
        return whole if stem and stem not in first + second else None

    def rows(self, words: Sequence[str]) -> list[tuple[str, ...]]:
        """List the other rows of folded words that a phrase may be written as."""
        rows, alike = [tuple(words)], self._habits.same_in_phrases.split()
        for at, word in enumerate(words):
            before, after = tuple(words[:at]), tuple(words[at + 1 :])
            rows += ((*before, other, *after) for other in alike if word in alike and other != word)
            if after and word in self._first_parts:
                rows.append((*before, word + after[0], *after[1:]))
            for part in self._first_parts:
                if word.startswith(part) and len(word) > len(part) + 2 and (at or len(part) > 1):
                    rows.append((*before, part, word.removeprefix(part), *after))
            if word in self.ligatures:
                rows.append((*before, *self.ligatures[word], *after))
            for sign, row in self.ligatures.items():
                if tuple(words[at : at + len(row)]) == row:
                    rows.append((*before, sign, *words[at + len(row) :]))
        if len(words) > 1:
            rows += [
                (first, *row[1:])
                for row in rows
                for first in self._habits.behind_proclitics(row[0])
            ]
        return list(dict.fromkeys(rows))[1:_MOST_ROWS]

    def _is_a_word(self, slip: str, beside: int) -> bool:
        spellings = {slip, slip[:-1] + self._habits.folded_ending}
        return any(self._words.uses(spelling) > 2 + beside / 20 for spelling in spellings)

    def _is_rare(self, spelling: str) -> bool:
        """Say whether a word is no form of a common stem, and so may be made of other words."""
        return self._words.stem_uses(self._vocabulary.terms[spelling].stem) < _RARE_NAME

    def _is_bare(self, word: str) -> bool:
        return self._vocabulary.terms[word].stem == word or self._is_rare(word)

    def _are_words(self, first: str, second: str) -> bool:
        frequency, terms = self._collection.frequency, self._vocabulary.terms
        fold = self._vocabulary.script.fold
        if not (frequency(fold(second)) and frequency(fold(first))):
            return False
        return bool(terms[first].stem or terms[second].stem)

    def _are_its_parts(self, whole: str, first: str, second: str) -> bool:
        uses, terms = self._words.uses(whole), self._vocabulary.terms
        if min(self._words.uses(first), self._words.uses(second)) <= uses / 2:
            return False
        return len(second) > 2 and bool(terms[first].stem and terms[second].stem)


class VariantClauses:
    def __init__(self, clauses: WordClauses, collection: Collection) -> None:
        self._vocabulary, self._clauses, self._collection = clauses.vocabulary, clauses, collection
        self._words, self._variants = collection.learned, Variants(collection)
        self._respellings = Respellings(collection)
        self.of_word = lru_cache(WORDS_CACHED)(self._find_variants)
        self._joined = lru_cache(WORDS_CACHED)(self._join)

    def of_phrase(self, phrase: Phrase) -> tuple[tuple[str, ...], ...]:
        return tuple(self._variants.rows(phrase.terms["word"]))

    def _find_variants(self, spelling: str, in_sentence: bool) -> tuple[list[Clause], list[Phrase]]:
        terms, of, clauses = self._vocabulary.terms[spelling], self._clauses, list[Clause]()
        if not terms.stem:
            return [], []
        if row := self._variants.ligatures.get(terms.word):
            return [], [of.row(row, 1)]
        hits, damping = self._collection.frequency(terms.word), self._collection.damping
        if is_latin(spelling):
            others = dict.fromkeys(other_numbers(spelling, self._collection), 1.0)
        else:
            others = self._respellings.of_word(spelling, hits)
            for stem in self._respellings.of_stem(spelling):
                clauses += of.of_stem(None, stem, STAND_IN)
        for other, factor in others.items():
            rarity = damping(self._collection.frequency(self._vocabulary.terms[other].word), hits)
            clauses += of.of_spelling(other, factor * (BESIDE_HITS * rarity if hits else STAND_IN))
        clauses += (
            Clause("word", slip, STAND_IN) for slip in self._variants.slips(spelling, terms.word)
        )
        rows = [*self._variants.parts(spelling, terms.word)]
        rows += () if hits and in_sentence else self._variants.dotted(terms.word)
        return clauses, [of.row(row, STAND_IN) for row in dict.fromkeys(rows)]

    def join_neighbours(self, words: Sequence[QueryWord], query: str) -> None:
        for first, second in pairwise(words):
            if first.is_plain and second.item.phrase is None:
                between = query[first.span.end : second.span.start]
                joined = self._joined(
                    first.span.spelling, second.span.spelling, between, len(words) >= SENTENCE
                )
                first.clauses += joined.first
                second.clauses += joined.second
                first.phrases += joined.rows
        folded = tuple([self._vocabulary.terms[word.span.spelling].word for word in words])
        for sign, row in self._variants.ligatures.items():
            for at in range(len(words)) if row[-1] in folded else ():
                if folded[at : at + len(row)] == row:
                    self._add_rows(words[at : at + len(row)], [(sign,)], 1 / len(row))
        if any(len(word) == 1 or word.isascii() for word in folded):
            plain = [word for word in words if word.item.phrase is None]
            for places, rows in codes_in(query, [word.span for word in plain], self._collection):
                factor = STAND_IN if len(places) == 1 else 1
                self._add_rows([plain[at] for at in places], rows, factor)

    def _add_rows(self, words: Sequence[QueryWord], rows: Iterable[Row], factor: float) -> None:
        for row in rows:
            phrase = self._clauses.row(row, factor)
            for word in words:
                if len(row) == 1:
                    word.clauses.append(Clause("word", row[0], phrase.weights["word"]))
                else:
                    word.phrases.append(phrase)

    def _join(self, left: str, right: str, between: str, in_sentence: bool) -> _Joined:
        first, second = terms = self._vocabulary.terms[left], self._vocabulary.terms[right]
        weight = self._clauses.word_weight
        if not (joined := self._variants.joined(first, second, between)):
            may_join = between in (" ", "-")
            return self._as_one_name(first, second, in_sentence) if may_join else _Joined((), ())
        if not first.stem:  # It counts as the second word would by itself.
            return _Joined((), [Clause("word", joined, weight * UNSURE)])
        stem = joined if self._words.stem_uses(joined) else ""
        rarer = min(self._words.stem_uses(term.stem) for term in terms)
        if stem and self._words.stem_uses(stem) < rarer:  # Its parts mostly stand alone.
            clauses = self._clauses.of_stem(None, stem, STAND_IN)
            return _Joined(clauses, clauses)
        clauses = self._clauses.of_stem(None, stem, _COMPOUND * weight)
        clauses = clauses or [Clause("word", joined, weight)]
        rows = [self._clauses.row([first.word, second.word], _COMPOUND)] if stem else []
        return _Joined(clauses, clauses, rows)

    def _as_one_name(self, first: Terms, second: Terms, in_sentence: bool) -> _Joined:
        frequency, damping = self._collection.frequency, self._collection.damping
        if name := self._variants.joined_name(first, second, in_sentence):
            # Any two words are run together now and then, and that must not win by its idf.
            factors = (damping(frequency(name), frequency(term.word)) for term in (first, second))
            left, right = (self._clauses.of_spelling(name, STAND_IN * x) for x in factors)
            return _Joined(left if first.stem else (), right if second.stem else ())
        known = (self._words.stem_uses(term.stem) or not term.stem for term in (first, second))
        if (any if in_sentence else all)(known):
            return _Joined((), ())
        others = self._respellings.of_word(first.word + second.word, 0).items()
        clauses = [c for other, x in others for c in self._clauses.of_spelling(other, STAND_IN * x)]
        return _Joined(clauses, clauses)

    def is_respelled(self, spelling: str) -> bool:
        return bool(self._respellings.of_word(spelling, 0))

    def are_one_word(self, first: Span, second: Span, query: str) -> bool:
        joined = self._joined(
            first.spelling, second.spelling, query[first.end : second.start], True
        )
        return bool(joined.first and joined.second)
