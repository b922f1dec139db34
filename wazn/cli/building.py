"""Commands that write a model, an index or sparse vectors."""

from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path

import wazn
from wazn.builder.building import settings_of
from wazn.cli import arguments, inputs
from wazn.cli.arguments import FOLDER, ITS_ENGINE, JSON, command, named, option
from wazn.cli.output import json_line, print_json, print_table, write_lines
from wazn.files import check_not_among
from wazn.progress import counted, log
from wazn.readers.documents import read_documents
from wazn.readers.judgements import read_topics

_COLLECTION = (inputs.SOURCES, inputs.LANG, inputs.READING)


@command(
    "wazn index examples/ar --index demo/ar",
    option("--index DIR", "the folder to write, or the name on a server", required=True),
    arguments.READY_MODEL,
    arguments.PRESET,
    *_COLLECTION,
    inputs.LEARNING,
    arguments.engine(arguments.FORCE, *arguments.ROUTE, *arguments.SIZES),
)
def _index(args: Namespace) -> None:
    """Learn a collection's morphology and index it."""
    if inputs.only_previews(args):
        return
    built = wazn.index(
        args.sources,
        args.index,
        **named(args, "lang", "model", "preset"),
        learning=inputs.learning(args),
        reading=inputs.reading(args),
        engine=arguments.chosen_engine(args),
    )
    _say_size(built)


@command(
    "wazn learn examples/ar --model demo/ar.wazn",
    option("--model FILE", "the model file to write", required=True),
    *_COLLECTION,
    inputs.LEARNING,
    arguments.engine(kinds=arguments.SERVERS),
)
def _learn(args: Namespace) -> None:
    """Learn a model from documents or word counts."""
    if args.dry_run and args.engine:
        raise wazn.WaznError("--dry-run shows how files are read, and so takes no --engine here")
    if inputs.only_previews(args, takes_lists=True):
        return
    check_not_among(args.model, [*args.sources, *(args.background or ()), args.overrides])
    sources, reading = args.sources, inputs.reading(args)
    if engine := arguments.chosen_engine(args):
        if not arguments.is_server(args):
            raise wazn.WaznError("learn takes --engine only with a server's URL")
        server, fields = engine.server, reading.text_fields or ["text"]
        sources = (document for name in args.sources for document in server.documents(name, fields))
        reading = wazn.ReadOptions(skip_bad=args.skip_bad)
    wazn.learn(sources, lang=args.lang, learning=inputs.learning(args), reading=reading).save(
        args.model
    )
    log.info("Wrote the model to %s", args.model)


@command(
    "wazn count examples/ar --output demo/counts.tsv",
    option("--output FILE", "write here, not to standard output"),
    *_COLLECTION,
)
def _count(args: Namespace) -> None:
    """Count words, in a form that adds up across shards."""
    if inputs.only_previews(args, takes_lists=True):
        return
    check_not_among(args.output, args.sources)
    counts = wazn.count(args.sources, lang=args.lang, reading=inputs.reading(args))
    write_lines((f"{word}\t{count}\n" for word, count in counts.items()), args.output)


@command(
    "wazn add demo/ar examples/ar/corpus.jsonl", FOLDER, inputs.SOURCES, inputs.READING, ITS_ENGINE
)
def _add(args: Namespace) -> None:
    """Add or replace documents, without relearning."""
    if inputs.only_previews(args):
        return
    reading, engine = inputs.reading(args), arguments.chosen_engine(args)
    _say_size(wazn.add(args.folder, args.sources, reading=reading, engine=engine))


@command(
    "wazn delete demo/ar ar-24", FOLDER, option("ids ID", "a document's id", nargs="+"), ITS_ENGINE
)
def _delete(args: Namespace) -> None:
    """Delete documents by id."""
    _say_size(wazn.delete(args.folder, args.ids, engine=arguments.chosen_engine(args)))


@command(
    "wazn relearn demo/ar",
    FOLDER,
    inputs.FIELD_TYPE,
    inputs.LEARNING,
    arguments.engine(arguments.SERVER_MODEL, *arguments.ROUTE),
)
def _relearn(args: Namespace) -> None:
    """Learn again from the stored documents, and swap the index."""
    old, types = arguments.opened_index(args.folder, args), dict(args.field_types or ())
    options, engine = inputs.learning(args, settings_of(old.model)), old.engine
    del old  # Windows cannot delete files that are open.
    _say_size(wazn.relearn(args.folder, learning=options, field_types=types, engine=engine))


@command(
    "wazn info demo/ar",
    option("model MODEL", "a model, an index, or an attached file"),
    JSON,
    ITS_ENGINE,
)
def _info(args: Namespace) -> None:
    """Show what a model or an index holds."""
    facts = wazn.info(args.model, engine=arguments.chosen_engine(args))
    if args.json:
        print_json(facts)
    else:
        print_table((name.replace("_", " "), _readable(value)) for name, value in facts.items())


def _readable(value: object) -> object:
    if isinstance(value, dict):
        return (
            ", ".join(
                f"{name} {part:g}" if isinstance(part, float) else f"{name} ({part})"
                for name, part in value.items()
            )
            or None
        )
    if isinstance(value, float):
        return f"{value:.2%}"
    return f"{value:,}" if isinstance(value, int) else value


def _say_size(index: wazn.Index) -> None:
    log.info("%s holds %s documents", index.engine.name, f"{len(index):,}")


@command(
    "wazn encode demo/ar examples/ar --output demo/vectors.jsonl",
    arguments.MODEL,
    option("sources SOURCE", "a file, a folder, or - for standard input", nargs="*"),
    option("--output FILE", "default: standard output"),
    arguments.PRESET,
    option("--max-terms N", "the most entries of a vector", type=int),
    option("--queries FILE", "encode the topics in this file instead"),
    option("--no-idf", "leave a query's idf to the store", dest="idf", action="store_false"),
    arguments.search_flags(["expand", "correct", "prefix", "synonyms"]),
    inputs.READING,
)
def _encode(args: Namespace) -> None:
    """Turn documents or queries into sparse vectors, for a vector store."""
    if bool(args.sources) == bool(args.queries):
        raise wazn.WaznError("give either a SOURCE or --queries FILE")
    if args.dry_run and args.queries:
        raise wazn.WaznError("--dry-run shows documents, and so takes no --queries")
    if inputs.only_previews(args):
        return
    if args.output:
        check_not_among(args.output, [args.model, *(args.sources or [args.queries])])
    model = wazn.load_model(args.model)
    encoder = wazn.SparseEncoder(model, preset=args.preset, max_terms=args.max_terms)
    lines = _query_lines(encoder, args) if args.queries else _document_lines(model, args)
    write_lines(lines, args.output)


def _query_lines(encoder: "wazn.SparseEncoder", args: Namespace) -> Iterator[str]:
    options = named(args, "expand", "correct", "prefix", "synonyms", "idf")
    topics = read_topics(Path(args.queries), args.encoding)
    for name, text in counted(topics.items(), "Encoded {} queries"):
        yield json_line({"id": name, **encoder.encode_query(text, **options)._asdict()})


def _document_lines(model: wazn.Model, args: Namespace) -> Iterator[str]:
    from wazn.export.sparse.encoder import encoded_batches  # It loads Arrow.

    documents = read_documents(args.sources, inputs.reading(args))
    texts = ((document.id, f"{document.title}\n{document.text}") for document in documents)
    for ids, vectors in encoded_batches(model, texts, args.preset, args.max_terms):
        for name, members in zip(ids, vectors.json_members(), strict=True):
            yield f'{{"id": {json_line(name).rstrip()}, {members}}}\n'
