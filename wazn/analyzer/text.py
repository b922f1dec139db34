"""Text to tokens, and tokens to their two normal forms.

A token's *spelling* has lost what never tells words apart: vowel marks, tatweel, glyph shapes,
keyboard variants, case. Its *folded* form has also lost what writers are careless about, such as
hamza seats and half-spaces. The learner reads spellings; matching uses folded forms.
"""

import re
import unicodedata
from bisect import bisect_left
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import pairwise

import regex

from wazn.limits import MAX_TOKEN_LENGTH

HALF_SPACE = "\N{ZERO WIDTH NON-JOINER}"
TATWEEL = "\N{ARABIC TATWEEL}"
DIRECTION_MARKS = "\N{LEFT-TO-RIGHT MARK}\N{RIGHT-TO-LEFT MARK}\N{ARABIC LETTER MARK}"
PUNCTUATION = ".,:;!?()[]/*%-\"'\u00ab\u00bb\u060c\u061b\u061f\u2013\u201c\u201d\u2026"
"""The common signs around a word."""

# U+FDFA and U+FDFB are whole blessings in one glyph, written straight after a name.
_ARABIC_LETTER = r"[[\p{Script=Arabic}&&\p{L}]--[\ufdfa\ufdfb]]"
_OTHER_LETTER = rf"[[\p{{L}}\p{{N}}]--[\p{{Script=Arabic}}&&\P{{Nd}}]--{TATWEEL}]"
_INVISIBLE = r"[\p{Cf}--\u200b]"
_TOKEN = (
    rf"(?V1){_ARABIC_LETTER}(?:{_INVISIBLE}*+[{_ARABIC_LETTER}\p{{M}}{TATWEEL}])*+"
    rf"|{_OTHER_LETTER}(?:[{_OTHER_LETTER}\p{{M}}]|(?<=\d)[.,\u066b\u066c](?=\d))*+"
)
_SILENT = rf"[\p{{M}}\p{{Cf}}\s{TATWEEL}\u06e5\u06e6]"
_WRITTEN_LETTER = regex.compile(f"(?V1)[^{_SILENT}]")
_MARK = regex.compile(r"\p{M}")
_HALF_SPACES = re.compile(f"[{HALF_SPACE}{DIRECTION_MARKS}]+")
DIGITS = {zero + value: str(value) for zero in (0x660, 0x6F0) for value in range(10)}
# Python and Java disagree on when a capital sigma is final.
_SIGMA = {0x3C2: "\u03c3"}
_NUMBER_SIGNS = {0x66B: ".", 0x66C: "", ord(","): ""}
_LAST_LATIN = "\u024f"
_CHUNKS_CACHED = 100_000
"""Chunks with vowels, digits or inner punctuation are cached. This many take about 30 MB."""


