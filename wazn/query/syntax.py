"""A query's text as words and phrases, with the operators on them. No text is a syntax error."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import islice, pairwise
from typing import NamedTuple

from wazn.analyzer.language import TypingHabits
from wazn.analyzer.text import DIRECTION_MARKS, HALF_SPACE, TATWEEL, Script, is_latin

_PHRASE = re.compile('(?:"([^"]*)"|[\u201c\u201d]([^\u201c\u201d]*)[\u201c\u201d])')
_SLOP = re.compile(r"~(\d\d?)(?!\w)")
_KEYS = re.compile(r"(?<!\S)(?=\S*[A-Za-z])(?=\S*[^\sA-Za-z])[!-~]+(?!\S)")
"""Latin letters with signs among them, which a tokenizer cuts apart."""
_MOST_KEYS = 8
"""Such runs of keys that are looked up in one query. It bounds the time that nonsense takes."""
_MOST_STARS = 4
"""Each stands for a few hundred words, and a plan has room for a thousand."""
_RIAL_SIGN = "\N{RIAL SIGN}"
"""A model of format 1 takes it for no word, but a query may still use it."""
LIGATURES = "\ufdfa\ufdfb\ufdfd"
"""The signs that stand for several words."""


class Span(NamedTuple):
    start: int
    end: int
    spelling: str


@dataclass(frozen=True)
class Item:
    """One word, or one phrase."""

    spans: tuple[Span, ...]
    start: int
    end: int
    phrase: str | None = None
    slop: int = 0
    is_excluded: bool = False
    is_unfinished: bool = False
    follows_or: bool = False


def parse(script: Script, query: str, *, operators: bool, prefix: bool) -> list[Item]:
    spans = [Span(*span) for span in script.spans(query)]
    signs = re.finditer(_RIAL_SIGN, query) if _RIAL_SIGN not in script.word_signs else ()
    spans = sorted(spans + [Span(*sign.span(), script.spell(_RIAL_SIGN)) for sign in signs])
    if not spans:  # An earlier release's model takes a ligature for no word either.
        found = ((at, sign) for at, sign in enumerate(query) if sign in LIGATURES)
        spans = [Span(at, at + 1, script.spell(sign)) for at, sign in found]
    items, taken = [], set[Span]()
    for quote in _PHRASE.finditer(query):
        slop = _SLOP.match(query, quote.end()) if operators else None
        end = slop.end() if slop else quote.end()
        if inside := tuple(span for span in spans if quote.start() < span.start < quote.end()):
            items.append(
                Item(inside, quote.start(), end, quote[0][1:-1], int(slop[1]) if slop else 0)
            )
            taken.update(span for span in spans if quote.start() < span.start < end)
    items += (Item((span,), span.start, span.end) for span in spans if span not in taken)
    items.sort(key=lambda item: item.start)
    if (
        prefix
        and items
        and items[-1].phrase is None
        and items[-1].end >= len(query.rstrip(HALF_SPACE))
    ):
        items[-1] = replace(items[-1], is_unfinished=True)
    return _with_operators(items, query) if operators else items


def without_clitics(items: Sequence[Item], query: str, habits: TypingHabits) -> list[Item]:
    """Leave out the clitics that are written onto a Latin word, as in بالlaptop."""
    kept = list(items)
    for first, second in pairwise(items):
        if first.spans[0].spelling[0].isascii() == second.spans[0].spelling[0].isascii():
            continue
        between = query[first.end : second.start].strip(HALF_SPACE + TATWEEL + DIRECTION_MARKS)
        is_drawn_out = query[first.end - 1] == TATWEEL and between == " "
        if (between and not is_drawn_out) or (first.phrase, second.phrase) != (None, None):
            continue
        before, after = first.spans[0].spelling, second.spans[0].spelling
        if is_latin(after[0]) and before in habits.clitics_before and first in kept:
            kept.remove(first)
            kept[kept.index(second)] = replace(
                second, is_excluded=first.is_excluded, follows_or=first.follows_or
            )
        elif before.isascii() and not before.isdecimal() and after in habits.enclitics.split():
            kept.remove(second)
    return kept


def with_keys_joined(
    items: list[Item], query: str, is_word: Callable[[str, bool], object], *, prefix: bool
) -> list[Item]:
    """Make one word, signs included, of some keys that give a word in another layout."""
    for keys in islice(_KEYS.finditer(query), _MOST_KEYS):
        inside = [item for item in items if keys.start() <= item.start < keys.end()]
        if not inside or any(item.phrase is not None for item in inside):
            continue
        first, span = inside[0], Span(*keys.span(), keys[0].lower())
        is_unfinished = prefix and keys.end() == len(query)
        if is_word(keys[0], is_unfinished):
            whole = Item((span,), *keys.span(), is_unfinished=is_unfinished)
            at, joined = items.index(first), replace(whole, follows_or=first.follows_or)
            items = [*items[:at], joined, *items[at + len(inside) :]]
    return items


def _with_operators(items: list[Item], query: str) -> list[Item]:
    def has_minus(item: Item) -> bool:
        return query[: item.start][-2:].strip() == "-" and query[item.start - 1] == "-"

    marked: list[Item] = []
    follows_or, stars = False, 0
    for item, following in zip(items, [*items[1:], None], strict=False):
        is_between = (
            marked and not marked[-1].is_excluded and following and not has_minus(following)
        )
        if (
            query[item.start : item.end] == "OR"
            and is_between
            and not follows_or
            and not has_minus(item)
        ):
            follows_or = True
            continue
        has_star = item.phrase is None and query[item.end : item.end + 2].rstrip() == "*"
        stars += has_star
        marked.append(
            replace(
                item,
                is_excluded=has_minus(item),
                is_unfinished=item.is_unfinished or (has_star and stars <= _MOST_STARS),
                follows_or=follows_or,
            )
        )
        follows_or = False
    return marked
