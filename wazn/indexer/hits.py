"""Search results: which words of a document matched, and the passage that shows them."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from wazn.analyzer.levels import Terms, pairs
from wazn.analyzer.model import Model, vocabulary_of
from wazn.expansion.plan import Plan
from wazn.indexer.document import Document

_SNIPPET_LENGTH = 220
_LEAD_IN = 40
_SHOWN_LEVELS = ("word", "stem", "root", "related")


class Highlight(NamedTuple):
    """A word of the document that a query word matched. Offsets are into the original."""

    start: int
    end: int
    text: str
    level: str
    query_word: str


class Matcher:
    """Finds a plan's matches in a text, each at the most exact level that applies."""

    def __init__(self, model: Model, plan: Plan) -> None:
        self._vocabulary = vocabulary_of(model)
        self._phrases = plan.phrases
        self._wanted: dict[str, dict[str, str]] = defaultdict(dict)
        for word in plan.words:
            for clause in word.clauses:
                if clause.matches:
                    self._wanted[clause.level].setdefault(clause.term, word.text)

    def highlights(self, text: str) -> list[Highlight]:
        spans = list(self._vocabulary.script.spans(text))
        terms = [self._vocabulary.terms[spelling] for _, _, spelling in spans]
        found = dict(self._in_compounds(terms)) if self._wanted["pair"] else {}
        found |= {n: match for n, own in enumerate(terms) if (match := self._match(own))}
        found |= dict(self._in_phrases(terms))
        return [
            Highlight(spans[n][0], spans[n][1], text[spans[n][0] : spans[n][1]], *found[n])
            for n in sorted(found)
        ]

    def _match(self, terms: Terms) -> tuple[str, str] | None:
        held = [terms.word], [terms.stem], terms.root.split(), [terms.stem]
        for level, own in zip(_SHOWN_LEVELS, held, strict=True):
            for term in own:
                if term in self._wanted[level]:
                    return level, self._wanted[level][term]
        return None

    def _in_compounds(self, terms: Sequence[Terms]) -> Iterator[tuple[int, tuple[str, str]]]:
        """Find a query's compound where the document writes its parts apart."""
        roots = [(n, root) for n, own in enumerate(terms) for root in own.root.split()]
        for at, pair in enumerate(pairs([root for _, root in roots])):
            if pair in self._wanted["pair"]:
                for number, _ in roots[at : at + 2]:
                    yield number, ("root", self._wanted["pair"][pair])

    def _in_phrases(self, terms: Sequence[Terms]) -> Iterator[tuple[int, tuple[str, str]]]:
        for phrase in self._phrases:
            for level, wanted in reversed(phrase.terms.items()):
                held = tuple(getattr(own, level) for own in terms)
                for start in range(len(held)):
                    if held[start] == wanted[0] and held[start : start + len(wanted)] == wanted:
                        for number in range(start, start + len(wanted)):
                            yield number, (level, phrase.text)


class Hit:
    """One document found. Its snippet and highlights are worked out when first asked for."""

    def __init__(
        self, document: Document, score: float, highlight: Callable[[str], list[Highlight]]
    ) -> None:
        self.id: str = document.id
        self.score: float = score
        self.title: str = document.title
        self.text: str = document.text
        self.fields: Mapping[str, Any] = document.fields
        """The document's other columns."""
        self._highlight = highlight

    def __repr__(self) -> str:
        return f"Hit(id={self.id!r}, score={self.score:.3f}, title={self.title!r})"

    @cached_property
    def matches(self) -> list[Highlight]:
        """Every match in `text`."""
        return self._highlight(self.text)

    @cached_property
    def title_highlights(self) -> list[Highlight]:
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
    query: str
    total: int
    """How many documents match, of which `hits` are the best."""
    hits: list[Hit]

    def __iter__(self) -> Iterator[Hit]:
        return iter(self.hits)


def results_of(
    model: Model, plan: Plan, total: int, found: Iterable[tuple[float, Document]]
) -> Results:
    highlight = Matcher(model, plan).highlights
    return Results(plan.query, total, [Hit(own, score, highlight) for score, own in found])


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
