"""Which index of a vector a term has. Users store these, so they must never change."""

from zlib import crc32

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from wazn.analyzer.bulk.words import Numbers, strings

INDEX_BITS = 29
"""pgvector, the narrowest store, allows a billion dimensions."""
DIMENSIONS = 1 << INDEX_BITS
"""Every index is below it. None is 0, as pgvector counts from 1."""


def index_of(level: str, term: str) -> int:
    return crc32(f"{level}:{term}".encode(errors="replace")) % (DIMENSIONS - 1) + 1


def indices_of(level: str, terms: pa.Array) -> Numbers:
    named = pc.binary_join_element_wise(*strings([level]), terms, *strings([":"]))
    hashes = map(crc32, named.cast(pa.large_binary()).to_numpy(zero_copy_only=False))
    return np.fromiter(hashes, np.int64, len(terms)) % (DIMENSIONS - 1) + 1
