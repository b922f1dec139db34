"""Test collections by their ir_datasets id, such as miracl/ar/dev."""

import re
from collections.abc import Iterator
from importlib.util import find_spec
from typing import Any

from wazn.errors import WaznError, require
from wazn.readers.judgements import Qrels
from wazn.readers.options import ReadOptions
from wazn.readers.roles import TEXT_NAMES

_TRANSLATED_TITLES = ("ht_title", "mt_title")
"""A cross-language set's own title is English. These are translated, by people and by machine."""


class Dataset:
    """ir_datasets downloads and caches whatever is first asked for here."""

    def __init__(self, name: str) -> None:
        self._name = name
        if not find_spec("ir_datasets"):
            raise WaznError(
                f"{name} does not exist; if it is an ir_datasets id, install wazn[ir-datasets]"
            )
        try:
            self._data = require("ir_datasets", "ir-datasets").load(name)
        except KeyError:
            raise WaznError(f"{name} does not exist, and is no ir_datasets id") from None
        self._check_has("docs", "name one of its parts")

    @property
    def lang(self) -> str | None:
        stated = self._data.docs_lang()
        return stated if re.fullmatch("[a-z]{2,3}", stated or "") else None

    def documents(self, options: ReadOptions) -> Iterator[dict[str, Any]]:
        for document in self._each("docs"):
            fields = document._asdict()
            record = {name: value for name, value in fields.items() if isinstance(value, str)}
            record = {"_id": record.pop("doc_id"), **record}
            names_text = options.text_fields or not record.keys().isdisjoint(TEXT_NAMES)
            if not names_text and hasattr(document, "default_text"):
                record = {"_id": record["_id"], "text": document.default_text()}
            yield record

    def topics(self, field: str | None) -> dict[str, str]:
        self._check_has("queries", "name one of its splits, or give --topics")
        return {query.query_id: self._text(query, field) for query in self._each("queries")}

    def qrels(self) -> Qrels:
        self._check_has("qrels", "name a judged split, or give --qrels")
        grades: dict[str, dict[str, int]] = {}
        for judgement in self._each("qrels"):
            grades.setdefault(judgement.query_id, {})[judgement.doc_id] = int(judgement.relevance)
        return grades

    def _text(self, query: Any, field: str | None) -> str:
        fields = query._asdict()
        if field and not isinstance(fields.get(field), str):
            names = ", ".join(name for name in fields if isinstance(fields[name], str))
            raise WaznError(f"the topics of {self._name} have no {field!r}; they have {names}")
        texts = (fields.get(name) for name in ([field] if field else _TRANSLATED_TITLES))
        if text := next(filter(None, texts), None):
            return str(text)
        return "" if field else query.default_text() if hasattr(query, "default_text") else query[1]

    def _check_has(self, part: str, remedy: str) -> None:
        if not self._data.has(part):
            raise WaznError(f"the data set {self._name} has no {part}; {remedy}")

    def _each(self, part: str) -> Iterator[Any]:
        try:
            yield from getattr(self._data, f"{part}_iter")()
        except (OSError, RuntimeError, ValueError) as error:
            raise WaznError(
                f"ir_datasets cannot read the {part} of {self._name}: {error}"
            ) from error
