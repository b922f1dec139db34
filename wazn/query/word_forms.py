"""Choosing the forms that stand for one word's clauses, and what each one weighs.

A few forms carry most of a stem's documents, and the engine scores those one by one. The rest are
pooled, and a pool has one score. The constants were chosen with the benchmark `attaching`.
"""

from collections import defaultdict
from collections.abc import Sequence
from math import inf, sqrt
from operator import itemgetter
from typing import NamedTuple

from wazn.analyzer.levels import EDGE, Memo
from wazn.analyzer.vocabulary import Vocabulary
from wazn.expansion.form_table import AnyTable, FormValues
from wazn.query.plan import Clause

_SCORED, _OF_A_RELATIVE, _OF_A_ROOT = 7, 6, 12
"""For each full-text index: the forms of a word that are scored, and the occurrences that are read
of a related stem and of a term that only ranks."""
_OF_A_STEM = 40
"""At least so many are read of any other term, as an engine's stemmer makes one form of many."""
_WEIGHT_POWER, _GRAM, _IMPLIED = 3, 0.18, 0.7
"""How far a form's weight outweighs its frequency, what an n-gram shared with the typed word adds,
and the share of a phrase's weight at which one of its terms makes it needless."""
_LEAST_SHARE = sqrt(0.05)
"""A form that mostly stands for other words would let in far more wrong documents than right."""
_LIGHT, _CHEAP = 0.6, 100
"""A form with less than this share of the best weight is scored only if it has so few documents."""
_FORMS_CACHED = 20_000
"""The commonest ones, which many words share."""
_RARE_PHRASE = 500
"""A form of several terms is dear. It is left out if the commonest is so many times as common."""


class WeightedForm(NamedTuple):
    text: str
    """A word or a phrase, for the engine to analyze."""
    full_text_index: int
    weight: float
    """The score of a document of average length that has the form once."""
    idf: float
    """What Lucene multiplies by. An adapter divides by it, or by its own engine's figure."""
    documents: int = 1
    term: str = ""
    """The engine's own term for the text, if that is known to be a single one."""
    slop: int = 0
    is_prefix: bool = False
    pool: Sequence[tuple[str, str]] = ()
    """The texts and terms of some forms, this one first. A document with any scores `weight`."""

    @property
    def boost(self) -> float:
        return self.weight / self.idf

    def members(self) -> list["WeightedForm"]:
        return [self._replace(text=text, term=term, pool=()) for text, term in self.pool] or [self]


Ranked = list[tuple[float, bool, WeightedForm]]
"""Forms, each with its usefulness and whether it lets a document in."""
_Weighed = tuple[float, float, bool, FormValues]
"""A form's weight, its usefulness, whether it lets a document in, and its row."""
_LEVELS = {"word": "word", "stem": "stem", "related": "stem", "root": "root"}
"""The levels that have forms, each with the level of the table that holds its terms."""


