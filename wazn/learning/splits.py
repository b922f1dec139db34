"""What `Splitter.splits` does for one word, done for a whole vocabulary in arrays."""

from collections.abc import Iterator, Sequence
from itertools import product

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from wazn.analyzer.bulk.words import strings
from wazn.analyzer.frames import BOUNDARY, LONGEST_ANALYZED, Frame, Splitter
from wazn.analyzer.grammar import Grammar
from wazn.analyzer.text import HALF_SPACE
from wazn.learning.arrays import Ints, expand, numbered

Splits = tuple[Ints, Ints, pa.Array]
"""For each split: the word's number, the group of frames, and the base."""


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
