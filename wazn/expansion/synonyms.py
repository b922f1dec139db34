"""Synonym rules in Solr's format. They go by stems, so one rule covers a word's inflected forms."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from pathlib import Path

from wazn.analyzer.model import Model
from wazn.errors import WaznError
from wazn.expansion.alternatives import SYNONYM, Alternative, TypedWord
from wazn.files import StrPath

Words = tuple[str, ...]
_FILES_CACHED = 8
"""An application has one file, or a few."""


class Synonyms:
    def __init__(self, model: Model, lines: Iterable[str], name: str) -> None:
        self._vocabulary = model.vocabulary
        self._targets: dict[Words, list[Words]] = defaultdict(list)
        for number, line in enumerate(lines, 1):
            if not line.strip() or line.lstrip().startswith("#"):
                continue
            sides = [self._entries(side) for side in re.split(r"(?<!\\)=>", line)]
            if len(sides) > 2 or not all(sides):
                raise WaznError(f"{name}, line {number}: expected `a, b` or `a => b`")
            for source in sides[0]:
                # A rule names a dictionary form, which the model may split if it has never seen it.
                as_written = tuple(self._vocabulary.terms[spelling].word for spelling in source)
                for key in {self._key(source), as_written}:
                    self._targets[key] += sides[-1]
        self._longest = max(map(len, self._targets), default=0)

    def _key(self, spellings: Sequence[str]) -> Words:
        terms = map(self._vocabulary.terms.__getitem__, spellings)
        return tuple(word.stem or word.word for word in terms)

    def __call__(self, typed: Sequence[TypedWord]) -> Iterator[Alternative]:
        """Yield the targets of each longest run of words that has a rule."""
        keys, start = self._key(["*" if w.is_unfinished else w.spelling for w in typed]), 0
        while start < len(keys):
            ends = range(min(start + self._longest, len(keys)), start, -1)
            end = next((end for end in ends if keys[start:end] in self._targets), None)
            for target in dict.fromkeys(self._targets[keys[start:end]]) if end else ():
                yield Alternative(target, SYNONYM, places=range(start, end or 0))
            start = end or start + 1

    def _entries(self, side: str) -> list[Words]:
        spans = map(self._vocabulary.script.spans, re.split(r"(?<!\\)[,\u060c]", side))
        return [words for found in spans if (words := tuple(word for *_, word in found))]


def load_synonyms(model: Model, path: StrPath) -> Synonyms:
    """A file is read again when it has changed."""
    try:
        about = Path(path).stat()
        return _read(model, Path(path).absolute(), (about.st_mtime_ns, about.st_size))
    except OSError as error:
        raise WaznError(f"cannot read the synonyms {path}: {error.strerror}") from error


@lru_cache(_FILES_CACHED)
def _read(model: Model, path: Path, version: object) -> Synonyms:
    data = path.read_bytes()
    try:
        text = data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except UnicodeError:
        raise WaznError(f"the synonyms {path.name} are not UTF-8; save the file so") from None
    return Synonyms(model, text.splitlines(), path.name)
