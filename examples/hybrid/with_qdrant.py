"""Hybrid search in Qdrant, with a dense model and wazn. It needs qdrant-client."""

from qdrant_client import QdrantClient, models


def hybrid_search(texts, embed, encoder):
    """Store the texts, and return a function that gives the numbers of a query's best ones.

    `embed` turns texts into dense vectors, and `encoder` is a `wazn.SparseEncoder`.
    """
    client, dense = QdrantClient(":memory:"), embed(texts)
    client.create_collection(
        "passages",
        vectors_config={"dense": models.VectorParams(size=len(dense[0]), distance="Cosine")},
        sparse_vectors_config={"wazn": models.SparseVectorParams(modifier=models.Modifier.IDF)},
    )
    points = (
        models.PointStruct(id=n, vector={"dense": dense[n].tolist(), "wazn": sparse._asdict()})
        for n, sparse in enumerate(encoder.encode_documents(texts))
    )
    client.upload_points("passages", points)

    def search(query, k=10):
        sparse = models.SparseVector(**encoder.encode_query(query, idf=False)._asdict())
        halves = [
            models.Prefetch(query=embed([query])[0].tolist(), using="dense", limit=100),
            models.Prefetch(query=sparse, using="wazn", limit=100),
        ]
        fusion = models.FusionQuery(fusion=models.Fusion.DBSF)  # A sum of normalized scores.
        found = client.query_points("passages", prefetch=halves, query=fusion, limit=k)
        return [point.id for point in found.points]

    return search
