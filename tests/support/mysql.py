"""A real MySQL or MariaDB on loopback, run by a user who is not root."""

import os
import shutil
import socket
import subprocess
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import pymysql
from servers import conda_prefix

PASSWORD = "only-for-this-test"
NOBODY = 65534


class Server(NamedTuple):
    port: int

    def url(self, user="owner"):
        return f"mysql://{user}:{PASSWORD}@127.0.0.1:{self.port}/shop"

    def connect(self, user="owner"):
        login = {"user": user, "password": PASSWORD, "database": "shop"}
        return pymysql.connect(host="127.0.0.1", port=self.port, autocommit=True, **login)


@contextmanager
def mysql(kind):
    """`kind` is mysql or mariadb. In the database `shop`, `reader` may only read."""
    user = NOBODY if os.getuid() == 0 else None
    with tempfile.TemporaryDirectory(prefix="wazn-mysql-") as scratch:
        if user:
            shutil.chown(scratch, user, user)
        with socket.create_server(("127.0.0.1", 0)) as listener:
            server = Server(listener.getsockname()[1])
        options = ["--no-defaults", f"--datadir={scratch}/data"]
        if kind == "mysql":
            program = conda_prefix("mysql-server=9.6") / "bin/mysqld"
            making = [program, *options, "--initialize-insecure"]
            options += ["--mysqlx=OFF", "--skip-log-bin"]
        else:
            program, making = "/usr/sbin/mariadbd", ["mariadb-install-db", *options]
        accounts = ["CREATE DATABASE shop CHARACTER SET utf8mb4;"]
        for name, rights in (("owner", "ALL ON *.*"), ("reader", "SELECT ON shop.*")):
            accounts += [f"CREATE USER {name}@'127.0.0.1' IDENTIFIED BY '{PASSWORD}';"]
            accounts += [f"GRANT {rights} TO {name}@'127.0.0.1';"]
        accounts += ["GRANT GRANT OPTION ON *.* TO owner@'127.0.0.1';"]
        Path(scratch, "accounts.sql").write_text("\n".join(accounts))
        options += [f"--port={server.port}", "--bind-address=127.0.0.1", "--skip-name-resolve"]
        options += [f"--socket={scratch}/socket", f"--init-file={scratch}/accounts.sql"]
        options += ["--innodb-flush-log-at-trx-commit=0", "--innodb-buffer-pool-size=1G"]
        with (log := Path(scratch, "log")).open("wb") as output:
            where = {"cwd": scratch, "user": user, "stdout": output, "stderr": output}
            subprocess.run(making, check=True, **where)
            process = subprocess.Popen([program, *options], **where)
        try:
            deadline = time.monotonic() + 120
            while f"port: {server.port}".encode() not in log.read_bytes():
                if process.poll() is not None or time.monotonic() > deadline:
                    raise RuntimeError(f"{kind} did not start:\n{log.read_text()[-3000:]}")
                time.sleep(0.2)
            yield server
        finally:
            process.kill()
            process.wait()
