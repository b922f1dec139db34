"""The root-and-pattern model: a base is a template filled with a root that other bases share."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from wazn.analyzer.bulk import as_lines, code_points
from wazn.analyzer.grammar import Grammar
from wazn.analyzer.patterns import SHAPE_SHARES, SLOTS, RootSystem, Template
from wazn.learning.arrays import (
    Floats,
    Ints,
    best_by,
    sum_by,
)
from wazn.learning.readings import Bases

_LETTER_BITS = 6
"""A root's key has so many for each radical, which is room for any alphabet of consonants."""
_NEW_ROOTS = 500.0
"""Votes that all the roots yet unseen share."""
_PRIOR_BASES = 300
"""How many bases the pack's template weights count for at least. Chosen on the gold sets."""
_PRIOR_HOLD = 5
"""The pack's template weights outvote the collection's, or four-letter roots explain everything."""
_SHAPES = list(SHAPE_SHARES)
_FREE_RADICALS = {"sound": 3, "quadriliteral": 4}


class RootModel:
    """Holds every (base, template, root) match, and refits their shares round by round."""

    def __init__(self, bases: Bases, pack: Grammar) -> None:
        self._bases = bases
        self._templates, self._radicals = pack.templates, len(pack.roots.radicals) or 1
        self.base, self.template, root_keys = _match(bases, pack)
        keys, self.root = np.unique(root_keys, return_inverse=True)
        self.roots = _spelled(keys, pack.roots)
        shapes = np.array(
            [_shape_number(pack.roots.shape_of(root)) for root in self.roots], np.intp
        )
        wanted = np.array([_shape_number(t.shape) for t in pack.templates], np.intp)
        fits = shapes[self.root] == wanted[self.template]
        self.base, self.template, self.root = self.base[fits], self.template[fits], self.root[fits]
        self._shape = np.maximum(shapes, 0)
        self._chance = np.array([*map(self._root_chance, _SHAPES)])[self._shape]
        self._pair = np.unique(
            bases.string[self.base] * len(keys) + self.root, return_inverse=True
        )[1]

        kinds = list(pack.kinds)
        self._kind = np.array([kinds.index(t.kind) for t in pack.templates], np.intp)
        self._inflects = np.array([t.inflects for t in pack.templates])
        weights = np.array([t.weight for t in pack.templates])
        self._prior = weights / sum_by(self._kind, weights, len(kinds))[self._kind]
        self.template_probability: Floats = self._prior
        self.root_support: Floats = np.zeros(len(keys))
        self.shape_support: Floats = np.zeros(len(_SHAPES))
        self._self_votes: Floats = np.zeros(len(self.base))
        self.score: Floats = np.zeros(len(self.base))

    def probabilities(self, inflected: Floats) -> Floats:
        """Return P(base | kind, it has a pattern), leaving out each base's own vote.

        `inflected` is the share of each base's words that carry a gender or number ending.
        """
        others = np.maximum(self.root_support[self.root] - self._self_votes, 0)
        root = (others + _NEW_ROOTS * self._chance[self.root]) / (
            self.shape_support[self._shape[self.root]] + _NEW_ROOTS
        )
        share, expected = inflected[self.base], self._inflects[self.template]
        agreement = 2 * (share * expected + (1 - share) * (1 - expected))
        self.score = self.template_probability[self.template] * root * agreement
        return sum_by(self.base, self.score, len(self._bases))

    def refit(self, patterned: Floats) -> None:
        """Recount, given how surely each base exists and follows a pattern."""
        totals = sum_by(self.base, self.score, len(self._bases))
        votes = self.score / totals[self.base] * patterned[self.base]
        self._self_votes = sum_by(self._pair, votes, 0)[self._pair]
        self.root_support = sum_by(self.root, votes, len(self.roots))
        self.shape_support = sum_by(self._shape, self.root_support, len(_SHAPES))
        used = sum_by(self.template, votes, len(self._templates))
        strength = _PRIOR_BASES + _PRIOR_HOLD * sum_by(self._kind, used, 0)[self._kind]
        used += strength * self._prior
        self.template_probability = used / sum_by(self._kind, used, 0)[self._kind]

    def by_shape(self) -> dict[str, list[float]]:
        """Return, per shape, the probability of an unseen root and what each vote adds."""
        totals = (self.shape_support + _NEW_ROOTS).tolist()
        return {
            shape: [_NEW_ROOTS * self._root_chance(shape) / total, 1 / total]
            for shape, total in zip(_SHAPES, totals, strict=True)
        }

    def supported(self, least: float) -> dict[str, float]:
        pairs = zip(self.roots, self.root_support.tolist(), strict=True)
        return {root: support for root, support in pairs if support >= least}

    def best_matches(self, inflected: Floats) -> tuple[Ints, Floats]:
        """Return, per base, the best match of its likeliest root or -1, and that root's share."""
        totals = self.probabilities(inflected)
        pairs = np.unique(self.base * len(self.roots) + self.root, return_inverse=True)[1]
        by_root = sum_by(pairs, self.score, 0)[pairs]
        best = best_by(self.base, by_root + self.score * 1e-3, len(self._bases))
        return best, np.r_[by_root / totals[self.base], 0][best]

    def matches_of(
        self, bases: Iterable[int], least_share: float
    ) -> Iterator[tuple[int, int, int, float]]:
        """Yield the base, the template, the root and the score of each likely match."""
        wanted = np.zeros(len(self._bases), bool)
        wanted[list(bases)] = True
        totals = sum_by(self.base, self.score, len(self._bases))
        kept = wanted[self.base] & (self.score >= least_share * totals[self.base])
        columns = (self.base, self.template, self.root, self.score)
        return zip(*(column[kept].tolist() for column in columns), strict=True)

    def _root_chance(self, shape: str) -> float:
        """Return the probability of one root among all that could have this shape."""
        free = _FREE_RADICALS.get(shape, 2)
        return float(self._radicals**-free / (1 if shape in _FREE_RADICALS else 2))


