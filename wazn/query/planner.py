"""From a query's text to its plan."""

from collections.abc import Callable, Container, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache, reduce
from itertools import takewhile
from weakref import ref

from wazn.analyzer.levels import pairs
from wazn.analyzer.model import Model, as_model, parts_for
from wazn.errors import WaznError, check_choice, check_range
from wazn.expansion.alternatives import CORRECTION, RELATIVE, Source, TypedWord
from wazn.expansion.collection import Collection
from wazn.expansion.numbers import Numerals
from wazn.expansion.related import STORED_NEIGHBOURS
from wazn.expansion.soundalikes import soundalikes_of
from wazn.expansion.spellings import Spellings
from wazn.expansion.synonyms import load_synonyms
from wazn.expansion.typos import Typos
from wazn.files import StrPath
from wazn.limits import MAX_QUERY_LENGTH, MAX_RELATED
from wazn.query.clauses import WordClauses
from wazn.query.decision import Verdict, decide
from wazn.query.merging import merged
from wazn.query.plan import (
    CLAUSE_BUDGET,
    DEFAULT_MATCH_LEVEL,
    MATCH_LEVELS,
    Clause,
    Phrase,
    Plan,
    Word,
    check_match,
    trimmed,
)
from wazn.query.syntax import Item, Span, parse, with_keys_joined, without_clitics
from wazn.query.weights import DEFAULT_PRESET, Weights, default_weights, preset_weights

_LINE = range(3, 17)
"""The words of a query that may be a remembered line, if at least half of them are stop words."""
_IN_ORDER = 0.5
"""What such a line counts in its order, beside one word."""
_NOT_MEANT = 0.01
"""The factor on the stem of a word that was surely mistyped, or that a synonym replaces."""
_MOST_GUESSED, _MOST_UNKNOWN, _OF_NONSENSE, _MOST_ANALYZED = 64, 8, 2, 32
"""Limits on the work for one query. Guesses are made for its first words, up to so many words that
the model lacks, or to fewer if it lacks more than the last figure. Beyond that, such a word is
searched only as it was typed."""
_OF_A_GUESS, _STARTS_CACHED = 60, 25
"""The words that a start stands for if it was not typed so, and the starts that are remembered."""


@dataclass(frozen=True)
class Typing:
    """How a query's text is read. `Index.search` describes the options."""

    correct: bool = True
    prefix: bool = False
    operators: bool = False
    synonyms: StrPath | None = None
    collection: Collection | None = None
    """The words of the index that is searched. By default they are the model's."""


def expand(
    model: Model | StrPath,
    query: str,
    *,
    preset: str = DEFAULT_PRESET,
    expand: int = STORED_NEIGHBOURS,
    match: str = "any",
    match_level: str | None = None,
    correct: bool = True,
    prefix: bool = False,
    operators: bool = False,
    synonyms: StrPath | None = None,
) -> Plan:
    """Turn a query into weighted terms, without searching.

    Args:
        model: The model that analyzes the query, or its path.
        query: Words, and phrases in double quotes.
        preset: Which levels to use: `exact`, `stem`, `morph` or `best`.
        expand: How many related stems to add for each word.
        match: How many of the words must match: `any`, `all`, or a share such as `75%`.
        match_level: The loosest level that lets a document in: `word`, `stem`, `related` or
            `root`. By default it is `related`.
        correct: As for `Index.search`, and so are `prefix`, `operators` and `synonyms`.

    Returns:
        The plan.

    Raises:
        WaznError: If an argument is out of range, or the query is over 10,000 characters long.

    Example:
        >>> plan = wazn.expand(model, "المعلمات", preset="morph", expand=0)
        >>> [(clause.level, clause.term) for clause in plan.words[0].clauses]
        [('word', 'المعلمات'), ('stem', 'معلم'), ('root', 'علم')]
    """
    model = as_model(model)
    typing = Typing(correct, prefix, operators, synonyms)

    def plan(part: Model, may_correct: bool) -> Plan:
        weights = preset_weights(preset, default_weights(part.lang))
        its_typing = replace(typing, correct=correct and may_correct)
        return plan_query(part, query, weights, expand, match, match_level, its_typing)

    return in_its_languages(model, query, plan)


