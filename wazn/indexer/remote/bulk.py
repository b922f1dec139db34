"""Loading documents in bulk, so that each is either stored or reported."""

import json
from collections.abc import Iterable

from wazn.indexer.document import Document
from wazn.indexer.remote.server import TRANSIENT, Server, pauses, reason_of, request
from wazn.progress import counted, log

_BATCH_BYTES = 2_000_000
_BATCH_DOCUMENTS = 1000
_MAX_ID_BYTES = 512


def load(server: Server, index: str, documents: Iterable[Document]) -> tuple[int, int]:
    """Return how many documents were sent, and how many of them rejected."""
    batch: dict[str, bytes] = {}
    sent = rejected = size = 0
    for document in counted(documents, "Sent {} documents"):
        sent += 1
        if len(document.id.encode()) > _MAX_ID_BYTES:  # It would fail its whole batch.
            rejected += _reject(document.id, f"its id is over {_MAX_ID_BYTES} bytes long")
            continue
        source = {"title": document.title, "text": document.text, "fields": dict(document.fields)}
        lines = (
            json.dumps(own, ensure_ascii=False, default=str) + "\n"
            for own in ({"index": {"_id": document.id}}, source)
        )
        batch[document.id] = "".join(lines).encode(errors="replace")
        size += len(batch[document.id])
        if size > _BATCH_BYTES or len(batch) == _BATCH_DOCUMENTS:
            rejected += _send(server, index, batch)
            batch, size = {}, 0
    return sent, rejected + (_send(server, index, batch) if batch else 0)


def _send(server: Server, index: str, batch: dict[str, bytes]) -> int:
    """Each document goes by its id, so sending one twice does no harm."""
    rejected = 0
    for _ in pauses():
        items = request(server, "POST", [index, "_bulk"], b"".join(batch.values()))["items"]
        outcomes = dict(zip(batch, (item["index"] for item in items), strict=True))
        # A node that goes away fails its items with 500.
        batch = {
            own: batch[own]
            for own, outcome in outcomes.items()
            if outcome["status"] in TRANSIENT | {500}
        }
        rejected += sum(
            _reject(own, reason_of(outcome))
            for own, outcome in outcomes.items()
            if "error" in outcome and own not in batch
        )
        if not batch:
            break
    return rejected + sum(_reject(own, reason_of(outcomes[own])) for own in batch)


def _reject(identifier: str, reason: str) -> int:
    log.warning("the server rejected the document %r: %s", identifier[:80], reason)
    return 1
