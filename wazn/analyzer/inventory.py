"""What a model learned: its affixes, patterns and roots, ranked by how many words show them."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from wazn.analyzer.model import Model, vocabulary_of
from wazn.analyzer.text import Script
from wazn.errors import check_range

KINDS = ("prefix", "suffix", "pattern", "root")
_EXAMPLES = 3


class Morpheme(NamedTuple):
    kind: str
    form: str
    words: int
    """How many distinct words have it."""
    examples: list[str]
    """The commonest of them."""


def inspect(model: Model, k: int = 10) -> list[Morpheme]:
    """Return the `k` most widely used prefixes, suffixes, patterns and roots."""
    check_range("k", k, 1, 1_000_000)
    vocabulary = vocabulary_of(model)
    tables, script = vocabulary.tables, vocabulary.script
    users: dict[str, dict[str, list[str]]] = {kind: defaultdict(list) for kind in KINDS}
    words = list(tables.words)
    for number in sorted(range(len(words)), key=lambda number: -tables.count(number)):
        (stem, root, pattern, stop, _), cuts, *_ = tables.analysis(number)
        found = [("root", root), ("pattern", pattern)]
        if cuts and not stop:
            found += _affixes(script.segments(words[number], cuts), stem, script)
        for kind, form in dict.fromkeys(found):
            if form:
                users[kind][form].append(words[number])
    return [
        Morpheme(kind, form, len(own), own[:_EXAMPLES])
        for kind in KINDS
        for form, own in sorted(users[kind].items(), key=lambda item: (-len(item[1]), item[0]))[:k]
    ]


def family(model: Model, word: str) -> list[tuple[str, int]]:
    """Return the learned words that share a word's root or stem, with their counts."""
    vocabulary = vocabulary_of(model)
    tables = vocabulary.tables
    return [
        (tables.words[number], tables.count(number))
        for _, _, spelling in vocabulary.script.spans(word)
        for number in tables.words_akin_to(vocabulary.analysis(spelling).lexeme)
    ]


def _affixes(segments: list[str], stem: str, script: Script) -> Iterator[tuple[str, str]]:
    """The base is the segment most like the stem, which may be a dictionary form of it."""
    likeness = [
        (len(set(own) & set(stem)), own == stem, len(own)) for own in map(script.fold, segments)
    ]
    base = likeness.index(max(likeness))
    yield from (("prefix", segment) for segment in segments[:base])
    yield from (("suffix", segment) for segment in segments[base + 1 :])
