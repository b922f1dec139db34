"""What `wazn inspect` shows: a model's affixes, patterns and roots, and its most doubtful words."""

import json
import zlib
from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations
from typing import Any, NamedTuple

from wazn.analyzer.model import Model, as_model, parts_for
from wazn.analyzer.tables import EVIDENCE
from wazn.analyzer.text import HALF_SPACE, Script
from wazn.errors import WaznError, check_range
from wazn.files import StrPath

KINDS = ("prefix", "suffix", "pattern", "root")
_EXAMPLES = 3
"""As many as fit a line of the table."""
_WORDS_CHECKED = 20_000
"""The commonest ones. They make up over nine tenths of a news collection's text."""
_ROOT_DOUBT = 0.1
"""A wrong root costs less than a wrong stem, so it counts as an alternative stem of this share."""


class Morpheme(NamedTuple):
    """An affix, a pattern or a root that a model found.

    Attributes:
        kind: `prefix`, `suffix`, `pattern` or `root`.
        form: How it is written.
        words: How many distinct words have it.
        examples: The commonest of those words.

    Example:
        >>> wazn.inspect(model, 1)[0].form
        'ال'
    """

    kind: str
    form: str
    words: int
    examples: list[str]


def inspect(model: Model | StrPath, k: int = 10) -> list[Morpheme]:
    """List what a model found in its collection.

    Args:
        model: The model, or its path.
        k: How many morphemes of each kind to list.

    Returns:
        The most widely used prefixes, suffixes, patterns and roots.

    Raises:
        WaznError: If `k` is out of range.

    Example:
        >>> [morpheme.kind for morpheme in wazn.inspect(model, 1)]
        ['prefix', 'suffix', 'pattern', 'root']
    """
    check_range("k", k, 1, 1_000_000)
    vocabulary = as_model(model).vocabulary
    tables, script = vocabulary.tables, vocabulary.script
    users: dict[str, dict[str, list[str]]] = {kind: defaultdict(list) for kind in KINDS}
    words = list(tables.words)
    shown = (number for number, word in enumerate(words) if vocabulary.may_show(word))
    for number in sorted(shown, key=lambda number: -tables.count(number)):
        (stem, root, pattern, stop, *_), boundaries, *_ = tables.analysis(number)
        found = [("root", root), ("pattern", pattern)]
        if boundaries and not stop:
            found += _affixes(script.segments(words[number], boundaries), stem, script)
        for kind, form in dict.fromkeys(found):
            if form:
                users[kind][form].append(words[number])
    return [
        Morpheme(kind, form, len(holders), holders[:_EXAMPLES])
        for kind in KINDS
        for form, holders in sorted(users[kind].items(), key=lambda item: (-len(item[1]), item[0]))[
            :k
        ]
    ]


def family(model: Model, word: str) -> list[tuple[str, int]]:
    """Return the learned words that share a word's root or stem, with their counts."""
    vocabulary = parts_for(model, word)[0].vocabulary
    tables = vocabulary.tables
    return [
        (tables.words[number], tables.count(number))
        for _, _, spelling in vocabulary.script.spans(word)
        for number in tables.words_of_family(vocabulary.analysis(spelling).lexeme)
        if vocabulary.may_show(tables.words[number])
    ]


def written_stem(model: Model, word: str) -> str | None:
    """Spell a word's stem as the commonest word that holds it does. A stem itself is folded."""
    vocabulary = parts_for(model, word)[0].vocabulary
    fold, spellings = vocabulary.script.fold, [one for *_, one in vocabulary.script.spans(word)][:1]
    stem = vocabulary.analysis(spellings[0]).lexeme.stem if spellings else ""
    alike = [one for one, _ in family(model, word) if vocabulary.terms[one].stem == stem]
    for spelling in alike + spellings:
        parts = (spelling[a:b] for a, b in combinations(range(len(spelling) + 1), 2))
        if stem in fold(spelling) and (found := [part for part in parts if fold(part) == stem]):
            return max(found, key=len).strip(HALF_SPACE)
    return stem or None


def evidence_for(model: Model, word: str) -> dict[str, Any]:
    """Give a word's analysis with the learner's evidence: its frequency, and its neighbours."""
    vocabulary = parts_for(model, word)[0].vocabulary
    tables, fold = vocabulary.tables, vocabulary.script.fold
    if len(spellings := [spelling for *_, spelling in vocabulary.script.spans(word)]) != 1:
        raise WaznError(f"expected one word, not {word!r}")
    lexeme, _, alternative, share = vocabulary.analysis(spelling := spellings[0])
    number, names = tables.words.find(spelling), {fold(spelling), lexeme.stem}
    with tables.container.reading():
        packed = tables.container.sections.get(EVIDENCE)
        rows = json.loads(zlib.decompress(packed)) if packed else []
    return {
        "word": word,
        "uses": 0 if number is None else tables.count(number),
        "stem": lexeme.stem,
        "root": lexeme.family,
        "other_stem": alternative,
        "other_stem_share": share,
        "neighbours": [
            {"word": one, "compared_with": other, "cosine": cosine}
            for one, other, cosine in rows
            if fold(one) in names and vocabulary.may_show(one)
        ],
    }


def _affixes(segments: list[str], stem: str, script: Script) -> Iterator[tuple[str, str]]:
    """The base is the segment most like the stem, which may be a dictionary form of it."""
    likeness = [
        (len(set(segment) & set(stem)), segment == stem, len(segment))
        for segment in map(script.fold, segments)
    ]
    base = likeness.index(max(likeness))
    yield from (("prefix", segment) for segment in segments[:base])
    yield from (("suffix", segment) for segment in segments[base + 1 :])


def doubtful_rules(model: Model, k: int) -> list[str]:
    """Each rule states the present analysis, and its comment gives the likeliest other rule."""
    check_range("k", k, 1, 1_000_000)
    rules: dict[object, str] = {}
    for _, kind_of_doubt, rule in sorted(_doubts(model), reverse=True):
        rules.setdefault(kind_of_doubt, rule)
    return list(rules.values())[:k]


def _doubts(model: Model) -> Iterator[tuple[float, tuple[str, str], str]]:
    tables, fold = model.vocabulary.tables, model.vocabulary.script.fold
    counts = tables.word_counts()
    for number in counts.argsort(kind="stable")[::-1][:_WORDS_CHECKED].tolist():
        lexeme, _, alternative, share = tables.analysis(number)
        word, count = tables.words[number], int(counts[number])
        if lexeme.stop or not (count and model.vocabulary.may_show(word)):
            continue
        is_whole, seen = lexeme.stem == fold(word), f"{count:,} uses" if count > 1 else "1 use"
        as_it_is = f"root {word} {lexeme.root or '-'}" if is_whole else f"stem {word} {lexeme.stem}"
        if alternative:
            other = f"keep {word}" if alternative == fold(word) else f"stem {word} {alternative}"
            yield count * share, (lexeme.stem, alternative), f"{as_it_is}  # {seen}; or: {other}"
        elif lexeme.doubtful and lexeme.root and is_whole:
            rule = f"{as_it_is}  # {seen}; or: root {word} -"
            yield count * _ROOT_DOUBT, (lexeme.stem, ""), rule
