"""The rows of wazn's tables, worked out before the database is locked."""

import hashlib
from array import array
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Any

import numpy as np

from wazn.analyzer.levels import Memo, stem_and_root
from wazn.analyzer.portable import portable_frames
from wazn.analyzer.vocabulary import Vocabulary
from wazn.engines.sql.statements import TableStatistics
from wazn.limits import MAX_TOKEN_LENGTH
from wazn.spool import Spool

_AT_ONCE = 100_000
"""Postings turned into Python objects at a time."""
DIGEST_SIZE = 8
"""Bytes, so that a changed text keeps its digest only once in 2**64 times."""
Row = tuple[Any, ...]


def word_row(vocabulary: Vocabulary, spelling: str) -> Row:
    lexeme = vocabulary.analysis(spelling).lexeme
    return spelling, vocabulary.script.fold(spelling), *stem_and_root(lexeme), 0


def digest_of(text: str) -> bytes:
    """PostgreSQL can work out the same."""
    return hashlib.sha256(text.encode(errors="replace")).digest()[:DIGEST_SIZE]


def stored_terms(vocabulary: Vocabulary, spelling: str) -> list[str]:
    """List a word's terms. Each term starts with the first letter of its level."""
    terms = vocabulary.terms[spelling]
    levels = {"w": terms.word, "s": terms.stem, "r": terms.root, "g": terms.gram}
    return [*{level + term for level in levels for term in levels[level].split()}]


class Contents:
    def __init__(
        self, vocabulary: Vocabulary, rows: Iterable[tuple[Any, str]], spool: Spool[Row]
    ) -> None:
        self._vocabulary, self._spool = vocabulary, spool
        self._words: list[Row] = []
        self._terms: list[list[str]] = []
        self._numbers: dict[str, int] = {}
        self._postings = array("I")
        self._holding: Counter[str] = Counter()
        self.digests: dict[Any, bytes] = {}
        """The digest of each row's text by its key, to tell later which rows have changed."""
        script = vocabulary.script
        of_chunk = Memo(lambda chunk: [*map(self._number, script.spellings(chunk))])
        self._sizes = self._lengths = 0
        for key, text in rows:
            self.digests[key] = digest_of(text)
            self._add([*chain.from_iterable(map(of_chunk.__getitem__, script.chunks(text)))])
        for spelling in chain(vocabulary.listed_words(), vocabulary.tables.words):
            self._number(spelling)
        means = (total / max(len(self.digests), 1) for total in (self._sizes, self._lengths))
        self.statistics = TableStatistics(len(self.digests), *means)
        self.words = len(self._words)

    def tables(self) -> Iterator[tuple[str, Iterable[Row]]]:
        yield "words", ((number, *row) for number, row in enumerate(self._words))
        pairs = ((t, n) for n, terms in enumerate(self._terms) for t in terms if t[0] != "g")
        yield "terms", sorted(pairs)
        idf, holding = self.statistics.idf, self._holding
        yield (
            "idf",
            ((t, idf(holding[t])) for t in sorted(holding) if holding[t] > 1 or t[0] == "g"),
        )
        yield "postings", self._sorted_postings()
        yield "texts", self._spool
        yield "frames", portable_frames(self._vocabulary)
        bases = enumerate(self._vocabulary.tables.bases())
        yield (
            "bases",
            (
                (n, base, kind, known.weight, *stem_and_root(known.lexeme))
                for n, (kind, base, known) in bases
            ),
        )
        yield "numbers", ((n,) for n in range(MAX_TOKEN_LENGTH))

    def docs(self) -> Iterator[tuple[int, Any, bytes, list[int]]]:
        """Yield each row's number, key and digest, and the numbers of its distinct words."""
        postings = np.frombuffer(self._postings, np.uint32).reshape(-1, 4)
        starts = np.searchsorted(postings[:, 1], np.arange(len(self.digests) + 1))
        for doc, (key, digest) in enumerate(self.digests.items()):
            yield doc, key, digest, postings[starts[doc] : starts[doc + 1], 0].tolist()

    def _number(self, spelling: str) -> int:
        if (number := self._numbers.get(spelling)) is None:
            number = self._numbers[spelling] = len(self._words)
            self._words.append(word_row(self._vocabulary, spelling))
            self._terms.append(stored_terms(self._vocabulary, spelling))
        return number

    def _add(self, numbers: list[int]) -> None:
        doc, rows = len(self.digests) - 1, [self._words[number] for number in numbers]
        words, roots = [row[1] for row in rows], [row[3] for row in rows if row[3]]
        texts = (f" {' '.join(terms)} " for terms in (words, roots))
        self._spool.add((doc, len(roots), len(words), *texts))
        self._sizes += len(roots)
        self._lengths += len(words)
        freq = Counter(numbers)
        self._postings.extend([x for n, count in freq.items() for x in (n, doc, count, len(roots))])
        self._holding.update(set().union(*map(self._terms.__getitem__, freq)))

    def _sorted_postings(self) -> Iterator[Row]:
        postings = np.frombuffer(self._postings, np.uint32).reshape(-1, 4)
        order = np.argsort(postings[:, 0], kind="stable")
        for start in range(0, len(order), _AT_ONCE):
            yield from postings[order[start : start + _AT_ONCE]].tolist()