class WordForms:
    def __init__(self, table: AnyTable, vocabulary: Vocabulary, indexes: int) -> None:
        self._table, self._vocabulary, self._indexes = table, vocabulary, indexes
        self._marked = Memo(lambda text: EDGE + vocabulary.script.fold(text) + EDGE, _FORMS_CACHED)
        self._spellings = Memo(self._commonest_word, _FORMS_CACHED)

    def __call__(self, clauses: Sequence[Clause], most: int, postings: int) -> Ranked:
        """Choose at most `most` forms. Those that only rank share `postings` documents."""
        if not (weighed := self._weighed(clauses, most, postings)):
            return []
        weighed.sort(key=itemgetter(1), reverse=True)
        grams = [(term, weight) for level, term, weight, _ in clauses if level == "gram"]
        light = _LIGHT * max([one[0] for one in weighed])
        rare = max([one[3][2] for one in weighed]) / _RARE_PHRASE
        found: Ranked = []
        room, alone = _SCORED * self._indexes, dict[tuple[int, str], float]()
        pools = defaultdict[tuple[int, bool, bool], list[_Weighed]](list)
        for one in weighed:
            weight, worth, matches, (index, documents, freq, idf, text, terms) = one
            if most <= 0:
                break
            if not matches and documents > postings:
                continue
            if is_phrase := "\t" in terms:
                # Each document that has a phrase also has its terms, which may be forms too.
                implied = max([alone.get((index, term), 0) for term in terms.split("\t")])
                if (freq < rare and worth < inf) or implied >= _IMPLIED * weight:
                    continue
            most -= terms.count("\t") + 1  # An engine pays for each term of a phrase.
            postings -= 0 if matches else documents
            if is_phrase or (room > 0 and (weight >= light or documents <= _CHEAP)):
                term, room = "" if is_phrase else terms, room - 1
                if term and matches:
                    alone[index, term] = weight
                weight *= self._likeness(text, grams)
                form = WeightedForm(text, index, weight, idf, documents, term)
                found.append((worth, matches, form))
            else:
                pools[index, matches, weight >= light].append(one)
        return found + [self._pooled(pool, grams) for pool in pools.values()]

    def _weighed(self, clauses: Sequence[Clause], most: int, postings: int) -> list[_Weighed]:
        """A form gets the weight of every term that it belongs to, by its share in that term."""
        roots, with_root, letting_in = dict[str, float](), set[int](), set[int]()
        terms, held, family_of = [], self._table.held, self._vocabulary.tables.family_of
        for level, term, weight, matches in clauses:
            if level in _LEVELS:
                read = self._indexes * (_OF_A_RELATIVE if matches else _OF_A_ROOT)
                read = max(most, _OF_A_STEM) if matches and level != "related" else read
                read *= matches or (postings > 0) + (postings > _CHEAP)  # A sentence reads more.
                idf, forms = held(_LEVELS[level], term, read, None if matches else postings)
                if matches and level in ("stem", "related"):
                    forms = self._spellings[term] | forms
                terms.append((level == "root", level, term, weight * idf, matches, forms))
                roots |= {term: weight * idf} if level == "root" else {}
        # The word as it was typed must rank first, however rare it is.
        typed = terms[0][-1] if terms and terms[0][1] == "word" else ()
        terms.sort(key=itemgetter(0))
        totals = {number: 0.0 for *_, forms in terms for number in forms}
        rows = dict(zip(totals, self._table.rows(totals), strict=True))
        for is_root, level, term, weight, matches, forms in terms:
            # A root lists only its commonest forms, so a stem's get its weight through the stem.
            if not is_root and level != "word" and roots and with_root.isdisjoint(forms):
                shared = sum([roots.get(one, 0) for one in (family_of(term) or term).split()])
                with_root.update(forms if shared else ())
                weight += shared  # noqa: PLW2901
            least = _LEAST_SHARE * (level != "word") if matches else inf
            for number, freq in forms.items():
                if (share := sqrt(freq / rows[number][2])) >= least:
                    letting_in.add(number)
                if not (is_root and number in with_root):
                    totals[number] += weight * share
        return [
            (total, inf if n in typed else total**_WEIGHT_POWER * row[2], n in letting_in, row)
            for n, total in totals.items()
            if (row := rows[n])[3]
        ]

    def _commonest_word(self, stem: str) -> dict[int, int]:
        """The standard spelling of a word may be among its rarest, as where ي is typed for ی."""
        tables, fold = self._vocabulary.tables, self._vocabulary.script.fold
        if (number := tables.stem_number(stem)) is None:
            return {}
        word = fold(tables.words[tables.commonest_words[number]])
        return self._table.held("word", word, _OF_A_STEM)[1]

    def _likeness(self, text: str, grams: Sequence[tuple[str, float]]) -> float:
        marked = self._marked[text]
        return 1 + _GRAM * sum([weight for gram, weight in grams if gram in marked])

    def _pooled(
        self, members: Sequence[_Weighed], grams: Sequence[tuple[str, float]]
    ) -> tuple[float, bool, WeightedForm]:
        """A pool weighs as its forms do on average, each by its documents."""
        _, worth, matches, (index, _, _, idf, text, term) = members[0]
        documents = sum([one[3][1] for one in members])
        weight = sum([one[0] * one[3][1] for one in members]) / (documents or 1)
        weight, pool = weight * self._likeness(text, grams), tuple([one[3][4:] for one in members])
        return worth, matches, WeightedForm(text, index, weight, idf, documents, term, pool=pool)
