"""Building the index of related stems: the exact top k of every stem, in compiled loops.

If an alignment matches symbols that weigh M, between stems that weigh A and B, it scores at most
2M - max(A, B). So a related stem shares a subsequence that weighs over half of either. The
inverted index is keyed by those subsequences. A search takes the query's heaviest first, and
stops when the bound falls below the k-th best score.
"""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wazn.analyzer.batches import cores
from wazn.analyzer.tables import NONE
from wazn.compiled import compiled
from wazn.errors import WaznError
from wazn.expansion.alignment import Measure, needleman_wunsch
from wazn.expansion.live_search import StemProfiles, end_to_end

LONGEST_INDEXED = 12
"""Longer stems have too many subsequences; they are scanned, behind a cheaper bound."""
STEM_BITS = 24
"""Room for the 16 million words that --max-words allows."""
_SLACK = 1e-9
"""Far above a double's rounding, so that rounding never prunes a true neighbour."""
Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
_BATCHES_PER_CORE = 8
"""Batches differ in cost, so each core gets several and none waits long at the end."""


class StemArrays(NamedTuple):
    """Stems as symbol sequences, numbered from the lightest, and the measure between them."""

    symbols: Ints
    starts: Ints
    gains: Floats
    weight: Floats
    mask: Ints
    root: Ints
    """-1 for a stem without one."""
    rank: Ints
    """Where two scores are equal, the stem with the lower rank wins."""
    substitutes: bool
    normalized: bool
    family_bonus: float
    floor: float


class Postings(NamedTuple):
    entries: Ints
    """Sorted; a subsequence's hash above, a stem's number in the low STEM_BITS."""
    long_stems: Ints
    by_root: Ints
    root_starts: Ints


_align = compiled(needleman_wunsch)


@compiled
def _heavy_subsequences(stems: StemArrays, stem: int, hashes: Ints, weights: Floats) -> int:
    """Move to the front each subsequence that could make a relative; return their number."""
    size = 1
    hashes[0], weights[0] = 0, 0.0
    left = stems.weight[stem]
    threshold = left * (1 + (stems.floor if stems.normalized else 0)) / 2 * (1 - _SLACK)
    for at in range(stems.starts[stem], stems.starts[stem + 1]):
        symbol = stems.symbols[at]
        left -= stems.gains[symbol]
        for old in range(size):
            weight, hashed = weights[old], hashes[old]
            weights[old] = weight + stems.gains[symbol]
            hashes[old] = ((hashed ^ hashed >> 29) + symbol + 1) * 0x2545F4914F6CDD1D
            if weight + left >= threshold:
                hashes[size], weights[size] = hashed, weight
                size += 1
    for at in range(size):
        hashes[at] = hashes[at] >> STEM_BITS << STEM_BITS
    return size


@compiled
def list_entries(stems: StemArrays, entries: Ints) -> int:
    """Fill `entries` as far as it goes, and return how many there are."""
    hashes, weights = np.empty(1 << LONGEST_INDEXED, np.int64), np.empty(1 << LONGEST_INDEXED)
    count = 0
    for stem in range(len(stems.weight)):
        if stems.starts[stem + 1] - stems.starts[stem] <= LONGEST_INDEXED:
            for at in range(_heavy_subsequences(stems, stem, hashes, weights)):
                if count < len(entries):
                    entries[count] = hashes[at] | stem
                count += 1
    return count


@compiled
def _offer(
    stems: StemArrays, stem: int, other: int, best: Ints, scores: Floats, row: Floats
) -> None:
    """Score `other`, and put it among the best if it belongs there."""
    first = stems.symbols[stems.starts[stem] : stems.starts[stem + 1]]
    second = stems.symbols[stems.starts[other] : stems.starts[other + 1]]
    score = _align(first, second, stems.gains, stems.substitutes, row)  # type: ignore[arg-type]
    if stems.normalized:
        score /= max(stems.weight[stem], stems.weight[other])
    if stems.root[stem] >= 0 and stems.root[stem] == stems.root[other]:
        score += stems.family_bonus
    place = len(best)
    while place > 0 and score >= scores[place - 1]:
        holder = best[place - 1]
        if score == scores[place - 1] and (holder < 0 or stems.rank[holder] < stems.rank[other]):
            break
        place -= 1
        if place + 1 < len(best):
            best[place + 1], scores[place + 1] = best[place], scores[place]
    if place < len(best):
        best[place], scores[place] = other, score


@compiled
def _hopeless(matched: float, heavier: float, normalized: bool, to_beat: float) -> bool:
    return 2 * matched - heavier * (1 - _SLACK) < to_beat * (heavier if normalized else 1)


@compiled
def scan(stems: StemArrays, queries: Ints, best: Ints, scores: Floats) -> None:
    """Align each query with every stem: the reference that `search` must equal."""
    row = np.empty(np.diff(stems.starts).max() + 1)
    for stem in queries:
        own_best, own_scores = best[stem], scores[stem]
        for other in range(len(stems.weight)):
            if other != stem:
                _offer(stems, stem, other, own_best, own_scores, row)


