import sqlite3
from itertools import count

import pytest
from contract import Contract
from tables import AdoptedTable, Application

import wazn


class SqliteApplication(Application):
    def __init__(self, path):
        self.url, self.connection = f"sqlite:///{path}", sqlite3.connect(path, isolation_level=None)

    def run(self, statement, *parameters):
        named = {str(n): value for n, value in enumerate(parameters, 1)}
        return self.connection.execute(statement, named).fetchall()

    def statement(self, table="articles"):
        return self.run("SELECT sql FROM wazn_search WHERE name = $1", table)[0][0]

    def scores(self, query, k=50, table="articles"):
        return self.connection.execute(self.statement(table), {"query": query, "k": k}).fetchall()

    def dump(self):
        names = self.run("SELECT name FROM sqlite_master WHERE type = 'table'")
        quoted = ["sqlite_master", *(name.replace('"', '""') for (name,) in names)]
        return [self.run(f'SELECT * FROM "{name}"') for name in quoted]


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


class TestTable(AdoptedTable):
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
