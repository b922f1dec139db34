"""A stem's relatives, as the model stores them. `relating` finds them."""

from wazn.analyzer.container import Strings
from wazn.analyzer.grammar import Lexeme
from wazn.analyzer.tables import RELATIVES
from wazn.analyzer.vocabulary import Vocabulary
from wazn.expansion.derivations import Derivations

CLOSE, OF_A_FAMILY = 0.205, 0.05
"""The likeness from which a relative lets documents in, and the one that a common root alone
promises. Chosen with the benchmark `strays`."""


class Relatives:
    def __init__(self, vocabulary: Vocabulary) -> None:
        self._tables, container = vocabulary.tables, vocabulary.tables.container
        self.judged = Strings(container, RELATIVES)
        """The stems that the text had often enough to compare them with others."""
        *rules, self._infinitive = container.json(RELATIVES)
        self._derivations = Derivations(*rules)
        self._firsts = container.integers(f"{RELATIVES}.firsts")
        self._others = container.integers(f"{RELATIVES}.stems")
        self._scores = container.reals(f"{RELATIVES}.scores")

    def of(self, lexeme: Lexeme, least: float = -1) -> dict[str, float]:
        """Score a stem's relatives, the closest first. Of a rare stem, only its patterns tell."""
        tables, stem = self._tables, lexeme.stem
        if (number := self.judged.find(stem)) is None:
            found = {self._stem_of(x): score for x, score in self._derivations.of(stem).items()}
            found.pop(stem, None)
        else:
            row = range(self._firsts[number], self._firsts[number + 1])
            scores = ((at, round(self._scores[at], 2)) for at in row)
            found = {tables.labels[self._others[at]]: x for at, x in scores if x >= least}
        # A verb is used in so many senses that its neighbours say nothing of its infinitive.
        if ending := self._infinitive:
            if stem == f"{lexeme.family}{ending}":
                found[stem.removesuffix(ending)] = 1
            if (word := tables.words.find(stem + ending)) is not None:
                other = tables.analysis(word).lexeme
                if (other.stem, other.family) == (stem + ending, stem):
                    found[other.stem] = 1
        counted = (x for x in found if found[x] >= least and tables.stem_number(x) is not None)
        return {other: found[other] for other in sorted(counted, key=lambda x: -found[x])}

    def _stem_of(self, derived: str) -> str:
        """With too few forms to learn from, a word may have been cut in the wrong place."""
        tables = self._tables
        if tables.stem_number(derived) is None and (word := tables.words.find(derived)) is not None:
            stem = tables.analysis(word).lexeme.stem
            if tables.stem_number(stem) is not None and tables.commonest_word(stem) == word:
                return stem
        return derived
