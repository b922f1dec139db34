"""Hybrid search in PostgreSQL with the extension `vector`. It needs psycopg and pgvector."""

import psycopg
from pgvector import SparseVector
from pgvector.psycopg import register_vector

HYBRID = """
WITH halves AS (
    (SELECT 'dense' AS half, id, -(dense <=> %(dense)s) AS score FROM passages
     ORDER BY dense <=> %(dense)s LIMIT 100)
    UNION ALL
    (SELECT 'wazn', id, -(wazn <#> %(wazn)s) FROM passages ORDER BY wazn <#> %(wazn)s LIMIT 100)
), scaled AS (
    SELECT id,
        (score - min(score) OVER w) / nullif(max(score) OVER w - min(score) OVER w, 0) AS score
    FROM halves WINDOW w AS (PARTITION BY half)
)
SELECT id FROM scaled GROUP BY id ORDER BY sum(score) DESC NULLS LAST LIMIT %(k)s
"""


def hybrid_search(texts, embed, encoder, url):
    """Store the texts, and return a function that gives the numbers of a query's best ones.

    `embed` turns texts into dense vectors, and `encoder` is a `wazn.SparseEncoder`.
    """
    db, dense = psycopg.connect(url, autocommit=True), embed(texts)
    register_vector(db)
    db.execute(
        f"CREATE TABLE passages (id integer PRIMARY KEY, dense vector({len(dense[0])}),"
        f" wazn sparsevec({encoder.dimensions}))"
    )

    def sparsevec(vector):
        return SparseVector(dict(zip(*vector, strict=True)), encoder.dimensions)

    rows = ((n, dense[n], sparsevec(v)) for n, v in enumerate(encoder.encode_documents(texts)))
    db.cursor().executemany("INSERT INTO passages VALUES (%s, %s, %s)", rows)

    def search(query, k=10):
        vectors = {"dense": embed([query])[0], "wazn": sparsevec(encoder.encode_query(query))}
        return [row[0] for row in db.execute(HYBRID, {**vectors, "k": k})]

    return search
