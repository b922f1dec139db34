"""The other ways to write a model number, a telephone number, a date or an abbreviation.

A tokenizer cuts them at each space and sign, so each way is a sequence of an index's words.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import product

from wazn.expansion.alternatives import SPELLING, Alternative, TypedWord
from wazn.expansion.collection import Collection

Tokens = tuple[str, ...]
_BLANKS = r"[ ()\u00a0\u200c-\u200f]*"
_GAP = re.compile(rf"{_BLANKS}[-_/.\u2010-\u2013]?{_BLANKS}")
_DATE = re.compile(r"(\d{4}|\d\d?)[-/.](\d\d?)[-/.](\d{4}|\d\d?)")
_PIECE = re.compile(r"[\d.]+|[^\d.]+")
"""A code may be cut wherever letters and digits meet."""
_LONGEST_CODE, _MOST_PIECES = 14, 4
"""Characters of a word that may be written apart, and the words that one may be written as."""
_PHONE_DIGITS, _LONGEST_LOCAL = range(7, 18), 10
"""From a local number up to the ITU's 15 digits behind 00. A longer one has a country's code."""
_GROUP_COSTS = {1: 3.0, 2: 1.3, 3: 1.0, 4: 0.9}
"""How unusual a group of so many digits is in a telephone number."""
_LONG_GROUP = 1.5
"""The same for any longer group."""
_GROUPINGS, _LONGEST_RUN = 12, 7
"""They keep a query within its budget of clauses."""


def codes_in(typed: Sequence[TypedWord], collection: Collection) -> Iterator[Alternative]:
    words, gaps = [word.spelling for word in typed], [word.gap for word in typed]
    taken = 0
    for start, word in enumerate(words):
        if start < taken or not (word.isascii() or len(word) == 1):
            continue
        end = start + 1
        while end < start + _LONGEST_RUN and _GAP.fullmatch(gaps[end - 1]):
            end += 1
        for stop in range(end, start, -1):
            run, between = words[start:stop], gaps[start : stop - 1]
            whole = _as_number(run, between, collection) or _as_letters(run, between, collection)
            sequences = whole or _as_code(run, between, collection)
            for sequence in dict.fromkeys(sequences):
                if all(map(collection.may_hold, sequence)):
                    yield Alternative(sequence, SPELLING, level="word").at(start, stop - start)
            if whole:
                taken = stop
                break


def _as_number(run: Sequence[str], gaps: Sequence[str], collection: Collection) -> list[Tokens]:
    if date := _DATE.fullmatch("".join(map(str.__add__, run, [*gaps, ""]))):
        parts = ((part.lstrip("0") or "0", part.zfill(2)) for part in date.groups())
        # A point between digits does not end a token.
        return [sequence for one in product(*parts) for sequence in (one, (".".join(one),))]
    whole = "".join(run)
    digits = whole.replace(".", "")
    if digits.isdecimal() and len(digits) in _PHONE_DIGITS and whole.count(".") != 1:
        return _phone_numbers(digits, collection) or [(digits,)]
    return []


def _as_letters(run: Sequence[str], gaps: Sequence[str], collection: Collection) -> list[Tokens]:
    """Two letters with no dot between them are mostly two words."""
    if len(run) < 2 or not all(len(word) == 1 and word.isalpha() for word in run):
        return []
    letters = tuple(map(collection.vocabulary.script.fold, run))
    return [("".join(letters),), letters] if len(run) > 2 or "." in gaps[0] else []


def _as_code(run: Sequence[str], gaps: Sequence[str], collection: Collection) -> Iterable[Tokens]:
    whole = "".join(run)
    if not whole.isascii() or len(run) > _MOST_PIECES:
        return ()
    if len(run) > 1:
        is_hyphenated = all(gap in ("-", "_") for gap in gaps)
        is_mixed = not (whole.isalpha() or whole.isdecimal()) and len(whole) <= _LONGEST_CODE
        is_one = is_hyphenated or is_mixed or (whole.isalpha() and collection.frequency(whole))
        return [(whole,)] if is_one else ()
    if len(whole) > _LONGEST_CODE or len(pieces := _PIECE.findall(whole)) == whole[0].isdecimal():
        return ()
    sequences: list[Tokens] = [(whole[:at], whole[at:]) for at in range(1, len(whole) - 1)]
    if len(pieces) > 1:  # Digits in a row are one number.
        sequences = [
            sequence for sequence in sequences if not (sequence[0][-1] + sequence[1][0]).isdecimal()
        ] + [tuple(pieces)]
    elif 1 < len(whole) <= _MOST_PIECES + 1:
        sequences.append(tuple(whole))
    return sequences


def _phone_numbers(digits: str, collection: Collection) -> list[Tokens]:
    """The same number may have a trunk's zero or a country's code before it, or neither."""
    codes, bare = collection.habits.calling_codes.split(), digits.lstrip("0")
    is_national = len(digits) == len(bare) + 1
    code = next((c for c in codes if bare.startswith(c) and len(bare) > _LONGEST_LOCAL), "")
    sequences = _groupings(digits, collection)
    if is_national or code:
        local = bare if is_national else bare.removeprefix(code)
        for number in (n for n in ("0" + local, local) if n != digits):
            sequences += _groupings(number, collection)[: _GROUPINGS // 2]
        abroad = (
            zeros + one + local for one in ([code] if code else codes) for zeros in ("", "00")
        )
        sequences += ((number,) for number in abroad)
    return sequences


def _groupings(digits: str, collection: Collection) -> list[Tokens]:
    """List the likeliest ways to cut a number into words that the collection may have."""
    best: dict[int, list[tuple[float, Tokens]]] = {len(digits): [(0.0, ())]}
    for start in reversed(range(len(digits))):
        ways = (
            (cost + _GROUP_COSTS.get(end - start, _LONG_GROUP), (digits[start:end], *sequence))
            for end in range(start + 1, len(digits) + 1)
            if best[end] and collection.may_hold(digits[start:end])
            for cost, sequence in best[end]
        )
        best[start] = sorted(ways)[:_GROUPINGS]
    return [sequence for _, sequence in best[0]]
