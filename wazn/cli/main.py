"""Picking the command, and turning every expected failure into one line and an exit code."""

import gc
import io
import logging
import os
import re
import sys
from argparse import ArgumentParser, Namespace, RawDescriptionHelpFormatter
from collections.abc import Sequence
from importlib import import_module
from typing import NoReturn

from wazn import WaznError, __version__
from wazn.cli.arguments import COMMANDS, Command
from wazn.cli.output import MessageHandler
from wazn.progress import log, shows_bars

_TASKS = (
    ("Search", "searching", "search suggest expand serve"),
    ("Make and keep an index", "building", "index add delete relearn info"),
    (
        "Add wazn to your own server or database",
        "adopting",
        "attach audit adopt switch remove plugin",
    ),
    ("Make a model, or sparse vectors", "building", "learn count encode"),
    ("See what a model knows, or export it", "words", "analyze related inspect export"),
    ("Measure", "measuring", "eval tune eval-morphology"),
)
"""Each heading of the help, with its commands and the module that holds them."""
_MODULE_OF = {name: module for _, module, names in _TASKS for name in names.split()}
_FLAG = re.compile(r"-|-h|-k=?-?\d*|-\d+|--[a-z][a-z-]*(=.*)?", re.DOTALL)
_SHIELD = "\0"
"""No argument can hold it, so it can mark those that are text although they start with a dash."""
_TEXTS = ("query", "text", "words", "filter", "ids")
"""Where the locale is ASCII, these are read as UTF-8. A path must stay as Python read it."""
_MISUSE, _INTERRUPTED, _PIPE_CLOSED = 2, 130, 141
"""The shell's customary codes: wrong usage, and 128 plus SIGINT or SIGPIPE."""
_OBJECTS_BETWEEN_COLLECTIONS = 1_000_000
"""Indexing makes millions of tuples and no cycles. At Python's 700, looking takes a fifth of it."""
_SECONDS_BETWEEN_THREADS = 0.0002
"""A thread that returns from the engine or Arrow waits so long. Python's 5 ms idle a core."""


class _UsageError(WaznError):
    pass


class _Parser(ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise _UsageError(f"{message.replace(_SHIELD, '')}; see `{self.prog} --help`")


def main() -> NoReturn:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)  # The process is ours, unlike a library's.
    sys.setswitchinterval(_SECONDS_BETWEEN_THREADS)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # Its threads would spin on our cores.
    code = run(sys.argv[1:])
    gc.freeze()  # Python would look for cycles among all that is left, only to exit.
    sys.exit(code)


def run(arguments: Sequence[str]) -> int:
    handler = MessageHandler()
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    shows_bars.set(sys.stderr.isatty())
    try:
        _dispatch(arguments)
        sys.stdout.flush()
    except KeyboardInterrupt:
        return _INTERRUPTED
    except BrokenPipeError:
        _drop_output()
        return _PIPE_CLOSED
    except (WaznError, OSError, MemoryError) as error:
        log.error("%s", str(error) or "out of memory")
        if isinstance(error, OSError):
            _drop_output()
        return _MISUSE if isinstance(error, _UsageError) else 1
    finally:
        log.removeHandler(handler)
    return 0


def commands() -> list[Command]:
    return [*map(_loaded, _MODULE_OF)]


def _loaded(name: str) -> Command:
    """Only one command's module is loaded, so that a search starts fast."""
    import_module(f"wazn.cli.{_MODULE_OF[name]}")
    return COMMANDS[name]


def parser_of(command: Command) -> ArgumentParser:
    parser = _Parser(
        prog=f"wazn {command.name}",
        description=command.summary,
        epilog=f"example:\n  {command.example}",
        formatter_class=RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    for argument in command.arguments:
        argument(parser)
    # argparse would read the % of `--match N%` as a placeholder in the usage that it keeps.
    parser.usage = parser.format_usage().removeprefix("usage: ").replace("%", "%%")
    return parser


def _dispatch(arguments: Sequence[str]) -> None:
    name = arguments[0] if arguments else "--help"
    if name == "--version":
        print(f"wazn {__version__}")
    elif name in ("--help", "-h", "help"):
        print("usage: wazn COMMAND ...\n\nMorphology-aware search for Arabic and Persian.")
        for heading, _, names in _TASKS:
            print(f"\n{heading}:")
            for command in map(_loaded, names.split()):
                print(f"  {command.name:<17}{command.summary}")
        print("\n`wazn COMMAND --help` shows its options and an example.")
    elif name in _MODULE_OF:
        command = _loaded(name)
        command.run(_parse(parser_of(command), list(arguments[1:])))
    else:
        raise _UsageError(f"unknown command {name!r}; see `wazn --help`")


def _parse(parser: ArgumentParser, arguments: list[str]) -> Namespace:
    # A last `--` ends nothing, so it is text too.
    end = arguments.index("--") if "--" in arguments[:-1] else len(arguments)
    shielded = [
        _SHIELD + argument
        if argument.startswith("-") and (at > end or not _FLAG.fullmatch(argument))
        else argument
        for at, argument in enumerate(arguments)
        if at != end
    ]
    found = parser.parse_intermixed_args(shielded)
    return Namespace(
        **{name: _unshielded(value, name in _TEXTS) for name, value in vars(found).items()}
    )


def _unshielded(value: object, is_text: bool) -> object:
    if isinstance(value, list):
        return [_unshielded(item, is_text) for item in value]
    if not isinstance(value, str):
        return value
    text = value.removeprefix(_SHIELD)
    if is_text and sys.getfilesystemencoding() == "ascii":
        return text.encode(errors="surrogateescape").decode(errors="surrogateescape")
    return text


def _drop_output() -> None:
    """Keep Python from complaining, as it exits, that it cannot flush."""
    if sys.__stdout__ and sys.stdout is sys.__stdout__:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.__stdout__.fileno())
