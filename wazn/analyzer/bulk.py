"""Analyzing a whole batch of texts in Arrow. It gives what `text` and `levels` give for one word.

Work is done once for each distinct word, and Python sees only the chunks that are not plain words.
"""

from collections.abc import Container, Iterator, Sequence
from functools import cached_property
from itertools import chain

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from wazn.analyzer.levels import EDGE, GRAM_SIZE, LEVELS, Memo, Transliteration, stem_and_root
from wazn.analyzer.tables import NONE
from wazn.analyzer.text import HALF_SPACE, PUNCTUATION, Script
from wazn.analyzer.vocabulary import Vocabulary

Numbers = NDArray[np.integer]
Counts = tuple[pa.Array, Numbers]
_BITS_PER_POINT = 21
"""The last code point of Unicode takes this many bits."""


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

    @classmethod
    def chained(cls, parts: Sequence["Runs"]) -> "Runs":
        """Lay some runs end to end, as one group."""
        encoded = pa.concat_arrays([part.distinct for part in parts]).dictionary_encode()
        ends = np.cumsum([len(part.distinct) for part in parts])
        new = np.split(encoded.indices.to_numpy(), ends[:-1])
        numbers = np.concatenate([of[part.numbers] for of, part in zip(new, parts, strict=True)])
        return cls(encoded.dictionary, numbers, np.array([0, len(numbers)]))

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


def as_lines(texts: pa.Array) -> str:
    """Write a column as one string with a line for each row, so that Python can take it at once."""
    whole = pa.LargeListArray.from_arrays([0, len(texts)], ended(texts, "\n"))
    return str(pc.binary_join(whole, *strings([""]))[0].as_py())


def folded(script: Script, spellings: pa.Array) -> pa.Array:
    words = _lines(script.fold_lines(as_lines(spellings)))
    return pc.if_else(pc.equal(words, ""), spellings, words)


def words_of(script: Script, texts: Sequence[str]) -> Runs:
    """Return the spellings of each text's tokens, as `Script.spans` finds them."""
    chunks = Runs.split(strings([script.attach(text) for text in texts]))
    bare = pc.utf8_trim(chunks.distinct, PUNCTUATION)
    is_plain = pc.match_substring_regex(bare, f"^({script.plain.pattern}|[0-9]{{1,20}})$")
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


class BulkAnalyzer:
    def __init__(self, vocabulary: Vocabulary) -> None:
        self.vocabulary = vocabulary
        self.unseen = Memo(lambda word: stem_and_root(vocabulary.unseen_lexeme(word)))
        tables = vocabulary.tables
        with tables.container.reading():
            self.words = _lines(str(tables.words.text, "utf-8"))
            labels, rows = _lines(str(tables.labels.text, "utf-8")), tables.lexemes_of_words()
            stem, root, _, stop, simple_words = rows.T
            family = np.where(
                root != NONE, root, np.where(simple_words != NONE, simple_words, stem)
            )
            self.stems, self.roots = (
                pc.if_else(stop > 0, "", labels.take(numbers)) for numbers in (stem, family)
            )
            if len(self.stems) != len(self.words):
                raise ValueError("the words and their rows differ in number")

    def term_lists(self, texts: Sequence[str], levels: Sequence[str]) -> list[list[str]]:
        """Return what `Model.terms` does for each text."""
        words = words_of(self.vocabulary.script, texts)
        columns = TermColumns(self, words.distinct)
        by_level = [getattr(columns, level) for level in levels]
        if len(levels) > 1:
            by_level = [
                pc.replace_substring_regex(column, "[^ ]+", rf"{level}:\0")
                for level, column in zip(levels, by_level, strict=True)
            ]
        terms = pc.binary_join_element_wise(*by_level, *strings([" "]))
        return words.expanded(Runs.split(pc.if_else(columns.is_stop, "", terms))).lists()

    def level_texts(
        self,
        texts: Sequence[str],
        gap: str,
        levels: Container[str] = LEVELS,
        letters: Transliteration | None = None,
    ) -> list[tuple[str, ...]]:
        """Return each text's terms as one string per level, empty for those not in `levels`.

        `gap` is a stop word's stem.
        """
        words = words_of(self.vocabulary.script, texts)
        columns = TermColumns(self, words.distinct)

        def written(level: str) -> list[str]:
            if level not in levels:
                return [""] * len(texts)
            if level == "pair":
                runs = _pair_halves(words.expanded(Runs.split(columns.root)))
                pieces = runs.distinct
            else:
                runs, terms = words, getattr(columns, level)
                terms = pc.if_else(columns.is_stop, gap, terms) if level == "stem" else terms
                pieces = pc.if_else(pc.equal(terms, ""), "", ended(terms, " "))
            return runs.joined(_transliterated(pieces, letters) if letters else pieces)

        return list(zip(*map(written, LEVELS), strict=True))


