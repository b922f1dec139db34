"""Commands that write a model or an index."""

from argparse import ArgumentParser, Namespace
from functools import partial

import wazn
from wazn.cli import command, engines, inputs
from wazn.cli.command import Command
from wazn.cli.output import print_json, print_table, write_lines
from wazn.expansion.weights import DEFAULT_PRESET
from wazn.files import check_not_among
from wazn.indexer.engine_names import PYSERINI
from wazn.indexer.readers.documents import read_documents
from wazn.indexer.remote.index import load_documents, marks_of
from wazn.indexer.two_passes import check_model_fits, with_model
from wazn.indexer.upkeep import settings_of
from wazn.progress import log


def _index_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--index", required=True, metavar="DIR", help="the folder to write, or the name on a server"
    )
    parser.add_argument("--model", metavar="FILE", help="use this model, and learn nothing")
    command.add_preset(parser, f"index only this one's levels (default: {DEFAULT_PRESET})")
    inputs.add_lang(parser)
    inputs.add_sources(parser)
    inputs.add_learning(parser)
    engines.add_engine(parser, PYSERINI, indexes=True, sizes=True)


def _index(args: Namespace) -> None:
    if args.engine and args.preset:
        raise wazn.WaznError("another engine gets every level; give --preset when you search")
    if server := engines.server_of(args):
        _index_on(server, args)
        return
    embedded = partial(wazn.index, preset=args.preset or DEFAULT_PRESET)
    build = wazn.PyseriniIndex.build if args.engine == PYSERINI else embedded
    index = build(
        args.sources,
        args.index,
        lang=args.lang,
        model=wazn.load_model(args.model) if args.model else None,
        learning=inputs.learning(args),
        reading=inputs.reading(args),
    )
    _say_size(index)


def _index_on(server: wazn.Server, args: Namespace) -> None:
    given, options = wazn.load_model(args.model) if args.model else None, inputs.learning(args)
    check_model_fits(given, args.lang, options)
    documents = read_documents(args.sources, inputs.reading(args))
    sizes = {"number_of_shards": args.shards, "number_of_replicas": args.replicas}
    settings = {name: value for name, value in sizes.items() if value is not None}
    marks_of(server, args.index)  # Refuse a wrong name or server before the long work.
    with with_model(documents, given, args.lang, options) as (model, again):
        index = wazn.RemoteIndex(server, args.index, model)
        if not given:  # Named by its checksum, it cannot replace the model of the live index.
            model.save(path := engines.kept_at(args.index, model.checksum))
            log.info("Wrote the model to %s; searching needs it", path)
        size = load_documents(index, again, args.route, args.engine_config, settings, args.skip_bad)
    log.info("%s holds %s documents", args.index, f"{size:,}")


def _learn_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--model", required=True, metavar="FILE", help="the model file to write")
    inputs.add_lang(parser)
    inputs.add_sources(parser)
    inputs.add_learning(parser)
    engines.add_engine(parser)


def _learn(args: Namespace) -> None:
    check_not_among(args.model, [*args.sources, *(args.background or ()), args.overrides])
    sources, reading = args.sources, inputs.reading(args)
    if server := engines.server_of(args):
        fields = reading.text_fields or ["text"]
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


def _count(args: Namespace) -> None:
    check_not_among(args.output, args.sources)
    counts = wazn.count(args.sources, lang=args.lang, reading=inputs.reading(args))
    write_lines((f"{word}\t{count}\n" for word, count in counts.items()), args.output)


def _add_arguments(parser: ArgumentParser) -> None:
    command.add_folder(parser)
    inputs.add_sources(parser)


def _add(args: Namespace) -> None:
    _say_size(wazn.add(args.folder, args.sources, reading=inputs.reading(args)))


def _delete_arguments(parser: ArgumentParser) -> None:
    command.add_folder(parser)
    parser.add_argument("ids", nargs="+", metavar="ID", help="a document's id")


def _delete(args: Namespace) -> None:
    _say_size(wazn.delete(args.folder, args.ids))


def _relearn_arguments(parser: ArgumentParser) -> None:
    command.add_folder(parser)
    inputs.add_learning(parser)


def _relearn(args: Namespace) -> None:
    options = inputs.learning(args, settings_of(wazn.load_model(args.folder)))
    _say_size(wazn.relearn(args.folder, learning=options))


def _info_arguments(parser: ArgumentParser) -> None:
    command.add_model(parser)
    command.add_json(parser)


def _info(args: Namespace) -> None:
    facts = wazn.info(args.model)
    if args.json:
        print_json(facts)
    else:
        print_table((name.replace("_", " "), _readable(value)) for name, value in facts.items())


def _readable(value: object) -> object:
    if isinstance(value, dict):
        return ", ".join(f"{name} {weight:g}" for name, weight in value.items())
    if isinstance(value, float):
        return f"{value:.2%}"
    return f"{value:,}" if isinstance(value, int) else value


def _say_size(index: wazn.Index | wazn.PyseriniIndex) -> None:
    log.info("%s holds %s documents", index.folder, f"{len(index):,}")


COMMANDS = [
    Command(
        "index",
        "Learn a collection's morphology and index it.",
        "wazn index examples/ar --index demo/ar",
        _index_arguments,
        _index,
    ),
    Command(
        "learn",
        "Learn a model from documents or word counts.",
        "wazn learn examples/ar --model demo/ar.wazn",
        _learn_arguments,
        _learn,
    ),
    Command(
        "count",
        "Count words, in a form that adds up across shards.",
        "wazn count examples/ar --output demo/counts.tsv",
        _count_arguments,
        _count,
    ),
    Command(
        "add",
        "Add or replace documents, without relearning.",
        "wazn add demo/ar examples/ar/corpus.jsonl",
        _add_arguments,
        _add,
    ),
    Command(
        "delete", "Delete documents by id.", "wazn delete demo/ar ar-24", _delete_arguments, _delete
    ),
    Command(
        "relearn",
        "Learn again from the stored documents, and swap the index.",
        "wazn relearn demo/ar",
        _relearn_arguments,
        _relearn,
    ),
    Command(
        "info", "Show what a model or an index holds.", "wazn info demo/ar", _info_arguments, _info
    ),
]
