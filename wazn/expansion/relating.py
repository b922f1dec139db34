"""Finding each stem's relatives: the stems that are related to it in form, and are used alike.

The constants were chosen with the benchmark `strays`.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import Executor, Future
from dataclasses import replace
from itertools import accumulate

import numpy as np

from wazn.analyzer.bulk import Runs
from wazn.analyzer.container import integer_bytes, json_bytes, real_bytes, string_sections
from wazn.analyzer.grammar import Lexeme
from wazn.analyzer.language import language
from wazn.analyzer.lexicon import Lexicon
from wazn.analyzer.tables import RELATIVES, Stems
from wazn.analyzer.vocabulary import Vocabulary
from wazn.expansion.derivations import Derivations
from wazn.expansion.relatives import OF_A_FAMILY, Relatives
from wazn.expansion.vectors import VECTORS
from wazn.learning.arrays import best_by, numbered
from wazn.learning.context import Context, Sampling, context_of, unit
from wazn.learning.plurals import Alternations

_SAMPLING = Sampling(window=4, dimensions=100, fewest_freq=3, most_freq=700, basis_words=4000)
_HALF_TRUSTED, _MOST_TRUST = 10, 0.72
"""The occurrences of the rarer stem at which the cosine gets half its say, and its whole say."""
_UNINFLECTED = 0.8
"""A stem with a root is a name if this share of its occurrences have no affix at all."""
_SURE_PLURAL, _OF_A_PLURAL = 0.05, 0.5
"""A pack's figure for a shape that few singulars have, and the likeness that it promises."""
_KEPT_FREQ = 25
"""The model keeps the vector of a stem of this frequency, to tell a spelling from another word."""
_PAIRS_AT_ONCE = 20_000
"""Their vectors take 16 MB."""
Likenesses = dict[str, dict[str, float]]
"""For each stem, how alike each of its candidates is."""


