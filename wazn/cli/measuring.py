"""Commands that measure against judgements."""

from argparse import Namespace
from dataclasses import asdict
from pathlib import Path

import wazn
from wazn.cli import arguments, inputs
from wazn.cli.arguments import command, named, option
from wazn.cli.output import print_json, print_table, safe, write_lines
from wazn.eval.collection import name_of
from wazn.eval.measures import HEADLINE
from wazn.eval.morphology import KINDS, gold_files
from wazn.eval.report import gain_cells, hybrid_rows, report_page, score_rows, step_tables
from wazn.eval.retrieval import DEPTH
from wazn.progress import log

_TOPICS = ("--topics --queries FILE", "queries as JSON Lines, TSV or TREC topics")
_QRELS = ("--qrels FILE", "judgements, in BEIR's or TREC's form")


@command(
    "wazn eval examples/ar --runs demo/runs --report demo/report.html",
    option("collections COLLECTION", "a BEIR folder, an ir_datasets id, or a corpus", nargs="+"),
    option(*_TOPICS),
    option(*_QRELS),
    option("--split NAME", "which of a BEIR folder's qrels", default="test"),
    option(
        "--topic-field NAME", "a topic's field (default: its title, in the documents' language)"
    ),
    option("--runs DIR", "where the TREC runs go", default="wazn-runs"),
    option("--with-run FILE", "a TREC run of your own system, to measure and to fuse"),
    option("--report FILE", "also write a self-contained HTML page"),
    option("--no-parts", "skip what each level adds, which takes half the time"),
    option("--depth N", "documents to rank for each query", type=int, default=DEPTH),
    arguments.READY_MODEL,
    arguments.PRESET,
    arguments.JSON,
    arguments.search_flags(["expand", "correct"]),
    inputs.LANG,
    inputs.READING,
    inputs.LEARNING,
    arguments.engine(*arguments.ROUTE, kinds=f"{arguments.ADOPTABLE}; or pyserini or rank-bm25"),
)
def _eval(args: Namespace) -> None:
    """Measure wazn beside other analyzers on a test collection."""
    if inputs.only_previews(args, args.collections):
        return
    names = [name_of(collection) for collection in args.collections]
    if args.with_run and len(names) > 1:
        raise wazn.WaznError("a run is of one collection, so --with-run takes only one")
    engine, results = arguments.chosen_engine(args), []
    for number, (collection, name) in enumerate(zip(args.collections, names, strict=True), 1):
        runs = Path(args.runs, str(number) if names.count(name) > 1 else "")
        result = wazn.evaluate(
            collection,
            **named(args, "topics", "qrels", "split", "topic_field", "with_run"),
            **named(args, "lang", "model", "preset", "expand", "correct", "depth"),
            parts=not args.no_parts,
            runs=runs,
            also=engine,
            learning=inputs.learning(args),
            reading=inputs.reading(args),
        )
        log.info("Wrote the TREC runs to %s", runs)
        if args.json:
            print_json(asdict(result))
        else:
            _print_evaluation(result)
        results.append(result)
    if args.report:
        write_lines([report_page(results)], args.report)
        log.info("Wrote the report to %s", args.report)


def _print_evaluation(result: wazn.Evaluation) -> None:
    print(
        f"{safe(result.collection)}: {result.documents:,} documents, {result.queries:,} queries\n"
    )
    print_table(score_rows(result))
    print(f"\nGains are in {HEADLINE}. p: paired t-test, corrected by Holm's method.\n")
    for table in filter(None, [hybrid_rows(result), *step_tables(result)]):
        print_table(table)
        print()


@command(
    "wazn eval-morphology demo/ar examples/ar-sentences.txt",
    arguments.MODEL,
    option("gold GOLD", "a file of labels, or a folder of them", nargs="+"),
    option("--kind NAME", "detected by default", choices=KINDS),
    arguments.JSON,
)
def _morphology(args: Namespace) -> None:
    """Score a model's segments, stems and roots against gold labels."""
    model = wazn.load_model(args.model)
    for file in (file for path in args.gold for file in gold_files(Path(path))):
        scores = wazn.evaluate_morphology(model, file, kind=args.kind)
        if args.json:
            print_json({"gold": str(file), **scores})
        else:
            print(safe(file))
            print_table(
                (f"  {name.replace('_', ' ')}", f"{x:,}" if isinstance(x, int) else f"{x:.4f}")
                for name, x in scores.items()
            )


@command(
    "wazn tune demo/ar --topics examples/ar/queries.jsonl --qrels examples/ar/qrels/test.tsv",
    arguments.FOLDER,
    option(*_TOPICS, required=True),
    option(*_QRELS, required=True),
    option("--save", "keep the weights, if they gain on held-out queries"),
    arguments.JSON,
    arguments.ITS_ENGINE,
)
def _tune(args: Namespace) -> None:
    """Fit an index's level weights to your judgements."""
    result = wazn.tune(
        args.folder, args.topics, args.qrels, save=args.save, engine=arguments.chosen_engine(args)
    )
    if args.json:
        print_json(asdict(result))
    else:
        gain, interval, p = gain_cells(result.gain, result.default)
        print(f"{HEADLINE} on held-out queries: {result.default:.4f} -> {result.tuned:.4f}")
        print(f"gain {gain}, 95% interval {interval}, p {p}")
        print("weights: " + ", ".join(f"{part} {x:g}" for part, x in result.weights.items()))
    if result.saved:
        log.info("%s now searches with these weights", args.folder)
    elif args.save:
        log.info("Nothing was saved, as the weights gain nothing on held-out queries")
