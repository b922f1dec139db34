"""Which forms are one word. The counts are model-written, in the proportions of running text."""

import pickle

import pytest
from conftest import EXAMPLES

import wazn

ARABIC = """
مطبع 2 مطبعة 40 المطبعة 60 بالمطبعة 9 مطبعته 6 المطبعات 5 المطبع 3
سريع 40 السريع 50 سريعة 60 السريعة 70
مهندس 40 المهندس 90 المهندسين 40 المهندسون 15 مهندسة 6 المهندسة 20 المهندسات 8 مهندسي 9
سوق 50 السوق 90 أسواق 20 الأسواق 60 خال 9 الخال 20 أخوال 3 الأخوال 6
طرف 30 الطرف 60 أطراف 20 الأطراف 40 إطراف 3
ساحل 20 الساحل 50 سواحل 10 السواحل 30 سفينة 40 السفينة 70 سفينته 6 السفن 50 سفن 20
أخ 9 الأخ 30 أخوها 4 لأخيه 9 دم 20 الدم 50 الدماء 30 بدمه 3
كيني 10 الكيني 30 الكينية 40 كينيا 150 وكينيا 12 لكينيا 6
فارس 90 وفارس 9 لفارس 6 الفارس 30
دام 9 دامت 12 يدوم 9 تدوم 14 الدوام 20
بنك 60 البنك 200 البنوك 90 بنوك 20 بن 900
أذاع 30 أذاعت 20 وأذاعت 9 يذيع 12 تذيع 9 إذاعة 200 الإذاعة 300 إذاعته 12 بالإذاعة 20
استطاع 200 يستطيع 150 استطاعت 90 يستطع 12 استطعت 4 اشترى 200 يشتري 90 اشترت 60 يشتر 3
استمر 300 يستمر 200 استمرت 150 المحامي 200 محامي 90 المحامية 30 المحامين 60 محام 20
استعد 60 يستعد 90 استعدت 30 استعاد 200 يستعيد 90 استعادت 80 موسى 90 لموسى 9
قطر 400 وقطر 30 لقطر 12 القطار 30 تقطر 2
"""
PERSIAN = """
گل 90 گل‌ها 20 گل‌های 30 گلدان 60 گیل 1 گیلان 200 گیلانی 20
سم 40 سم‌ها 5 سم‌های 9 سمنان 80 آذر 90
کارگر 60 کارگران 150 کارگرانی 5 کارگرانش 2
باران 90 بارون 4 بهانه 50 بهانه‌ها 6 بهونه 5 ستون 70 ستون‌ها 9 ستان 2
مسجد 80 مساجد 50 تصویر 90 تصاویر 70 رحمت 60 علم 90 العلم 3 الرحمة 2
لباس 200 لباس‌ها 40 لباس‌های 60 می‌پذیرد 40 پذیرفت 90
صنعت 200 صنعتی 180 صنعتی‌ها 2 خورد 60 خوردن 50 می‌خورد 40
"""


@pytest.fixture(scope="module")
def models(tmp_path_factory):
    def learn(lang, counts):
        path, items = tmp_path_factory.mktemp(lang) / "counts.tsv", counts.split()
        rows = (f"{word}\t{n}\n" for word, n in zip(items[::2], items[1::2], strict=True))
        path.write_text("".join(rows), encoding="utf-8")
        return wazn.learn([path, EXAMPLES / lang], lang=lang)

    return {"ar": learn("ar", ARABIC), "fa": learn("fa", PERSIAN)}


def stems(model, text):
    return [token.stem for token in model.analyze(text)]


@pytest.mark.parametrize(
    ("lang", "forms"),
    [
        ("ar", "مطبعة المطبعات مطبعته وبمطبعتهم"),
        ("ar", "سريع السريعة"),
        ("ar", "يستطيع يستطع استطعت"),
        ("ar", "اشترى يشتر"),
        ("ar", "استمر استمررنا"),
        ("ar", "المحامي المحامين محام"),
        ("ar", "موسى يَٰمُوسَىٰ"),
        ("fa", "لباس لباسارو لباسامون لباساشو"),
        ("fa", "پذیرفت مپذیر مپذیرید"),
        ("ar", "مهندس المهندسات المهندسة مهندسي"),
        ("ar", "سوق الأسواق وبأسواقهم"),
        ("ar", "خال الأخوال"),
        ("ar", "ساحل السواحل"),
        ("ar", "سفينة السفن"),
        ("ar", "أخ أخوها لأخيه وأخاكم"),
        ("ar", "دم الدماء بدمه"),
        ("ar", "دام دامت يدوم"),
        ("fa", "کارگر کارگران"),
        ("fa", "باران بارون بارونها"),
        ("fa", "بهانه بهونه"),
        ("fa", "مسجد مساجد مساجدی"),
        ("fa", "تصویر تصاویر"),
        ("fa", "علم العلم بالعلم"),
        ("fa", "رحمت الرحمة"),
    ],
)
def test_forms_of_one_word_share_a_stem_seen_or_unseen(models, lang, forms):
    assert len(set(stems(models[lang], forms))) == 1


