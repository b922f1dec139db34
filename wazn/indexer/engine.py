"""The embedded engine: tantivy, with one field per level. It only stores and translates."""

import json
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import tantivy
from tantivy import Occur, Query

from wazn.analyzer.levels import LEVELS, Memo, Terms, pairs
from wazn.analyzer.model import Model, vocabulary_of
from wazn.expansion.plan import Clause, Phrase, Plan
from wazn.indexer.readers.documents import Document

_WITH_POSITIONS = ("word", "stem")
_TOKENIZER = "wazn"
_GAP = "_"
"""Holds a stop word's place in the stem field, and is then dropped."""
_WRITER_MEMORY = 400_000_000


class Engine:
    def __init__(self, index: tantivy.Index) -> None:
        spaces = tantivy.TextAnalyzerBuilder(tantivy.Tokenizer.whitespace())
        index.register_tokenizer(
            _TOKENIZER, spaces.filter(tantivy.Filter.custom_stopword([_GAP])).build()
        )
        self._index = index
        self._schema = index.schema
        index.config_reader("manual")
        self._searcher = index.searcher()

    @classmethod
    def create(cls, folder: Path) -> "Engine":
        schema = tantivy.SchemaBuilder()
        schema.add_text_field("id", stored=True, tokenizer_name="raw", index_option="basic")
        schema.add_bytes_field("source", stored=True)
        for level in LEVELS:
            schema.add_text_field(
                level,
                tokenizer_name=_TOKENIZER if level == "stem" else "whitespace",
                index_option="position" if level in _WITH_POSITIONS else "freq",
            )
        folder.mkdir()
        return cls(tantivy.Index(schema.build(), str(folder)))

    @classmethod
    def open(cls, folder: Path) -> "Engine":
        return cls(tantivy.Index.open(str(folder)))

    def __len__(self) -> int:
        return self._searcher.num_docs

    def write(
        self, model: Model, documents: Iterable[Document], deleted: Iterable[str] = ()
    ) -> None:
        """Delete, then add or replace, in one commit."""
        chunk_terms, script = _chunk_terms(model), vocabulary_of(model).script
        replaces = len(self) > 0
        writer = self._index.writer(_WRITER_MEMORY, num_threads=1)
        for identifier in deleted:
            writer.delete_documents_by_term("id", identifier)
        for document in documents:
            entry = tantivy.Document()
            entry.add_text("id", document.id)
            source = json.dumps(document[1:], ensure_ascii=False, default=str)
            entry.add_bytes("source", source.encode(errors="replace"))
            for text in (document.title, document.text):
                if rows := list(map(chunk_terms.__getitem__, script.chunks(text))):
                    terms = Terms(*map(" ".join, zip(*rows, strict=True)))
                    for level, value in zip(Terms._fields, terms, strict=True):
                        entry.add_text(level, value)
                    entry.add_text("pair", " ".join(pairs(terms.root.split())))
            if replaces:
                writer.delete_documents_by_term("id", document.id)
            writer.add_document(entry)
        writer.commit()
        writer.wait_merging_threads()
        self._index.reload()
        self._searcher = self._index.searcher()

    def holds(self, identifier: str) -> bool:
        return self._top(Query.term_query(self._schema, "id", identifier, "basic"), 1)[0] > 0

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
        return {self._searcher.doc(address)["id"][0]: score for score, address in found}

    def _top(self, query: Query, k: int) -> tuple[int, list[tuple[float, tantivy.DocAddress]]]:
        result = self._searcher.search(query, k, count=True)
        return result.count, result.hits  # type: ignore[attr-defined]

    def _stored(self, address: tantivy.DocAddress) -> Document:
        entry = self._searcher.doc(address)
        return Document(entry["id"][0], *json.loads(entry["source"][0]))

    def _translate(self, plan: Plan) -> Query:
        scoring: dict[tuple[str, str], float] = defaultdict(float)
        alternatives = []
        for word in plan.words:
            related = [clause for clause in word.clauses if clause.level == "related"]
            if related:
                boosted = [self._term(c.field, c.term, c.weight) for c in related]
                alternatives.append(Query.disjunction_max_query(boosted))
            for clause in word.clauses:
                if clause.level != "related":
                    scoring[clause.field, clause.term] += clause.weight
        phrases = [self._phrase(phrase) for phrase in plan.phrases]
        scores = [self._term(*key, weight) for key, weight in scoring.items()]
        needed = [self._any_of(clauses) for clauses in plan.needed()] + phrases
        if not needed:
            return Query.empty_query()
        occur = Occur.Must if plan.match == "all" else Occur.Should
        gate = Query.const_score_query(Query.boolean_query([(occur, q) for q in needed]), 0.0)
        ranking = [(Occur.Should, query) for query in scores + alternatives + phrases]
        return Query.boolean_query([(Occur.Must, gate), *ranking])

    def _term(self, field: str, term: str, weight: float) -> Query:
        return Query.boost_query(Query.term_query(self._schema, field, term, "freq"), weight)

    def _any_of(self, clauses: Sequence[Clause]) -> Query:
        terms = dict.fromkeys((clause.field, clause.term) for clause in clauses)
        queries = (Query.term_query(self._schema, *term, "basic") for term in terms)
        return Query.boolean_query([(Occur.Should, query) for query in queries])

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


def _chunk_terms(model: Model) -> Memo[tuple[str, ...]]:
    vocabulary = vocabulary_of(model)
    nothing = ("",) * len(Terms._fields)

    def compute(chunk: str) -> tuple[str, ...]:
        words = map(vocabulary.terms.__getitem__, vocabulary.script.spellings(chunk))
        rows = [terms if terms.stem else terms._replace(stem=_GAP) for terms in words]
        if len(rows) == 1:
            return rows[0]
        return tuple(map(" ".join, zip(*rows, strict=True))) or nothing

    return Memo(compute)
