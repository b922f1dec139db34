"""What a command is, and the arguments that several share, such as those that choose an engine."""

from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Iterable
from dataclasses import fields
from typing import Any, NamedTuple

import wazn
from wazn.engines.lucene import ROUTES
from wazn.query.weights import PRESETS
from wazn.search.options import OF_A_PAGE, SearchOptions

OF_A_QUERY = [name for name in vars(SearchOptions()) if name not in OF_A_PAGE]
DATABASES = "; sqlite:///PATH or postgresql://..."
ATTACHABLE = "; sqlite:///PATH, postgresql://... or mysql://..."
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


class Command(NamedTuple):
    name: str
    summary: str
    example: str
    arguments: Callable[[ArgumentParser], None]
    run: Callable[[Namespace], None]


COMMANDS: dict[str, Command] = {}
"""The commands of the modules that have been loaded."""


def command(
    arguments: Callable[[ArgumentParser], None], example: str
) -> Callable[[Callable[[Namespace], None]], None]:
    """Register a function as the command that `example` runs. Its docstring is the summary."""

    def register(run: Callable[[Namespace], None]) -> None:
        name = example.split()[1]
        COMMANDS[name] = Command(name, run.__doc__ or "", example, arguments, run)

    return register


def add_preset(parser: ArgumentParser, purpose: str) -> None:
    parser.add_argument(
        "--preset", choices=list(PRESETS), metavar="P", help=f"{', '.join(PRESETS)}: {purpose}"
    )


def add_search_options(parser: ArgumentParser, names: Iterable[str] | None = None) -> None:
    """Add the flag of each option of `Index.search` that is named, or else of all."""
    add, options = parser.add_argument_group("searching").add_argument, fields(SearchOptions)
    for option in (one for one in options if names is None or one.name in names):
        facts, default, name = option.metadata, option.default, option.name.replace("_", "-")
        if default is True:
            add(f"--no-{name}", dest=name, action="store_false", help=f"do not {facts['about']}")
        elif default is False:
            add(f"--{name}", action="store_true", help=facts["about"])
        else:
            listed = f": {', '.join(choices)}" if (choices := facts.get("choices")) else ""
            add(
                f"--{name}" if name[1:] else f"-{name}",
                action="append" if facts.get("repeats") else "store",
                type=str if default is None else int,
                default=default,
                choices=choices,
                metavar=facts["value"],
                help=facts["about"] + listed + f" (default: {default})" * bool(default),
            )


def search_options(args: Namespace) -> dict[str, Any]:
    return {name: value for name, value in vars(args).items() if name in vars(SearchOptions())}


def add_model(parser: ArgumentParser) -> None:
    parser.add_argument("model", metavar="MODEL", help="a model file or an index folder")


def add_folder(parser: ArgumentParser) -> None:
    parser.add_argument(
        "folder", metavar="DIR", help="an index folder, a name on a server, or an attached file"
    )


def add_json(parser: ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print JSON, one object a line")


def add_k(parser: ArgumentParser, what: str) -> None:
    parser.add_argument("-k", type=int, default=10, metavar="N", help=f"{what} (default: 10)")


def add_engine(
    parser: ArgumentParser,
    *,
    servers: str = "Elasticsearch, OpenSearch or Solr",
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
        help=f"{servers}, with commas between several nodes{others}",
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


def chosen_engine(args: Namespace) -> Any:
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
        model=given["server_model"],
        force=bool(given["force"]),
        saves_model=True,
    )


def opened_index(name: str, args: Namespace) -> wazn.Index:
    return wazn.Index(name, engine=chosen_engine(args))
