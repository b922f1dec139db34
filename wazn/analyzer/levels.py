"""The terms that a word contributes to each level of an index."""

from collections.abc import Callable, Mapping, Sequence, Set
from itertools import pairwise
from typing import NamedTuple, TypeVar

from wazn.analyzer.grammar import Lexeme
from wazn.analyzer.text import HALF_SPACE

EDGE = "_"
GRAM_SIZE = 3
"""Of the baselines in docs/figures.md, 3-grams rank best."""
_CACHE_SIZE = 1_000_000
"""As many words as a model stores by default."""
_Value = TypeVar("_Value")
Transliteration = Mapping[int, int]
"""The code points that an engine stores in place of others, as `str.translate` takes them."""


class Terms(NamedTuple):
    """One word's terms at each level, space-separated. A level may have none."""

    word: str
    spelling: str
    """Only where folding changed a letter, so that the exact spelling can rank first."""
    stem: str
    root: str
    """A word without a root stands in with its family or its stem, to weigh as much as others."""
    gram: str


LEVELS = (*Terms._fields, "pair")
PHRASE_LEVELS = ("word", "stem")
"""The levels that an engine must keep positions for."""


def terms_of(spelling: str, folded: str, lexeme: Lexeme, common_grams: Set[str]) -> Terms:
    letters = spelling.replace(HALF_SPACE, "")
    exact = letters if letters != folded else ""
    if lexeme.stop:
        return Terms(folded, exact, "", "", "")
    telling = " ".join([gram for gram in grams(folded) if gram not in common_grams])
    return Terms(folded, exact, *stem_and_root(lexeme), telling)


def stem_and_root(lexeme: Lexeme) -> tuple[str, str]:
    return ("", "") if lexeme.stop else (lexeme.stem, lexeme.family or lexeme.stem)


def grams(word: str, size: int = GRAM_SIZE) -> list[str]:
    marked = EDGE + word + EDGE
    return [marked[at : at + size] for at in range(max(1, len(marked) - size + 1))]


def pairs(roots: Sequence[str]) -> list[str]:
    """Join neighbouring roots, in an order that does not depend on theirs."""
    return [f"{a}{EDGE}{b}" if a < b else f"{b}{EDGE}{a}" for a, b in pairwise(roots)]


def reversed_pair(pair: str) -> str:
    return EDGE.join(reversed(pair.split(EDGE)))


class Memo(dict[str, _Value]):
    """A bounded cache whose hits cost one dictionary lookup and no Python call."""

    def __init__(self, compute: Callable[[str], _Value], size: int = _CACHE_SIZE) -> None:
        self._compute, self._size = compute, size

    def __missing__(self, key: str) -> _Value:
        if len(self) >= self._size:
            self.clear()
        value = self[key] = self._compute(key)
        return value
