"""A Lucene index that Pyserini's searchers open."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, ClassVar

from wazn.analyzer.language import language
from wazn.bm25 import K1, B
from wazn.engines.protocol import (
    Capability,
    FolderEngine,
    Metadata,
    Page,
    Ranker,
    Ranking,
    Reader,
    Writer,
)
from wazn.engines.pyserini import folder as storage
from wazn.engines.pyserini.java import SEARCHER, cast, constructor, java, java_errors, lucene
from wazn.engines.pyserini.queries import sort_order, translate
from wazn.engines.pyserini.writer import LuceneWriter, native_analyzer
from wazn.errors import WaznError
from wazn.limits import MAX_SORTED_KEYWORDS
from wazn.query.request import Exists, Search, Sort
from wazn.query.weights import Weights
from wazn.readers.records import STORED_JSON, Document


class Pyserini(FolderEngine):
    label = "pyserini"
    lacks: ClassVar[Mapping[Capability, str]] = {
        Capability.FACETS: "use the embedded engine or a server",
    }

    def __init__(self, name: str, engine: object = None) -> None:
        java(SEARCHER)  # Refuse a Java that cannot start before the long work.
        super().__init__(name, engine)

    def revision(self) -> object:
        return storage.commit_of(self.folder)

    def reader(self) -> "_Reader":
        while True:
            revision = self.revision()
            try:
                with java_errors(f"open the index {self.name}"):
                    reader = _Reader(self.folder, revision)
            except WaznError:
                if self.revision() == revision:
                    raise
            else:
                if self.revision() == revision:  # Or else a writer came in between.
                    return reader

    @contextmanager
    def writer(self) -> Iterator[Writer]:
        storage.check_is_ours(self.folder)
        with java_errors(f"write the index {self.name}"):
            writer = LuceneWriter(self.folder, self.reader, self.is_temporary)
            try:
                yield writer
            finally:
                writer.discard()

    def native_rankers(self, weights: Weights, k: int) -> Mapping[str, Ranker]:
        reader = self.reader()
        if not (analyzer := native_analyzer(reader.model.lang)):
            return {}
        reader.anserini.set_analyzer(analyzer)

        def rank(text: str) -> Ranking:
            with java_errors("search with Pyserini"):
                return {hit.docid: hit.score for hit in reader.anserini.search(text, k)}

        return {language(reader.model.lang).engines["lucene"]: rank}


class _Reader(Reader):
    """Anserini's searcher ranks, so that scores are Pyserini's. Lucene's counts and sorts."""

    def __init__(self, folder: Path, revision: object) -> None:
        self._folder, self.revision, self._reader = folder, revision, storage.open_reader(folder)
        if (mark := storage.mark_of(folder, self._reader)) is None:
            raise WaznError(f"the Lucene index {folder} was not made by wazn")
        self.model = storage.stored_model(folder, mark["model"])
        self.metadata = Metadata.from_json(mark)
        self.anserini = java(SEARCHER)(str(folder.absolute()))
        self.anserini.set_bm25(K1, B)
        self._lucene = constructor("search.IndexSearcher", "index.IndexReader")(self._reader)

    def count(self) -> int:
        return int(self._reader.numDocs())

    def documents(self) -> Iterator[Document]:
        with java_errors(f"read {self._folder}"):
            live = lucene("index.MultiBits").getLiveDocs(self._reader)
            stored = self._reader.storedFields()
            for number in range(self._reader.maxDoc()):
                if live is None or live.get(number):
                    yield _document(stored.document(number))

    def search(self, search: Search) -> Page:
        with java_errors(f"search {self._folder}"):
            query, end = translate(search), search.offset + search.k
            if search.sort:
                found = self._lucene.search(query, end, sort_order(search.sort), True).scoreDocs
                stored = self._reader.storedFields()
                hits = [(hit.score, stored.document(hit.doc)) for hit in found[search.offset :]]
            else:
                found = self.anserini.search(query, end)
                hits = [(hit.score, hit.lucene_document) for hit in found[search.offset :]]
            # Anserini takes a millionth off a score that ties with the one before.
            page = [(score if search.plan else 0.0, _document(stored)) for score, stored in hits]
            return Page(self._lucene.count(query), page)

    def keywords(self, search: Search, column: str) -> Mapping[str, int] | None:
        with java_errors(f"search {self._folder}"):
            query = translate(replace(search, filters=[*search.filters, Exists(column)]))
            if self._lucene.count(query) >= MAX_SORTED_KEYWORDS:
                return None
            found = self._lucene.search(query, MAX_SORTED_KEYWORDS, sort_order(Sort(column, False)))
            hits = (cast("search.FieldDoc", hit) for hit in found.scoreDocs)
            return Counter(cast("util.BytesRef", hit.fields[0]).utf8ToString() for hit in hits)

    def having_start(self, start: str, k: int) -> Iterable[Document]:
        with java_errors(f"search {self._folder}"):
            term = constructor("index.Term", "String", "String")("word", start)
            found = self._lucene.search(constructor("search.PrefixQuery", "index.Term")(term), k)
            stored = self._reader.storedFields()
            return [_document(stored.document(hit.doc)) for hit in found.scoreDocs]

    def checked_size(self) -> int:
        names = self._reader.getIndexCommit().getFileNames().toArray()
        return sum(file.stat().st_size for file in self._folder.iterdir() if file.name in names)


def _document(stored: Any) -> Document:
    raw = STORED_JSON.decode(stored.get("raw"))
    return Document.from_json(raw["id"], raw)
