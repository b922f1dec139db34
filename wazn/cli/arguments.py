"""What a command is, and the arguments that several share, such as those that choose an engine."""

from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Iterable, Sequence
from dataclasses import Field, fields
from typing import Any, NamedTuple

import wazn
from wazn.engines.lucene import ROUTES
from wazn.query.weights import DEFAULT_PRESET, PRESETS
from wazn.search.options import OF_A_PAGE, SearchOptions

OF_A_QUERY = [name for name in vars(SearchOptions()) if name not in OF_A_PAGE]
SERVERS = "Elasticsearch, OpenSearch or Solr, with commas between several nodes"
ADOPTABLE = f"{SERVERS}; sqlite:///PATH or postgresql://..."
ATTACHABLE = "Elasticsearch or OpenSearch; sqlite:///PATH, postgresql://... or mysql://..."

Argument = Callable[[Any], object]
"""Adds itself to a parser, or to a group of its arguments."""
Handler = Callable[[Namespace], None]


class Command(NamedTuple):
    name: str
    summary: str
    example: str
    arguments: Sequence[Argument]
    run: Handler


COMMANDS: dict[str, Command] = {}
"""The commands of the modules that have been loaded."""


def command(example: str, *arguments: Argument) -> Callable[[Handler], None]:
    """Register a function as the command that `example` runs. Its docstring is the summary."""

    def register(run: Handler) -> None:
        name = example.split()[1]
        COMMANDS[name] = Command(name, run.__doc__ or "", example, arguments, run)

    return register


def option(usage: str, about: str = "", **settings: Any) -> Argument:
    """Declare an argument as it is typed, such as `--output FILE`, `--json` or `query QUERY`.

    The help lists its choices, and its default if it has one.
    """
    names = usage.split()
    if names[-1].startswith("-"):
        settings.setdefault("action", "store_true")
    else:
        settings["metavar"] = names.pop()
    about = ": ".join(filter(None, [about, ", ".join(settings.get("choices") or ())]))
    if default := settings.get("default"):
        about += f" (default: {default})"
    return lambda parser: parser.add_argument(*names, help=about.replace("%", "%%"), **settings)


def group(heading: str | None, *arguments: Argument) -> Argument:
    """Put arguments under a heading of the help. Without one, they exclude each other."""

    def add(parser: ArgumentParser) -> None:
        own = (
            parser.add_argument_group(heading) if heading else parser.add_mutually_exclusive_group()
        )
        for argument in arguments:
            argument(own)

    return add


def named(args: Namespace, *names: str) -> dict[str, Any]:
    """Return the arguments that the Python API takes under the same names."""
    return {name: getattr(args, name) for name in names}


def search_flags(names: Iterable[str] | None = None) -> Argument:
    """Declare the flag of each option of `Index.search` that is named, or else of all."""
    chosen = (one for one in fields(SearchOptions) if names is None or one.name in names)
    return group("searching", *map(_search_flag, chosen))


def _search_flag(field: Field[Any]) -> Argument:
    facts, name = field.metadata, field.name.replace("_", "-")
    if field.default is True:
        return option(f"--no-{name}", f"do not {facts['about']}", dest=name, action="store_false")
    if field.default is False:
        return option(f"--{name}", facts["about"])
    return option(
        f"{'--' if name[1:] else '-'}{name} {facts['value']}",
        facts["about"],
        action="append" if facts.get("repeats") else "store",
        type=str if field.default is None else int,
        default=field.default,
        choices=facts.get("choices"),
    )


def search_options(args: Namespace) -> dict[str, Any]:
    return {name: value for name, value in vars(args).items() if name in vars(SearchOptions())}


def top_k(what: str) -> Argument:
    return option("-k N", what, type=int, default=10)


FOLDER = option("folder DIR", "an index folder, a name on a server, or an attached file")
MODEL = option("model MODEL", "a model file or an index folder")
READY_MODEL = option("--model FILE", "use this model, and learn nothing")
PRESET = option("--preset P", "keep only its levels", choices=[*PRESETS], default=DEFAULT_PRESET)
JSON = option("--json", "print JSON, one object a line")
FORCE = option("--force", "go on although writes or deletes by others are left behind")
SERVER_MODEL = option("--model FILE", "the model, if the server lacks it", dest="server_model")
ROUTE = (
    option("--route NAME", "by default the plugin, if the server has it", choices=ROUTES),
    option("--engine-config DIR", "the server's config folder, or Solr's home, for the model"),
)
SIZES = [option(f"--{x} N", "default: the server's", type=int) for x in ("shards", "replicas")]
_NEED_A_SERVER = "ca_file aws_region force server_model route engine_config shards replicas"


def engine(
    *more: Argument, kinds: str = f"{ADOPTABLE}; or pyserini", required: bool = False
) -> Argument:
    """Declare `--engine`, with the flags that any server may need and `more` of them."""
    return group(
        "in another engine",
        option("--engine URL", kinds, required=required),
        option("--ca-file FILE", "the certificate that signed the server's"),
        option("--aws-region NAME", "sign the requests for a cluster at Amazon"),
        *more,
    )


ITS_ENGINE = engine(SERVER_MODEL)
"""For a command that opens an index."""


def is_server(args: Namespace) -> bool:
    return (args.engine or "").strip().lower().startswith(("http://", "https://", "cloud://"))


def chosen_engine(args: Namespace) -> Any:
    """Return what the Python API takes as `engine`."""
    given = {name: getattr(args, name, None) for name in _NEED_A_SERVER.split()}
    if not is_server(args):
        for name, value in given.items():
            if value is not None and value is not False:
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
