"""What users call the other engines and the routes into them, apart from their slow imports."""

PYSERINI, RANK_BM25 = LIBRARIES = ("pyserini", "rank-bm25")
PLUGIN, STOCK = ROUTES = ("plugin", "stock")
