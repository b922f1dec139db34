"""The types of the fields that can be filtered and sorted, and how a value of each is indexed.

An engine stores only keywords and numbers. A date is a number that sorts as the date does.
"""

import hashlib
import json
import math
import re
import unicodedata
from collections.abc import Iterator, Mapping
from datetime import UTC, datetime, time
from typing import Any

from wazn.limits import MAX_KEYWORD_LENGTH

KEYWORD, KEYWORDS, NUMBER, DATE, STORED = FIELD_TYPES = (
    "keyword",
    "keywords",
    "number",
    "date",
    "stored",
)
Indexed = list[str] | float
"""A field's value as an engine stores it."""

_BLANKS = frozenset({
    *("-", "na", "n/a", "nan", "nat", "null", "none", "inf", "-inf"),
    *("#n/a", "#div/0!", "#value!", "#ref!", "#num!", "#name?", "#null!"),
})  # fmt: skip
"""What spreadsheets and exports write for a missing number or date."""
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_GROUPED_NUMBER = re.compile(r"[-+]?\d{1,3}(,\d{3})+(\.\d*)?")
_CURRENCY = (
    "تومان|تومن|ر[یي]ال|درهم|د[یي]نار|جني[هة]|لير[هة]|دو?لار|[یي]ورو|افغانی|ر\\.س|د\\.[إكع]|ج\\.م"
    "|SAR|AED|EGP|IRR|IQD|JOD|KWD|QAR|USD|EUR|[$€£\ufdfc]"
)
_PRICE = re.compile(rf"(?:(?:{_CURRENCY})\.? ?)?(.*?)(?: ?(?:{_CURRENCY})\.?)?")
_UNSEEN = dict.fromkeys([0x200E, 0x200F, 0x61C, *range(0x202A, 0x202F)], "")
"""Marks of direction, which a copy from a web page brings along."""
_NUMBER_SIGNS = _UNSEEN | str.maketrans(
    {"\u060c": ",", "\u00a0": " ", "\u066b": ".", "\u066c": "", "\N{MINUS SIGN}": "-"}
)
_CODE = re.compile(r"\+|-?[0\u0660\u06f0]\d")
"""Postcodes and telephone numbers start so."""
_DATE = re.compile(r"(\d{4})(?:[-/](\d\d?)(?:[-/](\d\d?)(?:[T ](\d.*))?)?)?")
DAY_FIRST = re.compile(r"^(\d\d?)[-/.](\d\d?)[-/.](\d{4})\b")
"""The order of Arabic and Persian writing. A date with the month first fails from the 13th on."""
_LIST_SEPARATOR = re.compile("[,;|\u060c\u061b\n]")
_EXACT_UP_TO = 2**53
"""A double holds every whole number up to this. Larger ones are ids, and must stay apart."""
_GREGORIAN_FROM = 1600
"""An earlier year may be of the Persian or the Hijri calendar, whose months have other lengths."""
_DAY = 86_400_000
"""Milliseconds."""
_MONTH = 32 * _DAY
_YEAR = 13 * _MONTH
"""Milliseconds. Every month has room for 31 days, so dates of any calendar keep their order."""


