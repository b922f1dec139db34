"""One plan from those of a query that may be in either of two languages."""

from dataclasses import replace

from wazn.query.plan import CLAUSE_BUDGET, Phrase, Plan, Word, trimmed


def merged(first: Plan, second: Plan) -> Plan:
    """Let either language's terms meet each word. The first decides what the words are."""
    words, phrases = {w.text: w for w in second.words}, {p.text: p for p in second.phrases}
    excluded = {word.text: word for word in second.excluded}
    plan = replace(
        first,
        words=tuple(_word(word, words.get(word.text)) for word in first.words),
        phrases=tuple(_phrase(phrase, phrases.get(phrase.text)) for phrase in first.phrases),
        excluded=tuple(_word(word, excluded.get(word.text)) for word in first.excluded),
        expansions=tuple(dict.fromkeys(first.expansions + second.expansions)),
    )
    return trimmed(plan, CLAUSE_BUDGET)


def _word(word: Word, other: Word | None) -> Word:
    if other is None:
        return word
    clauses = {clause[:2]: clause for clause in word.clauses}
    # A stop word of the likelier language must not become a word that every hit needs.
    is_needed = bool(word.phrases) or any(clause.matches for clause in word.clauses)
    for clause in other.clauses:
        known = clauses.get(clause[:2], clause)
        clauses[clause[:2]] = known._replace(
            matches=is_needed and (known.matches or clause.matches)
        )
    phrases = [phrase for phrase in other.phrases if is_needed and phrase not in word.phrases]
    return replace(word, clauses=tuple(clauses.values()), phrases=(*word.phrases, *phrases))


def _phrase(phrase: Phrase, other: Phrase | None) -> Phrase:
    variants = (
        (*phrase.variants, other.terms["word"], *other.variants) if other else phrase.variants
    )
    return replace(
        phrase, variants=tuple(r for r in dict.fromkeys(variants) if r != phrase.terms["word"])
    )
