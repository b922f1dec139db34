"""The vectors of wazn/analyzer/README.md, and the portable analysis as it is defined there.

The texts are model-written. The models are frozen, so that a change to the learner moves no vector.
"""

import csv
import lzma
from functools import cache
from itertools import product
from pathlib import Path

from wazn.analyzer.container import Container
from wazn.analyzer.model import Model

FOLDER = Path(__file__).resolve().parents[1] / "vectors"


@cache
def model(name):
    return Model(Container(lzma.decompress((FOLDER / f"{name}.wazn.xz").read_bytes()), name))


def vectors(analysis, name):
    """Map each text to its terms at each level, which are joined by spaces."""
    with (FOLDER / f"{analysis}.tsv").open(encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file, delimiter="\t") if row.pop("model") == name]
    assert rows
    return {row.pop("text"): {k: v.removesuffix("-") for k, v in row.items()} for row in rows}


def portable_terms(model, text):
    words = [_portable(model.vocabulary, word) for *_, word in model.vocabulary.script.spans(text)]
    levels = zip(("word", "stem", "root"), zip(*words, strict=True), strict=True)
    return {level: " ".join(filter(None, terms)) for level, terms in levels}


def _portable(vocabulary, spelling):
    def terms(word, lexeme):
        return (word, "", "") if lexeme.stop else (word, lexeme.stem, lexeme.family or lexeme.stem)

    def fold(text):
        return vocabulary.script.fold(text.replace("+", ""))

    def is_letters(prefix):
        return prefix and all(len(part) < 2 for part in prefix.split("+"))

    if spelling in {*vocabulary.tables.words, *vocabulary.listed_words()}:
        return terms(vocabulary.script.fold(spelling), vocabulary.analysis(spelling).lexeme)
    word = spelling.translate(str.maketrans({"\u200c": "", **vocabulary.script.folds}))
    frames = vocabulary.tables.decoder().grammar.frames
    fitting = [
        (frame, word[len(prefix) : len(word) - len(suffix)])
        for frame in frames
        for prefix, suffix in [(fold(frame.prefix), fold(frame.suffix))]
        if word.startswith(prefix) and word.endswith(suffix) and len(prefix + suffix) < len(word)
    ]
    known = [
        (frame.weight * entry.weight * (0.01 if frame.part and kind == frame.kind else 1), entry)
        for (frame, middle), (kind, base, entry) in product(fitting, vocabulary.tables.bases())
        if kind in (frame.kind, f"{frame.kind}/{frame.part}")
        and base == middle + fold(frame.restores)
        and (not frame.follows or middle[-1] in fold(frame.follows))
    ]
    if known:
        return terms(word, max(known, key=lambda pair: pair[0])[1].lexeme)
    stripped = [
        (frame.weight * 10 ** -len(middle), middle)
        for frame, middle in fitting
        if frame.kind == "noun" and len(middle) >= 3
        if not (frame.follows or frame.restores or is_letters(frame.prefix))
    ]
    stem = max(stripped, default=(0, word))[1]
    letters = "".join(f.prefix for f in frames if f.kind == "noun" and is_letters(f.prefix))
    return word, stem, stem.lstrip(letters) if len(stem.lstrip(letters)) > 3 else stem
