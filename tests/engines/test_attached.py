"""Attaching to SQLite's FTS5, and what needs no engine."""

import json
import lzma
import sqlite3

import pytest
from attached import ARABIC, Attached, finder
from conftest import ROOT
from sites import SqliteSite

import wazn
from wazn.analyzer.container import Container, json_bytes, pack_sections


class TestFts5(Attached):
    @pytest.fixture(scope="class")
    @classmethod
    def new_site(cls, tmp_path_factory):
        return lambda rows: SqliteSite(rows, tmp_path_factory.mktemp("site") / "app.db")


@pytest.mark.parametrize(
    "options",
    [
        ", tokenize = \"porter unicode61 categories 'L* N* Mn'\"",
        ", tokenize=trigram",
        ", tokenize='ascii' /* tokenize=trigram, */",
        ", detail=none",
        ", detail=column, prefix='2 3'",
    ],
)
def test_other_tokenizers_and_details(tmp_path, options):
    site = SqliteSite(ARABIC, tmp_path / "app.db", options)
    site.attach(file := tmp_path / "own.wazn")
    find = finder(site, file)
    assert {*find("سعر نفط", match="all")} == {"1", "2", "3"}
    assert "24" in find("خَبَّاز")
    assert "1" in find('"سعر النفط"')
    assert "21" in find("مخطوط", prefix=True)


def test_the_statement_in_the_refusal_makes_an_index_to_attach_to(tmp_path):
    database, url = sqlite3.connect(tmp_path / "app.db"), f"sqlite:///{tmp_path}/app.db"
    database.execute("PRAGMA journal_mode = WAL")
    database.execute('CREATE TABLE "my ""posts" (id integer PRIMARY KEY, "the body", word)')
    database.executemany('INSERT INTO "my ""posts" VALUES (?, ?, 0)', [r[:3:2] for r in ARABIC])
    database.commit()

    def attach(name):
        return wazn.attach(name, "the body", tmp_path / "own.wazn", engine=url)

    with pytest.raises(wazn.WaznError, match="CREATE VIRTUAL TABLE") as refusal:
        attach('my "posts')
    database.executescript(str(refusal.value).partition("that: ")[2])
    with pytest.raises(wazn.WaznError, match='its index my "posts_fts'):
        attach('my "posts')
    expanded = attach('my "posts_fts').expand("بوصلة")
    assert [key for key, _ in database.execute(expanded["sql"], expanded["params"])] == [25]
    database.close()
    assert sorted(path.name for path in tmp_path.iterdir()) == ["app.db", "own.wazn"]


def test_only_the_named_columns_are_searched_and_fts5_highlights_the_forms(tmp_path):
    site = SqliteSite(ARABIC, tmp_path / "app.db")
    index = site.attach(tmp_path / "own.wazn", ["body"])
    assert finder(site, tmp_path / "own.wazn")("نصائح", correct=False, preset="stem") == {}
    marked = f"SELECT highlight({site.name}, 2, '[', ']') FROM {site.name}(?) WHERE id = '3'"
    assert "[للنفط]" in site.run(marked, [index.expand("نفط", forms=True)["highlight"]])[0][0]


def test_a_table_without_text_is_refused(tmp_path):
    for options, rows, cause in [(", content=''", ARABIC, "contentless"), ("", [], "no text")]:
        with pytest.raises(wazn.WaznError, match=cause):
            SqliteSite(rows, tmp_path / "app.db", options).attach(tmp_path / "x", id_field=None)


def test_a_folder_is_refused_as_the_output(tmp_path):
    with pytest.raises(wazn.WaznError, match="it is a folder"):
        SqliteSite(ARABIC, tmp_path / "app.db").attach(tmp_path)


def test_a_tokenizer_that_cuts_vowelled_words_is_mentioned(tmp_path, caplog):
    SqliteSite([ARABIC[23]], tmp_path / "app.db").attach(tmp_path / "own.wazn")
    assert "into pieces" in caplog.text


def test_a_model_alone_gives_forms_for_any_engine(arabic, cli, tmp_path):
    arabic.model.save(tmp_path / "model")
    for place in (tmp_path / "model", arabic.folder):
        (found,) = cli("expand", place, "نفط -وقود", "--forms", "--operators").json()
        (group,) = (group for group in found["groups"] if group["condition"] == 0)
        assert {"نفط", "النفط", "للنفط"} <= {form["text"] for form in group["forms"]}
        assert "الوقود" in {form["text"] for form in found["excluded"]}
        assert found["typed"] == ["نفط"]


def test_a_stored_file_of_the_first_format_opens_whole(tmp_path):
    file = tmp_path / "old.wazn"
    file.write_bytes(lzma.decompress((ROOT / "tests/formats/attached-1.xz").read_bytes()))
    site = SqliteSite(ARABIC, tmp_path / "app.db")
    site.run(f"ALTER TABLE {site.name} RENAME TO articles")
    for index in (wazn.Index(file), wazn.relearn(file)):
        assert {*site.found(index.expand("سعر نفط", match="all"))} == {"1", "2", "3"}
    assert wazn.info(file, engine=site.url)["stale"] is None


def test_a_file_from_a_newer_release_or_a_damaged_one_is_refused(tmp_path):
    SqliteSite(ARABIC, tmp_path / "app.db").attach(file := tmp_path / "own.wazn")
    sections = Container(file.read_bytes(), "").sections
    newer = json_bytes(json.loads(bytes(sections["attachment"])) | {"format": 99})
    for change, cause in [({"attachment": newer}, "upgrade"), ({"forms.rows": b""}, "damaged")]:
        file.write_bytes(pack_sections({**sections, **change}))
        with pytest.raises(wazn.WaznError, match=cause):
            wazn.Index(file).expand("نفط")


def test_other_engines_are_pointed_elsewhere(cli):
    attach = ["attach", "a", "--text-field", "b", "--output", "c", "--engine"]
    assert "--forms" in cli(*attach, "http://127.0.0.1:1/solr").err
    assert "wazn attach" in cli("search", "a", "b", "--engine", "mysql://127.0.0.1:1/d").err
