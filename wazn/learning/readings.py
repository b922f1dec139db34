"""Every way to read each distinct word as prefix + base + suffix, found for all words in arrays."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from wazn.analyzer import bulk
from wazn.analyzer.bulk import strings
from wazn.analyzer.frames import BOUNDARY, LONGEST_ANALYZED, Frame, Splitter
from wazn.analyzer.grammar import Grammar, Kind
from wazn.analyzer.patterns import NOUN
from wazn.analyzer.text import HALF_SPACE
from wazn.learning.arrays import (
    Flags,
    Floats,
    Ints,
    best_by,
    expand,
    numbered,
    sum_by,
)

_LEAST_PREFIXED_WORDS = 2
"""A single word with the prefix may be chance."""
_RARE_READING = 0.003
"""A frame with a lower share of the weight of all that fit a word is an unlikely reading of it."""
_RAREST_STOP_FORM = 5000
"""Taking so rare a form of a stop word for a content word costs little, and the reverse much."""
Splits = tuple[Ints, Ints, pa.Array]
"""For each split: the word's number, the group of frames, and the base."""


@dataclass(frozen=True)
class Bases:
    """Candidate bases. A base is a kind and a folded string; its number is its place here."""

    kind: Ints
    string: Ints
    listed: Flags
    folded: pa.Array
    """By string number."""
    spelling: Ints
    """The commonest way to write it in its own kind. A verb and its noun may differ in a hamza."""
    spellings: pa.Array
    """By the numbers in `spelling`."""

    def __len__(self) -> int:
        return len(self.kind)

    def written(self, numbers: Ints) -> list[str]:
        found: list[str] = self.spellings.take(self.spelling[numbers]).to_pylist()
        return found


@dataclass(frozen=True)
class Readings:
    word: Ints
    frame: Ints
    base: Ints

    def where(self, kept: Flags) -> "Readings":
        return Readings(self.word[kept], self.frame[kept], self.base[kept])


def list_readings(words: Sequence[str], counts: Floats, pack: Grammar) -> tuple[Readings, Bases]:
    splitter = pack.splitter()
    split_word, split_group, split_bases = all_splits(words, pack, splitter)
    spellings, split_spelling = numbered_column(split_bases)
    folded, string_of = numbered_column(bulk.folded(pack.script, spellings))
    base_freq = sum_by(split_spelling, counts[split_word], len(spellings))

    sizes = np.array([len(group) for group in splitter.groups])
    split, place = expand(sizes[split_group])
    frame = np.concatenate(splitter.groups)[(np.cumsum(sizes) - sizes)[split_group[split]] + place]
    spelling = split_spelling[split]
    kind = frame_kinds(pack)[frame]

    listed, admitted = np.zeros((2, len(frame)), bool)
    string = string_of[spelling]
    proven = _seen_with_required_prefix(pack, frame, string, folded)
    for number, (name, rules) in enumerate(pack.kinds.items()):
        of_kind = np.flatnonzero(kind == number)
        # Stop words go by spelling, since a name may fold to one.
        names, numbers = (spellings, spelling) if rules.stop else (folded, string)
        if rules.listed:
            listed[of_kind] = _among(names.take(numbers[of_kind]), rules.listed)
        if rules.required_prefixes:
            of_kind = of_kind[_among(folded, proven[name])[string[of_kind]]]
        if rules.shortest is not None:
            admitted[of_kind] = _admitted(spellings, rules)[spelling[of_kind]]

    # A word that can be read as a stop word is one.
    stop = listed & np.array([rules.stop for rules in pack.kinds.values()])[kind]
    # Behind two clitics, one that is far rarer than the bare word is more likely something else.
    has_two = np.array([f.prefix.count(BOUNDARY) > 1 for f in pack.frames])[frame]
    is_chance = (
        stop & has_two & (_RAREST_STOP_FORM * counts[split_word[split]] < base_freq[spelling])
    )
    clitics = np.array([len(f.prefix) - f.prefix.count(BOUNDARY) for f in pack.frames])[frame]
    longest = np.full(len(words), LONGEST_ANALYZED)
    longest[split_word[split[is_chance]]] = clitics[is_chance] - 1
    is_possible = clitics <= longest[split_word[split]]
    stop, listed, admitted = stop & is_possible, listed & is_possible, admitted & is_possible
    is_stop_word = np.bincount(split_word[split[stop]], minlength=len(words)) > 0
    kept = stop | (listed | admitted) & ~is_stop_word[split_word[split]]
    keys, base_of = np.unique(string[kept] * len(pack.kinds) + kind[kept], return_inverse=True)
    is_listed = np.zeros(len(keys), bool)
    is_listed[base_of[listed[kept]]] = True
    string_of_base, kind_of_base = np.divmod(keys, len(pack.kinds))
    word, spelling = split_word[split[kept]], spelling[kept]
    in_kind = spelling * len(pack.kinds) + kind[kept]
    # A word with a very rare affix is mostly another word: لجان does not show how لجأ is spelled.
    priors = np.array([one.weight for one in pack.frames])[frame[kept]]
    is_plausible = priors > _RARE_READING * sum_by(word, priors, 0)[word]
    freq = sum_by(in_kind, counts[word] * np.where(is_plausible, 1, _RARE_READING), 0)[in_kind]
    # A half-space shows the parts of a compound, so one that is ever written is kept.
    freq += freq.max(initial=0) * np.array(pc.match_substring(spellings, HALF_SPACE))[spelling]
    commonest = spelling[best_by(base_of, freq, len(keys))]
    bases = Bases(kind_of_base, string_of_base, is_listed, folded, commonest, spellings)
    readings = Readings(word, frame[kept], base_of)
    return readings.where(~_is_verbal_noun(pack, bases, readings, spelling)), bases


