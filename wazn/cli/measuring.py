"""Commands that measure against judgements."""

from argparse import ArgumentParser, Namespace
from dataclasses import asdict
from pathlib import Path

import wazn
from wazn.cli import arguments, inputs
from wazn.cli.arguments import command
from wazn.cli.output import print_json, print_table, safe, write_lines
from wazn.eval.collection import name_of
from wazn.eval.measures import HEADLINE
from wazn.eval.morphology import KINDS, gold_files
from wazn.eval.report import gain_cells, hybrid_rows, report_page, score_rows, step_tables
from wazn.eval.retrieval import DEPTH
from wazn.progress import log
from wazn.query.weights import DEFAULT_PRESET


def _add_judgements(parser: ArgumentParser, *, required: bool) -> None:
    parser.add_argument(
        "--topics",
        "--queries",
        required=required,
        metavar="FILE",
        help="queries as JSON Lines, TSV or TREC topics",
    )
    parser.add_argument(
        "--qrels", required=required, metavar="FILE", help="judgements, in BEIR's or TREC's form"
    )


def _eval_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "collections",
        nargs="+",
        metavar="COLLECTION",
        help="a BEIR folder, an ir_datasets id, or a corpus given with --topics and --qrels",
    )
    _add_judgements(parser, required=False)
    parser.add_argument(
        "--split",
        default="test",
        metavar="NAME",
        help="which of a BEIR folder's qrels (default: test)",
    )
    parser.add_argument(
        "--topic-field",
        metavar="NAME",
        help="a topic's field to search for (default: its title, in the documents' language)",
    )
    parser.add_argument(
        "--runs",
        default="wazn-runs",
        metavar="DIR",
        help="where the TREC runs go (default: wazn-runs)",
    )
    parser.add_argument(
        "--with-run", metavar="FILE", help="a TREC run of your own system, to measure and to fuse"
    )
    parser.add_argument("--report", metavar="FILE", help="also write a self-contained HTML page")
    parser.add_argument(
        "--no-parts",
        action="store_true",
        help="skip what each level adds, which takes half the time",
    )
    parser.add_argument(
        "--depth",
        type=int,
        default=DEPTH,
        metavar="N",
        help=f"documents to rank for each query (default: {DEPTH})",
    )
    parser.add_argument("--model", metavar="FILE", help="use this model, and learn nothing")
    inputs.add_lang(parser)
    arguments.add_search_options(parser, ["preset", "expand", "correct"])
    arguments.add_json(parser)
    inputs.add_reading(parser)
    inputs.add_learning(parser)
    arguments.add_engine(
        parser, others=f"{arguments.DATABASES}; or pyserini or rank-bm25", indexes=True
    )


@command(_eval_arguments, "wazn eval examples/ar --runs demo/runs --report demo/report.html")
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
            topics=args.topics,
            qrels=args.qrels,
            split=args.split,
            topic_field=args.topic_field,
            lang=args.lang,
            model=args.model,
            preset=args.preset or DEFAULT_PRESET,
            expand=args.expand,
            correct=args.correct,
            depth=args.depth,
            parts=not args.no_parts,
            runs=runs,
            also=engine,
            with_run=args.with_run,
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


def _morphology_arguments(parser: ArgumentParser) -> None:
    arguments.add_model(parser)
    parser.add_argument(
        "gold", nargs="+", metavar="GOLD", help="a file of labels, or a folder of them"
    )
    parser.add_argument(
        "--kind", choices=KINDS, metavar="NAME", help=f"{', '.join(KINDS)} (default: detected)"
    )
    arguments.add_json(parser)


@command(_morphology_arguments, "wazn eval-morphology demo/ar examples/ar-sentences.txt")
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


def _tune_arguments(parser: ArgumentParser) -> None:
    arguments.add_folder(parser)
    _add_judgements(parser, required=True)
    parser.add_argument(
        "--save", action="store_true", help="keep the weights, if they gain on held-out queries"
    )
    arguments.add_json(parser)
    arguments.add_engine(parser, opens=True)


@command(
    _tune_arguments,
    "wazn tune demo/ar --topics examples/ar/queries.jsonl --qrels examples/ar/qrels/test.tsv",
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
