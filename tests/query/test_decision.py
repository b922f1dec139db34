"""What lets a document in, and what the person is told. The texts are model-written."""

import pytest

import wazn

LONDON = [f"وصل إلى لندن يوم {n}" for n in range(20)]


def found(index, query, **options):
    return {hit.id for hit in index.search(query, 100, **options)}


@pytest.fixture
def ruled(index_of, tmp_path):
    def build(texts, rules, lang="ar"):
        (tmp_path / "rules.txt").write_text(rules, encoding="utf-8")
        learning = wazn.LearnOptions(overrides=tmp_path / "rules.txt")
        return index_of(texts, lang=lang, learning=learning)

    return build


REASONS = [
    ("relative", "ارتفاع", "ارتفع"),
    ("spelling", "انجلترا", "انكلترا"),
    ("spelling", "بورسعيد", "بور سعيد"),
    ("script", "nokia", "نوكيا"),
    ("script", "نوكيا", "nokia"),
    ("correction", "المستسفى", "المستشفى"),
    ("correction", "sdhvm", "سيارة"),
]


@pytest.mark.parametrize(("why", "typed", "written"), REASONS, ids=str)
def test_each_word_that_lets_a_document_in_is_told(index_of, why, typed, written):
    # A word that the collection lacks would be corrected to its other spelling.
    texts = [typed, written] if why == "spelling" else [written]
    results = index_of([*texts, "طقس جميل"], lang="ar").search(typed)
    assert [hit.id for hit in results] == texts
    assert results.expansions == ((typed, written, why),)


@pytest.mark.parametrize("rule", ["keep {}", "unrelated {} {}", "unrelated {1} {0}"])
@pytest.mark.parametrize(("why", "typed", "written"), REASONS, ids=str)
def test_an_override_stops_every_source(ruled, rule, why, typed, written):
    index = ruled([written, "طقس جميل"], rule.format(typed, written.split()[0]))
    results = index.search(typed)
    assert (results.total, results.expansions, results.corrections) == (0, (), ())


def test_a_synonym_is_told_and_a_kept_word_still_has_it(ruled, tmp_path):
    (synonyms := tmp_path / "synonyms.txt").write_text("جوال, هاتف محمول\n", encoding="utf-8")
    results = ruled(["هاتف محمول", "هاتف ثابت"], "keep جوال").search("جوال", synonyms=synonyms)
    assert [hit.id for hit in results] == ["هاتف محمول"]
    assert results.expansions == (("جوال", "هاتف محمول", "synonym"),)


@pytest.mark.parametrize(
    ("rules", "warning"),
    [
        ("stem nokia هاتف", "line 1 of the overrides has no effect: nokia is in another script"),
        ("unrelated زرافة تمساح", "the collection has neither word"),
        ("unrelated هاتف هاتف", "both words have one stem"),
        ("keep هاتف\nstop هاتف", "line 1 of the overrides has no effect: line 2 says otherwise"),
        ("keep nokia\nkeep زرافة\nunrelated sony هاتف\nstem جوال هاتف", None),
    ],
)
def test_a_rule_that_can_have_no_effect_gets_a_warning(ruled, caplog, rules, warning):
    ruled(["هاتف nokia"], rules)
    assert warning in caplog.text if warning else "no effect" not in caplog.text


def test_a_shared_root_only_ranks_and_is_not_highlighted(index_of):
    texts = ["سعر الحليب", "سعر العقار", "سعر حلب"]
    index = index_of(texts, lang="ar")
    assert found(index, "حليب") == {texts[0]}
    assert found(index, "حليب", match_level="root") == {texts[0], texts[2]}
    _, second, third = index.search("سعر حليب", preset="morph")
    assert (second.id, [mark.text for mark in second.highlights]) == (texts[2], ["سعر"])
    assert second.score > third.score


def test_the_other_script_is_searched_beside_hits_and_ranks_below_them(index_of):
    hits = index_of(["زار London أمس", *LONDON], lang="ar").search("London", 100).hits
    assert (hits[0].id, len(hits)) == ("زار London أمس", 21)


