"""Telling apart two languages of one script, line by line."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from wazn.analyzer.language import language, languages
from wazn.analyzer.levels import Memo
from wazn.analyzer.pack import load_pack
from wazn.analyzer.text import PUNCTUATION
from wazn.analyzer.vocabulary import Vocabulary
from wazn.errors import WaznError

SURE = 3
"""A lead of so many stop words or signs is hardly chance."""
_BY_ITSELF = 2
"""A line with such a lead is not taken to be in the language of the rest."""
_READ = 400
"""Characters of a line that tell its language."""
_KNOWN = 0.5
"""What it counts that only one of the models has a word, beside a stop word."""
_CHUNKS_CACHED = 200_000
"""They cover most of any running text."""


class LanguageRun(NamedTuple):
    """Lines in a row that are in one language."""

    language: int
    """0 for the first, and 1 for the second."""
    start: int
    text: str


def partner_of(lang: str) -> str | None:
    """Name the other language whose pack has the same letters."""
    letters = load_pack(lang).script.letters
    alike = (one for one in languages() if load_pack(one).script.letters == letters)
    return next((one for one in alike if one != lang), None)


def named_languages(lang: str) -> list[str]:
    """Read one code, or two with a comma between them."""
    first, *others = (code.strip() for code in lang.split(","))
    load_pack(first)
    if others and others != [partner_of(first)]:
        raise WaznError(f"only two languages of one script can be mixed, as in ar,fa; not {lang!r}")
    return [first, *others]


class Detector:
    """With the two models' vocabularies, it can also tell a title that has no stop word."""

    def __init__(self, langs: Sequence[str], vocabularies: Sequence[Vocabulary] = ()) -> None:
        self._vocabularies = vocabularies
        self._packs = [
            (
                str.maketrans(dict(load_pack(lang).script.variants)),
                load_pack(lang).stop_words(),
                [(re.compile(sign).search, weight) for sign, weight in language(lang).signs],
            )
            for lang in langs
        ]
        self._by_signs = Memo(self._lead_by_signs, _CHUNKS_CACHED).__getitem__
        self._by_words = Memo(self._lead_by_words, _CHUNKS_CACHED).__getitem__

    def lead(self, text: str) -> float:
        """Weigh the signs of the first language against those of the second."""
        chunks = text[:_READ].split()
        lead = sum(map(self._by_signs, chunks))
        # A model also knows the words of stray lines, so it is not asked when the signs are clear.
        if self._vocabularies and abs(lead) < SURE:
            lead += sum(map(self._by_words, chunks))
        return lead

    def runs(self, text: str) -> Iterator[LanguageRun]:
        """A line that tells too little by itself goes with the whole text."""
        lines = text.splitlines(keepends=True)
        leads = [*map(self.lead, lines)]
        whole, start, end, last = sum(leads), 0, 0, 0
        for line, lead in zip(lines, leads, strict=True):
            if (found := int((lead if abs(lead) >= _BY_ITSELF else whole) < 0)) != last and end:
                yield LanguageRun(last, start, text[start:end])
                start = end
            end, last = end + len(line), found
        yield LanguageRun(last, start, text[start:])

    def _lead_by_signs(self, chunk: str) -> float:
        bare = chunk.strip(PUNCTUATION)
        first, second = (
            (bare.translate(letters) in stop_words) + sum([x for has, x in signs if has(chunk)])
            for letters, stop_words, signs in self._packs
        )
        return first - second

    def _lead_by_words(self, chunk: str) -> float:
        first, second = (_has(vocabulary, chunk) for vocabulary in self._vocabularies)
        return _KNOWN * (first - second)


def _has(vocabulary: Vocabulary, chunk: str) -> bool:
    found = map(vocabulary.tables.words.find, vocabulary.script.spellings(chunk))
    return any(number is not None and vocabulary.tables.count(number) for number in found)
