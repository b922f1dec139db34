import json
import lzma
import pickle
from collections import Counter
from itertools import count, islice
from math import log
from statistics import fmean
from zlib import crc32

import pytest
from conftest import EXAMPLES, ROOT
from hypothesis import given, strategies as st
from recipes import check_recipe
from shared_data import ranker
from sparse_vectors import DOCUMENTS, QUERIES, TEXTS, assert_alike
from vectors import by_dot_product, in_qdrant

import wazn
from wazn.analyzer.levels import pairs
from wazn.eval.collection import read_judged
from wazn.eval.retrieval import headline_scores
from wazn.readers.documents import read_documents
from wazn.search.index import Index

ANY_TEXT = st.text("الكتبمسةوي هر\u200c\u064e_-1a.\ud800؟\n", max_size=60)


def dot(query, document):
    weights = dict(zip(*query, strict=True))
    return sum(weights.get(index, 0) * value for index, value in zip(*document, strict=True))


@pytest.fixture(scope="module")
def encoder(arabic):
    return wazn.SparseEncoder(arabic.model)


@pytest.mark.parametrize("query", QUERIES)
def test_with_the_true_idf_the_dot_product_is_the_engines_score(arabic, encoder, query):
    vectors = list(encoder.encode_documents(TEXTS))
    holding = Counter(index for vector in vectors for index in vector.indices)
    indices, weights = encoder.encode_query(query, idf=False)
    idfs = [log(1 + (len(TEXTS) - holding[i] + 0.5) / (holding[i] + 0.5)) for i in indices]
    asked = indices, [weight * idf for weight, idf in zip(weights, idfs, strict=True)]
    scores = {d.id: dot(asked, vector) for d, vector in zip(DOCUMENTS, vectors, strict=True)}
    hits = arabic.search(query, k=3, match_level="root").hits
    assert len(hits) == 3
    # The engine rounds lengths, and its stem level counts the gaps that stop words leave.
    assert [scores[hit.id] for hit in hits] == pytest.approx([h.score for h in hits], rel=0.05)


@pytest.mark.parametrize("name", ["ar-quranqa", "fa-parsinlu-rc"])
def test_it_ranks_as_well_as_the_embedded_engine(data, tmp_path, name):
    index, judged = wazn.index(data / name, tmp_path), read_judged(data / name, None, None)
    documents = list(read_documents(data / name, wazn.ReadOptions()))
    nearest, _ = by_dot_product(wazn.SparseEncoder(index.model), [d.text for d in documents])
    rankers = (
        lambda query: {documents[n].id: score for n, score in nearest(query).items()},
        ranker(Index(tmp_path), "best", 10, 20),
    )
    ours, embedded = (fmean(headline_scores(judged, rank, name)) for rank in rankers)
    assert ours > embedded - 0.01


@given(st.lists(ANY_TEXT, max_size=4))
def test_a_vector_has_its_texts_terms_whatever_its_neighbours(arabic, encoder, texts):
    vocabulary = arabic.model.vocabulary
    for text, vector in zip(texts, encoder.encode_documents(texts), strict=True):
        words = [vocabulary.terms[spelling] for *_, spelling in vocabulary.script.spans(text)]
        named = {
            f"{k}:{t}" for w in words for k, terms in w._asdict().items() for t in terms.split()
        }
        named |= {f"pair:{pair}" for pair in pairs([r for w in words for r in w.root.split()])}
        assert vector.indices == sorted({crc32(n.encode()) % (2**29 - 1) + 1 for n in named})
        assert [vector] == list(encoder.encode_documents([text]))
        assert all(value > 0 for value in vector.values)


@given(ANY_TEXT)
def test_any_query_gives_a_vector_that_a_store_takes(encoder, query):
    indices, values = encoder.encode_query(query)
    assert indices == sorted(set(indices))
    assert all(0 < index < encoder.dimensions for index in indices)
    assert all(0 < value < 1000 for value in values)


def test_terms_that_share_an_index_are_added_up(arabic):
    def by_index(level):
        numbers = (str(n**3) for n in range(100_000))
        return {crc32(f"{level}:{number}".encode()) % (2**29 - 1): number for number in numbers}

    words, stems = by_index("word"), by_index("stem")
    shared = min(words.keys() & stems.keys())
    texts = [f"{words[shared]} {stems[shared]}", "1 2"]
    merged, apart = wazn.SparseEncoder(arabic.model, preset="stem").encode_documents(texts)
    assert (len(merged.indices), len(apart.indices)) == (3, 4)
    assert sum(merged.values) == pytest.approx(sum(apart.values), abs=1e-3)