def _is_verbal_noun(pack: Grammar, bases: Bases, readings: Readings, spelling: Ints) -> Flags:
    """Find the readings as a verb that have its noun's hamza, as إقامته has beside أقامته."""
    facts = pack.paradigms
    if not facts.singular_opening:
        return np.zeros(len(spelling), bool)
    of_noun, of_verb = (
        np.array(pc.starts_with(bases.spellings, letter), bool)
        for letter in (facts.singular_opening, facts.plural_opening)
    )
    is_verb = (bases.kind != list(pack.kinds).index(NOUN)) & ~bases.listed & of_verb[bases.spelling]
    found: Flags = is_verb[readings.base] & of_noun[spelling]
    return found


def frame_kinds(pack: Grammar) -> Ints:
    kinds = list(pack.kinds)
    return np.array([kinds.index(frame.kind) for frame in pack.frames])


def numbered_column(texts: pa.Array) -> tuple[pa.Array, Ints]:
    encoded = texts.dictionary_encode()
    return encoded.dictionary, np.array(encoded.indices, np.intp)


def _among(texts: pa.Array, wanted: Iterable[str]) -> Flags:
    return np.array(pc.is_in(texts, strings(list(wanted))), bool)


def _admitted(bases: pa.Array, rules: Kind) -> Flags:
    """Ask `Kind.admits` of all the bases at once."""

    def ends_in(endings: Sequence[str]) -> Flags:
        found: Flags = np.any([np.array(pc.ends_with(bases, ending)) for ending in endings], axis=0)
        return found

    long_enough: Flags = np.array(pc.utf8_length(bases)) >= rules.shortest
    return long_enough & ends_in(rules.endings or [""]) & ~ends_in(rules.barred_endings)


def _seen_with_required_prefix(
    pack: Grammar, frames: Ints, numbers: Ints, folded: pa.Array
) -> dict[str, set[str]]:
    """Find, by kind, the bases seen behind a required prefix, and those bases' lemma forms."""
    proven: dict[str, set[str]] = defaultdict(set)
    for name, rules in pack.kinds.items():
        if rules.required_prefixes:
            proves = [
                f.kind == name and f.prefix.replace(BOUNDARY, "") in rules.required_prefixes
                for f in pack.frames
            ]
            seen = Counter(numbers[np.array(proves)[frames]].tolist())
            bases = {
                folded[string].as_py() for string, n in seen.items() if n >= _LEAST_PREFIXED_WORDS
            }
            proven[name] |= bases
            proven[rules.lemma_kind or name] |= set(map(rules.respelled, bases))
    return proven


