"""What an adopted table must do in every database, as its application sees it.

A subclass provides the fixture `app`, an `Application` on an empty database.
"""

import json
import signal
import subprocess
import sys
import uuid

import pytest
from analyses import model, vectors
from conftest import EXAMPLES
from hypothesis import HealthCheck, given, settings, strategies as st
from workbench import get, running

import wazn
from wazn.engines.sql.contents import Contents
from wazn.engines.sql.statements import identifier

KILLED = """
import os, signal, sys, wazn
from wazn.engines.sql.writer import TableWriter
step = getattr(TableWriter, sys.argv[2])
setattr(TableWriter, sys.argv[2], lambda *a: (step(*a), os.kill(os.getpid(), signal.SIGKILL)))
wazn.adopt("articles", "body", engine=sys.argv[1], model=wazn.load_model(sys.argv[3]))
"""
HOSTILE_NAMES = [
    'a"b; DROP TABLE x --',
    "it's $1 %s :k ${p} $$ \\",
    "مقالات الموقع",
    "order",
    "a.b",
    "matches",
]


def corpus(lang):
    lines = (EXAMPLES / lang / "corpus.jsonl").read_text("utf-8").splitlines()
    return [json.loads(line) for line in lines]


class Application:
    """It has a plain connection, and nothing of wazn. Its parameters are written $1, $2."""

    url: str

    def run(self, statement, *parameters):
        raise NotImplementedError

    def scores(self, query, k=50, table="articles", match=None):
        raise NotImplementedError

    def dump(self):
        """Give all that the database holds."""
        raise NotImplementedError

    def find(self, query, **options):
        return [str(key) for key, _ in self.scores(query, **options)]

    def create(self, lang="ar"):
        self.run("CREATE TABLE articles (id integer PRIMARY KEY, title text, body text, year int)")
        for n, row in enumerate(corpus(lang), 1):
            self.insert(n, row["text"], row["title"])

    def insert(self, key, body, title=None):
        statement = "INSERT INTO articles (id, title, body, year) VALUES ($1, $2, $3, $4)"
        self.run(statement, key, title, body, 2000 + key)


