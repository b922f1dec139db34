"""Which words of a document a plan matches."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from wazn.analyzer.levels import Memo, Terms
from wazn.analyzer.model import Model, runs_in
from wazn.analyzer.vocabulary import Vocabulary
from wazn.query.plan import MATCH_LEVELS, Plan, phrases_of, rows_of

_CHUNKS_CACHED = 100_000
"""This many chunks cover most of any running text, in about 50 MB."""


class Highlight(NamedTuple):
    """A word of a document that a query word matched.

    Attributes:
        start: Where the word starts in the title or the text, in characters.
        end: Where it ends.
        text: The word as the document writes it.
        level: The most exact level at which it matched: `word`, `stem`, `related` or `root`.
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


class _Chunk(NamedTuple):
    """What stands between two spaces: its tokens with their offsets, and all their terms."""

    tokens: tuple[tuple[int, int, Terms], ...]
    terms: tuple[str, ...]


def _chunk_memo(vocabulary: Vocabulary) -> Memo[_Chunk]:
    def chunk(piece: str) -> _Chunk:
        tokens = tuple(
            (a, b, vocabulary.terms[word]) for a, b, word in vocabulary.script.spans(piece)
        )
        return _Chunk(
            tokens, tuple({x for *_, t in tokens for x in (t.word, t.stem, *t.root.split())})
        )

    return Memo(chunk, _CHUNKS_CACHED)


def highlighter(model: Model, plan: Plan) -> Callable[[str], list[Highlight]]:
    matchers = {part: Matcher(part, plan) for part in model.parts}
    return lambda text: [
        found._replace(start=found.start + at, end=found.end + at) if at else found
        for part, at, lines in runs_in(model, text)
        for found in matchers[part].highlights(lines)
    ]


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
        self._chunks = model.vocabulary.shared(_chunk_memo)
        self._any_level = {term for terms in self._wanted.values() for term in terms}
        self._any_level |= {row[0] for phrase in self._phrases for _, row, _ in rows_of(phrase)}

    def highlights(self, text: str) -> list[Highlight]:
        attached, chunks = self._vocabulary.script.attach(text), self._chunks
        pieces = attached.split()
        wanted = {
            piece for piece in set(pieces) if not self._any_level.isdisjoint(chunks[piece].terms)
        }
        tokens, at = [], 0
        for piece in pieces if wanted else ():
            at = attached.index(piece, at)
            if self._phrases or piece in wanted:  # A phrase needs the words between too.
                tokens += [
                    (at + start, at + end, word) for start, end, word in chunks[piece].tokens
                ]
            at += len(piece)
        terms = [word for _, _, word in tokens]
        found = {n: match for n, word in enumerate(terms) if (match := self._match(word))}
        found |= dict(self._in_phrases(terms))
        return [
            Highlight(tokens[n][0], tokens[n][1], text[tokens[n][0] : tokens[n][1]], *found[n])
            for n in sorted(found)
        ]

    def _match(self, terms: Terms) -> tuple[str, str] | None:
        held = [terms.word], [terms.stem], [terms.stem], terms.root.split()
        for level, candidates in zip(MATCH_LEVELS, held, strict=True):
            for term in candidates:
                if term in self._wanted[level]:
                    return level, self._wanted[level][term]
        return None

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
