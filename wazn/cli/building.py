"""Commands that write a model or an index."""

from argparse import ArgumentParser, Namespace

import wazn
from wazn.cli import command, engines, inputs
from wazn.cli.command import Command
from wazn.cli.output import print_json, print_table, write_lines
from wazn.engines.lucene.analysis import local_model_file
from wazn.engines.protocol import Engine
from wazn.files import check_not_among
from wazn.indexer.builder import settings_of
from wazn.indexer.changes import Indexer
from wazn.progress import log
from wazn.query.weights import DEFAULT_PRESET


def _index_arguments(parser: ArgumentParser) -> None:
    folder = parser.add_argument(
        "--index", required=True, metavar="DIR", help="the folder to write, or the name on a server"
    )
    parser.add_argument("--model", metavar="FILE", help="use this model, and learn nothing")
    command.add_preset(parser, f"index only this one's levels (default: {DEFAULT_PRESET})")
    inputs.add_lang(parser)
    inputs.add_sources(parser, folder)
    inputs.add_learning(parser)
    engines.add_engine(parser, indexes=True, sizes=True, forces=True)


def _index(args: Namespace) -> None:
    if inputs.only_previews(args):
        return
    engine = engines.opened(args.index, args)
    _indexer(engine, args).create(
        args.sources,
        inputs.reading(args),
        args.preset or DEFAULT_PRESET,
        wazn.load_model(args.model) if args.model else None,
        args.lang,
        inputs.learning(args),
    )
    _say_size(engine)


def _indexer(engine: Engine, args: Namespace) -> Indexer:
    def keep(model: wazn.Model) -> None:
        """The plugin needs the model as a file on each node."""
        model.save(path := local_model_file(engine.name, model.checksum))
        log.info("Wrote the model to %s", path)

    return Indexer(engine, keep if engines.is_server(args) else None)


def _learn_arguments(parser: ArgumentParser) -> None:
    file = parser.add_argument(
        "--model", required=True, metavar="FILE", help="the model file to write"
    )
    inputs.add_lang(parser)
    inputs.add_sources(parser, file)
    inputs.add_learning(parser)
    engines.add_engine(parser, others="")


def _learn(args: Namespace) -> None:
    if args.dry_run and args.engine:
        raise wazn.WaznError("--dry-run shows how files are read, and so takes no --engine here")
    if inputs.only_previews(args, takes_lists=True):
        return
    check_not_among(args.model, [*args.sources, *(args.background or ()), args.overrides])
    sources, reading = args.sources, inputs.reading(args)
    if engine := engines.chosen(args):
        if not engines.is_server(args):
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


def _count(args: Namespace) -> None:
    if inputs.only_previews(args, takes_lists=True):
        return
    check_not_among(args.output, args.sources)
    counts = wazn.count(args.sources, lang=args.lang, reading=inputs.reading(args))
    write_lines((f"{word}\t{count}\n" for word, count in counts.items()), args.output)


def _add_arguments(parser: ArgumentParser) -> None:
    command.add_folder(parser)
    inputs.add_sources(parser)
    engines.add_engine(parser, opens=True)


def _add(args: Namespace) -> None:
    if inputs.only_previews(args):
        return
    engine = engines.opened(args.folder, args)
    Indexer(engine).add(args.sources, inputs.reading(args))
    _say_size(engine)


def _delete_arguments(parser: ArgumentParser) -> None:
    command.add_folder(parser)
    parser.add_argument("ids", nargs="+", metavar="ID", help="a document's id")
    engines.add_engine(parser, opens=True)


def _delete(args: Namespace) -> None:
    engine = engines.opened(args.folder, args)
    Indexer(engine).delete(args.ids)
    _say_size(engine)


def _relearn_arguments(parser: ArgumentParser) -> None:
    command.add_folder(parser)
    inputs.add_field_types(parser.add_argument)
    inputs.add_learning(parser)
    engines.add_engine(parser, opens=True, indexes=True)


def _relearn(args: Namespace) -> None:
    engine = engines.opened(args.folder, args)
    options = inputs.learning(args, settings_of(engine.reader().model))
    _indexer(engine, args).relearn(options, dict(args.field_types))
    _say_size(engine)


def _info_arguments(parser: ArgumentParser) -> None:
    command.add_model(parser)
    command.add_json(parser)
    engines.add_engine(parser, opens=True)


def _info(args: Namespace) -> None:
    facts = wazn.info(args.model, engine=engines.chosen(args))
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


def _say_size(engine: Engine) -> None:
    log.info("%s holds %s documents", engine.name, f"{engine.reader().count():,}")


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
