"""What the owner's rules `keep` and `unrelated` forbid a query to be expanded to."""

from wazn.analyzer.overrides import rules_in
from wazn.analyzer.vocabulary import Vocabulary


class Vetoes:
    """They go by stems, so that a rule covers its words' inflected forms."""

    def __init__(self, vocabulary: Vocabulary) -> None:
        self.kept, self._unrelated = set[str](), set[frozenset[str]]()
        for _, rule, words in rules_in(vocabulary.meta["overrides"]):
            terms = (vocabulary.terms[one] for one in vocabulary.script.spellings(" ".join(words)))
            stems = frozenset(term.stem or term.word for term in terms)
            if rule == "keep":
                self.kept |= stems
            elif rule == "unrelated":
                self._unrelated.add(stems)

    def forbid(self, typed: str, other: str) -> bool:
        """Say whether a typed word's stem must not lead to another stem."""
        return typed in self.kept or frozenset((typed, other)) in self._unrelated
