"""From a query's text to its plan."""

import re
from collections.abc import Iterator, Sequence
from functools import lru_cache
from math import log, sqrt
from weakref import WeakKeyDictionary

from wazn.analyzer.levels import pairs
from wazn.analyzer.model import Model
from wazn.errors import WaznError, check_choice, check_range
from wazn.expansion.related import STORED_NEIGHBOURS, RelatednessIndex
from wazn.limits import MAX_QUERY_LENGTH, MAX_RELATED
from wazn.query.plan import (
    CLAUSE_BUDGET,
    MATCH_LEVELS,
    MATCH_MODES,
    Clause,
    Phrase,
    Plan,
    Word,
    trimmed,
)
from wazn.query.weights import DEFAULT_PRESET, Weights, default_weights, preset_weights

_PHRASE = re.compile('"([^"]*)"|[\u201c\u201d]([^\u201c\u201d]*)[\u201c\u201d]')
_LONG_STEM = 6
"""Letters. Longer stems that are close are mostly spellings of one word, and shorter ones not."""
_WORDS_CACHED = 10_000
"""The commonest query words, in a few tens of megabytes."""
_PLANNERS_CACHED = 8
"""Enough for every preset, with and without expansion."""
_LEAST_CLOSENESS = 0.2
"""A stem of the same root may share few letters, yet should count. Chosen on the collections."""
_REPEATS = 2
"""A related stem is taken to occur so often in each document that has it, to err towards rare."""


def expand(
    model: Model,
    query: str,
    *,
    preset: str = DEFAULT_PRESET,
    expand: int = STORED_NEIGHBOURS,
    match: str = "any",
    match_level: str | None = None,
) -> Plan:
    """Turn a query into weighted terms, without searching.

    Args:
        model: The model that analyzes the query.
        query: Words, and phrases in double quotes.
        preset: Which levels to use: `exact`, `stem`, `morph` or `best`.
        expand: How many related stems to add for each word.
        match: Whether `any` or `all` of the words must match.
        match_level: The loosest level that lets a document in: `word`, `stem` or `root`.
            By default it is the preset's loosest.

    Returns:
        The plan.

    Raises:
        WaznError: If an argument is out of range, or the query is over 10,000 characters long.

    Example:
        >>> plan = wazn.expand(model, "المعلمات", preset="morph", expand=0)
        >>> [(clause.level, clause.term) for clause in plan.words[0].clauses]
        [('word', 'المعلمات'), ('stem', 'معلم'), ('root', 'علم')]
    """
    weights = preset_weights(preset, default_weights(model.lang))
    return plan_query(model, query, weights, expand, match, match_level)


def plan_query(
    model: Model,
    query: str,
    weights: Weights,
    expand: int = STORED_NEIGHBOURS,
    match: str = "any",
    match_level: str | None = None,
) -> Plan:
    check_range("expand", expand, 0, MAX_RELATED)
    check_choice("match", match, MATCH_MODES)
    check_choice("match_level", match_level or "root", MATCH_LEVELS)
    if not isinstance(query, str):
        raise WaznError(f"the query must be text, not {query!r}")
    if len(query) > MAX_QUERY_LENGTH:
        raise WaznError(f"the query is over {MAX_QUERY_LENGTH:,} characters long")
    with model.vocabulary.tables.container.reading():
        planner = _Planner.shared(model, weights, expand, match_level or "root")
        return planner.plan(query, match)


