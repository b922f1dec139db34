"""A plan as weighted groups of the word forms that an owner's index holds.

Each query word becomes a group, which scores as its best form plus a share of the others.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from heapq import nlargest
from itertools import count, islice, repeat
from typing import Any, NamedTuple

from wazn.analyzer.model import Model, parts_for
from wazn.analyzer.vocabulary import Vocabulary
from wazn.bm25 import idf
from wazn.expansion.collection import Collection
from wazn.expansion.form_table import (
    LEVELS,
    AnyTable,
    forms_of_model,
    joined,
)
from wazn.query.notation import reasons_json
from wazn.query.plan import Phrase, Plan, Word, group_key, variants_of
from wazn.query.request import Search
from wazn.query.syntax import Item, parse
from wazn.query.word_forms import Ranked, WeightedForm, WordForms

TIE_BREAKER = 0.3
"""The share that a group's other forms add to its best. A full share loses up to 0.07 in nDCG."""
AS_TYPED = 0.01
"""The weight of the engine's own match. It keeps every old hit, and leaves ranking to the forms."""
_BUDGET, _MOST_TYPED = 900, 800
"""Clauses in all, and for the words as typed. Lucene refuses over 1,024, and the application needs
some for its own filters."""
WITH_SYNONYMS = 12
"""The words of a query for which a server is asked for its own synonyms, at two clauses a field."""
_WORDS_CACHED = 1000
"""The commonest query words, with their forms, in a few tens of megabytes."""
_ABOVE_A_GUESS = 3
"""A word may have been written since attaching. It then beats several forms of its correction."""
_PHRASES, _FORMS_IN_A_PHRASE = 24, 6
"""The ways to write a phrase that are tried, and the forms of each of its words among them."""
_COMPOUND_PHRASES = 3
"""The ways to write a compound apart. An engine pays for each as for a phrase."""
_FEWEST = 20
"""Forms that each word of a long query keeps. They cover most of a stem's occurrences."""
_POSTINGS = (0, 50, 100, 3000)
"""The documents that a word's forms may have which only rank, in a query of one, two, three or more
words. Such a form costs as much as any other, and only stands in for a word that a hit lacks."""
_COMPLETIONS = 3
"""An unfinished word stands for many words, and gets so many times the forms of a whole one."""
_UNWRITABLE = re.compile("[\x00-\x1f\x7f\ud800-\udfff]")
_TOKEN = re.compile(r"[\w\u064b-\u065f\u0670]+")


class FormGroup(NamedTuple):
    text: str
    forms: Sequence[WeightedForm]
    condition: int | None
    """A hit needs some form of enough conditions. A group without one only adds to the score."""


class Expansion(NamedTuple):
    groups: Sequence[FormGroup]
    excluded: Sequence[WeightedForm]
    typed: Sequence[str]
    """The words as they were typed. The engine's own match of them lets a document in too."""
    match: str

    def conditions(self) -> list[list[FormGroup]]:
        numbers = dict.fromkeys(g.condition for g in self.groups if g.condition is not None)
        return [[group for group in self.groups if group.condition == n] for n in numbers]

    def matching_forms(self) -> list[WeightedForm]:
        groups = (group for group in self.groups if group.condition is not None)
        return [member for group in groups for member in members_of(group.forms)]


