"""Commands that write a model, an index or sparse vectors."""

from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from pathlib import Path

import wazn
from wazn.builder.building import settings_of
from wazn.cli import arguments, inputs
from wazn.cli.arguments import command
from wazn.cli.output import json_line, print_json, print_table, write_lines
from wazn.files import check_not_among
from wazn.progress import counted, log
from wazn.query.weights import DEFAULT_PRESET
from wazn.readers.documents import read_documents
from wazn.readers.judgements import read_topics


def _index_arguments(parser: ArgumentParser) -> None:
    folder = parser.add_argument(
        "--index", required=True, metavar="DIR", help="the folder to write, or the name on a server"
    )
    parser.add_argument("--model", metavar="FILE", help="use this model, and learn nothing")
    arguments.add_preset(parser, f"index only this one's levels (default: {DEFAULT_PRESET})")
    inputs.add_lang(parser)
    inputs.add_sources(parser, folder)
    inputs.add_learning(parser)
    arguments.add_engine(parser, indexes=True, sizes=True, forces=True)


@command(_index_arguments, "wazn index examples/ar --index demo/ar")
def _index(args: Namespace) -> None:
    """Learn a collection's morphology and index it."""
    if inputs.only_previews(args):
        return
    built = wazn.index(
        args.sources,
        args.index,
        lang=args.lang,
        model=args.model,
        preset=args.preset or DEFAULT_PRESET,
        learning=inputs.learning(args),
        reading=inputs.reading(args),
        engine=arguments.chosen_engine(args),
    )
    _say_size(built)


def _learn_arguments(parser: ArgumentParser) -> None:
    file = parser.add_argument(
        "--model", required=True, metavar="FILE", help="the model file to write"
    )
    inputs.add_lang(parser)
    inputs.add_sources(parser, file)
    inputs.add_learning(parser)
    arguments.add_engine(parser, others="")


@command(_learn_arguments, "wazn learn examples/ar --model demo/ar.wazn")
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


def _count_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--output", metavar="FILE", help="write here, not to standard output")
    inputs.add_lang(parser)
    inputs.add_sources(parser)


@command(_count_arguments, "wazn count examples/ar --output demo/counts.tsv")
def _count(args: Namespace) -> None:
    """Count words, in a form that adds up across shards."""
    if inputs.only_previews(args, takes_lists=True):
        return
    check_not_among(args.output, args.sources)
    counts = wazn.count(args.sources, lang=args.lang, reading=inputs.reading(args))
    write_lines((f"{word}\t{count}\n" for word, count in counts.items()), args.output)


def _add_arguments(parser: ArgumentParser) -> None:
    arguments.add_folder(parser)
    inputs.add_sources(parser)
    arguments.add_engine(parser, opens=True)


@command(_add_arguments, "wazn add demo/ar examples/ar/corpus.jsonl")
def _add(args: Namespace) -> None:
    """Add or replace documents, without relearning."""
    if inputs.only_previews(args):
        return
    reading, engine = inputs.reading(args), arguments.chosen_engine(args)
    _say_size(wazn.add(args.folder, args.sources, reading=reading, engine=engine))


def _delete_arguments(parser: ArgumentParser) -> None:
    arguments.add_folder(parser)
    parser.add_argument("ids", nargs="+", metavar="ID", help="a document's id")
    arguments.add_engine(parser, opens=True)


@command(_delete_arguments, "wazn delete demo/ar ar-24")
def _delete(args: Namespace) -> None:
    """Delete documents by id."""
    _say_size(wazn.delete(args.folder, args.ids, engine=arguments.chosen_engine(args)))


def _relearn_arguments(parser: ArgumentParser) -> None:
    arguments.add_folder(parser)
    inputs.add_field_types(parser.add_argument)
    inputs.add_learning(parser)
    arguments.add_engine(parser, opens=True, indexes=True)


@command(_relearn_arguments, "wazn relearn demo/ar")
def _relearn(args: Namespace) -> None:
    """Learn again from the stored documents, and swap the index."""
    old, types = arguments.opened_index(args.folder, args), dict(args.field_types)
    options, engine = inputs.learning(args, settings_of(old.model)), old.engine
    del old  # Windows cannot delete files that are open.
    _say_size(wazn.relearn(args.folder, learning=options, field_types=types, engine=engine))


def _info_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("model", metavar="MODEL", help="a model, an index, or an attached file")
    arguments.add_json(parser)
    arguments.add_engine(parser, opens=True)


@command(_info_arguments, "wazn info demo/ar")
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


def _encode_arguments(parser: ArgumentParser) -> None:
    arguments.add_model(parser)
    parser.add_argument(
        "sources", nargs="*", metavar="SOURCE", help="a file, a folder, or - for standard input"
    )
    parser.add_argument("--output", metavar="FILE", help="default: standard output")
    arguments.add_preset(parser, f"the levels to encode (default: {DEFAULT_PRESET})")
    parser.add_argument("--max-terms", type=int, metavar="N", help="the most entries of a vector")
    add = parser.add_argument_group("queries").add_argument
    add("--queries", metavar="FILE", help="encode the topics in this file instead")
    arguments.add_search_options(parser, ["expand", "correct", "prefix", "synonyms"])
    add("--no-idf", dest="idf", action="store_false", help="leave the idf to the store")
    inputs.add_reading(parser)


@command(_encode_arguments, "wazn encode demo/ar examples/ar --output demo/vectors.jsonl")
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
    model, preset = wazn.load_model(args.model), args.preset or DEFAULT_PRESET
    encoder = wazn.SparseEncoder(model, preset=preset, max_terms=args.max_terms)
    lines = _query_lines(encoder, args) if args.queries else _document_lines(model, preset, args)
    write_lines(lines, args.output)


def _query_lines(encoder: "wazn.SparseEncoder", args: Namespace) -> Iterator[str]:
    options = {**arguments.search_options(args), "idf": args.idf}
    del options["preset"]  # The encoder has it.
    topics = read_topics(Path(args.queries), args.encoding)
    for name, text in counted(topics.items(), "Encoded {} queries"):
        yield json_line({"id": name, **encoder.encode_query(text, **options)._asdict()})


def _document_lines(model: wazn.Model, preset: str, args: Namespace) -> Iterator[str]:
    from wazn.export.sparse.encoder import encoded_batches  # It loads Arrow.

    documents = read_documents(args.sources, inputs.reading(args))
    texts = ((document.id, f"{document.title}\n{document.text}") for document in documents)
    for ids, vectors in encoded_batches(model, texts, preset, args.max_terms):
        for name, members in zip(ids, vectors.json_members(), strict=True):
            yield f'{{"id": {json_line(name).rstrip()}, {members}}}\n'
