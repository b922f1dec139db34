import json
from math import log

import pytest
from conftest import EXAMPLES
from hypothesis import given, strategies as st
from rank_bm25 import BM25Okapi
from texts import any_text

import wazn


def ids(index, query, **options):
    return [hit.id for hit in index.search(query, 50, **options)]


class LuceneIdfBM25(BM25Okapi):
    def _calc_idf(self, frequencies):
        for term, held in frequencies.items():
            self.idf[term] = log(1 + (self.corpus_size - held + 0.5) / (held + 0.5))


@pytest.mark.parametrize("lang", ["ar", "fa"])
def test_scores_equal_rank_bm25s_summed_over_the_levels(indexes, lang):
    index, model = indexes[lang], indexes[lang].model
    documents = [
        json.loads(line) for line in (EXAMPLES / lang / "corpus.jsonl").open(encoding="utf-8")
    ]
    texts = [f"{document['title']}\n{document['text']}" for document in documents]
    terms = {level: [model.terms(text, [level]) for text in texts] for level in ("stem", "root")}
    terms["word"] = [[token.word for token in model.analyze(text)] for text in texts]
    rankers = {level: LuceneIdfBM25(corpus, k1=1.2, b=0.75) for level, corpus in terms.items()}
    compared = 0
    for line in (EXAMPLES / lang / "queries.jsonl").open(encoding="utf-8"):
        query = json.loads(line)["text"]
        clauses = [
            c for word in wazn.expand(model, query, preset="morph").words for c in word.clauses
        ]
        if any(clause.field not in rankers for clause in clauses):
            continue
        expected = sum(c.weight * rankers[c.field].get_scores([c.term]) for c in clauses)
        by_id = dict(zip((document["_id"] for document in documents), expected, strict=True))
        for hit in index.search(query, preset="morph"):
            assert hit.score == pytest.approx(by_id[hit.id], rel=1e-4)
            compared += 1
    assert compared > 10


def test_each_preset_finds_more(arabic):
    found = [set(ids(arabic, "المزارعون", preset=preset)) for preset in ("exact", "stem", "morph")]
    assert found[0] == {"ar-7"}
    assert found[0] < found[1] <= found[2]
    assert set(ids(arabic, "ارتفاع", preset="stem")) < set(ids(arabic, "ارتفاع", preset="morph"))


def test_an_exact_match_outranks_a_stem_and_a_stem_a_root(arabic, index_of):
    texts = ["حضر المعلم", "حضر معلمون", "حضر التعليم"]
    assert ids(index_of(texts, model=arabic.model), "المعلم", match_level="root") == texts


def test_the_hamza_as_typed_ranks_first(arabic, index_of):
    index = index_of(["خبر إعلان", "خبر اعلان"], model=arabic.model)
    assert ids(index, "إعلان") == ["خبر إعلان", "خبر اعلان"]


def test_letters_in_common_rank_but_do_not_match(arabic):
    assert "gram" in [clause.level for clause in wazn.expand(arabic.model, "زنفطوش").optional()]
    assert arabic.search("زنفطوش").total == 0


def test_all_words(arabic):
    assert ids(arabic, "سعر الوقود", match="all") == ["ar-2"]
    assert arabic.search("سعر الوقود").total == 3
    assert ids(arabic, "سعر في الوقود هل", match="all") == ["ar-2"]


def test_a_phrase_keeps_its_order_and_allows_clitics_but_no_gap(arabic, index_of):
    texts = ["سوق العمل", "بسوق العمل", "العمل سوق", "سوق في العمل"]
    assert ids(index_of(texts, model=arabic.model), '"سوق العمل"') == texts[:2]


def test_a_phrase_does_not_run_from_the_title_into_the_text(arabic):
    assert arabic.search('"النفط ارتفعت"').total == 0


def test_a_phrase_highlights_only_its_own_run(arabic, index_of):
    (hit,) = index_of(["العمل في سوق العمل"], model=arabic.model).search('"سوق العمل"')
    assert [match.start for match in hit.highlights] == [9, 13]


@pytest.mark.parametrize(
    "query", ['"النفط', 'النفط" ""', "+النفط -", "(النفط)^0.5 *:*", "\\النفط/"]
)
def test_stray_operators_are_text(arabic, query):
    assert ids(arabic, query) == ids(arabic, "النفط")


def test_only_stop_words_still_search(arabic):
    assert ids(arabic, "حتى") != []


def test_a_compound_is_found_however_it_is_written(persian):
    for query in ("دانش‌آموزان", "دانشآموزان"):
        assert ids(persian, query) == ["fa-7", "fa-9"]


def test_highlights_point_into_the_original_text(arabic):
    hit = arabic.search("الجيران").hits[0]
    (match,) = hit.highlights
    assert hit.text[match.start : match.end] == match.text == "الجِيرَانُ"
    assert (match.level, match.query_word) == ("word", "الجيران")


def test_the_snippet_is_the_passage_with_most_query_words(arabic, index_of):
    text = "سعر " + "حشو " * 100 + "سعر النفط " + "حشو " * 100
    (hit,) = wazn.index(
        [{"text": text}], index_of(["x"], model=arabic.model).folder, model=arabic.model
    ).search("سعر النفط")
    assert [match.text for match in hit.highlights] == ["سعر", "النفط"]
    assert text[hit.snippet_start :].startswith(hit.snippet)
    assert set(hit.snippet.split()) == {"حشو", "سعر", "النفط"}


def test_scripts_mix_in_one_collection(arabic, index_of):
    index = index_of(["Linux کتابخانه پنجره والكتب"], model=arabic.model)
    assert [index.search(query).total for query in ("LINUX", "پنجره", "كتب", "windows")] == [
        1,
        1,
        1,
        0,
    ]


@pytest.mark.parametrize(
    "options",
    [
        {"k": 0},
        {"k": 10**9},
        {"preset": "all"},
        {"expand": -1},
        {"match": "most"},
        {"query": "ب " * 6000},
    ],
)
def test_bad_arguments(arabic, options):
    with pytest.raises(wazn.WaznError):
        arabic.search(**{"query": "نفط"} | options)


@given(st.sampled_from(["ar", "fa"]), any_text, st.sampled_from(["any", "all"]))
def test_any_string_can_be_searched(indexes, lang, query, match):
    results = indexes[lang].search(query, match=match)
    assert len(results.hits) == min(results.total, 10)
    assert all(hit.matches or hit.title_highlights for hit in results)


def test_a_stem_of_the_collection_is_not_corrected_to_a_stop_word(persian):
    found = persian.search("باغ")
    assert (list(found.corrections), found.total) == ([], 1)


def test_an_exclusion_alone_finds_nothing(arabic):
    assert arabic.search("-النفط", operators=True).total == 0


def test_suggestions_follow_the_typed_half_space(index_of):
    index = index_of(["بین بین بینا بی‌نام", "بی‌نیاز"], lang="fa")
    assert {word for word, _ in index.suggest("بی‌ن")} == {"بی‌نام", "بی‌نیاز"}