@pytest.mark.parametrize(
    ("lang", "words"),
    [
        ("ar", "المطبعة المطبع"),
        ("ar", "أطراف إطراف"),
        ("ar", "كينيا الكيني"),
        ("ar", "بنك بن"),
        ("fa", "گیلان گیل"),
        ("fa", "ستون ستان"),
        ("fa", "صنعتی صنعت"),
        ("fa", "خوردن خورد"),
    ],
)
def test_other_words_keep_their_own_stems(models, lang, words):
    assert len(set(stems(models[lang], words))) == 2


def test_a_hollow_verb_has_one_root(models):
    assert {token.root for token in models["ar"].analyze("دام دامت يدوم")} == {"دوم"}


@pytest.mark.parametrize(("query", "text"), [("صنعتی", "صنعت"), ("خوردن", "می‌خورد")])
def test_a_derived_word_still_finds_its_family(models, index_of, query, text):
    index = index_of([text], model=models["fa"])
    assert [index.search(query, match_level=m).total for m in ("stem", "root")] == [0, 1]


def test_a_names_root_raises_a_score_but_lets_nothing_in(models, index_of):
    hits = index_of(["قطر والقطار", "قطر والساحل", "القطار"], model=models["ar"]).search("قطر")
    assert [hit.id for hit in hits] == ["قطر والقطار", "قطر والساحل"]


def test_an_alternative_stem_lets_in_only_the_word_that_was_typed(arabic):
    plans = (wazn.expand(arabic.model, word) for word in arabic.model.vocabulary.tables.words)
    stem_clauses = [
        (word.text, [clause for clause in word.clauses if clause.level == "stem"])
        for plan in plans
        for word in plan.words
    ]
    alternatives = [(text, clauses[1]) for text, clauses in stem_clauses if len(clauses) > 1]
    assert {clause.matches for _, clause in alternatives} == {True, False}
    fold = arabic.model.vocabulary.script.fold
    assert all(clause.matches == (clause.term == fold(text)) for text, clause in alternatives)


@pytest.mark.parametrize(
    ("text", "count"),
    [
        ("ماه می سال", 3),
        ("ماه مي گذشته", 3),
        ("۱۲ می جاری", 3),
        ("اول می امسال", 3),
        ("هر ماه می رود", 3),
        ("او می خوره", 2),
    ],
)
def test_the_month_of_may_is_no_verb_prefix(models, text, count):
    assert len(models["fa"].analyze(text)) == count


def test_doubtful_words_are_listed_as_rules_that_relearning_takes(cli, own_copy, tmp_path):
    rules = cli("inspect", own_copy, "--doubtful", "-k", 5).out
    assert cli("inspect", own_copy, "-k", 5).out.endswith(rules)
    others = [line.partition("; or: ")[2] for line in rules.splitlines()[1:]]
    words = " ".join(rule.split()[1] for rule in others)
    before = wazn.load_model(own_copy).analyze(words)
    for text in (rules, "\n".join(others)):
        (tmp_path / "rules.txt").write_text(text, encoding="utf-8")
        assert cli("relearn", own_copy, "--overrides", tmp_path / "rules.txt").code == 0
    after = wazn.load_model(own_copy).analyze(words)
    assert [a.text for a, b in zip(before, after, strict=True) if a == b] == []
    assert len(after) == 5


def test_a_related_word_keeps_its_display_form(arabic, cli):
    found = pickle.loads(pickle.dumps(wazn.related(arabic.model, "كتاب")[0]))
    assert (found.word, found.display) == ("كتب", "الكتب")
    assert cli("related", arabic.folder, "كتاب", "-k", 1).out.split()[-1] == "الكتب"


def test_a_verb_and_its_noun_that_differ_in_a_hamza_each_keep_their_forms(models):
    tokens = models["ar"].analyze("أذاع وأذاعت إذاعة إذاعته")
    assert [token.stem for token in tokens] == ["اذاع", "اذاع", "اذاعه", "اذاعه"]


def test_a_verb_that_looks_like_a_short_form_keeps_its_stem(models):
    assert stems(models["ar"], "استعدت استعادت") == ["استعد", "استعاد"]


def test_an_uthmani_yeh_stays_before_a_small_alef(models):
    written, typed = "ءَايَٰتِ ٱلْقِيَٰمَةِ دِيَٰرِهِمْ موسیٰ", "آيات القيامة ديارهم موسى"
    assert stems(models["ar"], written) == stems(models["ar"], typed)
