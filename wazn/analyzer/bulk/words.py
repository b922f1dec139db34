"""A batch of texts as numbered spellings. Python sees only the distinct chunks that are odd."""

from collections.abc import Iterator, Sequence
from itertools import chain

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from wazn.analyzer.text import PUNCTUATION, Script

Numbers = NDArray[np.integer]
Counts = tuple[pa.Array, Numbers]


class Runs:
    """Numbered strings in a row, cut into groups: the words of texts, or the terms of words."""

    def __init__(self, distinct: pa.Array, numbers: Numbers, offsets: Numbers) -> None:
        self.distinct, self.numbers, self.offsets = distinct, numbers, offsets

    @classmethod
    def split(cls, texts: pa.Array) -> "Runs":
        """Split each text at white space."""
        lists = pc.ascii_split_whitespace(texts)
        encoded = lists.flatten().dictionary_encode()
        numbers, offsets = encoded.indices.to_numpy(), lists.offsets.to_numpy()
        if (empty := pc.index(encoded.dictionary, "").as_py()) >= 0:
            gaps = np.flatnonzero(numbers == empty)
            numbers, offsets = np.delete(numbers, gaps), offsets - np.searchsorted(gaps, offsets)
        return cls(encoded.dictionary, numbers, offsets)

    def expanded(self, parts: "Runs") -> "Runs":
        """Replace each string by its group in `parts`, which has one for each distinct string."""
        lists = pa.LargeListArray.from_arrays(parts.offsets, parts.numbers).take(self.numbers)
        offsets = lists.offsets.to_numpy()[self.offsets]
        return Runs(parts.distinct, lists.values.to_numpy(), offsets)

    def joined(self, replacements: pa.Array) -> list[str]:
        """Write each group as the replacements of its strings, with nothing in between."""
        running = replacements.take(self.numbers)
        _, starts, data = running.buffers()
        offsets = np.frombuffer(starts, np.int64)[self.offsets]
        texts = pa.LargeStringArray.from_buffers(len(offsets) - 1, pa.py_buffer(offsets), data)
        joined: list[str] = texts.to_pylist()
        return joined

    def lists(self) -> list[list[str]]:
        """Return the groups. Equal strings are one object."""
        running = self.distinct.to_numpy(zero_copy_only=False)[self.numbers]
        return [group.tolist() for group in np.split(running, self.offsets[1:-1])]

    def counts(self) -> Counts:
        return self.distinct, np.bincount(self.numbers, minlength=len(self.distinct))


def summed(parts: Sequence[Counts]) -> Iterator[tuple[str, int]]:
    """Add up the counts of several batches, so that Python meets each string only once."""
    encoded = pa.concat_arrays([texts for texts, _ in parts]).dictionary_encode()
    totals = np.bincount(encoded.indices.to_numpy(), np.concatenate([n for _, n in parts]))
    return zip(encoded.dictionary.to_pylist(), totals.astype(np.int64).tolist(), strict=True)


def strings(texts: Sequence[str]) -> pa.Array:
    try:
        return pa.array(texts, pa.large_string())
    except UnicodeEncodeError:  # A lone surrogate parts words as a question mark does.
        return pa.array([text.encode(errors="replace") for text in texts], pa.large_string())


def code_points(text: str) -> NDArray[np.uint32]:
    return np.frombuffer(text.encode("utf-32-le"), np.uint32)


def ended(texts: pa.Array, ending: str) -> pa.Array:
    return pc.binary_join_element_wise(texts, *strings([ending, ""]))


def words_of(script: Script, texts: Sequence[str]) -> Runs:
    """Return the spellings of each text's tokens, as `Script.spans` finds them."""
    chunks = Runs.split(strings([script.attach(text) for text in texts]))
    bare = pc.utf8_trim(chunks.distinct, PUNCTUATION)
    is_plain = pc.match_substring_regex(bare, f"^{script.plain.pattern}$")
    odd = list(
        map(script.remembered_spellings, chunks.distinct.filter(pc.invert(is_plain)).to_pylist())
    )
    spellings = pa.concat_arrays([bare.filter(is_plain), strings(list(chain.from_iterable(odd)))])
    encoded = spellings.dictionary_encode()

    plain = is_plain.to_numpy(zero_copy_only=False)
    sizes = np.ones(len(plain), np.int64)
    sizes[~plain] = list(map(len, odd))
    numbers = np.empty(len(spellings), np.int32)
    numbers[np.argsort(np.repeat(~plain, sizes), kind="stable")] = encoded.indices.to_numpy()
    return chunks.expanded(Runs(encoded.dictionary, numbers, np.r_[0, sizes.cumsum()]))
