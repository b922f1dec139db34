"""Which of a record's fields is its id, its title and its text."""

from collections.abc import Mapping, Sequence
from itertools import islice
from typing import Any

from wazn.fields import KEYWORD, flattened, indexed_value
from wazn.limits import MAX_RECORD_LENGTH
from wazn.readers.encodings import damage_in
from wazn.readers.options import ReadOptions
from wazn.readers.records import (
    TEXT,
    TITLE,
    BadRecordError,
    Document,
    Record,
    Roles,
    as_id,
    as_text,
    find_field,
    find_path,
)
from wazn.values import plain_value

ID_NAMES = (
    *("_id", "id", "docid", "docno", "document_id", "pid"),
    *("معرف", "المعرف", "رقم", "الرقم", "شناسه"),
)
TEXT_NAMES = ("text", "contents", "content", "body", "passage", "نص", "النص", "المحتوى", "متن")
TITLE_NAMES = ("title", "headline", "عنوان", "العنوان")


def document_of(
    record: Record, fallback_id: str | None, options: ReadOptions, usual: Roles
) -> tuple[Document, Roles]:
    """Raise BadRecordError if the record is unusable. With no `fallback_id`, it needs an id."""
    if record.problem:
        raise BadRecordError(record.problem)
    fields = {str(name): value for name, value in record.fields.items()}
    own = record.roles or Roles()

    def take(names: Sequence[str | None], flag: str | None) -> tuple[Any, str] | None:
        wanted = [name for name in names if name]
        if name := find_field(fields, wanted):
            return fields.pop(name), name
        if found := next(filter(None, (find_path(fields, n) for n in wanted if "." in n)), None):
            return _taken(fields, found), ".".join(found)
        if flag:
            seen = ", ".join(repr(name) for name, _ in islice(flattened(record.fields), 20))
            raise BadRecordError(f"no {wanted[0]!r} field among {seen}; name it with {flag}")
        return None

    named = options.text_fields or [n for n in usual.text_fields if find_path(fields, n)]
    texts = {
        name or found[1]: as_text(*found)
        for name in list(named or own.text_fields) or [""]
        if (found := take([name] if name else [*usual.text_fields, *TEXT_NAMES], "--text-field"))
    }
    identifier = take(
        [options.id_field] if options.id_field else [usual.id_field, *ID_NAMES, own.id_field],
        "--id-field" if options.id_field or fallback_id is None else None,
    )
    title = take(
        [options.title_field] if options.title_field else [usual.title_field, *TITLE_NAMES],
        "--title-field" if options.title_field else None,
    )
    document = Document(
        as_id(*identifier or (fallback_id, "id")),
        as_text(*title or ("", "")),
        "\n".join(texts.values()),
        _plain(fields, options.field_types),
        () if list(texts) == [TEXT] else tuple((name, len(text)) for name, text in texts.items()),
        title[1] if title else TITLE,
    )
    if len(document.title) + len(document.text) > MAX_RECORD_LENGTH:
        raise BadRecordError(f"it is over {MAX_RECORD_LENGTH:,} characters long")
    if damage := damage_in(document.title) or damage_in(document.text):
        raise BadRecordError(damage)
    names = (found[1] if found else None for found in (identifier, title))
    return document, Roles(next(names), next(names), tuple(texts))


def _taken(fields: dict[str, Any], path: Sequence[str]) -> Any:
    """Remove a nested value. What holds it is copied first, as it may be the caller's own."""
    name, *rest = path
    if not rest:
        return fields.pop(name, None)
    inner = fields.get(name)
    items = [
        dict(i) if isinstance(i, Mapping) else i
        for i in (inner if isinstance(inner, list) else [inner])
    ]
    found = [_taken(item, rest) for item in items if isinstance(item, dict)]
    if isinstance(inner, list):
        fields[name] = items
        return [as_text(value, name) for value in found if value is not None]
    if found:
        fields[name] = items[0]
    return found[0] if found else None


def check_types(fields: Mapping[str, Any], field_types: Mapping[str, str]) -> None:
    """Raise BadRecordError for a value that is not of its field's declared type."""
    for name, value in flattened(fields) if field_types else ():
        if field_type := field_types.get(name):
            try:
                indexed_value(value, field_type, declared=True)
            except ValueError:
                wanted = "single keyword" if field_type == KEYWORD else field_type
                raise BadRecordError(
                    f"the field {name!r} holds {str(value)[:40]!r}, which is not a {wanted}"
                ) from None


def _plain(fields: dict[str, Any], field_types: Mapping[str, str]) -> dict[str, Any]:
    try:
        plain: dict[str, Any] = plain_value(fields) if fields else fields
    except RecursionError:
        raise BadRecordError("a field contains itself, or is nested too deeply") from None
    check_types(plain, field_types)
    return plain
