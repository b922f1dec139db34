"""The same query through a light stemmer, to set beside wazn's results."""

import tempfile
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from threading import Lock
from typing import Any

from tantivy import Occur, Query

from wazn import Highlight, Hit, Results
from wazn.attachment.file import AttachedReader
from wazn.eval.baselines import LIGHT, BaselineIndex
from wazn.query.form_groups import AsTyped, as_typed
from wazn.query.plan import least_of
from wazn.query.request import ID_COLUMN, AnyOf, Search
from wazn.search.highlights import highlighter
from wazn.search.index import Index
from wazn.search.options import SearchOptions
from wazn.search.responses import results_json


class Comparison:
    """A light stemmer's index. It is built on first use, so users of the API alone never pay."""

    def __init__(self, index: Index) -> None:
        self._index = index
        self._light: BaselineIndex | None = None
        self._building = Lock()

    def beside(self, query: str, options: SearchOptions) -> dict[str, Any]:
        if isinstance(reader := self._index.reader, AttachedReader):
            return self._beside_its_own(reader, query, options)
        index, light = self._index, self._built()
        terms_of, script = light.analyzers.light_terms, index.model.vocabulary.script
        wanted = terms_of(query)

        def highlight(text: str) -> list[Highlight]:
            words = ((start, end, text[start:end]) for start, end, _ in script.spans(text))
            return [
                Highlight(*word, "stem", min(met))
                for word in words
                if (met := terms_of(word[2]) & wanted)
            ]

        def any_of(typed: Sequence[AsTyped]) -> list[Query]:
            each = (
                light.light_phrase(t.text, t.slop, is_unfinished=t.is_unfinished) for t in typed
            )
            found = [(Occur.Should, phrase) for phrase in each if phrase]
            return [Query.boolean_query(found)] if found else []

        search = index.prepare(query, options)
        groups, excluded = as_typed(index.model, search)
        parts = [(Occur.Should, one) for group in groups for one in any_of(group)]
        least = least_of(options.match or "any", len(parts))
        own = Query.boolean_query(parts + [(Occur.MustNot, x) for x in any_of(excluded)], least)
        total, ranking = light.search(own, search)
        stored = index.documents(list(ranking))
        hits = [Hit(stored[name], ranking[name], highlight) for name in ranking if name in stored]
        ours = (
            index.search(query, **vars(replace(options, facet=None))).hits if query.strip() else []
        )
        among = Search(search.plan, len(ours), filters=[AnyOf(ID_COLUMN, [hit.id for hit in ours])])
        found = light.search(own, among)[1] if ours else {}
        return {
            "light": results_json(Results(query, total, hits)),
            "only_wazn": [hit.id for hit in ours if hit.id not in found],
        }

    def _beside_its_own(
        self, reader: AttachedReader, query: str, options: SearchOptions
    ) -> dict[str, Any]:
        """An attached index is compared with its engine's own search."""
        index, options = self._index, replace(options, facet=None)
        own = reader.own_query(search := index.prepare(query, options))
        page = reader.attachment.search(own, search)
        exact = index.plan(query, SearchOptions(preset="exact", correct=False))
        highlight = highlighter(index.model, exact)
        hits = [Hit(document, score, highlight) for score, document in page.hits]
        ours = [*index.rank(query, options)] if search.plan else []
        among = Search(None, len(ours), filters=[AnyOf(ID_COLUMN, ours)])
        found = reader.attachment.rank(own, among) if ours else {}
        return {
            "light": results_json(Results(query, page.total, hits)),
            "only_wazn": [identifier for identifier in ours if identifier not in found],
        }

    def _built(self) -> BaselineIndex:
        reader, schema = self._index.reader, self._index.schema
        with self._building:
            if self._light is None:
                # An opened index stays readable after its files are removed.
                with tempfile.TemporaryDirectory(prefix="wazn-", ignore_cleanup_errors=True) as at:
                    self._light = BaselineIndex(
                        reader.documents(), reader.model.lang, Path(at), [LIGHT], schema
                    )
            return self._light
