"""A real PostgreSQL on loopback, run by a user who is not root."""

import os
import shutil
import socket
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import psycopg
from servers import conda_prefix

PASSWORD = "only-for-this-test"
NOBODY = 65534


class Server(NamedTuple):
    port: int
    programs: Path

    def url(self, user="owner", database="shop"):
        return f"postgresql://{user}:{PASSWORD}@127.0.0.1:{self.port}/{database}"

    def connect(self, user="owner", database="shop"):
        return psycopg.connect(self.url(user, database), autocommit=True)

    def create(self, database):
        with self.connect("postgres", "postgres") as admin:
            admin.execute(f"CREATE DATABASE {database} OWNER owner")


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

        def run(program, *arguments):
            command = [programs / program, "-D", f"{scratch}/data", *arguments]
            subprocess.run(command, cwd=scratch, user=user, check=True, stdout=subprocess.DEVNULL)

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
        options = f"-p {server.port} -h 127.0.0.1 -k {scratch} -c fsync=off"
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
