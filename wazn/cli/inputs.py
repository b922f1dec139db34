"""The options that say how to read a collection and how to learn from it."""

from argparse import Action, ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Sequence
from dataclasses import fields, replace
from itertools import islice
from pathlib import Path
from textwrap import shorten
from typing import Any

from wazn import LearnOptions
from wazn.cli.arguments import group, option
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
    """A dry run writes nothing, so it needs no option that names a place to write to."""

    def __call__(self, parser: ArgumentParser, namespace: Namespace, *_: object) -> None:
        namespace.dry_run = True
        for action in parser._actions:
            action.required &= not action.option_strings


def _pair(text: str) -> tuple[str, str]:
    name, sign, value = text.rpartition("=")
    if not sign:
        raise ArgumentTypeError(f"expected NAME=VALUE, not {text!r}")
    return name, value


def _names(text: str) -> list[str]:
    return [name.strip() for name in text.split(",")]


SOURCES = option("sources SOURCE", "a file, a folder, or - for standard input", nargs="+")
LANG = option("--lang L", "the language's code, such as ar, or ar,fa for both (default: detected)")
FIELD_TYPE = option(
    "--field-type NAME=TYPE",
    f"a field's type: {', '.join(FIELD_TYPES)} (default: inferred)",
    action="append",
    type=_pair,
    dest="field_types",
)
READING = group(
    "reading",
    option("--format NAME", "detected by default", choices=[*FORMATS]),
    option("--encoding NAME", "such as utf-8 or cp1256 (default: detected)"),
    option("--id-field NAME", "the field that identifies a document"),
    option(
        "--text-field NAME", "a field to search; repeatable", action="append", dest="text_fields"
    ),
    option("--title-field NAME", "the field that holds the title"),
    option("--skip-bad", "list bad records and go on"),
    option("--record NAME", "what a document is: an XML element, a JSON list, a table or a sheet"),
    option("--columns A,B", "the columns of a table that has no header", type=_names),
    option("--passages WORDS", "split documents into passages of so many words", type=int),
    option("--dry-run", "show the first documents, and write nothing", action=_DryRun, nargs=0),
    FIELD_TYPE,
)
LEARNING = group(
    "learning",
    option("--segmenter NAME", choices=[*SEGMENTERS]),
    option("--roots NAME", choices=[*ROOT_LEARNERS]),
    option("--relatedness NAME", choices=[*MEASURES]),
    option("--set NAME=VALUE", "a learner's setting", action="append", type=_pair, dest="settings"),
    option("--seed-corpus FILE", "segmented sentences, for --segmenter lm"),
    option("--neighbours K", "related stems to store for each (default: 10)", type=int),
    option("--background SOURCE", "more text, a word list, a model, or wordfreq", action="append"),
    option("--overrides FILE", "your own decisions about words"),
    option("--max-words N", "distinct words to store (default: 1,000,000)", type=int),
)


def reading(args: Namespace) -> ReadOptions:
    given = {field.name: getattr(args, field.name) for field in fields(ReadOptions)}
    given["field_types"] = dict(args.field_types or ())
    return ReadOptions(**{name: value for name, value in given.items() if value is not None})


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
