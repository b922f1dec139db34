"""The same query through a light stemmer, to set beside wazn's results."""

import tempfile
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from threading import Lock
from typing import Any, NamedTuple

from tantivy import Occur, Query

from wazn import Highlight, Hit, Results
from wazn.analyzer.model import parts_for
from wazn.engines.attachment.adapter import AttachedReader
from wazn.eval.baselines import LIGHT, BaselineIndex
from wazn.query.expansion import Expansion, FormGroup, WeightedForm
from wazn.query.request import ID_COLUMN, AnyOf, Search
from wazn.query.syntax import parse
from wazn.search.highlights import highlighter
from wazn.search.responses import results_json
from wazn.search.searcher import Searcher, SearchOptions


class _Typed(NamedTuple):
    text: str
    slop: int
    is_unfinished: bool


class Comparison:
    """A light stemmer's index. It is built on first use, so users of the API alone never pay."""

    def __init__(self, searcher: Searcher) -> None:
        self._searcher = searcher
        self._light: BaselineIndex | None = None
        self._building = Lock()

    def beside(self, query: str, options: SearchOptions) -> dict[str, Any]:
        if isinstance(reader := self._searcher.reader, AttachedReader):
            return self._beside_its_own(reader, query, options)
        searcher, light = self._searcher, self._built()
        terms_of, script = light.analyzers.light_terms, searcher.model.vocabulary.script
        wanted = terms_of(query)

        def highlight(text: str) -> list[Highlight]:
            words = ((start, end, text[start:end]) for start, end, _ in script.spans(text))
            return [
                Highlight(*word, "stem", min(met))
                for word in words
                if (met := terms_of(word[2]) & wanted)
            ]

        def any_of(typed: Sequence[_Typed]) -> list[Query]:
            rows = (light.light_row(t.text, t.slop, is_unfinished=t.is_unfinished) for t in typed)
            found = [(Occur.Should, row) for row in rows if row]
            return [Query.boolean_query(found)] if found else []

        groups, excluded = self._as_typed(query, options)
        parts = [(Occur.Must, one) for group in groups for one in any_of(group)]
        own = Query.boolean_query(parts + [(Occur.MustNot, one) for one in any_of(excluded)])
        total, ranking = light.search(own, search := searcher.prepare(query, options))
        stored = searcher.documents(list(ranking))
        hits = [Hit(stored[name], ranking[name], highlight) for name in ranking if name in stored]
        ours = searcher.search(query, replace(options, facet=None)).hits if query.strip() else []
        among = Search(search.plan, len(ours), filters=[AnyOf(ID_COLUMN, [hit.id for hit in ours])])
        found = light.search(own, among)[1] if ours else {}
        return {
            "light": results_json(Results(query, total, hits)),
            "only_wazn": [hit.id for hit in ours if hit.id not in found],
        }

    def _as_typed(
        self, query: str, options: SearchOptions
    ) -> tuple[list[list[_Typed]], list[_Typed]]:
        """List the groups that a hit must each meet, and what it must not have, as wazn does."""
        script = parts_for(self._searcher.model, query)[0].vocabulary.script
        groups, excluded = list[list[_Typed]](), list[_Typed]()
        for item in parse(script, query, operators=options.operators, prefix=options.prefix):
            typed = _Typed(
                item.phrase or query[item.start : item.end], item.slop, item.is_unfinished
            )
            if item.is_excluded:
                excluded.append(typed)
            elif groups and (item.follows_or or options.match == "any"):
                groups[-1].append(typed)
            else:
                groups.append([typed])
        return groups, excluded

    def _beside_its_own(
        self, reader: AttachedReader, query: str, options: SearchOptions
    ) -> dict[str, Any]:
        """An attached index is compared with its engine's own search."""
        searcher, options = self._searcher, replace(options, facet=None)
        search, own = searcher.prepare(query, options), reader.attachment.plain(query)
        groups, excluded = self._as_typed(query, options)
        if groups[1:] or excluded or options.prefix or (search.plan and search.plan.phrases):

            def forms(typed: Sequence[_Typed]) -> list[WeightedForm]:
                indexes = range(len(reader.target.indexes))
                return [
                    WeightedForm(t.text, n, 1, 1, slop=t.slop, is_prefix=t.is_unfinished)
                    for t in typed
                    for n in indexes
                ]

            needed = [
                FormGroup(t.text, forms([t]), n) for n, group in enumerate(groups) for t in group
            ]
            own = reader.attachment.translate(
                Expansion(needed, forms(excluded), [], options.match), search
            )
        page = reader.attachment.search(own if search.plan else None, search)
        exact = searcher.plan(query, SearchOptions(preset="exact", correct=False))
        highlight = highlighter(searcher.model, exact)
        hits = [Hit(document, score, highlight) for score, document in page.hits]
        ours = [*searcher.rank(query, options)] if search.plan else []
        among = Search(None, len(ours), filters=[AnyOf(ID_COLUMN, ours)])
        found = reader.attachment.rank(own, among) if ours else {}
        return {
            "light": results_json(Results(query, page.total, hits)),
            "only_wazn": [identifier for identifier in ours if identifier not in found],
        }

    def _built(self) -> BaselineIndex:
        reader, schema = self._searcher.reader, self._searcher.schema
        with self._building:
            if self._light is None:
                # An opened index stays readable after its files are removed.
                with tempfile.TemporaryDirectory(prefix="wazn-", ignore_cleanup_errors=True) as at:
                    self._light = BaselineIndex(
                        reader.documents(), reader.model.lang, Path(at), [LIGHT], schema
                    )
            return self._light
