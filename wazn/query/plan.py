"""The query plan: plain data that says what to match and how much it counts, for any engine."""

from dataclasses import dataclass, replace
from typing import NamedTuple

CLAUSE_BUDGET = 1000
"""Lucene refuses a query of over 1,024 clauses."""
MATCH_MODES = ("any", "all")
MATCH_LEVELS = ("word", "stem", "root")


class Clause(NamedTuple):
    """One weighted term of a plan.

    Attributes:
        level: The level that the term is of, or `related` for a related stem.
        term: The term, as the index holds it.
        weight: What the term's BM25 score is multiplied by.
        matches: Whether it lets a document in. If not, it only adds to the score of others.

    Example:
        >>> wazn.expand(model, "الكتب").words[0].clauses[1]
        Clause(level='stem', term='كتب', weight=1.0, matches=True)
    """

    level: str
    term: str
    weight: float
    matches: bool = True

    @property
    def field(self) -> str:
        """The level of the index that holds the term."""
        return "stem" if self.level == "related" else self.level


@dataclass(frozen=True)
class Word:
    """One word of a query, in a plan.

    Attributes:
        text: The word as it was typed.
        clauses: The terms that stand for it. Their scores add up.

    Example:
        >>> word = wazn.expand(model, "الكتب", preset="stem").words[0]
        >>> word.text, [clause.level for clause in word.clauses]
        ('الكتب', ['word', 'stem'])
    """

    text: str
    clauses: tuple[Clause, ...]


@dataclass(frozen=True)
class Phrase:
    """Words of a query that must stand in a row.

    Attributes:
        text: What was typed between the quotes.
        terms: The row of terms at each level. A match at one level is enough.
        weights: The weight of each level.

    Example:
        >>> wazn.expand(model, '"أسعار النفط"').phrases[0].terms
        {'word': ('اسعار', 'النفط'), 'stem': ('سعر', 'نفط')}
    """

    text: str
    terms: dict[str, tuple[str, ...]]
    weights: dict[str, float]


@dataclass(frozen=True)
class Plan:
    """A query as weighted terms, which every engine can translate. `wazn.expand` makes one.

    Attributes:
        query: The text that was typed.
        match: Whether `any` or `all` of the words and phrases must match.
        words: Every word of the query. Those inside a phrase only add to the score.
        phrases: The parts in double quotes.

    Example:
        >>> plan = wazn.expand(model, 'ارتفاع "أسعار النفط"')
        >>> len(plan.words), len(plan.phrases)
        (3, 1)
    """

    query: str
    match: str
    words: tuple[Word, ...]
    phrases: tuple[Phrase, ...]

    def needed(self) -> list[list[Clause]]:
        """Group the clauses that let a document in.

        Returns:
            A group for each word if `match` is `all`, and else one group for the whole query.
            Any one clause of a group meets it.

        Example:
            >>> len(wazn.expand(model, "أسعار النفط", match="all").needed())
            2
        """
        groups = [[clause for clause in word.clauses if clause.matches] for word in self.words]
        if self.match == "any":
            groups = [[clause for group in groups for clause in group]]
        return [group for group in groups if group]

    def optional(self) -> list[Clause]:
        """List the clauses that only rank.

        Returns:
            The clauses that add to a document's score, but do not let it in.

        Example:
            >>> [clause.term for clause in wazn.expand(model, "نفط", expand=0).optional()]
            ['_نف', 'نفط', 'فط_']
        """
        return [clause for word in self.words for clause in word.clauses if not clause.matches]


def clause_count(plan: Plan) -> int:
    in_phrases = sum(len(row) for phrase in plan.phrases for row in phrase.terms.values())
    return in_phrases + sum(len(word.clauses) for word in plan.words)


def trimmed(plan: Plan, budget: int) -> Plan:
    """Drop the least useful clauses until the plan fits. Related stems go first."""
    if (excess := clause_count(plan) - budget) <= 0:
        return plan
    placed = [(number, clause) for number, word in enumerate(plan.words) for clause in word.clauses]
    placed.sort(key=lambda item: (item[1].level == "related", -item[1].weight))
    kept: list[list[Clause]] = [[] for _ in plan.words]
    for number, clause in placed[:-excess]:
        kept[number].append(clause)
    pairs = zip(plan.words, kept, strict=True)
    return replace(plan, words=tuple(Word(word.text, tuple(left)) for word, left in pairs if left))