class TermColumns:
    """The terms of some spellings: an attribute for each field of `Terms`."""

    def __init__(self, analyzer: BulkAnalyzer, spellings: pa.Array) -> None:
        self._spellings, self._vocabulary = spellings, analyzer.vocabulary
        stored = pc.index_in(spellings, analyzer.words)
        is_unseen = stored.is_null()
        unseen = [analyzer.unseen[word] for word in spellings.filter(is_unseen).to_pylist()]
        self.stem, self.root = (
            pc.replace_with_mask(column.take(stored), is_unseen, strings([x[at] for x in unseen]))
            for at, column in enumerate((analyzer.stems, analyzer.roots))
        )
        self.is_stop = pc.equal(self.stem, "")

    @cached_property
    def word(self) -> pa.Array:
        return folded(self._vocabulary.script, self._spellings)

    @property
    def spelling(self) -> pa.Array:
        letters = pc.replace_substring(self._spellings, HALF_SPACE, "")
        return pc.if_else(pc.equal(letters, self.word), "", letters)

    @property
    def gram(self) -> pa.Array:
        points = code_points(EDGE + as_lines(self.word).replace("\n", 2 * EDGE))
        sizes = pc.utf8_length(self.word).to_numpy()
        word = np.repeat(np.arange(len(sizes)), sizes)
        starts = np.arange(len(word)) + word * (GRAM_SIZE - 1)
        common = code_points("".join(self._vocabulary.common_grams))
        is_common = np.isin(
            _gram_keys(points, starts), _gram_keys(common, np.arange(0, len(common), GRAM_SIZE))
        )
        kept = ~(is_common | self.is_stop.to_numpy(zero_copy_only=False)[word])
        spaced = np.full((kept.sum(), GRAM_SIZE + 1), ord(" "), np.uint32)
        spaced[:, :-1] = points[starts[kept, None] + np.arange(GRAM_SIZE)]
        ends = np.bincount(word[kept], minlength=len(sizes)).cumsum() * (GRAM_SIZE + 1)
        return pc.ascii_rtrim(_lines_of(np.insert(spaced.ravel(), ends, ord("\n"))), " ")


def neighbouring_roots(roots: Runs) -> tuple[pa.Array, Numbers, Numbers, Numbers]:
    """Return the sorted roots, each pair's lesser and greater one, and the texts' offsets."""
    order = pc.sort_indices(roots.distinct)
    ranks = np.argsort(order.to_numpy()).astype(np.int32)[roots.numbers]
    sizes = np.diff(roots.offsets)
    has_next = np.ones(len(ranks), bool)
    has_next[roots.offsets[1:][sizes > 0] - 1] = False
    first = np.flatnonzero(has_next)
    leading, following = ranks[first], ranks[first + 1]
    lesser, greater = np.minimum(leading, following), np.maximum(leading, following)
    return roots.distinct.take(order), lesser, greater, np.r_[0, np.maximum(sizes - 1, 0).cumsum()]


def _pair_halves(roots: Runs) -> Runs:
    in_order, lesser, greater, offsets = neighbouring_roots(roots)
    pieces = pa.concat_arrays([ended(in_order, EDGE), ended(in_order, " ")])
    halves = np.stack([lesser, greater + len(in_order)], axis=1)
    return Runs(pieces, halves.ravel(), 2 * offsets)


def _gram_keys(points: Numbers, starts: Numbers) -> Numbers:
    keys = np.zeros(len(starts), np.uint64)
    for place in range(GRAM_SIZE):
        keys = keys << np.uint64(_BITS_PER_POINT) | points[starts + place].astype(np.uint64)
    return keys


def _transliterated(terms: pa.Array, letters: Transliteration) -> pa.Array:
    """Do `str.translate` for a whole column, with no dictionary lookup for each letter."""
    points = code_points(as_lines(terms))
    table = np.arange(max(*letters, points.max(initial=0)) + 1, dtype=np.uint32)
    table[list(letters)] = list(letters.values())
    return _lines_of(table[points])


def _lines_of(points: Numbers) -> pa.Array:
    return _lines(str(points.data, "utf-32-le"))


def _lines(text: str) -> pa.Array:
    return pc.split_pattern(strings([text]), "\n").flatten()[:-1]
