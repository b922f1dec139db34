"""The options that say how to read a collection and how to learn from it."""

from argparse import Action, ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable, Sequence
from dataclasses import fields, replace
from itertools import islice
from pathlib import Path
from textwrap import shorten
from typing import Any

from wazn import LearnOptions
from wazn.cli.output import print_table
from wazn.expansion.alignment import MEASURES
from wazn.fields import FIELD_TYPES, flattened
from wazn.learning.learners import ROOT_LEARNERS, SEGMENTERS
from wazn.progress import log
from wazn.readers.documents import read_documents
from wazn.readers.formats import FORMATS
from wazn.readers.options import ReadOptions
from wazn.readers.word_lists import is_word_list, read_word_list

_DOCUMENTS, _FIELDS, _LENGTH = 3, 8, 200
"""How many documents, fields and characters of each are shown: about one screen."""


class _DryRun(Action):
    """A dry run needs no place to write to. `const` is the option that names one."""

    def __call__(self, parser: ArgumentParser, namespace: Namespace, *_: object) -> None:
        namespace.dry_run = True
        if self.const:
            self.const.required = False


def add_sources(parser: ArgumentParser, output: Action | None = None) -> None:
    parser.add_argument(
        "sources", nargs="+", metavar="SOURCE", help="a file, a folder, or - for standard input"
    )
    add_reading(parser, output)


def add_reading(parser: ArgumentParser, output: Action | None = None) -> None:
    add = parser.add_argument_group("reading").add_argument
    add(
        "--format",
        choices=list(FORMATS),
        metavar="NAME",
        help=f"{', '.join(FORMATS)} (default: detected)",
    )
    add("--encoding", metavar="NAME", help="such as utf-8 or cp1256 (default: detected)")
    add("--id-field", metavar="NAME", help="the field that identifies a document")
    add(
        "--text-field",
        metavar="NAME",
        action="append",
        dest="text_fields",
        default=[],
        help="the field to search; repeat it for several",
    )
    add("--title-field", metavar="NAME", help="the field that holds the title")
    add("--skip-bad", action="store_true", help="list bad records and go on")
    add(
        "--record",
        metavar="NAME",
        help="what one document is: an XML element, a list in JSON, a table or a sheet",
    )
    add(
        "--columns",
        type=lambda names: [name.strip() for name in names.split(",")],
        default=[],
        metavar="A,B",
        help="the columns of a table that has no header, such as text,label",
    )
    add(
        "--passages",
        type=int,
        metavar="WORDS",
        help="split documents into passages of so many words",
    )
    add(
        "--dry-run",
        action=_DryRun,
        nargs=0,
        const=output,
        help="show the first documents, and write nothing",
    )
    add_field_types(add)


def add_field_types(add: Callable[..., object]) -> None:
    add(
        "--field-type",
        action="append",
        type=_field_type,
        dest="field_types",
        default=[],
        metavar="NAME=TYPE",
        help=f"a field's type: {', '.join(FIELD_TYPES)} (default: inferred)",
    )


def add_lang(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--lang",
        metavar="L",
        help="the language's code, such as ar, or ar,fa for both (default: detected)",
    )


def add_learning(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("learning").add_argument
    for flag, names in (
        ("--segmenter", SEGMENTERS),
        ("--roots", ROOT_LEARNERS),
        ("--relatedness", MEASURES),
    ):
        add(flag, choices=list(names), metavar="NAME", help=", ".join(names))
    add(
        "--set",
        action="append",
        type=_setting,
        dest="settings",
        metavar="NAME=VALUE",
        help="a setting of the chosen learners",
    )
    add("--seed-corpus", metavar="FILE", help="segmented sentences, for --segmenter lm")
    add("--neighbours", type=int, metavar="K", help="related stems to store for each (default: 10)")
    add(
        "--background",
        action="append",
        metavar="SOURCE",
        help="more to learn from: text, a word list, a larger model, or wordfreq",
    )
    add("--overrides", metavar="FILE", help="your own decisions about words")
    add("--max-words", type=int, metavar="N", help="distinct words to store (default: 1,000,000)")


def _setting(text: str) -> tuple[str, str]:
    name, sign, value = text.partition("=")
    if not sign:
        raise ArgumentTypeError(f"expected NAME=VALUE, not {text!r}")
    return name, value


def _field_type(text: str) -> tuple[str, str]:
    name, sign, field_type = text.rpartition("=")
    if not sign:
        raise ArgumentTypeError(f"expected NAME=TYPE, not {text!r}")
    return name, field_type


def reading(args: Namespace) -> ReadOptions:
    given = {field.name: getattr(args, field.name) for field in fields(ReadOptions)}
    given["field_types"] = dict(args.field_types)
    return ReadOptions(**given)


def only_previews(
    args: Namespace, sources: Sequence[str] = (), *, takes_lists: bool = False
) -> bool:
    """Show the first documents if `--dry-run` asks for that, and say whether it does."""
    if args.dry_run:
        preview(sources or args.sources, reading(args), takes_lists=takes_lists)
    return bool(args.dry_run)


def learning(args: Namespace, defaults: LearnOptions | None = None) -> LearnOptions:
    return replace(defaults or LearnOptions(), **given_learning(args))


def given_learning(args: Namespace) -> dict[str, Any]:
    given = {field.name: getattr(args, field.name) for field in fields(LearnOptions)}
    if args.settings or args.segmenter or args.roots:  # Old settings may not fit new learners.
        given["settings"] = dict(args.settings or ())
    return {name: value for name, value in given.items() if value is not None}


def preview(sources: Sequence[str], options: ReadOptions, *, takes_lists: bool = False) -> None:
    for source in sources:
        if takes_lists and not options.format and is_word_list(Path(source), options.encoding):
            print_table(islice(read_word_list(Path(source), options.encoding), _FIELDS))
            continue
        for document in islice(read_documents(source, options), _DOCUMENTS):
            rows = [("id", document.id), ("title", document.title), *document.texts().items()]
            rows += islice(flattened(document.fields), _FIELDS)
            print_table((name, _short(value)) for name, value in rows if value not in ("", None))
            print()
    log.info("This was a dry run, so nothing was written")


def _short(value: object) -> str:
    start = str(value)[: 2 * _LENGTH]
    return shorten(start, _LENGTH, placeholder=" ...") if " " in start[:_LENGTH] else start
