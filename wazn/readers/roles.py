"""Which of a record's fields is its id, its title and its text."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from wazn.fields import KEYWORD, flattened, indexed_value
from wazn.limits import MAX_RECORD_LENGTH
from wazn.readers.document import TEXT, TITLE, Document
from wazn.readers.encodings import damage_in
from wazn.readers.options import ReadOptions
from wazn.readers.records import BadRecordError, Record, as_id, as_text, find_field
from wazn.values import plain_value

ID_NAMES = (
    *("_id", "id", "docid", "docno", "document_id", "pid"),
    *("معرف", "المعرف", "رقم", "الرقم", "شناسه"),
)
TEXT_NAMES = ("text", "contents", "content", "body", "passage", "نص", "النص", "المحتوى", "متن")
_TITLE_NAMES = ("title", "headline", "عنوان", "العنوان")


class Roles(NamedTuple):
    """The fields that an index was built from. They are looked for first in what is added."""

    id_field: str | None = None
    title_field: str | None = None
    text_fields: Sequence[str] = ()


def document_of(
    record: Record, fallback_id: str | None, options: ReadOptions, usual: Roles
) -> Document:
    """Raise BadRecordError if the record is unusable. With no `fallback_id`, it needs an id."""
    if record.problem:
        raise BadRecordError(record.problem)
    fields = {str(name): value for name, value in record.fields.items()}

    def take(names: Sequence[str | None], flag: str | None) -> tuple[Any, str] | None:
        wanted = [name for name in names if name]
        name = find_field(fields, wanted)
        if name is None and flag:
            seen = ", ".join(map(repr, list(record.fields)[:12]))
            raise BadRecordError(f"no {wanted[0]!r} field among {seen}; name it with {flag}")
        return None if name is None else (fields.pop(name), name)

    named = options.text_fields or [n for n in usual.text_fields if find_field(fields, [n])]
    texts = {
        name or found[1]: as_text(*found)
        for name in list(named) or [""]
        if (found := take([name] if name else [*usual.text_fields, *TEXT_NAMES], "--text-field"))
    }
    identifier = take(
        [options.id_field] if options.id_field else [usual.id_field, *ID_NAMES],
        "--id-field" if options.id_field or fallback_id is None else None,
    )
    title = take(
        [options.title_field] if options.title_field else [usual.title_field, *_TITLE_NAMES],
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
    return document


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
