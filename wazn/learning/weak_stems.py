"""Filing the forms that lost a weak letter under their full stem, as استطعت under استطاع."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from wazn.analyzer.grammar import PARTS, Grammar, Lexeme
from wazn.analyzer.patterns import NOUN
from wazn.learning.usage import Usage, entries_at

_OWN_FORMS, _FULLER = 0.01, 2
"""A short stem is a word of its own if its telling forms have this share of the full stem's
frequency. Otherwise the full stem must be so many times as common. Chosen on the gold sets."""


def with_full_stems(
    pack: Grammar, usage: Usage, lexemes: Sequence[Lexeme], counts: Mapping[str, int]
) -> Iterator[tuple[int, Lexeme]]:
    """Yield the entries that are shortened forms, each with its full lexeme."""
    for kind in dict.fromkeys(rule[0] for rule in pack.paradigms.shortenings):
        kinds = [name for name, rules in pack.kinds.items() if kind in (name, rules.lemma_kind)]
        bases = {place: base for name in kinds for place, base in usage.of_kind(name).items()}
        freq, weak = Counter[str](), dict[str, Lexeme]()
        for entry in (len(PARTS) * place for place in bases):
            lexeme = lexemes[entry]
            freq[lexeme.stem] += round(usage.tokens[entry])
            if lexeme.root and pack.roots.shape_of(lexeme.root) not in ("sound", "quadriliteral"):
                weak[lexeme.stem] = lexeme
        rules = [(re.compile(r[1]), r[2], r[3]) for r in pack.paradigms.shortenings if r[0] == kind]
        for place, base in bases.items():
            own, is_lemma = lexemes[len(PARTS) * place], usage.names[place][0] == kind
            if not is_lemma and len(set(base)) < 3:  # Too many verbs have these two letters.
                continue
            short, found = base if is_lemma else own.stem, []
            written = usage.spellings[place] if is_lemma else short
            for pattern, replacement, forms in rules:
                full = (
                    weak.get(pattern.sub(replacement, short)) if pattern.fullmatch(short) else None
                )
                if full and freq[full.stem] >= max(_FULLER * freq[own.stem] * (kind != NOUN), 1):
                    told = {
                        form.replace("*", x) for form in forms.split() for x in (short, written)
                    }
                    if sum(counts.get(form, 0) for form in told) <= _OWN_FORMS * freq[full.stem]:
                        found.append(full)
            if found:
                full = max(found, key=lambda lexeme: freq[lexeme.stem])
                yield from ((entry, full) for entry in entries_at(place))
