"""Plans and related stems in the forms that other programs read."""

import re
from collections.abc import Sequence
from typing import Any, Protocol

from wazn.query.plan import (
    Clause,
    Group,
    Phrase,
    Plan,
    Word,
    exclusions_of,
    groups_of,
    least_of,
    variants_of,
)

_LUCENE_SPECIAL = re.compile(r'[+\-&|!(){}\[\]^"~*?:\\/=<>\s]')


def plan_json(plan: Plan) -> dict[str, Any]:
    return {
        "query": plan.query,
        "match": plan.match,
        "words": [*map(_word_json, plan.words)],
        "phrases": [vars(phrase) for phrase in plan.phrases],
        "excluded": [*map(_word_json, plan.excluded)],
        **reasons_json(plan),
    }


class Reasons(Protocol):
    """A plan, or the results of one."""

    @property
    def corrections(self) -> Sequence[tuple[str, ...]]: ...

    @property
    def did_you_mean(self) -> Sequence[tuple[str, ...]]: ...

    @property
    def expansions(self) -> Sequence[tuple[str, ...]]: ...


def reasons_json(reasons: Reasons) -> dict[str, list[dict[str, str]]]:
    """Write all that a person must be told about how their query was read."""
    keys = "typed", "searched", "why"
    return {
        name: [dict(zip(keys, entry, strict=False)) for entry in getattr(reasons, name)]
        for name in ("corrections", "did_you_mean", "expansions")
    }


def _word_json(word: Word) -> dict[str, Any]:
    clauses = [clause._asdict() for clause in word.clauses]
    return vars(word) | {"clauses": clauses, "phrases": [vars(phrase) for phrase in word.phrases]}


def lucene_syntax(plan: Plan) -> str:
    """Write a plan for fields named after the levels. One that can match nothing is empty."""
    if not (groups := groups_of(plan)):
        return ""
    must = [f"+{_group(group)}" for group in groups]
    if (least := least_of(plan.match, len(groups))) < len(groups):
        must = [f"+({' '.join(map(_group, groups))})@{least}"]  # Only the flexible parser reads it.
    must_not = [f"-{_group(group)}" for group in exclusions_of(plan)]
    return " ".join([*must, *must_not, *map(_term, plan.optional())])


def _group(group: Group) -> str:
    return f"({' '.join([*map(_term, group.clauses), *map(_phrase, group.phrases)])})"


def _term(clause: Clause) -> str:
    return f"{clause.field}:{_escaped(clause.term)}^{clause.weight:.4f}"


def _phrase(phrase: Phrase) -> str:
    slop = f"~{phrase.slop}" if phrase.slop else ""
    return " ".join(
        f'{level}:"{" ".join(map(_escaped, terms))}"{slop}^{weight:.4f}'
        for level, terms, weight in variants_of(phrase)
    )


def _escaped(term: str) -> str:
    return _LUCENE_SPECIAL.sub(r"\\\g<0>", term)
