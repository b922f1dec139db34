"""The weighted terms that stand for each word of a query."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from math import sqrt

from wazn.analyzer.grammar import Lexeme
from wazn.analyzer.levels import Memo, pairs
from wazn.analyzer.model import Model
from wazn.expansion.forms import idf
from wazn.expansion.related import RelatednessIndex
from wazn.query.plan import MATCH_LEVELS, Clause, Phrase
from wazn.query.syntax import Item, Span
from wazn.query.weights import Weights

_LONG_STEM = 6
"""Letters. Longer stems that are close are mostly spellings of one word, and shorter ones not."""
WORDS_CACHED = 10_000
"""The commonest query words, in a few tens of megabytes."""
_LEAST_CLOSENESS = 0.2
"""A stem of the same root may share few letters, yet should count. Chosen on the collections."""
_REPEATS = 2
"""A related stem is taken to occur so often in each document that has it, to err towards rare."""
SENTENCE = 5
"""Words. So long a query finds its documents even if one word misses an unusual spelling."""
STAND_IN = 0.7
"""The factor on a correction, a variant or a synonym, so that the typed word ranks first."""
BESIDE_HITS = 0.5
"""The same for another spelling of a word that has hits, which must all rank above its own."""
MISTYPED = 0.1
"""The factor on the stem of a word that was probably mistyped, or that a synonym replaces."""
UNSURE = 0.3
"""The factor on the correction of a word that may well be right."""


class WordClauses:
    def __init__(self, model: Model, weights: Weights, expand: int, match_level: str) -> None:
        self.vocabulary = model.vocabulary
        self._relatedness = model.vocabulary.shared(RelatednessIndex)
        self._weights = dict(weights)
        self._expand = expand if weights.get("related") else 0
        self._matching_levels = MATCH_LEVELS[: MATCH_LEVELS.index(match_level) + 1]
        self.word_weight = sum(weights.get(level, 0) for level in MATCH_LEVELS)
        """What one word counts at all its levels."""
        self.of_word = lru_cache(WORDS_CACHED)(self._word_clauses)
        self._related = lru_cache(WORDS_CACHED)(self._related_clauses)
        self._idf = lru_cache(WORDS_CACHED)(self.idf)
        self._grams = Memo(
            lambda gram: Clause("gram", gram, self._weights.get("gram", 0), False), WORDS_CACHED
        )

    def of_stem(self, word: str | None, stem: str, factor: float) -> list[Clause]:
        """Look for a folded word and for its stem, but for nothing looser."""
        weight, by_stem = self._weights.get, "stem" in self._matching_levels
        clauses = [Clause("word", word, factor * weight("word", 0))] if word else []
        return clauses + (
            [Clause("stem", stem, factor * weight("stem", 0), by_stem)] if stem else []
        )

    def row(self, words: Sequence[str], factor: float) -> Phrase:
        """Look for folded words in a row, with the weight that one word has at all its levels."""
        weight = factor * self.word_weight / len(words)
        return Phrase(" ".join(words), {"word": tuple(words)}, {"word": weight})

    def of_spelling(self, spelling: str, factor: float) -> list[Clause]:
        """Look for another spelling of a word. It and its stem count as a word at all levels."""
        terms, stem_weight = self.vocabulary.terms[spelling], self._weights.get("stem", 0)
        if not terms.stem:
            return [Clause("word", terms.word, factor * self._weights.get("stop", 0))]
        itself = Clause("word", terms.word, factor * (self.word_weight - stem_weight))
        return [itself, *self.of_stem(None, terms.stem, factor)]

    def _word_clauses(self, spelling: str, only_stop_words: bool) -> tuple[Clause, ...]:
        clauses = tuple(self._clauses(spelling, only_stop_words))
        if "root" in self._matching_levels:
            return clauses
        # Related stems and the pairs of a compound's parts are as loose as a root.
        return tuple(
            clause if clause.level in self._matching_levels else clause._replace(matches=False)
            for clause in clauses
        )

    def _clauses(self, spelling: str, only_stop_words: bool) -> list[Clause]:
        terms, weight, clauses = self.vocabulary.terms[spelling], self._weights.get, list[Clause]()
        if terms.spelling:
            clauses.append(Clause("spelling", terms.spelling, weight("spelling", 0), False))
        if not terms.stem:
            stop_weight = 1.0 if only_stop_words else weight("stop", 0)
            return [*clauses, Clause("word", terms.word, stop_weight, only_stop_words)]
        lexeme, _, alternative, share = self.vocabulary.analysis(spelling)
        clauses += self.of_stem(terms.word, terms.stem, 1)
        # A guess at a root lets no document in, and nor does one part of a compound.
        is_sure = not lexeme.doubtful and " " not in terms.root
        clauses += [Clause("root", root, weight("root", 0), is_sure) for root in terms.root.split()]
        if " " in terms.root and weight("root", 0):
            clauses.append(Clause("pair", pairs(terms.root.split())[0], weight("spelling", 0)))
        clauses += map(self._grams.__getitem__, terms.gram.split())
        if not weight("stem", 0):
            return clauses
        if alternative and not self._relatedness.bars(lexeme.stem, alternative):
            alternative_weight = min(weight("rival", 0), weight("stem", 0)) * sqrt(share)
            # It is a guess, unless it is the very word that was typed.
            is_typed = alternative == terms.word
            clauses.append(Clause("stem", alternative, alternative_weight, is_typed))
        return clauses + self._related(lexeme.stem, lexeme.family, lexeme.doubtful)

    def _related_clauses(self, stem: str, family: str | None, is_doubtful: bool) -> list[Clause]:
        tables, weight = self.vocabulary.tables, self._weights.get
        number = tables.stem_number(stem)
        count = 0 if number is None else tables.stem_counts[number]
        ceiling, word_idf = weight("stem", 0), self._idf(count)
        rows = []
        for found in self._relatedness.neighbours(Lexeme(stem, family), self._expand):
            # A rare related stem must not win on its idf.
            damping = min(1.0, word_idf / self._idf(found.uses / _REPEATS))
            # Stems of one family already meet at the root level. Only a rare word needs more.
            if found.same_family and weight("root", 0):
                damping /= sqrt(1 + count)
            closeness = max(found.closeness, _LEAST_CLOSENESS)
            related_weight = min(weight("related", 0) * closeness**2, ceiling) * damping
            # A word that the collection lacks would otherwise find nothing at all.
            may_be_variant = not count or min(len(found.stem), len(stem)) >= _LONG_STEM
            is_sure = found.same_family and not is_doubtful
            rows.append(
                (found.stem, related_weight, is_sure or (found.is_close and may_be_variant))
            )
        # Nor may all the related stems together outweigh the word.
        most = ceiling + weight("word", 0) + weight("root", 0)
        excess = max(sum([row[1] for row in rows]) / most, 1)
        return [Clause("related", other, full / excess, matches) for other, full, matches in rows]

    def idf(self, count: float) -> float:
        """Estimate BM25's idf from the model's counts, so that a plan needs no engine."""
        documents = self.vocabulary.documents
        return idf(min(count, documents), documents)

    def phrase(self, text: str, spellings: Sequence[str]) -> Phrase:
        terms = [self.vocabulary.terms[spelling] for spelling in spellings]
        rows: dict[str, tuple[str, ...]] = {"word": tuple(word.word for word in terms)}
        stems_match = self._weights.get("stem") and "stem" in self._matching_levels
        # A stem field has gaps for stop words, which would let any word stand in for one.
        if stems_match and len(terms) > 1 and all(word.stem for word in terms):
            rows["stem"] = tuple(word.stem for word in terms)
        return Phrase(text, rows, {level: self._weights[level] for level in rows})


@dataclass
class QueryWord:
    """One word of the query while its clauses are gathered."""

    span: Span
    item: Item
    either: int | None
    clauses: list[Clause]
    is_alone: bool = False
    phrases: list[Phrase] = field(default_factory=list)
    roots: list[tuple[list[str], float]] = field(default_factory=list)
    """The roots of the word and of its corrections, each with a factor."""

    @property
    def is_plain(self) -> bool:
        return self.item.phrase is None and not self.item.is_unfinished

    def spare(self) -> None:
        """Let the word only rank, so that no hit needs to have it."""
        self.clauses = [clause._replace(matches=False) for clause in self.clauses]
        self.phrases.clear()


def add_stand_in(
    of: WordClauses,
    words: Sequence[QueryWord],
    spellings: Sequence[str],
    factor: float,
    *,
    whole: bool,
) -> None:
    """Let other words stand in for some of a query's. `whole` looks for them at every level."""
    terms = [of.vocabulary.terms[spelling] for spelling in spellings]
    clauses: Iterable[Clause] = ()
    if whole:
        is_stop = words[0].is_alone and not any(term.stem for term in terms)
        clauses = [c for spelling in spellings for c in of.of_word(spelling, is_stop)]
    elif len(terms) == 1:
        clauses = of.of_stem(terms[0].word, terms[0].stem, 1)
    for word in words:
        share = factor / len(words)
        word.clauses += (clause._replace(weight=clause.weight * share) for clause in clauses)
        word.roots.append((" ".join(term.root for term in terms).split(), factor))
        if len(terms) > 1:
            phrase = of.phrase(" ".join(spellings), spellings)
            weights = {level: weight * share for level, weight in phrase.weights.items()}
            word.phrases.append(replace(phrase, weights=weights))
