"""Search results: each document with the passage that shows its matches."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from wazn.query.plan import MATCH_LEVELS
from wazn.readers.records import Document
from wazn.search.highlights import Highlight

_SNIPPET_LENGTH = 220
"""Characters: two or three lines of a result page."""
_LEAD_IN = 40
"""Characters before the first match, so that it is read with a few words of context."""


class Hit:
    """One document that a search found. Its snippet is worked out when first asked for.

    Attributes:
        id: The document's id.
        score: How well it matches. Scores compare only within one search.
        title: Its title, or an empty string.
        text: Its text fields, with a line break between them.
        fields: Its other fields, as JSON values.

    Example:
        >>> hit = index.search("أسعار النفط").hits[0]
        >>> hit.id, hit.title, hit.fields["section"]
        ('ar-1', 'ارتفاع أسعار النفط', 'اقتصاد')
    """

    def __init__(
        self, document: Document, score: float, highlight: Callable[[str], list[Highlight]]
    ) -> None:
        self.id: str = document.id
        self.score: float = score
        self.title: str = document.title
        self.text: str = document.text
        self.fields: Mapping[str, Any] = document.fields
        self._highlight = highlight

    def __getstate__(self) -> dict[str, Any]:
        """The matches are pickled in place of the whole model that finds them."""
        found = {"matches": self.matches, "title_highlights": self.title_highlights}
        return {**vars(self), **found, "_highlight": None}

    def __repr__(self) -> str:
        return f"Hit(id={self.id!r}, score={self.score:.3f}, title={self.title!r})"

    @cached_property
    def matches(self) -> list[Highlight]:
        """Every match in `text`."""
        return self._highlight(self.text)

    @cached_property
    def title_highlights(self) -> list[Highlight]:
        """Every match in `title`."""
        return self._highlight(self.title)

    @property
    def highlights(self) -> list[Highlight]:
        """The matches that the snippet shows. Their offsets are into `text`."""
        start, end = self._window
        return [match for match in self.matches if start <= match.start and match.end <= end]

    @property
    def snippet(self) -> str:
        """The part of `text`, from `snippet_start` on, that matches the query best."""
        return self.text[slice(*self._window)]

    @property
    def snippet_start(self) -> int:
        """Where the snippet starts in `text`."""
        return self._window[0]

    @cached_property
    def _window(self) -> tuple[int, int]:
        text = self.text
        if len(text) <= _SNIPPET_LENGTH:
            return 0, len(text)
        anchor = _richest(self.matches)
        start = max(0, min(anchor.start - _LEAD_IN, len(text) - _SNIPPET_LENGTH)) if anchor else 0
        end = max(start + _SNIPPET_LENGTH, anchor.end if anchor else 0)
        while anchor and 0 < start < anchor.start and not text[start - 1].isspace():
            start += 1
        cut = max(text.rfind(space, anchor.end if anchor else 1, end + 1) for space in " \n")
        return start, cut if cut > 0 and end < len(text) else min(end, len(text))


@dataclass(frozen=True)
class Results:
    """The answer to a search. Iterating over it gives the hits.

    Attributes:
        query: The text that was searched for.
        total: How many documents match in all.
        hits: The page of them that was asked for.
        facets: For each field asked for, how many matching documents have each value.
        corrections: What was typed and what was searched for as well, for each corrected word.
        did_you_mean: The same for a word that the collection has. Its correction was not searched.
        expansions: What was typed, what was searched for as well, and why: as a `relative`, a
            `spelling`, the other `script`, a `correction` or a `synonym`. No other word let a
            document in, but for the forms of the typed ones.

    Example:
        >>> found = index.search("النفط", k=2, facet="section")
        >>> found.total, len(found.hits), found.facets
        (4, 2, {'section': {'اقتصاد': 3, 'علوم': 1}})
    """

    query: str
    total: int
    hits: list[Hit]
    facets: Mapping[str, Mapping[str | float, int]] = field(default_factory=dict)
    corrections: Sequence[tuple[str, str]] = ()
    did_you_mean: Sequence[tuple[str, str]] = ()
    expansions: Sequence[tuple[str, str, str]] = ()

    def __iter__(self) -> Iterator[Hit]:
        return iter(self.hits)


def _richest(matches: Sequence[Highlight]) -> Highlight | None:
    """Return the match that opens the passage with the most query words, most exactly matched."""

    def worth(first: int) -> int:
        exactness: dict[str, int] = {}
        for match in matches[first : first + _SNIPPET_LENGTH // 2]:
            if match.end > matches[first].start + _SNIPPET_LENGTH - _LEAD_IN:
                break
            points = 2 * len(MATCH_LEVELS) - MATCH_LEVELS.index(match.level)
            exactness[match.query_word] = max(points, exactness.get(match.query_word, 0))
        return sum(exactness.values())

    return matches[max(range(len(matches)), key=worth)] if matches else None
