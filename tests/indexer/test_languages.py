"""Backgrounds for a small collection, and two languages in one index."""

import json
import lzma
import sqlite3
from pathlib import Path

import pytest
from conftest import EXAMPLES

import wazn


def documents(lang):
    lines = (EXAMPLES / lang / "corpus.jsonl").read_text(encoding="utf-8").splitlines()
    return [{key: row[key] for key in ("_id", "title", "text")} for row in map(json.loads, lines)]


BOTH = [
    *documents("ar"),
    *documents("fa"),
    {
        "_id": "two",
        "text": "ركب المسافر في السفن التي على النهر\nاو با قایق‌ها به جزیره رفت و این را دید",
    },
]


@pytest.fixture(scope="module", params=["embedded", "attached"])
def mixed(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("mixed")
    if request.param == "embedded":
        return wazn.index(BOTH, folder / "index")
    with sqlite3.connect(folder / "app.db") as database:
        database.execute("CREATE VIRTUAL TABLE posts USING fts5(name UNINDEXED, body)")
        rows = [(row["_id"], f"{row.get('title', '')}\n{row['text']}") for row in BOTH]
        database.executemany("INSERT INTO posts VALUES (?, ?)", rows)
    database.close()
    url = f"sqlite:///{folder}/app.db"
    return wazn.attach("posts", "body", folder / "own.wazn", engine=url, id_field="name")


def found(index, query, **options):
    return {hit.id for hit in index.search(query, 100, **options)}


def test_each_language_finds_what_it_does_alone(mixed, indexes):
    for lang, query in (("ar", "المدارس"), ("ar", "أسعار النفط"), ("fa", "کتاب‌ها")):
        alone = found(indexes[lang], query, match="all", match_level="stem")
        own = {one for one in found(mixed, query, match="all", match_level="stem") if lang in one}
        assert own == alone != set()


def test_a_short_query_finds_both(mixed):
    for query in ("كتاب", "کتاب"):
        assert {one[:2] for one in found(mixed, query)} == {"ar", "fa"}


@pytest.mark.parametrize(("query", "written"), [("مسافر", "المسافر"), ("قایق", "قایق‌ها")])
def test_each_line_of_a_document_has_its_own_language(mixed, query, written):
    (hit,) = (hit for hit in mixed.search(query, 100, match_level="stem") if hit.id == "two")
    assert [hit.text[mark.start : mark.end] for mark in hit.highlights] == [written]


def test_learning_again_keeps_both(mixed):
    before = mixed.model.terms(BOTH[-1]["text"])
    assert sorted(wazn.info(mixed.folder)["lang"].split(",")) == ["ar", "fa"]
    assert wazn.relearn(mixed.folder).model.terms(BOTH[-1]["text"]) == before


def test_a_route_that_cannot_says_so_before_it_starts(cli, tmp_path, caplog):
    (model := wazn.learn(BOTH, lang="ar,fa")).save(tmp_path / "both.wazn")
    with pytest.raises(wazn.WaznError, match="cannot analyze two languages"):
        wazn.SparseEncoder(model)
    with pytest.raises(wazn.WaznError, match="cannot analyze two languages"):
        wazn.adopt("posts", "body", engine=f"sqlite:///{tmp_path}/none.db", lang="ar,fa")
    assert "two languages" in cli("export", tmp_path / "both.wazn", "--to", "synonyms").err
    with pytest.raises(wazn.WaznError, match="only two languages of one script"):
        wazn.learn(BOTH, lang="ar,he")
    assert wazn.learn(BOTH).languages in ("ar", "fa")
    assert "can take --lang" in caplog.text


def test_a_stored_model_of_two_languages_gives_its_terms(tmp_path):
    packed = Path(__file__).parents[1] / "vectors" / "ar-fa.wazn.xz"
    (file := tmp_path / "both.wazn").write_bytes(lzma.decompress(packed.read_bytes()))
    model = wazn.load_model(file)
    assert model.terms("في المدارس التي على النهر", "stem") == ["مدرس", "نهر"]
    assert model.terms("او این کتاب‌ها را با خود برد", "stem") == ["کتاب", "برد"]


@pytest.mark.parametrize("source", ["model", "folder", "wordfreq"])
def test_a_background_teaches_but_is_never_shown(index_of, arabic, source):
    background = {"model": arabic.model, "folder": arabic.folder}.get(source, source)
    learning = wazn.LearnOptions(background=background)
    index = index_of(["زرنا مدارس الحي", "وصل الكاتب"], lang="ar", learning=learning)
    assert index.model.vocabulary.tables.words.find("النفط") is not None
    assert [hit.id for hit in index.search("المدرسة", match_level="stem")] == ["زرنا مدارس الحي"]
    assert index.suggest("النف") == []
    assert index.search("النفظ").corrections == ()
    assert {word.display for word in wazn.related(index.model, "مكتبة")} <= {"الكاتب", "كاتب"}


def test_a_small_collection_is_told_of_the_flag_and_a_wrong_model_is_refused(
    cli, tmp_path, persian
):
    learn = "learn", EXAMPLES / "ar", "--model", tmp_path / "small.wazn"
    assert "--background wordfreq" in cli(*learn).err
    assert "is for the language 'fa'" in cli(*learn, "--background", persian.folder).err


def test_a_second_language_is_noticed_behind_a_long_run_of_the_first(tmp_path):
    first, second = ([{"text": row["text"]} for row in documents(lang)] for lang in ("ar", "fa"))
    index = wazn.index((first * 600)[:600] + (second * 100)[:100], tmp_path / "index")
    assert index.model.languages == "ar,fa"
