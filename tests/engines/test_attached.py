"""Attaching to SQLite's FTS5, and what needs no engine."""

import json
import lzma
import os
import shutil
import sqlite3
import subprocess
import sys

import pytest
from attached import ARABIC, Attached, finder
from conftest import ROOT
from privacy import PRIVATE, Owners, leaked
from sites import SqliteSite
from workbench import get, running

import wazn
from wazn.analyzer.container import Container, json_bytes, pack_sections


class TestFts5(Attached, Owners):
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
    database.executescript(
        """UPDATE "my ""posts" SET "the body" = 'وبالبوصلة' WHERE id = 1;
        INSERT INTO "my ""posts" VALUES (40, 'بوصلة', 0); DELETE FROM "my ""posts" WHERE id = 25"""
    )
    assert {key for key, _ in database.execute(expanded["sql"], expanded["params"])} == {1, 40}
    database.close()
    assert sorted(path.name for path in tmp_path.iterdir()) == ["app.db", "own.wazn"]


def test_the_table_behind_an_index_may_hide_rows(tmp_path, caplog):
    database, url = sqlite3.connect(tmp_path / "app.db"), f"sqlite:///{tmp_path}/app.db"
    database.execute("CREATE TABLE posts (n integer PRIMARY KEY, body, isPublic)")
    rows = [(row[0], row[2], row is not PRIVATE) for row in (*ARABIC, PRIVATE)]
    database.executemany("INSERT INTO posts VALUES (?, ?, ?)", rows)
    database.executescript(
        "CREATE VIRTUAL TABLE words USING fts5(body, content=posts, content_rowid=n);"
        "INSERT INTO words(words) VALUES ('rebuild')"
    )
    with pytest.raises(wazn.WaznError, match="""as in --where '"isPublic" = 1'"""):
        wazn.attach("words", "body", tmp_path / "own.wazn", engine=url)
    assert "no trigger keeps words in step" in caplog.text
    for where in ("isPublic", "words.rowid < 90"):
        index = wazn.attach("words", "body", tmp_path / "own.wazn", engine=url, where=where)
        assert {hit.id for hit in index.search("أسعار")} == {"1", "2", "3"}


def test_without_positions_the_tokenizer_still_decides(tmp_path):
    options = """, detail=none, tokenize="porter unicode61 tokenchars '-_'" """
    site = SqliteSite([*ARABIC, ("40", "", "موديل sm-a54_x", "", 0)], tmp_path / "app.db", options)
    site.attach(file := tmp_path / "own.wazn")
    site.insert([("41", "", "موديل new-universities", "", 0)])
    find = finder(site, file)
    assert [*find("موديل sm-a54_x", match="all")] == ["40"]
    assert [*find("موديل new-universities", match="all")] == ["41"]
    with pytest.raises(wazn.WaznError, match="trigrams without their positions"):
        SqliteSite(ARABIC, tmp_path / "app.db", ", detail=none, tokenize=trigram").attach(file)


@pytest.mark.parametrize(
    "target",
    ["javascript", "lunr", "synonyms", "plugin", "opensearch", "solr", "opensearch --route plugin"],
)
def test_an_export_holds_no_rare_word(tmp_path, cli, target):
    rows = [*ARABIC * 3, PRIVATE]
    site = SqliteSite([(n, *row[1:]) for n, row in enumerate(rows)], tmp_path / "app.db")
    site.attach(tmp_path / "own.wazn", where=None)
    output = ["--output", tmp_path / "out" / "words.js"]
    assert cli("export", tmp_path / "own.wazn", "--to", *target.split(), *output).code == 0
    files = (path for path in (tmp_path / "out").rglob("*") if path.is_file())
    content = "".join(path.read_bytes().decode(errors="replace") for path in files)
    assert ("نفط" in content, leaked(content)) == (True, [])


@pytest.mark.skipif(os.name == "nt", reason="Windows has no such modes")
def test_a_replaced_file_keeps_its_permissions(tmp_path):
    (site := SqliteSite(ARABIC, tmp_path / "app.db")).attach(file := tmp_path / "own.wazn")
    file.chmod(0o640)
    for replace in (site.attach, wazn.relearn):
        replace(file)
        assert file.stat().st_mode & 0o777 == 0o640


def test_a_file_that_is_copied_over_does_not_kill_its_reader(tmp_path):
    SqliteSite(ARABIC, tmp_path / "app.db").attach(file := tmp_path / "own.wazn")
    code = "import sys, wazn; i = wazn.Index(sys.argv[1]); open(sys.argv[1], 'w'); i.suggest('نف')"
    assert subprocess.run([sys.executable, "-c", code, file], check=False).returncode == 0


def test_the_sidecar_notices_a_replaced_or_missing_database(tmp_path):
    (site := SqliteSite(ARABIC, tmp_path / "app.db")).attach(file := tmp_path / "own.wazn")
    shutil.copy(site.path, tmp_path / "new.db")
    with sqlite3.connect(tmp_path / "new.db") as newer:
        newer.execute(f"DELETE FROM {site.name} WHERE id = '1'")
    with running(file, site.url) as sidecar:
        assert get(sidecar, "/api/search?q=نفط")[1]["total"] == 4
        (tmp_path / "new.db").replace(site.path)
        assert get(sidecar, "/api/search?q=نفط")[1]["total"] == 3
        site.path.unlink()
        assert get(sidecar, "/health")[1]["status"] == "down"


def test_the_forms_follow_the_weights_of_an_old_bm25(tmp_path):
    site = SqliteSite(ARABIC, tmp_path / "app.db")
    site.attach(plain := tmp_path / "plain.wazn")
    site.attach(heavy := tmp_path / "heavy.wazn", old_query=site.old_queries()[0][0])
    before, after = (finder(site, file)("بالسوق") for file in (plain, heavy))
    assert (after["19"] > 1.3 * before["19"], after["22"]) == (True, pytest.approx(before["22"]))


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


@pytest.mark.parametrize("version", [1, 2])
def test_a_stored_file_of_each_format_opens_whole(tmp_path, version):
    file = tmp_path / "old.wazn"
    file.write_bytes(lzma.decompress((ROOT / f"tests/formats/attached-{version}.xz").read_bytes()))
    site = SqliteSite(ARABIC, tmp_path / "app.db")
    site.run(f"ALTER TABLE {site.name} RENAME TO articles")
    # The first format has no condition, so its words of few documents are no relatives.
    for opened in (wazn.Index, wazn.relearn):
        found = site.found(opened(file).expand("سعر نفط", match="all"))
        assert {*found} == ({"1", "3"} if version == 1 else {"1", "2", "3"})
    assert wazn.info(file, engine=site.url)["stale"] is None
    assert wazn.Index(file).suggest("مخطو") == ([] if version == 1 else [("مخطوطات", 1)])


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
