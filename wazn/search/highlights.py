"""Which words of a document a plan matches."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from wazn.analyzer.levels import Memo, Terms
from wazn.analyzer.model import Model, runs_in
from wazn.analyzer.vocabulary import Vocabulary
from wazn.query.plan import MATCH_LEVELS, Plan, phrases_of, variants_of

_CHUNKS_CACHED = 150_000
"""This many chunks cover most of any running text, in about 30 MB."""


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


def _chunk_memo(vocabulary: Vocabulary) -> Memo[tuple[str, ...]]:
    """Remember the folded words, stems and roots of what stands between two spaces."""
    script, tables = vocabulary.script, vocabulary.tables

    def terms(chunk: str) -> tuple[str, ...]:
        found: tuple[str, ...] = ()
        for spelling in script.spellings(chunk):
            number = tables.words.find(spelling)
            lexeme = (
                vocabulary.analysis(spelling).lexeme if number is None else tables.lexeme(number)
            )
            found += script.fold(spelling), lexeme.stem, *(lexeme.family or "").split()
        return found

    return Memo(terms, _CHUNKS_CACHED)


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
        runs = [
            (terms, phrase.slop) for phrase in self._phrases for _, terms, _ in variants_of(phrase)
        ]
        self._firsts = {terms[0] for terms, _ in runs}
        self._reach = max((len(terms) + slop for terms, slop in runs), default=0)
        self._any_level |= self._firsts

    def highlights(self, text: str) -> list[Highlight]:
        """Only the chunks that may match are cut into tokens, and what a phrase may go on with."""
        script, chunks = self._vocabulary.script, self._chunks
        pieces = (attached := script.attach(text)).split()
        is_other = self._any_level.isdisjoint
        wanted = {piece for piece in set(pieces) if not is_other(chunks[piece])}
        tokens: list[tuple[int, int, Terms]] = []
        at = ahead = 0
        for piece in pieces if wanted else ():
            at = attached.index(piece, at)
            if ahead > 0 or piece in wanted:
                spans = [*script.spans(piece)]
                tokens += [(at + a, at + b, self._vocabulary.terms[word]) for a, b, word in spans]
                ahead = (
                    ahead - len(spans) if self._firsts.isdisjoint(chunks[piece]) else self._reach
                )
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
            for level, wanted, _ in reversed(variants_of(phrase)):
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
