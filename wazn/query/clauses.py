"""The weighted terms that stand for a word, for a phrase and for the start of a word."""

import re
from collections.abc import Sequence
from functools import lru_cache
from math import sqrt

from wazn.analyzer.grammar import Lexeme
from wazn.analyzer.language import typing_habits
from wazn.analyzer.levels import Memo
from wazn.analyzer.vocabulary import Vocabulary
from wazn.bm25 import idf
from wazn.expansion.aligned import aligned_stems
from wazn.expansion.alternatives import WORDS_CACHED
from wazn.expansion.collection import Collection
from wazn.expansion.related import close_relatives
from wazn.expansion.vetoes import Vetoes
from wazn.expansion.word_list import WordList
from wazn.query.decision import STAND_IN
from wazn.query.plan import MATCH_LEVELS, Clause, Phrase
from wazn.query.weights import Weights

_LEAST_CLOSENESS = 0.2
"""A stem of the same root may share few letters, yet should count. Chosen on the collections."""
_REPEATS = 2
"""A related stem is taken to occur so often in each document that has it, to err towards rare."""
_NEGATIVES = 20
"""The commonest negative forms of a verb, which rank above its other forms if one was typed."""
_FREQ_POWER = 0.15
"""How far a completion's weight falls with its frequency, so that no rare one wins by its idf."""


