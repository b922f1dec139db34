"""Fusing two runs by a convex sum of their scores, each scaled from 0 to 1 for every query."""

from collections.abc import Mapping

import numpy as np

from wazn.engines.protocol import Ranking
from wazn.eval.measures import FOLDS, HEADLINE, per_query
from wazn.eval.runs import best
from wazn.readers.judgements import Qrels

Run = Mapping[str, Ranking]
_WEIGHTS = (0.5, 0.4, 0.6, 0.3, 0.7, 0.2, 0.8, 0.1, 0.9)
"""The lexical run's shares to try. Of those that tie, the most even comes first and wins."""
_FEWEST_TO_FIT = 25
"""Queries. With fewer, a fitted weight is mostly noise, so both runs weigh the same."""
_CUTOFF = 10
"""The rank at which the headline measure stops. The weight is chosen by that measure."""


def fuse(theirs: Ranking, lexical: Ranking, weight: float) -> Ranking:
    """A document that one ranking lacks gets nothing from it."""
    scores = dict.fromkeys([*theirs, *lexical], 0.0)
    for ranking, share in ((theirs, 1 - weight), (lexical, weight)):
        least, most = min(ranking.values(), default=0), max(ranking.values(), default=0)
        for document, score in ranking.items():
            scores[document] += share * ((score - least) / (most - least) if most > least else 1)
    return scores


def cross_validated(qrels: Qrels, theirs: Run, lexical: Run, depth: int) -> tuple[Run, float]:
    """Fuse each query with the weight that is best on the other folds.

    The weight that is best on all the queries is returned too. No ranking here uses it.
    """

    def fused(query: str, weight: float, depth: int) -> Ranking:
        return best(fuse(theirs.get(query, {}), lexical[query], weight), depth)

    weights = _WEIGHTS if len(qrels) >= _FEWEST_TO_FIT else _WEIGHTS[:1]
    runs = ({query: fused(query, weight, _CUTOFF) for query in qrels} for weight in weights)
    scores = np.array([per_query(qrels, run)[HEADLINE] for run in runs])
    folds = np.arange(len(qrels)) % FOLDS
    chosen = [weights[scores[:, folds != fold].sum(axis=1).argmax()] for fold in range(FOLDS)]
    run = {
        query: fused(query, chosen[fold], depth) for query, fold in zip(qrels, folds, strict=True)
    }
    return run, weights[scores.sum(axis=1).argmax()]
