"""Commands that take a query."""

from argparse import ArgumentParser, Namespace
from functools import partial
from pathlib import Path

import wazn
from wazn.cli import command, engines
from wazn.cli.command import Command
from wazn.cli.output import marked, print_json, safe
from wazn.eval.runs import write_run
from wazn.expansion.export import lucene_syntax, plan_json
from wazn.expansion.weights import DEFAULT_PRESET
from wazn.files import check_not_among
from wazn.indexer.engine_names import PYSERINI
from wazn.indexer.index import plan_for
from wazn.indexer.shapes import explanation, results_json
from wazn.progress import counted, log


def _search_arguments(parser: ArgumentParser) -> None:
    command.add_folder(parser)
    parser.add_argument("query", nargs="?", metavar="QUERY", help='words, and "phrases" in quotes')
    command.add_k(parser, "hits for each query")
    command.add_ranking(parser)
    command.add_match(parser)
    command.add_json(parser)
    parser.add_argument("--explain", action="store_true", help="show which words matched, and how")
    parser.add_argument("--queries", metavar="FILE", help="search for each topic in this file")
    parser.add_argument("--run", metavar="FILE", help="with --queries: write a TREC run")
    parser.add_argument("--model", metavar="FILE", help="with --engine URL: the index's model")
    engines.add_engine(parser, PYSERINI)


def _search(args: Namespace) -> None:
    if (args.query is None) == (args.queries is None):
        raise wazn.WaznError("give either a QUERY or --queries FILE")
    if args.run and not args.queries:
        raise wazn.WaznError("--run needs --queries FILE")
    server = engines.server_of(args)
    if args.model and not server:
        raise wazn.WaznError("--model needs --engine URL; an index folder holds its own")
    open_folder = wazn.PyseriniIndex if args.engine == PYSERINI else wazn.Index
    index = engines.open_on(server, args.folder, args.model) if server else open_folder(args.folder)
    preset = args.preset or (index.preset if isinstance(index, wazn.Index) else DEFAULT_PRESET)
    search = partial(index.search, k=args.k, preset=preset, expand=args.expand, match=args.match)
    topics = _topics(args)
    if args.run:
        check_not_among(args.run, [args.queries])
        rankings = (
            (name, {hit.id: hit.score for hit in search(text)})
            for name, text in counted(topics.items(), "Ran {} queries")
        )
        write_run(args.run, rankings, "wazn")
        log.info("Wrote the run of %s queries to %s", f"{len(topics):,}", args.run)
        return
    for query in topics.values():
        results = search(query)
        if args.json:
            print_json(results_json(results, explain=args.explain))
        else:
            _print_results(results, explain=args.explain)


def _topics(args: Namespace) -> dict[str, str]:
    if not args.queries:
        return {"": args.query}
    from wazn.indexer.readers.judgements import read_topics  # One query needs no file readers.

    return read_topics(Path(args.queries))


def _print_results(results: wazn.Results, *, explain: bool) -> None:
    found = "1 document matches" if results.total == 1 else f"{results.total:,} documents match"
    print(f"{found}: {safe(results.query)}")
    for rank, hit in enumerate(results, 1):
        title = marked(hit.title, hit.title_highlights)
        print(f"\n{rank}. {safe(hit.id)}  ({hit.score:.2f})  {title}".rstrip())
        before = "… " if hit.snippet_start else ""
        after = " …" if hit.snippet_start + len(hit.snippet) < len(hit.text) else ""
        print(f"   {before}{marked(hit.snippet, hit.highlights, hit.snippet_start)}{after}")
        for match in explanation(hit) if explain else ():
            print(safe("     {level:<8} {query_word} -> {document_word}".format(**match)))


def _expand_arguments(parser: ArgumentParser) -> None:
    command.add_model(parser)
    parser.add_argument("query", metavar="QUERY")
    command.add_ranking(parser)
    command.add_match(parser)
    form = parser.add_mutually_exclusive_group()
    form.add_argument("--json", action="store_true", help="print the plan as JSON (the default)")
    form.add_argument("--lucene", action="store_true", help="print it in Lucene's query syntax")


def _expand(args: Namespace) -> None:
    if Path(args.model).is_dir():  # An index may have tuned weights.
        plan = plan_for(wazn.Index(args.model), args.query, args.preset, args.expand, args.match)
    else:
        model = wazn.load_model(args.model)
        plan = wazn.expand(
            model,
            args.query,
            preset=args.preset or DEFAULT_PRESET,
            expand=args.expand,
            match=args.match,
        )
    if args.lucene:
        print(lucene_syntax(plan))
    else:
        print_json(plan_json(plan))


def _serve_arguments(parser: ArgumentParser) -> None:
    command.add_folder(parser)
    parser.add_argument(
        "--port", type=int, default=8000, metavar="N", help="0 picks a free one (default: 8000)"
    )
    parser.add_argument(
        "--host", default="127.0.0.1", help="the address to listen on (default: loopback)"
    )


def _serve(args: Namespace) -> None:
    from wazn.web.server import serving  # Searching need not load an HTTP server.

    with serving(wazn.Index(args.folder), args.host, args.port) as server:
        log.info("The workbench is at %s (Ctrl-C stops it)", server.url)
        server.serve_forever()


COMMANDS = [
    Command(
        "serve",
        "Open a workbench and a JSON API on this machine.",
        "wazn serve demo/ar --port 8000",
        _serve_arguments,
        _serve,
    ),
    Command(
        "search",
        "Search an index.",
        'wazn search demo/ar "أسعار النفط" --explain',
        _search_arguments,
        _search,
    ),
    Command(
        "expand",
        "Print a query's plan: its weighted terms at each level.",
        'wazn expand demo/ar "أسعار النفط" --lucene',
        _expand_arguments,
        _expand,
    ),
]
