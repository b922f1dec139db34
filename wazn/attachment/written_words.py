"""Counting words as the documents write them, and finding what an engine makes of each.

Engines split text in their own ways, so the unit is the chunk: what stands between two spaces.
"""

from collections import Counter
from collections.abc import Callable, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from wazn.analyzer.bulk import Numbers, Runs, strings, summed, words_of
from wazn.analyzer.model import Model
from wazn.analyzer.text import HALF_SPACE, PUNCTUATION, Script
from wazn.bm25 import idf
from wazn.builder.counting import WordCounter
from wazn.builder.mixed import Texts
from wazn.expansion.form_table import Form, form_sections, holding_any
from wazn.limits import MAX_TOKEN_LENGTH
from wazn.progress import log

Analyzer = Callable[[Sequence[str]], list[tuple[str, ...]]]
"""An engine's terms for each of some texts."""
_SPACE = "\ufdd0"
"""It stands for the space before a detached affix. Unicode keeps it for a program's own use."""
_MOSTLY = 0.3
"""A share of the running words that compounds and codes alone do not reach."""


class Chunks(NamedTuple):
    """Distinct chunks, each with its occurrences and with the documents that have it."""

    texts: pa.Array
    freq: Numbers
    documents: Numbers
    having_text: int
    """The documents that have any chunk."""

    def written(self) -> pa.Array:
        return pc.replace_substring(self.texts, _SPACE, " ")


def separators(analyze: Analyzer, script: Script) -> str:
    """Find the signs that the engine drops around a word, as a whitespace analyzer does not."""
    letters = filter(str.isalpha, map(chr, range(ord(script.letters[0]), ord(script.letters[1]))))
    words = ["".join(letters)[12:17], "qzxjk"]  # No engine takes these for stop words.
    probes = [[word, word + sign, sign + word] for sign in PUNCTUATION for word in words]
    found = iter(analyze([*chain.from_iterable(probes)]))
    alike = [len({*terms}) == 1 for terms in zip(found, found, found, strict=True)]
    return "".join(
        s for s, *same in zip(PUNCTUATION, alike[::2], alike[1::2], strict=True) if all(same)
    )


class ChunkCounter(WordCounter):
    """Counts the chunks in each of a document's texts, for which there is one analyzer each."""

    batches_summed = 8

    def __init__(
        self, lang: str, analyzers: Sequence[Analyzer], most: int, model: Model | None
    ) -> None:
        """Only the `most` commonest chunks are kept. With a `model`, nothing is to be learned."""
        super().__init__(lang, None)
        self._most, self.keeps_text = most, model is None
        if model:
            self.script = next(x.vocabulary.script for x in model.parts if x.lang == lang)
        self._signs = [separators(analyze, self.script) for analyze in analyzers]
        self.chunks = [_counted([], "", self.script) for _ in analyzers]

    def _of_batch(self, batch: list[Texts], words: object) -> list[Chunks]:
        columns = zip(zip(*batch, strict=True), self._signs, strict=True)
        return [_counted(texts, signs, self.script) for texts, signs in columns]

    def _add_batches(self, found: list[list[Chunks]]) -> None:
        self.chunks = [_merged(each, self._most) for each in zip(self.chunks, *found, strict=True)]


def _counted(texts: Sequence[str], signs: str, script: Script) -> Chunks:
    if script.detached:
        texts = [script.detached.sub(_SPACE, text) for text in texts]
    raw = Runs.split(strings(texts))
    bare = pc.utf8_trim(raw.distinct, signs).dictionary_encode()
    numbers, size = bare.indices.to_numpy()[raw.numbers], len(bare.dictionary)
    pairs = np.sort(np.repeat(np.arange(len(texts)), np.diff(raw.offsets)) * size + numbers)
    once = pairs[np.flatnonzero(np.diff(pairs, prepend=-1))] % max(size, 1)
    having_text = int(np.count_nonzero(np.diff(raw.offsets)))
    freq, documents = np.bincount(numbers, minlength=size), np.bincount(once, minlength=size)
    return Chunks(bare.dictionary, freq, documents, having_text)


def _merged(parts: Sequence[Chunks], most: int) -> Chunks:
    """Add up counts, commonest first. Only the `most` commonest stay, which bounds the memory."""
    encoded = pa.concat_arrays([part.texts for part in parts]).dictionary_encode()
    freq, documents = (
        np.bincount(encoded.indices.to_numpy(), np.concatenate(counts)).astype(np.int64)
        for counts in ([part.freq for part in parts], [part.documents for part in parts])
    )
    kept = np.argsort(-freq, kind="stable")[:most]
    having_text = sum(part.having_text for part in parts)
    return Chunks(encoded.dictionary.take(kept), freq[kept], documents[kept], having_text)


