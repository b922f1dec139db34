"""Commands for the owner of a server or a database."""

from argparse import Namespace
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any

import wazn
from wazn.adoption.switchover import MAX_PAUSE
from wazn.cli import arguments, inputs
from wazn.cli.arguments import ADOPTABLE, ATTACHABLE, FORCE, SERVERS, command, group, named, option
from wazn.cli.output import print_json, safe
from wazn.engines.lucene.plugin import write_plugin
from wazn.engines.sql.statements import literal
from wazn.eval.audit import Auditor, read_inputs, sample_queries
from wazn.eval.audit_report import audit_page, reason, summary
from wazn.files import check_not_among, replacing
from wazn.progress import log
from wazn.query.weights import PRESETS
from wazn.readers.streams import open_input
from wazn.search.index import Index
from wazn.search.options import SearchOptions

_URL = "--engine http://localhost:9200"
_SHOWN = 5
"""Entries of each list. More would scroll out of sight."""


_LOG = "one query on each line, perhaps with a tab and a count; or topics"
_COMPARING = (
    option("--qrels FILE", "judgements for the topics, to measure nDCG"),
    option("--old-query FILE", "your query in JSON or SQL, with QUERY for its text"),
)
_SOURCE = (
    option(
        "--text-field NAME",
        "the fields to search; one inside an object is named like comments.body",
        action="extend",
        nargs="+",
        dest="text_fields",
        required=True,
    ),
    option("--title-field NAME", "the field that hits show as their title"),
    option("--id-field NAME", "a table's unique column (default: its primary key)"),
    arguments.READY_MODEL,
    inputs.LANG,
    group(
        "comparing the old results with the new",
        option("--queries --topics FILE", _LOG),
        *_COMPARING,
    ),
    inputs.LEARNING,
)


def _old_query(args: Namespace) -> str | None:
    if not args.old_query:
        return None
    with open_input(Path(args.old_query)) as source:
        return "".join(source.lines())


def _choices(args: Namespace) -> dict[str, Any]:
    given = named(args, "title_field", "id_field", "lang", "model")
    return given | {"learning": inputs.given_learning(args)}


def _auditing(args: Namespace) -> Callable[[Index, str | None, SearchOptions], dict[str, Any]]:
    """Read the files now, before the long work, and return what runs the audit."""
    if args.qrels and not args.queries:
        raise wazn.WaznError("--qrels needs --queries FILE")
    searches, judged = read_inputs(args.queries, args.qrels) if args.queries else (Counter(), None)

    def run(index: Index, old_query: str | None, options: SearchOptions) -> dict[str, Any]:
        auditor = Auditor(index, options, old_query)
        return auditor.run(searches or sample_queries(index.model), judged)

    return run


def _print_audit(found: dict[str, Any]) -> None:
    print("\n".join(map(safe, summary(found))))
    for entry in (*found["lost"][:_SHOWN], *found["jumps"][:_SHOWN]):
        print(f"\n{safe(entry['query'])}  before: {entry['before']:,}  now: {entry['after']:,}")
        for cause in entry.get("words", [])[:_SHOWN]:
            stop = f"; to stop it: {cause['rule']}" if cause["rule"] else ""
            said = f"{cause['word']}, {reason(cause)} {cause['typed']}"
            print(safe(f"  {cause['documents']:,} by {said}{stop}"))
        if sample := entry.get("sample"):
            print(safe(f"  such as {sample['id']}: {' '.join(sample['snippet'].split())[:80]}"))
        if "ids" in entry:
            print(safe(f"  {entry['lost']:,} lost, such as {', '.join(entry['ids'])}"))


@command(
    f"wazn attach products --text-field title body --output shop.wazn {_URL}",
    option("name NAME", "an index or an alias, an FTS5 table, or a table with a full-text index"),
    option("--output FILE", "the file to write", required=True),
    option("--where CONDITION", "the rows that anyone may see, in SQL or JSON; TRUE means all"),
    option("--sample N", "read at most so many documents, chosen at random", type=int),
    *_SOURCE,
    arguments.engine(kinds=ATTACHABLE, required=True),
)
def _attach(args: Namespace) -> None:
    """Learn from your own index, which is only read, to expand queries for it."""
    read = [args.model, args.overrides, args.queries, args.qrels, args.old_query]
    check_not_among(args.output, read)
    audit, engine = _auditing(args), arguments.chosen_engine(args)
    options = {"where": args.where, "old_query": _old_query(args), "sample": args.sample}
    wazn.attach(
        args.name, args.text_fields, args.output, engine=engine, **options, **_choices(args)
    )
    if args.queries:
        _print_audit(audit(arguments.opened_index(args.output, args), None, SearchOptions()))
    else:
        log.info("`wazn audit %s --queries LOG` shows what would change.", args.output)
    log.info("`wazn expand %s QUERY` writes the query for your application.", args.output)


