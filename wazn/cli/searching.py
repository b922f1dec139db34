"""Commands that take a query."""

from argparse import Namespace
from collections import defaultdict
from pathlib import Path

import wazn
from wazn.analyzer.model import as_model
from wazn.cli import arguments
from wazn.cli.arguments import FOLDER, ITS_ENGINE, JSON, command, group, option, search_flags
from wazn.cli.output import marked, print_json, print_table, safe
from wazn.engines.protocol import Ranking
from wazn.engines.registry import is_attached, searchable_at
from wazn.errors import check_range
from wazn.expansion.alternatives import CORRECTION, RELATIVE, SCRIPT, SPELLING, SYNONYM
from wazn.files import check_not_among
from wazn.progress import counted, log
from wazn.query.form_groups import forms_in_model
from wazn.query.notation import lucene_syntax, plan_json
from wazn.query.plan import CLAUSE_BUDGET
from wazn.query.request import PLACEHOLDERS, Search
from wazn.search.options import SearchOptions
from wazn.search.responses import explanation, results_json, suggestions_json

_REASONS = {
    RELATIVE: "as related to {}",
    SPELLING: "as another way to write {}",
    SCRIPT: "as {} in the other script",
    CORRECTION: "in case {} is mistyped",
    SYNONYM: "as a synonym of {}",
}


@command(
    'wazn search demo/ar "أسعار النفط" --explain',
    FOLDER,
    option("query QUERY", 'words, and "phrases" in quotes', nargs="?"),
    option("--explain", "show which words matched, and how"),
    option("--queries FILE", "search for each topic in this file"),
    option("--run FILE", "with --queries: write a TREC run"),
    JSON,
    search_flags(),
    ITS_ENGINE,
)
def _search(args: Namespace) -> None:
    """Search an index."""
    if args.query is None and not args.queries and (args.filter or args.sort or args.facet):
        args.query = ""
    if (args.query is None) == (args.queries is None):
        raise wazn.WaznError("give either a QUERY or --queries FILE")
    if args.run and not args.queries:
        raise wazn.WaznError("--run needs --queries FILE")
    searcher = arguments.opened_index(args.folder, args)
    options = SearchOptions(**arguments.search_options(args))
    topics = _topics(args)
    if args.run:
        check_not_among(args.run, [args.queries])
        from wazn.eval.runs import write_run  # It loads the file readers.

        found = searcher.rank_all(counted(topics.values(), "Ran {} queries"), options)
        rankings = (_for_a_run(ranking, options) for ranking in found)
        write_run(args.run, zip(topics, rankings, strict=True), "wazn")
        log.info("Wrote the run of %s queries to %s", f"{len(topics):,}", args.run)
        return
    for query in topics.values():
        results = searcher.search(query, **vars(options))
        if args.json:
            print_json(results_json(results, explain=args.explain))
        else:
            _print_results(results, args.offset, searcher.fields_in(options), explain=args.explain)


def _for_a_run(ranking: Ranking, options: SearchOptions) -> Ranking:
    """Tools order a run by its scores, so a sorted one gets scores that fall with the rank."""
    if not options.sort:
        return ranking
    return {document: len(ranking) - rank for rank, document in enumerate(ranking)}


def _topics(args: Namespace) -> dict[str, str]:
    if not args.queries:
        return {"": args.query}
    from wazn.readers.judgements import read_topics  # One query needs no file readers.

    return read_topics(Path(args.queries))


