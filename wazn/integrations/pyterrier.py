"""A retriever for PyTerrier. It needs `wazn[pyterrier]`, and no Java."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Self

import wazn
from wazn.errors import require
from wazn.files import StrPath
from wazn.integrations.memory import indexed
from wazn.values import listed

if not TYPE_CHECKING:
    require("pyterrier", "pyterrier")

import pandas as pd
import pyterrier as pt

__all__ = ["WaznRetriever"]


class WaznRetriever(pt.Transformer):  # type: ignore[misc]
    """Turns a frame of queries into a frame of results, with `docno`, `score` and `rank`.

    Args:
        index: The index, in any engine.
        num_results: How many documents to return for each query.
        metadata: More columns to add: `text`, `title`, or the names of other fields.
        options: Other options of `Index.search`, such as `preset`.

    Raises:
        WaznError: If the index has no field of a name in `metadata`.

    Example:
        >>> found = WaznRetriever(index, metadata=["section"]).search("أسعار النفط")
        >>> found.loc[0, ["docno", "section"]].tolist()
        ['ar-1', 'اقتصاد']
    """

    def __init__(
        self,
        index: wazn.Index,
        num_results: int = 1000,
        metadata: Sequence[str] = (),
        **options: Any,
    ) -> None:
        self.index, self.num_results, self.options = index, num_results, options
        self.metadata = [name for name in listed(metadata) if name != "docno"]
        known = {"text", "title", *(name.split(".")[0] for name in index.fields), *index.fields}
        if unknown := [name for name in self.metadata if name not in known]:
            raise wazn.WaznError(f"no field {unknown[0]!r} among {', '.join(sorted(known))}")

    @classmethod
    def from_documents(
        cls,
        documents: Any,
        folder: StrPath | None = None,
        *,
        num_results: int = 1000,
        metadata: Sequence[str] = (),
        **options: Any,
    ) -> Self:
        """Learn from documents and index them.

        Args:
            documents: A DataFrame or any iterable of mappings, with `docno` and `text`.
            folder: Where to keep the index. By default it goes when the retriever does.
            num_results: As for the class, and so is `metadata`.
            options: Other arguments of `wazn.index`, such as `lang` or `model`.

        Returns:
            The retriever.

        Raises:
            WaznError: If a document is bad.

        Example:
            >>> rows = [{"docno": "a", "text": "ارتفعت الأسعار"}, {"docno": "b", "text": "مطر"}]
            >>> WaznRetriever.from_documents(rows).search("سعر")["docno"].tolist()
            ['a']
        """
        reading = options.pop("reading", None) or wazn.ReadOptions()
        reading = replace(reading, id_field=reading.id_field or "docno")
        return cls(indexed(documents, folder, reading=reading, **options), num_results, metadata)

    def transform(self, inp: pd.DataFrame) -> pd.DataFrame:
        pt.validate.query_frame(inp, ["query"], context=self)
        places, rows = [], []
        for place, query in enumerate(inp["query"]):
            for rank, hit in enumerate(self.index.search(query, self.num_results, **self.options)):
                fields = {"title": hit.title, "text": hit.text, **hit.fields}
                places.append(place)
                rows.append((hit.id, hit.score, rank, *map(fields.get, self.metadata)))
        found = pd.DataFrame(rows, columns=["docno", "score", "rank", *self.metadata])
        found = found.astype({"score": float, "rank": int})
        return inp.iloc[places].reset_index(drop=True).assign(**found)

    def __repr__(self) -> str:
        return "wazn"
