"""A retriever and a sparse embedding for LangChain. They need `wazn[langchain]`."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Self

import wazn
from wazn.errors import require
from wazn.files import StrPath
from wazn.integrations.memory import indexed

if not TYPE_CHECKING:
    require("langchain_qdrant", "langchain")

from langchain_core.documents import Document
from langchain_core.retrievers import BaseRetriever
from langchain_core.runnables import run_in_executor
from langchain_qdrant import SparseEmbeddings, SparseVector
from pydantic import Field, PrivateAttr

__all__ = ["WaznRetriever", "WaznSparseEmbeddings"]
_ID, _TITLE, _TEXT = "wazn_id", "wazn_title", "page_content"
"""Named apart, so that metadata called `id`, `title` or `text` stay metadata."""


class WaznRetriever(BaseRetriever):
    """Retrieves documents from a wazn index. `invoke` takes the options of `Index.search` too.

    Args:
        index: The index, in any engine.
        k: How many documents to return.
        search_kwargs: Other options of `Index.search`, such as `filter`.

    Example:
        >>> WaznRetriever(index=index, k=1).invoke("أسعار النفط")[0].metadata["title"]
        'ارتفاع أسعار النفط'
    """

    index: wazn.Index
    k: int = 4
    search_kwargs: dict[str, Any] = Field(default_factory=dict)
    _originals: dict[str, Document] = PrivateAttr(default_factory=dict)

    @classmethod
    def from_documents(
        cls,
        documents: Iterable[Document],
        folder: StrPath | None = None,
        *,
        k: int = 4,
        search_kwargs: Mapping[str, Any] | None = None,
        **options: Any,
    ) -> Self:
        """Learn from documents and index them. Their metadata can be filtered and sorted by.

        Args:
            documents: The documents, which a search returns as they were given.
            folder: Where to keep the index. By default it goes when the retriever does.
            k: As for the class, and so is `search_kwargs`.
            options: Other arguments of `wazn.index`, such as `lang` or `model`.

        Returns:
            The retriever.

        Raises:
            WaznError: If the documents hold no words.

        Example:
            >>> documents = [Document("ارتفعت الأسعار", metadata={"page": 3}), Document("مطر")]
            >>> WaznRetriever.from_documents(documents).invoke("سعر")
            [Document(metadata={'page': 3}, page_content='ارتفعت الأسعار')]
        """
        given = list(documents)
        ids = [document.id or "" for document in given]
        if len({*ids} - {""}) < len(ids) or any(name != name.strip() for name in ids):
            ids = [str(number) for number in range(len(given))]  # Chunks may share an id.
        rows = (
            {**document.metadata, _ID: name, _TITLE: "", _TEXT: document.page_content}
            for name, document in zip(ids, given, strict=True)
        )
        reading = options.pop("reading", None) or wazn.ReadOptions()
        reading = replace(reading, id_field=_ID, title_field=_TITLE, text_fields=_TEXT)
        index = indexed(rows, folder, reading=reading, **options)
        retriever = cls(index=index, k=k, search_kwargs=dict(search_kwargs or {}))
        retriever._originals = dict(zip(ids, given, strict=True))
        return retriever

    def _get_relevant_documents(
        self, query: str, *, run_manager: Any, **options: Any
    ) -> list[Document]:
        hits = self.index.search(query, **{"k": self.k, **self.search_kwargs, **options})
        return [self._originals.get(hit.id) or _document(hit) for hit in hits]

    async def _aget_relevant_documents(
        self, query: str, *, run_manager: Any, **options: Any
    ) -> list[Document]:
        """LangChain's own version does not pass the options on."""
        search = self._get_relevant_documents
        return await run_in_executor(None, search, query, run_manager=run_manager, **options)


def _document(hit: wazn.Hit) -> Document:
    title = {"title": hit.title} if hit.title else {}
    return Document(hit.text, id=hit.id, metadata={**title, **hit.fields})


class WaznSparseEmbeddings(SparseEmbeddings):
    """wazn's sparse vectors, as the `sparse_embedding` of LangChain's `QdrantVectorStore`.

    Args:
        encoder: The encoder.
        options: Options of `SparseEncoder.encode_query`, such as `idf=False`.

    Example:
        >>> embeddings = WaznSparseEmbeddings(wazn.SparseEncoder(model, preset="stem"))
        >>> len(embeddings.embed_query("النفط").indices)
        2
    """

    def __init__(self, encoder: "wazn.SparseEncoder", **options: Any) -> None:
        if not isinstance(encoder, wazn.SparseEncoder):
            raise wazn.WaznError(f"expected a wazn.SparseEncoder, not {encoder!r:.60}")
        self._encoder, self._options = encoder, options

    def embed_documents(self, texts: list[str]) -> list[SparseVector]:
        return [SparseVector(**v._asdict()) for v in self._encoder.encode_documents(texts)]

    def embed_query(self, text: str) -> SparseVector:
        return SparseVector(**self._encoder.encode_query(text, **self._options)._asdict())
