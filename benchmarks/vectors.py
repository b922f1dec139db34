"""Ranking by sparse vectors beside the embedded engine: in stores, under a cap, and in time.

    python benchmarks/vectors.py [--collections ar-quranqa ...]

It starts its own PostgreSQL with pgvector, and needs the extra `dev`.
"""

import argparse
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from statistics import fmean

import numpy as np
import pgvector
from pgvector.psycopg import register_vector
from qdrant_client import QdrantClient, models
from scipy.sparse import csr_matrix
from shared_data import DATA, print_table, ranker, require_data

import wazn
from wazn.eval.collection import Judged, read_judged
from wazn.eval.retrieval import headline_scores
from wazn.readers.documents import read_documents
from wazn.search.index import Index

sys.path += [str(Path(__file__).parents[1] / name) for name in ("tests", "tests/support")]

COLLECTIONS = ("ar-quranqa", "fa-parsinlu-rc", "ar-saudinews")
CAPS, DEPTH, QUERIES, MOST_IN_A_STORE = (1000, 250), 20, 500, 5000
Nearest = Callable[[str], dict[int, float]]
"""From a query to the scores of its best documents, by their numbers."""


def by_dot_product(encoder: wazn.SparseEncoder, texts: Sequence[str]) -> tuple[Nearest, float]:
    """Also return the mean number of entries."""
    vectors = [(np.array(i, int), np.array(v)) for i, v in encoder.encode_documents(texts)]
    indices, values = map(np.concatenate, zip(*vectors, strict=True))
    used, columns = np.unique(indices, return_inverse=True)
    offsets = np.cumsum([0, *(len(i) for i, _ in vectors)])
    matrix = csr_matrix((values, columns, offsets)).tocsc()

    def nearest(query: str) -> dict[int, float]:
        wanted, weights = map(np.array, encoder.encode_query(query))
        places = np.searchsorted(used, wanted).clip(0, len(used) - 1)
        scores = matrix[:, places] @ (weights * (used[places] == wanted))
        return {n: float(scores[n]) for n in np.argsort(-scores)[:DEPTH] if scores[n]}

    return nearest, len(indices) / len(texts)


def in_qdrant(encoder: wazn.SparseEncoder, texts: Sequence[str], *, idf: bool) -> Nearest:
    """Without `idf` in the queries, Qdrant computes it."""
    client = QdrantClient(":memory:")
    options = models.SparseVectorParams(modifier=None if idf else models.Modifier.IDF)
    client.create_collection("c", vectors_config={}, sparse_vectors_config={"wazn": options})
    vectors = enumerate(encoder.encode_documents(texts))
    client.upsert("c", [models.PointStruct(id=n, vector={"wazn": v._asdict()}) for n, v in vectors])

    def nearest(query: str) -> dict[int, float]:
        vector = models.SparseVector(**encoder.encode_query(query, idf=idf)._asdict())
        found = client.query_points("c", vector, using="wazn", limit=DEPTH)
        return {point.id: point.score for point in found.points}

    return nearest


@contextmanager
def in_pgvector(encoder: wazn.SparseEncoder, texts: Sequence[str]) -> Iterator[Nearest]:
    from postgres import newest_postgres

    def sparsevec(vector: wazn.SparseVector) -> pgvector.SparseVector:
        return pgvector.SparseVector(dict(zip(*vector, strict=True)), encoder.dimensions)

    with newest_postgres() as server, server.connect("postgres") as db:
        db.execute("CREATE EXTENSION vector; CREATE TABLE c (id integer, wazn sparsevec)")
        register_vector(db)
        rows = enumerate(map(sparsevec, encoder.encode_documents(texts)))
        db.cursor().executemany("INSERT INTO c VALUES (%s, %s)", rows)
        select = f"SELECT id, -(wazn <#> %s) FROM c ORDER BY 2 DESC LIMIT {DEPTH}"
        yield lambda query: dict(db.execute(select, [sparsevec(encoder.encode_query(query))]))


def seconds(*arguments: object) -> float:
    began = time.perf_counter()
    subprocess.run([sys.executable, "-m", "wazn", *map(str, arguments)], check=True)
    return time.perf_counter() - began


def measure(folder: Path, scratch: Path) -> Iterator[object]:
    documents = list(read_documents(folder, wazn.ReadOptions()))
    texts, every = [f"{d.title}\n{d.text}" for d in documents], read_judged(folder, None, None)
    first = list(every.topics)[:QUERIES]
    judged = Judged({q: every.topics[q] for q in first}, {q: every.qrels[q] for q in first})

    def score(nearest: Nearest) -> float:
        def rank(query: str) -> dict[str, float]:
            return {documents[n].id: score for n, score in nearest(query).items()}

        return fmean(headline_scores(judged, rank, folder.name))

    model, index = wazn.learn(folder), scratch / "index"
    model.save(file := scratch / "model.wazn")
    indexing = seconds("index", folder, "--index", index, "--model", file)
    encoding = seconds("encode", file, folder, "--output", scratch / "vectors.jsonl")
    yield fmean(headline_scores(judged, ranker(Index(index), "best", 10, DEPTH), "embedded"))
    for cap in (None, *CAPS):
        nearest, entries = by_dot_product(wazn.SparseEncoder(model, max_terms=cap), texts)
        yield f"{score(nearest):.3f} ({entries:.0f})"
    if len(texts) <= MOST_IN_A_STORE:
        encoder = wazn.SparseEncoder(model)
        yield from (score(in_qdrant(encoder, texts, idf=idf)) for idf in (True, False))
        with in_pgvector(encoder, texts) as nearest:
            yield score(nearest)
    else:
        yield from ("", "", "")
    yield f"{encoding / indexing:.2f}"


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("--collections", nargs="+", default=COLLECTIONS)
    names = parser.parse_args().collections
    require_data()
    products = ["dot product", *(f"at most {cap:,} entries" for cap in CAPS)]
    stores = ["Qdrant", "Qdrant, its own idf", "pgvector"]
    with tempfile.TemporaryDirectory() as scratch:
        print_table(
            ["collection", "embedded", *products, *stores, "time to encode / to index"],
            ([name, *measure(DATA / name, Path(scratch))] for name in names),
        )


if __name__ == "__main__":
    main()
