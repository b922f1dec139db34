"""Which level of nested JSON is a document, where the names of the fields alone would mislead."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from wazn.progress import log
from wazn.readers.prose_fields import texts_in, words_in
from wazn.readers.records import find_field
from wazn.readers.roles import ID_NAMES, TITLE_NAMES

KeyPath = tuple[str, ...]
Levels = dict[KeyPath, list[dict[str, Any]]]
"""The objects in lists, by the keys that lead to them."""
_FEW = 0.25
"""Texts with a usual name but so small a share of the richest level's words are answers or tags."""
_LINE, _PROSE = 15, 8
"""The mean words of a line of verse at most, and the words of an object's own prose at least."""


def levels_of(values: Iterable[tuple[KeyPath, Any]]) -> Levels:
    levels = defaultdict(list)
    for path, value in values:
        for inner, found in _listed_objects(value, path, is_listed=True):
            levels[inner].append(found)
    return levels


def record_path(levels: Levels, names: Sequence[str], *, is_alone: bool) -> KeyPath | None:
    """Return the keys that lead to the documents, or None if the objects with `names` are they."""
    own, named = Counter[KeyPath](), Counter[KeyPath]()
    for path, objects in levels.items():
        for keys, text in (one for found in objects for one in texts_in(_flat(found))):
            own[path] += (words := len(words_in(text)))
            named[path] += words * bool(find_field(keys[-1:], names))
    named = +named
    if not +own or () in named or (len(levels) == 1 and () in levels):
        return None
    richest = max(own, key=lambda path: own[path] * (own[path] > 3 * len(levels[path])))
    usual = max(named, key=named.__getitem__, default=None)
    if usual is None or (named[usual] < _FEW * own[richest] and usual[: len(richest)] == richest):
        return richest if own[richest] > 3 * len(levels[richest]) else None
    top, parts = levels.get((), []), levels[usual]
    is_work = len(top) == 1 and find_field(top[0], TITLE_NAMES) and not is_alone
    if is_work and named[usual] < _LINE * len(parts) and not find_field(parts[0], ID_NAMES):
        return ()
    if len(top) == 1 and any(len(words_in(t)) > _PROSE for _, t in texts_in(_flat(top[0]))):
        log.warning("the text outside %r is not searched; --text-field names it", ".".join(usual))
        return usual
    return None


def _listed_objects(
    value: Any, path: KeyPath, *, is_listed: bool
) -> Iterator[tuple[KeyPath, dict[str, Any]]]:
    if isinstance(value, list):
        for item in value:
            yield from _listed_objects(item, path, is_listed=True)
    elif isinstance(value, dict):
        if is_listed:
            yield path, value
        for key, inner in value.items():
            yield from _listed_objects(inner, (*path, key), is_listed=False)


def _flat(value: dict[str, Any]) -> dict[str, Any]:
    """Leave out the lists of objects, which are levels of their own."""
    return {
        name: _flat(inner) if isinstance(inner, dict) else inner
        for name, inner in value.items()
        if not (isinstance(inner, list) and any(isinstance(item, dict) for item in inner))
    }
