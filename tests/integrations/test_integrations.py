import doctest
import gc
import subprocess
import sys
import uuid
from datetime import date

import pandas as pd
import pyterrier as pt
import pytest
from conftest import EXAMPLES
from langchain_core.documents import Document
from langchain_qdrant import QdrantVectorStore, RetrievalMode
from langchain_tests.integration_tests import (
    RetrieversIntegrationTests,
    VectorStoreIntegrationTests,
)
from sparse_vectors import DOCUMENTS

import wazn
from wazn.eval.collection import read_judged
from wazn.integrations import langchain, pyterrier
from wazn.integrations.langchain import WaznRetriever, WaznSparseEmbeddings


@pytest.fixture(autouse=True)
def _index_for_the_standard_tests(request, arabic):
    if request.instance:
        request.instance.index = arabic


class TestRetriever(RetrieversIntegrationTests):
    retriever_constructor = WaznRetriever
    retriever_query_example = "النفط"

    @property
    def retriever_constructor_params(self):
        return {"index": self.index}


def hybrid_store(model, mode, documents=(), kind=QdrantVectorStore):
    return kind.from_documents(
        list(documents),
        VectorStoreIntegrationTests.get_embeddings(),
        sparse_embedding=WaznSparseEmbeddings(wazn.SparseEncoder(model)),
        retrieval_mode=mode,
        location=":memory:",
    )


class AnyIdStore(QdrantVectorStore):
    """Qdrant takes only UUIDs, and the standard tests use ids such as `foo`."""

    NAMES = {str(uuid.uuid5(uuid.NAMESPACE_URL, name)): name for name in ("1", "2", "3", "foo")}  # noqa: RUF012

    def _uuids(self, ids):
        by_name = {name: key for key, name in self.NAMES.items()}
        return [by_name.get(name, name) or str(uuid.uuid4()) for name in ids]

    def add_texts(self, texts, metadatas=None, ids=None, *rest, **options):
        keys = self._uuids(ids or [None] * len(texts))
        added = super().add_texts(texts, metadatas, keys, *rest, **options)
        return [self.NAMES.get(key, key) for key in added]

    def delete(self, ids=None, **options):
        return super().delete(self._uuids(ids), **options)

    def get_by_ids(self, ids, /):
        return super().get_by_ids(self._uuids(ids))

    @classmethod
    def _document_from_point(cls, point, collection, content_key, metadata_key):
        text, metadata = point.payload[content_key], point.payload[metadata_key] or {}
        return Document(text, id=cls.NAMES.get(point.id, point.id), metadata=metadata)


class TestSparseEmbeddingsInAStore(VectorStoreIntegrationTests):
    """LangChain has no suite for a sparse embedding alone."""

    @pytest.fixture
    def vectorstore(self, arabic):
        return hybrid_store(arabic.model, RetrievalMode.HYBRID, kind=AnyIdStore)


def test_the_sparse_embedding_finds_another_form(arabic):
    documents = map(Document, ["هطل المطر", "ارتفعت الأسعار", "فاز الفريق"])
    store = hybrid_store(arabic.model, RetrievalMode.SPARSE, documents)
    assert store.similarity_search("وبسعره", k=1)[0].page_content == "ارتفعت الأسعار"


async def test_documents_come_back_as_they_were_given():
    metadata = {"id": 7, "text": "مطر", "title": "مطر", "day": date(2024, 1, 2), "page": (1, 2)}
    documents = [Document("ارتفعت الأسعار", id="a", metadata=metadata), Document("سعر", id="a")]
    retriever = WaznRetriever.from_documents(iter(documents), lang="ar")
    assert retriever.invoke("الأسعار") == documents
    assert retriever.invoke("مطر") == []
    assert await retriever.ainvoke("سعر", filter="id=7") == documents[:1]
    assert retriever.invoke("سعر", filter="day>=2024") == documents[:1]


def test_an_index_is_kept_only_in_a_named_folder(tmp_path):
    documents = [Document("ارتفعت الأسعار", id="a", metadata={"page": 3})]
    folder = (retriever := WaznRetriever.from_documents(documents)).index.folder
    assert folder.exists()
    del retriever
    gc.collect()
    assert not folder.parent.exists()
    WaznRetriever.from_documents(documents, tmp_path)
    assert WaznRetriever(index=wazn.Index(tmp_path)).invoke("سعر") == documents


def test_an_experiment_gives_the_score_of_wazn_eval():
    judged = read_judged(EXAMPLES / "ar", None, None)
    rows = [{"docno": d.id, "title": d.title, "text": d.text, **d.fields} for d in DOCUMENTS]
    retriever = pyterrier.WaznRetriever.from_documents(pd.DataFrame(rows), metadata=["section"])
    topics = pd.DataFrame(judged.topics.items(), columns=["qid", "query"])
    grades = [(q, d, grade) for q, row in judged.qrels.items() for d, grade in row.items()]
    qrels = pd.DataFrame(grades, columns=["qid", "docno", "label"])
    exact = pyterrier.WaznRetriever(retriever.index, preset="exact") % 10
    table = pt.Experiment([exact, retriever], topics, qrels, ["ndcg_cut_10"], baseline=0)
    wanted = wazn.evaluate(EXAMPLES / "ar", parts=False).scores["wazn"]["nDCG@10"]
    assert table["ndcg_cut_10"][0] < table["ndcg_cut_10"][1] == pytest.approx(wanted)
    found = retriever(topics.assign(user="x"))
    assert list(found) == ["qid", "query", "user", "docno", "score", "rank", "section"]
    assert list(retriever.search("?")) == ["qid", "query", "docno", "score", "rank", "section"]
    assert len((retriever + exact)(topics)) == len(found)
    with pytest.raises(wazn.WaznError, match="no field 'year'"):
        pyterrier.WaznRetriever(retriever.index, metadata=["year"])


@pytest.mark.parametrize("module", [langchain, pyterrier])
def test_the_examples_give_what_they_show(module, arabic):
    done = doctest.testmod(module, extraglobs={"index": arabic, "model": arabic.model})
    assert done.attempted
    assert not done.failed


@pytest.mark.parametrize(("name", "needs"), [("langchain", "langchain_qdrant"), ("pyterrier",) * 2])
def test_a_missing_library_names_its_extra(name, needs):
    program = f"import sys; sys.modules[{needs!r}] = None; import wazn.integrations.{name}"
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, check=False)
    assert f"install wazn[{name}]".encode() in done.stderr
