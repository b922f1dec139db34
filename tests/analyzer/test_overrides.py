import pytest
from conftest import EXAMPLES
from texts import RULES

import wazn


@pytest.fixture(scope="module")
def index(tmp_path_factory):
    folder = tmp_path_factory.mktemp("overrides")
    (folder / "rules.txt").write_text(RULES, encoding="utf-8")
    options = wazn.LearnOptions(overrides=folder / "rules.txt")
    return wazn.index(EXAMPLES / "ar", folder / "index", learning=options)


def test_a_kept_word_is_whole_even_behind_a_clitic(index, arabic):
    assert arabic.model.analyze("الزيتون")[0].stem != "الزيتون"
    assert [t.segments for t in index.model.analyze("الزيتون والزيتون")] == [
        ["الزيتون"],
        ["و", "الزيتون"],
    ]


def test_a_given_stem_finds_that_stems_documents(index, arabic):
    assert arabic.search("للبترول").total == 0
    assert (
        {hit.id for hit in index.search("للبترول")}
        == {hit.id for hit in index.search("نفط")}
        != set()
    )


def test_given_roots(index):
    assert [t.root for t in index.model.analyze("المتحف والمكتبة")] == ["تحف", None]


def test_stop_words_can_be_added_and_taken_away(index):
    assert [t.stop for t in index.model.analyze("المدينة خلال")] == [True, False]


def test_unrelated_words_do_not_meet_at_any_level(index, arabic):
    def matched(index):
        hits = index.search("كاتب", match_level="root")
        return {match.text for hit in hits for match in hit.matches}

    assert "الكتاب" in matched(arabic)
    assert "الكتاب" not in matched(index)
    assert "كتاب" not in [other.word for other in wazn.related(index.model, "كاتب")]


def test_overrides_outlive_relearning(index):
    assert wazn.relearn(index.folder).model.analyze("المدينة")[0].stop


@pytest.mark.parametrize(
    ("rule", "cause"),
    [("drop كلمة", "unknown rule"), ("stem كلمة", "stem WORD STEM"), ("keep أ,ب", "not one word")],
)
def test_a_bad_rule_names_its_line(tmp_path, rule, cause):
    (tmp_path / "rules.txt").write_text(f"\n{rule}\n", encoding="utf-8")
    with pytest.raises(wazn.WaznError, match=f"rules.txt, line 2: .*{cause}"):
        wazn.learn(EXAMPLES / "ar", learning=wazn.LearnOptions(overrides=tmp_path / "rules.txt"))


@pytest.mark.parametrize("word", ["خانواده‌ها", "خانوادهها"])
def test_a_rule_holds_for_a_word_with_a_half_space(tmp_path, word):
    (rules := tmp_path / "rules.txt").write_text(f"keep {word}", "utf-8")
    rows = [{"text": "خانواده خانواده‌ها خانواده‌های"}]
    model = wazn.learn(rows, lang="fa", learning=wazn.LearnOptions(overrides=rules))
    assert [token.stem for token in model.analyze("خانواده‌ها خانواده")] == ["خانوادهها", "خانواده"]