def flattened(fields: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Yield each field's name and value. One inside an object is named like `author.name`."""
    for name, value in fields.items():
        if isinstance(value, dict):
            yield from flattened(value, f"{prefix}{name}.")
        else:
            yield prefix + name, value


def indexed_value(value: Any, field_type: str, *, declared: bool = False) -> Indexed | None:
    """Return None for a missing value, and raise ValueError for one that is not of the type."""
    if field_type in (KEYWORD, KEYWORDS):
        if isinstance(value, list) and declared and field_type == KEYWORD:
            raise ValueError
        if isinstance(value, str) and declared and field_type == KEYWORDS:
            value = _split_list(value)
        items = value if isinstance(value, list) else [value]
        return list(dict.fromkeys(filter(None, map(keyword_of, items)))) or None
    if is_blank(value) or field_type == STORED:
        return None
    number = number_of(value) if field_type == NUMBER else (period_of(value) or [None])[0]
    if number is None:
        raise ValueError
    return number


def likely_type(value: Any) -> str:
    """Tell the narrowest type of a value that is not missing."""
    if isinstance(value, list):
        return STORED if any(isinstance(item, list | dict) for item in value) else KEYWORDS
    if (number := number_of(value)) is not None:
        is_code = isinstance(value, str) and _CODE.match(value.strip())
        is_id = abs(number) >= _EXACT_UP_TO and str(value).strip().isdecimal()
        return KEYWORD if is_code or is_id else NUMBER
    found = _date_in(value) if isinstance(value, str) else None
    return DATE if found and found[3] and period_of(value) else KEYWORD


def is_blank(value: Any) -> bool:
    """Say whether a value would be missing in a field of numbers or dates."""
    if isinstance(value, str):
        return not value.strip() or value.strip().lower() in _BLANKS
    return value is None or value == []


def keyword_of(value: Any) -> str:
    """Write a value as the keyword that a filter must equal. A missing one is empty."""
    if isinstance(value, float) and value.is_integer():  # pandas widens whole numbers.
        value = int(value)
    if not isinstance(value, str):
        value = "" if value is None else json.dumps(value, ensure_ascii=False)
    text = unicodedata.normalize("NFC", value.strip()).encode(errors="replace").decode()
    if len(text) <= MAX_KEYWORD_LENGTH:
        return text
    ending = f"…{hashlib.sha256(text.encode()).hexdigest()[:16]}"
    return text[: MAX_KEYWORD_LENGTH - len(ending)] + ending


def number_of(value: Any) -> float | None:
    """Read a number in Latin, Arabic or Persian digits, or return None."""
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        return None
    text = str(value).strip().translate(_NUMBER_SIGNS)
    if (
        text
        and not (text[0].isdecimal() and text[-1].isdecimal())
        and (price := _PRICE.fullmatch(text))
    ):
        text = price[1]
    if not _NUMBER.fullmatch(text) and not _GROUPED_NUMBER.fullmatch(text):
        return None
    number = float(text.replace(",", "")) + 0.0  # The sum turns -0.0 into 0.0.
    return number if math.isfinite(number) else None


def period_of(value: Any) -> tuple[float, float] | None:
    """Return the first and last millisecond of a year, a month, a day or a moment, or None."""
    found = _date_in(keyword_of(value))
    if not found:
        return None
    year, month, day = (int(part or 1) for part in found.groups()[:3])
    try:
        clock = time.fromisoformat(_iso_clock(found[4])) if found[4] else time()
        if year >= _GREGORIAN_FROM or clock.utcoffset():
            moment = datetime.combine(datetime(year, month, day), clock, clock.tzinfo or UTC)
            moment = moment.astimezone(UTC)
            year, month, day, clock = moment.year, moment.month, moment.day, moment.time()
        elif not (1 <= month <= 12 and 1 <= day <= 31):
            return None
    except (ValueError, OverflowError):
        return None
    seconds = (clock.hour * 60 + clock.minute) * 60 + clock.second
    first = year * _YEAR + month * _MONTH + day * _DAY + seconds * 1000 + clock.microsecond // 1000
    if found[4]:
        return float(first), float(first)
    length = _DAY if found[3] else 31 * _DAY if found[2] else 12 * _MONTH - _DAY
    return float(first), float(first + length - 1)


def shown_value(indexed: str | float, field_type: str) -> str | float:
    """Write an indexed value as a filter takes it."""
    if isinstance(indexed, str):
        return indexed
    if field_type == NUMBER:
        return int(indexed) if float(indexed).is_integer() else indexed
    year, month, day, rest = date_parts(int(indexed))
    clock = datetime.fromtimestamp(rest / 1000, UTC).time()
    ending = f"T{clock.isoformat('milliseconds' if rest % 1000 else 'seconds')}Z" if rest else ""
    return f"{year:04}-{month:02}-{day:02}{ending}"


def date_parts(indexed: int) -> tuple[int, int, int, int]:
    """Return the year, the month, the day and the milliseconds."""
    year, rest = divmod(indexed, _YEAR)
    month, rest = divmod(rest, _MONTH)
    return year, month, *divmod(rest, _DAY)


def _date_in(text: str) -> re.Match[str] | None:
    return _DATE.fullmatch(DAY_FIRST.sub(r"\3-\2-\1", text.translate(_UNSEEN).strip()))


def _iso_clock(text: str) -> str:
    digits = re.sub(r"\d", lambda digit: str(int(digit[0])), text)
    return re.sub(r"^(?=\d:)", "0", digits.replace(" ", "").replace("UTC", "Z"))


def _split_list(text: str) -> list[str]:
    """Split a cell such as `a, b`, or `['a', 'b']` as pandas writes a list."""
    if text.startswith("[") and text.endswith("]"):
        quoted = re.findall(r""""([^"]*)"|'([^']*)'""", text)
        return ["".join(groups) for groups in quoted] or _LIST_SEPARATOR.split(text[1:-1])
    return _LIST_SEPARATOR.split(text)
