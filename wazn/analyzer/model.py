"""A learned model: it turns any text into analyzed tokens or index terms."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import chain

from wazn.analyzer.batches import batched, in_parallel
from wazn.analyzer.container import Container
from wazn.analyzer.levels import Memo, Terms
from wazn.analyzer.vocabulary import Vocabulary
from wazn.errors import WaznError
from wazn.files import StrPath, replacing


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
        key = _checked(levels)
        if key not in self._terms_by_levels:
            self._terms_by_levels[key] = Memo(lambda chunk: self._chunk_terms(chunk, key))
        of_chunk = self._terms_by_levels[key].__getitem__
        return list(chain.from_iterable(map(of_chunk, self._vocabulary.script.chunks(text))))

    def batch_terms(
        self, texts: Iterable[str], levels: Sequence[str] = ("word", "stem", "root")
    ) -> list[list[str]]:
        """Return `terms` of each text. For a collection, it is several times faster."""
        if isinstance(texts, str):
            raise WaznError("batch_terms takes several texts; use terms for one")
        work = partial(self._vocabulary.bulk.term_lists, levels=_checked(levels))
        return list(chain.from_iterable(in_parallel(work, batched(texts, len))))

    def _chunk_terms(self, chunk: str, levels: tuple[str, ...]) -> tuple[str, ...]:
        words = map(self._vocabulary.terms.__getitem__, self._vocabulary.script.spellings(chunk))
        return tuple(
            f"{level}:{term}" if len(levels) > 1 else term
            for terms in words
            if terms.stem
            for level in levels
            for term in getattr(terms, level).split()
        )


def _checked(levels: Sequence[str]) -> tuple[str, ...]:
    names = (levels,) if isinstance(levels, str) else tuple(levels)
    if not names or not set(names) <= set(Terms._fields):
        raise WaznError(f"levels must be some of {', '.join(Terms._fields)}, not {names}")
    return names


def vocabulary_of(model: Model) -> Vocabulary:
    """Open a model's inside, which is kept out of its public surface."""
    return model._vocabulary
