"""From a query's text to its plan."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from itertools import islice, pairwise
from typing import NamedTuple
from weakref import WeakKeyDictionary, ref

from wazn.analyzer.levels import pairs
from wazn.analyzer.model import Model
from wazn.errors import WaznError, check_choice, check_range
from wazn.expansion.related import STORED_NEIGHBOURS
from wazn.files import StrPath
from wazn.limits import MAX_QUERY_LENGTH, MAX_RELATED
from wazn.query.corrections import SURELY_RIGHT, Correction, Corrector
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
from wazn.query.syntax import Item, Span, parse
from wazn.query.variants import Variants
from wazn.query.weights import DEFAULT_PRESET, Weights, default_weights, preset_weights
from wazn.query.word_clauses import WORDS_CACHED, WordClauses
from wazn.query.word_list import WordList

_PLANNERS_CACHED = 8
"""Enough for every preset, with and without expansion."""
_STAND_IN = 0.7
"""The factor on a correction, a variant or a synonym, so that the typed word ranks first."""
_MISTYPED = 0.1
"""The factor on the stem of a word that was probably mistyped, or that a synonym replaces."""
_RUNNER_UP = 0.3
"""The factor on any correction but the likeliest, which would otherwise win by being rarer."""
_UNSURE = 0.3
"""The factor on the correction of a word that may well be right."""
_LATIN_KEYS = re.compile(r"(?<!\S)(?=\S*[A-Za-z])[!-~]+(?!\S)")
_COMPOUND = 2
"""Words that mostly occur as one compound count twice together, joined or apart."""
_MOST_CORRECTED = 8
"""Words of one query. It bounds the time that a page of nonsense takes."""
_COMPLETIONS = 400
"""The words that an unfinished one stands for. Their stems take about a fifth of the budget."""


@dataclass(frozen=True)
class Typing:
    """How a query's text is read. `Index.search` describes the options."""

    correct: bool = True
    prefix: bool = False
    operators: bool = False
    synonyms: StrPath | None = None
    is_indexed: Callable[[str], bool] = lambda word: False
    """Whether the index holds a folded word, which it may although its model does not."""