@command(
    f"wazn audit shop.wazn --queries searches.log --report audit.html {_URL}",
    option("file FILE", "an attached file, or an adopted copy"),
    option("--queries --topics FILE", _LOG, required=True),
    *_COMPARING,
    option("--report FILE.html", "also write one page, with a chart"),
    arguments.JSON,
    arguments.search_flags(arguments.OF_A_QUERY),
    arguments.engine(arguments.SERVER_MODEL, kinds=ATTACHABLE, required=True),
)
def _audit(args: Namespace) -> None:
    """Run a query log with and without wazn, and show what would change."""
    check_not_among(args.report, [args.file, args.queries, args.qrels, args.old_query])
    audit, index = _auditing(args), arguments.opened_index(args.file, args)
    found = audit(index, _old_query(args), SearchOptions(**arguments.search_options(args)))
    (print_json if args.json else _print_audit)(found)
    if args.report:
        with replacing(args.report) as stream:
            stream.write(audit_page(found).encode(errors="replace"))
        log.info("Wrote the report to %s", args.report)


@command(
    f"wazn adopt products --text-field title body --into products-2 {_URL}",
    option("name NAME", "your index on a server, an alias of it, or a table"),
    option("--into NEW", "the copy's name (default: NAME-wazn)"),
    option("--preset P", "keep only its levels (default: as last time)", choices=[*PRESETS]),
    *_SOURCE,
    arguments.engine(FORCE, *arguments.ROUTE, kinds=ADOPTABLE, required=True),
)
def _adopt(args: Namespace) -> None:
    """Add wazn to a table, or to a copy of a live index on a server."""
    if not arguments.is_server(args) and (args.queries or args.old_query):
        raise wazn.WaznError("`wazn eval` compares wazn with a database's own search")
    audit, old_query, engine = _auditing(args), _old_query(args), arguments.chosen_engine(args)
    options = {"into": args.into, "preset": args.preset, **_choices(args)}
    index = wazn.adopt(args.name, args.text_fields, engine=engine, **options)
    if not arguments.is_server(args):
        log.info("Indexed %s rows of %s. Search them with:", f"{len(index):,}", args.name)
        print(safe(_how_to_search(args.engine, args.name)))
        return
    _print_audit(audit(index, old_query, SearchOptions()))
    log.info(
        "Nothing uses the copy yet. `wazn switch %s` moves the aliases to it.", index.engine.name
    )


def _how_to_search(url: str, name: str) -> str:
    if url.strip().lower().startswith("sqlite"):
        return (
            f"SELECT sql FROM wazn_search WHERE name = {literal(name)}  -- It takes :query and :k."
        )
    return f"SELECT id, score FROM wazn_search({literal(name)}, 'query text', 10)"


@command(
    f"wazn switch products-2 {_URL}",
    option("name NEW", "the copy that `wazn adopt` made"),
    option("--undo", "go back to the source, with the writes made since"),
    option("--max-pause SECONDS", "how long writes may be refused", type=float, default=MAX_PAUSE),
    arguments.engine(FORCE, kinds=SERVERS, required=True),
)
def _switch(args: Namespace) -> None:
    """Catch an adopted copy up, and move the aliases to it or back."""
    engine = arguments.chosen_engine(args)
    moved = wazn.switch(args.name, engine=engine, undo=args.undo, max_pause=args.max_pause)
    place = f"the source of {args.name}" if args.undo else args.name
    if moved:
        log.info("Moved %s to %s", ", ".join(moved), place)
    else:
        log.info("The aliases are on %s already", place)


@command(
    f"wazn remove products-2 {_URL}",
    option("name NAME", "a copy, an index that has been replaced, or a table"),
    arguments.engine(FORCE, kinds=ADOPTABLE, required=True),
)
def _remove(args: Namespace) -> None:
    """Delete an unused index on a server, or all that wazn added to a table."""
    wazn.remove(args.name, engine=arguments.chosen_engine(args))
    log.info("Removed %s", args.name)


@command(
    "wazn plugin /usr/share/opensearch --output wazn.zip",
    option("home SERVER_HOME", "where OpenSearch, Elasticsearch or Solr is installed"),
    option("--output ZIP", "the file to write", required=True),
    option("--java-home DIR", "the JDK to compile with (default: the server's)"),
)
def _plugin(args: Namespace) -> None:
    """Make the plugin's zip for one server."""
    engine, version, _ = write_plugin(args.home, args.output, args.java_home)
    step = f"Install it with `bin/{engine}-plugin install {Path(args.output).resolve().as_uri()}`"
    if engine == "solr":
        step = "Unzip it into the folder `lib` in Solr's home folder"
    log.info("Wrote the plugin for %s %s to %s", engine, version, args.output)
    log.info("%s on each node, and restart the node.", step)
