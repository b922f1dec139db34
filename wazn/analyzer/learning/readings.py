"""Every way to read each distinct word as prefix + base + suffix."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wazn.analyzer.frames import BOUNDARY
from wazn.analyzer.grammar import Grammar
from wazn.analyzer.learning.arrays import (
    Flags,
    Floats,
    Ints,
    best_by,
    expand,
    numbered,
    sum_by,
)
from wazn.analyzer.text import HALF_SPACE

_WITNESSES_NEEDED = 2


@dataclass(frozen=True)
class Bases:
    """Candidate bases. A base is a kind and a folded string; its number is its place here."""

    kind: Ints
    string: Ints
    listed: Flags
    folded: list[str]
    """By string number."""
    spelling: list[str]
    """By string number: the commonest way to write it."""

    def __len__(self) -> int:
        return len(self.kind)


@dataclass(frozen=True)
class Readings:
    word: Ints
    frame: Ints
    base: Ints

    def where(self, kept: Flags) -> "Readings":
        return Readings(self.word[kept], self.frame[kept], self.base[kept])


def list_readings(words: Sequence[str], counts: Floats, pack: Grammar) -> tuple[Readings, Bases]:
    splitter = pack.splitter()
    split_words, split_groups, split_bases = [], [], []
    for number, word in enumerate(words):
        for base, group in splitter.splits(word):
            split_words.append(number)
            split_groups.append(group)
            split_bases.append(base)
    spellings, split_spelling = numbered(split_bases)
    folded, string_of = numbered(pack.script.fold_all(spellings))
    split_word = np.array(split_words, np.intp)
    uses = sum_by(split_spelling, counts[split_word], len(spellings))
    # A half-space shows the parts of a compound, so one that is ever written is kept.
    uses += uses.max(initial=0) * np.array([HALF_SPACE in base for base in spellings])
    commonest = [spellings[number] for number in best_by(string_of, uses, len(folded))]

    sizes = np.array([len(group) for group in splitter.groups])
    split_group = np.array(split_groups, np.intp)
    split, place = expand(sizes[split_group])
    frame = np.concatenate(splitter.groups)[(np.cumsum(sizes) - sizes)[split_group[split]] + place]
    spelling = split_spelling[split]
    kind = frame_kinds(pack)[frame]

    listed, admitted = np.zeros((2, len(frame)), bool)
    string = string_of[spelling]
    proven = _witnessed(pack, frame, string, folded)
    for number, (name, rules) in enumerate(pack.kinds.items()):
        own = np.flatnonzero(kind == number)
        # Stop words go by spelling, since a name may fold to one.
        names, numbers = (spellings, spelling) if rules.stop else (folded, string)
        listed[own] = np.array([base in rules.listed for base in names], bool)[numbers[own]]
        if rules.witnesses:
            own = own[np.array([base in proven[name] for base in folded], bool)[string[own]]]
        if rules.shortest is not None:
            distinct, which = np.unique(spelling[own], return_inverse=True)
            admitted[own] = np.array([rules.admits(spellings[n]) for n in distinct], bool)[which]

    # A word that can be read as a stop word is one.
    stop = listed & np.array([rules.stop for rules in pack.kinds.values()])[kind]
    kept = stop | (listed | admitted) & ~np.isin(split_word[split], split_word[split[stop]])
    keys, base_of = np.unique(string[kept] * len(pack.kinds) + kind[kept], return_inverse=True)
    is_listed = np.zeros(len(keys), bool)
    is_listed[base_of[listed[kept]]] = True
    bases = Bases(keys % len(pack.kinds), keys // len(pack.kinds), is_listed, folded, commonest)
    return Readings(split_word[split[kept]], frame[kept], base_of), bases


def frame_kinds(pack: Grammar) -> Ints:
    kinds = list(pack.kinds)
    return np.array([kinds.index(frame.kind) for frame in pack.frames])


def _witnessed(
    pack: Grammar, frames: Ints, strings: Ints, folded: list[str]
) -> dict[str, set[str]]:
    """Find, by kind, the bases seen behind the prefixes that prove it, or cited by such a base."""
    proven: dict[str, set[str]] = defaultdict(set)
    for name, rules in pack.kinds.items():
        if rules.witnesses:
            proves = [
                f.kind == name and f.prefix.replace(BOUNDARY, "") in rules.witnesses
                for f in pack.frames
            ]
            seen = Counter(strings[np.array(proves)[frames]].tolist())
            own = {folded[string] for string, n in seen.items() if n >= _WITNESSES_NEEDED}
            proven[name] |= own
            proven[rules.cites or name] |= set(map(rules.respelled, own))
    return proven
