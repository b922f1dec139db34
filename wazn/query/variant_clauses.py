"""What the other spellings and spacings of a query's words weigh in its plan."""

from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise

from wazn.query.drafts import STAND_IN, UNSURE, Draft
from wazn.query.plan import MATCH_LEVELS, Clause, Phrase
from wazn.query.variants import Variants
from wazn.query.weights import Weights
from wazn.query.word_clauses import WORDS_CACHED, WordClauses
from wazn.query.word_list import WordList

_COMPOUND = 2
"""Words that mostly occur as one compound count twice together, joined or apart."""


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

    def join_neighbours(self, drafts: Sequence[Draft], query: str) -> None:
        for first, second in pairwise(drafts):
            terms = [self._vocabulary.terms[draft.span.spelling] for draft in (first, second)]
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
            rarer = min(self._words.stem_uses(word.stem) for word in terms)
            if stem and self._words.stem_uses(stem) < rarer:  # Its parts mostly stand alone.
                for draft in (first, second):
                    draft.clauses += self._clauses.of_stem(None, stem, STAND_IN)
                continue
            clauses = self._clauses.of_stem(None, stem, _COMPOUND * weight)
            for draft in (first, second):
                draft.clauses += clauses or [Clause("word", joined, weight)]
            if stem:
                first.phrases.append(self._row(joined, [word.word for word in terms], _COMPOUND))

    def _row(self, text: str, words: Sequence[str], factor: float) -> Phrase:
        """Look for folded words in a row, with the weight that one word has at all its levels."""
        return Phrase(
            text, {"word": tuple(words)}, {"word": factor * self._word_weight / len(words)}
        )
