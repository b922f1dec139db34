"""wazn's expanded query, for Pyserini's own searcher."""

from typing import Any

import wazn
from wazn.engines.pyserini.queries import translate
from wazn.search.options import SearchOptions


def lucene_query(index: wazn.Index, query: str, **options: Any) -> Any:
    """Expand a query for `LuceneSearcher.search`.

    Args:
        index: An index that was opened with `engine="pyserini"`.
        query: As for `Index.search`, and so are the `options`.

    Returns:
        The query as a Java object.

    Example:
        >>> index = wazn.Index("demo/lucene", engine="pyserini")
        >>> lucene_query(index, "نفط", preset="stem").toString()
        '+((word:نفط)^0.25 (stem:نفط)^1.0)'
    """
    return translate(index.prepare(query, SearchOptions(**options)))