class Relating:
    """Another core starts on the stems' vectors at once, while the caller does other work."""

    def __init__(
        self, lang: str, lexicon: Lexicon, stems: Stems, text: Runs | None, other_core: Executor
    ) -> None:
        self._grammar = grammar = lexicon.grammar
        self._stems, self._counts = stems, stems.counts
        groups = language(lang).derivations
        self._rules = groups, grammar.roots.placeholders, grammar.paradigms.long_vowel
        self._derivations = Derivations(*self._rules)
        self._context: Future[Context | None] | None = None
        self._names = set[str]()
        if text:
            self._start(lexicon, text, other_core)

    def sections(self, lenders: Sequence[Vocabulary], k: int) -> dict[str, bytes]:
        """Store the `k` best candidates of each stem of which the text or a lender tells."""
        found = self._candidates() if self._context else {}
        context = self._context.result() if self._context else None
        found = _judged(found, context) if context else {}
        for singular, plural in self._unseen_singulars():
            row = found.get(singular) or self._derived(singular)
            found[singular] = row | {plural: _OF_A_PLURAL}
        for lender in lenders:
            self._borrow(found, lender)
        numbers = {stem: number for number, stem in enumerate(self._counts)}
        rows = [
            sorted((-score, numbers[other]) for other, score in row.items())[:k]
            for row in found.values()
        ]
        # Two texts give their dimensions other meanings, so only one text's vectors are kept.
        vectors = [_vector_sections(context), *map(_lent_vectors, lenders)]
        return {
            RELATIVES: json_bytes([*self._rules, self._grammar.paradigms.infinitive_ending]),
            **string_sections(RELATIVES, list(found)),
            f"{RELATIVES}.firsts": integer_bytes([*accumulate(map(len, rows), initial=0)]),
            f"{RELATIVES}.stems": integer_bytes([other for row in rows for _, other in row]),
            f"{RELATIVES}.scores": real_bytes([-score for row in rows for score, _ in row]),
            **max(vectors, key=lambda sections: len(sections.get(VECTORS, b""))),
        }

    def _start(self, lexicon: Lexicon, text: Runs, other_core: Executor) -> None:
        """Pool each stem's forms, and note the stems that are names."""
        words, fold = text.distinct.to_pylist(), self._grammar.script.fold
        # Stop words, numbers and words of another script all count as one stop word.
        lexemes = [found and found.lexeme for found in map(lexicon.analyses.get, words)]
        stems, stem_of = numbered(one.stem if one and not one.stop else "" for one in lexemes)
        running = stem_of.astype(np.int32)[text.numbers]
        self._context = other_core.submit(context_of, stems, running, {""}, _SAMPLING)
        counts = np.bincount(text.numbers, minlength=len(words))
        commonest = best_by(stem_of, counts.astype(float), len(stems))
        least = np.maximum(_UNINFLECTED * np.bincount(stem_of, counts), _HALF_TRUSTED)
        for word in commonest[counts[commonest] >= least].tolist():
            if (lexeme := lexemes[word]) and lexeme.root and fold(words[word]) == lexeme.stem:
                self._names.add(lexeme.stem)

    def _candidates(self) -> Likenesses:
        """Pair the stems of a family, a compound with its parts, and stems of paired patterns."""
        common = [stem for stem, n in self._counts.items() if n >= _SAMPLING.fewest_freq]
        # All names are used alike, so a common root says nothing of two of them.
        families = {
            stem: family or stem
            for stem, family in zip(common, self._stems.families, strict=False)
            if stem not in self._names
        }
        members = defaultdict(list)
        for stem, family in families.items():
            members[family].append(stem)
        found: Likenesses = {stem: {} for stem in common}
        for stem, family in families.items():
            found[stem] |= {other: OF_A_FAMILY for other in members[family] if other != stem}
            for part in (part for part in family.split() if part in families and " " in family):
                found[part][stem] = OF_A_FAMILY
        return {stem: row | self._derived(stem) for stem, row in found.items()}

    def _derived(self, stem: str) -> dict[str, float]:
        found = self._derivations.of(stem).items()
        return {other: likeness for other, likeness in found if other in self._counts}

    def _unseen_singulars(self) -> Iterator[tuple[str, str]]:
        """Pair a broken plural with each singular that it is not filed under, for lack of it."""
        facts, stems = self._grammar.paradigms, self._counts.keys()
        ending = self._grammar.script.fold(facts.feminine_ending)
        opening, lexemes = facts.singular_opening, self._stems.lexemes
        verbal_nouns = {one.stem for one in lexemes if one.pattern and one.pattern[0] == opening}
        bases = {stem.removesuffix(ending) for stem in stems - verbal_nouns}
        sure = [rule for rule in facts.alternations if rule.least <= _SURE_PLURAL]
        rules = Alternations(replace(self._grammar, paradigms=replace(facts, alternations=sure)))
        for (base, part), found in rules.candidates(sorted(bases)).items():
            singulars = {one.lemma + end for one in found for end in ("", ending * one.is_feminine)}
            if (plural := base + ending * part) in stems and stems.isdisjoint(singulars):
                yield from ((singular, plural) for singular in sorted(singulars))

    def _borrow(self, found: Likenesses, lender: Vocabulary) -> None:
        """Take a lender's verdict on each pair that it saw at least as often as this text."""
        theirs = dict(zip(lender.tables.labels, lender.tables.stem_counts, strict=False))
        ours, relatives = self._counts, lender.shared(Relatives)
        for stem in relatives.judged:
            lent = {other: x for other, x in relatives.of(Lexeme(stem)).items() if other in ours}
            if row := found.get(stem) or self._derived(stem) | lent:
                for two in [(stem, other) for other in row | lent]:
                    if min(theirs.get(x, 0) for x in two) >= min(ours.get(x, 0) for x in two):
                        row[two[1]] = lent.get(two[1], OF_A_FAMILY)
                found[stem] = row


def _judged(candidates: Mapping[str, dict[str, float]], context: Context) -> Likenesses:
    """Blend each pair's cosine with what its patterns promise. For rare stems the latter count."""
    rows = {stem: row for row, stem in enumerate(context.words)}
    found = {stem: row for stem, row in candidates.items() if stem in rows}
    pairs = [(stem, other) for stem, row in found.items() for other in row if other in rows]
    vectors = unit(context.vectors.astype(np.float32))
    rows_of_pairs = np.array([(rows[a], rows[b]) for a, b in pairs], np.intp).reshape(-1, 2)
    batches = np.array_split(rows_of_pairs.T, len(pairs) // _PAIRS_AT_ONCE + 1, axis=1)
    cosines = np.concatenate(
        [np.vecdot(vectors[first], vectors[second]) for first, second in batches]
    )
    freq = context.freq[rows_of_pairs].min(axis=1)
    trusts = _MOST_TRUST * freq / (freq + _HALF_TRUSTED)
    for (stem, other), cosine, trust in zip(pairs, cosines.tolist(), trusts.tolist(), strict=True):
        found[stem][other] = round(trust * cosine + (1 - trust) * found[stem][other], 2)
    return found


def _vector_sections(context: Context | None) -> dict[str, bytes]:
    if context is None:
        return {}
    kept = [
        row for row, freq in enumerate(context.freq) if freq >= _KEPT_FREQ and context.words[row]
    ]
    names = string_sections(VECTORS, [context.words[row] for row in kept])
    return {VECTORS: context.vectors[kept].tobytes(), **names}


def _lent_vectors(lender: Vocabulary) -> dict[str, bytes]:
    sections = lender.tables.container.sections
    return {name: bytes(data) for name, data in sections.items() if name.startswith(VECTORS)}
