"""The query plan: plain data that says what to match and how much it counts, for any engine."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from math import log, sqrt
from typing import NamedTuple
from weakref import WeakKeyDictionary

from wazn.analyzer.levels import pairs
from wazn.analyzer.model import Model, vocabulary_of
from wazn.errors import WaznError, check_range
from wazn.expansion.related import STORED_NEIGHBOURS, relatedness_of
from wazn.expansion.weights import DEFAULT_PRESET, Weights, default_weights, preset_weights
from wazn.limits import MAX_QUERY_LENGTH, MAX_RELATED

CLAUSE_BUDGET = 1000
"""Lucene refuses a query of over 1,024 clauses."""
MATCH_MODES = ("any", "all")
_PHRASE = re.compile('"([^"]*)"|[\u201c\u201d]([^\u201c\u201d]*)[\u201c\u201d]')
_LIKELY_ENOUGH_TO_MATCH = 0.1
_WORDS_KEPT = 10_000
_PLANNERS_KEPT = 8
_LEAST_CLOSENESS = 0.2
_REPEATS = 2
"""A relative is taken to occur so often in each document that has it, to err towards rare."""


class Clause(NamedTuple):
    level: str
    term: str
    weight: float
    matches: bool = True
    """If not, the clause only adds to the score of documents that something else found."""

    @property
    def field(self) -> str:
        """The level of the index that holds the term."""
        return "stem" if self.level == "related" else self.level


@dataclass(frozen=True)
class Word:
    """A query word. Its clauses' scores add up."""

    text: str
    clauses: tuple[Clause, ...]


@dataclass(frozen=True)
class Phrase:
    """Words that must stand in a row."""

    text: str
    terms: dict[str, tuple[str, ...]]
    """By level; a match at either is enough."""
    weights: dict[str, float]


@dataclass(frozen=True)
class Plan:
    query: str
    match: str
    """Whether `any` or `all` of the phrases, and the words with a matching clause, must match."""
    words: tuple[Word, ...]
    phrases: tuple[Phrase, ...]

    def needed(self) -> list[list[Clause]]:
        """Group the matching clauses: a group is met by any one of its own."""
        groups = [[clause for clause in word.clauses if clause.matches] for word in self.words]
        if self.match == "any":
            groups = [[clause for group in groups for clause in group]]
        return [group for group in groups if group]

    def optional(self) -> list[Clause]:
        return [clause for word in self.words for clause in word.clauses if not clause.matches]


def expand(
    model: Model,
    query: str,
    *,
    preset: str = DEFAULT_PRESET,
    expand: int = STORED_NEIGHBOURS,
    match: str = "any",
) -> Plan:
    """Turn a query into a plan, with up to `expand` related stems for each word."""
    return plan_query(
        model, query, preset_weights(preset, default_weights(model.lang)), expand, match
    )


def plan_query(model: Model, query: str, weights: Weights, expand: int, match: str) -> Plan:
    check_range("expand", expand, 0, MAX_RELATED)
    if match not in MATCH_MODES:
        raise WaznError(f"match must be {' or '.join(MATCH_MODES)}, not {match!r}")
    if len(query) > MAX_QUERY_LENGTH:
        raise WaznError(f"the query is over {MAX_QUERY_LENGTH:,} characters long")
    with vocabulary_of(model).tables.container.reading():
        return _plan(_planner(model, weights, expand), query, weights, match)


def _plan(planner: "_Planner", query: str, weights: Weights, match: str) -> Plan:
    spans = list(planner.vocabulary.script.spans(query))
    terms = [planner.vocabulary.terms[spelling] for _, _, spelling in spans]
    only_stop_words = not any(own.stem for own in terms)

    phrases, quoted = [], set()
    for quote in _PHRASE.finditer(query):
        if inside := [n for n, span in enumerate(spans) if quote.start() < span[0] < quote.end()]:
            phrases.append(planner.phrase(quote[0][1:-1], [spans[n][2] for n in inside]))
            quoted.update(inside)

    words = []
    previous: list[str] = []
    for number, (start, end, spelling) in enumerate(spans):
        clauses = list(planner.clauses(spelling, only_stop_words))
        if roots := terms[number].root.split():
            weight = weights.get("pair", 0)
            clauses += [Clause("pair", pair, weight, False) for pair in pairs(previous + roots)]
            previous = roots[-1:]
        if number in quoted:
            clauses = [clause._replace(matches=False) for clause in clauses]
        words.append(Word(query[start:end], tuple(c for c in clauses if c.weight > 0)))
    budget = CLAUSE_BUDGET - sum(len(row) for phrase in phrases for row in phrase.terms.values())
    return Plan(query, match, _within(budget, words), tuple(phrases))