@pytest.mark.parametrize("version", [1, 2])
def test_stored_vectors_never_change(tmp_path, version):
    formats = ROOT / "tests/formats"
    (tmp_path / "m").write_bytes(
        lzma.decompress((formats / f"model-{version}.wazn.xz").read_bytes())
    )
    stored = json.loads((formats / "vectors-1.json").read_text("utf-8"))
    for cap in (None, 12):
        encoder = wazn.SparseEncoder(wazn.load_model(tmp_path / "m"), max_terms=cap)
        (vector,) = encoder.encode_documents([stored["text"]])
        assert vector._asdict() == stored[f"model {version}, cap {cap}"]


def test_a_cap_keeps_the_telling_entries_unchanged(arabic, encoder):
    capped = wazn.SparseEncoder(arabic.model, max_terms=40)
    pairs_of_vectors = zip(
        capped.encode_documents(TEXTS), encoder.encode_documents(TEXTS), strict=True
    )
    for short, whole in pairs_of_vectors:
        assert len(short.indices) == 40
        assert set(zip(*short, strict=True)) < set(zip(*whole, strict=True))
    scores = by_dot_product(capped, TEXTS)[0]("أسعار النفط")
    assert DOCUMENTS[max(scores, key=scores.get)].id == "ar-1"
    assert len(capped.encode_query(TEXTS[0]).indices) == 40


@pytest.mark.parametrize(
    ("query", "text", "options"),
    [
        ("النفظ", "النفط", {}),
        ("hgkt'", "النفط", {}),
        ("الزيتو", "الزيتون", {"prefix": True}),
        ("عبدالرحمن", "عبد الرحمن", {}),
    ],
)
def test_a_query_forgives_typing(query, text, options):
    rows = [{"text": "جاء عبد الرحمن بالنفط وزيت الزيتون، ثم باع النفط"}] * 20 + [{"text": "مطر"}]
    encoder = wazn.SparseEncoder(wazn.learn(rows), preset="morph")
    wanted, other = encoder.encode_documents([text, "مطر"])
    asked = encoder.encode_query(query, **options)
    assert dot(asked, wanted) > dot(asked, other) == 0


def test_an_endless_stream_is_encoded_as_it_comes(encoder):
    assert len(list(islice(encoder.encode_documents(TEXTS[0] * 50 for _ in count()), 3))) == 3


def test_a_pickled_encoder_gives_the_same(arabic):
    encoder = wazn.SparseEncoder(arabic.model, preset="stem", max_terms=7)
    copy = pickle.loads(pickle.dumps(encoder))
    assert list(copy.encode_documents(TEXTS)) == list(encoder.encode_documents(TEXTS))


def test_wrong_arguments_are_named(arabic, encoder):
    for call, cause in (
        (lambda: encoder.encode_documents("نفط"), "put a single one in a list"),
        (lambda: list(encoder.encode_documents(["نفط", None])), "document 2 must be text"),
        (lambda: wazn.SparseEncoder(arabic), "expected a model"),
        (lambda: wazn.SparseEncoder(arabic.model, max_terms=0), "max_terms must be between"),
        (lambda: wazn.SparseEncoder(arabic.model, preset="all"), "unknown preset"),
    ):
        with pytest.raises(wazn.WaznError, match=cause):
            call()


def test_the_command_prints_what_python_gives(cli, arabic, encoder, tmp_path):
    vectors = zip(DOCUMENTS, encoder.encode_documents(TEXTS), strict=True)
    wanted = [{"id": document.id, **vector._asdict()} for document, vector in vectors]
    assert cli("encode", arabic.folder, EXAMPLES / "ar").json() == wanted
    (tmp_path / "q.tsv").write_text('q"1\tالنفظ\n', "utf-8")
    assert cli("encode", arabic.folder, "--queries", tmp_path / "q.tsv", "--no-idf").json() == [
        {"id": 'q"1', **encoder.encode_query("النفظ", idf=False)._asdict()}
    ]
    empty = cli("encode", arabic.folder, "-", stdin=b'{"id": "\\\\", "text": ""}')
    assert empty.json() == [{"id": "\\", "indices": [], "values": []}]
    assert "either a SOURCE or --queries" in cli("encode", arabic.folder).err


def test_qdrant_scores_by_the_dot_product(encoder):
    nearest = in_qdrant(encoder, TEXTS, idf=True)
    for query in QUERIES:
        assert_alike(nearest(query), by_dot_product(encoder, TEXTS)[0](query))


def test_the_recipe_for_qdrant_finds_by_either_half(arabic):
    check_recipe("qdrant", arabic.model)
