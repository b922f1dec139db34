"""Fitting the level weights to a user's judgements, measured on queries held out of the fit."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean

import numpy as np

from wazn.errors import WaznError
from wazn.eval.collection import Judged, read_judged
from wazn.eval.measures import paired_t_test
from wazn.eval.retrieval import DEPTH, Gain, headline_scores
from wazn.eval.runs import Ranking
from wazn.expansion.plan import plan_query
from wazn.expansion.related import STORED_NEIGHBOURS
from wazn.expansion.weights import DEFAULT_PRESET, Weights, default_weights
from wazn.files import StrPath
from wazn.indexer.index import Index, engine_of
from wazn.indexer.upkeep import save_weights
from wazn.progress import counted

FOLDS = 5
_LEAST_QUERIES = 2 * FOLDS
_FITTED = ("root", "gram", "pair", "word", "stop", "related", "rival")
"""The stem's weight is the unit, and the spelling only breaks ties."""
_STEPS = (0.25, 0.5, 0.75, 1.5, 2.0, 3.0)
_WORTH_A_CHANGE = 1e-3
_DISCOUNTS = 1 / np.log2(np.arange(10) + 2)


@dataclass(frozen=True)
class Tuning:
    """Both scores are nDCG@10; `tuned` scores each query with weights that never saw it."""

    queries: int
    default: float
    tuned: float
    gain: Gain
    weights: dict[str, float]
    """Fitted to all the queries."""
    saved: bool


def tune(folder: StrPath, topics: StrPath, qrels: StrPath, *, save: bool = False) -> Tuning:
    """Fit an index's weights. With `save` it keeps them, provided that the held-out score rose."""
    index, judged = Index(folder), read_judged(Path(folder), topics, qrels)
    if index.preset != DEFAULT_PRESET:
        raise WaznError(f"tuning needs every level; index {folder} with --preset {DEFAULT_PRESET}")
    judged.check_against(engine_of(index).holds)
    queries = list(judged.topics)
    if len(queries) < _LEAST_QUERIES:
        raise WaznError(
            f"tuning needs at least {_LEAST_QUERIES} judged queries, not {len(queries)}"
        )
    defaults = default_weights(index.model.lang)
    candidates = Candidates(index, judged, defaults)

    def scores(own: list[str], weights: Weights) -> list[float]:
        part = Judged({q: judged.topics[q] for q in own}, {q: judged.qrels[q] for q in own})
        return headline_scores(part, lambda text: _rank(index, text, weights), "tune")

    before, after = [], []
    for fold in range(FOLDS):
        held_out = np.arange(len(queries)) % FOLDS == fold
        before += scores(queries[fold::FOLDS], defaults)
        after += scores(queries[fold::FOLDS], candidates.fit(~held_out))
    weights = candidates.fit(np.ones(len(queries), bool))
    gain = Gain(*paired_t_test(after, before))
    if saved := save and gain.difference > 0:
        save_weights(Path(folder), weights)
    return Tuning(len(queries), fmean(before), fmean(after), gain, weights, saved)


def _rank(index: Index, text: str, weights: Weights, among: list[str] | None = None) -> Ranking:
    plan = plan_query(index.model, text, weights, STORED_NEIGHBOURS, "any")
    return engine_of(index).rank(plan, DEPTH, among)


class Candidates:
    """Each query's best documents, with their scores split by level, to be reranked cheaply."""

    def __init__(self, index: Index, judged: Judged, defaults: Weights) -> None:
        self._defaults = defaults
        shape = len(judged.topics), DEPTH
        self._totals, self._gains = np.full(shape, -np.inf), np.zeros(shape)
        self._parts = np.zeros((*shape, len(_FITTED)))
        for row, (query, text) in enumerate(counted(judged.topics.items(), "Scored {} queries")):
            totals, grades = _rank(index, text, defaults), judged.qrels[query]
            best = sorted((max(grade, 0) for grade in grades.values()), reverse=True)[:10]
            ideal = float(np.dot(best, _DISCOUNTS[: len(best)])) or 1.0
            self._totals[row, : len(totals)] = list(totals.values())
            self._gains[row, : len(totals)] = [max(grades.get(d, 0), 0) / ideal for d in totals]
            for column, part in enumerate(_FITTED):
                # Scores are linear in a weight, so halving it shows half of what it adds.
                halved = _rank(index, text, {**defaults, part: defaults[part] / 2}, list(totals))
                added = [2 * (total - halved.get(d, total)) for d, total in totals.items()]
                self._parts[row, : len(totals), column] = added

    def ndcg(
        self, factors: np.ndarray | None = None, rows: np.ndarray | slice = slice(None)
    ) -> float:
        """Score some queries with each fitted weight multiplied by its factor."""
        scores = self._totals[rows] + (0 if factors is None else self._parts[rows] @ (factors - 1))
        order = np.argsort(-scores, axis=1, kind="stable")[:, :10]
        return float((np.take_along_axis(self._gains[rows], order, axis=1) @ _DISCOUNTS).mean())

    def fit(self, rows: np.ndarray) -> dict[str, float]:
        fitted = zip(_FITTED, climb(lambda factors: self.ndcg(factors, rows)).tolist(), strict=True)
        return {**self._defaults, **{p: round(self._defaults[p] * f, 4) for p, f in fitted}}


def climb(score_of: Callable[[np.ndarray], float]) -> np.ndarray:
    """Find good factors for the weights, by changing one at a time."""
    factors = np.ones(len(_FITTED))
    best = score_of(factors)
    for column, part in 2 * list(enumerate(_FITTED)):
        for step in _STEPS:
            trial = factors.copy()
            trial[column] = min(step, 1.0) if part == "rival" else step  # Plans cap a rival.
            if (score := score_of(trial)) > best + _WORTH_A_CHANGE:
                factors, best = trial, score
    return factors
