"""From a query's text to its plan."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from itertools import pairwise
from weakref import ref

from wazn.analyzer.levels import pairs
from wazn.analyzer.model import Model, as_model, parts_for
from wazn.analyzer.text import is_latin
from wazn.errors import WaznError, check_choice, check_range
from wazn.expansion.related import STORED_NEIGHBOURS
from wazn.files import StrPath
from wazn.limits import MAX_QUERY_LENGTH, MAX_RELATED
from wazn.query.clauses import MISTYPED, SENTENCE, QueryWord, WordClauses, add_stand_in
from wazn.query.collection import Collection
from wazn.query.completions import Completions
from wazn.query.merging import merged
from wazn.query.other_script import ScriptClauses
from wazn.query.plan import (
    CLAUSE_BUDGET,
    MATCH_LEVELS,
    MATCH_MODES,
    Clause,
    Phrase,
    Plan,
    Word,
    trimmed,
)
from wazn.query.synonyms import Synonyms, load_synonyms
from wazn.query.syntax import Item, Span, parse, without_clitics
from wazn.query.typos import Typo, Typos
from wazn.query.variants import VariantClauses
from wazn.query.weights import DEFAULT_PRESET, Weights, default_weights, preset_weights

_LINE = range(3, 17)
"""The words of a query that may be a remembered line, if at least half of them are stop words."""
_IN_ORDER = 0.5
"""What such a line counts in its order, beside one word."""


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
        match: Whether `any` or `all` of the words must match.
        match_level: The loosest level that lets a document in: `word`, `stem` or `root`.
            By default it is the preset's loosest.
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
    check_choice("match", match, MATCH_MODES)
    check_choice("match_level", match_level or "root", MATCH_LEVELS)
    if not isinstance(query, str):
        raise WaznError(f"the query must be text, not {query!r}")
    if len(query) > MAX_QUERY_LENGTH:
        raise WaznError(f"the query is over {MAX_QUERY_LENGTH:,} characters long")
    with model.vocabulary.tables.container.reading():
        typing, level = typing or Typing(), match_level or "root"
        collection = typing.collection or model.vocabulary.shared(Collection)
        planner = collection.shared(
            (_Planner, ref(model), expand, level, *weights.items()),
            lambda: _Planner(model, collection, weights, expand, level),
        )
        return planner.plan(query, match, typing)


class _Planner:
    def __init__(
        self, model: Model, collection: Collection, weights: Weights, expand: int, match_level: str
    ) -> None:
        self._model, self._vocabulary, self._weights = ref(model), model.vocabulary, dict(weights)
        self._collection = collection
        # These outlive a change of the index, as they depend on the model alone.
        self._clauses = model.vocabulary.shared(Collection).shared(
            (WordClauses, expand, match_level, *weights.items()),
            lambda: WordClauses(model, weights, expand, match_level),
        )
        # A user who asks for the very word gets no other spelling of it.
        self._is_exact = match_level == "word" or not weights.get("stem")
        self._variants = VariantClauses(self._clauses, collection)
        self._completions = Completions(self._clauses, collection, is_exact=self._is_exact)
        self._scripts = ScriptClauses(self._clauses, self._completions, collection)
        self._typos = Typos(self._clauses, self._completions, collection)

    def plan(self, query: str, match: str, typing: Typing) -> Plan:
        items = parse(
            self._vocabulary.script, query, operators=typing.operators, prefix=typing.prefix
        )
        items = without_clitics(items, query, self._collection.habits)
        wanted = [item for item in items if not item.is_excluded]
        typos = self._typos.found_in(wanted) if typing.correct else {}
        if typos and not self._is_exact:
            typos = dict(self._beside_spellings(typos, wanted, query))
        words, phrases = self._query_words(wanted, typos)
        corrections, offers = list[tuple[str, str]](), list[tuple[str, str]]()
        for word in words if typos else ():
            if typo := typos.get(word.span):
                self._typos.add_corrections(word, typo)
                typed = query[word.span.start : word.span.end]
                meant = " ".join(typo.corrections[0].spellings)
                if typo.is_told:
                    (corrections if typo.is_searched else offers).append((typed, meant))
        if typing.correct:
            corrections += self._typos.mend_layout(words, query, is_unfinished=typing.prefix)
        if not self._is_exact:
            self._variants.join_neighbours(words, query)
            self._completions.mend_space(words, query)
            self._scripts.add_spellings(words, query, typos)
        self._add_line(words)
        if typing.synonyms and (model := self._model()):
            self._add_synonyms(words, load_synonyms(model, typing.synonyms))
        self._add_pairs(words)
        planned = (
            Word(
                query[word.span.start : word.span.end],
                weighty,
                tuple(word.phrases),
                word.either,
            )
            for word in words
            if (weighty := tuple(clause for clause in word.clauses if clause.weight > 0))
        )
        excluded = [self._excluded(item, query) for item in items if item.is_excluded]
        plan = Plan(
            query,
            match,
            tuple(planned),
            tuple(phrases),
            tuple(excluded),
            tuple(corrections),
            tuple(offers),
        )
        return trimmed(plan, CLAUSE_BUDGET)

    def _query_words(
        self, items: Sequence[Item], typos: Mapping[Span, Typo]
    ) -> tuple[list[QueryWord], list[Phrase]]:
        terms = self._vocabulary.terms
        only_stop_words = not any(
            terms[span.spelling].stem for item in items for span in item.spans
        )
        words, phrases, group = [], [], 0
        for number, item in enumerate(items):
            group = group if item.follows_or else number
            is_joined = item.follows_or or any(n.follows_or for n in items[number + 1 : number + 2])
            either = group if is_joined else None
            if item.phrase is not None:
                phrases.append(replace(self._phrase(item), either=either))
            for span in item.spans:
                # Nothing loose is looked for under a typo. That would also cost the most.
                is_typo = span in typos and typos[span].is_sure
                if item.is_unfinished:
                    clauses = list(self._completions.of_start(span.spelling))
                elif is_typo:
                    clauses = self._clauses.of_stem(terms[span.spelling].word, "", 1)
                else:
                    clauses = list(self._clauses.of_word(span.spelling, only_stop_words))
                word = QueryWord(span, item, either, clauses)
                word.roots.append((terms[span.spelling].root.split(), 1.0))
                if item.phrase is not None:
                    word.spare()
                elif not (is_typo or self._is_exact):
                    clauses, parts = self._variants.of_word(span.spelling, len(items) >= SENTENCE)
                    word.clauses += clauses
                    word.phrases += parts
                word.is_alone = len(items) == 1
                words.append(word)
        return words, phrases

    def _phrase(self, item: Item) -> Phrase:
        phrase = self._clauses.phrase(item.phrase or "", [span.spelling for span in item.spans])
        variants = () if self._is_exact else self._variants.of_phrase(phrase)
        return replace(phrase, variants=variants, slop=item.slop)

    def _beside_spellings(
        self, typos: Mapping[Span, Typo], items: Sequence[Item], query: str
    ) -> Iterator[tuple[Span, Typo]]:
        """A word that the collection has in another spelling or script is hardly mistyped."""
        neighbours = pairwise(item.spans[0] for item in items)
        parts = {s for two in neighbours if self._variants.are_one_word(*two, query) for s in two}
        for span, typo in typos.items():
            best = typo.corrections[0]
            is_held = self._collection.frequency(self._vocabulary.terms[best.spellings[0]].word)
            if span in parts or (not is_held and self._variants.is_respelled(span.spelling)):
                continue
            found = self._scripts.of_word(span.spelling, len(items)) if typo.is_searched else []
            if found and found[0].uses >= best.uses:
                is_searched = is_latin(span.spelling) or not found[0].is_close
                yield span, typo._replace(is_sure=False, is_searched=is_searched)
            else:
                yield span, typo

    def _add_line(self, words: Sequence[QueryWord]) -> None:
        """Small words have no pairs, so a line of them gets its order from a row."""
        if len(words) not in _LINE or not self._weights.get("pair"):
            return
        terms = [self._vocabulary.terms[word.span.spelling] for word in words]
        if 2 * [term.stem for term in terms].count("") < len(words):
            return
        half = (len(words) + 1) // 2
        halves = [slice(half), slice(-half, None)] if half >= _LINE[0] else []
        for part in (slice(None), *halves):
            # Behind a word that lets a document in anyway, the row changes only the order.
            leading = (word for word in words[part] if any(c.matches for c in word.clauses))
            if all(word.is_plain for word in words[part]) and (word := next(leading, None)):
                word.phrases.append(self._clauses.row([t.word for t in terms[part]], _IN_ORDER))

    def _add_synonyms(self, words: Sequence[QueryWord], synonyms: Synonyms) -> None:
        plain = [word for word in words if word.is_plain]
        for places, targets in synonyms.found_in([word.span.spelling for word in plain]):
            sources = [plain[place] for place in places]
            key = synonyms.key([word.span.spelling for word in sources])
            others = [target for target in dict.fromkeys(targets) if synonyms.key(target) != key]
            # A rule that does not repeat its words replaces them, and they then only rank.
            if len(others) == len(set(targets)):
                for word in sources:
                    word.clauses = [
                        c._replace(weight=c.weight * MISTYPED, matches=False) for c in word.clauses
                    ]
                    word.phrases.clear()
            for target in others:
                add_stand_in(self._clauses, sources, target, 1.0, whole=False)

    def _add_pairs(self, words: Sequence[QueryWord]) -> None:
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
        terms = self._vocabulary.terms[spelling]
        clauses = (
            self._completions.of_start(spelling)
            if item.is_unfinished
            else self._clauses.of_stem(terms.word, terms.stem, 1)
        )
        return Word(text, tuple(c for c in clauses if c.matches and c.weight))
