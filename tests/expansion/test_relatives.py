"""Relatives by meaning. The texts are generated, and their real words are model-written."""

import lzma
import random
import sqlite3
from itertools import product

import pytest
from conftest import ROOT

import wazn
from wazn.expansion.derivations import Derivations

TOPICS = [
    ["اللاعب", "الملعب"],
    ["الحليب", "الكونغرس", "الكونجرس"],
    ["الحلبة", "كينيا"],
    ["انتخب", "غينيا"],
    ["الانتخاب"],
    ["النائب", "الدولي"],
    ["نايب", "دؤلي"],
]


@pytest.fixture(scope="module")
def documents():
    """Each topic has words of its own, so that only the words of one topic are used alike."""
    chance = random.Random(0)
    made_up = ["".join(letters) + "ونج" for letters in product("ثذضظغخشصطز", repeat=3)]
    made_up += [word[:3] + "ايخ" for word in made_up]
    chance.shuffle(made_up)
    topics = TOPICS + [[]] * 33
    return [
        {"text": " ".join(chance.choices(made_up[n * 50 : n * 50 + 50] + 2 * real, k=200))}
        for n, real in enumerate(topics)
        for _ in range(12)
    ]


@pytest.fixture(scope="module")
def model(documents):
    return wazn.learn(documents, lang="ar")


def searched(model, word):
    return {other for _, other, _ in wazn.expand(model, word).expansions if " " not in other}


def test_words_of_one_root_let_each_other_in_only_if_they_are_used_alike(model):
    assert searched(model, "لاعب") == {"الملعب"}
    assert searched(model, "حليب") == set()
    assert [(one.display, one.matches) for one in wazn.related(model, "حليب")] == [
        ("الحلبة", False)
    ]


def test_the_text_overrules_a_pair_of_patterns(model):
    assert searched(wazn.learn([{"text": "انتخب الانتخاب"}], lang="ar"), "انتخب") == {"الانتخاب"}
    assert searched(model, "انتخب") == set()


def test_two_spellings_are_one_word_only_if_they_are_used_alike(model):
    assert searched(model, "الكونغرس") == {"الكونجرس"}
    assert searched(model, "كينيا") == set()


def test_a_hamza_may_be_left_out_of_a_common_word_but_one_that_is_typed_is_meant(documents):
    model = wazn.learn([*documents, *[{"text": "النايب الدؤلي"}] * 4], lang="ar")
    assert [searched(model, word) for word in ("النايب", "الدؤلي")] == [{"النائب"}, set()]


def test_a_background_model_lends_its_verdicts(model):
    few = [{"text": "الملعب الحلبة انتخب الانتخاب"}]
    alone, helped = (
        wazn.learn(few, lang="ar", learning=wazn.LearnOptions(background=background))
        for background in ((), model)
    )
    assert [searched(alone, word) for word in ("اللاعب", "انتخب")] == [set(), {"الانتخاب"}]
    assert [searched(helped, word) for word in ("اللاعب", "انتخب")] == [{"الملعب"}, set()]


def test_an_attached_file_keeps_its_relatives_when_it_learns_again(documents, tmp_path):
    with sqlite3.connect(tmp_path / "own.db") as database:
        database.execute("CREATE VIRTUAL TABLE texts USING fts5(text)")
        database.executemany("INSERT INTO texts VALUES (:text)", documents)
    url, file = f"sqlite:///{tmp_path / 'own.db'}", tmp_path / "own.wazn"
    wazn.attach("texts", "text", file, engine=url, lang="ar")
    wazn.relearn(file)
    index = wazn.Index(file, engine=url)
    assert index.search("لاعب").expansions == (("لاعب", "الملعب", "relative"),)
    assert index.search("كينيا").total == 12


@pytest.mark.parametrize(
    ("lang", "query", "written"),
    [
        ("ar", "استقبل", "الاستقبال"),
        ("ar", "اختيار", "اختار"),
        ("ar", "استمرار", "استمر"),
        ("ar", "البرلمان", "البرلماني"),
        ("ar", "قلم", "الأقلام"),
        ("ar", "مدرسة", "المدارس"),
        ("fa", "اقتصاد", "اقتصادی"),
        ("fa", "رفتن", "می‌رود"),
        ("fa", "افتادن", "نیفتاد"),
        ("fa", "می‌رود", "رفتن"),
    ],
)
def test_with_little_text_the_patterns_decide(index_of, lang, query, written):
    assert index_of([written], lang=lang).search(query, correct=False).total == 1


@pytest.mark.parametrize(
    ("lang", "query", "written"),
    [
        ("ar", "جوال", "مجال"),
        ("ar", "علم", "الإعلام"),
        ("fa", "بیماری", "بیکاری"),
        ("fa", "رفتن", "بیرون"),
    ],
)
def test_with_little_text_any_other_word_stays_out(index_of, lang, query, written):
    assert index_of([query, written], lang=lang).search(query).total == 1


def test_an_earlier_releases_model_has_no_relatives_and_its_roots_only_rank(tmp_path):
    stored = lzma.decompress((ROOT / "tests/formats/model-2.wazn.xz").read_bytes())
    (tmp_path / "old.wazn").write_bytes(stored)
    clauses = wazn.expand(tmp_path / "old.wazn", "ارتفاع").words[0].clauses
    assert {c.level for c in clauses if c.matches} == {"word", "stem"}
    assert {"root", "related"} <= {c.level for c in clauses}
    assert not any(one.matches for one in wazn.related(tmp_path / "old.wazn", "ارتفاع"))


def test_derivations_follow_the_radicals_and_any_base():
    derivations = Derivations([("xaby xabby", 0.5), ("* *i", 0.3)], "abc", "o")
    assert derivations.of("xpqy") == {"xpqqy": 0.5, "xpqyi": 0.3}
    assert derivations.of("xpqry") == {"xpqryi": 0.3}
    assert derivations.of("xoqy") == {"xoqyi": 0.3}
    assert derivations.of("pqi") == {"pqii": 0.3}
