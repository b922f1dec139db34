"""Ranking first the documents that write a word with the vowel marks that the query has.

No level of an index keeps the marks, so the best hits are reordered by their stored text.
"""

import re
from bisect import insort
from collections.abc import Sequence
from itertools import islice

from wazn.readers.records import Document

WINDOW = 100
"""The hits that are reordered. It is fixed, so that pages join up."""
_LIFT = 0.25
"""The share that a score rises by if all the marked words agree. It outweighs a text's length."""
_MARKS = "[\u064b-\u0652]"
_LETTER_WITH_MARKS = re.compile(f"([\u0621-\u064a\u0671-\u06d3])({_MARKS}*)")
_MOST_WORDS = 10
"""Each costs one scan of every text in the window."""


def marked_words(query: str) -> list[re.Pattern[str]]:
    """Make a pattern for each word with marks. The last letter's only show its case."""
    patterns = []
    for word in query.split() if re.search(_MARKS, query) else ():
        letters = _LETTER_WITH_MARKS.findall(word)
        if any(marks for _, marks in letters[:-1]):
            parts = (
                letter + "".join(f"(?={_MARKS}*{mark})" for mark in marks) + f"{_MARKS}*"
                for letter, marks in letters[:-1]
            )
            patterns.append(re.compile("".join(parts) + letters[-1][0]))
    return patterns[:_MOST_WORDS]


def reordered(
    hits: Sequence[tuple[float, Document]], words: Sequence[re.Pattern[str]], end: int
) -> list[tuple[float, Document]]:
    """Return the first `end` hits. Those that no lift could bring among them are not read."""
    best: list[tuple[float, Document]] = []
    for score, document in islice(hits, WINDOW):
        if len(best) >= end and score * (1 + _LIFT) <= best[end - 1][0]:
            break
        agreeing = sum(bool(w.search(document.title) or w.search(document.text)) for w in words)
        lifted = score * (1 + _LIFT * agreeing / len(words))
        insort(best, (lifted, document), key=lambda hit: -hit[0])
    return [*best, *hits[WINDOW:]][:end]
