"""Progress and warnings go to the `wazn` logger. The command line shows bars on a terminal."""

import logging
import time
from collections.abc import Callable, Iterable, Iterator, Sized
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar
from typing import Any, TypeVar

log = logging.getLogger("wazn")
shows_bars = ContextVar("shows_bars", default=False)
_task: ContextVar[Any] = ContextVar("task", default=None)
_SECONDS_BETWEEN = 2.0
"""Often enough to show life, and seldom enough to keep a log short."""
_SECONDS_BETWEEN_DRAWINGS = 0.2
"""A bar seems to move smoothly, and shorter work shows none."""
_Item = TypeVar("_Item")


def counted(
    items: Iterable[_Item], message: str, whole: int | Callable[[], float | None] | None = None
) -> Iterator[_Item]:
    """Pass `items` through, showing `message` with their number in its braces.

    `whole` is how many there are, or a function that gives the share that is done.
    """
    whole = len(items) if whole is None and isinstance(items, Sized) else whole
    with _bar("") as bar:
        pause = _SECONDS_BETWEEN if bar is None else bar.mininterval
        due = time.monotonic() + pause
        for count, item in enumerate(items, 1):
            yield item
            if (now := time.monotonic()) > due:
                text, due = message.format(f"{count:,}"), now + pause
                if bar is None:
                    log.info("%s ...", text)
                else:
                    bar.desc, share = text, whole() if callable(whole) else whole and count / whole
                    bar.update(min(share or 0, 1) - bar.n)


@contextmanager
def task(text: str) -> Iterator[None]:
    """Show a bar for work whose steps call `reached`."""
    with _bar(text) as bar:
        token = _task.set(bar)
        try:
            yield
        finally:
            _task.reset(token)


def reached(share: float) -> None:
    """Say that about this share of the running task's time is behind it."""
    if (bar := _task.get()) is not None:
        bar.update(share - bar.n)


def _bar(text: str) -> AbstractContextManager[Any]:
    if not shows_bars.get():
        return nullcontext()
    from tqdm import tqdm  # A search need not wait for it.

    pauses: Any = dict.fromkeys(("delay", "mininterval"), _SECONDS_BETWEEN_DRAWINGS)
    layout = "{percentage:3.0f}%|{bar:20}| {desc}  {remaining} left"
    return tqdm(desc=text, total=1, leave=False, miniters=0, bar_format=layout, **pauses)
