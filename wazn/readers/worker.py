"""The process that `isolated` starts. It prints a line of JSON for each page or file."""

import faulthandler
import json
import logging
import re
import signal
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from wazn.limits import MAX_PARSER_MEMORY, MAX_PARSER_SECONDS

_CODE_PAGE = re.compile(r"\\ansicpg(\d+)")
_BYTES_A_SECOND = 250_000
"""The RTF parser is several times faster. A file with pictures has tens of megabytes."""


def main() -> None:
    kind, path = sys.argv[1], Path(sys.argv[2])
    logging.disable()
    with suppress(ImportError, ValueError, OSError):  # Windows has no such limit.
        import resource

        resource.setrlimit(resource.RLIMIT_AS, (MAX_PARSER_MEMORY, MAX_PARSER_MEMORY))
    seconds = MAX_PARSER_SECONDS + (path.stat().st_size // _BYTES_A_SECOND if kind == "rtf" else 0)
    try:
        _allow(seconds)
        for answer in _rtf(path) if kind == "rtf" else _pdf(path):
            _allow(0)  # The reader of the pipe may take its time.
            print(json.dumps(answer), flush=True)
            _allow(seconds)
    except MemoryError:
        sys.exit(1)
    except Exception as error:  # noqa: BLE001  The parsers raise many kinds for a damaged file.
        is_locked = "Password" in type(error).__name__ or "Encryption" in type(error).__name__
        damage = f"is not a valid {kind.upper()} file ({type(error).__name__}: {error!s:.100})"
        print(json.dumps({"error": "has a password; save it without one" if is_locked else damage}))


def _allow(seconds: int) -> None:
    """End the process after so many seconds, wherever it is. 0 calls that off."""
    if hasattr(signal, "setitimer"):
        signal.setitimer(signal.ITIMER_PROF, seconds)
    elif seconds:  # Windows has no timer of processor time, so a thread watches the clock.
        faulthandler.dump_traceback_later(seconds, exit=True)
    else:
        faulthandler.cancel_dump_traceback_later()


def _pdf(path: Path) -> Iterator[dict[str, Any]]:
    from wazn.readers.pdf_pages import pages

    with path.open("rb") as stream:
        yield from pages(stream)


def _rtf(path: Path) -> Iterator[dict[str, Any]]:
    from striprtf.striprtf import rtf_to_text

    # A byte that is not escaped is in the code page too, so it is escaped like the others.
    written = re.sub(
        rb"[\x80-\xff]", lambda byte: b"\\'%x" % byte[0][0], path.read_bytes()
    ).decode()
    if not written.lstrip().startswith("{\\rtf"):
        raise ValueError("it does not start with {\\rtf")
    if not written.rstrip("\0\r\n\t ").endswith("}"):
        raise EOFError("it is cut short")
    page = _CODE_PAGE.search(written, 0, 2000)
    text = rtf_to_text(written, f"cp{page[1] if page else 1252}", "replace")  # type: ignore[no-untyped-call]
    yield {"text": text.encode("utf-16", "surrogatepass").decode("utf-16", "replace")}
