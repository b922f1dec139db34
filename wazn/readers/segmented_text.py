"""Segmented sentences: one a line, `+` between a word's morphs, and `/TAG` after each if tagged."""

import re
from collections.abc import Iterator
from pathlib import Path

from wazn.analyzer.text import HALF_SPACE, Script
from wazn.errors import WaznError
from wazn.learning.interfaces import Segmented
from wazn.readers.streams import open_input

_TAGGED = re.compile(r"(.+)/([A-Za-z][\w-]*)")


def segmented_words(line: str) -> Iterator[Segmented]:
    for token in line.split():
        parts = [part for part in token.split("+") if part]
        tagged = [found for part in parts if (found := _TAGGED.fullmatch(part))]
        if parts and len(tagged) == len(parts):
            yield Segmented(tuple(part[1] for part in tagged), tuple(part[2] for part in tagged))
        elif parts:
            yield Segmented(tuple(parts))


def read_seed(path: Path, script: Script) -> list[list[Segmented]]:
    """Read a seed corpus, keeping the words of the script, spelled as the learner sees them."""

    def spelled(word: Segmented) -> Segmented | None:
        morphs = [script.spellings(morph) for morph in word.morphs]
        if all(len(spellings) == 1 and script.owns(spellings[0]) for spellings in morphs):
            return word._replace(
                morphs=tuple(spellings[0].replace(HALF_SPACE, "") for spellings in morphs)
            )
        return None

    with open_input(path) as source:
        sentences = [
            list(filter(None, map(spelled, segmented_words(line)))) for line in source.lines()
        ]
    if not any(len(word.morphs) > 1 for sentence in sentences for word in sentence):
        raise WaznError(f"{path} has no segmented word of the language; morphs are joined by +")
    return [sentence for sentence in sentences if sentence]