def _print_results(results: wazn.Results, offset: int, shown: list[str], *, explain: bool) -> None:
    found = "1 document matches" if results.total == 1 else f"{results.total:,} documents match"
    print(f"{found}: {safe(results.query)}" if results.query else found)
    grouped = defaultdict(list)
    for typed, searched, why in results.expansions:
        grouped[typed, why].append(searched)
    for (typed, why), words in grouped.items():
        print(safe(f"Also searched for {', '.join(words)}, {_REASONS[why].format(typed)}."))
    for typed, meant in results.did_you_mean:
        print(safe(f"Did you mean {meant} instead of {typed}?"))
    for name, counts in results.facets.items():
        print(safe(f"{name}: " + ", ".join(f"{value} ({n:,})" for value, n in counts.items())))
    for rank, hit in enumerate(results, offset + 1):
        title = marked(hit.title, hit.title_highlights)
        print(f"\n{rank}. {safe(hit.id)}  ({hit.score:.2f})  {title}".rstrip())
        before = "… " if hit.snippet_start else ""
        after = " …" if hit.snippet_start + len(hit.snippet) < len(hit.text) else ""
        print(f"   {before}{marked(hit.snippet, hit.highlights, hit.snippet_start)}{after}")
        if values := [f"{name}: {hit.fields[name]}" for name in shown if name in hit.fields]:
            print(safe("   " + "  ".join(values)))
        for match in explanation(hit) if explain else ():
            print(safe("     {level:<8} {query_word} -> {document_word}".format(**match)))


@command(
    'wazn expand demo/ar "أسعار النفط" --lucene',
    option("model MODEL", "an attached file, a model, an index folder, or an index on a server"),
    option("query QUERY"),
    group(
        None,
        option("--json", "print the plan as JSON (the default)"),
        option("--lucene", "print it in Lucene's query syntax"),
        option("--forms", "print weighted word forms as JSON"),
    ),
    option("--placeholder P", "how your driver writes a parameter", choices=PLACEHOLDERS),
    option("--corrections", "print the clause beside how the query was read"),
    search_flags(arguments.OF_A_QUERY),
    ITS_ENGINE,
)
def _expand(args: Namespace) -> None:
    """Print a query's clause or statement for your engine, or its weighted terms."""
    engine, given = arguments.chosen_engine(args), arguments.search_options(args)
    options = SearchOptions(**given)
    is_for_engine = arguments.is_server(args) or is_attached(args.model)
    is_index = engine or is_for_engine or Path(args.model).is_dir()
    index = wazn.Index(args.model, engine=engine) if is_index else None
    if index is not None and (args.forms or (is_for_engine and not args.lucene)):
        given |= arguments.named(args, "forms", "placeholder", "corrections")
        print_json(index.expand(args.query, **given))
        return
    if options.features:
        raise wazn.WaznError(f"a plan cannot {options.features[0]}; a server's clause can")
    if index is not None:  # It may have tuned weights.
        plan = index.plan(args.query, options)
    else:
        chosen = {name: x for name, x in given.items() if x is not None and name != "max_forms"}
        plan = wazn.expand(args.model, args.query, **chosen)
    if args.lucene:
        print(lucene_syntax(plan))
    elif args.forms:
        check_range("max_forms", args.max_forms, 1, CLAUSE_BUDGET)
        reading = {name: given[name] for name in ("operators", "prefix", "max_forms")}
        print_json(forms_in_model(as_model(args.model), Search(plan, options.k, **reading)))
    else:
        print_json(plan_json(plan))


@command(
    "wazn suggest demo/ar مكت",
    FOLDER,
    option("text TEXT", "what has been typed so far"),
    arguments.top_k("suggestions"),
    JSON,
    ITS_ENGINE,
)
def _suggest(args: Namespace) -> None:
    """Complete a word or a short phrase, as the collection writes it."""
    found = arguments.opened_index(args.folder, args).suggest(args.text, args.k)
    if args.json:
        print_json(suggestions_json(args.text, found))
    else:
        print_table((f"{count:,}", text) for text, count in found)


@command(
    "wazn serve demo/ar --port 8000",
    FOLDER,
    option("--port N", "0 picks a free one", type=int, default=8000),
    option("--host HOST", "the address to listen on", default="127.0.0.1"),
    search_flags(["synonyms"]),
    ITS_ENGINE,
)
def _serve(args: Namespace) -> None:
    """Open a workbench and a JSON API on this machine."""
    from wazn.web.server import serving  # Searching need not load an HTTP server.

    index = searchable_at(args.folder, arguments.chosen_engine(args))
    with serving(index, args.host, args.port, args.synonyms) as server:
        log.info("The workbench is at %s (Ctrl-C stops it)", server.url)
        server.serve_forever()
