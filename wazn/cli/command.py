"""What a command is, and the options that several share."""

from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from typing import NamedTuple

from wazn.expansion.related import STORED_NEIGHBOURS
from wazn.query.plan import MATCH_LEVELS, MATCH_MODES
from wazn.query.weights import DEFAULT_PRESET, PRESETS


class Command(NamedTuple):
    name: str
    summary: str
    example: str
    arguments: Callable[[ArgumentParser], None]
    run: Callable[[Namespace], None]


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


def add_match(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--match",
        choices=MATCH_MODES,
        default="any",
        help="whether any or all of the words must match (default: any)",
    )
    parser.add_argument(
        "--match-level",
        choices=MATCH_LEVELS,
        help="the loosest level that lets a document in (default: root, or stem when sorting)",
    )


def add_typing(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("typing").add_argument
    add("--no-correct", dest="correct", action="store_false", help="do not correct mistyped words")
    add("--prefix", action="store_true", help="treat the last word as unfinished")
    add("--operators", action="store_true", help='read OR, -word, word* and "a b"~3')
    add_synonyms(add)


def add_synonyms(add: Callable[..., object]) -> None:
    add("--synonyms", metavar="FILE", help="synonyms in Solr's format")


def add_model(parser: ArgumentParser) -> None:
    parser.add_argument("model", metavar="MODEL", help="a model file or an index folder")


def add_folder(parser: ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR", help="the index folder, or its name on a server")


def add_json(parser: ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print JSON, one object a line")


def add_k(parser: ArgumentParser, what: str) -> None:
    parser.add_argument("-k", type=int, default=10, metavar="N", help=f"{what} (default: 10)")
