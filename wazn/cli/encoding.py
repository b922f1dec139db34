"""The command that prints sparse vectors."""

from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from pathlib import Path

import wazn
from wazn.cli import command, inputs
from wazn.cli.command import Command
from wazn.cli.output import json_line, write_lines
from wazn.expansion.related import STORED_NEIGHBOURS
from wazn.files import check_not_among
from wazn.progress import counted
from wazn.query.weights import DEFAULT_PRESET
from wazn.readers.documents import read_documents
from wazn.readers.judgements import read_topics


def _arguments(parser: ArgumentParser) -> None:
    command.add_model(parser)
    parser.add_argument(
        "sources", nargs="*", metavar="SOURCE", help="a file, a folder, or - for standard input"
    )
    parser.add_argument("--output", metavar="FILE", help="default: standard output")
    command.add_preset(parser, f"the levels to encode (default: {DEFAULT_PRESET})")
    parser.add_argument("--max-terms", type=int, metavar="N", help="the most entries of a vector")
    add = parser.add_argument_group("queries").add_argument
    add("--queries", metavar="FILE", help="encode the topics in this file instead")
    add(
        "--expand",
        type=int,
        default=STORED_NEIGHBOURS,
        metavar="K",
        help="related stems for each query word; 0 for none (default: 10)",
    )
    add("--no-correct", dest="correct", action="store_false", help="do not correct mistyped words")
    add("--prefix", action="store_true", help="treat the last word as unfinished")
    command.add_synonyms(add)
    add("--no-idf", dest="idf", action="store_false", help="leave the idf to the store")
    inputs.add_reading(parser)


def _encode(args: Namespace) -> None:
    if bool(args.sources) == bool(args.queries):
        raise wazn.WaznError("give either a SOURCE or --queries FILE")
    if args.dry_run and args.queries:
        raise wazn.WaznError("--dry-run shows documents, and so takes no --queries")
    if inputs.only_previews(args):
        return
    if args.output:
        check_not_among(args.output, [args.model, *(args.sources or [args.queries])])
    model, preset = wazn.load_model(args.model), args.preset or DEFAULT_PRESET
    encoder = wazn.SparseEncoder(model, preset=preset, max_terms=args.max_terms)
    lines = _query_lines(encoder, args) if args.queries else _document_lines(model, preset, args)
    write_lines(lines, args.output)


def _query_lines(encoder: "wazn.SparseEncoder", args: Namespace) -> Iterator[str]:
    options = {
        name: vars(args)[name] for name in ("expand", "correct", "prefix", "synonyms", "idf")
    }
    topics = read_topics(Path(args.queries), args.encoding)
    for name, text in counted(topics.items(), "Encoded {} queries"):
        yield json_line({"id": name, **encoder.encode_query(text, **options)._asdict()})


def _document_lines(model: wazn.Model, preset: str, args: Namespace) -> Iterator[str]:
    from wazn.engines.sparse.encoder import encoded_batches  # It loads Arrow.

    documents = read_documents(args.sources, inputs.reading(args))
    texts = ((document.id, f"{document.title}\n{document.text}") for document in documents)
    for ids, vectors in encoded_batches(model, texts, preset, args.max_terms):
        for name, members in zip(ids, vectors.json_members(), strict=True):
            yield f'{{"id": {json_line(name).rstrip()}, {members}}}\n'


COMMANDS = [
    Command(
        "encode",
        "Turn documents or queries into sparse vectors, for a vector store.",
        "wazn encode demo/ar examples/ar --output demo/vectors.jsonl",
        _arguments,
        _encode,
    )
]
