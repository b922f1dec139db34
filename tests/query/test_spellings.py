"""Names, codes and accepted spellings, in either script. The texts are model-written."""

import pytest

import wazn
from wazn.expansion.transducer import Rule, Transducer, Trie

FOUND = [
    ("ar", "lenovo", "لابتوب لينوفو", "لابتوب ديل"),
    ("ar", "باناسونيك", "فرن Panasonic", "فرن Philips"),
    ("ar", "3asal", "عسل طبيعي", "بصل طبيعي"),
    ("ar", "حليب", "7alib baqar", "jibn baqar"),
    ("ar", "lg", "غسالة ال جي", "غسالة ال بيت"),
    ("fa", "khodkar", "خودکار آبی", "مداد آبی"),
    ("fa", "شیائومی", "گوشی Xiaomi", "گوشی Motorola"),
    ("fa", "bandar-e abbas", "شهر بندرعباس", "شهر بوشهر"),
    ("ar", "batteries", "قطعة battery", "قطعة charger"),
    ("ar", "keybaord", "لوحة keyboard", "لوحة mouse"),
    ("ar", "بالtablet", "جهاز tablet", "خطر على بال المعلم"),
    ("fa", "laptopها", "یک laptop نو", "ها گفت"),
    ("fa", "rtx4060", "کارت RTX 4060", "کارت RTX 4070"),
    ("fa", "۰۹۱۲۳۴۵۶۷۸۹", "تماس 0912-345-6789", "تماس 0912-345-6780"),
    ("ar", "+966551234567", "هاتف 0551234567", "هاتف 0551234568"),
    ("ar", "ذمم", "شركة ذ.م.م", "شركة النور"),
    ("ar", "usa", "صنع في U.S.A.", "صنع في U.K."),
    ("ar", "فايز", "المهندس فائز", "المهندس نبيل"),
    ("fa", "مسئله", "این مساله", "این مقاله"),
    ("ar", "كابتشينو", "قهوة كابوتشينو", "قهوة تركية"),
    ("ar", "سلێمانی", "مدينة سليماني", "مدينة دهوك"),
    ("ar", "كفرالشيخ", "فرع كفر الشيخ", "فرع دمياط"),
    ("ar", "بور سعيد", "ميناء بورسعيد", "ميناء دمياط"),
    ("ar", "\ufdfa", "قال صلى الله عليه وسلم", "قال الراوي"),
    ("ar", "صلى الله عليه وسلم", "قال \ufdfa", "قال الراوي"),
    ("ar", "5", "المادة الخامسة", "المادة الخمسون"),
    ("ar", "2", "المادة الثانية", "يوم الاثنين"),
    ("ar", "الأحد", "يوم الأحد", "الصفحة 1"),
    ("ar", "٢٥", "المادة الخامسة والعشرون", "المادة الخامسة والثلاثون"),
    ("ar", "11", "الفصل الحادي عشر", "الفصل الثاني عشر"),
    ("ar", "الثاني عشر", "الفصل 12", "الفصل 2"),
    ("ar", "خمس مئة وعشرون", "صفحة 520", "صفحة 125"),
    ("fa", "۱۲۳", "صد و بیست و سه روز", "صد و بیست و دو روز"),
    ("fa", "بیست و سوم", "قسمت ۲۳", "قسمت ۲۰"),
    ("fa", "۱", "قسمت اول", "یک قسمت"),
    ("ar", "نام", "نمت باكرا", "قمت باكرا"),
    ("ar", "تنسى", "لا تنس المفتاح", "ملعب تنس"),
]


def texts(results):
    return [hit.id for hit in results]


@pytest.mark.parametrize(("lang", "query", "wanted", "other"), FOUND, ids=str)
def test_another_spelling_is_found_and_nothing_else(index_of, indexes, lang, query, wanted, other):
    index = index_of([wanted, other], model=indexes[lang].model)
    assert texts(index.search(query)) == [wanted]


@pytest.mark.parametrize(
    ("lang", "query", "first", "second"),
    [
        ("ar", "toshiba", "شاشة Toshiba", "شاشة توشيبا"),
        ("ar", "توشيبا", "شاشة توشيبا", "شاشة Toshiba"),
        ("ar", "5/3/2024", "صدر في 05/03/2024", "صدر في 5/4/2024"),
        ("fa", "ما را به تو سری است", "گفت ما را به تو سری است", "گفت تو را به ما سری است"),
    ],
    ids=str,
)
def test_the_order(index_of, indexes, lang, query, first, second):
    index = index_of([second, first, "زمان"], model=indexes[lang].model)
    one, two = index.search(query)
    assert (one.id, two.id) == (first, second)
    assert one.score > two.score