class WrittenWords:
    """The chunks of each full-text index, read as wazn's spellings."""

    def __init__(self, script: Script, chunks: Sequence[Chunks], documents: int) -> None:
        self._script, self._chunks, self._documents = script, chunks, documents
        self._words = [
            words_of(script, pc.replace_substring(one.texts, _SPACE, HALF_SPACE).to_pylist())
            for one in chunks
        ]
        freq = (
            (
                words.distinct,
                np.bincount(
                    words.numbers, np.repeat(one.freq, np.diff(words.offsets)), len(words.distinct)
                ),
            )
            for one, words in zip(chunks, self._words, strict=True)
        )
        self.spellings = Counter({word: n for word, n in summed([*freq]) if n})

    def sections(self, analyzers: Sequence[Analyzer]) -> dict[str, bytes]:
        """Ask the engine for the terms of each chunk, and lay out the forms for a `FormTable`."""
        forms: list[Form] = []
        every = strings([*self.spellings])
        rows = [self._add_forms(n, analyze, every, forms) for n, analyze in enumerate(analyzers)]
        return form_sections(self.spellings, forms, np.concatenate(rows))

    def _add_forms(
        self, index: int, analyze: Analyzer, every: pa.Array, forms: list[Form]
    ) -> Numbers:
        """Add one index's forms to `forms`, and return their occurrences."""
        chunks, words = self._chunks[index], self._words[index]
        texts, in_chunk, text_of, terms = self._analyzed(chunks, words, analyze)
        numbers: dict[object, int] = {}
        # A word that the engine leaves out is kept as a form too, for the phrases that have it.
        form_of = np.array(
            [
                numbers.setdefault(found or text, len(numbers))
                for text, found in zip(texts, terms, strict=True)
            ],
            np.int64,
        )
        keys, firsts = list(numbers), np.unique(form_of, return_index=True)[1]
        names: dict[str, int] = {}
        members = np.array(
            [
                (names.setdefault(t, len(names)), n)
                for n, key in enumerate(keys)
                if isinstance(key, tuple)
                for t in key
            ],
            np.int64,
        ).reshape(-1, 2)
        of_word, size = form_of[text_of], len(keys)
        freq = np.bincount(of_word, chunks.freq[in_chunk], size)
        alone = holding_any(of_word, chunks.documents[in_chunk], self._documents, size)
        # A term is also held by the documents that have it inside a longer form.
        of_term = holding_any(members[:, 0], alone[members[:, 1]], self._documents)
        term_idf = np.array([idf(n, chunks.having_text) for n in of_term.tolist()])
        idfs = np.bincount(members[:, 1], term_idf[members[:, 0]], size)
        is_single = np.bincount(members[:, 1], minlength=size)[members[:, 1]] == 1
        alone[members[is_single, 1]] = of_term[members[is_single, 0]]
        in_pieces = freq[np.bincount(members[:, 1], minlength=size) > 2].sum() / max(freq.sum(), 1)
        if in_pieces > _MOSTLY:
            log.warning(
                "the engine cuts %s of the words into pieces, as some do at vowel marks;"
                " each is searched for as a phrase, which is slow",
                f"{in_pieces:.0%}",
            )
        spelling = pc.index_in(words.distinct, every).fill_null(0).to_numpy()[words.numbers]
        rows = [spelling, of_word + len(forms), chunks.freq[in_chunk], chunks.documents[in_chunk]]
        counts = zip(
            np.rint(alone).astype(int).tolist(),
            freq.astype(int).tolist(),
            idfs.tolist(),
            strict=True,
        )
        forms += (
            Form(index, *count, texts[first], key if isinstance(key, tuple) else ())
            for count, first, key in zip(counts, firsts.tolist(), keys, strict=True)
        )
        return np.stack(rows, axis=1)

    def _analyzed(
        self, chunks: Chunks, words: Runs, analyze: Analyzer
    ) -> tuple[list[str], Numbers, Numbers, list[tuple[str, ...]]]:
        """Return some texts, each word's chunk, the text that stands for each word, and terms.

        A word that shares its chunk is looked for by itself, unless the engine keeps them together.
        """
        texts: list[str] = chunks.written().to_pylist()
        sizes, spans = np.diff(words.offsets), self._script.spans
        in_chunk = np.repeat(np.arange(len(texts)), sizes)
        numbers = {text: number for number, text in enumerate(texts)}
        is_long = pc.utf8_length(chunks.texts).to_numpy() > MAX_TOKEN_LENGTH
        parts = [
            (place, chunk, numbers.setdefault(texts[chunk][start:end], len(numbers)))
            for chunk in np.flatnonzero((sizes > 1) | is_long).tolist()
            for place, (start, end, _) in zip(
                range(*words.offsets[chunk : chunk + 2]), spans(texts[chunk]), strict=False
            )
        ]
        texts = [text[:MAX_TOKEN_LENGTH].replace("\0", " ") for text in numbers]
        terms, text_of = analyze(texts), in_chunk.copy()
        for place, chunk, part in parts:
            if is_long[chunk] or {*terms[part]} <= {*terms[chunk]}:
                text_of[place] = part
        return texts, in_chunk, text_of, terms
