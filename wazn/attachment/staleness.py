"""Describing an attached file, and telling whether the owner's index has moved on since."""

import math
from collections.abc import Iterable, Sequence
from contextlib import closing
from functools import partial
from typing import Any

from wazn.attachment.file import AttachedReader
from wazn.attachment.protocol import LATER_FACTS, FullTextIndex
from wazn.builder.counting import WordCounter, count_texts, unseen_share
from wazn.errors import WaznError

_DOCUMENTS_CHECKED, _FORMS_CHECKED = 1000, 500
"""Enough to tell the share of new words within a tenth of a percent, and to show a new analyzer."""
_NO_DEFINITION = ("length", "analyzed_in", "analysis", *LATER_FACTS)
"""Facts about a full-text index that change with its documents, or with wazn's release."""
_NEW_WORDS, _GROWTH = 0.02, 0.25
"""A file is stale at this share of new running words, or this change in the number of documents."""


def attachment_facts(reader: AttachedReader) -> dict[str, Any]:
    """Describe an attached file. With a connection, also say whether it has gone stale."""
    target = reader.target
    facts = {
        "attached_to": f"{target.name} in {reader.attachment.label}",
        "documents_when_attached": target.documents,
        "documents_read": target.documents_read,
        "forms": len(reader.forms),
        "where": target.where,
        "old_query": target.old_query,
    }
    if not reader.is_connected:
        return facts
    with closing(reader.attachment) as attachment:
        total = attachment.count()
        reason, share = _changes(reader), None
        if not reason:
            share = _new_share(reader, attachment.texts(share_to_read(_DOCUMENTS_CHECKED, total)))
    if not reason and abs(total - target.documents) > _GROWTH * target.documents:
        reason = f"the index had {target.documents:,} documents, and now has {total:,}"
    if not reason and share and share > _NEW_WORDS + _expected_share(reader):
        reason = f"{share:.0%} of the words are new"
    advice = reason and f"yes, as {reason}; run `wazn attach` again"
    return facts | {"documents": total, "unseen_share": share, "stale": advice}


def _changes(reader: AttachedReader) -> str | None:
    """Say how the index's definition differs from what was attached to."""
    old = reader.target
    try:
        new = reader.attachment.describe()
    except WaznError as error:
        return str(error)
    finally:
        reader.attachment.target = old
    if [*map(_definition, new.indexes)] != [*map(_definition, old.indexes)]:
        return "its full-text index has been defined anew"
    numbers = range(0, len(reader.forms), len(reader.forms) // _FORMS_CHECKED + 1)
    for number, index in enumerate(new.indexes):
        forms = [f for f in map(reader.forms.__getitem__, numbers) if f.full_text_index == number]
        terms = reader.attachment.terms(index, [form.text for form in forms])
        if any(tuple(f.terms) != now for f, now in zip(forms, terms, strict=True)):
            return f"the analyzer of {index.fields[0]!r} has changed"
    return None


def _definition(index: FullTextIndex) -> object:
    return list(index.fields), {
        n: fact for n, fact in index.facts.items() if n not in _NO_DEFINITION
    }


def _new_share(reader: AttachedReader, rows: Iterable[Sequence[str]]) -> float:
    counter_for = partial(WordCounter, max_words=None)
    counters = count_texts(iter(rows), reader.model.languages, counter_for, may_mix=False)
    return unseen_share([one.counts for one in counters], [one.spellings for one in reader.tables])


def _expected_share(reader: AttachedReader) -> float:
    """A sample missed about as many running words as it met only once (Good and Turing).

    Words come in bursts, so those met twice are added.
    """
    counts, target = [n for table in reader.tables for n in table.counts], reader.target
    unread = 1 - min(target.documents_read / max(target.documents, 1), 1)
    return unread * sum(n for n in counts if n <= 2) / max(sum(counts), 1)


def share_to_read(wanted: int, total: int) -> float:
    """Allow three standard deviations, so that chance seldom gives fewer than are wanted."""
    return min((wanted + 3 * math.sqrt(wanted) + 3) / max(total, 1), 1.0)
