"""Fitting the level weights to a user's judgements, measured on queries held out of the fit."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean

import numpy as np

from wazn.engines.protocol import Ranking
from wazn.engines.server import EngineChoice
from wazn.errors import WaznError
from wazn.eval.collection import Judged, read_judged
from wazn.eval.measures import FOLDS, dcg_at_10, paired_t_test
from wazn.eval.results import Gain
from wazn.eval.retrieval import DEPTH, headline_scores
from wazn.expansion.related import STORED_NEIGHBOURS
from wazn.files import StrPath
from wazn.indexer.index import save_weights
from wazn.progress import counted
from wazn.query.planner import plan_query
from wazn.query.request import ID_COLUMN, AnyOf, Search, weighed_by_field
from wazn.query.weights import DEFAULT_PRESET, Weights, default_weights
from wazn.search.index import Index

_LEAST_QUERIES = 2 * FOLDS
_FITTED = ("root", "gram", "pair", "word", "stop", "related", "rival")
"""The stem's weight is the unit, and the spelling only breaks ties."""
_STEPS = (0.25, 0.5, 0.75, 1.5, 2.0, 3.0)
"""Factors on a default weight. They are coarse, as finer ones would only fit noise."""
_WORTH_A_CHANGE = 1e-3
"""A smaller gain in nDCG@10 would not show in a reported figure."""
_DISCOUNTS = 1 / np.log2(np.arange(10) + 2)


@dataclass(frozen=True)
class Tuning:
    """What `wazn.tune` found.

    Attributes:
        queries: How many judged queries there were.
        default: nDCG@10 with the default weights.
        tuned: nDCG@10 with fitted weights, each query scored by weights that never saw it.
        gain: The difference between the two.
        weights: The weights fitted to all the queries.
        saved: Whether the index now uses them.

    Example:
        >>> tuning = wazn.tune("demo/ar", "examples/ar/queries.jsonl", "examples/ar/qrels/test.tsv")
        >>> tuning.weights["stem"], tuning.saved
        (1.0, False)
    """

    queries: int
    default: float
    tuned: float
    gain: Gain
    weights: dict[str, float]
    saved: bool


def tune(
    folder: StrPath,
    topics: StrPath,
    qrels: StrPath,
    *,
    save: bool = False,
    engine: EngineChoice | None = None,
) -> Tuning:
    """Fit the weights of an index's levels to your own judgements.

    Args:
        folder: The index's folder, or its name on a server.
        topics: A file of queries.
        qrels: A file of judgements.
        save: Whether the index keeps the weights. It does so only if they gain on held-out queries.
        engine: Where the index lies, as for `Index`.

    Returns:
        The weights, and what they gain.

    Raises:
        WaznError: If there are fewer than 10 judged queries, or the index lacks a level.

    Example:
        >>> wazn.tune("demo/ar", "examples/ar/queries.jsonl", "examples/ar/qrels/test.tsv").queries
        12
    """
    index, judged = Index(folder, engine=engine), read_judged(Path(), topics, qrels)
    if index.preset != DEFAULT_PRESET:
        raise WaznError(f"tuning needs every level; index {folder} with --preset {DEFAULT_PRESET}")
    judged.check_against(index.missing)
    queries = list(judged.topics)
    if len(queries) < _LEAST_QUERIES:
        raise WaznError(
            f"tuning needs at least {_LEAST_QUERIES} judged queries, not {len(queries)}"
        )
    defaults = default_weights(index.model.lang)
    candidates = Candidates(index, judged, defaults)

    def scores(chosen: list[str], weights: Weights) -> list[float]:
        part = Judged({q: judged.topics[q] for q in chosen}, {q: judged.qrels[q] for q in chosen})
        return headline_scores(part, lambda text: _rank(index, text, weights), "tune")

    before, after = [], []
    for fold in range(FOLDS):
        held_out = np.arange(len(queries)) % FOLDS == fold
        before += scores(queries[fold::FOLDS], defaults)
        after += scores(queries[fold::FOLDS], candidates.fit(~held_out))
    weights = candidates.fit(np.ones(len(queries), bool))
    gain = Gain(*paired_t_test(after, before))
    if saved := save and gain.difference > 0:
        save_weights(index.engine, weights)
    return Tuning(len(queries), fmean(before), fmean(after), gain, weights, saved)


def _rank(index: Index, text: str, weights: Weights, among: list[str] | None = None) -> Ranking:
    plan = plan_query(index.model, text, weights, STORED_NEIGHBOURS, "any")
    filters = [] if among is None else [AnyOf(ID_COLUMN, among)]
    return index.reader.rank(weighed_by_field(Search(plan, DEPTH, filters=filters), 1, {}))


class Candidates:
    """Each query's best documents, with their scores split by level, to be reranked cheaply."""

    def __init__(self, index: Index, judged: Judged, defaults: Weights) -> None:
        self._defaults = defaults
        shape = len(judged.topics), DEPTH
        self._totals, self._gains = np.full(shape, -np.inf), np.zeros(shape)
        self._parts = np.zeros((*shape, len(_FITTED)))
        for row, (query, text) in enumerate(counted(judged.topics.items(), "Scored {} queries")):
            totals, grades = _rank(index, text, defaults), judged.qrels[query]
            ideal = dcg_at_10(sorted(grades.values(), reverse=True)) or 1.0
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
            trial[column] = min(step, 1.0) if part == "rival" else step  # Plans cap it at 1.
            if (score := score_of(trial)) > best + _WORTH_A_CHANGE:
                factors, best = trial, score
    return factors
