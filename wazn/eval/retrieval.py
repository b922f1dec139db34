"""wazn beside the baselines on one test collection."""

import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from statistics import fmean

import wazn
from wazn.analyzer.model import Model
from wazn.builder.building import KEPT_SETTINGS, LearnOptions, settings_of
from wazn.engines.protocol import Engine, Ranker, Ranking
from wazn.engines.registry import adapter_for
from wazn.engines.server import EngineChoice
from wazn.errors import WaznError, check_range
from wazn.eval.baselines import BASELINES, LIGHT, BaselineIndex
from wazn.eval.collection import Judged, name_of, open_collection
from wazn.eval.expanded import EXPANDED, expanded_ranker
from wazn.eval.fusion import Run, cross_validated
from wazn.eval.measures import HEADLINE, holm, paired_t_test, per_query
from wazn.eval.results import Evaluation, Gain, extremes
from wazn.eval.runs import read_run, write_run
from wazn.expansion.related import STORED_NEIGHBOURS
from wazn.files import StrPath
from wazn.indexer.index import copy_index
from wazn.limits import MAX_HITS
from wazn.progress import counted, log
from wazn.query.weights import DEFAULT_PRESET, parts_of, preset_weights
from wazn.readers.options import ReadOptions
from wazn.search.index import Index
from wazn.search.options import SearchOptions

WAZN, RUN = "wazn", "run"
HYBRIDS = {f"{RUN}+{name}": name for name in (LIGHT, "snowball", WAZN)}
"""The fusions of a user's run, each with its lexical half."""
DEPTH = 100
"""Documents ranked for each query, as recall is reported at 100."""
_SWEEP = (1, 3, 5)
"""Numbers of related stems to try between none and the default."""


def evaluate(
    collection: StrPath,
    *,
    topics: StrPath | None = None,
    qrels: StrPath | None = None,
    split: str = "test",
    topic_field: str | None = None,
    lang: str | None = None,
    model: Model | StrPath | None = None,
    preset: str = DEFAULT_PRESET,
    expand: int = STORED_NEIGHBOURS,
    correct: bool = True,
    depth: int = DEPTH,
    parts: bool = True,
    runs: StrPath | None = None,
    also: EngineChoice | None = None,
    with_run: StrPath | None = None,
    learning: LearnOptions | None = None,
    reading: ReadOptions | None = None,
) -> Evaluation:
    """Measure wazn beside other analyzers on a test collection. The learner sees only the corpus.

    Args:
        collection: A folder in BEIR's layout, an ir_datasets id, or a corpus that is given with
            `topics` and `qrels`.
        topics: A file of queries.
        qrels: A file of judgements.
        split: Which of a BEIR folder's judgements to use.
        topic_field: The field of a topic to search for. By default it is the title or the text,
            in the collection's language.
        lang: The language's code. By default it is detected.
        model: A model to use, or its path. Nothing is learned then.
        preset: As for `Index.search`.
        expand: As for `Index.search`.
        correct: As for `Index.search`.
        depth: How many documents each system ranks for each query.
        parts: Whether to measure what each level adds, which doubles the time.
        runs: A folder to which a TREC run of each system is written.
        also: Another engine to measure in, as for `Index`, or `"rank-bm25"`. The index that is
            made there is removed afterwards.
        with_run: A TREC run of any system. It is measured alone, and fused with wazn and with
            the two stemmers.
        learning: How to learn.
        reading: How to read the corpus.

    Returns:
        The scores, and wazn's gains over the baselines.

    Raises:
        WaznError: If a file is bad, or the judgements do not fit the corpus or the queries.

    Example:
        >>> scores = wazn.evaluate("examples/ar", parts=False).scores
        >>> scores["wazn"]["nDCG@10"] > scores["light"]["nDCG@10"]
        True
    """
    parts_of(preset)  # Refuse a wrong name before the long work.
    check_range("depth", depth, 10, MAX_HITS)
    reading = reading or ReadOptions()
    options = SearchOptions(depth, preset, expand, correct=correct)
    with ExitStack() as cleanup:
        other = None if also is None else cleanup.enter_context(adapter_for(also).temporary(also))
        opened = open_collection(collection, topics, qrels, split, reading, topic_field)
        name, judged = name_of(collection), opened.judged
        theirs = None if with_run is None else _fitting_run(Path(with_run), judged, depth)
        folder = tempfile.TemporaryDirectory(prefix="wazn-", ignore_cleanup_errors=True)
        scratch = Path(cleanup.enter_context(folder))
        lang = lang or (None if model else opened.lang)
        index = wazn.index(
            opened.sources,
            scratch / WAZN,
            lang=lang,
            model=model,
            learning=learning,
            reading=reading,
        )
        judged.check_against(index.missing)
        if theirs:
            _check_documents(theirs, index)
        log.info("Indexing the baselines ...")
        documents = counted(index.reader.documents(), "Indexed {} documents", index.reader.count())
        baselines = BaselineIndex(documents, index.model.lang, scratch)
        rankers: dict[str, Ranker] = {WAZN: partial(index.rank, options=options)}
        rankers |= {name: partial(baselines.rank, name, k=depth) for name in BASELINES}
        rankers[EXPANDED] = expanded_ranker(index, baselines, options)
        rankers |= rankers_in(other, index, options) if other else {}
        scores, weights = {}, dict[str, float]()
        for system, run in _runs(judged, rankers, theirs, weights, depth):
            if runs is not None and system != RUN:
                write_run(Path(runs, f"{name}.{system}.run"), run.items(), system)
            scores[system] = per_query(judged.qrels, run)
        headlines = {system: measures[HEADLINE] for system, measures in scores.items()}
        added, sweep = _ablation(index, judged, correct) if parts else ({}, {})
        *others, best_hybrid = HYBRIDS
        measures = {
            system: {m: dict(zip(judged.qrels, x, strict=True)) for m, x in values.items()}
            for system, values in scores.items()
        }
        by_query = {system: values[HEADLINE] for system, values in measures.items()}
        learned = settings_of(index.model)
        search = partial(index.search, preset=preset, expand=expand, correct=correct)
        wins, losses = extremes(
            judged, by_query[WAZN], by_query[LIGHT], search, baselines.analyzers
        )
        return Evaluation(
            collection=name,
            lang=index.model.lang,
            documents=index.reader.count(),
            queries=len(judged.topics),
            scores={s: {m: fmean(x) for m, x in values.items()} for s, values in scores.items()},
            gains=dict(_gains(headlines, WAZN, BASELINES)),
            parts=added,
            sweep=sweep,
            per_query=by_query,
            wins=wins,
            losses=losses,
            hybrid_gains=dict(_gains(headlines, best_hybrid, [RUN, *others])) if theirs else {},
            hybrid_weights=weights,
            measures=measures,
            version=wazn.__version__,
            model_checksum=index.model.checksum,
            options={
                "preset": preset,
                "expand": expand,
                "correct": correct,
                "depth": depth,
                "split": split,
                "topic_field": topic_field,
                "model": model is not None,
                **{name: getattr(learned, name) for name in KEPT_SETTINGS},
                "background": bool(learning and learning.background),
            },
        )


