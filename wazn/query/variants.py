"""Other spellings, spacings and clitics that documents may give a query's words, with weights."""

import re
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import pairwise, permutations

from wazn.analyzer.language import typing_habits
from wazn.analyzer.levels import Terms
from wazn.analyzer.vocabulary import Vocabulary
from wazn.query.clauses import STAND_IN, UNSURE, WORDS_CACHED, QueryWord, WordClauses
from wazn.query.plan import MATCH_LEVELS, Clause, Phrase
from wazn.query.weights import Weights
from wazn.query.word_list import WordList

_SHORTEST_LOAN = 4
"""Letters. Shorter words that differ in one letter are mostly different words."""
_LONGEST_LATIN = 10
"""Letters of a Latin word that may be written with a hyphen elsewhere, such as wifi."""
_ESTABLISHED = 0.02
"""A compound is written as one word in at least this share of its rarer part's uses."""
_MOST_ROWS = 24
"""Spellings of one phrase. They cover its proclitics with two other differences."""
_COMPOUND = 2
"""Words that mostly occur as one compound count twice together, joined or apart."""


class Variants:
    def __init__(self, vocabulary: Vocabulary, words: WordList) -> None:
        self._vocabulary, self._words = vocabulary, words
        self._habits = typing_habits(vocabulary.lang)
        self._first_parts = self._habits.first_parts.split()
        groups = self._habits.loan_spellings.split()
        self._loan_letters = [pair for group in groups for pair in permutations(group, 2)]

    def loan_stems(self, spelling: str) -> Iterator[str]:
        """Yield the collection's other spellings of a stem with no root, such as a name."""
        lexeme, tables = self._vocabulary.analysis(spelling).lexeme, self._vocabulary.tables
        if (lexeme.root and not lexeme.doubtful) or len(lexeme.stem) < _SHORTEST_LOAN:
            return
        for old, new in self._loan_letters:
            stem = lexeme.stem.replace(old, new, 1)
            if stem != lexeme.stem and tables.stem_number(stem) is not None:
                other = self._vocabulary.analysis(stem).lexeme
                if not other.root or other.doubtful:
                    yield stem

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
            return whole if between in ("-", "_") else None
        if between == "_" or (between == " " and first.word in self._first_parts and second.stem):
            return whole
        if between != " " or not (self._habits.has_compounds and first.stem and second.stem):
            return None
        # Any two words are run together now and then, and such a rare slip would win by its idf.
        rarer = min(self._words.stem_uses(first.stem), self._words.stem_uses(second.stem))
        return whole if self._words.stem_uses(whole) > _ESTABLISHED * rarer + 2 else None

    def parts(self, spelling: str, word: str) -> Iterator[tuple[str, str]]:
        """Yield the two folded words that one may be written as."""
        script = self._vocabulary.script
        if word.isascii() and not word.isdecimal() and len(word) <= _LONGEST_LATIN:
            yield from ((word[:at], word[at:]) for at in range(1, len(word) - 1))
        for at in range(2, len(spelling) - 1) if script.owns(spelling) else ():
            first, second = spelling[:at].rstrip("\u200c"), spelling[at:]
            if script.fold(first) in self._first_parts:
                if self._words.uses(second):
                    yield script.fold(first), script.fold(second)
            elif self._habits.has_compounds and self._are_its_parts(spelling, first, second):
                yield script.fold(first), script.fold(second)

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

    def _are_its_parts(self, whole: str, first: str, second: str) -> bool:
        uses, terms = self._words.uses(whole), self._vocabulary.terms
        if min(self._words.uses(first), self._words.uses(second)) <= uses / 2:
            return False
        return len(second) > 2 and bool(terms[first].stem and terms[second].stem)


class VariantClauses:
    def __init__(self, clauses: WordClauses, words: WordList, weights: Weights) -> None:
        self._vocabulary, self._clauses, self._words = clauses.vocabulary, clauses, words
        self._variants = Variants(clauses.vocabulary, words)
        self._word_weight = sum(weights.get(level, 0) for level in MATCH_LEVELS)
        self.of_word = lru_cache(WORDS_CACHED)(self._find_variants)

    def of_phrase(self, phrase: Phrase) -> tuple[tuple[str, ...], ...]:
        return tuple(self._variants.rows(phrase.terms["word"]))

    def _find_variants(self, spelling: str) -> tuple[list[Clause], list[Phrase]]:
        terms, clauses = self._vocabulary.terms[spelling], list[Clause]()
        if not terms.stem:
            return [], []
        for stem in self._variants.loan_stems(spelling):
            clauses += self._clauses.of_stem(None, stem, STAND_IN)
        clauses += (
            Clause("word", slip, STAND_IN) for slip in self._variants.slips(spelling, terms.word)
        )
        rows = self._variants.parts(spelling, terms.word)
        return clauses, [self._row(spelling, row, STAND_IN) for row in rows]

    def join_neighbours(self, words: Sequence[QueryWord], query: str) -> None:
        for first, second in pairwise(words):
            terms = [self._vocabulary.terms[word.span.spelling] for word in (first, second)]
            joined = self._variants.joined(
                terms[0], terms[1], query[first.span.end : second.span.start]
            )
            if not (joined and first.is_plain and second.is_plain):
                continue
            weight = self._word_weight
            if not terms[0].stem:  # It counts as the second word would by itself.
                second.clauses.append(Clause("word", joined, weight * UNSURE))
                continue
            stem = joined if self._words.stem_uses(joined) else ""
            rarer = min(self._words.stem_uses(term.stem) for term in terms)
            if stem and self._words.stem_uses(stem) < rarer:  # Its parts mostly stand alone.
                for word in (first, second):
                    word.clauses += self._clauses.of_stem(None, stem, STAND_IN)
                continue
            clauses = self._clauses.of_stem(None, stem, _COMPOUND * weight)
            for word in (first, second):
                word.clauses += clauses or [Clause("word", joined, weight)]
            if stem:
                first.phrases.append(self._row(joined, [term.word for term in terms], _COMPOUND))

    def _row(self, text: str, words: Sequence[str], factor: float) -> Phrase:
        """Look for folded words in a row, with the weight that one word has at all its levels."""
        return Phrase(
            text, {"word": tuple(words)}, {"word": factor * self._word_weight / len(words)}
        )
