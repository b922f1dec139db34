"""Retrieval measures, as trec_eval computes them, and whether two systems really differ."""

from array import array
from bisect import bisect_left
from collections.abc import Iterable, Mapping, Sequence
from itertools import islice
from math import atan, cos, log2, pi, sin, sqrt
from typing import NamedTuple

import numpy as np

from wazn.engines.protocol import Ranking
from wazn.readers.judgements import Qrels

HEADLINE = "nDCG@10"
MEASURES = (HEADLINE, "MAP", "MRR", "R@100")
CONFIDENCE = 0.95
"""The customary level in retrieval experiments."""
_MOST_T, _T_STEPS = 13, 10**9
"""The critical value is 12.7 for two queries and less for more, and is found to nine places."""
FOLDS = 5
"""The usual number of folds in a cross-validation."""


class Difference(NamedTuple):
    mean: float
    low: float | None
    high: float | None
    p: float


def per_query(qrels: Qrels, run: Mapping[str, Ranking]) -> dict[str, list[float]]:
    """Score every judged query, in the order of `qrels`. One with no hit scores 0."""
    rows = [_measures(run.get(query, {}), grades) for query, grades in qrels.items()]
    return {name: [row[column] for row in rows] for column, name in enumerate(MEASURES)}


def dcg_at_10(grades: Iterable[int]) -> float:
    return sum(max(grade, 0) / log2(rank + 2) for rank, grade in enumerate(islice(grades, 10)))


def _measures(ranking: Ranking, grades: Mapping[str, int]) -> tuple[float, ...]:
    """trec_eval keeps a score in 32 bits, and puts the greater id first where scores tie."""
    order = sorted(zip(array("f", ranking.values()), ranking, strict=True), reverse=True)
    found = [grades.get(document, 0) for _, document in order]
    if not (ranks := [rank for rank, grade in enumerate(found, 1) if grade > 0]):
        return (0.0,) * len(MEASURES)
    relevant = sum(grade > 0 for grade in grades.values())
    return (
        dcg_at_10(found) / dcg_at_10(sorted(grades.values(), reverse=True)),
        sum(count / rank for count, rank in enumerate(ranks, 1)) / relevant,
        1 / ranks[0],
        sum(rank <= 100 for rank in ranks) / relevant,
    )


def paired_t_test(ours: Sequence[float], theirs: Sequence[float]) -> Difference:
    gains = np.subtract(ours, theirs)
    mean, freedom = float(gains.mean()), len(gains) - 1
    if not freedom:
        return Difference(mean, None, None, 1.0)
    error = float(gains.std(ddof=1)) / len(gains) ** 0.5
    if not error:
        return Difference(mean, mean, mean, 0.0 if mean else 1.0)
    steps = range(_MOST_T * _T_STEPS)
    critical = bisect_left(steps, CONFIDENCE, key=lambda n: _t_within(n / _T_STEPS, freedom))
    margin, p = critical / _T_STEPS * error, 1 - _t_within(abs(mean) / error, freedom)
    return Difference(mean, mean - margin, mean + margin, max(p, 0.0))


def _t_within(t: float, freedom: int) -> float:
    """Return the chance that Student's t lies between -t and t (Abramowitz and Stegun, 26.7.3)."""
    angle, is_odd = atan(t / sqrt(freedom)), freedom % 2
    steps = np.arange(2 + is_odd, freedom - 1, 2)
    series = sin(angle) * (1 + float(np.cumprod((steps - 1) / steps * cos(angle) ** 2).sum()))
    return (angle + (freedom > 1) * cos(angle) * series) * 2 / pi if is_odd else series


def holm(p_values: Sequence[float]) -> list[float]:
    """Correct p-values for being several, by Holm's step-down method."""
    corrected, floor = list(p_values), 0.0
    for rank, at in enumerate(np.argsort(p_values, kind="stable")):
        corrected[at] = floor = max(floor, min(1.0, (len(p_values) - rank) * p_values[at]))
    return corrected