@dataclass(frozen=True)
class Script:
    """How one language is written: its letter tables and its detached affixes."""

    letters: str
    """The first and the last letter, by code point, that a word of the language can start with."""
    variants: Mapping[str, str]
    folds: Mapping[str, str]
    rewrites: Sequence[Sequence[str]] = ()
    """Regular expressions and their replacements, applied after `folds`."""
    marks_read: str = ""
    """Marks that `respellings` turn into letters or remove."""
    respellings: Sequence[Sequence[str]] = ()
    """Rewrites that apply only to a token that has some mark."""
    detached_prefixes: Sequence[str] = ()
    detached_suffixes: Sequence[str] = ()
    no_prefix: str = "(?!)"
    """Matches right after the space behind a word that only looks like a detached prefix."""
    word_signs: str = ""
    """Signs that stand for a whole word, such as the rial's."""

    def spans(self, text: str) -> Iterator[tuple[int, int, str]]:
        """Yield each token's offsets in `text`, and its spelling."""
        # Left to itself, `regex` hands Python's lock to another thread at every token.
        for match in self._token.finditer(self.attach(text), concurrent=False):
            if spelling := self.spell(match[0]):
                yield match.start(), match.end(), spelling

    def chunks(self, text: str) -> list[str]:
        """Split at white space only, so that bulk callers can work once per distinct chunk."""
        return self.attach(text).split()

    def spellings(self, chunk: str) -> list[str]:
        """Return the spellings of the tokens in one chunk."""
        unvowelled = self._vowels.sub("", chunk)
        bare = unvowelled.strip(PUNCTUATION)
        if self.plain.fullmatch(bare):
            if unvowelled == chunk or not self._respellable.search(bare):
                return [bare]
        elif bare.isascii() and bare.isalnum() and unvowelled == chunk:
            return (
                [bare.lower().translate(self.variant_table)]
                if len(bare) <= MAX_TOKEN_LENGTH
                else []
            )
        return [
            spelling
            for token in self._token.findall(chunk, concurrent=False)
            if (spelling := self.spell(token))
        ]

    @cached_property
    def remembered_spellings(self) -> Callable[[str], list[str]]:
        """A cached `spellings`, as batches share many chunks. Do not change the lists it gives."""
        return lru_cache(_CHUNKS_CACHED)(self.spellings)

    def owns(self, spelling: str) -> bool:
        """Say whether a word is of this language's script. Numbers and other words stay whole."""
        return self.letters[0] <= spelling[0] <= self.letters[1] and spelling[0].isalpha()

    def spell(self, token: str) -> str:
        """Return the token's spelling, which is empty for a token of marks or an over-long one."""
        if self.plain.fullmatch(token):
            return token
        lowered = unicodedata.normalize("NFKC", token).lower()
        spelling = self._unread.sub("", _HALF_SPACES.sub(HALF_SPACE, lowered), concurrent=False)
        spelling = _HALF_SPACES.sub(HALF_SPACE, spelling.translate(self.variant_table))
        for pattern, replacement in self._respellings if _MARK.search(lowered) else ():
            spelling = pattern.sub(replacement, spelling)
        return spelling.strip(HALF_SPACE) if len(spelling) <= MAX_TOKEN_LENGTH else ""

    def segments(self, token: str, boundaries: int) -> list[str]:
        """Cut a token's written letters where `boundaries` says that its spelling is cut."""
        written = unicodedata.normalize("NFKC", token)
        letters = list(_WRITTEN_LETTER.finditer(written))
        places = [place for place in range(1, boundaries.bit_length()) if boundaries >> place & 1]
        if places and len(letters) != letter_count(self.spell(token)):
            before = [letter_count(self.spell(written[: letter.start()])) for letter in letters]
            places = sorted({bisect_left(before, place) for place in places} - {0, len(letters)})
        text = "".join(letter[0] for letter in letters)
        return [text[start:end] for start, end in pairwise([0, *places, len(text)])]

    def fold(self, spelling: str) -> str:
        """Return the form under which careless spellings of a word meet."""
        folded = spelling.translate(self._folds)
        for pattern, replacement in self._rewrites:
            if pattern.search(folded):  # `sub` reads its replacement anew even where none is made.
                folded = pattern.sub(replacement, folded)
        return folded or spelling

    def fold_all(self, spellings: Sequence[str]) -> list[str]:
        """Fold many spellings at once, which is several times faster than one by one."""
        lines = self.fold_lines("\n".join(spellings)).split("\n")
        return [folded or spelling for folded, spelling in zip(lines, spellings, strict=False)]

    def fold_lines(self, text: str) -> str:
        """Fold the spelling on each line. A line may come out empty."""
        for old, new in self._folds.items():
            text = text.replace(chr(old), new)
        for pattern, replacement in self._rewrites:
            text = pattern.sub(replacement, text)
        return text

    def attach(self, text: str) -> str:
        """Join detached affixes. A space becomes a half-space, so offsets stay as they were."""
        return self.detached.sub(HALF_SPACE, text) if self.detached else text

    @cached_property
    def _token(self) -> regex.Pattern[str]:
        return regex.compile("|".join([_TOKEN, *map(regex.escape, self.word_signs)]))

    @cached_property
    def variant_table(self) -> dict[int, str]:
        return (
            DIGITS | _NUMBER_SIGNS | _SIGMA | {ord(old): new for old, new in self.variants.items()}
        )

    @cached_property
    def _folds(self) -> dict[int, str]:
        return {ord(HALF_SPACE): ""} | {ord(old): new for old, new in self.folds.items()}

    @cached_property
    def _rewrites(self) -> list[tuple[re.Pattern[str], str]]:
        return [(re.compile(pattern), replacement) for pattern, replacement in self.rewrites]

    @cached_property
    def _respellings(self) -> list[tuple[re.Pattern[str], str]]:
        return [(re.compile(pattern), replacement) for pattern, replacement in self.respellings]

    @cached_property
    def _unread(self) -> regex.Pattern[str]:
        return regex.compile(f"(?V1)[{_SILENT}--[{HALF_SPACE}{self.marks_read}]]+")

    @cached_property
    def plain(self) -> re.Pattern[str]:
        """Matches the common token that is already its own spelling."""
        letters = [chr(code) for code in range(0x621, 0x6D4) if chr(code).isalpha()]
        plain = "".join(
            letter
            for letter in letters
            if letter not in self.variants
            and letter != TATWEEL
            and unicodedata.is_normalized("NFKC", letter)
        )
        return re.compile(f"[{plain}]{{1,{MAX_TOKEN_LENGTH}}}")

    @cached_property
    def _vowels(self) -> re.Pattern[str]:
        """Matches the common marks that a spelling loses, far faster than `_unread`."""
        marks = {*map(chr, range(0x64B, 0x653)), TATWEEL} - set(self.marks_read)
        return re.compile(f"[{''.join(sorted(marks))}]")

    @cached_property
    def _respellable(self) -> re.Pattern[str]:
        return re.compile("|".join(pattern for pattern, _ in self.respellings) or "(?!)")

    @cached_property
    def detached(self) -> re.Pattern[str] | None:
        """Matches the space between a word and an affix that was typed apart from it."""
        if not self.detached_prefixes and not self.detached_suffixes:
            return None
        letter = "[\u0621-\u065f\u066e-\u06d3]"
        before_word = f"(?={letter})(?!{self.no_prefix})"
        after_prefix = [
            rf"(?<=(?<![\w{HALF_SPACE}]){self._any_keyboard(prefix)} ){before_word}"
            for prefix in self.detached_prefixes
        ]
        suffixes = "|".join(map(self._any_keyboard, self.detached_suffixes))
        before_suffix = [rf"(?<={letter} )(?=(?:{suffixes})(?![\w{HALF_SPACE}]))"]
        return re.compile(f" (?:{'|'.join(after_prefix + before_suffix)})")

    def _any_keyboard(self, affix: str) -> str:
        return "".join(
            f"[{letter}{''.join(old for old, new in self.variants.items() if new == letter)}]"
            for letter in affix
        )


def is_latin(word: str) -> bool:
    """Say whether a spelling is all of Latin letters, with or without accents."""
    return word.isalpha() and max(word) <= _LAST_LATIN


def letter_count(spelling: str) -> int:
    return len(spelling) - spelling.count(HALF_SPACE)
