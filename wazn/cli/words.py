"""Commands that show what a model knows about words."""

import sys
from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import wazn
from wazn.analyzer.inspection import doubtful_rules, evidence_for
from wazn.analyzer.model import refuse_two
from wazn.cli import arguments
from wazn.cli.arguments import JSON, command, option, top_k
from wazn.cli.output import print_json, print_table, print_tsv, safe, write_lines
from wazn.engines.lucene import PLUGIN, ROUTES, STOCK
from wazn.engines.lucene.analysis import model_file
from wazn.engines.lucene.stock import DEFAULT_MAX_BYTES
from wazn.errors import check_range
from wazn.export.javascript.export import exported_files as javascript_files
from wazn.export.servers import elasticsearch_files, solr_files
from wazn.export.synonyms import synonym_lines
from wazn.files import check_not_among, replacing
from wazn.limits import MAX_RECORD_LENGTH, MAX_RELATED
from wazn.progress import log
from wazn.search.responses import related_json, tokens_json

_TARGETS = ("elasticsearch", "opensearch", "solr", "plugin", "synonyms", "javascript", "lunr")


_MODEL = (
    option("model MODEL", "a model file, an index folder, or an index's name in another engine"),
    arguments.engine(),
)


def _model(args: Namespace) -> wazn.Model:
    # Here --route says what to export, and nothing about the engine that holds the model.
    engine = arguments.chosen_engine(Namespace(**vars(args) | {"route": None}))
    return wazn.Index(args.model, engine=engine).model if engine else wazn.load_model(args.model)


@command(
    'wazn analyze demo/ar "وبالمكتبات"',
    *_MODEL,
    option("text TEXT", "default: each line of standard input", nargs="?"),
    JSON,
)
def _analyze(args: Namespace) -> None:
    """Show each word's segments, stem, root and pattern."""
    model = _model(args)
    for text in _typed_lines() if args.text is None else [args.text]:
        tokens = model.analyze(text)
        if args.json:
            print_json(tokens_json(tokens))
        elif tokens:
            rows = [
                (t.text, "+".join(t.segments), t.stem, t.root, t.pattern, "stop" if t.stop else "")
                for t in tokens
            ]
            print_table([("text", "segments", "stem", "root", "pattern", ""), *rows])
        sys.stdout.flush()


def _typed_lines() -> Iterator[str]:
    """Yield each line as it comes, so that a program can talk to us through a pipe."""
    number = 0
    while line := sys.stdin.buffer.readline(MAX_RECORD_LENGTH + 1):
        number += 1
        if len(line) > MAX_RECORD_LENGTH:
            raise wazn.WaznError(
                f"standard input, line {number}: it is over {MAX_RECORD_LENGTH:,} bytes long"
            )
        try:
            yield line.decode("utf-8-sig" if number == 1 else "utf-8").rstrip("\r\n")
        except UnicodeDecodeError:
            raise wazn.WaznError(f"standard input, line {number}: it is not UTF-8") from None


@command(
    "wazn related demo/ar كتاب",
    *_MODEL,
    option("words WORD", nargs="+"),
    top_k("related stems for each word"),
    JSON,
)
def _related(args: Namespace) -> None:
    """List the words most related to a word."""
    model = _model(args)
    for word in args.words:
        found = wazn.related(model, word, args.k)
        if args.json:
            print_json(related_json(word, found))
        else:
            print(safe(word) + ("" if found else ": no related words"))
            effects = {True: "lets documents in", False: "only ranks"}
            print_table((f"  {one.score:.2f}", effects[one.matches], one.display) for one in found)


@command(
    "wazn inspect demo/ar -k 5",
    *_MODEL,
    top_k("morphemes of each kind, and doubtful words"),
    option("--tsv", "print tab-separated values"),
    JSON,
    option("--doubtful", "print only the doubtful words"),
    option("--word WORD", "print the evidence for one word's analysis"),
)
def _inspect(args: Namespace) -> None:
    """List the learned affixes, patterns and roots, and the doubtful words."""
    model = _model(args)
    if args.word is not None:
        _print_evidence(evidence_for(model, args.word), as_json=args.json)
        return
    if args.doubtful:
        if args.json or args.tsv:
            raise wazn.WaznError("--doubtful prints an overrides file, so it takes no other format")
        _print_doubts(model, args.k)
        return
    found = wazn.inspect(model, args.k)
    rows = [wazn.Morpheme._fields, *((*entry[:-1], " ".join(entry.examples)) for entry in found)]
    if args.json:
        for morpheme in found:
            print_json(morpheme._asdict())
    elif args.tsv:
        print_tsv(rows)
    else:
        print_table(rows)
        print()
        _print_doubts(model, args.k)


def _print_evidence(facts: dict[str, Any], *, as_json: bool) -> None:
    if as_json:
        print_json(facts)
        return
    rows = [(name, facts[name] or "-") for name in ("uses", "stem", "root")]
    if other := facts["other_stem"]:
        rows.append(("other stem", f"{other}, with a chance of {facts['other_stem_share']:.0%}"))
    alike = "{word} and {compared_with} have a cosine of {cosine:.2f}"
    print_table([*rows, *(("neighbours", alike.format(**one)) for one in facts["neighbours"])])


def _print_doubts(model: wazn.Model, k: int) -> None:
    print(
        "# The most doubtful common words. Correct the wrong lines, and give those to --overrides."
    )
    for rule in doubtful_rules(model, k):
        print(safe(rule))


@command(
    "wazn export demo/ar --to synonyms --output demo/synonyms.txt",
    *_MODEL,
    option("--to TARGET", "what to write", required=True, choices=_TARGETS),
    option("--output PATH", "a folder (default: wazn-TARGET); for the last three, a file"),
    option("--route NAME", "built-in filters, or the wazn plugin", choices=ROUTES, default=STOCK),
    option(
        "--max-bytes N",
        "the size of stock rules or JavaScript",
        type=int,
        default=DEFAULT_MAX_BYTES,
    ),
    top_k("synonyms for each stem, at most"),
)
def _export(args: Namespace) -> None:
    """Write a model in a form that another engine reads."""
    check_range("k", args.k, 1, MAX_RELATED)
    check_range("max-bytes", args.max_bytes, 10_000, 10**10)
    check_not_among(args.output, [args.model])
    model, folder = _model(args), Path(args.output or f"wazn-{args.to}")
    refuse_two("an export", None, model)
    if args.to == "synonyms":
        write_lines(synonym_lines(model, args.k), args.output)
        return
    if model.vocabulary.is_public:
        from wazn.attachment.learning import public_model  # It loads the learners.

        model = public_model(model)
    if args.to in ("javascript", "lunr"):
        file = Path(
            args.output or ("wazn.mjs" if args.to == "javascript" else f"lunr.{model.lang}.js")
        )
        for path, content in javascript_files(model, args.to, file, args.max_bytes).items():
            with replacing(path) as stream:
                stream.write(content)
            log.info("Wrote %s, of %s bytes", path, f"{len(content):,}")
    elif args.to == "plugin":
        model.save(folder / model_file(model))
        log.info("Wrote %s", folder / model_file(model))
    else:
        files = (solr_files if args.to == "solr" else elasticsearch_files)(
            model, args.route, args.max_bytes
        )
        if args.route == PLUGIN:
            files[model_file(model)] = bytes(model.vocabulary.tables.container.data)
        for name, content in files.items():
            with replacing(folder / name) as stream:
                stream.write(content)
        log.info("Wrote %s to %s. Search with:", ", ".join(files), folder)
        print((folder / "query.json").read_text(encoding="utf-8"))
