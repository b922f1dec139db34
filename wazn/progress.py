"""Progress and warnings go to the `wazn` logger, which the command line prints."""

import logging
import time
from collections.abc import Iterable, Iterator
from typing import TypeVar

log = logging.getLogger("wazn")
_SECONDS_BETWEEN = 2.0
"""Often enough to show life, and seldom enough to keep a log short."""
_Item = TypeVar("_Item")


def counted(items: Iterable[_Item], message: str) -> Iterator[_Item]:
    """Pass `items` through, now and then logging `message` with their number in its braces."""
    due = time.monotonic() + _SECONDS_BETWEEN
    for count, item in enumerate(items, 1):
        yield item
        if time.monotonic() > due:
            log.info(message.format(f"{count:,}") + " ...", extra={"passing": True})
            due = time.monotonic() + _SECONDS_BETWEEN