def all_splits(words: Sequence[str], pack: Grammar, splitter: Splitter) -> Splits:
    """Return the splits of each word in turn. Those that need a rule are found one by one."""
    spellings = strings(words)
    has_rule = pc.match_substring(spellings, HALF_SPACE).to_numpy(zero_copy_only=False)
    has_rule = has_rule | bool(pack.fixed)
    ruled = [
        (number, group, base)
        for number in np.flatnonzero(has_rule).tolist()
        for base, group in splitter.splits(words[number])
    ]
    found = [
        (
            np.array([split[0] for split in ruled], np.intp),
            np.array([split[1] for split in ruled], np.intp),
            strings([split[2] for split in ruled]),
        )
    ]
    plain = np.flatnonzero(~has_rule & (pc.utf8_length(spellings).to_numpy() <= LONGEST_ANALYZED))
    frames = [pack.frames[group[0]] for group in splitter.groups]
    found += [
        (plain[word], group, bases)
        for word, group, bases in _plain_splits(spellings.take(plain), frames)
    ]
    word, group, bases = zip(*found, strict=True)
    order = np.argsort(numbers := np.concatenate(word), kind="stable")
    return numbers[order], np.concatenate(group)[order], pa.concat_arrays(bases).take(order)


def _plain_splits(words: pa.Array, frames: Sequence[Frame]) -> Iterator[Splits]:
    """Yield the splits for each length of prefix and suffix. `frames` has one of each group."""
    prefixes, prefix_of = numbered([frame.prefix.replace(BOUNDARY, "") for frame in frames])
    suffixes, suffix_of = numbered([frame.suffix.replace(BOUNDARY, "") for frame in frames])
    # The last row and column stand for what is no affix.
    width = len(suffixes) + 1
    cell_of = prefix_of * width + suffix_of
    by_cell = np.argsort(cell_of, kind="stable")
    sizes = np.bincount(cell_of, minlength=(len(prefixes) + 1) * width)
    starts = sizes.cumsum() - sizes
    follows, restores = (
        strings([getattr(f, name) for f in frames]) for name in ("follows", "restores")
    )
    conditions = follows.dictionary_encode()

    openings = {n: _which(words, 0, n, prefixes) for n in sorted(set(map(len, prefixes)))}
    endings = {
        n: _which(words, -n, None if n else 0, suffixes)
        for n in sorted(set(map(len, suffixes)), reverse=True)
    }
    lengths = pc.utf8_length(words).to_numpy()
    for (before, prefix), (after, suffix) in product(openings.items(), endings.items()):
        cells = prefix * width + suffix
        fitting = np.flatnonzero((sizes[cells] > 0) & (lengths > before + after))
        row_word, place = expand(sizes[cells[fitting]])
        group = by_cell[starts[cells[fitting]][row_word] + place]
        bases = pc.utf8_slice_codeunits(words.take(fitting), before, -after or None).take(row_word)
        last, allowed = pc.utf8_slice_codeunits(bases, -1), np.ones(len(row_word), bool)
        condition = conditions.indices.to_numpy()[group]
        for number, letters in enumerate(conditions.dictionary.to_pylist()):
            if letters and len(rows := np.flatnonzero(condition == number)):
                allowed[rows] = pc.is_in(last.take(rows), strings(list(letters)))
        bases = pc.binary_join_element_wise(bases, restores.take(group), *strings([""]))
        yield fitting[row_word[allowed]], group[allowed], bases.filter(allowed)


def _which(words: pa.Array, start: int, stop: int | None, affixes: list[str]) -> Ints:
    found = pc.index_in(pc.utf8_slice_codeunits(words, start, stop), strings(affixes))
    return np.array(found.fill_null(len(affixes)), np.intp)
