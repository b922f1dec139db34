"""A query's words while their clauses are gathered, and letting other words stand in for them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

from wazn.query.plan import Clause, Phrase
from wazn.query.syntax import Item, Span
from wazn.query.word_clauses import WordClauses

STAND_IN = 0.7
"""The factor on a correction, a variant or a synonym, so that the typed word ranks first."""
MISTYPED = 0.1
"""The factor on the stem of a word that was probably mistyped, or that a synonym replaces."""
UNSURE = 0.3
"""The factor on the correction of a word that may well be right."""


@dataclass
class Draft:
    """One word of the query while its clauses are gathered."""

    span: Span
    item: Item
    either: int | None
    clauses: list[Clause]
    is_alone: bool = False
    phrases: list[Phrase] = field(default_factory=list)
    roots: list[tuple[list[str], float]] = field(default_factory=list)
    """Its roots and those of its corrections, each with a factor."""

    @property
    def is_plain(self) -> bool:
        return self.item.phrase is None and not self.item.is_unfinished


def add_stand_in(
    of: WordClauses,
    drafts: Sequence[Draft],
    spellings: Sequence[str],
    factor: float,
    *,
    whole: bool,
) -> None:
    """Let other words meet some drafts. `whole` looks for them at every level."""
    terms = [of.vocabulary.terms[spelling] for spelling in spellings]
    clauses: Iterable[Clause] = ()
    if whole:
        is_stop = drafts[0].is_alone and not any(word.stem for word in terms)
        clauses = [c for spelling in spellings for c in of.of_word(spelling, is_stop)]
    elif len(terms) == 1:
        clauses = of.of_stem(terms[0].word, terms[0].stem, 1)
    for draft in drafts:
        share = factor / len(drafts)
        draft.clauses += (clause._replace(weight=clause.weight * share) for clause in clauses)
        draft.roots.append((" ".join(word.root for word in terms).split(), factor))
        if len(terms) > 1:
            phrase = of.phrase(" ".join(spellings), spellings)
            weights = {level: weight * share for level, weight in phrase.weights.items()}
            draft.phrases.append(replace(phrase, weights=weights))
