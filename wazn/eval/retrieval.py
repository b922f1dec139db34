"""wazn beside the baselines on one test collection."""

import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from statistics import fmean

from wazn.analyzer.model import Model
from wazn.eval.baselines import BASELINES, LIGHT, BaselineIndex
from wazn.eval.cases import Case, extremes
from wazn.eval.collection import Judged, name_of, open_collection
from wazn.eval.engines import OnServer, check_engine, engine_rankers
from wazn.eval.measures import HEADLINE, holm, paired_t_test, per_query
from wazn.eval.runs import Ranker, Ranking, write_run
from wazn.expansion.related import STORED_NEIGHBOURS
from wazn.expansion.weights import DEFAULT_PRESET, parts_of
from wazn.files import StrPath
from wazn.indexer import upkeep
from wazn.indexer.builder import LearnOptions
from wazn.indexer.index import Index, engine_of, plan_for
from wazn.indexer.readers.documents import ReadOptions
from wazn.progress import counted, log

WAZN = "wazn"
DEPTH = 100
"""Documents ranked for each query."""
_SWEEP = (1, 3, 5)


@dataclass(frozen=True)
class Gain:
    """wazn's nDCG@10 less a baseline's, with its 95% interval and Holm-corrected p-value."""

    difference: float
    low: float | None
    high: float | None
    p: float


@dataclass(frozen=True)
class Evaluation:
    collection: str
    lang: str
    documents: int
    queries: int
    scores: dict[str, dict[str, float]]
    """Mean of each measure, for wazn and for each baseline."""
    gains: dict[str, Gain]
    """By baseline."""
    parts: dict[str, float]
    """nDCG@10 as the levels are added one by one."""
    sweep: dict[int, float]
    """nDCG@10 of word + stem + root, by the number of related stems added."""
    per_query: dict[str, dict[str, float]]
    """nDCG@10 by system and query id."""
    wins: list[Case]
    """The queries that gain most over the light stemmer."""
    losses: list[Case]


def evaluate(
    collection: StrPath,
    *,
    topics: StrPath | None = None,
    qrels: StrPath | None = None,
    split: str = "test",
    lang: str | None = None,
    model: Model | None = None,
    preset: str = DEFAULT_PRESET,
    expand: int = STORED_NEIGHBOURS,
    parts: bool = True,
    runs: StrPath | None = None,
    also: OnServer | str | None = None,
    learning: LearnOptions | None = None,
    reading: ReadOptions | None = None,
) -> Evaluation:
    """Score each system on a BEIR folder, an ir_datasets id, or a corpus with `topics` and `qrels`.

    The learner sees only the corpus. With `runs`, a TREC run per system is written to that folder.
    `also` adds another engine: a server, "pyserini" or "rank-bm25".
    """
    parts_of(preset)  # Refuse a wrong name before the long work.
    check_engine(also)
    opened = open_collection(collection, topics, qrels, split, reading or ReadOptions())
    name, judged = name_of(collection), opened.judged
    with tempfile.TemporaryDirectory(prefix="wazn-") as scratch:
        index = upkeep.index(
            opened.sources,
            Path(scratch, WAZN),
            lang=lang or (None if model else opened.lang),
            model=model,
            learning=learning,
            reading=reading,
        )
        judged.check_against(engine_of(index).holds)
        log.info("Indexing the baselines ...")
        documents = counted(engine_of(index).documents(), "Indexed {} documents")
        baselines = BaselineIndex(documents, index.model.lang, Path(scratch))
        rankers: dict[str, Ranker] = {WAZN: ranker(index, preset, expand)}
        rankers |= {name: partial(baselines.rank, name, k=DEPTH) for name in BASELINES}
        scores = {}
        with engine_rankers(
            also, index.model, engine_of(index).documents(), preset, expand, DEPTH
        ) as more:
            for system, rank in (rankers | more).items():
                run = run_queries(judged, rank, system)
                if runs is not None:
                    write_run(Path(runs, f"{name}.{system}.run"), run.items(), system)
                scores[system] = per_query(judged.qrels, run)
        added, sweep = _ablation(index, judged) if parts else ({}, {})
        by_query = {
            s: dict(zip(judged.qrels, own[HEADLINE], strict=True)) for s, own in scores.items()
        }
        search = partial(index.search, preset=preset, expand=expand)
        wins, losses = extremes(
            judged, by_query[WAZN], by_query[LIGHT], search, baselines.analyzers
        )
        return Evaluation(
            collection=name,
            lang=index.model.lang,
            documents=len(index),
            queries=len(judged.topics),
            scores={
                s: {m: fmean(values) for m, values in own.items()} for s, own in scores.items()
            },
            gains=dict(_gains({system: own[HEADLINE] for system, own in scores.items()})),
            parts=added,
            sweep=sweep,
            per_query=by_query,
            wins=wins,
            losses=losses,
        )


def ranker(index: Index, preset: str, expand: int, k: int = DEPTH) -> Ranker:
    return lambda query: engine_of(index).rank(plan_for(index, query, preset, expand, "any"), k)


def run_queries(judged: Judged, rank: Ranker, system: str) -> dict[str, Ranking]:
    topics = counted(judged.topics.items(), f"{system}: ran {{}} queries")
    return {query: rank(text) for query, text in topics}


def headline_scores(judged: Judged, rank: Ranker, system: str) -> list[float]:
    return per_query(judged.qrels, run_queries(judged, rank, system))[HEADLINE]


def _ablation(index: Index, judged: Judged) -> tuple[dict[str, float], dict[int, float]]:
    def score(preset: str, expand: int) -> float:
        # Some beyond the tenth, since trec_eval breaks ties its own way.
        return fmean(headline_scores(judged, ranker(index, preset, expand, k=20), preset))

    sweep = {k: score("morph", k) for k in (0, *_SWEEP, STORED_NEIGHBOURS)}
    parts = {
        "word": score("exact", 0),
        "+ stem": score("stem", 0),
        "+ root": sweep[0],
        "+ expansion": sweep[STORED_NEIGHBOURS],
        "+ n-grams, pairs": score("best", STORED_NEIGHBOURS),
    }
    return parts, sweep


def _gains(scores: dict[str, list[float]]) -> Iterator[tuple[str, Gain]]:
    tests = [paired_t_test(scores[WAZN], scores[name]) for name in BASELINES]
    for name, test, p in zip(BASELINES, tests, holm([test.p for test in tests]), strict=True):
        yield name, Gain(test.mean, test.low, test.high, p)
