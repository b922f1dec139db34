"""The options, and the parts of commands, that concern another engine."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from pathlib import Path

import wazn
from wazn.indexer.engine_names import LIBRARIES, ROUTES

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


def open_on(server: wazn.Server, name: str, model: str | None) -> wazn.RemoteIndex:
    from wazn.indexer.remote.index import checksum_of  # It loads an HTTP client.

    path = model or kept_at(name, checksum_of(server, name))
    if not model and not Path(path).exists():
        raise wazn.WaznError(f"{path} is not here; name the model of {name!r} with --model")
    return wazn.RemoteIndex(server, name, wazn.load_model(path))


def kept_at(name: str, checksum: str) -> str:
    return f"{name}-{checksum[:16]}.wazn"
