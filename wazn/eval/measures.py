"""Retrieval measures, as trec_eval computes them, and whether two systems really differ."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from wazn.engines.protocol import Ranking
from wazn.readers.judgements import Qrels

HEADLINE = "nDCG@10"
MEASURES = {HEADLINE: "nDCG@10", "MAP": "AP", "MRR": "RR", "R@100": "R@100"}
CONFIDENCE = 0.95
"""The customary level in retrieval experiments."""
FOLDS = 5
"""The usual number of folds in a cross-validation."""


class Difference(NamedTuple):
    mean: float
    low: float | None
    high: float | None
    p: float


def per_query(qrels: Qrels, run: Mapping[str, Ranking]) -> dict[str, list[float]]:
    """Score every judged query, in the order of `qrels`. One with no hit scores 0."""
    import ir_measures

    names = {ir_measures.parse_measure(code): name for name, code in MEASURES.items()}
    scores = {name: dict.fromkeys(qrels, 0.0) for name in MEASURES}
    answered = {query: dict(ranking) for query, ranking in run.items() if ranking}
    for found in ir_measures.pytrec_eval.iter_calc(list(names), qrels, answered):
        scores[names[found.measure]][found.query_id] = found.value
    return {name: list(by_query.values()) for name, by_query in scores.items()}


def paired_t_test(ours: Sequence[float], theirs: Sequence[float]) -> Difference:
    from scipy.special import stdtr, stdtrit

    gains = np.subtract(ours, theirs)
    mean, freedom = float(gains.mean()), len(gains) - 1
    if not freedom:
        return Difference(mean, None, None, 1.0)
    error = float(gains.std(ddof=1)) / len(gains) ** 0.5
    if not error:
        return Difference(mean, mean, mean, 0.0 if mean else 1.0)
    margin = float(stdtrit(freedom, (1 + CONFIDENCE) / 2)) * error
    return Difference(
        mean, mean - margin, mean + margin, 2 * float(stdtr(freedom, -abs(mean) / error))
    )


def holm(p_values: Sequence[float]) -> list[float]:
    """Correct p-values for being several, by Holm's step-down method."""
    corrected, floor = list(p_values), 0.0
    for rank, at in enumerate(np.argsort(p_values, kind="stable")):
        corrected[at] = floor = max(floor, min(1.0, (len(p_values) - rank) * p_values[at]))
    return corrected