class _Planner:
    def __init__(self, model: Model, weights: Weights, expand: int, match_level: str) -> None:
        self._vocabulary = model.vocabulary
        self._relatedness = RelatednessIndex.shared(model)
        self._weights = dict(weights)
        self._expand = expand if weights.get("related") else 0
        self._matching_levels = MATCH_LEVELS[: MATCH_LEVELS.index(match_level) + 1]
        self._cached_clauses = lru_cache(_WORDS_CACHED)(self._word_clauses)

    @classmethod
    def shared(cls, model: Model, weights: Weights, expand: int, match_level: str) -> "_Planner":
        """Keep the planners in use, as each remembers its words' clauses."""
        planners, key = _PLANNERS.setdefault(model, {}), (expand, match_level, *weights.items())
        if (planner := planners.get(key)) is None:
            if len(planners) >= _PLANNERS_CACHED:
                planners.clear()
            planner = planners[key] = cls(model, weights, expand, match_level)
        return planner

    def plan(self, query: str, match: str) -> Plan:
        spans = list(self._vocabulary.script.spans(query))
        terms = [self._vocabulary.terms[spelling] for _, _, spelling in spans]
        only_stop_words = not any(word.stem for word in terms)

        phrases, quoted = [], set()
        for quote in _PHRASE.finditer(query):
            inside = [n for n, span in enumerate(spans) if quote.start() < span[0] < quote.end()]
            if inside:
                phrases.append(self._phrase(quote[0][1:-1], [spans[n][2] for n in inside]))
                quoted.update(inside)

        words = []
        previous: list[str] = []
        for number, (start, end, spelling) in enumerate(spans):
            clauses = list(self._cached_clauses(spelling, only_stop_words))
            if roots := terms[number].root.split():
                weight = self._weights.get("pair", 0)
                clauses += [Clause("pair", pair, weight, False) for pair in pairs(previous + roots)]
                previous = roots[-1:]
            if number in quoted:
                clauses = [clause._replace(matches=False) for clause in clauses]
            if weighty := tuple(clause for clause in clauses if clause.weight > 0):
                words.append(Word(query[start:end], weighty))
        return trimmed(Plan(query, match, tuple(words), tuple(phrases)), CLAUSE_BUDGET)

    def _word_clauses(self, spelling: str, only_stop_words: bool) -> tuple[Clause, ...]:
        def within_match_level(clause: Clause) -> bool:
            # Related stems and the pairs of a compound's parts are as loose as a root.
            level = clause.level if clause.level in MATCH_LEVELS else "root"
            return level in self._matching_levels

        return tuple(
            clause if within_match_level(clause) else clause._replace(matches=False)
            for clause in self._clauses(spelling, only_stop_words)
        )

    def _clauses(self, spelling: str, only_stop_words: bool) -> Iterator[Clause]:
        terms, weight = self._vocabulary.terms[spelling], self._weights.get
        if terms.spelling:
            yield Clause("spelling", terms.spelling, weight("spelling", 0), False)
        if not terms.stem:
            stop_weight = 1.0 if only_stop_words else weight("stop", 0)
            yield Clause("word", terms.word, stop_weight, only_stop_words)
            return
        yield Clause("word", terms.word, weight("word", 0))
        yield Clause("stem", terms.stem, weight("stem", 0))
        # A guess at a root lets no document in, and nor does one part of a compound.
        is_sure = not self._vocabulary.analysis(spelling).lexeme.doubtful and " " not in terms.root
        for root in terms.root.split():
            yield Clause("root", root, weight("root", 0), is_sure)
        if " " in terms.root and weight("root", 0):
            yield Clause("pair", pairs(terms.root.split())[0], weight("spelling", 0))
        for gram in terms.gram.split():
            yield Clause("gram", gram, weight("gram", 0), False)
        if weight("stem", 0):
            yield from self._other_stems(spelling)

    def _other_stems(self, spelling: str) -> Iterator[Clause]:
        lexeme, _, alternative, share = self._vocabulary.analysis(spelling)
        tables, weight = self._vocabulary.tables, self._weights.get
        number = tables.stem_number(lexeme.stem)
        count = 0 if number is None else tables.stem_counts[number]
        ceiling, word_idf = weight("stem", 0), self._idf(count)
        if alternative and not self._relatedness.bars(lexeme.stem, alternative):
            alternative_weight = min(weight("rival", 0), ceiling) * sqrt(share)
            # It is a guess, unless it is the very word that was typed.
            is_typed = alternative == self._vocabulary.terms[spelling].word
            yield Clause("stem", alternative, alternative_weight, is_typed)
        clauses = []
        for found in self._relatedness.neighbours(lexeme, self._expand):
            # A rare related stem must not win on its idf.
            damping = min(1.0, word_idf / self._idf(found.uses / _REPEATS))
            # Stems of one family already meet at the root level. Only a rare word needs more.
            if found.same_family and weight("root", 0):
                damping /= sqrt(1 + count)
            closeness = max(found.closeness, _LEAST_CLOSENESS)
            related_weight = min(weight("related", 0) * closeness**2, ceiling) * damping
            # A word that the collection lacks would otherwise find nothing at all.
            may_be_variant = not count or min(len(found.stem), len(lexeme.stem)) >= _LONG_STEM
            is_sure = found.same_family and not lexeme.doubtful
            matches = is_sure or (found.is_close and may_be_variant)
            clauses.append(Clause("related", found.stem, related_weight, matches))
        # Nor may all the related stems together outweigh the word.
        excess = sum(clause.weight for clause in clauses) / (
            ceiling + weight("word", 0) + weight("root", 0)
        )
        for clause in clauses:
            yield clause._replace(weight=clause.weight / excess) if excess > 1 else clause

    def _idf(self, count: float) -> float:
        """Estimate BM25's idf from the model's counts, so that a plan needs no engine."""
        documents = self._vocabulary.documents
        holding = min(count, documents)
        return log(1 + (documents - holding + 0.5) / (holding + 0.5))

    def _phrase(self, text: str, spellings: Sequence[str]) -> Phrase:
        terms = [self._vocabulary.terms[spelling] for spelling in spellings]
        rows: dict[str, tuple[str, ...]] = {"word": tuple(word.word for word in terms)}
        stems_match = self._weights.get("stem") and "stem" in self._matching_levels
        # A stem field has gaps for stop words, which would let any word stand in for one.
        if stems_match and len(terms) > 1 and all(word.stem for word in terms):
            rows["stem"] = tuple(word.stem for word in terms)
        return Phrase(text, rows, {level: self._weights[level] for level in rows})


_PLANNERS: WeakKeyDictionary[Model, dict[object, _Planner]] = WeakKeyDictionary()
