"""Which bases are forms of one word, told from how the collection uses them."""

from collections.abc import Mapping
from typing import NamedTuple

from wazn.analyzer.grammar import MARKED, PARTS, PLAIN, Grammar, Lexeme
from wazn.analyzer.patterns import NOUN
from wazn.learning.affixes import AffixModel
from wazn.learning.nouns import Nouns
from wazn.learning.plurals import UNSURE, Plurals
from wazn.learning.similarity import Similarity
from wazn.learning.usage import Usage, entries_at
from wazn.learning.verbs import Verbs
from wazn.learning.weak_stems import with_full_stems

_UNRELATED = 0.1
"""A word whose neighbours have a lower cosine with its supposed source's is not made of it."""
_MOST_DERIVED = 3
"""A word that is so many times commoner than its supposed source is not made of it."""


class Lemmas(NamedTuple):
    lexemes: list[Lexeme]
    """By entry."""
    respelled: dict[int, tuple[str, Lexeme]]
    """What an entry is behind its rarer first letter. The plural أعمال folds as إعمال does."""


def lemmas_of(
    model: AffixModel, usage: Usage, similarity: Similarity, counts: Mapping[str, int]
) -> Lemmas:
    pack = model.pack
    lexemes = (
        _patterned(model, usage, similarity)
        if pack.templates
        else _unpatterned(pack, usage, similarity)
    )
    plurals = Plurals(pack, usage, lexemes, similarity)
    changes = {entry: lexemes[singular] for entry, singular in plurals.in_construct().items()}
    respelled = {}
    plural_opening = pack.paradigms.plural_opening
    singular_opening = pack.paradigms.singular_opening
    for entry, (singular, rule, _) in plurals.broken().items():
        if pack.templates:
            changes[entry] = lexemes[singular]._replace(pattern=rule.form)
        elif rule.least < UNSURE:
            changes[entry] = lexemes[singular]
        else:  # With no article to go by, only the common root is certain.
            changes[entry] = lexemes[entry]._replace(simple_words=lexemes[singular].family)
        if rule.form[0] == plural_opening:
            respelled[entry] = singular_opening, lexemes[entry]
            if usage.spellings[entry // len(PARTS)][0] == singular_opening:
                respelled[entry] = plural_opening, changes.pop(entry)
    for entry, lexeme in changes.items():
        lexemes[entry] = lexeme
    for entry, lexeme in [*with_full_stems(pack, usage, lexemes, counts)]:
        lexemes[entry] = lexeme
    return Lemmas(lexemes, respelled)


def _unpatterned(pack: Grammar, usage: Usage, similarity: Similarity) -> list[Lexeme]:
    def freq(kind: str, base: str) -> float:
        return 0.0 if (entry := usage.entry(kind, base)) is None else usage.tokens[entry]

    infinitive = pack.paradigms.features.get("infinitive")
    lexemes: list[Lexeme] = []
    for (kind, base), spelling in zip(usage.names, usage.spellings, strict=True):
        lexeme = pack.lexeme(kind, spelling, None, freq)
        source = lexeme.simple_words or base
        is_sure = " " in source or base in pack.fixed or source == base
        endings = (end for end, _ in pack.kinds[kind].derivations if base.endswith(end))
        entry, origin = usage.entry(kind, base), usage.entry(kind, source)
        likeness = (
            None
            if is_sure or entry is None or origin is None
            else similarity.likeness(entry, origin)
        )
        if likeness is not None and likeness < _UNRELATED:
            lexeme = lexeme._replace(simple_words=base)
        elif not is_sure and next(endings, "") in pack.paradigms.unsure_derivations.split():
            is_likely = freq(kind, base) < _MOST_DERIVED * freq(kind, source)
            lexeme = lexeme._replace(simple_words=source if is_likely else base, doubtful=is_likely)
        if lexeme.stop and base not in pack.fixed:
            lexeme = lexeme._replace(stem=pack.kinds[kind].listed.get(spelling, base))
        parts = [lexeme] * len(PARTS)
        if infinitive and kind == infinitive.kind:  # It is a noun of the verb's family.
            ending = pack.paradigms.infinitive_ending
            parts[MARKED] = Lexeme(lexeme.stem + ending, simple_words=lexeme.stem)
        lexemes += parts
    return lexemes


def _patterned(model: AffixModel, usage: Usage, similarity: Similarity) -> list[Lexeme]:
    pack, verbs, nouns = model.pack, Verbs(model, usage).lexemes(), Nouns(model, usage, similarity)
    sure_verbs = {lexeme.stem: lexeme for lexeme in verbs.values() if not lexeme.doubtful}
    open_nouns = usage.of_kind(NOUN)
    lexemes: list[Lexeme] = []
    listed = []
    for place, (kind, base) in enumerate(usage.names):
        if place in open_nouns:
            parts = nouns.lexemes(place, base)
            if parts[PLAIN].stem in sure_verbs or parts[MARKED].stem in sure_verbs:
                parts = tuple(_by_its_verb(noun, sure_verbs) for noun in parts)
            lexemes += parts
            continue
        lexeme = verbs.get(place) or pack.lexeme(kind, usage.spellings[place], None, lambda *_: 0)
        if place not in verbs and not lexeme.stop and base not in pack.fixed:
            listed.append(place)
            lexeme = nouns.whole(place, base) if (kind, lexeme.stem) == (NOUN, base) else lexeme
        lexemes += [lexeme] * len(PARTS)
    # A listed form gets the root that was learned for its dictionary form.
    for place in listed:
        stem = lexemes[entries_at(place)[0]].stem
        for entry in usage.entry(NOUN, stem[:-1], MARKED), usage.entry(NOUN, stem):
            if entry is not None and lexemes[entry].stem == stem and usage.tokens[entry] >= 1:
                lexemes[entries_at(place).start : entries_at(place).stop] = [lexemes[entry]] * len(
                    PARTS
                )
    return lexemes


def _by_its_verb(noun: Lexeme, verbs: dict[str, Lexeme]) -> Lexeme:
    """A bare perfect such as حام also fits a noun's pattern, and must not part from its verb."""
    verb = verbs.get(noun.stem) if noun.doubtful else None
    return noun._replace(root=verb.root) if verb else noun
