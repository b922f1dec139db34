"""A learned model: it turns any text into analyzed tokens or index terms."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache, partial
from itertools import chain
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import wazn
from wazn.analyzer.batches import batched, in_parallel
from wazn.analyzer.container import SECOND, Container
from wazn.analyzer.disclosure import public_words
from wazn.analyzer.levels import Memo, Terms
from wazn.analyzer.vocabulary import Vocabulary
from wazn.errors import WaznError
from wazn.files import MANIFEST, StrPath, replacing
from wazn.values import plain_value

if TYPE_CHECKING:
    from wazn.analyzer.bilingual import Detector

_MODELS_KEPT = 4
"""An application names one model by its path, or one for each language."""


@dataclass(frozen=True)
class Token:
    """One analyzed word of a text.

    Attributes:
        text: The word as it was written.
        start: Where it starts in the text, in characters.
        end: Where it ends.
        word: Its normalized form, without vowel marks and with variant letters unified.
        segments: Its morphemes. Joined, they give `text`.
        stem: What it shares with its other inflected forms.
        root: Its root, if it has one.
        pattern: The pattern that makes the stem from the root.
        stop: Whether it is a stop word.

    Example:
        >>> token = model.analyze("وبالمكتبات")[0]
        >>> token.segments, token.stem, token.root
        (['و', 'ب', 'ال', 'مكتب', 'ات'], 'مكتب', 'كتب')
    """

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
    """What was learned about a collection's words. It can be shared between threads, and pickled.

    Get one from `wazn.learn`, `wazn.load_model` or `Index.model`.

    Example:
        >>> wazn.learn("examples/ar").lang
        'ar'
    """

    def __init__(self, container: Container, *, whole: Container | None = None) -> None:
        self._container, self._parts = container, list[Model]()
        with container.reading():
            if SECOND in container.sections and whole is None:
                self._parts = [Model(x, whole=container) for x in container.by_language(SECOND)]
            self.vocabulary: Vocabulary = (
                self._parts[0].vocabulary
                if self._parts
                else Vocabulary(container, public_words(whole or container))
            )
        self._terms_by_levels: dict[tuple[str, ...], Memo[tuple[str, ...]]] = {}
        self._detector: Detector | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickled, (bytes(self._container.data), self._container.name)

    @property
    def lang(self) -> str:
        """The language's code. Of two languages, it is the first's."""
        return self.vocabulary.lang

    @property
    def parts(self) -> Sequence["Model"]:
        """The model of each language. A model of one language is its own only part."""
        return self._parts or [self]

    @property
    def languages(self) -> str:
        """The codes of its languages as `lang` takes them, such as `ar` or `ar,fa`."""
        return ",".join(part.lang for part in self.parts)

    @property
    def checksum(self) -> str:
        """The SHA-256 of the model's content, in hexadecimal."""
        return self._container.checksum

    def save(self, path: StrPath) -> None:
        """Write the model to one file. An earlier file stays whole if this fails.

        Args:
            path: The file to write.

        Raises:
            WaznError: If the file cannot be written.

        Example:
            >>> model.save("demo/ar.wazn")
            >>> wazn.load_model("demo/ar.wazn").checksum == model.checksum
            True
        """
        with replacing(path) as stream:
            stream.write(self._container.data)

    def analyze(self, text: str) -> list[Token]:
        """Analyze a text.

        Args:
            text: Any text. A missing value, such as None or NaN, has no words.

        Returns:
            Every word, stop words included.

        Example:
            >>> [(token.stem, token.stop) for token in model.analyze("في المدارس")]
            [('في', True), ('مدرس', False)]
        """
        return [
            part._token(lines[start:end], at + start, spelling)
            for part, at, lines in runs_in(self, _text(text))
            for start, end, spelling in part.vocabulary.script.spans(lines)
        ]

    def terms(self, text: str, levels: Sequence[str] = ("word", "stem", "root")) -> list[str]:
        """Turn a text into terms for a bag-of-words ranker, such as rank-bm25 or bm25s.

        Args:
            text: Any text. A missing value, such as None or NaN, has no terms.
            levels: Some of `word`, `spelling`, `stem`, `root` and `gram`.

        Returns:
            The terms, without stop words. With several levels, each starts with its level's name.

        Raises:
            WaznError: If a level is unknown.

        Example:
            >>> model.terms("للمعلمات", ["stem", "root"])
            ['stem:معلم', 'root:علم']
        """
        key = _checked(levels)
        if self._parts:
            runs = runs_in(self, _text(text))
            return [term for part, _, lines in runs for term in part.terms(lines, key)]
        if key not in self._terms_by_levels:
            self._terms_by_levels[key] = Memo(lambda chunk: self._chunk_terms(chunk, key))
        of_chunk = self._terms_by_levels[key].__getitem__
        return list(chain.from_iterable(map(of_chunk, self.vocabulary.script.chunks(_text(text)))))

    def batch_terms(
        self, texts: Iterable[str], levels: Sequence[str] = ("word", "stem", "root")
    ) -> list[list[str]]:
        """Turn many texts into terms. For a collection, it is several times faster than `terms`.

        Args:
            texts: The texts, such as a list or a column of a DataFrame.
            levels: As for `terms`.

        Returns:
            The terms of each text.

        Raises:
            WaznError: If a level is unknown, or `texts` is a single string.

        Example:
            >>> model.batch_terms(["للمعلمات", "في المكتبات"], "stem")
            [['معلم'], ['مكتب']]
        """
        if isinstance(texts, str):
            raise WaznError("batch_terms takes several texts; use terms for one")
        if self._parts:
            return [self.terms(text, levels) for text in texts]
        work = partial(self._bulk.term_lists, levels=_checked(levels))
        return list(chain.from_iterable(in_parallel(work, batched(map(_text, texts), len))))

    @cached_property
    def _bulk(self) -> Any:
        from wazn.analyzer.bulk import BulkAnalyzer  # It loads Arrow.

        return BulkAnalyzer(self.vocabulary)

    def _token(self, text: str, start: int, spelling: str) -> Token:
        script = self.vocabulary.script
        (lexeme, boundaries, *_) = self.vocabulary.analysis(spelling)
        word, segments = script.fold(spelling), script.segments(text, boundaries)
        return Token(text, start, start + len(text), word, segments, *lexeme[:4])

    def _chunk_terms(self, chunk: str, levels: tuple[str, ...]) -> tuple[str, ...]:
        words = map(self.vocabulary.terms.__getitem__, self.vocabulary.script.spellings(chunk))
        return tuple(
            f"{level}:{term}" if len(levels) > 1 else term
            for terms in words
            if terms.stem
            for level in levels
            for term in getattr(terms, level).split()
        )