class WordClauses:
    def __init__(
        self, vocabulary: Vocabulary, weights: Weights, expand: int, match_level: str
    ) -> None:
        self._vocabulary, self._weights = vocabulary, dict(weights)
        self._vetoes = vocabulary.shared(Vetoes)
        self._expand = expand if weights.get("related") else 0
        self._matching_levels = MATCH_LEVELS[: MATCH_LEVELS.index(match_level) + 1]
        self._by_stem = bool(weights.get("stem")) and "stem" in self._matching_levels
        self._word_weight = sum(weights.get(level, 0) for level in ("word", "stem", "root"))
        """What one word counts at all its levels."""
        self.of_word = lru_cache(WORDS_CACHED)(self._word_clauses)
        self.related = lru_cache(WORDS_CACHED)(self._related_clauses)
        self._grams = Memo(
            lambda gram: Clause("gram", gram, self._weights.get("gram", 0), False), WORDS_CACHED
        )

    def of_stem(self, word: str | None, stem: str, factor: float) -> list[Clause]:
        """Look for a folded word and for its stem, but for nothing looser."""
        weight = self._weights.get
        clauses = [Clause("word", word, factor * weight("word", 0))] if word else []
        return clauses + (
            [Clause("stem", stem, factor * weight("stem", 0), self._by_stem)] if stem else []
        )

    def of_spelling(self, spelling: str, *, by_stem: bool) -> list[Clause]:
        """Look for another way to write a word. It counts as a word does at all its levels."""
        terms = self._vocabulary.terms[spelling]
        if not terms.stem:
            return [Clause("word", terms.word, self._weights.get("stop", 0))]
        if not (by_stem and self._by_stem):
            return [Clause("word", terms.word, self._word_weight)]
        half = self._word_weight / 2
        return [Clause("word", terms.word, half), Clause("stem", terms.stem, half)]

    def of_start(self, spelling: str, collection: Collection, most: int | None) -> list[Clause]:
        """Look for the commonest words that start so, and for the start if it is a word."""
        typed = self._vocabulary.terms[spelling]
        found = collection.words_after(typed.word)[:most]
        is_word = collection.learned.freq(spelling) or collection.frequency(typed.word)
        clauses = self.of_stem(typed.word, typed.stem if is_word else "", 1)
        for freq, word in found:
            terms = self._vocabulary.terms[word]
            # Another spelling that folds to the same word may have another stem.
            is_sure = self._by_stem and terms.stem and collection.learned.freq(word) == freq
            factor = STAND_IN * (freq / found[0][0]) ** _FREQ_POWER
            clauses += self.of_stem(None if is_sure else terms.word, terms.stem, factor)
        return list({clause[:2]: clause for clause in reversed(clauses)}.values())[::-1]

    def phrase(self, text: str, spellings: Sequence[str], *, by_stem: bool = True) -> Phrase:
        terms = [self._vocabulary.terms[spelling] for spelling in spellings]
        sequences: dict[str, tuple[str, ...]] = {"word": tuple(word.word for word in terms)}
        # A stem field has gaps for stop words, which would let any word stand in for one.
        if by_stem and self._by_stem and len(terms) > 1 and all(word.stem for word in terms):
            sequences["stem"] = tuple(word.stem for word in terms)
        return Phrase(text, sequences, {level: self._weights[level] for level in sequences})

    def as_one_word(self, spellings: Sequence[str], factor: float, *, by_stem: bool) -> Phrase:
        """Look for a phrase, with the weight that one word has at all its levels."""
        phrase = self.phrase(" ".join(spellings), spellings, by_stem=by_stem)
        weight = factor * self._word_weight / len(spellings) / len(phrase.terms)
        return Phrase(phrase.text, phrase.terms, dict.fromkeys(phrase.terms, weight))

    def _word_clauses(self, spelling: str, only_stop_words: bool) -> tuple[Clause, ...]:
        terms, weight, clauses = self._vocabulary.terms[spelling], self._weights.get, list[Clause]()
        if terms.spelling:
            clauses.append(Clause("spelling", terms.spelling, weight("spelling", 0), False))
        if not terms.stem:
            stop_weight = 1.0 if only_stop_words else weight("stop", 0)
            return *clauses, Clause("word", terms.word, stop_weight, only_stop_words)
        lexeme, _, alternative, share = self._vocabulary.analysis(spelling)
        clauses += self.of_stem(terms.word, terms.stem, 1)
        # A guess at a root lets no document in, and nor does one part of a compound.
        by_root = "root" in self._matching_levels and not lexeme.doubtful and " " not in terms.root
        clauses += [Clause("root", root, weight("root", 0), by_root) for root in terms.root.split()]
        if self._by_stem and self._is_negative(spelling):
            # Its n-grams would favour the affirmative, which has nearly the same letters.
            others = [word for word in self._negatives(lexeme) if word != terms.word][:_NEGATIVES]
            clauses += (Clause("word", word, weight("word", 0) / 2, False) for word in others)
        else:
            clauses += map(self._grams.__getitem__, terms.gram.split())
        if alternative and weight("stem", 0) and not self._vetoes.forbid(lexeme.stem, alternative):
            alternative_weight = min(weight("rival", 0), weight("stem", 0)) * sqrt(share)
            # It is a guess, unless it is the very word that was typed.
            is_typed = self._by_stem and alternative == terms.word
            clauses.append(Clause("stem", alternative, alternative_weight, is_typed))
        return *clauses, *self.related(lexeme)

    def _negatives(self, lexeme: Lexeme) -> list[str]:
        tables, terms = self._vocabulary.tables, self._vocabulary.terms
        forms = map(tables.words.__getitem__, tables.words_of_family(Lexeme(lexeme.stem)))
        return [*dict.fromkeys(terms[form].word for form in forms if self._is_negative(form))]

    def _is_negative(self, spelling: str) -> bool:
        if not (negation := typing_habits(self._vocabulary.lang).negation):
            return False
        cuts = self._vocabulary.analysis(spelling).boundaries
        return bool(re.match(negation, "+".join(self._vocabulary.script.segments(spelling, cuts))))

    def _related_clauses(self, lexeme: Lexeme) -> list[Clause]:
        """Close relatives let documents in. Stems that merely align well only rank."""
        if not self._expand:
            return []
        vocabulary, weight = self._vocabulary, self._weights.get
        close, aligned = close_relatives(vocabulary, lexeme), aligned_stems(vocabulary)
        candidates = {stem: sqrt(score) for stem, score in close.items()}
        for other, _, closeness in aligned.of(lexeme, self._expand) if aligned else ():
            if not self._vetoes.forbid(lexeme.stem, other):
                candidates[other] = max(closeness, _LEAST_CLOSENESS)
        freq, family_of = vocabulary.shared(WordList).stem_freq, vocabulary.tables.family_of
        count, ceiling, weights = freq(lexeme.stem), weight("stem", 0), {}
        for other, closeness in list(candidates.items())[: self._expand]:
            # A rare related stem must not win on its idf.
            damping = min(1.0, self._idf(count) / self._idf(freq(other) / _REPEATS))
            # Stems of one family already meet at the root level. Only a rare word needs more.
            if lexeme.family and family_of(other) == lexeme.family and weight("root", 0):
                damping /= sqrt(1 + count)
            weights[other] = min(weight("related", 0) * closeness**2, ceiling) * damping
        # Nor may all the related stems together outweigh the word.
        excess = max(sum(weights.values()) / self._word_weight, 1)
        lets_in = close if "related" in self._matching_levels else ()
        return [Clause("related", stem, x / excess, stem in lets_in) for stem, x in weights.items()]

    def _idf(self, count: float) -> float:
        """Estimate BM25's idf from the model's counts, so that a plan needs no engine."""
        documents = self._vocabulary.documents
        return idf(min(count, documents), documents)
