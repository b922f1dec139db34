"""A model as rules for the filters that every engine has built in."""

import re
import unicodedata
from collections import defaultdict
from typing import NamedTuple

from wazn.analyzer.model import Model
from wazn.analyzer.text import DIRECTION_MARKS, HALF_SPACE, TATWEEL, Script
from wazn.progress import log

DEFAULT_MAX_BYTES = 9_000_000
"""Small managed clusters refuse a request of over 10 MiB."""
STOP = "_"
"""What a stop word is rewritten to, for a stop filter to drop."""
PART_SEPARATOR = "-"
"""An override has one output, so it joins a compound's parts for a later filter to split."""
_ARABIC = r"[\p{IsArabic}&&\p{L}]"
_OTHER = r"[\p{L}\p{N}&&[^\p{IsArabic}]]"
TOKEN_PATTERN = rf"{_ARABIC}(?:\u200c*+{_ARABIC})*+|{_OTHER}(?:{_OTHER}|\p{{M}}|(?<=\d)\.(?=\d))*+"
_BLOCKS = (
    range(0x610, 0x700),
    range(0x200C, 0x2010),
    range(0x202A, 0x202F),
    range(0xFB50, 0xFDFA),
    range(0xFE70, 0xFF00),
)
_COMPOSED = "\u0622\u0623\u0624\u0625\u0626"


class StockRules(NamedTuple):
    """The steps of the analysis chain, in their order. Regular expressions are Java's."""

    characters: dict[str, str]
    attach: str | None
    """Matches the spaces that become half-spaces."""
    overrides: dict[str, dict[str, list[str]]]
    """For the stem and the root level: spellings, by their term."""
    endings: str | None
    """Matches endings that the writer set apart. Only a word that no override knew has any left."""
    folds: list[tuple[str, str]]
    common_grams: list[str]


def stock_rules(model: Model, max_bytes: int) -> StockRules:
    script = model.vocabulary.script
    folds = [(re.escape(old), new) for old, new in {HALF_SPACE: "", **script.folds}.items()]
    folds += [(pattern, new.replace("\\", "$")) for pattern, new in script.rewrites]
    # Java's \w is ASCII unless told otherwise.
    attach = f"(?U){script.detached.pattern}" if script.detached else None
    suffixes = "|".join(script.detached_suffixes)
    endings = f"(?:{HALF_SPACE}(?:{suffixes}))+$" if suffixes else None
    overrides, grams = _overrides(model, max_bytes), sorted(model.vocabulary.common_grams)
    return StockRules(letter_mappings(script), attach, overrides, endings, folds, grams)


def escaped(text: str) -> str:
    """Write text for a mapping rule, where `=>`, quotes and blanks mean something."""
    return "".join(f"\\u{ord(character):04x}" for character in text)


def letter_mappings(script: Script) -> dict[str, str]:
    half_space = script.variants.get(HALF_SPACE, HALF_SPACE)
    mapping = dict.fromkeys(HALF_SPACE + DIRECTION_MARKS, half_space) | {TATWEEL: "", "\u066b": "."}
    for character in (chr(point) for block in _BLOCKS for point in block):
        category = unicodedata.category(character)
        if category in ("Mn", "Cf", "Lm"):
            mapping.setdefault(character, "")
        elif category in ("Lo", "Nd"):
            mapping[character] = script.spell(character)
    mapping |= {sign: f" {script.spell(sign)} " for sign in script.word_signs}
    mapping |= {unicodedata.normalize("NFD", letter): script.spell(letter) for letter in _COMPOSED}
    return {old: new for old, new in mapping.items() if old != new}


def _overrides(model: Model, max_bytes: int) -> dict[str, dict[str, list[str]]]:
    """Take stop words, then the commonest words, for as long as their rules fit.

    Spellings and terms are letters and digits, so none can hold a rule file's `,`, `=>` or `#`.
    """
    vocabulary = model.vocabulary
    tables, words = vocabulary.tables, list(vocabulary.tables.words)
    by_count = [words[n] for n in sorted(range(len(words)), key=lambda n: -tables.count(n))]
    candidates = dict.fromkeys([*vocabulary.listed_words(), *by_count])
    rules: dict[str, dict[str, list[str]]] = {"stem": defaultdict(list), "root": defaultdict(list)}
    size = 0
    for kept, spelling in enumerate(candidates):
        lexeme = vocabulary.analysis(spelling).lexeme
        root = (lexeme.family or lexeme.stem).replace(" ", PART_SEPARATOR)
        terms = {"stem": lexeme.stem, "root": root}
        terms = dict.fromkeys(terms, STOP) if lexeme.stop else terms
        for level, term in terms.items():
            size += (
                len(spelling.encode()) + 1 + (0 if term in rules[level] else len(term.encode()) + 8)
            )
        if size > max_bytes:
            log.info(
                "The rules hold the %s commonest of %s words", f"{kept:,}", f"{len(candidates):,}"
            )
            break
        for level, term in terms.items():
            rules[level][term].append(spelling)
    return rules
