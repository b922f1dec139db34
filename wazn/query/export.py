"""Plans and related stems in the forms that other programs read."""

import re
from collections.abc import Iterator
from typing import Any

from wazn.analyzer.grammar import Lexeme
from wazn.analyzer.model import Model
from wazn.expansion.related import RelatednessIndex
from wazn.query.plan import Clause, Phrase, Plan

_LUCENE_SPECIAL = re.compile(r'[+\-&|!(){}\[\]^"~*?:\\/=<>\s]')


def plan_json(plan: Plan) -> dict[str, Any]:
    return {
        "query": plan.query,
        "match": plan.match,
        "words": [
            {"text": word.text, "clauses": [clause._asdict() for clause in word.clauses]}
            for word in plan.words
        ],
        "phrases": [vars(phrase) for phrase in plan.phrases],
    }


def lucene_syntax(plan: Plan) -> str:
    """Write a plan for fields named after the levels. One that can match nothing is empty."""
    needed = [f"({' '.join(map(_term, group))})" for group in plan.needed()]
    needed += map(_phrase, plan.phrases)
    if plan.match == "any" and len(needed) > 1:
        needed = [f"({' '.join(needed)})"]
    return " ".join(
        [*(f"+{group}" for group in needed), *map(_term, plan.optional() if needed else ())]
    )


def synonym_lines(model: Model, k: int) -> Iterator[str]:
    """Yield rules in Solr's format, from a stem to itself and its close relatives.

    Synonyms carry no weights, so relatives that a plan would only rank by are left out.
    """
    tables, index = model.vocabulary.tables, RelatednessIndex.shared(model)
    for number in range(len(tables.stem_counts)):
        stem = tables.labels[number]
        close = [n.stem for n in index.neighbours(Lexeme(stem), k) if n.is_close]
        if close:
            yield f"{stem} => {', '.join([stem, *close])}\n"


def _term(clause: Clause) -> str:
    return f"{clause.field}:{_escaped(clause.term)}^{clause.weight:.4f}"


def _phrase(phrase: Phrase) -> str:
    levels = (
        f'{level}:"{" ".join(map(_escaped, terms))}"^{phrase.weights[level]:.4f}'
        for level, terms in phrase.terms.items()
    )
    return f"({' '.join(levels)})"


def _escaped(term: str) -> str:
    return _LUCENE_SPECIAL.sub(r"\\\g<0>", term)
