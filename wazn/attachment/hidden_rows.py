"""Telling from its columns that a table has rows which not everyone may see."""

import re
import shlex
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from wazn.attachment.protocol import AllowedValues, Attachment
from wazn.errors import WaznError

_HIDDEN_STATES = (
    "draft|private|pending|hidden|trash(ed)?|deleted|archived|unpublished|spam|internal"
)
_PUBLIC_STATE = re.compile("publish(ed)?|public|active|approved|live|visible|enabled|online", re.I)
_HIDDEN_STATE = re.compile(_HIDDEN_STATES, re.I)
_STATE = re.compile(r"(post_)?(status|visibility|privacy)|access(_level)?|audience")
_MAYBE_A_STATE = re.compile(r"(.*_)?(status|state|visibility)|published_(at|on)")
_HIDES = re.compile(
    rf"(.*_)?({_HIDDEN_STATES}|del(ete)?|removed|discarded|disabled|banned|blocked|confidential"
    r"|restricted|protected|unlisted)(_(at|on|date|flag))?"
)
_SHOWS = re.compile(r"(is_)?(published|public|visible|active|enabled|approved|listed)")
_SECRET = re.compile(r"(.*_)?(password|passwd|pwd|secret)(_.*)?")
_TENANT = re.compile(r"tenant.*|(org|organi[sz]ation|workspace|account|owner)_id|acl|allowed_.*")
_UNSET = {"none", "", "0", "false", "f", "no", "n"}
_SET = {"1", "true", "t", "yes", "y"}


def is_secret(column: str) -> bool:
    return bool(_SECRET.fullmatch(_plain_name(column)))


def public_condition(attachment: Attachment) -> str | None:
    """Return a partial index's condition, if it names all the columns that seem to hide rows.

    Raises:
        WaznError: If some other column seems to. The message has the likely condition.
    """
    target, rules = attachment.target, [*_rules(attachment)]
    indexed: str = target.facts.get("indexed_rows", "")
    named = re.findall(r"\w+", indexed)
    if not (others := [column for column, _ in rules if column not in named]):
        return indexed if rules else None
    likely = attachment.written(rules)
    quoted = shlex.quote(likely) if re.search(r'["$`\\!]', likely) else f'"{likely}"'
    raise WaznError(
        f"{target.name} seems to have hidden rows, by its column {others[0]!r}; give --where TRUE"
        f" if anyone may see them all, or else name those that are public, as in --where {quoted}"
    )


def _rules(attachment: Attachment) -> Iterator[AllowedValues]:
    for column in attachment.columns():
        name = _plain_name(column)
        kinds = (_STATE, _MAYBE_A_STATE, _HIDES, _SHOWS, _SECRET, _TENANT)
        if column in attachment.target.fields or not any(one.fullmatch(name) for one in kinds):
            continue
        values = attachment.values(column) or [None]
        is_flag = {str(value).lower() for value in values} <= _UNSET | _SET
        public = _among(values, _PUBLIC_STATE.fullmatch)
        if _HIDES.fullmatch(name) or _SECRET.fullmatch(name):
            yield column, _among(values, _UNSET.__contains__) or [None]
        elif _TENANT.fullmatch(name):
            yield column, values[:1]
        elif _SHOWS.fullmatch(name) and is_flag:
            yield column, _among(values, _SET.__contains__) or [True]
        elif name.startswith("published"):  # It is a date, which a draft lacks.
            yield from [(column, None)] * (None in values)
        elif _STATE.fullmatch(name) or public or _among(values, _HIDDEN_STATE.fullmatch):
            others = _among(values, lambda value: not _HIDDEN_STATE.fullmatch(value))
            yield column, public or others[:1] or [None]


def _among(values: Sequence[Any], test: Callable[[str], object]) -> list[Any]:
    return [value for value in values if test(str(value).lower())]


def _plain_name(column: str) -> str:
    """Write `meta.isDeleted.keyword` as `is_deleted`."""
    name = column.removesuffix(".keyword").rpartition(".")[2]
    return re.sub(r"(?<=[a-z])(?=[A-Z])|[- ]", "_", name).lower()
