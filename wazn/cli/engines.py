"""The options that choose an engine."""

from argparse import ArgumentParser, Namespace
from typing import Any

import wazn
from wazn.engines.lucene import ROUTES
from wazn.engines.protocol import Engine
from wazn.engines.registry import engine_at

DATABASES = "; sqlite:///PATH or postgresql://..."
_NEED_A_SERVER = (
    "ca_file",
    "route",
    "engine_config",
    "shards",
    "replicas",
    "server_model",
    "aws_region",
    "force",
)


def add_engine(
    parser: ArgumentParser,
    *,
    others: str = f"{DATABASES}; or pyserini",
    opens: bool = False,
    indexes: bool = False,
    sizes: bool = False,
    forces: bool = False,
    required: bool = False,
) -> None:
    """A command `opens` an index that exists, or `indexes` anew and may then choose its `sizes`."""
    add = parser.add_argument_group("in another engine").add_argument
    add(
        "--engine",
        metavar="URL",
        required=required,
        help=f"Elasticsearch, OpenSearch or Solr, with commas between several nodes{others}",
    )
    add("--ca-file", metavar="FILE", help="the certificate that signed the server's")
    add("--aws-region", metavar="NAME", help="sign the requests for a cluster at Amazon")
    if forces:
        add(
            "--force",
            action="store_true",
            default=None,
            help="go on although writes or deletes by others are left behind",
        )
    if opens:
        add(
            "--model",
            dest="server_model",
            metavar="FILE",
            help="the index's model, if the server does not hold it",
        )
    if indexes:
        add("--route", choices=ROUTES, help="default: plugin if the server has it")
        add(
            "--engine-config",
            metavar="DIR",
            help="the server's config folder, or Solr's home folder, to copy the model to",
        )
    if sizes:
        add("--shards", type=int, metavar="N", help="default: the server's")
        add("--replicas", type=int, metavar="N", help="default: the server's")


def is_server(args: Namespace) -> bool:
    return (args.engine or "").strip().lower().startswith(("http://", "https://", "cloud://"))


def chosen(args: Namespace) -> Any:
    """Return what the Python API takes as `engine`."""
    given = {name: getattr(args, name, None) for name in _NEED_A_SERVER}
    if not is_server(args):
        for name, value in given.items():
            if value is not None:
                flag = name.removeprefix("server_").replace("_", "-")
                raise wazn.WaznError(f"--{flag} needs --engine URL of a search server")
        return args.engine
    sizes = {"number_of_shards": given["shards"], "number_of_replicas": given["replicas"]}
    return wazn.OnServer(
        wazn.Server(args.engine, ca_file=args.ca_file, aws_region=args.aws_region),
        given["route"],
        given["engine_config"],
        settings={name: size for name, size in sizes.items() if size is not None},
        model=wazn.load_model(args.server_model) if given["server_model"] else None,
        force=bool(given["force"]),
    )


def opened(name: str, args: Namespace) -> Engine:
    return engine_at(name, chosen(args))
