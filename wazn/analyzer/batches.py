"""Working through a stream in batches, on all cores and in bounded memory."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import islice
from typing import TypeVar

_BATCH_LENGTH = 6_000_000
"""Characters: enough that Arrow's fixed costs vanish, and a batch still takes under 200 MB."""
_PER_ITEM = 100
"""What an item costs besides its text, so that a batch of empty ones is bounded too."""
_MOST_THREADS = 4
"""Beyond these, the parts that hold Python's lock set the pace."""
_Item = TypeVar("_Item")
_Result = TypeVar("_Result")


def batched(items: Iterable[_Item], length_of: Callable[[_Item], int]) -> Iterator[list[_Item]]:
    batch, length = [], 0
    for item in items:
        batch.append(item)
        if (length := length + length_of(item) + _PER_ITEM) > _BATCH_LENGTH:
            yield batch
            batch, length = [], 0
    if batch:
        yield batch


def batches_of(items: Iterable[_Item], size: int) -> Iterator[list[_Item]]:
    left = iter(items)
    return iter(lambda: [*islice(left, size)], [])


def in_parallel(
    work: Callable[[_Item], _Result], batches: Iterable[_Item], spare_cores: int = 0
) -> Iterator[_Result]:
    """Map in threads and in order, reading only as far ahead as keeps the threads busy."""
    threads = min(max(cores() - spare_cores, 1), _MOST_THREADS)
    pending: deque[Future[_Result]] = deque()
    with ThreadPoolExecutor(threads) as pool:
        for batch in batches:
            pending.append(pool.submit(work, batch))
            if len(pending) > threads:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()


def cores() -> int:
    """Count the cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