def _detector(model: Model) -> "Detector":
    if model._detector is None:
        from wazn.analyzer.bilingual import Detector  # It reads the whole packs.

        vocabularies = [part.vocabulary for part in model.parts]
        model._detector = Detector([one.lang for one in vocabularies], vocabularies)
    return model._detector


def runs_in(model: Model, text: str) -> list[tuple[Model, int, str]]:
    """Cut a text where its language changes. Give each run's model, offset and text."""
    runs = _detector(model).runs(text) if model._parts else [(0, 0, text)]
    return [(model.parts[number], start, lines) for number, start, lines in runs]


def parts_for(model: Model, query: str) -> Sequence[Model]:
    """Give the model of each language that a query may be in, the likelier one first."""
    if not model._parts:
        return [model]
    from wazn.analyzer.bilingual import SURE

    lead = _detector(model).lead(query)
    likelier, other = model._parts[:: 1 if lead >= 0 else -1]
    is_sure = abs(lead) >= SURE and len(query.split()) > 2
    return [likelier] if is_sure else [likelier, other]


def as_model(model: Model | StrPath) -> Model:
    """Take a model, or open its file or its index's folder. That is done again after a change."""
    if isinstance(model, Model):
        return model
    if not isinstance(model, str | PathLike):
        raise WaznError(f"expected a model from `learn`, or its path, not {model!r:.60}")
    path = Path(model)
    try:
        about = (path / MANIFEST if path.is_dir() else path).stat()
    except OSError:
        return wazn.load_model(path)  # It words the cause.
    return _loaded(path, (about.st_dev, about.st_ino, about.st_mtime_ns, about.st_size))


@lru_cache(_MODELS_KEPT)
def _loaded(path: Path, version: object) -> Model:
    return wazn.load_model(path)


def _unpickled(data: bytes, name: str) -> Model:
    return Model(Container(data, name))


def _text(value: object) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, bytes) or isinstance(plain := plain_value(value), list | dict):
        raise WaznError(f"expected text, not a {type(value).__name__}")
    return "" if plain is None else str(plain)


def _checked(levels: Sequence[str]) -> tuple[str, ...]:
    names = (levels,) if isinstance(levels, str) else tuple(levels)
    if not names or not set(names) <= set(Terms._fields):
        raise WaznError(f"levels must be some of {', '.join(Terms._fields)}, not {names}")
    return names


def check_language(model: Model | None, lang: str | None) -> None:
    if model and lang is not None and {*lang.split(",")} != {*model.languages.split(",")}:
        raise WaznError(f"the model is for the language {model.languages!r}, not {lang!r}")


def refuse_two(route: str, lang: str | None, model: Model | None) -> None:
    if "," in (model.languages if model else lang or ""):
        raise WaznError(
            f"{route} cannot analyze two languages; the embedded engine and `wazn attach` can"
        )
