import unicodedata

import numpy as np
import pytest
import regex
from conftest import EXAMPLES
from hypothesis import given, strategies as st
from texts import any_text

import wazn
from wazn.analyzer.language import root_system
from wazn.analyzer.pack import load_pack
from wazn.analyzer.patterns import SLOTS
from wazn.learning.readings import list_readings
from wazn.learning.roots import RootModel

# Model-written families, so that each word below has relatives to learn from.
ARABIC = """
قال قالت يقول يقولون القول أقوال مقال باع باعت يبيع البيع بائع مبيعات رمى رمت يرمي الرامي مرمى
شد يشد الشدة شديد تشديد وعد يعد الوعد موعد وعود اتصل يتصل اتصال الوصول واصل سأل يسأل سؤال مسألة
دحرج يدحرج دحرجة تدحرج نهر النهر أنهار الأنهار مسجد المسجد مساجد صاروخ الصاروخ صواريخ
استخرج استخرجت يستخرج خرج خروج مخرج ازدحم يزدحم ازدحام الزحام زحمة
وزير الوزير ووزير لوزير وزيرها بغداد وبغداد لبغداد ببغداد كهف الكهف كهوف واشنطن وواشنطن لواشنطن
سيارة السيارة سيارات السيارات والسيارات بالسيارات وسيارات سياراتهم سيارته يلعب لعب بيلعب اللعب
"""
PERSIAN = """
گل گل‌ها گل‌های گل‌هایش پرنده پرنده‌ها پرندگان پرنده‌ای دانشجو دانشجوها دانشجویان بزرگ بزرگ‌تر بزرگ‌ترین
می‌خرم می‌خرند خرید خریدند بخرد می‌خوانم می‌خواند بخوانید خواندند تهران تهرانی آتش آتش‌ها
ملاحظه ملاحظه‌ها ملاحظه‌ای ملاحظات کتاب کتاب‌ها کتاب‌فروش کتاب‌فروش‌ها فروش
"""


@pytest.fixture(scope="module")
def models():
    texts = {"ar": ARABIC, "fa": PERSIAN}
    return {
        lang: wazn.learn([{"text": text}], learning=wazn.LearnOptions(background=EXAMPLES / lang))
        for lang, text in texts.items()
    }


def token(model, word):
    (found,) = model.analyze(word)
    return found


@pytest.mark.parametrize(
    ("lang", "segments"),
    [
        ("ar", "و+ال+سيار+ات"),
        ("ar", "سيار+ت+ه"),
        ("ar", "يقول+ون"),
        ("ar", "ب+يلعب"),
        ("ar", "و+ب+ال+مسجد"),
        ("ar", "ل+ل+مساجد"),
        ("ar", "ف+س+يستخرج+ون+ها"),
        ("ar", "وزير"),
        ("ar", "بغداد"),
        ("ar", "كهف"),
        ("ar", "و+واشنطن"),
        ("fa", "گل+ها+ی+ش"),
        ("fa", "نمی+خر+ید"),
        ("fa", "كتاب+ها+ي"),
        ("fa", "دانشجو"),
        ("fa", "آتش"),
        ("fa", "نفت+ی"),
        ("fa", "بی+فت+ه"),
    ],
)
def test_segments(models, lang, segments):
    assert token(models[lang], segments.replace("+", "")).segments == segments.split("+")


@pytest.mark.parametrize(
    ("word", "root"),
    [
        ("قالت", "قول"),
        ("بائع", "بيع"),
        ("مرمى", "رمي"),
        ("الشدة", "شدد"),
        ("موعد", "وعد"),
        ("مسألة", "سءل"),
        ("يدحرج", "دحرج"),
        ("ازدحام", "زحم"),
        ("الاستخراج", "خرج"),
        ("واشنطن", None),
        ("Linux", None),
    ],
)
def test_roots(models, word, root):
    assert token(models["ar"], word).root == root


@pytest.mark.parametrize(
    ("lang", "one", "other"),
    [
        ("ar", "الأنهار", "نهر"),
        ("ar", "مساجد", "مسجد"),
        ("ar", "صواريخ", "صاروخ"),
        ("ar", "يقولون", "قالت"),
        ("ar", "يستخرج", "استخرجت"),
        ("ar", "سياراتهم", "السيارة"),
        ("fa", "پرندگان", "پرنده‌ای"),
        ("fa", "دانشجویان", "دانشجو"),
        ("fa", "ملاحظات", "ملاحظه"),
        ("fa", "بزرگترین", "بزرگ"),
        ("fa", "می‌خرم", "خریدند"),
        ("fa", "می‌روند", "رفته‌ام"),
        ("fa", "میرم", "رفت"),
        ("fa", "بخونه", "می‌خواند"),
    ],
)
def test_words_of_one_stem(models, lang, one, other):
    assert token(models[lang], one).stem == token(models[lang], other).stem


def test_a_stop_word_goes_by_its_spelling(models):
    assert [t.stop for t in models["ar"].analyze("على علي وعليها فيلم")] == [
        True,
        False,
        True,
        False,
    ]


def test_segments_keep_to_written_letters_where_a_mark_stands_for_one(models):
    assert token(models["ar"], "وَٱلسَّيَّٰرَةِ").segments == ["و", "ٱل", "سير", "ة"]


def test_terms_for_other_rankers(models):
    model = models["ar"]
    assert model.terms("في المساجد") == ["word:المساجد", "stem:مسجد", "root:سجد"]
    assert model.terms("في المساجد", ["stem"]) == ["مسجد"]
    with pytest.raises(wazn.WaznError, match="levels must be"):
        model.terms("نص", ["lemma"])


@given(st.sampled_from(["ar", "fa"]), any_text)
def test_offsets_slice_the_text_and_segments_spell_the_word(models, lang, text):
    end = 0
    for found in models[lang].analyze(text):
        assert end <= found.start < found.end
        assert text[found.start : found.end] == found.text
        silent = "ـۥۦ"
        written = unicodedata.normalize("NFKC", found.text)
        letters = [c for c in written if c not in silent and not regex.match(r"[\p{M}\p{Cf}\s]", c)]
        assert "".join(found.segments) == "".join(letters)
        assert all(found.segments)
        end = found.end


def test_the_bulk_template_matcher_agrees_with_the_decoders():
    pack, words = load_pack("ar"), sorted(set(ARABIC.split()))
    _, bases = list_readings(words, np.ones(len(words)), pack)
    model, kinds = RootModel(bases, pack), list(pack.kinds)
    expected = {
        (base, number, root)
        for base, (kind, spelling) in enumerate(zip(bases.kind, bases.spelling, strict=True))
        for outline in [root_system("ar").outline_of(bases.spellings[spelling].as_py())]
        for number, template in enumerate(pack.templates)
        if template.kind == kinds[kind]
        and len(template.form) == len(outline)
        and (root := root_of(template, outline))
    }
    assert len(expected) > 200
    assert (
        set(zip(model.base, model.template, [model.roots[r] for r in model.root], strict=True))
        == expected
    )


def root_of(template, outline):
    radicals = {}
    for position, (wanted, letter) in enumerate(zip(template.form, outline, strict=True)):
        if wanted in SLOTS:
            radicals[wanted] = root_system("ar").radical(letter, opening=position == 0)
        elif wanted != letter:
            return None
    root = "".join(radicals.get(slot, slot) for slot in template.root)
    return root if root_system("ar").shape_of(root) == template.shape else None
