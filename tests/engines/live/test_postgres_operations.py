"""Backups, replication, migrations and concurrent work on an adopted table, in PostgreSQL 18."""

import subprocess
import time
from concurrent.futures import ThreadPoolExecutor

import psycopg
import pytest
from migrations import is_out_of_date
from postgres import NUMBERS, PASSWORD, new_application, newest_postgres
from tables import corpus

import wazn


@pytest.fixture(scope="module")
def server():
    with newest_postgres() as started:
        yield started


@pytest.fixture(params=["in its own schema", "in the table's schema"])
def anywhere(request, app):
    """An owner who may not create a schema gets wazn's objects beside the table."""
    if request.param == "in the table's schema":
        app.login("postgres").run(f"REVOKE CREATE ON DATABASE {app.database} FROM owner")
    return request.param


@pytest.fixture
def app(server):
    app = new_application(server)
    app.create()
    yield app
    app.connection.close()


@pytest.fixture
def adopt(app, arabic):
    def run(name="articles", fields=("title", "body"), on=app):
        return wazn.adopt(name, fields, engine=on.url, model=arabic.model)

    return run


def new_role(app, *grants):
    admin, name = app.login("postgres"), f"role{next(NUMBERS)}"
    admin.run(f"CREATE ROLE {name} LOGIN PASSWORD '{PASSWORD}'")
    for grant in grants:
        admin.run(f"GRANT {grant} TO {name}")
    return app.login(name)


def until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


class TestBackups:
    @pytest.mark.parametrize("grant", ["pg_read_all_data", "SELECT ON ALL TABLES IN SCHEMA public"])
    def test_a_role_that_could_dump_still_can(self, server, app, adopt, anywhere, grant):
        backup = new_role(app, grant)
        adopt()
        copy = new_application(server)
        copy.restore(backup.dump())
        assert copy.scores("أسعار النفط") == app.scores("أسعار النفط")

    def test_no_role_learns_more_than_it_could(self, app, adopt, anywhere):
        app.run("CREATE TABLE secrets (id int)")
        stranger, tenant = new_role(app), new_role(app, "pg_read_all_data")
        app.run("ALTER DEFAULT PRIVILEGES GRANT ALL ON TABLES TO PUBLIC")
        app.run("ALTER TABLE articles ENABLE ROW LEVEL SECURITY")
        app.run("CREATE POLICY first ON articles USING (id = 1)")
        adopt()
        *tables, keys = app.wazns_tables()
        for table in [*tables, keys]:
            with pytest.raises(psycopg.errors.InsufficientPrivilege):
                stranger.run(f"SELECT * FROM {table}")
            assert tenant.run(f"SELECT count(*) FROM {table}") == [(table == keys,)]
        with pytest.raises(psycopg.errors.InsufficientPrivilege):
            stranger.run(f"DELETE FROM {keys}")
        assert tenant.find("النفط") == ["1"]

    @pytest.mark.parametrize("use", ["write", "search"])
    def test_later_row_level_security_closes_wazns_tables(self, app, adopt, anywhere, use):
        tenant = new_role(app, "pg_read_all_data")
        adopt()
        app.run("ALTER TABLE articles ENABLE ROW LEVEL SECURITY")
        app.run("CREATE POLICY first ON articles USING (id = 1)")
        app.insert(90, "زرافة") if use == "write" else tenant.find("زرافة")
        for table in app.wazns_tables()[:-1]:
            assert tenant.run(f"SELECT count(*) FROM {table}") == [(0,)]
        assert tenant.find("النفط") == ["1"]

    def test_a_dump_from_before_adoption_is_restored_over_it(self, app, adopt, anywhere, tmp_path):
        before, rows = app.dump(), app.run("SELECT * FROM articles")
        app.dump("-Fc", "-f", tmp_path / "dump")
        index = adopt()
        app.insert(90, "زرافة")
        restore = [app.server.programs / "pg_restore", "--clean", "--if-exists", "--exit-on-error"]
        subprocess.run([*restore, "-d", app.url, tmp_path / "dump"], check=True)
        assert app.run("SELECT * FROM articles") == rows
        assert is_out_of_date(app, index)
        wazn.remove("articles", engine=app.url)
        assert app.dump() == before

    @pytest.mark.parametrize(
        "part", [["--schema-only"], ["--exclude-schema", "wazn_public"]], ids=str
    )
    def test_a_part_of_a_dump_takes_writes_and_is_removed(self, server, app, adopt, part):
        adopt()
        copy = new_application(server)
        copy.restore(app.dump(*part))
        copy.insert(90, "زرافة")
        with pytest.raises(psycopg.Error, match="out of date"):
            copy.find("زرافة")
        wazn.remove("articles", engine=copy.url)
        assert "wazn" not in copy.dump()

    def test_a_schema_of_an_earlier_release_is_removed(self, server, app, earlier_release):
        earlier_release("adopt", "articles", "--text-field", "body", "--engine", app.url)
        copy = new_application(server)
        copy.restore(app.dump("--schema-only"))
        wazn.remove("articles", engine=copy.url)
        assert "wazn" not in copy.dump()

    def test_relearning_mends_the_backups_of_an_earlier_release(
        self, app, earlier_release, anywhere
    ):
        earlier_release("adopt", "articles", "--text-field", "body", "--engine", app.url)
        wazn.relearn("articles", engine=app.url)
        assert "wazn_indexes" in new_role(app, "pg_read_all_data").dump()
        app.run("ALTER TABLE articles ALTER body TYPE varchar(9999)")

    def test_the_schema_and_then_the_data_are_restored(self, server, app, adopt):
        adopt()
        copy = new_application(server)
        copy.restore(app.dump("--schema-only"))
        copy.restore(app.dump("--data-only"))
        assert copy.scores("أسعار النفط") == app.scores("أسعار النفط")


