"""PDF and RTF, each parsed in a process of its own under a cap on memory and time.

Their parsers cannot be stopped from within, and a forged file can keep them busy without end.
"""

import json
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from wazn.errors import WaznError
from wazn.limits import MAX_PARSER_SECONDS, MAX_RECORD_LENGTH
from wazn.progress import log
from wazn.readers.markup import tidy
from wazn.readers.options import Wanted
from wazn.readers.records import Record
from wazn.readers.streams import Input

_START = "import sys; sys.path[:] = sys.argv[3:]; from wazn.readers.worker import main; main()"
_MOST_UNMAPPED = 0.2
"""The share of a page's glyphs that may have no letter. Bullets and symbols are far fewer."""
_MOST_BROKEN = 0.05
"""The same for such glyphs inside words. Beyond it, about one word in eight is misread."""


def rtf(source: Input, _: Wanted) -> Iterator[Record]:
    for answer in _answers(source, "rtf", "an RTF file"):
        yield Record(0, {"text": tidy(answer["text"])})


def pdf(source: Input, _: Wanted) -> Iterator[Record]:
    read, unread, damaged, has_glyphs = 0, list[int](), list[int](), False
    for number, page in enumerate(_answers(source, "pdf", "a PDF"), 1):
        has_glyphs |= page["unmapped"] > 0
        if page["text"] and page["unmapped"] <= _MOST_UNMAPPED and page["broken"] <= _MOST_BROKEN:
            read += 1
            damaged += [number] * (page["broken"] > 0)
            yield Record(0, {"text": page["text"], "page": number})
        elif not page["is_blank"]:
            unread.append(number)
    if not read:
        cause = "fonts that do not say which letters they draw" if has_glyphs else "no text layer"
        raise WaznError(f"{source.name} has {cause}, so it needs OCR first")
    if damaged:
        log.warning(
            "some words lack a letter on %d pages of %s, such as page %d, as its font does not say"
            " which letter it draws; OCR would read them",
            *(len(damaged), source.name, damaged[0]),
        )
    if unread:
        log.warning(
            "left out %d pages of %s that have no readable text, such as page %d; they need OCR",
            *(len(unread), source.name, unread[0]),
        )


def _answers(source: Input, kind: str, expected: str) -> Iterator[Any]:
    with source.seekable(expected) as stream:
        places = [str(Path(__file__).parents[2]), *filter(None, sys.path)]
        command = [sys.executable, "-I", "-c", _START, kind, str(stream.name), *places]
        with subprocess.Popen(
            command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
        ) as worker:
            try:
                assert worker.stdout
                while line := worker.stdout.readline(6 * MAX_RECORD_LENGTH):
                    if not line.endswith(b"\n"):
                        raise source.error(
                            f"a document is over {MAX_RECORD_LENGTH:,} characters long"
                        )
                    if "error" in (answer := json.loads(line)):
                        raise WaznError(f"{source.name} {answer['error']}")
                    yield answer
                if worker.wait():
                    raise WaznError(
                        f"{source.name} has a part that takes over {MAX_PARSER_SECONDS} seconds or"
                        " too much memory to parse; it is damaged or forged"
                    )
            finally:
                worker.kill()
