"""Progress and warnings go to the `wazn` logger, which the command line prints."""

import logging
import time
from collections.abc import Callable, Iterable, Iterator, Sized
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple, TypeVar

log = logging.getLogger("wazn")
_SECONDS_BETWEEN = 2.0
"""Often enough to show life, and seldom enough to keep a log short."""
_SECONDS_BETWEEN_DRAWINGS = 0.2
"""A bar seems to move smoothly, and costs nothing."""
_Item = TypeVar("_Item")


class Progress(NamedTuple):
    """How far a task is."""

    text: str
    seconds: float
    done: float
    share: float | None
    """The share of the work that is done, if that is known."""


watcher: ContextVar[Callable[[Progress], None] | None] = ContextVar("watcher", default=None)
"""What draws the bars. Where there is none, a running count is logged now and then."""
_reach: ContextVar[Callable[[float], None] | None] = ContextVar("reach", default=None)


def counted(
    items: Iterable[_Item], message: str, whole: int | Callable[[], float | None] | None = None
) -> Iterator[_Item]:
    """Pass `items` through, showing `message` with their number in its braces.

    `whole` is how many there are, or a function that gives the share that is done.
    """
    whole = len(items) if whole is None and isinstance(items, Sized) else whole
    draw, began = watcher.get(), time.monotonic()
    due = began + (pause := _SECONDS_BETWEEN_DRAWINGS if draw else _SECONDS_BETWEEN)
    for count, item in enumerate(items, 1):
        yield item
        if (now := time.monotonic()) > due:
            text, due = message.format(f"{count:,}"), now + pause
            if draw:
                share = whole() if callable(whole) else count / whole if whole else None
                draw(Progress(text, now - began, count, share))
            else:
                log.info("%s ...", text, extra={"passing": True})


@contextmanager
def task(text: str, count: int) -> Iterator[None]:
    """Show a bar for work on `count` things at once, whose steps call `reached`."""
    draw, began = watcher.get(), time.monotonic()

    def reach(share: float) -> None:
        if draw:
            draw(Progress(text, time.monotonic() - began, share * count, share))

    token = _reach.set(reach)
    try:
        reach(0)
        yield
    finally:
        _reach.reset(token)


def reached(share: float) -> None:
    """Say that about this share of the running task's time is behind it."""
    if reach := _reach.get():
        reach(share)
