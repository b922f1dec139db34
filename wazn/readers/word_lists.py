"""Word lists: lines of a word, a tab and its count, which merge by addition."""

import re
from collections.abc import Iterator
from pathlib import Path

from wazn.progress import log
from wazn.readers.encodings import damage_in, undecoded_in
from wazn.readers.formats import format_of
from wazn.readers.records import BadRecordError, as_count
from wazn.readers.streams import STANDARD_INPUT, open_input

_ENTRY = re.compile(r'\s*([^\t]*[^\t\s])\s*\t[ "]*(\d[\d.,eE+\u066c\s]*)["\s]*')
_LINES_LOOKED_AT = 50
"""So many lines of a table of documents never all look like a word and a count."""
_MOST_WORDS = 3
"""The most words of an entry, which may be a name or a compound written apart."""


def is_word_list(path: Path, encoding: str | None) -> bool:
    if str(path) == STANDARD_INPUT or not path.is_file():
        return False
    with open_input(path, encoding) as source:
        if format_of(path, source) not in ("tsv", "text"):
            return False
        lines = [
            line for line in source.text_head().splitlines()[:_LINES_LOOKED_AT] if line.strip()
        ]
    # The first line may be a header.
    entries = [bool(_ENTRY.fullmatch(line)) for line in lines[len(lines) > 1 :]]
    # Sentences with a number for a label are documents.
    are_words = sum(len(line.split()) <= _MOST_WORDS + 1 for line in lines) > len(lines) / 2
    return are_words and sum(entries) > len(entries) / 2


def read_word_list(path: Path, encoding: str | None) -> Iterator[tuple[str, int]]:
    with open_input(path, encoding) as source:
        log.info("Reading %s as a list of words with their counts.", source.name)
        # One word is too short to judge, so the start of the list is judged as a whole.
        if damage := damage_in(" ".join(source.text_head().split()[::2])):
            raise source.error(damage)
        for number, line in enumerate(line for line in source.lines() if line.strip()):
            if entry := _ENTRY.fullmatch(line):
                if damage := undecoded_in(entry[1]):
                    raise source.error(damage)
                try:
                    yield entry[1], as_count(entry[2])
                except BadRecordError as problem:
                    raise source.error(str(problem)) from None
            elif number or any(map(str.isdigit, line)):
                raise source.error("expected a word, a tab and a whole number")
