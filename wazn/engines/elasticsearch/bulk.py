"""Writing documents in bulk, so that each change is either made or reported."""

import json
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any

from wazn.engines.connection import TRANSIENT, Connection, pauses, reason_of
from wazn.progress import log

_BATCH_BYTES, _BATCH_DOCUMENTS = 2_000_000, 1000
"""The size at which Elastic's guide starts its search for the best one. Any cluster allows it."""
_MAX_ID_BYTES = 512
"""The server's limit."""
Changes = Iterable[tuple[str, Mapping[str, Any] | None]]


def send(
    connection: Connection, index: str, changes: Changes, **parameters: Any
) -> tuple[int, int]:
    """Store each id's source, or delete it for None. Count the changes sent and those rejected."""
    post = partial(connection.request, "POST", [index, "_bulk"], **parameters)
    batch: dict[str, bytes] = {}
    sent = rejected = size = 0
    for identifier, source in changes:
        sent += 1
        if len(identifier.encode()) > _MAX_ID_BYTES:  # It would fail its whole batch.
            rejected += _reject(identifier, f"its id is over {_MAX_ID_BYTES} bytes long")
            continue
        target = {"_id": identifier}
        parts = [{"delete": target}] if source is None else [{"index": target}, source]
        lines = (json.dumps(part, ensure_ascii=False) + "\n" for part in parts)
        batch[identifier] = "".join(lines).encode(errors="replace")
        size += len(batch[identifier])
        if size > _BATCH_BYTES or len(batch) == _BATCH_DOCUMENTS:
            rejected += _send_batch(post, batch)
            batch, size = {}, 0
    return sent, rejected + (_send_batch(post, batch) if batch else 0)


def _send_batch(post: Callable[[bytes], Any], batch: dict[str, bytes]) -> int:
    """Each document goes by its id, so sending one twice does no harm."""
    rejected = 0
    for _ in pauses():
        items = post(b"".join(batch.values()))["items"]
        outcomes = dict(zip(batch, (item.popitem()[1] for item in items), strict=True))
        # A node that goes away fails its items with 500.
        batch = {
            identifier: batch[identifier]
            for identifier, outcome in outcomes.items()
            if outcome["status"] in TRANSIENT | {500}
        }
        rejected += sum(
            _reject(identifier, reason_of(outcome))
            for identifier, outcome in outcomes.items()
            if "error" in outcome and identifier not in batch
        )
        if not batch:
            break
    return rejected + sum(_reject(name, reason_of(outcomes[name])) for name in batch)


def _reject(identifier: str, reason: str) -> int:
    log.warning("the server rejected the document %r: %s", identifier[:80], reason)
    return 1