def expand(
    model: Model,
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
        model: The model that analyzes the query.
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
    weights = preset_weights(preset, default_weights(model.lang))
    typing = Typing(correct, prefix, operators, synonyms)
    return plan_query(model, query, weights, expand, match, match_level, typing)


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
        planner = _Planner.shared(model, weights, expand, match_level or "root")
        return planner.plan(query, match, typing or Typing())


def word_list_of(model: Model) -> WordList:
    """Keep one for each model in use, as its tables take a moment to build."""
    return _WORD_LISTS.get(model) or _WORD_LISTS.setdefault(model, WordList(model.vocabulary))


class _Typo(NamedTuple):
    corrections: Sequence[Correction]
    is_sure: bool


@dataclass
class _Draft:
    """One word of the query while its clauses are gathered."""

    span: Span
    item: Item
    either: int | None
    clauses: list[Clause]
    is_alone: bool = False
    phrases: list[Phrase] = field(default_factory=list)
    roots: list[tuple[list[str], float]] = field(default_factory=list)
    """Its roots and those of its corrections, each with a factor."""

    @property
    def is_plain(self) -> bool:
        return self.item.phrase is None and not self.item.is_unfinished


class _Planner:
    def __init__(self, model: Model, weights: Weights, expand: int, match_level: str) -> None:
        self._model, self._vocabulary, self._weights = ref(model), model.vocabulary, dict(weights)
        self._words = word_list_of(model)
        self._clauses = WordClauses(model, weights, expand, match_level)
        self._variants = Variants(model.vocabulary, self._words)
        self._corrector = Corrector(model.vocabulary, self._words)
        self._corrections = lru_cache(WORDS_CACHED)(self._corrector.corrections)
        self._with_variants = lru_cache(WORDS_CACHED)(self._find_variants)
        self._completed = lru_cache(WORDS_CACHED // _COMPLETIONS)(self._find_completions)
        # A user who asks for the very word gets no other spelling of it.
        self._is_exact = match_level == "word" or not weights.get("stem")

    @classmethod
    def shared(cls, model: Model, weights: Weights, expand: int, match_level: str) -> "_Planner":
        """Keep the planners in use, as each remembers its words' clauses."""
        planners, key = _PLANNERS.setdefault(model, {}), (expand, match_level, *weights.items())
        if (planner := planners.get(key)) is None:
            if len(planners) >= _PLANNERS_CACHED:
                planners.clear()
            planner = planners[key] = cls(model, weights, expand, match_level)
        return planner

    def plan(self, query: str, match: str, typing: Typing) -> Plan:
        items = parse(
            self._vocabulary.script, query, operators=typing.operators, prefix=typing.prefix
        )
        wanted = [item for item in items if not item.is_excluded]
        typos = self._typos(wanted, typing) if typing.correct else {}
        drafts, phrases = self._drafts(wanted, typos)
        for draft in (draft for draft in drafts if draft.item.is_unfinished):
            draft.clauses = list(self._completed(draft.span.spelling))
        corrections = []
        for draft in drafts if typos else ():
            if typo := typos.get(draft.span):
                self._add_corrections(draft, typo)
                typed = query[draft.span.start : draft.span.end]
                corrections.append((typed, " ".join(typo.corrections[0].spellings)))
        corrections += self._mend_layout(drafts, query, typing) if typing.correct else []
        self._join_neighbours(drafts, query)
        if typing.synonyms and (model := self._model()):
            self._add_synonyms(drafts, load_synonyms(model, typing.synonyms))
        self._add_pairs(drafts)
        words = (
            Word(
                query[draft.span.start : draft.span.end],
                weighty,
                tuple(draft.phrases),
                draft.either,
            )
            for draft in drafts
            if (weighty := tuple(clause for clause in draft.clauses if clause.weight > 0))
        )
        excluded = [self._excluded(item, query) for item in items if item.is_excluded]
        plan = Plan(query, match, tuple(words), tuple(phrases), tuple(excluded), tuple(corrections))
        return trimmed(plan, CLAUSE_BUDGET)

    def _drafts(
        self, items: Sequence[Item], typos: Mapping[Span, _Typo]
    ) -> tuple[list[_Draft], list[Phrase]]:
        terms = self._vocabulary.terms
        only_stop_words = not any(
            terms[span.spelling].stem for item in items for span in item.spans
        )
        drafts, phrases, group = [], [], 0
        for number, item in enumerate(items):
            group = group if item.follows_or else number
            is_joined = item.follows_or or any(n.follows_or for n in items[number + 1 : number + 2])
            either = group if is_joined else None
            if item.phrase is not None:
                phrases.append(replace(self._phrase(item), either=either))
            for span in item.spans:
                # Nothing loose is looked for under a typo. That would also cost the most.
                is_typo = span in typos and typos[span].is_sure
                if is_typo:
                    clauses = self._clauses.of_stem(terms[span.spelling].word, "", 1)
                else:
                    clauses = list(self._clauses.of_word(span.spelling, only_stop_words))
                draft = _Draft(span, item, either, clauses)
                draft.roots.append((terms[span.spelling].root.split(), 1.0))
                if item.phrase is not None:
                    draft.clauses = [clause._replace(matches=False) for clause in draft.clauses]
                elif draft.is_plain and not is_typo:
                    clauses, parts = self._with_variants(span.spelling)
                    draft.clauses += clauses
                    draft.phrases += parts
                draft.is_alone = len(items) == 1
                drafts.append(draft)
        return drafts, phrases

    def _phrase(self, item: Item) -> Phrase:
        phrase = self._clauses.phrase(item.phrase or "", [span.spelling for span in item.spans])
        variants = () if self._is_exact else tuple(self._variants.rows(phrase.terms["word"]))
        return replace(phrase, variants=variants, slop=item.slop)

    def _row(self, text: str, words: Sequence[str], factor: float) -> Phrase:
        """Look for folded words in a row, with the weight that one word has at all its levels."""
        weight = sum(self._weights.get(level, 0) for level in MATCH_LEVELS)
        return Phrase(text, {"word": tuple(words)}, {"word": factor * weight / len(words)})

    def _find_variants(self, spelling: str) -> tuple[list[Clause], list[Phrase]]:
        terms, clauses = self._vocabulary.terms[spelling], list[Clause]()
        if self._is_exact or not terms.stem:
            return [], []
        for stem in self._variants.loan_stems(spelling):
            clauses += self._clauses.of_stem(None, stem, _STAND_IN)
        clauses += (
            Clause("word", slip, _STAND_IN) for slip in self._variants.slips(spelling, terms.word)
        )
        rows = self._variants.parts(spelling, terms.word)
        return clauses, [self._row(spelling, row, _STAND_IN) for row in rows]

    def _find_completions(self, spelling: str) -> list[Clause]:
        typed = self._vocabulary.terms[spelling]
        found = self._words.completions(typed.word, _COMPLETIONS, through_clitics=True)
        clauses = self._clauses.of_stem(
            typed.word, typed.stem if self._words.uses(spelling) else "", 1
        )
        for uses, word in found:
            # A rare completion must not win by its idf.
            terms, factor = self._vocabulary.terms[word], _STAND_IN * (uses / found[0][0]) ** 0.15
            clauses += self._clauses.of_stem(
                terms.word if self._is_exact or not terms.stem else None, terms.stem, factor
            )
        return list({clause[:2]: clause for clause in reversed(clauses)}.values())[::-1]

    def _typos(self, items: Sequence[Item], typing: Typing) -> dict[Span, _Typo]:
        typos: dict[Span, _Typo] = {}
        spans = (item.spans[0] for item in items if item.phrase is None and not item.is_unfinished)
        rare = (span for span in spans if self._words.uses(span.spelling) < SURELY_RIGHT)
        for span in islice(rare, 4 * _MOST_CORRECTED):
            found = self._corrections(span.spelling) if len(typos) < _MOST_CORRECTED else []
            word = self._vocabulary.terms[span.spelling].word
            if found and (word in self._words.folded or not typing.is_indexed(word)):
                typos[span] = _Typo(
                    found, self._corrector.is_surely_wrong(span.spelling, found[0], len(items))
                )
        return typos

    def _mend_layout(
        self, drafts: Sequence[_Draft], query: str, typing: Typing
    ) -> Iterator[tuple[str, str]]:
        for keys in islice(_LATIN_KEYS.finditer(query), _MOST_CORRECTED):
            typed = [d for d in drafts if d.is_plain and keys.start() <= d.span.start < keys.end()]
            meant = self._corrector.from_other_layout(keys[0]) if typed else None
            if meant and not all(typing.is_indexed(draft.span.spelling) for draft in typed):
                self._add_stand_in(typed, [meant], 1.0, whole=True)
                yield keys[0], meant

    def _add_corrections(self, draft: _Draft, typo: _Typo) -> None:
        terms, best = self._vocabulary.terms, typo.corrections[0].spellings
        typed, factor = terms[draft.span.spelling], _STAND_IN if typo.is_sure else _UNSURE

        def damping(stem_uses: int) -> float:
            """A guess must not outrank a commoner and likelier word by its idf."""
            best_uses = max(self._words.stem_uses(terms[best[0]].stem), self._words.uses(best[0]))
            return min(1.0, self._clauses.idf(best_uses) / self._clauses.idf(stem_uses))

        if typo.is_sure:
            weight = _MISTYPED * damping(self._words.stem_uses(typed.stem))
            draft.clauses += self._clauses.of_stem(None, typed.stem, weight)
        self._add_stand_in([draft], best, factor, whole=typo.is_sure)
        for spellings, share in typo.corrections[1:] if any(terms[w].stem for w in best) else ():
            weight = factor * _RUNNER_UP * share * damping(self._words.uses(spellings[0]))
            self._add_stand_in([draft], spellings, weight, whole=False)

    def _add_stand_in(
        self, drafts: Sequence[_Draft], spellings: Sequence[str], factor: float, *, whole: bool
    ) -> None:
        """Let other words meet some drafts. `whole` looks for them at every level."""
        terms = [self._vocabulary.terms[spelling] for spelling in spellings]
        clauses: Iterable[Clause] = ()
        if whole:
            is_stop = drafts[0].is_alone and not any(word.stem for word in terms)
            clauses = [
                c for spelling in spellings for c in self._clauses.of_word(spelling, is_stop)
            ]
        elif len(terms) == 1:
            clauses = self._clauses.of_stem(terms[0].word, terms[0].stem, 1)
        for draft in drafts:
            share = factor / len(drafts)
            draft.clauses += (clause._replace(weight=clause.weight * share) for clause in clauses)
            draft.roots.append((" ".join(word.root for word in terms).split(), factor))
            if len(terms) > 1:
                phrase = self._clauses.phrase(" ".join(spellings), spellings)
                weights = {level: weight * share for level, weight in phrase.weights.items()}
                draft.phrases.append(replace(phrase, weights=weights))

    def _join_neighbours(self, drafts: Sequence[_Draft], query: str) -> None:
        for first, second in pairwise(drafts) if not self._is_exact else ():
            terms = [self._vocabulary.terms[draft.span.spelling] for draft in (first, second)]
            joined = self._variants.joined(
                terms[0], terms[1], query[first.span.end : second.span.start]
            )
            if not (joined and first.is_plain and second.is_plain):
                continue
            weight = sum(self._weights.get(level, 0) for level in MATCH_LEVELS)
            if not terms[0].stem:  # It counts as the second word would by itself.
                second.clauses.append(Clause("word", joined, weight * _UNSURE))
                continue
            stem = joined if self._words.stem_uses(joined) else ""
            rarer = min(self._words.stem_uses(word.stem) for word in terms)
            if stem and self._words.stem_uses(stem) < rarer:  # Its parts mostly stand alone.
                for draft in (first, second):
                    draft.clauses += self._clauses.of_stem(None, stem, _STAND_IN)
                continue
            clauses = self._clauses.of_stem(None, stem, _COMPOUND * weight)
            for draft in (first, second):
                draft.clauses += clauses or [Clause("word", joined, weight)]
            if stem:
                first.phrases.append(self._row(joined, [word.word for word in terms], _COMPOUND))

    def _add_synonyms(self, drafts: Sequence[_Draft], synonyms: Synonyms) -> None:
        plain = [draft for draft in drafts if draft.is_plain]
        for places, targets in synonyms.found_in([draft.span.spelling for draft in plain]):
            sources = [plain[place] for place in places]
            key = synonyms.key([draft.span.spelling for draft in sources])
            others = [target for target in dict.fromkeys(targets) if synonyms.key(target) != key]
            if len(others) == len(
                set(targets)
            ):  # The rule replaces its words, which then only rank.
                for draft in sources:
                    draft.clauses = [
                        c._replace(weight=c.weight * _MISTYPED, matches=False)
                        for c in draft.clauses
                    ]
                    draft.phrases.clear()
            for target in others:
                self._add_stand_in(sources, target, 1.0, whole=False)

    def _add_pairs(self, drafts: Sequence[_Draft]) -> None:
        """A pair with a correction lets the neighbouring words choose among the candidates."""
        previous: list[tuple[list[str], float]] = [([], 1.0)]
        weight = self._weights.get("pair", 0)
        for draft in drafts:
            if rooted := [(roots, factor) for roots, factor in draft.roots if roots]:
                draft.clauses += (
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
            self._completed(spelling)
            if item.is_unfinished
            else self._clauses.of_stem(terms.word, terms.stem, 1)
        )
        return Word(text, tuple(c for c in clauses if c.matches and c.weight))


_PLANNERS: WeakKeyDictionary[Model, dict[object, _Planner]] = WeakKeyDictionary()
_WORD_LISTS: WeakKeyDictionary[Model, WordList] = WeakKeyDictionary()