class _Planner:
    def __init__(self, model: Model, weights: Weights, expand: int) -> None:
        self.vocabulary = vocabulary_of(model)
        self._relatedness = relatedness_of(model)
        self._weights = dict(weights)
        self._expand = expand if weights.get("related") else 0
        self.clauses = lru_cache(_WORDS_KEPT)(lambda *word: tuple(self._clauses(*word)))

    def _clauses(self, spelling: str, only_stop_words: bool) -> Iterator[Clause]:
        terms, weight = self.vocabulary.terms[spelling], self._weights.get
        if terms.spelling:
            yield Clause("spelling", terms.spelling, weight("spelling", 0), False)
        if not terms.stem:
            own_weight = 1.0 if only_stop_words else weight("stop", 0)
            yield Clause("word", terms.word, own_weight, only_stop_words)
            return
        yield Clause("word", terms.word, weight("word", 0))
        yield Clause("stem", terms.stem, weight("stem", 0))
        for root in terms.root.split():
            # One part of a compound is no match for the whole.
            yield Clause("root", root, weight("root", 0), " " not in terms.root)
        if " " in terms.root and weight("root", 0):
            yield Clause("pair", pairs(terms.root.split())[0], weight("spelling", 0))
        for gram in terms.gram.split():
            yield Clause("gram", gram, weight("gram", 0), False)
        if weight("stem", 0):
            yield from self._other_stems(spelling)

    def _other_stems(self, spelling: str) -> Iterator[Clause]:
        lexeme, _, rival, share = self.vocabulary.analysis(spelling)
        tables, weight = self.vocabulary.tables, self._weights.get
        number = tables.stem_number(lexeme.stem)
        count = 0 if number is None else tables.stem_counts[number]
        ceiling, own_idf = weight("stem", 0), self._idf(count)
        if rival and not self._relatedness.bars(lexeme.stem, rival):
            rival_weight = min(weight("rival", 0), ceiling) * sqrt(share)
            yield Clause("stem", rival, rival_weight, share >= _LIKELY_ENOUGH_TO_MATCH)
        clauses = []
        for found in self._relatedness.neighbours(lexeme, self._expand):
            # A rare relative must not win on its idf.
            damping = min(1.0, own_idf / self._idf(found.uses / _REPEATS))
            # Kin already meet at the root level. Only a rare word needs them told apart.
            if found.kin and weight("root", 0):
                damping /= sqrt(1 + count)
            closeness = max(found.closeness, _LEAST_CLOSENESS)
            own_weight = min(weight("related", 0) * closeness**2, ceiling) * damping
            clauses.append(Clause("related", found.stem, own_weight, found.is_close))
        # Nor may all the relatives together outweigh the word.
        excess = sum(clause.weight for clause in clauses) / (
            ceiling + weight("word", 0) + weight("root", 0)
        )
        for clause in clauses:
            yield clause._replace(weight=clause.weight / excess) if excess > 1 else clause

    def _idf(self, count: float) -> float:
        """Estimate BM25's idf from the model's counts, so that a plan needs no engine."""
        documents = self.vocabulary.documents
        holding = min(count, documents)
        return log(1 + (documents - holding + 0.5) / (holding + 0.5))

    def phrase(self, text: str, spellings: Sequence[str]) -> Phrase:
        terms = [self.vocabulary.terms[spelling] for spelling in spellings]
        rows: dict[str, tuple[str, ...]] = {"word": tuple(own.word for own in terms)}
        # A stem field has gaps for stop words, which would let any word stand in for one.
        if self._weights.get("stem") and len(terms) > 1 and all(own.stem for own in terms):
            rows["stem"] = tuple(own.stem for own in terms)
        return Phrase(text, rows, {level: self._weights[level] for level in rows})


_PLANNERS: WeakKeyDictionary[Model, dict[object, _Planner]] = WeakKeyDictionary()


def _planner(model: Model, weights: Weights, expand: int) -> _Planner:
    """Keep the planners in use, as each remembers its words' clauses."""
    planners, key = _PLANNERS.setdefault(model, {}), (expand, *weights.items())
    if (planner := planners.get(key)) is None:
        if len(planners) >= _PLANNERS_KEPT:
            planners.clear()
        planner = planners[key] = _Planner(model, weights, expand)
    return planner


def _within(budget: int, words: list[Word]) -> tuple[Word, ...]:
    """Drop the least useful clauses until the plan fits; related stems go first."""
    placed = [(number, clause) for number, word in enumerate(words) for clause in word.clauses]
    if len(placed) > budget:
        placed.sort(key=lambda item: (item[1].level == "related", -item[1].weight))
        kept: list[list[Clause]] = [[] for _ in words]
        for number, clause in placed[: max(budget, 0)]:
            kept[number].append(clause)
        words = [Word(word.text, tuple(own)) for word, own in zip(words, kept, strict=True)]
    return tuple(word for word in words if word.clauses)
