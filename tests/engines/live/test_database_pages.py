"""The pages on the databases are true, on the versions that they name."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from conftest import ROOT
from postgres import newest_postgres, postgres
from servers import conda_prefix
from sqlite_application import SqliteApplication

import wazn

EXAMPLE = re.compile(r"```bash\n(.*?)```(?:\n\n```text\n(.*?)```)?", re.DOTALL)


def run_page(source, name, folder, **variables):
    """Return what each example shows, and what it prints."""
    (folder / "examples").symlink_to(source / "examples")
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    environment, pairs = {**os.environ, "PATH": path, **variables}, []
    for commands, shown in EXAMPLE.findall((source / "docs" / name).read_text("utf-8")):
        printed = subprocess.check_output(["bash", "-ec", commands], cwd=folder, env=environment)
        pairs.append((shown, printed.decode()))
    return pairs


def check_page(name, folder, **variables):
    shown, printed = zip(*run_page(ROOT, name, folder, **variables), strict=True)
    assert sum(map(bool, shown)) == 3
    assert printed == shown


@pytest.mark.parametrize("page", ["sqlite.md", "attaching.md"])
def test_sqlite(page, tmp_path):
    check_page(page, tmp_path)


@pytest.mark.parametrize("page", ["sqlite.md", "attaching.md", "postgresql.md"])
def test_the_examples_of_the_last_release_run(page, tmp_path, last_release):
    with postgres() as server:
        pairs = run_page(last_release.folder, page, tmp_path, DATABASE=server.url())
    assert pairs
    assert all(printed for shown, printed in pairs if shown)


@pytest.mark.parametrize("start", [postgres, newest_postgres])
def test_postgresql(start, tmp_path):
    with start() as server:
        check_page("postgresql.md", tmp_path, DATABASE=server.url())


def test_the_oldest_sqlite_writes_and_searches(tmp_path):
    app = SqliteApplication(tmp_path / "app.db")
    app.create()
    wazn.adopt("articles", "body", engine=app.url)
    shell = [conda_prefix("sqlite=3.9.2") / "bin/sqlite3", "-bail", tmp_path / "app.db"]

    def run(script):
        return subprocess.run(shell, input=script, capture_output=True, text=True, check=False)

    statement, query = run("SELECT sql FROM wazn_search;").stdout, "الزرافة والنفط"
    assert statement.index(":query") < statement.index(":k")  # Android binds by position.
    search = statement.replace(":query", f"'{query}'").replace(":k", "'10'") + ";"
    writes = "INSERT INTO articles (id, body) VALUES (90, 'وبالزرافاتِ'); DELETE FROM articles"
    writes += " WHERE id = 1; UPDATE articles SET body = 'نفط' WHERE id = 9; "
    found = re.findall(r"(?m)^\d+", run(writes + search).stdout)
    assert found == app.find(query)
    assert {"1", "9", "90"} & {*found} == {"9", "90"}
    rebuild = "CREATE TABLE t AS SELECT * FROM articles; DROP TABLE articles;"
    assert "integer overflow" in run(f"{rebuild} ALTER TABLE t RENAME TO articles; {search}").stderr
