"""What `--dry-run` shows: the first documents, as they would be indexed."""

from collections.abc import Sequence
from itertools import islice
from pathlib import Path
from textwrap import shorten

from wazn.cli.output import print_table
from wazn.fields import flattened
from wazn.progress import log
from wazn.readers.documents import read_documents
from wazn.readers.options import ReadOptions
from wazn.readers.word_lists import is_word_list, read_word_list

_DOCUMENTS, _FIELDS, _LENGTH = 3, 8, 200
"""How many documents, fields and characters of each are shown: about one screen."""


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
