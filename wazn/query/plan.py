"""The query plan: plain data that says what to match and how much it counts, for any engine."""

import re
from dataclasses import dataclass, replace
from typing import NamedTuple

from wazn.errors import WaznError

CLAUSE_BUDGET = 1000
"""Lucene refuses a query of over 1,024 clauses."""
_SHARE = r"-?(?:(?:100|[0-9]{1,2})%|[0-9]{1,3})"
_MATCH = re.compile(rf"any|all|{_SHARE}|(?:[0-9]{{1,3}}<{_SHARE} ?){{1,9}}")
"""Beside a percentage, it takes the rest of Lucene's `minimum_should_match`, from an old query."""
MATCH_LEVELS = ("word", "stem", "related", "root")
DEFAULT_MATCH_LEVEL = "related"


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
        phrases: Phrases that stand for it too, such as its parts written apart.
        either: A number that it shares with the words and phrases that `OR` joins it to.

    Example:
        >>> word = wazn.expand(model, "الكتب", preset="stem").words[0]
        >>> word.text, [clause.level for clause in word.clauses]
        ('الكتب', ['word', 'stem'])
    """

    text: str
    clauses: tuple[Clause, ...]
    phrases: tuple["Phrase", ...] = ()
    either: int | None = None


@dataclass(frozen=True)
class Phrase:
    """Words of a query that must follow each other.

    Attributes:
        text: What was typed between the quotes.
        terms: The sequence of terms at each level. A match at one level is enough.
        weights: The weight of each level.
        variants: Other sequences at the `word` level that match too, such as one behind a clitic.
        slop: How many other words may stand among its words.
        either: As for `Word`.

    Example:
        >>> wazn.expand(model, '"أسعار النفط"').phrases[0].terms
        {'word': ('اسعار', 'النفط'), 'stem': ('سعر', 'نفط')}
    """

    text: str
    terms: dict[str, tuple[str, ...]]
    weights: dict[str, float]
    variants: tuple[tuple[str, ...], ...] = ()
    slop: int = 0
    either: int | None = None


@dataclass(frozen=True)
class Plan:
    """A query as weighted terms, which every engine can translate. `wazn.expand` makes one.

    Attributes:
        query: The text that was typed.
        match: How many of the words and phrases must match: `any`, `all`, or a percentage.
        words: Every word of the query. Those inside a phrase only add to the score.
        phrases: The parts in double quotes.
        excluded: The words that no document may have. An excluded phrase is among their `phrases`.
        corrections: What was typed and what is searched for as well, for each corrected word.
        did_you_mean: The same for a word that the collection has. Its correction is not searched.
        expansions: What was typed, what is searched for as well, and why, for each word that lets
            documents in without being a form of a typed one.

    Example:
        >>> plan = wazn.expand(model, 'ارتفاع "أسعار النفط"')
        >>> len(plan.words), len(plan.phrases)
        (3, 1)
    """

    query: str
    match: str
    words: tuple[Word, ...]
    phrases: tuple[Phrase, ...]
    excluded: tuple[Word, ...] = ()
    corrections: tuple[tuple[str, str], ...] = ()
    did_you_mean: tuple[tuple[str, str], ...] = ()
    expansions: tuple[tuple[str, str, str], ...] = ()

    def optional(self) -> list[Clause]:
        """List the clauses that only rank.

        Returns:
            The clauses that add to a document's score, but do not let it in.

        Example:
            >>> [clause.term for clause in wazn.expand(model, "نفط", expand=0).optional()]
            ['نفط', '_نف', 'نفط', 'فط_']
        """
        return [clause for word in self.words for clause in word.clauses if not clause.matches]


class Group(NamedTuple):
    """Any one of these clauses and phrases meets a group."""

    clauses: list[Clause]
    phrases: list[Phrase]


def group_key(plan: Plan, number: int, part: Word | Phrase) -> object:
    """Return a value that the words and phrases of one group share."""
    return None if plan.match == "any" else (number,) if part.either is None else part.either


def groups_of(plan: Plan) -> list[Group]:
    """List the groups, of which a hit meets `least_of`. With `match` any, there is only one."""
    groups: dict[object, Group] = {}
    parts: list[Word | Phrase] = [*plan.words, *plan.phrases]
    for number, part in enumerate(parts):
        group = groups.setdefault(group_key(plan, number, part), Group([], []))
        if isinstance(part, Word):
            group.clauses.extend(clause for clause in part.clauses if clause.matches)
        group.phrases.extend(part.phrases if isinstance(part, Word) else [part])
    return [group for group in groups.values() if group.clauses or group.phrases]


def check_match(match: object) -> None:
    if not (isinstance(match, str) and _MATCH.fullmatch(match)):
        raise WaznError(f"match must be any, all, or a percentage such as 75%, not {match!r:.40}")


def least_of(match: str, groups: int) -> int:
    """Count the groups that a hit must meet. A share is rounded down, as Lucene's servers do."""
    least = groups
    for above, sign, number, percent in re.findall(r"(?:(\d+)<)?(-?)(\d+)(%?)", match):
        if groups > int(above or 0):
            amount = groups * int(number) // 100 if percent else int(number)
            least = groups - amount if sign else amount
    return min(max(least, 1), groups)


