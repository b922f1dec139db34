"""The words that stand near each word, which tell a true inflection from a lookalike.

A word's vector is its positive pointwise mutual information with the commonest content words,
reduced by a truncated SVD, as in Levy, Goldberg and Dagan (2015). The constants were chosen on the
gold sets of docs/figures.md.
"""

import io
from collections.abc import Container, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Embeddings = NDArray[np.float32]
BEFORE, AFTER = range(2)
"""The sides of a word."""
_MOST_WORDS = 40_000
"""The words that get a vector. It bounds the memory."""
_STOP_WORDS = 48
"""The commonest ones, which are counted one by one beside each word."""
_SMOOTHING = 0.75
"""The power of a context's count, so that rare ones do not dominate. It is the paper's."""
_FEWEST_WORDS = 1000
"""With fewer vectors, the dimensions would fit chance."""
_ROWS_AT_ONCE = 256
"""So many dense rows stay in the processor's cache."""
_UNIT = 127
"""A vector is kept in bytes, which also hides the rounding that differs between processors."""


class Sampling(NamedTuple):
    """How vectors are made. The defaults are those for single words."""

    window: int = 3
    """The content words that are counted on each side."""
    contexts: int = 3000
    """Only so many of the commonest content words are counted."""
    dimensions: int = 64
    fewest_freq: int = 5
    most_freq: int = 300
    """A commoner word's occurrences are sampled, which bounds the time and the memory."""
    basis_words: int = 6000
    """The commonest words, from which the dimensions are found."""


class Context(NamedTuple):
    words: Sequence[str]
    freq: NDArray[np.intp]
    """How many occurrences each vector was made from."""
    vectors: NDArray[np.int8]
    stop_words: NDArray[np.integer]
    """By word, side and stop word: how many of those occurrences have it right beside them."""

    def to_bytes(self) -> bytes:
        words = np.frombuffer("\n".join(self.words).encode(), np.uint8)
        np.savez_compressed(stream := io.BytesIO(), words, *self[1:])
        return stream.getvalue()

    @classmethod
    def from_bytes(cls, data: bytes) -> "Context":
        words, *arrays = np.load(io.BytesIO(data)).values()
        return cls(words.tobytes().decode().split("\n"), *arrays)


def context_of(
    words: Sequence[str], text: NDArray[np.integer], stop_words: Container[str], sampling: Sampling
) -> Context | None:
    """`text` has the number of each running word. Too short a text gives None."""
    window, most_contexts, dimensions, fewest_freq, most_freq, basis_words = sampling
    counts = np.bincount(text, minlength=len(words))
    # Ties go by the alphabet, because the words' numbers depend on how the text was encoded.
    common = sorted(np.flatnonzero(counts >= fewest_freq).tolist(), key=words.__getitem__)
    order = np.array(common, np.intp)[np.argsort(-counts[common], kind="stable")][:_MOST_WORDS]
    if len(order) < _FEWEST_WORDS:
        return None
    chosen, is_stop = [words[number] for number in order.tolist()], np.zeros(len(words), bool)
    is_stop[order] = [word in stop_words for word in chosen]

    def ranks(numbers: NDArray[np.integer], missing: int) -> NDArray[np.int32]:
        rank = np.full(len(words), missing, np.int32)
        rank[numbers] = np.arange(len(numbers))
        return rank

    share = np.zeros(len(words), np.float32)
    share[order] = most_freq / counts[order]
    places = np.flatnonzero(np.random.default_rng(0).random(len(text), np.float32) < share[text])
    rows, is_content = ranks(order, -1)[text[places]], ~is_stop[text]
    contexts = order[~is_stop[order]][:most_contexts]
    columns = np.pad(ranks(contexts, -1)[text[is_content]], window + 1, constant_values=-1)
    after = np.cumsum(is_content, dtype=np.int32)[places] + window + 1
    before = after - is_content[places] - 1
    near = (columns[at] for step in range(window) for at in (before - step, after + step))
    cells = np.concatenate([(rows * len(contexts) + column)[column >= 0] for column in near])
    vectors = _reduced(_ppmi(cells, len(order), counts[contexts]), dimensions, basis_words)

    stop_rank = ranks(order[is_stop[order]][:_STOP_WORDS], _STOP_WORDS)
    beside = np.zeros((len(order), 2, _STOP_WORDS + 1), np.uint16)
    for side, step in ((BEFORE, -1), (AFTER, 1)):
        cells = rows * (_STOP_WORDS + 1) + stop_rank[text.take(places + step, mode="clip")]
        beside[:, side] = np.bincount(cells, minlength=beside[:, side].size).reshape(len(order), -1)
    freq = np.bincount(rows, minlength=len(order))
    return Context(chosen, freq, np.rint(vectors * _UNIT).astype(np.int8), beside[..., :-1])


class _Sparse(NamedTuple):
    """A matrix as its cells that are not zero, in the order of their places."""

    places: NDArray[np.integer]
    values: Embeddings
    shape: tuple[int, int]

    def rows(self, start: int, count: int) -> Embeddings:
        """Make some rows dense, as numpy multiplies only those quickly."""
        width = self.shape[1]
        dense = np.zeros((min(count, self.shape[0] - start), width), np.float32)
        # Ends of a wider type would have numpy convert all the places each time.
        ends = np.array([start * width, start * width + dense.size], self.places.dtype)
        part = slice(*np.searchsorted(self.places, ends))
        dense.ravel()[self.places[part] - start * width] = self.values[part]
        return dense


def _ppmi(cells: NDArray[np.integer], words: int, context_counts: NDArray[np.integer]) -> _Sparse:
    """Each cell is one meeting of a word and a context. The rows come out with length 1."""
    cells, together = np.unique(cells, return_counts=True)
    row, column = np.divmod(cells, len(context_counts))
    expected = context_counts**_SMOOTHING / (context_counts**_SMOOTHING).sum()
    values = np.log(together / (np.bincount(row, together)[row] * expected[column])).clip(0)
    values /= np.sqrt(np.bincount(row, values**2) + 1e-9)[row]
    return _Sparse(cells, values.astype(np.float32), (words, len(context_counts)))


def _reduced(matrix: _Sparse, dimensions: int, basis_words: int) -> Embeddings:
    """Find the main directions as Halko, Martinsson and Tropp (2011) do. The first is frequency."""
    head, shape = matrix.rows(0, basis_words), (matrix.shape[1], dimensions + 1)
    basis = np.random.default_rng(0).standard_normal(shape, np.float32)
    for _ in range(3):
        basis = np.linalg.qr(head.T @ (head @ basis))[0]
    _, values, turn = np.linalg.svd(head @ basis, full_matrices=False)
    onto = (basis @ turn.T / np.sqrt(values + 1e-9))[:, 1:]
    starts = range(0, matrix.shape[0], _ROWS_AT_ONCE)
    return unit(np.concatenate([matrix.rows(start, _ROWS_AT_ONCE) @ onto for start in starts]))


def unit(vectors: Embeddings) -> Embeddings:
    scaled: Embeddings = vectors / (np.linalg.norm(vectors, axis=-1, keepdims=True) + 1e-9)
    return scaled