class Expander:
    """`indexes` is the number of the owner's full-text indexes, which are all searched."""

    def __init__(self, table: AnyTable, vocabulary: Vocabulary, indexes: int) -> None:
        self._table, self._script, self._indexes = table, vocabulary.script, range(indexes)
        self._rare = idf(1, table.documents)
        self._of_clauses = lru_cache(_WORDS_CACHED)(WordForms(table, vocabulary, indexes))

    def expand(self, search: Search, own_clauses: int = 0, copies: int = 1) -> Expansion:
        """An owner's query has `own_clauses` for each word, and takes `copies` of the expansion."""
        plan = search.plan
        assert plan
        has_syntax = search.operators or search.prefix or plan.phrases
        reading = {"operators": search.operators, "prefix": search.prefix}
        items = parse(self._script, plan.query, **reading) if has_syntax else []
        unfinished = {plan.query[item.start : item.end] for item in items if item.is_unfinished}
        corrected, sharing = dict(plan.corrections), sum(map(_is_scored, plan.words)) or 1
        most = max(search.max_forms // sharing, min(search.max_forms, _FEWEST)) * len(self._indexes)
        with self._table.container.reading():
            words = _each_once(plan.words)
            parts: list[Word | Phrase] = [*(word for word, _ in words), *plan.phrases]
            postings = _POSTINGS[min(len(plan.words), len(_POSTINGS)) - 1]
            ranked = [
                _times(
                    self._of_word(w, w.text in unfinished, most, postings, w.text in corrected), n
                )
                for w, n in words
            ]
            ranked += [self._of_phrase(phrase) for phrase in plan.phrases]
            ranked += [self._of_excluded(word, word.text in unfinished) for word in plan.excluded]
        typed = [] if own_clauses else self._typed_words(plan, items)
        tokens = len(_TOKEN.findall(plan.query if own_clauses else " ".join(typed)))
        room = (_BUDGET - tokens * (own_clauses or len(self._indexes))) // copies
        room -= 2 * min(len(parts), WITH_SYNONYMS) * len(self._indexes)
        # A word without any form would not be asked for, and would let in what lacks it.
        ranked = _within(ranked, room if room >= len(parts) or plan.match == "any" else 0)
        groups, conditions = [], defaultdict[object, int](count().__next__)
        for number, (part, forms) in enumerate(zip(parts, ranked, strict=False)):
            if matching := [form for _, matches, form in forms if matches]:
                is_one_of_all = plan.match != "any" and len(parts) > 1
                is_spared = (
                    is_one_of_all and part.text not in unfinished and self._is_unindexed(part)
                )
                condition = None if is_spared else conditions[group_key(plan, number, part)]
                groups.append(FormGroup(part.text, matching, condition))
            if others := [form for _, matches, form in forms if not matches]:
                groups.append(FormGroup(part.text, others, None))
        excluded = [form for forms in ranked[len(parts) :] for *_, form in forms]
        return Expansion(groups, excluded, self._not_covered(typed, groups, plan), plan.match)

    def _not_covered(self, typed: list[str], groups: Sequence[FormGroup], plan: Plan) -> list[str]:
        """A word that is one term, and a form that lets documents in, is not asked for twice."""
        forms = (form for group in groups if group.condition is not None for form in group.forms)
        covered = {form[:2] for form in forms if form.term}
        others = [x for x in typed if not covered.issuperset(zip(repeat(x), self._indexes))]
        return others if plan.match == "any" or not others else typed

    def _typed_words(self, plan: Plan, items: Sequence[Item]) -> list[str]:
        """Split at spaces alone, since the engine may index signs that are no words to wazn."""
        if plan.match != "any" and plan.phrases:
            return []  # The words alone are not enough, and each group has its own word as typed.
        text, before = list(plan.query), 0
        for item in items:
            if item.phrase is not None or item.is_excluded:
                start = item.start - item.is_excluded
                text[start : item.end] = " " * (item.end - start)
            if item.follows_or:
                at = plan.query.index("OR", before)
                text[at : at + 2] = "  "
            before = item.end
        words = " ".join(dict.fromkeys(writable("".join(text)).split()))
        beyond = next(islice(_TOKEN.finditer(words), _MOST_TYPED // len(self._indexes), None), None)
        return words[: beyond and beyond.start()].split()

    def _is_unindexed(self, part: Word | Phrase) -> bool:
        """Say whether the engine leaves a word out, as too short or as a stop word of its own."""
        own = [] if isinstance(part, Phrase) else self._own_forms(part)
        return bool(own) and not any(self._table[number].idf for number in own)

    def _own_forms(self, word: Word) -> list[int]:
        folded = [self._script.fold(spelling) for *_, spelling in self._script.spans(word.text)]
        return [*self._table.held("word", "".join(folded), _FEWEST)[1]]

    def _of_word(
        self,
        word: Word,
        is_unfinished: bool,
        most: int,
        postings: int = 0,
        is_corrected: bool = False,
    ) -> Ranked:
        if not _is_scored(word):
            return []
        matches = bool(word.phrases) or any(clause.matches for clause in word.clauses)
        most *= _COMPLETIONS if is_unfinished else 1
        forms = list(
            self._of_clauses(tuple([c for c in word.clauses if c[0] != "pair"]), most, postings)
        )
        forms += (
            phrase
            for one in word.phrases
            for phrase in self._phrases(one, _COMPOUND_PHRASES, is_typed=False)
        )
        known = {form.full_text_index for *_, form in forms if form.text == word.text}
        if len(known) == len(self._indexes) and not is_unfinished:
            return forms
        # A word that is new to the index must rank as a known one would, at all its levels.
        levels = {c.level: c.weight for c in reversed(word.clauses) if c.level in LEVELS}
        boost = levels.get("word", 0)
        if not self._own_forms(word):
            guess = max((form.weight for *_, form in forms), default=0) if is_corrected else 0
            boost = max(sum(levels.values()), _ABOVE_A_GUESS * guess / self._rare)
        typed = [f for f in self._typed(word.text, boost) if f.full_text_index not in known]
        if is_unfinished:
            typed += [f._replace(is_prefix=True) for f in self._typed(word.text, AS_TYPED)]
        return [(float("inf"), matches, form) for form in typed] + forms

    def _of_phrase(self, phrase: Phrase) -> Ranked:
        typed = self._typed(phrase.text, phrase.weights["word"], phrase.slop)
        phrases = self._phrases(phrase, _PHRASES, is_typed=True)
        known = {form.full_text_index for *_, form in phrases if form.text == phrase.text}
        return [(float("inf"), True, f) for f in typed if f.full_text_index not in known] + phrases

    def _of_excluded(self, word: Word, is_unfinished: bool) -> Ranked:
        """An exclusion takes all the forms that there is room for."""
        if word.phrases:
            return self._of_phrase(word.phrases[0])
        return self._of_word(word, is_unfinished, _BUDGET)

    def _typed(self, text: str, boost: float, slop: int = 0) -> list[WeightedForm]:
        text, weight = writable(text), max(boost, AS_TYPED) * self._rare
        return [WeightedForm(text, index, weight, self._rare, slop=slop) for index in self._indexes]

    def _phrases(self, phrase: Phrase, most: int, *, is_typed: bool) -> Ranked:
        """List the likeliest ways in which the documents write a phrase."""
        phrases: dict[tuple[int, str], tuple[float, WeightedForm]] = {}
        for level, terms, factor in variants_of(phrase):
            weight = factor * sum(self._table.held(level, term, 0)[0] for term in terms)
            for index in self._indexes:
                for chance, text, phrase_idf in self._written(level, terms, index, most, is_typed):
                    earlier = phrases.get((index, text))
                    total = weight + (earlier[1].weight if earlier else 0)
                    form = WeightedForm(text, index, total, phrase_idf, slop=phrase.slop)
                    phrases[index, text] = earlier[0] if earlier else chance, form
        best = nlargest(most * len(self._indexes), phrases.values(), key=lambda phrase: phrase[0])
        return [(float(most - rank), True, form) for rank, (_, form) in enumerate(best)]

    def _written(
        self, level: str, terms: Iterable[str], index: int, most: int, is_typed: bool
    ) -> Iterator[tuple[float, str, float]]:
        """Yield phrases of forms, each with its chance beside the likeliest and with its idf.

        An engine drops its stop words from a phrase, so one that wazn makes may have none of them.
        """
        phrases = [(1.0, "", 0.0)]
        for term in terms:
            held = self._table.held(level, term, _FORMS_IN_A_PHRASE * len(self._indexes))[1]
            forms = [(freq / max(held.values()), self._table[one]) for one, freq in held.items()]
            longer = (
                (chance * share, f"{text} {form.text}".lstrip(), phrase_idf + form.idf)
                for chance, text, phrase_idf in phrases
                for share, form in forms
                if form.full_text_index == index and (form.idf or is_typed)
            )
            phrases = nlargest(most, longer)
        return (phrase for phrase in phrases if phrase[2])


class AsTyped(NamedTuple):
    text: str
    slop: int
    is_unfinished: bool


def as_typed(model: Model, search: Search) -> tuple[list[list[AsTyped]], list[AsTyped]]:
    """Read a query with no expansion: the groups that a hit must meet, and what it may not have."""
    groups, excluded = list[list[AsTyped]](), list[AsTyped]()
    if (plan := search.plan) is None:
        return groups, excluded
    script = parts_for(model, plan.query)[0].vocabulary.script
    for item in parse(script, plan.query, operators=search.operators, prefix=search.prefix):
        text = writable(item.phrase or plan.query[item.start : item.end])
        typed = AsTyped(text, item.slop, item.is_unfinished)
        if item.is_excluded:
            excluded.append(typed)
        elif groups and (item.follows_or or plan.match == "any"):
            groups[-1].append(typed)
        else:
            groups.append([typed])
    return groups, excluded


def writable(text: str) -> str:
    return _UNWRITABLE.sub(" ", text)


def shown(expansion: Expansion, vocabulary: Vocabulary, query: str) -> Expansion:
    """Leave out the forms that may not be shown, unless the query has them."""

    def kept(forms: Iterable[WeightedForm]) -> list[WeightedForm]:
        spellings, may_show = vocabulary.script.spellings, vocabulary.may_show
        every = members_of(forms)
        return [f for f in every if f.text in query or all(map(may_show, spellings(f.text)))]

    if not vocabulary.is_public:
        return expansion
    groups = [group._replace(forms=kept(group.forms)) for group in expansion.groups]
    return expansion._replace(groups=groups, excluded=kept(expansion.excluded))


def members_of(forms: Iterable[WeightedForm]) -> list[WeightedForm]:
    return [member for form in forms for member in form.members()]


def _each_once(words: Sequence[Word]) -> list[tuple[Word, int]]:
    """A repeated word is searched once. Each comes with how often it was typed."""
    freq, firsts = Counter[object](), dict[object, Word]()
    for word in words:
        freq[key := (word.text, word.either)] += 1
        firsts.setdefault(key, word)
    return [(word, freq[key]) for key, word in firsts.items()]


def _times(forms: Ranked, factor: int) -> Ranked:
    if factor == 1:
        return forms
    return [(worth, matches, f._replace(weight=f.weight * factor)) for worth, matches, f in forms]


def _is_scored(word: Word) -> bool:
    """A stop word is not, as it would cost the most and tell the least."""
    return bool(word.phrases) or any(c.matches or c.field in LEVELS[1:] for c in word.clauses)


def _within(ranked: list[Ranked], budget: int) -> list[Ranked]:
    """Drop the least useful forms of each part, so that all parts keep about as many."""
    if sum(map(len, ranked)) <= budget:
        return ranked
    places = [
        (rank, number, found)
        for number, forms in enumerate(ranked)
        for rank, found in enumerate(sorted(forms, key=lambda found: -found[0]))
    ]
    kept: list[Ranked] = [[] for _ in ranked]
    for _, number, found in sorted(places, key=lambda place: place[:2])[: max(budget, 0)]:
        kept[number].append(found)
    return kept


def forms_in_model(model: Model, search: Search) -> dict[str, Any]:
    """Expand a search into the words that a model was learned from."""
    assert search.plan
    table = joined([part.vocabulary.shared(forms_of_model) for part in model.parts])
    vocabulary = parts_for(model, search.plan.query)[0].vocabulary
    collection = vocabulary.shared(Collection)
    expander = collection.shared(
        (Expander, model.languages), lambda: Expander(table, vocabulary, 1)
    )
    return forms_json(search.plan, expander.expand(search), [()])


def forms_json(plan: Plan, expansion: Expansion, fields: Sequence[Sequence[str]]) -> dict[str, Any]:
    """Write an expansion for any engine. `fields` names those of each full-text index."""

    def written(form: WeightedForm) -> dict[str, Any]:
        facts = {
            "slop": form.slop,
            "prefix": form.is_prefix,
            "fields": fields[form.full_text_index],
        }
        given = {name: fact for name, fact in facts.items() if fact}
        return {"text": form.text, "weight": round(form.boost, 4), **given}

    return {
        "query": plan.query,
        "match": plan.match,
        "typed": expansion.typed,
        "groups": [
            {"text": text, "condition": condition, "forms": [*map(written, members_of(forms))]}
            for text, forms, condition in expansion.groups
        ],
        "excluded": [*map(written, members_of(expansion.excluded))],
        "tie_breaker": TIE_BREAKER,
        **reasons_json(plan),
    }