def exclusions_of(plan: Plan) -> list[Group]:
    return [Group(list(word.clauses), list(word.phrases)) for word in plan.excluded]


def variants_of(phrase: Phrase) -> list[tuple[str, tuple[str, ...], float]]:
    """List each sequence of a phrase with its level and its weight."""
    sequences = [*phrase.terms.items(), *(("word", sequence) for sequence in phrase.variants)]
    return [(level, sequence, phrase.weights[level]) for level, sequence in sequences]


def phrases_of(plan: Plan) -> list[Phrase]:
    return [*plan.phrases, *(phrase for word in plan.words for phrase in word.phrases)]


def clause_count(plan: Plan) -> int:
    phrases = phrases_of(plan) + [phrase for word in plan.excluded for phrase in word.phrases]
    in_phrases = sum(len(sequence) for phrase in phrases for _, sequence, _ in variants_of(phrase))
    return in_phrases + sum(len(word.clauses) for word in (*plan.words, *plan.excluded))


def trimmed(plan: Plan, budget: int) -> Plan:
    """Drop the least useful clauses until the plan fits. Related stems go first."""
    if clause_count(plan) <= budget:
        return plan
    if (
        clause_count(replace(plan, words=tuple(replace(w, clauses=()) for w in plan.words)))
        > budget / 2
    ):
        most = _fair_share([len(word.clauses) for word in plan.excluded], budget // 2)
        plan = replace(
            plan,
            words=tuple(replace(word, phrases=()) for word in plan.words),
            phrases=tuple(replace(phrase, variants=()) for phrase in plan.phrases),
            excluded=tuple(
                replace(word, clauses=word.clauses[:most]) for word in plan.excluded[: budget // 4]
            ),
        )
    placed = [(number, clause) for number, word in enumerate(plan.words) for clause in word.clauses]
    # A root weighs more than a stem, but only the stem finds anything.
    needed = {
        (number, max(own, key=lambda clause: clause.weight))
        for number, word in enumerate(plan.words)
        if (own := [one for one in word.clauses if one.matches and one.level != "related"])
    }
    placed.sort(key=lambda item: (item not in needed, item[1].level == "related", -item[1].weight))
    kept: list[list[Clause]] = [[] for _ in plan.words]
    for number, clause in placed[: max(len(placed) + budget - clause_count(plan), 0)]:
        kept[number].append(clause)
    pairs = zip(plan.words, kept, strict=True)
    return replace(
        plan, words=tuple(replace(word, clauses=tuple(left)) for word, left in pairs if left)
    )


def _fair_share(sizes: list[int], budget: int) -> int:
    """Return the most that each may keep, given that the small ones leave room for the rest."""
    for done, size in enumerate(sorted(sizes)):
        if size > (share := budget // (len(sizes) - done)):
            return max(share, 2)
        budget -= size
    return max(sizes, default=0)
