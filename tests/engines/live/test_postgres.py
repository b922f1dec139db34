import subprocess
from concurrent.futures import ThreadPoolExecutor

import psycopg
import pytest
from contract import Contract
from migrations import Migrations
from postgres import NUMBERS, PASSWORD, new_application, postgres
from tables import AdoptedTable, corpus

import wazn


@pytest.fixture(scope="module")
def server():
    with postgres() as started:
        yield started


class TestContract(Contract):
    @pytest.fixture(scope="class")
    @classmethod
    def engine(cls, server):
        return server.url()

    @pytest.fixture(scope="class")
    @classmethod
    def new_place(cls):
        return lambda: f"place{next(NUMBERS)}"


class TestTable(AdoptedTable, Migrations):
    @pytest.fixture
    def app(self, server):
        app = new_application(server)
        yield app
        app.connection.close()

    def test_row_level_security_decides_what_each_user_finds(self, app, adopt, index):
        everything, reader = app.find("في"), app.login("reader")
        with pytest.raises(psycopg.errors.InsufficientPrivilege):
            reader.find("في")
        app.run("GRANT SELECT, INSERT ON articles TO reader")
        app.run("ALTER TABLE articles ENABLE ROW LEVEL SECURITY")
        app.run("CREATE POLICY even ON articles USING (id % 2 = 0)")
        assert reader.find("في", k=4) == [key for key in everything if int(key) % 2 == 0][:4]
        reader.insert(90, "زرافة"), app.insert(91, "زرافة")
        assert (reader.find("زرافة"), app.find("زرافة")) == (["90"], ["90", "91"])
        app.run("GRANT SELECT ON ALL TABLES IN SCHEMA public TO reader")
        *tables, keys = app.wazns_tables()
        for table in tables:
            with pytest.raises(psycopg.errors.InsufficientPrivilege):
                reader.run(f"SELECT count(*) FROM {table}")
        assert reader.run(f"SELECT count(*) FROM {keys}") == [(13,)]
        with pytest.raises(wazn.WaznError, match="only the owner"):
            wazn.adopt("articles", "body", engine=reader.url)
        app.run("ALTER TABLE articles FORCE ROW LEVEL SECURITY")
        with pytest.raises(wazn.WaznError, match="BYPASSRLS"):
            adopt()

    def test_tables_of_one_name_in_two_schemas(self, app, adopt):
        for key, schema in enumerate(("north", '"South Shop"')):
            app.run(f"CREATE SCHEMA {schema}")
            app.run(f"CREATE TABLE {schema}.notes (id int PRIMARY KEY, body text)")
            adopt(schema.strip('"') + ".notes", "body")
            app.run(f"INSERT INTO {schema}.notes VALUES ({key}, 'كتاب')")
        assert app.run("SELECT id FROM north.wazn_search('notes', 'كتاب')") == [("0",)]
        app.run('SET search_path = "South Shop"')
        assert [app.find("كتاب", table=name) for name in ("notes", "north.notes")] == [["1"], ["0"]]
        with pytest.raises(psycopg.errors.UndefinedTable, match="has not adopted"):
            app.find("كتاب", table="articles")

    @pytest.mark.parametrize("form", ["plain", "custom"])
    def test_a_dump_is_restored_whole(self, server, app, index, form, tmp_path):
        app.insert(90, "زرافة")
        copy, programs, file = new_application(server), server.programs, tmp_path / "dump"
        subprocess.run([programs / "pg_dump", "-F", form, "-f", file, app.url], check=True)
        plain = [programs / "psql", "-q", "-v", "ON_ERROR_STOP=1", "-f", file, copy.url]
        custom = [programs / "pg_restore", "--exit-on-error", "-d", copy.url, file]
        subprocess.run(plain if form == "plain" else custom, check=True)
        assert copy.scores("أسعار النفط") == app.scores("أسعار النفط")
        copy.insert(91, "الزرافة والطاووس")
        assert copy.find("زرافة") == ["90", "91"]
        assert len(wazn.relearn("articles", engine=copy.url)) == 26

    def test_copy_truncate_and_partitions(self, app, adopt):
        app.run("CREATE TABLE notes (id int PRIMARY KEY, body text) PARTITION BY RANGE (id)")
        app.run("CREATE TABLE low PARTITION OF notes FOR VALUES FROM (0) TO (10)")
        adopt("notes", "body"), adopt("notes", "body")
        app.run("CREATE TABLE high PARTITION OF notes DEFAULT")
        with app.connection.cursor().copy("COPY notes FROM STDIN") as copy:
            copy.write("1\tكتاب\n11\tالكتاب\n")
        app.run("UPDATE notes SET id = 12 WHERE id = 1")
        assert app.find("كتاب", table="notes") == ["12", "11"]
        app.run("TRUNCATE notes")
        app.run("INSERT INTO notes VALUES (11, 'قلم')")
        assert [app.find(word, table="notes") for word in ("كتاب", "قلم")] == [[], ["11"]]

    def test_writers_do_not_wait_for_each_other(self, app, index):
        other = app.login("owner")
        other.run("SET lock_timeout = '2s'")
        with app.connection.transaction():
            app.insert(90, "زرافة")
            other.insert(91, "زرافة")
        assert sorted(app.find("الزرافة")) == ["90", "91"]

    def test_an_application_writes_and_searches_throughout_a_second_adoption(
        self, app, adopt, index
    ):
        text, written = corpus("ar")[0]["text"], []
        with ThreadPoolExecutor() as pool:
            again = pool.submit(lambda: [adopt() for _ in range(3)])
            while not again.done():
                written.append(key := 100 + len(written))
                app.insert(key, f"{text} زرافة")
                assert len(app.find("زرافة", k=-1)) == len(written)
            again.result()
        assert sorted(map(int, app.find("زرافة", k=-1))) == written

    def test_the_password_is_never_shown(self, app, cli, monkeypatch):
        app.create()
        wrong = [f"{PASSWORD}x", f"{PASSWORD}@x", f"%zz{PASSWORD}", f"{PASSWORD}/x"]
        for url in [app.url, *(app.url.replace(PASSWORD, other) for other in wrong)]:
            for command in (["adopt", "articles", "--text-field", "body"], ["info", "articles"]):
                done = cli(*command, "--engine", url)
                assert (done.code, PASSWORD in done.out + done.err) == (url != app.url, False)
        assert PASSWORD not in repr(wazn.Index("articles", engine=app.url)) + app.dump()
        monkeypatch.setenv("WAZN_PASSWORD", PASSWORD)
        assert len(wazn.Index("articles", engine=app.url.replace(f":{PASSWORD}", ""))) == 24
