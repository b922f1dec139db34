"""A real PostgreSQL on loopback, run by a user who is not root."""

import os
import re
import shutil
import socket
import subprocess
import tempfile
from contextlib import contextmanager
from functools import partial
from itertools import count
from pathlib import Path
from typing import NamedTuple

import psycopg
from servers import conda_prefix
from tables import Application

PASSWORD = "only-for-this-test"
NOBODY = 65534
NUMBERS = count()


class Server(NamedTuple):
    port: int
    programs: Path

    def url(self, user="owner", database="shop"):
        return f"postgresql://{user}:{PASSWORD}@127.0.0.1:{self.port}/{database}"

    def connect(self, user="owner", database="shop"):
        return psycopg.connect(self.url(user, database), autocommit=True)

    @contextmanager
    def standby(self):
        """Run a replica that refuses every write."""
        user = NOBODY if os.getuid() == 0 else None
        with tempfile.TemporaryDirectory(prefix="wazn-postgres-") as scratch:
            if user:
                shutil.chown(scratch, user, user)
            with socket.create_server(("127.0.0.1", 0)) as listener:
                replica = Server(listener.getsockname()[1], self.programs)
            run = partial(_run, self.programs, scratch, user)
            run("pg_basebackup", "-d", self.url("postgres"), "-R", "-N", "-c", "fast")
            options = f"-p {replica.port} -h 127.0.0.1 -k {scratch} -c fsync=off"
            run("pg_ctl", "-o", options, "-l", f"{scratch}/log", "-w", "start")
            try:
                yield replica
            finally:
                run("pg_ctl", "-m", "immediate", "-w", "stop")

    def create(self, database):
        with self.connect("postgres", "postgres") as admin:
            admin.execute(f"CREATE DATABASE {database} OWNER owner")


def _run(programs, scratch, user, program, *arguments):
    command = [programs / program, "-D", f"{scratch}/data", *arguments]
    subprocess.run(command, cwd=scratch, user=user, check=True, stdout=subprocess.DEVNULL)


@contextmanager
def postgres(programs=None, locale="C"):
    """The user `owner` has the database `shop`. Neither it nor `reader` is a superuser."""
    programs = Path(
        programs
        or os.environ.get("WAZN_POSTGRES")
        or max(Path("/usr/lib/postgresql").glob("*/bin"))
    )
    user = NOBODY if os.getuid() == 0 else None
    with tempfile.TemporaryDirectory(prefix="wazn-postgres-") as scratch:
        (secret := Path(scratch, "password")).write_text(PASSWORD)
        for path in (scratch, secret) if user else ():
            shutil.chown(path, user, user)
        with socket.create_server(("127.0.0.1", 0)) as listener:
            server = Server(listener.getsockname()[1], programs)

        run = partial(_run, programs, scratch, user)
        run(
            "initdb",
            "-U",
            "postgres",
            "-E",
            "UTF8",
            f"--locale={locale}",
            "-A",
            "scram-sha-256",
            f"--pwfile={secret}",
            "-N",
        )
        options = f"-p {server.port} -h 127.0.0.1 -k {scratch} -c fsync=off -c wal_level=logical"
        run("pg_ctl", "-o", options, "-l", f"{scratch}/log", "-w", "start")
        try:
            with server.connect("postgres", "postgres") as admin:
                for name in ("owner", "reader"):
                    admin.execute(f"CREATE ROLE {name} LOGIN PASSWORD '{PASSWORD}'")
            server.create("shop")
            yield server
        finally:
            run("pg_ctl", "-m", "immediate", "-w", "stop")


def newest_postgres():
    """conda-forge's build, which also has pgvector."""
    return postgres(conda_prefix("postgresql=18", "pgvector") / "bin")


class PostgresApplication(Application):
    errors, kind = psycopg.Error, "postgresql"

    def __init__(self, server, database, user="owner"):
        self.server, self.database, self.url = server, database, server.url(user, database)
        self.connection = psycopg.connect(self.url, autocommit=True)

    def run(self, statement, *parameters):
        cursor = psycopg.RawCursor(self.connection).execute(statement, parameters or None)
        return [] if cursor.description is None else cursor.fetchall()

    def scores(self, query, k=50, table="articles", match=None):
        if match:
            return self.run("SELECT * FROM wazn_search($1, $2, $3, $4)", table, query, k, match)
        return self.run("SELECT id, score FROM wazn_search($1, $2, $3)", table, query, k)

    def dump(self, *options):
        command = [self.server.programs / "pg_dump", *options, self.url]
        text = subprocess.check_output(command, text=True)
        return re.sub(r"(?m)^\\(un)?restrict .*", "", text)  # It is a random key.

    def restore(self, dump):
        command = [self.server.programs / "psql", "-q", "-v", "ON_ERROR_STOP=1", self.url]
        subprocess.run(command, input=dump, text=True, check=True, stdout=subprocess.DEVNULL)

    def restore_file(self, content):
        self.restore(content.decode())

    def login(self, user):
        return PostgresApplication(self.server, self.database, user)

    def wazns_tables(self):
        """List them with their schemas. A view comes last."""
        named = "SELECT oid::regclass::text FROM pg_class WHERE relname ~ '^wazn_'"
        return [name for (name,) in self.run(f"{named} AND relkind IN ('r', 'v') ORDER BY relkind")]

    def add_trigger(self, name, event, statement):
        self.run(
            f"CREATE OR REPLACE FUNCTION {name}() RETURNS trigger LANGUAGE plpgsql"
            f" AS $$BEGIN {statement}; RETURN NULL; END$$;"
            f" CREATE OR REPLACE TRIGGER {name} AFTER {event} ON articles"
            f" FOR EACH ROW EXECUTE FUNCTION {name}()"
        )

    def migrate(self, chance, number):
        alter = "ALTER TABLE articles"
        statement = chance.choice(
            [
                f"{alter} ALTER body TYPE varchar({9000 + number})",
                f"{alter} ALTER id TYPE {chance.choice(['int', 'bigint'])}",
                f"{alter} ALTER title TYPE text USING left(title, 20) || ' بحر'",
                f"{alter} ADD c{number} float8 DEFAULT random()",
                f"{alter} DISABLE TRIGGER USER; UPDATE articles SET body = 'جبل' WHERE id % 7 = 0;"
                f" {alter} ENABLE TRIGGER USER",
                f"{alter} RENAME body TO old{number}; {alter} ADD body text;"
                f" UPDATE articles SET body = old{number} WHERE id % 9 > 0",
                "VACUUM FULL articles",
                "TRUNCATE articles",
                None,
            ]
        )
        if statement:
            self.run(statement)
        else:
            self.add_trigger("own", "INSERT", "UPDATE articles SET title = 'نهر' WHERE id = NEW.id")


def new_application(server):
    server.create(name := f"app{next(NUMBERS)}")
    return PostgresApplication(server, name)