@pytest.mark.parametrize(
    ("english", "lookalike"), [("hot", "حوت"), ("ready", "رياضي"), ("suv", "صوف"), ("cnn", "كنن")]
)
def test_an_english_word_with_hits_lets_in_no_lookalike(index_of, english, lookalike):
    index = index_of([f"كلمة {english}", f"كلمة {lookalike}"], lang="ar")
    assert texts(index.search(english)) == [f"كلمة {english}"]


@pytest.mark.parametrize(
    ("query", "plural", "latin"),
    [
        ("لابتوب", "لابتوبات", "laptop"),
        ("كاميرا", "كاميرات", "camera"),
        ("فيتامين", "فيتامينات", "vitamin"),
        ("شامبو", "شامبوهات", "shampoo"),
    ],
)
def test_a_loanword_finds_both_its_plural_and_its_latin_spelling(index_of, query, plural, latin):
    documents = [latin, *(f"{plural} {n}" for n in range(8))]
    assert set(texts(index_of(documents, lang="ar").search(query))) == set(documents)


def test_the_other_script_is_highlighted_completed_and_suggested(index_of):
    index = index_of(["هاتف سامسونج", "هاتف Huawei"], lang="ar")
    (hit,) = index.search("sams", prefix=True)
    assert [mark.text for mark in hit.highlights] == ["سامسونج"]
    assert index.suggest("sams") == [("سامسونج", 1)]
    assert index.suggest("هاتف هوا") == [("هاتف huawei", 1)]
    assert index.search("samsung", preset="exact").total == 0


@pytest.mark.parametrize(("query", "wanted"), [("نی ری", "نیریز"), ("گنبدکا", "گنبد کاووس")])
def test_an_unfinished_name_is_completed_across_a_space(index_of, query, wanted):
    index = index_of(["نیریز", "گنبد کاووس", "تهران"], lang="fa")
    assert texts(index.search(query, prefix=True)) == [wanted]


def test_a_word_that_is_there_gets_only_an_offer(index_of, cli):
    index = index_of(["صابون زیتون", *(f"سابون {n}" for n in range(900))], lang="fa")
    found = index.search("صابون")
    assert (found.total, found.corrections) == (1, ())
    assert found.did_you_mean == (("صابون", "سابون"),)
    assert "Did you mean سابون instead of صابون?" in cli("search", index.folder, "صابون").out


def test_an_unfinished_word_is_still_corrected(arabic):
    assert texts(arabic.search("المستسف", prefix=True)) == texts(
        arabic.search("المستشف", prefix=True)
    )
    assert arabic.search("النفظ", prefix=True).corrections == (("النفظ", "النفط"),)


@pytest.mark.parametrize(
    ("typed", "meant"), [("سهولت", "سهولة"), ("اشمس", "الشمس"), ("هاذه", "هذه")]
)
def test_a_word_spelled_by_ear_is_mended(index_of, typed, meant):
    index = index_of([f"{meant} {n}" for n in range(5)] + ["أمس مدرس"], lang="ar")
    assert wazn.expand(index.model, typed).corrections == ((typed, meant),)


def test_rewritings_come_cheapest_first_and_keep_to_the_list():
    rules = [Rule(x, x, 0) for x in "^$t"] + [
        Rule("a", "o", 1),
        Rule("a", "i", 2),
        Rule("a", "u", 0),
    ]
    trie = Trie(lambda letter: ["tit", "tot", "tots"])
    found = Transducer(rules).rewritings("tat", trie, 5, 5)
    assert [*found] == [(1, ("tot",)), (2, ("tit",))]


@pytest.mark.parametrize(
    ("lang", "query", "other"), [("ar", "السياحة", "الساحة"), ("fa", "آموزش", "آمیزش")]
)
def test_a_hamza_that_would_fold_into_another_word_is_no_spelling(index_of, lang, query, other):
    assert texts(index_of([query, other], lang=lang).search(query, preset="stem")) == [query]


@pytest.mark.parametrize(("word", "other", "finds"), [("ساب", "سبت", False), ("نام", "نمت", True)])
def test_only_a_word_that_is_conjugated_is_taken_for_a_weak_verb(index_of, word, other, finds):
    index = index_of([*(f"{word} {n}" for n in range(24)), "ينام الطفل", other], lang="ar")
    assert (other in texts(index.search(word, 30))) == finds


def test_a_guess_at_another_form_of_the_stem_lets_no_document_in(arabic):
    assert arabic.search("كاتب").hits[0].title_highlights[0].level == "stem"
    assert not arabic.search("كاتب", preset="exact").total


def test_a_negative_verb_ranks_other_negative_forms_first(index_of, persian):
    learning = wazn.LearnOptions(background=persian.model)
    index = index_of(["نان می‌فروشند", "نان نفروخت"], lang="fa", learning=learning)
    assert texts(index.search("نمی‌فروشند")) == ["نان نفروخت", "نان می‌فروشند"]
