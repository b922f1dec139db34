"""Fitting a plan to a server: to its limit on clauses, and to what the stock filters index."""

from typing import NamedTuple

from wazn.analyzer.levels import reversed_pair
from wazn.engines.lucene import PLUGIN
from wazn.engines.lucene.analysis import route_levels
from wazn.query.plan import (
    Clause,
    Phrase,
    Plan,
    Word,
    clause_count,
    group_key,
    trimmed,
    variants_of,
)
from wazn.query.request import Search


class QueryText(NamedTuple):
    """One way in which a server may have indexed a clause."""

    text: str
    is_term: bool = True
    """If not, it is a word as typed, for the server to analyze."""


class ServerTerms:
    """The plan of a search that is repeated in each of several fields."""

    def __init__(self, search: Search, route: str, fields: int = 1) -> None:
        assert search.plan
        room = (search.spare_clauses() + clause_count(search.plan)) // fields
        self.plan, self._route = trimmed(search.plan, room), route
        spare = 0 if route == PLUGIN else room - clause_count(self.plan)
        self._others: dict[Clause, QueryText] = {}
        every = [
            clause for word in (*self.plan.words, *self.plan.excluded) for clause in word.clauses
        ]
        for clause, other in self._stock_forms().items():
            if (freq := every.count(clause)) <= spare:
                self._others[clause], spare = other, spare - freq

    def forms(self, clause: Clause) -> list[QueryText]:
        """A document scores by the best of them. There are none for a level that is not there."""
        if clause.field not in route_levels(self._route):
            return []
        return [QueryText(clause.term), *filter(None, [self._others.get(clause)])]

    def _stock_forms(self) -> dict[Clause, QueryText]:
        forms = {}
        for word in self.plan.words if self._route != PLUGIN else ():
            # The word's own stem and root come first. The rules may lack the word.
            levels = [clause.level for clause in word.clauses]
            for level in ["stem"] if levels.count("root") > 1 else ["stem", "root"]:
                if level in levels:
                    forms[word.clauses[levels.index(level)]] = QueryText(word.text, is_term=False)
            for clause in word.clauses:
                if clause.level == "pair":  # Shingles keep the text's order.
                    forms[clause] = QueryText(reversed_pair(clause.term))
        return forms


class Typed(NamedTuple):
    """A word or a phrase as the user typed it, for an index that has none of wazn's terms."""

    text: str
    is_phrase: bool


def typed_groups(plan: Plan) -> tuple[list[list[Typed]], list[Typed]]:
    """List the groups that a document must each meet, and what it must not have."""
    groups: dict[object, list[Typed]] = {}
    words = [w for w in plan.words if w.phrases or any(clause.matches for clause in w.clauses)]
    parts: list[Word | Phrase] = [*words, *plan.phrases]
    for number, part in enumerate(parts):
        group = groups.setdefault(group_key(plan, number, part), [])
        group.append(Typed(part.text, isinstance(part, Phrase)))
    return [*groups.values()], [Typed(word.text, is_phrase=True) for word in plan.excluded]


def texts_of(phrase: Phrase) -> list[tuple[str, str, float]]:
    """The server analyzes a phrase again, so its stems are asked for by the typed words."""
    return [
        (level, " ".join(terms) if level == "word" else phrase.text, weight)
        for level, terms, weight in variants_of(phrase)
    ]
