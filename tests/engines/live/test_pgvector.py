from postgres import newest_postgres
from recipes import check_recipe
from sparse_vectors import QUERIES, TEXTS, assert_alike
from vectors import by_dot_product, in_pgvector

import wazn


def test_the_recipe_finds_by_either_half(arabic):
    with newest_postgres() as server:
        with server.connect("postgres") as admin:
            admin.execute("CREATE EXTENSION vector")
        check_recipe("pgvector", arabic.model, url=server.url())


def test_it_scores_by_the_dot_product(arabic):
    encoder = wazn.SparseEncoder(arabic.model)
    with in_pgvector(encoder, TEXTS) as nearest:
        for query in QUERIES:
            assert_alike(nearest(query), by_dot_product(encoder, TEXTS)[0](query))