def in_its_languages(model: Model, query: str, plan: Callable[[Model, bool], Plan]) -> Plan:
    """Plan a query in each language that it may be in. Only the likelier one corrects it."""
    first, *others = parts_for(model, query) if isinstance(query, str) else model.parts
    return reduce(merged, (plan(other, False) for other in others), plan(first, True))


def plan_query(
    model: Model,
    query: str,
    weights: Weights,
    expand: int = STORED_NEIGHBOURS,
    match: str = "any",
    match_level: str | None = None,
    typing: Typing | None = None,
) -> Plan:
    check_range("expand", expand, 0, MAX_RELATED)
    check_match(match)
    check_choice("match_level", level := match_level or DEFAULT_MATCH_LEVEL, MATCH_LEVELS)
    if not isinstance(query, str):
        raise WaznError(f"the query must be text, not {query!r}")
    if len(query) > MAX_QUERY_LENGTH:
        raise WaznError(f"the query is over {MAX_QUERY_LENGTH:,} characters long")
    with model.vocabulary.tables.container.reading():
        typing = typing or Typing()
        collection = typing.collection or model.vocabulary.shared(Collection)
        planner = collection.shared(
            (_Planner, ref(model), expand, level, *weights.items()),
            lambda: _Planner(model, collection, weights, expand, level),
        )
        return planner.plan(query, match, typing)


@dataclass
class _QueryWord:
    """One word of the query while its clauses are gathered."""

    span: Span
    item: Item
    either: int | None
    clauses: list[Clause]
    roots: list[tuple[list[str], float]]
    """The roots of the word and of its alternatives, each with a factor."""
    phrases: list[Phrase] = field(default_factory=list)

    @property
    def lets_in(self) -> bool:
        return bool(self.phrases) or any(clause.matches for clause in self.clauses)

    def only_rank(self) -> None:
        """No hit then needs to have the word."""
        self.clauses = [clause._replace(matches=False) for clause in self.clauses]
        self.phrases.clear()