@pytest.mark.parametrize(
    ("lang", "typed", "best", "lesser"),
    [
        ("fa", "gucci", "گوچی", "گوشی"),
        ("ar", "NASA", "ناسا", "casa"),
        ("ar", "moon", "مون", "من"),
    ],
)
def test_only_the_best_match_by_sound_lets_documents_in(index_of, lang, typed, best, lesser):
    texts = [f"{best} {n}" for n in range(12)]
    index = index_of([*texts, *(f"{lesser} {n}" for n in range(20))], lang=lang)
    assert found(index, typed) == set(texts[:12])
    assert index.search(typed).corrections == ()


@pytest.mark.parametrize(("latin", "is_searched"), [(1, False), (8, True)])
def test_a_stray_latin_word_does_not_join_a_far_commoner_word(index_of, latin, is_searched):
    filler = "وصل الوفد إلى المدينة في الصباح وغادرها في المساء"
    words = ["موسكو"] * 100 + ["mosko"] * latin + ["أمس"] * 200
    index = index_of([f"{filler} {word} {n}" for n, word in enumerate(words)], lang="ar")
    assert index.search("موسكو").total == 100 + latin * is_searched
    assert index.search("mosko").total == 100 + latin


def test_a_stop_word_is_never_reached_by_sound(index_of):
    assert found(index_of(["خرج من البيت"], lang="ar"), "min") == set()


def test_a_word_that_has_other_forms_in_the_collection_is_only_offered_a_correction(index_of):
    results = index_of(["سعر الحليب", "سعر حلب"], lang="ar").search("حليب")
    assert [hit.id for hit in results] == ["سعر الحليب"]
    assert (results.expansions, results.did_you_mean) == ((), (("حليب", "حلب"),))


def test_a_lesser_correction_only_ranks(index_of):
    texts = [*(f"سعر الطاولة {n}" for n in range(4)), "سعر الطاونة 1", "سعر الخزانة 1"]
    index = index_of(texts, lang="ar")
    assert index.search("الطاوة").corrections == (("الطاوة", "الطاولة"),)
    assert found(index, "الطاوة") == set(texts[:4])
    lesser = [c for c in wazn.expand(index.model, "الطاوة").words[0].clauses if "ون" in c.term]
    assert lesser
    assert not any(clause.matches for clause in lesser)


@pytest.mark.parametrize(
    ("lang", "keys", "meant", "token"),
    [("ar", "hg;,dj", "الكويت", "DJ"), ("ar", "l;m", "مكة", "l m"), ("fa", "n,gj", "دولت", "n")],
)
@pytest.mark.parametrize("prefix", [False, True])
def test_keys_in_the_wrong_layout_are_one_word(index_of, lang, keys, meant, token, prefix):
    results = index_of([meant, token], lang=lang).search(keys, prefix=prefix, match="all")
    assert [(hit.id, hit.highlights[0].query_word) for hit in results] == [(meant, keys)]
    assert results.corrections == ((keys, meant),)


@pytest.mark.parametrize("typed", ["النفظ", "hgkt'"])
def test_the_exact_preset_corrects_nothing(arabic, typed):
    assert arabic.search(typed).total == 4
    results = arabic.search(typed, preset="exact")
    assert (results.total, results.corrections, results.expansions) == (0, (), ())


def test_sorting_and_typing_on_never_lose_a_hit(tmp_path):
    texts = ["تلوزیون", "تلویزیون", "تلویزیون‌ها", "ایران", "ایرانی"]
    rows = [{"id": text, "text": text, "price": n} for n, text in enumerate(texts)]
    index = wazn.index(rows, tmp_path / "shop", lang="fa")
    for query, hits in (("تلوزیون", texts[:3]), ("ایرانی", texts[3:])):
        for options in ({}, {"sort": "price"}, {"prefix": True}):
            assert found(index, query, **options) == set(hits), options


def test_the_command_line_tells_each_reason(cli, arabic):
    lines = cli("search", arabic.folder, "ارتفاع mat7af").out.splitlines()
    assert lines[1:3] == [
        "Also searched for متحف, as mat7af in the other script.",
        "Also searched for ارتفع, as related to ارتفاع.",
    ]
    told = {"typed": "ارتفاع", "searched": "ارتفع", "why": "relative"}
    for command in (["search", "--json"], ["expand"], ["expand", "--forms"]):
        (answer,) = cli(command[0], arabic.folder, "ارتفاع", *command[1:]).json()
        assert told in answer["expansions"]
