import shutil
import sqlite3
import subprocess
from itertools import count

import pytest
from conftest import missing
from contract import Contract
from migrations import Migrations, is_out_of_date
from sqlite_application import SqliteApplication
from tables import AdoptedTable

import wazn


class TestContract(Contract):
    @pytest.fixture(scope="class")
    @classmethod
    def engine(cls, tmp_path_factory):
        return f"sqlite:///{tmp_path_factory.mktemp('sqlite')}/app.db"

    @pytest.fixture(scope="class")
    @classmethod
    def new_place(cls):
        numbers = count()
        return lambda: f"place{next(numbers)}"


class TestTable(AdoptedTable, Migrations):
    @pytest.fixture
    def app(self, tmp_path):
        app = SqliteApplication(tmp_path / "app.db")
        yield app
        app.connection.close()

    @pytest.mark.parametrize("clause", ["REPLACE", "IGNORE", "FAIL", "ROLLBACK"])
    def test_the_applications_conflict_clause_does_no_harm(self, app, index, clause):
        app.run(f"INSERT OR {clause} INTO articles (id, body) VALUES (90, 'زرافة زرافة النفط')")
        assert app.run("SELECT last_insert_rowid(), changes()") == [(90, 1)]
        assert app.find("الزرافة") == ["90"]

    def test_a_row_that_replace_deletes_is_not_found(self, app, index):
        app.run("CREATE UNIQUE INDEX by_year ON articles (year)")
        app.insert(90, "زرافة"), app.insert(91, "زرافة")
        app.run("REPLACE INTO articles VALUES (90, '', 'طاووس', 2091)")
        assert (app.find("زرافة"), app.find("طاووس")) == ([], ["90"])
        assert index.search("زرافة", correct=False).total == 0

    def test_many_rows_that_replace_deleted_neither_shorten_a_page_nor_pile_up(self, app, index):
        app.run("CREATE UNIQUE INDEX by_year ON articles (year)")
        for key in range(100, 200):
            app.insert(key, "زرافة زرافة")
        app.insert(90, "زرافة طويلة جدا في حديقة المدينة")
        alone = app.scores("زرافة طويلة")[0]
        for key in range(100, 200):
            app.run("REPLACE INTO articles VALUES ($1, '', 'قلم', $2)", key + 100, key + 2000)
        assert app.scores("زرافة", k=1) == app.scores("زرافة") != []
        assert app.scores("زرافة طويلة") == [alone]
        assert [hit.id for hit in index.search("زرافة")] == ["90"]
        for key in range(300, 900):
            app.run("REPLACE INTO articles VALUES ($1, '', 'قلم', 1)", key)
        (name,) = app.run("SELECT name FROM sqlite_master WHERE name GLOB 'wazn*docs'")[0]
        assert app.run(f"SELECT count(*) FROM {name}")[0][0] < 1.5 * len(index)

    def test_a_trigger_that_stops_wazns_is_noticed(self, app, index, adopt):
        app.add_trigger("stop", "UPDATE", "SELECT RAISE(IGNORE)")
        assert not is_out_of_date(app, index)
        app.run("UPDATE articles SET body = 'زرافة' WHERE id = 1")
        assert is_out_of_date(app, index)
        adopt()
        app.run("UPDATE articles SET body = 'زرافة' WHERE id = 2")
        assert sorted(app.find("زرافة")) == ["1", "2"]

    def test_a_rebuild_that_drops_the_triggers_is_reported(self, app, index, adopt):
        held = app.statement()
        app.rebuild()
        app.insert(90, "زرافة")
        assert is_out_of_date(app, index)
        with pytest.raises(sqlite3.Error, match="out of date; run `wazn adopt` again"):
            app.connection.execute(held, {"query": "", "k": 0})
        adopt()
        assert app.connection.execute(held, {"query": "زرافة", "k": 1}).fetchone()[0] == 90

    @pytest.mark.parametrize(
        "columns",
        [
            "*",
            "id + 1, title, body, year",
            "id, title, replace(body, 'الشتاء', 'الشفاء'), year",
            "id, title, replace(body, 'المنتجة', 'المصدرة'), year",
        ],
    )
    def test_a_rebuild_that_makes_the_triggers_again_is_checked(self, app, index, columns):
        before = app.scores("أسعار النفط")
        app.rebuild(columns, keeps_triggers=True)
        app.run("VACUUM")
        app.insert(90, "زرافة")
        assert is_out_of_date(app, index) == (columns != "*")
        if columns == "*":
            assert (app.scores("أسعار النفط"), app.find("زرافة")) == (before, ["90"])

    @pytest.mark.parametrize("command", [".dump", ".schema"])
    def test_a_dump_is_restored_and_known(self, app, index, tmp_path, command):
        if not shutil.which("sqlite3"):
            missing("the program sqlite3 is not installed")
        script = subprocess.check_output(["sqlite3", tmp_path / "app.db", command])
        subprocess.run(["sqlite3", "-bail", tmp_path / "copy.db"], input=script, check=True)
        copy = SqliteApplication(tmp_path / "copy.db")
        copy.insert(90, "زرافة")
        if command == ".dump":
            assert copy.find("زرافة") == ["90"]
            ((view,),) = copy.run("SELECT name FROM sqlite_master WHERE name GLOB 'wazn*triggers'")
            assert copy.run(f"SELECT in_doubt FROM {view}") == [(0,)]
        wazn.remove("articles", engine=copy.url)
        assert copy.run("SELECT name FROM sqlite_master") == [("articles",)]

    def test_an_attached_file_is_searched(self, app, index, tmp_path):
        other = SqliteApplication(tmp_path / "other.db")
        other.run("ATTACH $1 AS shipped", str(tmp_path / "app.db"))
        assert other.scores("أسعار النفط") == app.scores("أسعار النفط") != []

    def test_a_key_of_bytes_and_a_table_without_rowid(self, app, adopt):
        app.run("CREATE TABLE notes (id blob PRIMARY KEY, body text) WITHOUT ROWID")
        index = adopt("notes", "body")
        app.run("INSERT INTO notes VALUES (x'00ff', 'كتاب')")
        assert app.scores("كتاب", table="notes")[0][0] == b"\x00\xff"
        assert [hit.id for hit in index.search("كتاب")] == ["00ff"]

    def test_it_survives_vacuum_and_works_read_only_with_an_untrusted_schema(self, app, index):
        before = app.scores("أسعار النفط")
        for statement in ("VACUUM", "PRAGMA trusted_schema = 0", "PRAGMA recursive_triggers = 1"):
            app.run(statement)
        app.insert(90, "زرافة")
        app.run("PRAGMA query_only = 1")
        assert (app.scores("أسعار النفط"), app.find("زرافة")) == (before, ["90"])

    def test_lost_triggers_are_reported(self, app, index):
        app.run("CREATE TABLE copy AS SELECT * FROM articles")
        app.run("DROP TABLE articles")
        app.run("ALTER TABLE copy RENAME TO articles")
        assert "triggers are gone" in wazn.info("articles", engine=app.url)["relearn"]

    def test_a_file_that_is_no_database_is_named_and_kept(self, tmp_path):
        (path := tmp_path / "notes.txt").write_text("my notes " * 99)
        with pytest.raises(wazn.WaznError, match=r"notes\.txt: file is not a database"):
            wazn.adopt("articles", "body", engine=f"sqlite:///{path}")
        with pytest.raises(wazn.WaznError, match="does not exist"):
            wazn.adopt("articles", "body", engine=f"sqlite:///{tmp_path}/typo.db")
        assert [(p, p.read_text()) for p in tmp_path.iterdir()] == [(path, "my notes " * 99)]
