"""Search results: which words of a document matched, and the passage that shows them."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

from wazn.analyzer.levels import Terms, pairs
from wazn.analyzer.model import Model
from wazn.query.plan import Plan, phrases_of, rows_of
from wazn.readers.document import Document

_SNIPPET_LENGTH = 220
"""Characters: two or three lines of a result page."""
_LEAD_IN = 40
"""Characters before the first match, so that it is read with a few words of context."""
_SHOWN_LEVELS = ("word", "stem", "root", "related")


class Highlight(NamedTuple):
    """A word of a document that a query word matched.

    Attributes:
        start: Where the word starts in the title or the text, in characters.
        end: Where it ends.
        text: The word as the document writes it.
        level: The most exact level at which it matched: `word`, `stem`, `root` or `related`.
        query_word: The query's word or phrase that matched it.

    Example:
        >>> index.search("سعر").hits[0].highlights[0].query_word
        'سعر'
    """

    start: int
    end: int
    text: str
    level: str
    query_word: str


class Matcher:
    """Finds a plan's matches in a text, each at the most exact level that applies."""

    def __init__(self, model: Model, plan: Plan) -> None:
        self._vocabulary = model.vocabulary
        self._phrases = phrases_of(plan)
        self._wanted: dict[str, dict[str, str]] = defaultdict(dict)
        for word in plan.words:
            for clause in word.clauses:
                if clause.matches:
                    self._wanted[clause.level].setdefault(clause.term, word.text)

    def highlights(self, text: str) -> list[Highlight]:
        spans = list(self._vocabulary.script.spans(text))
        terms = [self._vocabulary.terms[spelling] for _, _, spelling in spans]
        found = dict(self._in_compounds(terms)) if self._wanted["pair"] else {}
        found |= {
            n: match for n, word_terms in enumerate(terms) if (match := self._match(word_terms))
        }
        found |= dict(self._in_phrases(terms))
        return [
            Highlight(spans[n][0], spans[n][1], text[spans[n][0] : spans[n][1]], *found[n])
            for n in sorted(found)
        ]

    def _match(self, terms: Terms) -> tuple[str, str] | None:
        held = [terms.word], [terms.stem], terms.root.split(), [terms.stem]
        for level, candidates in zip(_SHOWN_LEVELS, held, strict=True):
            for term in candidates:
                if term in self._wanted[level]:
                    return level, self._wanted[level][term]
        return None

    def _in_compounds(self, terms: Sequence[Terms]) -> Iterator[tuple[int, tuple[str, str]]]:
        """Find a query's compound where the document writes its parts apart."""
        roots = [(n, root) for n, word in enumerate(terms) for root in word.root.split()]
        for at, pair in enumerate(pairs([root for _, root in roots])):
            if pair in self._wanted["pair"]:
                for number, _ in roots[at : at + 2]:
                    yield number, ("root", self._wanted["pair"][pair])

    def _in_phrases(self, terms: Sequence[Terms]) -> Iterator[tuple[int, tuple[str, str]]]:
        for phrase in self._phrases:
            for level, wanted, _ in reversed(rows_of(phrase)):
                held = [getattr(word, level) for word in terms]
                for start in (n for n, term in enumerate(held) if term == wanted[0]):
                    places = [start]
                    for number in range(
                        start + 1, min(start + len(wanted) + phrase.slop, len(held))
                    ):
                        if len(places) < len(wanted) and held[number] == wanted[len(places)]:
                            places.append(number)
                    if len(places) == len(wanted):
                        yield from ((number, (level, phrase.text)) for number in places)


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

    def __iter__(self) -> Iterator[Hit]:
        return iter(self.hits)


def _richest(matches: Sequence[Highlight]) -> Highlight | None:
    """Return the match that opens the passage with the most query words, most exactly matched."""

    def worth(first: int) -> int:
        exactness: dict[str, int] = {}
        for match in matches[first : first + _SNIPPET_LENGTH // 2]:
            if match.end > matches[first].start + _SNIPPET_LENGTH - _LEAD_IN:
                break
            points = 2 * len(_SHOWN_LEVELS) - _SHOWN_LEVELS.index(match.level)
            exactness[match.query_word] = max(points, exactness.get(match.query_word, 0))
        return sum(exactness.values())

    return matches[max(range(len(matches)), key=worth)] if matches else None