def _runs(
    judged: Judged,
    rankers: Mapping[str, Ranker],
    theirs: Run | None,
    weights: dict[str, float],
    depth: int,
) -> Iterator[tuple[str, Run]]:
    """Yield each system's run. The fusions come last, and put their weights into `weights`."""
    halves = {}
    for system, rank in rankers.items():
        run = run_queries(judged, rank, system)
        if theirs and system in HYBRIDS.values():
            halves[system] = run
        yield system, run
    if theirs:
        yield RUN, theirs
        for hybrid, half in HYBRIDS.items():
            fused, weights[hybrid] = cross_validated(judged.qrels, theirs, halves[half], depth)
            yield hybrid, fused


def _fitting_run(path: Path, judged: Judged, depth: int) -> Run:
    run = read_run(path, depth)
    absent = [query for query in judged.qrels if query not in run]
    if len(absent) == len(judged.qrels):
        raise WaznError(f"no query of {path}, such as {next(iter(run))!r}, is judged")
    if absent:
        log.warning(
            "%s has no results for %d judged queries, such as %r", path, len(absent), absent[0]
        )
    return {query: run[query] for query in judged.qrels if query in run}


def _check_documents(run: Run, index: Index) -> None:
    firsts = sorted({next(iter(ranking)) for ranking in run.values()})
    missing = index.missing(firsts)
    if len(missing) == len(firsts):
        raise WaznError(f"the run's documents, such as {missing[0]!r}, are not in the corpus")
    if missing:
        log.warning("some of the run's documents are not in the corpus, such as %r", missing[0])


def rankers_in(engine: Engine, source: Index, options: SearchOptions) -> dict[str, Ranker]:
    """Index the source's documents in another engine, and return the ways to search there."""
    copy_index(engine, source)
    weights = preset_weights(options.preset or source.preset, source.weights)
    native = engine.native_rankers(weights, options.k)
    rankers: dict[str, Ranker] = {
        WAZN: partial(Index(engine.name, engine=engine).rank, options=options),
        **native,
    }
    return {f"{engine.label}-{name}": rank for name, rank in rankers.items()}


def run_queries(judged: Judged, rank: Ranker, system: str) -> dict[str, Ranking]:
    topics = counted(judged.topics.items(), f"{system}: ran {{}} queries")
    return {query: rank(text) for query, text in topics}


def headline_scores(judged: Judged, rank: Ranker, system: str) -> list[float]:
    return per_query(judged.qrels, run_queries(judged, rank, system))[HEADLINE]


def _ablation(
    index: Index, judged: Judged, corrects: bool
) -> tuple[dict[str, float], dict[int, float]]:
    def score(preset: str, expand: int, correct: bool = False) -> float:
        # Some beyond the tenth, since trec_eval breaks ties its own way.
        options = SearchOptions(20, preset, expand, correct=correct)
        return fmean(headline_scores(judged, partial(index.rank, options=options), preset))

    sweep = {k: score("morph", k) for k in (0, *_SWEEP, STORED_NEIGHBOURS)}
    parts = {
        "word": score("exact", 0),
        "+ stem": score("stem", 0),
        "+ root": sweep[0],
        "+ expansion": sweep[STORED_NEIGHBOURS],
        "+ n-grams, pairs": score("best", STORED_NEIGHBOURS),
    }
    if corrects:
        parts["+ corrections"] = score("best", STORED_NEIGHBOURS, correct=True)
    return parts, sweep


def _gains(
    scores: dict[str, list[float]], ours: str, others: Sequence[str]
) -> Iterator[tuple[str, Gain]]:
    tests = [paired_t_test(scores[ours], scores[name]) for name in others]
    for name, test, p in zip(others, tests, holm([test.p for test in tests]), strict=True):
        yield name, Gain(test.mean, test.low, test.high, p)
