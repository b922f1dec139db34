"""All that an engine is asked in one search, as plain data.

An engine knows a field only by its column, a name that is safe in every query language.
"""

import hashlib
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from wazn.fields import DATE, KEYWORD, KEYWORDS, NUMBER
from wazn.query.plan import CLAUSE_BUDGET, Clause, Phrase, Plan, clause_count, trimmed

ID_COLUMN = "id"
COLUMN = re.compile(r"[tkn]x?_[a-z0-9_]+")
"""Any other column's name: `t` for text, `k` for keywords or `n` for numbers, then the field's."""
_SAFE_NAME = re.compile(r"[a-z0-9_]{1,40}")
"""Such a name is left readable, for those who also query the engine themselves."""
_PREFIXES = {"text": "t", KEYWORD: "k", KEYWORDS: "k", NUMBER: "n", DATE: "n"}
FIELD_LEVELS = ("word", "stem", "root")
"""The levels at which each text field is also indexed by itself. N-grams and pairs are left out,
as they take a third of the indexing time and only refine the ranking."""
MAX_FORMS = 150
"""On an attached index, a query's words share so many. The benchmark `attaching` chose it."""
PLACEHOLDERS = ("?", "$1", "%s")
"""The ways in which drivers write a statement's parameters."""
_LEAST_ROOM_FOR_BOOSTS = 300
"""Clauses: enough for each level of a 30-word query in three fields."""


class AnyOf(NamedTuple):
    """A filter: the column holds one of these keywords."""

    column: str
    keywords: Sequence[str]
    negated: bool = False


class Between(NamedTuple):
    """A filter: the column holds a number in this closed range. None leaves an end open."""

    column: str
    low: float | None
    high: float | None
    negated: bool = False


class Exists(NamedTuple):
    """A filter: the column holds a value."""

    column: str
    negated: bool = False


Filter = AnyOf | Between | Exists


class Sort(NamedTuple):
    """Documents without a value come last, and equal values are ordered by score."""

    column: str
    descending: bool
    lang: str | None = None
    """The language whose alphabet orders a keyword."""


class Facet(NamedTuple):
    """A request for the commonest values of a column among all matching documents."""

    column: str
    size: int


class Boost(NamedTuple):
    """A term that adds to the score where one text field holds it. It lets no document in."""

    column: str
    level: str
    term: str
    weight: float


@dataclass(frozen=True)
class Search:
    plan: Plan | None
    """None matches every document, with a score of 0."""
    k: int
    offset: int = 0
    boosts: Sequence[Boost] = ()
    filters: Sequence[Filter] = ()
    sort: Sort | None = None
    facets: Sequence[Facet] = ()
    field_weights: Mapping[str, float] = field(default_factory=dict)
    """This and the rest are for an attached index, whose query is made of word forms."""
    operators: bool = False
    prefix: bool = False
    max_forms: int = MAX_FORMS
    is_typed: bool = False
    """Whether a person asked it, so that the owner's old query takes part."""

    def spare_clauses(self) -> int:
        """Count the clauses that an adapter may still add."""
        planned = clause_count(self.plan) if self.plan else 0
        return CLAUSE_BUDGET - planned - len(self.boosts) - 2 * len(self.filters)


def column_name(name: str, field_type: str) -> str:
    if _SAFE_NAME.fullmatch(name):
        return f"{_PREFIXES[field_type]}_{name}"
    digest = hashlib.sha256(name.encode(errors="backslashreplace")).hexdigest()
    return f"{_PREFIXES[field_type]}x_{digest[:16]}"


def weighed_by_field(search: Search, base: float, extras: Mapping[str, float]) -> Search:
    """Score `base` times the whole document, plus each column's extra times that field alone.

    The result stays within the budget of clauses, filters included.
    """
    if search.plan is None or (base == 1 and not extras and not search.filters):
        return search
    weights: dict[tuple[str, str, str], float] = defaultdict(float)
    for clause in (clause for word in search.plan.words for clause in word.clauses):
        for column, extra in extras.items() if clause.field in FIELD_LEVELS else ():
            weights[column, clause.field, clause.term] += extra * clause.weight
    boosts = sorted((Boost(*key, weight) for key, weight in weights.items()), key=_heaviest_first)
    room = CLAUSE_BUDGET - 2 * len(search.filters)
    plan = trimmed(search.plan, room - min(len(boosts), _LEAST_ROOM_FOR_BOOSTS))
    return replace(
        search, plan=_scaled(plan, base), boosts=boosts[: max(room - clause_count(plan), 0)]
    )


def _heaviest_first(boost: Boost) -> float:
    return -boost.weight


def _scaled(plan: Plan, factor: float) -> Plan:
    def scaled(clause: Clause) -> Clause:
        return clause._replace(weight=clause.weight * factor)

    def scaled_phrases(phrases: Sequence[Phrase]) -> tuple[Phrase, ...]:
        return tuple(
            replace(phrase, weights={level: x * factor for level, x in phrase.weights.items()})
            for phrase in phrases
        )

    if factor == 1:
        return plan
    words = (
        replace(
            word, clauses=tuple(map(scaled, word.clauses)), phrases=scaled_phrases(word.phrases)
        )
        for word in plan.words
    )
    return replace(plan, words=tuple(words), phrases=scaled_phrases(plan.phrases))