class _Planner:
    def __init__(
        self, model: Model, collection: Collection, weights: Weights, expand: int, match_level: str
    ) -> None:
        self._model, self._vocabulary, self._weights = ref(model), model.vocabulary, dict(weights)
        self._collection, self._terms = collection, model.vocabulary.terms
        # These outlive a change of the index, as they depend on the model alone.
        self._clauses = model.vocabulary.shared(Collection).shared(
            (WordClauses, expand, match_level, *weights.items()),
            lambda: WordClauses(model.vocabulary, weights, expand, match_level),
        )
        self._of_start = lru_cache(_STARTS_CACHED)(self._clauses.of_start)
        self._spellings, self._typos = Spellings(collection), Typos(collection)
        self._numbers = Numerals(collection)
        # A user who asks for the very word gets no other spelling of it.
        self._is_exact = match_level == "word" or not weights.get("stem")

    def plan(self, query: str, match: str, typing: Typing) -> Plan:
        script, corrects = self._vocabulary.script, typing.correct and self._weights.get("stem")
        items = parse(script, query, operators=typing.operators, prefix=typing.prefix)
        items = without_clitics(items, query, self._collection.habits)
        if corrects:
            items = with_keys_joined(items, query, self._typos.in_own_layout, prefix=typing.prefix)
        wanted = [item for item in items if not item.is_excluded]
        find, spans = self._vocabulary.tables.words.find, [s for x in wanted for s in x.spans]
        unknown = [*dict.fromkeys(s.spelling for s in spans if find(s.spelling) is None)]
        words, phrases = self._query_words(wanted, {*unknown[_MOST_ANALYZED:]})
        free = [word for word in words if word.item.phrase is None]
        dear = {*unknown[_OF_NONSENSE if unknown[_MOST_ANALYZED:] else _MOST_UNKNOWN :]}
        first = sum(
            1 for _ in takewhile(lambda word: word.span.spelling not in dear, free[:_MOST_GUESSED])
        )
        typed = [*self._typed(free, query)]

        sources: list[Source] = [self._typos] if corrects else []
        if not self._is_exact:
            sources += self._spellings, self._numbers, soundalikes_of(self._collection)
        guessed = typed if first == len(free) else [*self._typed(free[:first], query)]
        found = [one for source in sources for one in source(guessed)]
        if typing.synonyms and (model := self._model()):
            found += load_synonyms(model, typing.synonyms)(typed)
        verdicts = decide(typed, found, self._collection)
        for verdict in (verdict for verdict in verdicts if verdict.replaces):
            for at in verdict.alternative.places:
                self._demote(free[at], verdict.alternative.why)
        told, offers = list[tuple[str, str, str]](), list[tuple[str, str]]()
        for verdict in verdicts:
            others, why, _, _, places = verdict.alternative
            text = query[free[places[0]].span.start : free[places[-1]].span.end]
            if not verdict.factor:
                offers += [(text, " ".join(others))] * bool(others)
            elif self._add(verdict, [free[at] for at in places]):
                told.append((text, " ".join(others), why))
        for verdict in (verdict for verdict in verdicts if not verdict.alternative.words):
            free[verdict.alternative.places[0]].only_rank()
        told += self._relatives(words, query)

        self._add_line(words)
        self._add_pairs(words)
        planned = (
            Word(query[word.span.start : word.span.end], weighty, tuple(word.phrases), word.either)
            for word in words
            if (weighty := tuple(clause for clause in word.clauses if clause.weight > 0))
        )
        plan = Plan(
            query,
            match,
            tuple(planned),
            tuple(phrases),
            tuple(self._excluded(item, query) for item in items if item.is_excluded),
            tuple(dict.fromkeys((text, meant) for text, meant, why in told if why == CORRECTION)),
            tuple(offers),
            tuple(dict.fromkeys(told)),
        )
        return trimmed(plan, CLAUSE_BUDGET)

    def _query_words(
        self, items: Sequence[Item], as_typed: Container[str]
    ) -> tuple[list[_QueryWord], list[Phrase]]:
        spans = (span for item in items for span in item.spans)
        only_stop_words = not any(self._terms[span.spelling].stem for span in spans)
        words, phrases, group = [], [], 0
        for number, item in enumerate(items):
            group = group if item.follows_or else number
            is_joined = item.follows_or or any(n.follows_or for n in items[number + 1 : number + 2])
            either = group if is_joined else None
            if item.phrase is not None:
                phrases.append(replace(self._phrase(item), either=either))
            for span in item.spans:
                if span.spelling in as_typed and not item.is_unfinished:
                    word = self._vocabulary.script.fold(span.spelling)
                    clauses, roots = self._clauses.of_stem(word, "", 1), []
                else:
                    roots = [(self._terms[span.spelling].root.split(), 1.0)]
                    clauses = (
                        self._of_unfinished(span.spelling)
                        if item.is_unfinished
                        else list(self._clauses.of_word(span.spelling, only_stop_words))
                    )
                words.append(_QueryWord(span, item, either, clauses, roots))
                if item.phrase is not None:
                    words[-1].only_rank()
        return words, phrases

    def _of_unfinished(self, spelling: str) -> list[Clause]:
        """A start that is a word already finds all that the word does."""
        clauses = self._of_start(spelling, self._collection, None)
        is_word = self._collection.frequency(self._terms[spelling].word)
        whole = self._clauses.of_word(spelling, False) if is_word else ()
        known = {(clause.field, clause.term) for clause in clauses}
        return clauses + [c for c in whole if c.matches and (c.field, c.term) not in known]

    def _typed(self, words: Sequence[_QueryWord], query: str) -> Iterator[TypedWord]:
        for word, following in zip(words, [*words[1:], None], strict=False):
            start, end, spelling = word.span
            gap = query[end : following.span.start] if following else "\n"
            folded = self._vocabulary.script.fold(spelling)
            yield TypedWord(query[start:end], spelling, folded, gap, word.item.is_unfinished)

    def _demote(self, word: _QueryWord, why: str) -> None:
        """Nothing loose is looked for under a word that was not meant."""
        terms, learned = self._terms[word.span.spelling], self._collection.learned
        word.clauses = self._clauses.of_stem(terms.word, terms.stem, _NOT_MEANT)
        # A stem that the model lacks can only find forms that were written since it was learned.
        is_new = self._vocabulary.script.owns(terms.word) and not learned.stem_freq(terms.stem)
        if why != CORRECTION or not is_new:
            word.only_rank()

    def _add(self, verdict: Verdict, words: Sequence[_QueryWord]) -> bool:
        """Give some words an alternative's clauses. Say whether it may let in new documents."""
        (others, why, _, level, _), factor, lets_in, replaces = verdict
        of, terms = self._clauses, [self._terms[other] for other in others]
        clauses, phrases = list[Clause](), list[Phrase]()
        if level == "start":
            clauses += self._of_start(others[0], self._collection, _OF_A_GUESS)
        elif replaces and why == CORRECTION:
            is_stop = not any(term.stem for term in terms)
            clauses += (clause for other in others for clause in of.of_word(other, is_stop))
        elif len(others) == 1:
            clauses += of.of_spelling(others[0], by_stem=level == "stem")
        if lets_in and others[1:]:
            phrases.append(of.as_one_word(others, factor, by_stem=level == "stem"))
        # A stop word must not become a word that every hit needs.
        for word in [w for w in words if self._terms[w.span.spelling].stem] or words:
            word.clauses += (
                Clause(*c[:2], c.weight * factor, c.matches and lets_in) for c in clauses
            )
            word.phrases += phrases
            if len(words) == 1 and level == "stem":
                word.roots.append((" ".join(term.root for term in terms).split(), factor))
        is_new = [term.word for term in terms] != [self._terms[w.span.spelling].word for w in words]
        return lets_in and is_new and bool(clauses or phrases)

    def _relatives(self, words: Sequence[_QueryWord], query: str) -> Iterator[tuple[str, str, str]]:
        tables = self._vocabulary.tables
        for word in words:
            for level, stem, _, matches in word.clauses:
                if matches and level == "related":
                    shown = tables.words[tables.commonest_word(stem)]
                    yield query[word.span.start : word.span.end], shown, RELATIVE

    def _phrase(self, item: Item) -> Phrase:
        phrase = self._clauses.phrase(item.phrase or "", [span.spelling for span in item.spans])
        variants = () if self._is_exact else self._spellings.of_phrase(phrase.terms["word"])
        return replace(phrase, variants=variants, slop=item.slop)

    def _add_line(self, words: Sequence[_QueryWord]) -> None:
        """Stop words are not indexed in pairs, so a query mostly of them is also a phrase."""
        if len(words) not in _LINE or not self._weights.get("pair"):
            return
        spellings = [word.span.spelling for word in words]
        if 2 * [self._terms[spelling].stem for spelling in spellings].count("") < len(words):
            return
        half = (len(words) + 1) // 2
        halves = [slice(half), slice(-half, None)] if half >= _LINE[0] else []
        for part in (slice(None), *halves):
            # Behind a word that lets a document in anyway, the phrase changes only the order.
            leading = next((word for word in words[part] if word.lets_in), None)
            items = (word.item for word in words[part])
            if leading and all(item.phrase is None and not item.is_unfinished for item in items):
                line = self._clauses.as_one_word(spellings[part], _IN_ORDER, by_stem=False)
                leading.phrases.append(line)

    def _add_pairs(self, words: Sequence[_QueryWord]) -> None:
        """A pair with a correction lets the neighbouring words choose among the candidates."""
        previous: list[tuple[list[str], float]] = [([], 1.0)]
        weight = self._weights.get("pair", 0)
        for word in words:
            if rooted := [(roots, factor) for roots, factor in word.roots if roots]:
                word.clauses += (
                    Clause("pair", pair, weight * factor * earlier_factor, False)
                    for earlier, earlier_factor in previous
                    for roots, factor in rooted
                    for pair in pairs(earlier[-1:] + roots)
                )
                previous = rooted

    def _excluded(self, item: Item, query: str) -> Word:
        text, spelling = query[item.start : item.end], item.spans[0].spelling
        if item.phrase is not None:
            return Word(text, (), (replace(self._phrase(item), variants=()),))
        terms = self._terms[spelling]
        clauses = (
            self._of_start(spelling, self._collection, None)
            if item.is_unfinished
            else self._clauses.of_stem(terms.word, terms.stem, 1)
        )
        return Word(text, tuple(c for c in clauses if c.matches and c.weight))
