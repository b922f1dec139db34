"""What a learner hands over: each word's analysis, and the tables that decide unseen words."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

from wazn.analyzer.decoder import Analysis, BackoffModel, Decoder, KnownBase
from wazn.analyzer.grammar import Grammar, Lexeme
from wazn.analyzer.patterns import SLOTS

Roots = Mapping[str, tuple[str, str | None]]
"""Root and pattern, by stem."""

_FORMS_KEPT = 500
"""The decoder tries this many learned patterns on an unseen word. Rarer ones are mostly noise."""


@dataclass(frozen=True)
class Lexicon:
    analyses: dict[str, Analysis]
    """By spelling."""
    grammar: Grammar
    backoff: BackoffModel
    bases: dict[tuple[str, str], KnownBase]
    """By kind and folded base."""
    root_support: dict[str, float]
    evidence: Mapping[tuple[str, str], float] = field(default_factory=dict)
    """How alike the neighbours are of the words that were compared."""

    def lexeme_of(self, spelling: str) -> Lexeme:
        analysis = self.analyses.get(spelling) or self._decoder.analyze(spelling)
        return analysis.lexeme if analysis else Lexeme(self.grammar.script.fold(spelling))

    def with_roots(self, roots: Roots) -> "Lexicon":
        """Give the stems these roots, and no others. The user's own analyses stay."""
        fixed = set(self.grammar.fixed.values())

        def rooted(lexeme: Lexeme) -> Lexeme:
            if lexeme in fixed:
                return lexeme
            root, pattern = roots.get(lexeme.stem, (None, None))
            return Lexeme(lexeme.stem, root, pattern, lexeme.stop)

        forms = Counter(_form(stem, root) for stem, (root, _) in roots.items())
        del forms[""]
        return Lexicon(
            {word: old._replace(lexeme=rooted(old.lexeme)) for word, old in self.analyses.items()},
            replace(self.grammar, root_forms=dict(forms.most_common(_FORMS_KEPT))),
            self.backoff,
            {name: old._replace(lexeme=rooted(old.lexeme)) for name, old in self.bases.items()},
            dict(Counter(root for root, _ in roots.values())),
            self.evidence,
        )

    @cached_property
    def _decoder(self) -> Decoder:
        return Decoder(
            self.grammar,
            self.backoff,
            lambda kind, base: self.bases.get((kind, base)),
            lambda root: self.root_support.get(root, 0.0),
        )


def _form(stem: str, root: str) -> str:
    """Put digits for the root's letters in the stem; empty if it does not hold them in order."""
    if len(root) > len(SLOTS):
        return ""
    letters, at = list(stem), len(stem)
    for slot, letter in reversed(list(zip(SLOTS, root, strict=False))):
        if (at := stem.rfind(letter, 0, at)) < 0:
            return ""
        letters[at] = slot
    return "".join(letters)
