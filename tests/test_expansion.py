import numpy as np
import pytest
from conftest import EXAMPLES
from hypothesis import given, settings, strategies as st

import wazn
from wazn.expansion.alignment import MEASURES, needleman_wunsch
from wazn.expansion.neighbours import NeighbourSearch
from wazn.query.export import lucene_syntax, synonym_lines
from wazn.readers.documents import read_documents


def aligned(first, second, gains, substitutes=True):
    codes = [[list(gains).index(letter) for letter in word] for word in (first, second)]
    return needleman_wunsch(*codes, list(gains.values()), substitutes, [0.0] * (len(second) + 1))


def test_the_papers_classic_example():
    assert aligned("winter", "write", dict.fromkeys("winter", 1.0)) == 1


def test_the_papers_arabic_example():
    counts = {"ا": 426_784, "ب": 149_688, "ت": 232_146, "ك": 92_234}
    gains = {
        letter: MEASURES["letters"].gain(count / 3_546_432) for letter, count in counts.items()
    }
    assert aligned("كتاب", "كاتب", gains) == pytest.approx(60.8, abs=0.01)


def test_the_lcs_measure_charges_every_letter_outside_the_common_subsequence():
    assert (
        aligned("abc", "adc", {"a": 1, "b": 2, "c": 4, "d": 8}, substitutes=False) == 1 + 4 - 2 - 8
    )


@settings(max_examples=80)
@given(
    st.dictionaries(
        st.text("abc", min_size=1, max_size=16) | st.text("abcdefgh", min_size=1, max_size=7),
        st.sampled_from([None, None, "x", "y"]),
        min_size=2,
        max_size=60,
    ),
    st.sampled_from(list(MEASURES)),
    st.integers(1, 12),
)
def test_the_index_equals_the_full_scan(roots, measure, k):
    search = NeighbourSearch(list(roots), list(roots.values()), MEASURES[measure])
    for ours, scanned in zip(search.top(k), search.scan(range(len(roots)), k), strict=True):
        np.testing.assert_array_equal(ours, scanned)


@pytest.mark.parametrize("measure", list(MEASURES))
def test_a_search_at_query_time_equals_the_stored_list(measure):
    # Only long stems share enough trigrams to be related by them.
    spellings = "مانشستر مانشيستر كاليفورنيا كالفورنيا فيلادلفيا فيلاديلفيا سنغافورة سينغافورة"
    rows = [{"text": d.text} for d in read_documents(EXAMPLES / "ar", wazn.ReadOptions())]
    stored, unstored = (
        wazn.learn(
            [*rows, {"text": spellings}],
            learning=wazn.LearnOptions(relatedness=measure, neighbours=k),
        )
        for k in (10, 0)
    )
    words = list(stored.vocabulary.tables.words)
    scores = [
        [r.score for word in words for r in wazn.related(model, word)]
        for model in (stored, unstored)
    ]
    assert len(scores[0]) >= 5
    assert scores[1] == pytest.approx(scores[0], rel=1e-4, abs=1e-3)


def test_an_unseen_word_has_relatives_of_its_root(arabic):
    assert {"كتاب", "مكتب"} <= {other.word for other in wazn.related(arabic.model, "استكتاب")}


def test_numbers_and_stop_words_have_no_relatives(arabic):
    assert [wazn.related(arabic.model, word) for word in ("121", "في", "!")] == [[], [], []]


@pytest.mark.parametrize("lang", ["ar", "fa"])
def test_relatives_never_outweigh_the_word(indexes, lang):
    model, seen = indexes[lang].model, 0
    for text in model.vocabulary.tables.words:
        (word,) = wazn.expand(model, text, preset="morph").words
        related = [clause.weight for clause in word.clauses if clause.level == "related"]
        seen += len(related)
        assert max(related, default=0) <= 1
        assert sum(related) <= sum(c.weight for c in word.clauses if c.level != "related")
    assert seen > 50


def test_a_rare_relative_does_not_win_on_its_idf(index_of):
    texts = [f"ميكروسكوب رقم {number}" for number in range(200)] + ["ميكروسكوف رقم 1"]
    hits = index_of(texts, lang="ar").search("ميكروسكوب", 300, preset="morph").hits
    assert [hit.id for hit in hits][200:] == [texts[-1]]


def test_expansion_finds_a_spelling_variant_unless_it_is_off(index_of):
    index = index_of(["زار مانشستر", "زار باريس"], lang="ar")
    (hit,) = index.search("مانشيستر", correct=False)
    assert [match.level for match in hit.highlights] == ["related"]
    assert index.search("مانشيستر", expand=0, correct=False).total == 0


def test_a_long_query_keeps_to_the_clause_budget_and_to_all_its_words(arabic):
    words = [
        t.text
        for t in arabic.model.analyze(" ".join(arabic.model.vocabulary.tables.words))
        if not t.stop
    ]
    plan = wazn.expand(arabic.model, " ".join(words))
    assert 900 < sum(len(word.clauses) for word in plan.words) <= 1000
    assert len(plan.words) == len(words)


def test_lucene_syntax(arabic):
    plan = wazn.expand(arabic.model, 'نفط* "سوق العمل" في', preset="exact", match="all")
    assert lucene_syntax(plan) == (
        '+(word:نفط^1.0000) +(word:"سوق العمل"^1.0000) '
        "word:سوق^1.0000 word:العمل^1.0000 word:في^0.0333"
    )


def test_synonyms_map_a_stem_to_itself_and_its_relatives(arabic):
    rules = dict(line.strip().split(" => ") for line in synonym_lines(arabic.model, 10))
    assert rules["كتاب"].startswith("كتاب, ")
    assert "مكتب" in rules["كتاب"].split(", ")
