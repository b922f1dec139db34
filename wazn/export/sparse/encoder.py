"""Texts as sparse vectors whose dot product is wazn's score."""

from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

from wazn.analyzer.batches import batched, in_parallel
from wazn.analyzer.model import Model, as_model, refuse_two
from wazn.errors import WaznError, check_range
from wazn.expansion.related import STORED_NEIGHBOURS
from wazn.export.sparse.statistics import DIMENSIONS, Statistics
from wazn.export.sparse.vectors import Vectors, document_vectors, query_weights
from wazn.files import StrPath
from wazn.query.planner import expand as plan_of
from wazn.query.weights import DEFAULT_PRESET, levels_of

_BATCH_SHRINKAGE = 4
"""Vectors take several times the memory of terms, so a batch of them is that much shorter."""


class SparseVector(NamedTuple):
    """The entries of a vector that are not zero.

    Attributes:
        indices: Their places, in rising order. Each is from 1 to `SparseEncoder.dimensions` - 1.
        values: Their values, which are positive.

    Example:
        >>> wazn.SparseEncoder(model, preset="exact").encode_query("نفط", idf=False)
        SparseVector(indices=[374206508], values=[1.0])
    """

    indices: list[int]
    values: list[float]


class SparseEncoder:
    """Turns documents and queries into vectors whose dot product is wazn's score.

    A document's vector depends only on its text and on these arguments, so it stays valid as the
    collection grows. An encoder can be shared between threads, and pickled.

    Args:
        model: The model, or its path. Learn it from texts as long as those that you will encode.
        preset: Which levels to use: `exact`, `stem`, `morph` or `best`.
        max_terms: The most entries that a vector may have. The least telling ones are dropped.

    Attributes:
        dimensions: The length of a whole vector, for a store that asks for it.

    Raises:
        WaznError: If an argument is out of range.

    Example:
        >>> encoder = wazn.SparseEncoder(model)
        >>> query = dict(zip(*encoder.encode_query("سعر")))
        >>> vectors = encoder.encode_documents(["ارتفعت الأسعار", "هطل المطر"])
        >>> [sum(query.get(i, 0) * value for i, value in zip(*v)) > 0 for v in vectors]
        [True, False]
    """

    dimensions = DIMENSIONS

    def __init__(
        self, model: Model | StrPath, *, preset: str = DEFAULT_PRESET, max_terms: int | None = None
    ) -> None:
        refuse_two("a sparse vector", None, model := as_model(model))
        if max_terms is not None:
            check_range("max_terms", max_terms, 1, DIMENSIONS)
        self._model, self._preset, self._most = model, preset, max_terms
        self._levels = levels_of(preset, model)

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(type(self), preset=self._preset, max_terms=self._most), (self._model,)

    def encode_documents(self, texts: Iterable[str]) -> Iterator[SparseVector]:
        """Encode documents, reading only a few batches ahead.

        Args:
            texts: Each document's whole text, with its title if it has one.

        Returns:
            A vector for each text, in the same order. A text with no words has an empty one.

        Raises:
            WaznError: If a text is not a string.

        Example:
            >>> encoder = wazn.SparseEncoder(model, max_terms=5)
            >>> [len(vector.indices) for vector in encoder.encode_documents(["سعر النفط", "؟"])]
            [5, 0]
        """
        if isinstance(texts, str | bytes):
            raise WaznError("expected several texts; put a single one in a list")
        batches = encoded_batches(self._model, enumerate(texts, 1), self._preset, self._most)
        return (SparseVector(*entries) for _, vectors in batches for entries in vectors.lists())

    def encode_query(
        self,
        query: str,
        *,
        expand: int = STORED_NEIGHBOURS,
        correct: bool = True,
        prefix: bool = False,
        synonyms: StrPath | None = None,
        idf: bool = True,
    ) -> SparseVector:
        """Encode a query with its weights, its related stems and its corrections.

        Args:
            query: Words. A vector cannot ask for a phrase, so quotes are ignored.
            expand: As for `Index.search`, and so are `correct`, `prefix` and `synonyms`.
            idf: Whether to multiply by each term's idf, as the model's counts give it. Turn it
                off if the store does that itself.

        Returns:
            The vector. It is empty if the query has no words.

        Raises:
            WaznError: If an argument is out of range, or the query is over 10,000 characters long.

        Example:
            >>> encoder = wazn.SparseEncoder(model, preset="morph")
            >>> len(encoder.encode_query("المعلمات", expand=0).indices)
            3
        """
        options: dict[str, Any] = {"correct": correct, "prefix": prefix, "synonyms": synonyms}
        plan = plan_of(self._model, query, preset=self._preset, expand=expand, **options)
        statistics = self._model.vocabulary.shared(Statistics)
        weights = query_weights(statistics, plan, self._levels, with_idf=idf)
        indices = sorted(sorted(weights, key=lambda index: -weights[index])[: self._most])
        return SparseVector(indices, [float(f"{weights[index]:.6g}") for index in indices])


def encoded_batches(
    model: Model, named_texts: Iterable[tuple[Any, str]], preset: str, most: int | None
) -> Iterator[tuple[Sequence[Any], Vectors]]:
    """Yield the names and the vectors of each batch."""
    statistics, levels = model.vocabulary.shared(Statistics), levels_of(preset, model)

    def cost(named: tuple[Any, str]) -> int:
        if not isinstance(named[1], str):
            raise WaznError(f"document {named[0]} must be text, not {named[1]!r:.60}")
        return _BATCH_SHRINKAGE * len(named[1])

    def encode(batch: list[tuple[Any, str]]) -> tuple[Sequence[Any], Vectors]:
        names, texts = zip(*batch, strict=True)
        return names, document_vectors(statistics, texts, levels, most)

    return in_parallel(encode, batched(named_texts, cost))
