"""The one record that every source of other spellings, scripts, corrections and synonyms yields.

A source knows nothing of clauses or of the other sources. `query.decision` weighs what they find.
"""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

RELATIVE, SPELLING, SCRIPT = "relative", "spelling", "script"
CORRECTION, SYNONYM = "correction", "synonym"
WORDS_CACHED = 10_000
"""The commonest query words, in a few tens of megabytes."""
SENTENCE = 5
"""A query of this many words gets fewer other spellings, as its other words find its documents."""


class TypedWord(NamedTuple):
    """A word of a query, outside quotes."""

    text: str
    spelling: str
    word: str
    """Its folded form."""
    gap: str
    """The text between it and the next such word."""
    is_unfinished: bool


class Alternative(NamedTuple):
    """Some words that could stand in the place of some of a query's."""

    words: tuple[str, ...]
    """Their spellings. There are none if the typed word may just be left out."""
    why: str
    cost: float = 0.0
    """How unlikely it is that they would be typed so, as the negative logarithm of a chance."""
    level: str = "stem"
    """They match as a `word`, in all the forms of their `stem`, or as the `start` of a word."""
    places: range = range(0)
    """The numbers of the typed words."""

    def at(self, first: int, count: int = 1) -> "Alternative":
        return Alternative(*self[:-1], range(first, first + count))


Source = Callable[[Sequence[TypedWord]], Iterable[Alternative]]
