"""The embedded engine: tantivy, with one field per level. It only stores and translates."""

import json
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache, partial
from pathlib import Path

import tantivy
from tantivy import Occur, Query

from wazn.analyzer.batches import without_cycle_collection
from wazn.analyzer.levels import LEVELS, PHRASE_LEVELS
from wazn.analyzer.model import Model
from wazn.expansion.plan import Clause, Phrase, Plan
from wazn.indexer.analyzed import analyzed
from wazn.indexer.document import Document
from wazn.indexer.writers import TOKENIZER, Writers
from wazn.progress import counted

_STORED = ("title", "text", "fields")
_TERMS_KEPT = 50_000


class Ids:
    """Remembers documents' ids, since fetching one unpacks a whole block of stored text."""

    def __init__(self, searcher: tantivy.Searcher) -> None:
        self._searcher = searcher
        self._known: dict[tuple[int, int], str] = {}

    def of(self, address: tantivy.DocAddress) -> str:
        key = address.segment_ord, address.doc
        if key not in self._known:
            self._known[key] = self._searcher.doc(address)["id"][0]
        return self._known[key]


class Engine:
    def __init__(self, index: tantivy.Index, folder: Path) -> None:
        self._index, self._folder = index, folder
        self._schema = index.schema
        self._term = lru_cache(_TERMS_KEPT)(partial(_term_query, index.schema))
        index.config_reader("manual")
        self._refresh()

    @classmethod
    def create(cls, folder: Path) -> "Engine":
        schema = tantivy.SchemaBuilder()
        schema.add_text_field("id", stored=True, tokenizer_name="raw", index_option="basic")
        for name in _STORED:
            schema.add_bytes_field(name, stored=True)
        for level in LEVELS:
            schema.add_text_field(
                level,
                tokenizer_name=TOKENIZER if level == "stem" else "whitespace",
                index_option="position" if level in PHRASE_LEVELS else "freq",
            )
        folder.mkdir()
        return cls(tantivy.Index(schema.build(), str(folder)), folder)

    @classmethod
    def open(cls, folder: Path) -> "Engine":
        return cls(tantivy.Index.open(str(folder)), folder)

    def __len__(self) -> int:
        return self._searcher.num_docs

    @without_cycle_collection()
    def write(
        self, model: Model, preset: str, documents: Iterable[Document], deleted: Iterable[str] = ()
    ) -> None:
        """Delete, then add or replace. This may take several commits."""
        replaces, writers = len(self) > 0, Writers(self._index, self._folder)
        for identifier in deleted:
            writers.delete(identifier)
        for document, parts in counted(analyzed(model, documents, preset), "Indexed {} documents"):
            entry = tantivy.Document()
            entry.add_text("id", document.id)
            entry.add_bytes("title", document.title.encode())
            entry.add_bytes("text", document.text.encode())
            entry.add_bytes("fields", json.dumps(dict(document.fields), default=str).encode())
            for terms in parts:
                for level, value in zip(LEVELS, terms, strict=True):
                    entry.add_text(level, value)
            if replaces:
                writers.delete(document.id)
            writers.add(entry, len(document.title) + len(document.text))
        writers.finish()
        self._refresh()

    def _refresh(self) -> None:
        self._index.reload()
        self._searcher = self._index.searcher()
        self._ids = Ids(self._searcher)

    def holds(self, identifier: str) -> bool:
        return bool(self._with_id(identifier))

    def document(self, identifier: str) -> Document:
        return self._stored(self._with_id(identifier)[0][1])

    def _with_id(self, identifier: str) -> list[tuple[float, tantivy.DocAddress]]:
        return self._top(Query.term_query(self._schema, "id", identifier, "basic"), 1)[1]

    def documents(self) -> Iterator[Document]:
        found = self._top(Query.all_query(), max(len(self), 1))[1]
        return (self._stored(address) for _, address in found)

    def search(self, plan: Plan, k: int) -> tuple[int, list[tuple[float, Document]]]:
        """Return the number of matching documents, and the best `k` with their scores."""
        total, found = self._top(self._translate(plan), k)
        return total, [(score, self._stored(address)) for score, address in found]

    def rank(self, plan: Plan, k: int, among: Sequence[str] | None = None) -> dict[str, float]:
        """Return only the ids and scores of the best `k`, of all documents or of those named."""
        query = self._translate(plan)
        if among is not None:
            named = Query.const_score_query(Query.term_set_query(self._schema, "id", among), 0.0)
            query = Query.boolean_query([(Occur.Must, named), (Occur.Must, query)])
        found = self._top(query, k)[1]
        return {self._ids.of(address): score for score, address in found}

    def _top(self, query: Query, k: int) -> tuple[int, list[tuple[float, tantivy.DocAddress]]]:
        result = self._searcher.search(query, k, count=True)
        return result.count, result.hits  # type: ignore[attr-defined]

    def _stored(self, address: tantivy.DocAddress) -> Document:
        entry = self._searcher.doc(address)
        title, text, fields = (bytes(entry[name][0]).decode() for name in _STORED)
        return Document(entry["id"][0], title, text, json.loads(fields))

    def _translate(self, plan: Plan) -> Query:
        needed = [self._sum(group) for group in plan.needed()]
        needed += map(self._phrase, plan.phrases)
        if not needed:
            return Query.empty_query()
        if plan.match == "any" and len(needed) > 1:
            needed = [Query.boolean_query([(Occur.Should, query) for query in needed])]
        clauses = [(Occur.Must, query) for query in needed]
        return Query.boolean_query([*clauses, (Occur.Should, self._sum(plan.optional()))])

    def _sum(self, clauses: Sequence[Clause]) -> Query:
        weights: dict[tuple[str, str], float] = defaultdict(float)
        for clause in clauses:
            weights[clause.field, clause.term] += clause.weight
        return Query.boolean_query(
            [(Occur.Should, self._term(*key, weight)) for key, weight in weights.items()]
        )

    def _phrase(self, phrase: Phrase) -> Query:
        levels = []
        for level, terms in phrase.terms.items():
            if len(terms) == 1:
                query = self._term(level, terms[0], phrase.weights[level])
            else:
                in_a_row = Query.phrase_query(self._schema, level, list(terms))
                query = Query.boost_query(in_a_row, phrase.weights[level])
            levels.append((Occur.Should, query))
        return Query.boolean_query(levels)


def _term_query(schema: tantivy.Schema, field: str, term: str, weight: float) -> Query:
    return Query.boost_query(Query.term_query(schema, field, term, "freq"), weight)
