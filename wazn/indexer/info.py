"""What a model or an index holds."""

from pathlib import Path
from typing import Any

from wazn.analyzer.model import Model
from wazn.attachment.file import AttachedFile
from wazn.attachment.staleness import attachment_facts
from wazn.builder.counting import count_documents, unseen_share
from wazn.engines.registry import is_attached
from wazn.engines.server import EngineChoice
from wazn.files import StrPath
from wazn.search.index import Index, load_model

_STALE = 0.05
"""The share of unseen words at which a model is from a small or another kind of collection."""


def info(path: StrPath, *, engine: EngineChoice | None = None) -> dict[str, Any]:
    """Describe a model or an index. An index is read whole, and checked on the way.

    Args:
        path: A model file, an index folder, or an index's name on a server.
        engine: Where the index lies, as for `Index`.

    Returns:
        The facts that `wazn info` prints. `unseen_share` is the share of the documents' words
        that the model has not learned from, which grows as documents are added. `relearn`
        gives a reason to learn again, or None. For a file from `attach` with its `engine`, a
        sample of the index is read, and `stale` gives a reason to attach again, or None.

    Raises:
        WaznError: If there is no such model or index, or it is damaged.

    Example:
        >>> facts = wazn.info("demo/ar")
        >>> facts["documents"], facts["fields"]["date"], facts["unseen_share"]
        (24, 'date', 0.0)
    """
    if is_attached(path):
        attached = AttachedFile(str(path), engine).reader()
        return attachment_facts(attached) | _model_facts(attached.model)
    if engine is None and not Path(path).is_dir():
        return _model_facts(load_model(path))
    index = Index(path, engine=engine)
    reader = index.reader
    size = reader.checked_size()
    counts = count_documents(reader.documents(), index.model.languages, None)
    share = unseen_share(counts, [part.vocabulary.tables.words for part in index.model.parts])
    reason = reader.advice() or (f"{share:.0%} of the words are new" if share > _STALE else None)
    return {
        "documents": reader.count(),
        "fields": index.fields,
        "preset": index.preset,
        "tokens": sum(found.words.total() for found in counts),
        "unseen_share": share,
        "relearn": reason and f"yes, as {reason}",
        "index_bytes": size,
        **_model_facts(index.model),
        "weights": dict(index.weights),
    }


def _model_facts(model: Model) -> dict[str, Any]:
    meta, tables = model.vocabulary.meta, model.vocabulary.tables
    return {
        "lang": model.languages,
        "checksum": model.checksum,
        "model_bytes": len(tables.container.data),
        "learned_from_tokens": meta["tokens"],
        "words": len(tables.words),
        "stems": len(tables.stem_counts),
        **{key: meta[key] for key in ("segmenter", "roots", "relatedness", "neighbours")},
        "overrides": sum(bool(rule.partition("#")[0].strip()) for rule in meta["overrides"]),
    }
