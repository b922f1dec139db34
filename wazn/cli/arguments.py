"""What a command is, and the arguments that several share, such as those that choose an engine."""

from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from dataclasses import fields
from typing import Any, NamedTuple

import wazn
from wazn.engines.lucene import ROUTES
from wazn.engines.protocol import Engine
from wazn.engines.registry import engine_at
from wazn.expansion.related import STORED_NEIGHBOURS
from wazn.query.plan import MATCH_LEVELS
from wazn.query.request import MAX_FORMS
from wazn.query.weights import DEFAULT_PRESET, PRESETS
from wazn.search.searcher import SearchOptions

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


def add_ranking(parser: ArgumentParser) -> None:
    add_preset(parser, f"the levels to search (default: the index's, or {DEFAULT_PRESET})")
    parser.add_argument(
        "--expand",
        type=int,
        default=STORED_NEIGHBOURS,
        metavar="K",
        help="related stems for each query word; 0 for none (default: 10)",
    )


def add_max_forms(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--max-forms",
        type=int,
        default=MAX_FORMS,
        metavar="N",
        help=f"on an attached index, word forms for each field (default: {MAX_FORMS})",
    )


def add_match(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--match",
        metavar="any|all|N%",
        help="how many of the words must match (default: any, or as an attached old query has it)",
    )
    parser.add_argument(
        "--match-level",
        choices=MATCH_LEVELS,
        help="the loosest level that lets a document in (default: related)",
    )


def add_typing(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("typing").add_argument
    add("--no-correct", dest="correct", action="store_false", help="do not correct mistyped words")
    add("--prefix", action="store_true", help="treat the last word as unfinished")
    add("--operators", action="store_true", help='read OR, -word, word* and "a b"~3')
    add_synonyms(add)


def add_query_options(parser: ArgumentParser) -> None:
    for add_some in (add_ranking, add_max_forms, add_match, add_typing):
        add_some(parser)


def add_filters(parser: ArgumentParser) -> Callable[..., object]:
    """Return what adds more to their group."""
    add = parser.add_argument_group("fields").add_argument
    add("--boost", action="append", metavar="FIELD=N", help="weigh a text field N times")
    add(
        "--filter",
        action="append",
        metavar="EXPR",
        help="FIELD=VALUE, or with != < <= > >=; every filter must hold",
    )
    return add


def search_options(args: Namespace) -> SearchOptions:
    names = [field.name for field in fields(SearchOptions)]
    return SearchOptions(**{name: getattr(args, name) for name in names if name in args})


def add_synonyms(add: Callable[..., object]) -> None:
    add("--synonyms", metavar="FILE", help="synonyms in Solr's format")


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
    )


def opened_index(name: str, args: Namespace) -> Engine:
    return engine_at(name, chosen_engine(args))
