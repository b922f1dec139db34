"""A learned model: it turns any text into analyzed tokens or index terms."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain

from wazn.analyzer.container import MALFORMED, Container
from wazn.analyzer.decoder import Analysis, Decoder
from wazn.analyzer.grammar import Lexeme
from wazn.analyzer.levels import Memo, Terms, terms_of
from wazn.analyzer.tables import Tables
from wazn.errors import WaznError
from wazn.files import StrPath, replacing

_WORDS_PER_DOCUMENT = 200


@dataclass(frozen=True)
class Token:
    """One word of a text. `text` is the original's slice from `start` to `end`."""

    text: str
    start: int
    end: int
    word: str
    segments: list[str]
    stem: str
    root: str | None
    pattern: str | None
    stop: bool


class Vocabulary:
    """A model's inside, for the rest of the package: analyses and terms by spelling."""

    def __init__(self, container: Container) -> None:
        self.tables = Tables(container)
        self.script = self.tables.script
        self.meta = container.json("meta")
        self.common_grams = frozenset(self.meta["common_grams"])
        self.lang = str(self.meta["lang"])
        self.documents = float(
            self.meta["documents"] or self.meta["tokens"] / _WORDS_PER_DOCUMENT + 1
        )
        """How many it was learned from; an estimate, if it was learned from counts."""
        self.terms = Memo(self._terms)
        # Trying the script once shows a malformed one now, not in the middle of a search.
        self.script.fold_all(
            [own for *_, own in self.script.spans("a\u0651 b") if self.script.owns(own)]
        )

    def analysis(self, spelling: str) -> Analysis:
        try:  # A context manager would cost as much as the lookup.
            number = self.tables.words.find(spelling)
            if number is not None:
                return self.tables.analysis(number)
            decoded = self._decoder.analyze(spelling) if self.script.owns(spelling) else None
        except MALFORMED as error:
            raise self.tables.container.malformed(error) from error
        return decoded or Analysis(Lexeme(self.script.fold(spelling)))

    def listed_words(self) -> list[str]:
        """Return the stop words, and the words that the user's overrides name."""
        grammar = self._decoder.grammar
        return [*sorted(grammar.stop_words()), *grammar.fixed]

    def _terms(self, spelling: str) -> Terms:
        lexeme = self.analysis(spelling).lexeme
        return terms_of(spelling, self.script.fold(spelling), lexeme, self.common_grams)

    @cached_property
    def _decoder(self) -> Decoder:
        return self.tables.decoder()


class Model:
    """Get one from `wazn.learn` or `wazn.load_model`. It is safe to share between threads."""

    def __init__(self, container: Container) -> None:
        self._container = container
        with container.reading():
            self._vocabulary = Vocabulary(container)
        self._terms_by_levels: dict[tuple[str, ...], Memo[tuple[str, ...]]] = {}

    @property
    def lang(self) -> str:
        return self._vocabulary.lang

    @property
    def checksum(self) -> str:
        """The SHA-256 of the model's content, in hexadecimal."""
        return self._container.checksum

    def save(self, path: StrPath) -> None:
        with replacing(path) as stream:
            stream.write(self._container.data)

    def analyze(self, text: str) -> list[Token]:
        """Return every word of `text`, stop words included."""
        script, tokens = self._vocabulary.script, []
        for start, end, spelling in script.spans(text):
            lexeme, cuts, *_ = self._vocabulary.analysis(spelling)
            written = text[start:end]
            segments = script.segments(written, cuts)
            word = script.fold(spelling)
            stem, root, pattern, stop, _ = lexeme
            tokens.append(Token(written, start, end, word, segments, stem, root, pattern, stop))
        return tokens

    def terms(self, text: str, levels: Sequence[str] = ("word", "stem", "root")) -> list[str]:
        """Return the terms of `text` for a bag-of-words ranker such as rank-bm25 or bm25s.

        Stop words are left out. With several levels, each term is prefixed by its level's name.
        """
        key = (levels,) if isinstance(levels, str) else tuple(levels)
        if key not in self._terms_by_levels:
            if not key or not set(key) <= set(Terms._fields):
                raise WaznError(f"levels must be some of {', '.join(Terms._fields)}, not {key}")
            self._terms_by_levels[key] = Memo(lambda chunk: self._chunk_terms(chunk, key))
        of_chunk = self._terms_by_levels[key].__getitem__
        return list(chain.from_iterable(map(of_chunk, self._vocabulary.script.chunks(text))))

    def _chunk_terms(self, chunk: str, levels: tuple[str, ...]) -> tuple[str, ...]:
        words = map(self._vocabulary.terms.__getitem__, self._vocabulary.script.spellings(chunk))
        return tuple(
            f"{level}:{term}" if len(levels) > 1 else term
            for terms in words
            if terms.stem
            for level in levels
            for term in getattr(terms, level).split()
        )


def vocabulary_of(model: Model) -> Vocabulary:
    """Open a model's inside, which is kept out of its public surface."""
    return model._vocabulary
