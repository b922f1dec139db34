"""What a model or an index holds."""

from pathlib import Path
from typing import Any

from wazn.analyzer.model import vocabulary_of
from wazn.files import StrPath
from wazn.indexer.counting import count_documents
from wazn.indexer.folder import check_files
from wazn.indexer.index import Index, engine_of, load_model, manifest_of, weights_of


def info(path: StrPath) -> dict[str, Any]:
    """Describe a model or an index. An index is read whole, and checked on the way."""
    index = Index(path) if Path(path).is_dir() else None
    model = index.model if index is not None else load_model(path)
    vocabulary = vocabulary_of(model)
    meta, tables = vocabulary.meta, vocabulary.tables
    facts = {
        "lang": model.lang,
        "checksum": model.checksum,
        "model_bytes": len(tables.container.data),
        "learned_from_tokens": meta["tokens"],
        "words": len(tables.words),
        "stems": len(tables.stem_counts),
        **{key: meta[key] for key in ("segmenter", "roots", "relatedness", "neighbours")},
        "overrides": sum(bool(rule.partition("#")[0].strip()) for rule in meta["overrides"]),
    }
    if index is None:
        return facts
    manifest = manifest_of(index)
    check_files(index.folder, manifest, contents=True)
    counts = count_documents(engine_of(index).documents(), model.lang, None).words
    own = {word: count for word, count in counts.items() if vocabulary.script.owns(word)}
    unseen = sum(count for word, count in own.items() if tables.words.find(word) is None)
    return {
        "documents": len(index),
        "preset": index.preset,
        "tokens": counts.total(),
        "unseen_share": unseen / max(sum(own.values()), 1),
        "index_bytes": sum(size for size, _ in manifest.files.values()),
        **facts,
        "weights": dict(weights_of(index)),
    }