class TestReplication:
    def subscribed(self, app, subscriber, published):
        publisher, name = app.login("postgres"), app.database
        publisher.run(f"CREATE PUBLICATION {name} FOR {published}")
        publisher.run(f"SELECT pg_create_logical_replication_slot('{name}', 'pgoutput')")
        admin = subscriber.login("postgres")
        admin.run(
            f"CREATE SUBSCRIPTION {name} CONNECTION '{publisher.url}' PUBLICATION {name}"
            " WITH (create_slot = false)"
        )
        until(lambda: not admin.run("SELECT FROM pg_subscription_rel WHERE srsubstate <> 'r'"))

    def caught_up(self, app, subscriber):
        rows = "SELECT * FROM articles ORDER BY id"
        until(lambda: subscriber.run(rows) == app.run(rows))

    def test_a_publication_of_all_tables_is_refused(self, app, adopt):
        index = adopt()
        app.login("postgres").run("CREATE PUBLICATION everything FOR ALL TABLES")
        assert "the publication everything" in wazn.info("articles", engine=app.url)["relearn"]
        assert index.search("النفط").total == 4
        wazn.remove("articles", engine=app.url)
        before = app.dump()
        with pytest.raises(wazn.WaznError, match="the publication everything would take in"):
            adopt()
        assert app.dump() == before

    def test_a_publication_of_the_schema_leaves_wazns_tables_out(self, app, adopt, anywhere):
        app.login("postgres").run("CREATE PUBLICATION mine FOR TABLES IN SCHEMA public")
        if anywhere == "in its own schema":
            adopt()
        else:
            with pytest.raises(wazn.WaznError, match="the publication mine would take in"):
                adopt()
        assert app.run("SELECT tablename FROM pg_publication_tables") == [("articles",)]

    def test_an_adopted_subscriber_indexes_what_it_is_sent(self, server, app, adopt):
        subscriber = new_application(server)
        subscriber.restore(app.dump("--schema-only"))
        adopt(on=subscriber)
        self.subscribed(app, subscriber, "TABLE articles")
        assert subscriber.find("النفط") == ["1", "20", "3"]
        app.insert(90, "زرافة")
        app.run("UPDATE articles SET body = 'الزرافة' WHERE id = 3")
        self.caught_up(app, subscriber)
        assert sorted(subscriber.find("زرافة")) == ["3", "90"]
        app.run("TRUNCATE articles"), app.insert(3, "قلم")
        self.caught_up(app, subscriber)
        assert (subscriber.find("زرافة"), subscriber.find("قلم")) == ([], ["3"])

    def test_a_subscriber_may_get_wazns_tables_too(self, server, app, adopt):
        adopt()
        subscriber = new_application(server)
        subscriber.restore(app.dump("--schema-only"))
        self.subscribed(app, subscriber, "ALL TABLES")
        app.insert(90, "زرافة"), app.run("DELETE FROM articles WHERE id = 1")
        self.caught_up(app, subscriber)
        assert subscriber.scores("زرافة النفط") == app.scores("زرافة النفط")


