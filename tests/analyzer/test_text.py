import unicodedata

import pytest
from hypothesis import example, given, strategies as st
from texts import any_text

from wazn.analyzer.pack import detect_language, load_pack

SCRIPTS = {lang: load_pack(lang).script for lang in ("ar", "fa", "en")}


def words(lang, text):
    script = SCRIPTS[lang]
    return [script.fold(spelling) for *_, spelling in script.spans(text)]


@pytest.mark.parametrize(
    ("lang", "one", "other"),
    [
        ("ar", "مَدْرَسَةٌ", "مدرسة"),
        ("ar", "جمـــيل", "جميل"),
        ("ar", "إبراهيم", "ابراهيم"),
        ("ar", "مسؤول", "مسئول"),
        ("ar", "مقهى", "مقهي"),
        ("ar", "کبیر", "كبير"),
        ("ar", "ﻣﺪﻳﻨﺔ ﻻ", "مدينة لا"),
        ("ar", "٢٠٢٤ ۲۰۲۴ ٣٫٥", "2024 2024 3.5"),
        ("ar", "و١٩٩٠م", "و 1990 م"),
        ("ar", "\u202bنه\u200fر\u202c", "نهر"),
        ("ar", "PyThOn", "python"),
        ("ar", "ءَامَنَ", "آمن"),
        ("ar", "ٱلْكِتَٰبُ", "الكتاب"),
        ("ar", "ٱلزَّكَوٰةَ", "الزكاة"),
        ("ar", "هَٰذَا ٱلرَّحْمَٰنُ مُوسَىٰ", "هذا الرحمن موسى"),
        ("ar", "ٱلسَّمَآءِ", "السماء"),
        ("ar", unicodedata.normalize("NFD", "أسئلة مؤمن آخر"), "أسئلة مؤمن آخر"),
        ("ar", "محمدﷺ", "محمد ﷺ"),
        ("fa", "يك كاسه", "یک کاسه"),
        ("fa", "خانهٔ خانۀ", "خانه خانه"),
        ("fa", "گل\u200cها گل ها گل\u200fها", "گلها گلها گلها"),
        ("fa", "مي روم نمی روم", "میروم نمیروم"),
        ("fa", "پائیز", "پاییز"),
        ("fa", "خیلیییی", "خیلی"),
    ],
)
def test_spellings_that_meet(lang, one, other):
    assert words(lang, one) == words(lang, other)
    assert len(words(lang, one)) == len(other.split())


def test_a_word_that_only_ends_or_starts_like_a_detached_affix_stays_apart():
    assert words("fa", "کمی آب تره") == ["کمی", "اب", "تره"]


def test_the_spelling_keeps_hamza_for_the_root_learner():
    assert SCRIPTS["ar"].spell("سَأَلَ") == "سأل"


def test_an_overlong_token_is_skipped():
    assert words("ar", f"قبل {'ب' * 256} بعد") == ["قبل", "بعد"]


@given(st.sampled_from(list(SCRIPTS)), any_text)
def test_folding_is_idempotent(lang, text):
    for word in words(lang, text):
        assert SCRIPTS[lang].fold(word) == word


@given(st.sampled_from(list(SCRIPTS)), any_text)
def test_the_bulk_paths_agree_with_the_plain_one(lang, text):
    script = SCRIPTS[lang]
    spellings = [spelling for *_, spelling in script.spans(text)]
    assert [
        found for chunk in script.chunks(text) for found in script.spellings(chunk)
    ] == spellings
    assert script.fold_all(spellings) == words(lang, text)


@given(st.sampled_from(list(SCRIPTS)), st.text("برآءأؤئإىة", min_size=1, max_size=5))
@example("ar", "برآء")
def test_decomposed_letters_give_the_same_spelling(lang, word):
    assert SCRIPTS[lang].spell(unicodedata.normalize("NFD", word)) == SCRIPTS[lang].spell(word)


@pytest.mark.parametrize(
    ("text", "lang"),
    [
        ("ذهب الولد إلى المدرسة", "ar"),
        ("ذهب الولد فی الصباح إلی المدرسة", "ar"),
        ("او به مدرسه رفت", "fa"),
        ("اين كتاب را از او خريدم", "fa"),
        ("پنجره", "fa"),
    ],
)
def test_language_detection_ignores_the_keyboard(text, lang):
    assert detect_language([text]) == lang