def _shape_number(shape: str | None) -> int:
    return _SHAPES.index(shape) if shape else -1


def _code(letter: str, roots: RootSystem) -> int:
    """Number the radicals from 1. Any other letter is 0."""
    return roots.radicals.find(letter) + 1


def _spelled(keys: Ints, roots: RootSystem) -> list[str]:
    codes = keys[:, None] >> _LETTER_BITS * np.array([3, 2, 1, 0]) & (1 << _LETTER_BITS) - 1
    return ["".join(row) for row in np.array(["", *roots.radicals], object)[codes].tolist()]


def _match(bases: Bases, pack: Grammar) -> tuple[Ints, Ints, Ints]:
    """Return the base, the template and the root's key for every fit of letters."""
    found = [np.empty((3, 0), np.intp)]
    by_size = defaultdict(list)
    for number, template in enumerate(pack.templates):
        by_size[list(pack.kinds).index(template.kind), len(template.form)].append(number)
    points = code_points(pack.roots.outline_of(as_lines(bases.spellings)) if by_size else "")
    ends = np.flatnonzero(points == ord("\n"))
    sizes = np.diff(ends, prepend=-1)[bases.spelling] - 1 if by_size else None
    for (kind, size), numbers in by_size.items():
        members = np.flatnonzero((bases.kind == kind) & (sizes == size))
        columns = points[ends[bases.spelling[members]] + np.arange(-size, 0)[:, None]]
        for number, rows, keys in _fits(
            columns, {n: pack.templates[n] for n in numbers}, pack.roots
        ):
            found.append(np.stack([members[rows], np.full(len(rows), number), keys]))
    base, template_number, root = np.concatenate(found, axis=1)
    return base, template_number, root


def _fits(
    columns: np.ndarray, templates: Mapping[int, Template], roots: RootSystem
) -> Iterator[tuple[int, Ints, Ints]]:
    radicals = [_radical_codes(column, roots, opening=n == 0) for n, column in enumerate(columns)]
    usable = [codes > 0 for codes in radicals]
    for number, template in templates.items():
        fits = np.ones(columns.shape[1], bool)
        for place, wanted in enumerate(template.form):
            fits &= usable[place] if wanted in SLOTS else columns[place] == ord(wanted)
        rows = np.flatnonzero(fits)
        keys = np.zeros(len(rows), np.intp)
        for slot in template.root:
            known = slot in SLOTS
            codes = radicals[template.form.index(slot)][rows] if known else _code(slot, roots)
            keys = keys << _LETTER_BITS | codes
        yield number, rows, keys


def _radical_codes(column: np.ndarray, roots: RootSystem, *, opening: bool) -> Ints:
    codes = np.bincount(column)
    for point in np.flatnonzero(codes):
        codes[point] = _code(roots.radical(chr(point), opening=opening), roots)
    found: Ints = codes[column]
    return found