class AdoptedTable:
    @pytest.fixture
    def adopt(self, app, arabic):
        def run(name="articles", fields=("title", "body"), **options):
            return wazn.adopt(name, fields, engine=app.url, model=arabic.model, **options)

        return run

    @pytest.fixture
    def index(self, app, adopt):
        app.create()
        return adopt()

    @pytest.mark.parametrize("lang", ["ar", "fa"])
    def test_plain_sql_ranks_as_the_embedded_engine_does(self, app, indexes, lang):
        app.create(lang)
        wazn.adopt("articles", ["title", "body"], engine=app.url)
        for query in (row["title"] for row in corpus(lang)):
            hits = indexes[lang].search(query, expand=0, correct=False)
            assert [f"{lang}-{key}" for key in app.find(query, k=1)] == [h.id for h in hits][:1]

    def test_the_table_is_untouched_and_removing_leaves_no_trace(self, app, adopt):
        app.create()
        before, rows = app.dump(), app.run("SELECT * FROM articles ORDER BY id")
        adopt(), adopt()
        assert app.run("SELECT * FROM articles ORDER BY id") == rows
        wazn.remove("articles", engine=app.url)
        assert app.dump() == before

    def test_two_tables_are_adopted_and_removed_apart(self, app, adopt, index):
        app.run("CREATE TABLE notes (id integer PRIMARY KEY, body text)")
        adopt("notes", "body")
        wazn.remove("articles", engine=app.url)
        app.run("INSERT INTO notes VALUES (1, 'الزرافة')")
        assert app.find("زرافة", table="notes") == ["1"]

    @pytest.mark.parametrize("step", ["_catch_up", "_register"])
    def test_a_killed_run_changes_nothing(self, app, adopt, arabic, tmp_path, step):
        app.create()
        arabic.model.save(tmp_path / "model")
        for _ in ("first", "again"):
            before = app.dump()
            command = [sys.executable, "-c", KILLED, app.url, step, tmp_path / "model"]
            assert subprocess.run(command, check=False).returncode == -signal.SIGKILL
            assert app.dump() == before
            assert len(adopt()) == 24

    def test_writes_during_adoption_are_caught_up(self, app, adopt, monkeypatch):
        app.create()

        def after_reading(*parts):
            contents = Contents(*parts)
            app.insert(90, "زرافة")
            app.run("UPDATE articles SET body = 'الزرافة' WHERE id = 1")
            app.run("DELETE FROM articles WHERE id = 4")
            return contents

        monkeypatch.setattr("wazn.engines.sql.writer.Contents", after_reading)
        adopt()
        assert (sorted(app.find("زرافة")), app.find("مكتبة").count("4")) == (["1", "90"], 0)

    def test_every_write_is_searchable_at_once(self, app, index):
        app.insert(90, "وبالزرافات")
        app.insert(91, None)
        assert app.find("الزرافات") == [hit.id for hit in index.search("الزرافات")] == ["90"]
        app.run("UPDATE articles SET title = 'طاووس', body = NULL WHERE id = 90")
        assert (app.find("الزرافات"), app.find("الطاووس")) == ([], ["90"])
        app.run("UPDATE articles SET id = 92 WHERE id = 90")
        assert app.find("الطاووس") == ["92"]
        app.run("INSERT INTO articles (id) VALUES (92) ON CONFLICT (id) DO UPDATE SET title = 'x'")
        assert (app.find("الطاووس"), app.find("X")) == ([], ["92"])
        app.run("BEGIN"), app.run("DELETE FROM articles"), app.run("ROLLBACK")
        assert app.find("x") == ["92"]
        app.run("DELETE FROM articles WHERE id = 92")
        assert app.find("x") == []

    def test_a_trigger_indexes_a_known_text_as_adoption_does(self, app, index):
        app.run("INSERT INTO articles SELECT id + 100, title, body, year FROM articles")
        for query in ("أسعار النفط في السوق", "المكتبات العامة"):
            scores = {int(key): score for key, score in app.scores(query)}
            old = {key + 100: score for key, score in scores.items() if key < 100}
            assert old
            assert {key: scores[key] for key in scores if key > 100} == pytest.approx(old)

    @pytest.mark.parametrize(
        ("lang", "pairs"),
        [
            (
                "ar",
                {
                    "إِبْرَاهِيـــم": "ابراهيم",
                    "فللطاووس": "الطاووس",
                    "(Linux)،": "LINUX",
                    "١٬٩٨٤": "1984",
                    "ﺯﺭﺍﻓﺔ": "زرافه",
                    "بطاطس": "وبالبطاطس",
                    "لتلفاز": "تلفازات",
                    "خبز،جبن": "والجبن",
                    "ا" * 500 + " برتقال " + "كلام طويل " * 3000: "البرتقال",
                },
            ),
            (
                "fa",
                {
                    "زرافه ها": "زرافه‌ها",
                    "كيوي": "کیوی",
                    "پنگوئن‌هایشان": "پنگوئن",
                    "۱۳۵۷": "1357",
                    "مي رقصد": "میرقصد",
                },
            ),
        ],
        ids=["ar", "fa"],
    )
    def test_unseen_words_are_folded_and_stripped(self, app, indexes, lang, pairs):
        app.create(lang)
        wazn.adopt("articles", "body", engine=app.url, model=indexes[lang].model)
        for key, text in enumerate(pairs, 100):
            app.insert(key, text)
        assert {query: app.find(query, k=1) for query in pairs.values()} == {
            query: [str(key)] for key, query in enumerate(pairs.values(), 100)
        }

    @pytest.mark.parametrize("name", ["ar", "fa"])
    def test_the_portable_analysis_passes_its_vectors(self, app, name):
        app.run("CREATE TABLE articles (id integer PRIMARY KEY, title text, body text, year int)")
        wazn.adopt("articles", "body", engine=app.url, model=model(name))
        (texts,) = (table for table in app.wazns_tables() if table.endswith("texts"))
        # PostgreSQL keeps the words that a trigger adds in a table of their own.
        tables = [table for table in app.wazns_tables() if table.endswith("words")]
        words = " UNION ALL ".join(f"SELECT spelling, stem FROM {table}" for table in tables)
        for text, expected in vectors("portable", name).items():
            app.run("DELETE FROM articles"), app.insert(1, text)
            ((folded, roots),) = app.run(f"SELECT words, roots FROM {texts}")
            stems = dict(app.run(words))
            spellings = [spelling for *_, spelling in model(name).vocabulary.script.spans(text)]
            found = folded, " ".join(stems[spelling] for spelling in spellings), roots
            assert [*map(str.split, found)] == [*map(str.split, expected.values())], text

    def test_any_text_can_be_written_and_asked(self, app, index):
        signs = st.sampled_from(
            [*"'\"\\%_*[]^$:;-()\n\t .,٫0٣aßİال\u200c\u064e\u0640ﷺ中😀", "كتاب"]
        )
        texts = st.lists(signs | st.characters(codec="utf-8", min_codepoint=1)).map("".join)

        @settings(max_examples=60, suppress_health_check=[HealthCheck.differing_executors])
        @given(texts)
        def check(text):
            app.run("UPDATE articles SET body = $1 WHERE id = 1", f"{text} زرافة")
            assert app.run("SELECT body FROM articles WHERE id = 1") == [(f"{text} زرافة",)]
            assert "1" in app.find(f"زرافة {text}")

        check()
        assert [app.find(text) for text in (None, "", "'); DROP TABLE articles; --")] == [[]] * 3
        assert app.find("النفط " * 20_000)

    @pytest.mark.parametrize("name", HOSTILE_NAMES)
    def test_any_name_stays_a_name(self, app, adopt, name):
        table, key, text = identifier(name), identifier(f"k{name}"), identifier(name)
        app.run(f"CREATE TABLE {table} ({key} text PRIMARY KEY, {text} text)")
        before = app.dump()
        app.run(f"INSERT INTO {table} VALUES ('a', 'الكتاب')")
        index = adopt(name, name)
        app.run(f"INSERT INTO {table} VALUES ('b', 'كتاب')")
        assert app.find("كتاب", table=name) == [hit.id for hit in index.search("كتاب")] == [*"ba"]
        wazn.remove(name, engine=app.url)
        app.run(f"DELETE FROM {table}")
        assert app.dump() == before

    @pytest.mark.parametrize(
        ("kind", "keys"),
        [
            ("bigint", [-(2**62), 2**62]),
            ("text", ["007", "7"]),
            ("varchar(9)", ["it's", "It's"]),
            ("uuid", [str(uuid.UUID(int=n * 11**33)) for n in (1, 2)]),
        ],
    )
    def test_kinds_of_key(self, app, adopt, kind, keys):
        app.run(f"CREATE TABLE notes (body text, code {kind} UNIQUE)")
        app.run("INSERT INTO notes VALUES ('الكتاب', $1), ('كتاب', NULL)", keys[0])
        index = adopt("notes", "body")
        app.run("INSERT INTO notes VALUES ('كتاب', $1), ('كتاب', NULL)", keys[1])
        expected = [*map(str, keys[::-1])]
        assert app.find("كتاب", table="notes") == [h.id for h in index.search("كتاب")] == expected
        assert len(wazn.delete("notes", keys[0], engine=app.url)) == 1

    @pytest.mark.parametrize(
        ("columns", "options", "message"),
        [
            ("body text", {}, "needs a key of one column"),
            ("a int, b int, body text, PRIMARY KEY (a, b)", {}, "needs a key of one column"),
            ("a int PRIMARY KEY, b int, body text", {"id_field": "b"}, "give 'b' a primary key"),
            ("a int PRIMARY KEY, story text", {}, "no column 'body'; it has a, story"),
            ("a int PRIMARY KEY, body text", {"into": "x"}, "no copy to name"),
        ],
    )
    def test_a_table_that_does_not_fit_is_refused(self, app, adopt, columns, options, message):
        app.run(f"CREATE TABLE notes ({columns})")
        before = app.dump()
        with pytest.raises(wazn.WaznError, match=message):
            adopt("notes", "body", **options)
        with pytest.raises(wazn.WaznError, match="no table named 'note'"):
            adopt("note", "body")
        with pytest.raises(wazn.WaznError, match="was not made by wazn"):
            wazn.index(EXAMPLES / "ar", "notes", engine=app.url)
        assert app.dump() == before

    def test_an_empty_table_takes_a_model_and_fills_later(self, app, adopt):
        app.run("CREATE TABLE articles (id integer PRIMARY KEY, title text, body text, year int)")
        adopt()
        app.insert(1, "الكتب")
        assert app.find("وكتبهم") == ["1"]

    def test_columns_can_be_added_and_renamed(self, app, index):
        app.run("ALTER TABLE articles RENAME COLUMN body TO story")
        app.run("ALTER TABLE articles ADD COLUMN more text")
        app.run("INSERT INTO articles (id, story) VALUES (90, 'زرافة')")
        assert app.find("الزرافة") == ["90"]
        with pytest.raises(wazn.WaznError, match="no column 'body' any more; run `wazn adopt`"):
            wazn.Index("articles", engine=app.url)
        assert wazn.adopt("articles", "story", engine=app.url).search("زرافة").total == 1

    def test_info_says_when_to_relearn(self, app, cli):
        app.create()
        assert cli("adopt", "articles", "--engine", app.url, "--text-field", "body").code == 0
        assert wazn.info("articles", engine=app.url)["relearn"] is None
        for key in range(100, 110):
            app.insert(key, "الزرافات والطواويس تسكن الغابات الاستوائية " * 5)
        assert wazn.info("articles", engine=app.url)["relearn"].startswith("yes")
        wazn.relearn("articles", engine=app.url)
        assert wazn.info("articles", engine=app.url)["relearn"] is None

    def test_commands_and_the_web_api_see_the_other_columns(self, app, cli, index):
        options = "--engine", app.url, "--filter", "year>2004", "--sort", "year:desc", "--json"
        (found,) = cli("search", "articles", "مدرسة", *options).json()
        years = [hit["fields"]["year"] for hit in found["hits"]]
        assert years == sorted(
            (2000 + int(k) for k in app.find("مدرسة") if int(k) > 4), reverse=True
        )
        assert len(years) == 3
        with running("articles", app.url) as server:
            app.insert(90, "زرافة")
            assert get(server, "/api/search?q=الزرافة")[1]["total"] == 1
