import sys

import numpy as np
import pytest
from conftest import EXAMPLES
from hypothesis import given, settings, strategies as st

import wazn
from wazn.expansion.alignment import MEASURES, needleman_wunsch
from wazn.expansion.live_search import StemProfiles
from wazn.expansion.neighbours import NeighbourSearch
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
    uncompiled = StemProfiles(list(roots), list(roots.values()), MEASURES[measure])
    np.testing.assert_allclose(uncompiled.top(k)[1], search.top(k)[1], atol=1e-9)


def test_many_stems_need_the_extra_only_for_a_measure_that_is_not_the_default(monkeypatch):
    def scores(measure):
        model = wazn.learn(EXAMPLES / "ar", learning=wazn.LearnOptions(relatedness=measure))
        return [r.score for word in ("كتاب", "مدرسة", "الأسواق") for r in wazn.related(model, word)]

    few = scores("default")
    assert few
    monkeypatch.setattr("wazn.expansion.aligned._FEW_STEMS", 1)
    assert scores("default") == pytest.approx(few, abs=1e-3)
    monkeypatch.setitem(sys.modules, "numba", None)
    monkeypatch.delitem(sys.modules, "wazn.expansion.neighbours")
    assert scores("default") == pytest.approx(few, abs=1e-3)
    with pytest.raises(wazn.WaznError, match=r"numba is not installed; install wazn\[published\]"):
        scores("lcs")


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
