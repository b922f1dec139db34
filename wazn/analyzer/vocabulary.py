"""A model's inside, for the rest of the package: analyses and terms by spelling."""

from collections.abc import Callable
from functools import cached_property, lru_cache
from typing import Any, TypeVar

from wazn.analyzer.container import MALFORMED, Container
from wazn.analyzer.decoder import Analysis, Decoder
from wazn.analyzer.grammar import Lexeme
from wazn.analyzer.levels import Memo, Terms, terms_of
from wazn.analyzer.tables import Tables
from wazn.analyzer.upgrades import Upgraded

_WORDS_PER_DOCUMENT = 200
"""About the length of a news article. It is assumed when only word counts are given."""
_TERMS_CACHED = 50_000
"""The words of queries and of their hits, in about 20 MB."""
_UNSEEN_CACHED = 20_000
"""Planning asks for one word several times, and decoding it takes far longer than a search."""
_Derived = TypeVar("_Derived")


class Vocabulary:
    def __init__(
        self, container: Container, is_public: Callable[[str], bool] | None = None
    ) -> None:
        self.tables, self.is_public = Tables(Upgraded(container)), is_public
        self.script = self.tables.script
        self.meta = container.json("meta")
        self.common_grams = frozenset(self.meta["common_grams"])
        self.lang = str(self.meta["lang"])
        self.documents = float(
            self.meta["documents"] or self.meta["tokens"] / _WORDS_PER_DOCUMENT + 1
        )
        """How many it was learned from; an estimate, if it was learned from counts."""
        self.terms = Memo(self._terms, _TERMS_CACHED)
        self._decoded = lru_cache(_UNSEEN_CACHED)(self._decode)
        self._derived: dict[object, Any] = {}
        # Trying the script once shows a malformed one now, not in the middle of a search.
        self.script.fold_all(
            [word for *_, word in self.script.spans("a\u0651 b") if self.script.owns(word)]
        )

    def may_show(self, spelling: str) -> bool:
        """Say whether a word may be shown to someone who did not type it."""
        return self.is_public is None or self.is_public(self.script.fold(spelling))

    def analysis(self, spelling: str) -> Analysis:
        try:  # A context manager would cost as much as the lookup.
            number = self.tables.words.find(spelling)
            if number is not None:
                return self.tables.analysis(number)
            decoded = self._decoded(spelling) if self.script.owns(spelling) else None
        except MALFORMED as error:
            raise self.tables.container.malformed(error) from error
        return decoded or Analysis(Lexeme(self.script.fold(spelling)))

    def unseen_lexeme(self, spelling: str) -> Lexeme:
        """Return the lexeme alone of a word that the model lacks, which is quicker."""
        try:
            decoded = self._decoder.lexeme(spelling) if self.script.owns(spelling) else None
        except MALFORMED as error:
            raise self.tables.container.malformed(error) from error
        return decoded or Lexeme(self.script.fold(spelling))

    def shared(self, build: Callable[["Vocabulary"], _Derived]) -> _Derived:
        """Build something from this vocabulary once, and keep it as long as the vocabulary."""
        if build not in self._derived:
            with self.tables.container.reading():
                self._derived[build] = build(self)
        derived: _Derived = self._derived[build]
        return derived

    @property
    def has_compounds(self) -> bool:
        return any(kind.derivations for kind in self._decoder.grammar.kinds.values())

    def listed_words(self) -> list[str]:
        """Return the stop words, and the words that the user's overrides name."""
        grammar = self._decoder.grammar
        return [*sorted(grammar.stop_words()), *grammar.fixed]

    def _decode(self, spelling: str) -> Analysis | None:
        return self._decoder.analyze(spelling)

    def _terms(self, spelling: str) -> Terms:
        lexeme = self.analysis(spelling).lexeme
        return terms_of(spelling, self.script.fold(spelling), lexeme, self.common_grams)

    @cached_property
    def _decoder(self) -> Decoder:
        return self.tables.decoder()
