"""BM25 as Lucene computes it. The functions of a frequency or a length also take numpy arrays."""

from math import log
from typing import Any

K1, B = 1.2, 0.75
"""Lucene's defaults, which every engine must score with: the level weights were chosen for them."""


def idf(doc_freq: float, documents: float) -> float:
    return log(1 + (max(documents - doc_freq, 0) + 0.5) / (doc_freq + 0.5))


def length_norm(length: Any, mean_length: float) -> Any:
    return K1 * (1 - B + B * length / mean_length)


def saturated(freq: Any, norm: Any) -> Any:
    """Return the factor on a term's idf, for its frequency and the document's `length_norm`."""
    return freq * (K1 + 1) / (freq + norm)