class TestMigrations:
    def test_columns_change_their_types(self, app, adopt):
        app.run("ALTER TABLE articles ALTER title TYPE varchar(50)")
        index = adopt()
        for change in (
            "title TYPE varchar(99)",
            "title TYPE text",
            "id TYPE bigint",
            "id TYPE text",
        ):
            app.run("UPDATE articles SET year = year + 1")
            app.run(f"ALTER TABLE articles ALTER {change}")
            app.run("UPDATE articles SET title = $1 WHERE id::text = '9'", f"زرافة {change}")
            assert app.find("زرافة") == [hit.id for hit in index.search("زرافة")] == ["9"]

    def test_a_column_or_the_table_is_dropped(self, app, adopt):
        adopt()
        app.run("ALTER TABLE articles DROP title")
        app.run("INSERT INTO articles VALUES (90, 'زرافة')")
        with pytest.raises(psycopg.Error, match="out of date, as a column of it is gone"):
            app.find("زرافة")
        app.run("DROP TABLE articles")
        wazn.remove("articles", engine=app.url)
        assert "wazn" not in app.dump()

    def test_the_schema_is_renamed(self, app, adopt):
        adopt()
        app.run("ALTER SCHEMA public RENAME TO shop; SET search_path = shop")
        app.insert(90, "زرافة")
        assert app.find("زرافة") == ["90"]

    def test_all_tables_of_the_schema_are_truncated(self, app, adopt, anywhere):
        adopt()
        tables = "SELECT string_agg(tablename, ',') FROM pg_tables WHERE schemaname = 'public'"
        app.run(f"TRUNCATE {app.run(tables)[0][0]} RESTART IDENTITY CASCADE")
        app.insert(90, "نفط")
        if anywhere == "in the table's schema":
            with pytest.raises(psycopg.Error, match="out of date, as wazn's tables are empty"):
                app.find("نفط")
            adopt()
        assert app.find("النفط") == ["90"]
        app.run(f"TRUNCATE articles, {next(t for t in app.wazns_tables() if t.endswith('docs'))}")
        assert app.find("النفط") == []

    def test_truncating_and_searching_do_not_deadlock(self, app, adopt):
        index, other = adopt(), app.login("owner")
        waiting = "SELECT count(*) FROM pg_locks WHERE NOT granted"
        with ThreadPoolExecutor() as pool:
            with app.connection.transaction():
                app.run("LOCK TABLE articles")
                searches = pool.submit(other.find, "نفط"), pool.submit(index.search, "نفط")
                until(lambda: app.run(waiting) == [(2,)])
                app.run("TRUNCATE articles")
            assert [list(search.result()) for search in searches] == [[], []]

    def test_deferrable_keys_trade_places(self, app, adopt):
        app.run("CREATE TABLE notes (id int PRIMARY KEY DEFERRABLE INITIALLY DEFERRED, body text)")
        app.run("INSERT INTO notes VALUES (1, 'قلم'), (2, 'نهر'), (3, 'نهر')")
        adopt("notes", "body")
        app.run("UPDATE notes SET id = id + 1")
        app.run("UPDATE notes SET id = 5 - id WHERE id < 4")
        with app.connection.transaction():
            app.run("INSERT INTO notes VALUES (3, 'بحر')")
            app.run("DELETE FROM notes WHERE body = 'بحر'")
        found = [sorted(app.find(word, table="notes")) for word in ("قلم", "نهر", "بحر")]
        assert found == [["3"], ["2", "4"], []]

    def test_an_attached_partition_is_reported_and_refreshed(self, app, adopt):
        app.run("CREATE TABLE notes (id int PRIMARY KEY, body text) PARTITION BY RANGE (id)")
        index = adopt("notes", "body")
        app.run("CREATE TABLE low PARTITION OF notes FOR VALUES FROM (0) TO (10)")
        app.run("INSERT INTO notes VALUES (1, 'قلم')")
        assert app.find("قلم", table="notes") == ["1"]
        app.run("CREATE TABLE high (body text, id int NOT NULL)")
        app.run("INSERT INTO high VALUES ('قلم', 11), ('نهر', 12)")
        for changed, found in ((2, ["1", "11"]), (1, ["1", "11", "12"])):
            app.run("ALTER TABLE notes ATTACH PARTITION high DEFAULT")
            assert is_out_of_date(app, index, "notes")
            assert app.run("SELECT wazn_refresh('notes')") == [(changed,)]
            assert sorted(app.find("قلم", table="notes")) == found
            app.run("ALTER TABLE notes DETACH PARTITION high")
            app.run("UPDATE high SET body = 'قلم'")
            assert app.find("قلم", table="notes") == ["1"]

    def test_a_virtual_column_is_indexed(self, app, adopt):
        app.run(
            "ALTER TABLE articles ADD whole text GENERATED ALWAYS AS (title || ' ' || body) VIRTUAL"
        )
        index = adopt(fields="whole")
        app.insert(90, "زرافة", "قلم")
        app.run("UPDATE articles SET title = 'الزرافة' WHERE id = 1")
        assert sorted(app.find("زرافة")) == ["1", "90"]
        app.run("ALTER TABLE articles ALTER whole SET EXPRESSION AS (title)")
        assert is_out_of_date(app, index)

    def test_a_table_with_heirs_is_refused_and_a_later_heir_is_reported(self, app, adopt):
        index = adopt()
        app.run("CREATE TABLE heir () INHERITS (articles)")
        assert not is_out_of_date(app, index)
        app.run("INSERT INTO heir VALUES (90, 'زرافة')")
        assert is_out_of_date(app, index)
        with pytest.raises(wazn.WaznError, match="other tables inherit from articles"):
            adopt()

    def test_rows_are_compared_once_for_each_state(self, app, adopt):
        adopt()
        notices = []
        app.connection.add_notice_handler(lambda notice: notices.append(notice.message_primary))
        app.run("VACUUM FULL articles")
        for is_read_only, expected in ((True, 1), (True, 2), (False, 2), (True, 2)):
            app.run(f"SET default_transaction_read_only = {is_read_only}")
            assert (app.find("النفط"), len(notices)) == (["1", "20", "3"], expected)

    def test_a_key_reads_alike_in_every_session(self, app, adopt):
        app.run("CREATE TABLE notes (id timestamptz PRIMARY KEY, body text)")
        app.run("INSERT INTO notes VALUES ('2024-02-03 04:05Z', 'قلم')")
        adopt("notes", "body")
        app.run("SET TimeZone = 'Asia/Tehran'; SET DateStyle = German")
        app.run("UPDATE notes SET body = 'نهر'")
        assert [len(app.find(word, table="notes")) for word in ("قلم", "نهر")] == [0, 1]


