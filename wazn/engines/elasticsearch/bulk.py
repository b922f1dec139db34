"""Writing documents in bulk, so that each change is either made or reported."""

import json
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from typing import Any, NamedTuple

from wazn.engines.adoption.protocol import Key
from wazn.engines.connection import TRANSIENT, Connection, pauses, reason_of
from wazn.progress import log

_BATCH_BYTES, _BATCH_DOCUMENTS = 2_000_000, 1000
"""The size at which Elastic's guide starts its search for the best one. Any cluster allows it."""
_MAX_ID_BYTES = 512
"""The server's limit."""
Changes = Iterable[tuple[Key, Mapping[str, Any] | None]]
Outcome = Mapping[str, Any]


class Action(NamedTuple):
    key: Key
    source: str | None = None
    """The document as one line of JSON. Without one, the document is deleted."""
    version: int | None = None
    version_type: str = "external_gte"

    def lines(self) -> bytes:
        target: dict[str, object] = {"_id": self.key.id}
        target |= {"routing": self.key.routing} if self.key.routing else {}
        if self.version is not None:
            target |= {"version": self.version, "version_type": self.version_type}
        action = json.dumps({"index" if self.source else "delete": target})
        return "".join(f"{line}\n" for line in (action, self.source) if line).encode(
            errors="replace"
        )


def send(
    connection: Connection, index: str, changes: Changes, **parameters: Any
) -> tuple[int, int]:
    """Store each key's source, or delete it for None. Count the changes sent and those rejected."""
    actions = (
        Action(key, None if source is None else json.dumps(source, ensure_ascii=False))
        for key, source in changes
    )
    sent = rejected = 0
    for key, outcome in outcomes(connection, index, actions, **parameters):
        sent += 1
        if "error" in outcome:
            rejected += 1
            log.warning("the server rejected the document %r: %s", key.id[:80], reason_of(outcome))
    return sent, rejected


def outcomes(
    connection: Connection, index: str, actions: Iterable[Action], **parameters: Any
) -> Iterator[tuple[Key, Outcome]]:
    """Yield the server's last word on each action."""
    post = partial(connection.request, "POST", [index, "_bulk"], **parameters)
    batch: dict[Key, bytes] = {}
    size = 0
    for action in actions:
        if len(action.key.id.encode()) > _MAX_ID_BYTES:  # It would fail its whole batch.
            yield action.key, {"status": 400, "error": f"its id is over {_MAX_ID_BYTES} bytes long"}
            continue
        if size > _BATCH_BYTES or len(batch) == _BATCH_DOCUMENTS or action.key in batch:
            yield from _send_batch(post, batch).items()
            batch, size = {}, 0
        batch[action.key] = action.lines()
        size += len(batch[action.key])
    if batch:
        yield from _send_batch(post, batch).items()


def _send_batch(post: Callable[[bytes], Any], batch: dict[Key, bytes]) -> dict[Key, Outcome]:
    """Each document goes by its id, so sending one twice does no harm."""
    last: dict[Key, Outcome] = {}
    for _ in pauses():
        items = post(b"".join(batch.values()))["items"]
        last |= zip(batch, (item.popitem()[1] for item in items), strict=True)
        # A node that goes away fails its items with 500.
        batch = {key: batch[key] for key in batch if last[key]["status"] in TRANSIENT | {500}}
        if not batch:
            break
    return last
