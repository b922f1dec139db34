"""A word's related words: its close relatives, which let documents in, and those that only rank."""

from typing import NamedTuple

from wazn.analyzer.container import MALFORMED
from wazn.analyzer.grammar import Lexeme
from wazn.analyzer.model import Model, as_model, parts_for
from wazn.analyzer.vocabulary import Vocabulary
from wazn.errors import WaznError, check_range
from wazn.expansion.aligned import aligned_stems
from wazn.expansion.relatives import CLOSE, OF_A_FAMILY, Relatives
from wazn.expansion.vetoes import Vetoes
from wazn.files import StrPath
from wazn.limits import MAX_RELATED

STORED_NEIGHBOURS = 10
"""More gain nothing in the sweep that `wazn eval` prints."""
_LEAST_FREQ, _LARGE_COLLECTION = 3, 200_000
"""In so many running words, what is written less often is mostly a slip, and is not shown."""
_ALIGNED_PER_SHOWN = 4
"""Aligned stems that are looked through for each one that is shown."""


class Related(NamedTuple):
    """A stem that is related to a word.

    Attributes:
        word: A stem of the collection, as the index holds it.
        score: How related it is. A higher score is closer.
        display: The stem's commonest form as the collection writes it. Show this one to people.
        matches: Whether a search for the word lets in the documents that have this stem.

    Example:
        >>> found = wazn.related(model, "ارتفع")[0]
        >>> found.word, found.matches
        ('ارتفاع', True)
    """

    word: str
    score: float
    display: str
    matches: bool


def related(model: Model | StrPath, word: str, k: int = 10) -> list[Related]:
    """List the collection's stems that are most related to a word.

    Args:
        model: The model, or its path.
        word: One word, in any inflected form.
        k: How many stems to list.

    Returns:
        The stems that let documents in, and then those that only rank. A stop word has none.
        In a large collection, the latter leave out what is hardly ever written.

    Raises:
        WaznError: If `word` is several words, or `k` is out of range.

    Example:
        >>> [found.word for found in wazn.related(model, "كتاب", 3)]
        ['كتب', 'مكتب', 'كاتب']
    """
    check_range("k", k, 1, MAX_RELATED)
    parts = parts_for(as_model(model), str(word))
    return next(filter(None, (_of_word(part.vocabulary, word, k) for part in parts)), [])


def _of_word(vocabulary: Vocabulary, word: str, k: int) -> list[Related]:
    script = vocabulary.script
    spellings = script.spellings(script.attach(word))
    if len(spellings) > 1:
        raise WaznError(f"{word!r} is {len(spellings)} words; give one at a time")
    try:
        lexemes = (vocabulary.analysis(spelling).lexeme for spelling in spellings)
        return [one for x in lexemes if not x.stop for one in _related(vocabulary, x, k)][:k]
    except MALFORMED as error:
        raise vocabulary.tables.container.malformed(error) from error


def close_relatives(vocabulary: Vocabulary, lexeme: Lexeme) -> dict[str, float]:
    """Return the stems that let documents in for this one, the closest first."""
    stem, vetoes = lexeme.stem, vocabulary.shared(Vetoes)
    return {
        other: score
        for other, score in vocabulary.shared(Relatives).of(lexeme, CLOSE).items()
        if not vetoes.forbid(stem, other) and other not in vetoes.kept
        if _may_show(vocabulary, other)
    }


def _may_show(vocabulary: Vocabulary, stem: str) -> bool:
    tables = vocabulary.tables
    return not vocabulary.is_public or vocabulary.may_show(
        tables.words[tables.commonest_word(stem)]
    )


def _related(vocabulary: Vocabulary, lexeme: Lexeme, k: int) -> list[Related]:
    tables, close = vocabulary.tables, close_relatives(vocabulary, lexeme)
    if aligned := aligned_stems(vocabulary):
        scores = {one.stem: one.score for one in aligned.of(lexeme, _ALIGNED_PER_SHOWN * k)}
    else:
        family = (tables.analysis(word).lexeme.stem for word in tables.words_of_family(lexeme))
        scores = dict.fromkeys(family, OF_A_FAMILY)
        scores |= vocabulary.shared(Relatives).of(lexeme)
        scores.pop(lexeme.stem, None)

    def is_shown(stem: str) -> bool:
        """Where roots are known, a word that only looks alike is no relative."""
        if stem in close or vocabulary.meta["tokens"] < _LARGE_COLLECTION:
            return True
        other = tables.analysis(word := tables.commonest_word(stem)).lexeme
        has_its_root = other.root == lexeme.root and not other.doubtful
        return tables.count(word) >= _LEAST_FREQ and (has_its_root or not lexeme.root)

    scores, forbid = close | scores, vocabulary.shared(Vetoes).forbid
    return [
        Related(stem, scores[stem], tables.words[tables.commonest_word(stem)], stem in close)
        for stem in sorted(scores, key=lambda stem: (stem not in close, -scores[stem]))
        if not forbid(lexeme.stem, stem) and is_shown(stem) and _may_show(vocabulary, stem)
    ]
