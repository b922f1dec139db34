"""The options, and the parts of commands, that concern another engine."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

import wazn
from wazn.cli import command
from wazn.eval.engines import LIBRARIES
from wazn.indexer.readers.documents import read_documents
from wazn.indexer.remote.index import checksum_of, load_documents, marks_of
from wazn.indexer.remote.mappings import ROUTES
from wazn.indexer.two_passes import check_model_fits, with_model
from wazn.progress import log

_NEED_A_SERVER = ("ca_file", "route", "engine_config", "shards", "replicas")


def add_engine(
    parser: ArgumentParser, *libraries: str, indexes: bool = False, sizes: bool = False
) -> None:
    """`libraries` are the engines besides servers that the command can use."""
    parser.set_defaults(libraries=libraries)
    add = parser.add_argument_group("in another engine").add_argument
    others = f"; or {' or '.join(libraries)}" if libraries else ""
    add(
        "--engine",
        metavar="URL",
        help=f"Elasticsearch or OpenSearch, with commas between several nodes{others}",
    )
    add("--ca-file", metavar="FILE", help="the certificate that signed the server's")
    if indexes:
        add("--route", choices=ROUTES, help="default: plugin if the server has it")
        add(
            "--engine-config",
            metavar="DIR",
            help="the server's config folder, to copy the model to",
        )
    if sizes:
        add("--shards", type=int, metavar="N", help="default: the server's")
        add("--replicas", type=int, metavar="N", help="default: the server's")


def server_of(args: Namespace) -> wazn.Server | None:
    if args.engine in LIBRARIES and args.engine not in args.libraries:
        raise wazn.WaznError(f"this command cannot use {args.engine}; `wazn eval` can")
    if args.engine not in (None, *LIBRARIES):
        return wazn.Server(args.engine, ca_file=args.ca_file)
    for name in _NEED_A_SERVER:
        if getattr(args, name, None) is not None:
            raise wazn.WaznError(f"--{name.replace('_', '-')} needs --engine URL")
    return None


def index_on(server: wazn.Server, args: Namespace) -> None:
    given, options = wazn.load_model(args.model) if args.model else None, command.learning(args)
    check_model_fits(given, args.lang, options)
    documents = read_documents(args.sources, command.reading(args))
    sizes = {"number_of_shards": args.shards, "number_of_replicas": args.replicas}
    settings = {name: value for name, value in sizes.items() if value is not None}
    marks_of(server, args.index)  # Refuse a wrong name or server before the long work.
    with with_model(documents, given, args.lang, options) as (model, again):
        index = wazn.RemoteIndex(server, args.index, model)
        if not given:  # Named by its checksum, it cannot replace the model of the live index.
            model.save(path := _kept_at(args.index, model.checksum))
            log.info("Wrote the model to %s; searching needs it", path)
        size = load_documents(index, again, args.route, args.engine_config, settings, args.skip_bad)
    log.info("%s holds %s documents", args.index, f"{size:,}")


def open_on(server: wazn.Server, name: str, model: str | None) -> wazn.RemoteIndex:
    path = model or _kept_at(name, checksum_of(server, name))
    if not model and not Path(path).exists():
        raise wazn.WaznError(f"{path} is not here; name the model of {name!r} with --model")
    return wazn.RemoteIndex(server, name, wazn.load_model(path))


def _kept_at(name: str, checksum: str) -> str:
    return f"{name}-{checksum[:16]}.wazn"