class TestConcurrentWork:
    def test_serializable_writers_of_other_rows_do_not_fail_each_other(self, app, adopt):
        adopt()
        writers, texts = (app, app.login("owner")), [row["text"] for row in corpus("ar")]
        app.run("SET enable_seqscan = off"), writers[1].run("SET enable_seqscan = off")
        statements = [
            "INSERT INTO articles (id, body) VALUES ($1 + 100, $2)",
            "UPDATE articles SET body = $2 WHERE id = $1 + 100",
            "UPDATE articles SET body = $2 WHERE id = $1 + 1",
            "DELETE FROM articles WHERE id = $1 + 100 AND $2 <> ''",
        ]
        for number, statement in enumerate(statements):
            for writer in writers:
                writer.run("BEGIN ISOLATION LEVEL SERIALIZABLE")
            for key in range(4):
                writers[key % 2].run(statement, key, f"{texts[number + key]} زرافة{'ب' * number}")
            for writer in writers:
                writer.run("COMMIT")
        assert (sorted(app.find("زرافةبب")), app.find("زرافة")) == ([*"1234"], [])

    @pytest.mark.parametrize("isolation", ["READ COMMITTED", "REPEATABLE READ"])
    def test_work_under_way_outlasts_a_second_adoption(self, app, adopt, isolation):
        adopt()
        watcher, expected, tables = app.login("owner"), app.scores("النفط"), len(app.wazns_tables())
        marks = "SELECT mark FROM wazn_public.wazn_indexes"
        before = watcher.run(marks)
        with ThreadPoolExecutor() as pool:
            app.run(f"BEGIN ISOLATION LEVEL {isolation}")
            app.run("DECLARE late CURSOR FOR SELECT * FROM wazn_search('articles', 'النفط')")
            again = pool.submit(adopt)
            until(lambda: again.done() or watcher.run(marks) != before)
            assert app.run("FETCH ALL late") == app.scores("النفط") == expected
            app.insert(90, "وبالمكتبات زرافة")
            app.run("COMMIT")
            again.result()
        assert "90" in app.find("زرافة مكتبة", match="all")
        assert len(app.wazns_tables()) == tables

    @pytest.mark.parametrize("kind", ["extensions.citext", "text", 'varchar(9) COLLATE "POSIX"'])
    def test_a_key_of_letters_is_looked_up_in_its_index(self, app, adopt, kind):
        app.run("CREATE SCHEMA extensions; CREATE EXTENSION citext SCHEMA extensions")
        app.run(f"CREATE TABLE notes (id {kind} PRIMARY KEY, body text)")
        app.run("INSERT INTO notes SELECT 'Key' || n, 'قلم ' || n FROM generate_series(1, 3000) n")
        app.run("ANALYZE notes")
        adopt("notes", "body")
        app.run("SET search_path = public, extensions")
        scans = "SELECT pg_stat_get_xact_numscans('notes'::regclass)"
        with app.connection.transaction():
            before = app.run(scans)
            app.run("UPDATE notes SET id = 'KEY7' WHERE id = 'Key7'")
            assert app.find("قلم 7", k=1, table="notes") == ["KEY7"]
            assert len(app.find("قلم", table="notes")) == 50
            assert app.run(scans) == before