@compiled
def search(
    stems: StemArrays, postings: Postings, queries: Ints, best: Ints, scores: Floats
) -> None:
    """Find each query's best stems. `scores` comes filled with the floor, `best` with -1."""
    row = np.empty(np.diff(stems.starts).max() + 1)
    hashes, weights = np.empty(1 << LONGEST_INDEXED, np.int64), np.empty(1 << LONGEST_INDEXED)
    offered_to = np.full(len(stems.weight), -1)
    everyone = np.arange(len(stems.weight))
    entries, weight, mask, normalized = postings.entries, stems.weight, stems.mask, stems.normalized
    for stem in queries:
        own_best, own_scores, clause_weight = best[stem], scores[stem], weight[stem]
        offered_to[stem] = stem
        root = stems.root[stem]
        if root >= 0:
            for other in postings.by_root[
                postings.root_starts[root] : postings.root_starts[root + 1]
            ]:
                if other != stem:
                    offered_to[other] = stem
                    _offer(stems, stem, other, own_best, own_scores, row)

        spelled = stems.symbols[stems.starts[stem] : stems.starts[stem + 1]]
        indexed = len(spelled) <= LONGEST_INDEXED
        size = _heavy_subsequences(stems, stem, hashes, weights) if indexed else 0
        for _ in range(size):
            at = np.argmax(weights[:size])
            matched, weights[at] = weights[at], -np.inf
            if _hopeless(matched, clause_weight, normalized, own_scores[-1]):
                break
            for place in range(np.searchsorted(entries, hashes[at]), len(entries)):
                other = entries[place] ^ hashes[at]
                if other >> STEM_BITS or _hopeless(
                    matched, max(clause_weight, weight[other]), normalized, own_scores[-1]
                ):
                    break
                if offered_to[other] != stem:
                    offered_to[other] = stem
                    _offer(stems, stem, other, own_best, own_scores, row)

        unindexed = postings.long_stems if indexed else everyone
        for other in unindexed:
            heavier = max(clause_weight, weight[other])
            if _hopeless(min(clause_weight, weight[other]), heavier, normalized, own_scores[-1]):
                if weight[other] > clause_weight:
                    break
                continue
            shared = 0.0
            for symbol in spelled:
                shared += stems.gains[symbol] * (mask[other] >> (symbol & 63) & 1)
            if offered_to[other] != stem and not _hopeless(
                shared, heavier, normalized, own_scores[-1]
            ):
                _offer(stems, stem, other, own_best, own_scores, row)


class NeighbourSearch(StemProfiles):
    """Stems are numbered as given. Of stems that score alike, the earlier comes first."""

    def __init__(self, stems: Sequence[str], roots: Sequence[str | None], measure: Measure) -> None:
        if len(stems) >> STEM_BITS:
            raise WaznError(f"cannot relate more than {(1 << STEM_BITS) - 1:,} stems")
        super().__init__(stems, roots, measure)
        self._order = np.argsort(self.weights, kind="stable")
        self._place = np.argsort(self._order)
        root = np.where((self.families != NONE) & bool(measure.family_bonus), self.families, -1)
        self._stems = StemArrays(
            *end_to_end([self.spelled[stem] for stem in self._order.tolist()]),
            np.array([*self.gains.values()]),
            self.weights[self._order],
            self.masks[self._order],
            root[self._order],
            self._order,
            measure.substitutes,
            measure.normalized,
            measure.family_bonus,
            measure.floor,
        )

    def top(self, k: int) -> tuple[Ints, Floats]:
        stems = self._stems
        if not len(self._order) or not k:
            return np.empty((len(self._order), k), np.int64), np.empty((len(self._order), k))
        entries = np.empty(list_entries(stems, np.empty(0, np.int64)), np.int64)
        list_entries(stems, entries)
        entries.sort()
        by_root = np.argsort(stems.root, kind="stable")
        postings = Postings(
            entries,
            np.flatnonzero(np.diff(stems.starts) > LONGEST_INDEXED),
            by_root,
            np.searchsorted(stems.root[by_root], np.arange(stems.root.max() + 2)),
        )
        everyone = np.arange(len(self._order))
        return self._run(lambda *task: search(stems, postings, *task), everyone, k)

    def scan(self, queries: Sequence[int], k: int) -> tuple[Ints, Floats]:
        """Return what `top` does, for some stems, by aligning them with all the others."""
        return self._run(lambda *task: scan(self._stems, *task), np.array(queries), k)

    def _run(
        self, kernel: Callable[[Ints, Ints, Floats], None], queries: Ints, k: int
    ) -> tuple[Ints, Floats]:
        best = np.full((len(self._order), k), -1, np.int64)
        scores = np.full(best.shape, self._stems.floor, np.float64)
        places = self._place[queries]
        batches = np.array_split(places, cores() * _BATCHES_PER_CORE)
        with ThreadPoolExecutor(cores()) as pool:
            list(pool.map(lambda batch: kernel(batch, best, scores), batches))
        return np.where(best >= 0, self._order[best], -1)[places], scores[places]
