import io
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import pytest
from hypothesis import settings

import wazn
from wazn.cli.main import run
from wazn.readers.documents import read_documents

pytest.register_assert_rewrite(
    "adoption", "attached", "safeguards", "contract", "owners", "recipes", "tables", "migrations"
)

ROOT = Path(__file__).resolve().parents[1]
EXAMPLES = ROOT / "examples"

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=150
)
settings.load_profile("seeded")


def missing(reason):
    (pytest.fail if os.environ.get("WAZN_NO_SKIPS") else pytest.skip)(reason)


class Outcome(NamedTuple):
    code: int
    out: str
    err: str

    def json(self):
        return [json.loads(line) for line in self.out.splitlines()]


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """`make test` leaves out what needs the public data, a browser or an earlier release."""
    for item in items:
        if {"data", "browser", "earlier_release", "last_release"} & {*item.fixturenames}:
            item.add_marker(pytest.mark.slow)


@pytest.fixture
def cli(capsys, monkeypatch):
    def call(*arguments, stdin=b""):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(stdin)))
        code = run([str(argument) for argument in arguments])
        return Outcome(code, *capsys.readouterr())

    return call


@pytest.fixture(scope="session")
def indexes(tmp_path_factory):
    return {
        lang: wazn.index(EXAMPLES / lang, tmp_path_factory.mktemp(lang)) for lang in ("ar", "fa")
    }


@pytest.fixture(scope="session")
def arabic(indexes):
    return indexes["ar"]


@pytest.fixture(scope="session")
def persian(indexes):
    return indexes["fa"]


@pytest.fixture(scope="session")
def new_place(tmp_path_factory):
    return lambda: tmp_path_factory.mktemp("place") / "index"


@pytest.fixture
def own_copy(arabic, tmp_path):
    return Path(shutil.copytree(arabic.folder, tmp_path / "index"))


@pytest.fixture
def index_of(tmp_path):
    """Index some texts; each is its own id."""

    def build(texts, **options):
        return wazn.index(
            [{"id": text, "text": text} for text in texts], tmp_path / "texts", **options
        )

    return build


@pytest.fixture(scope="session")
def data():
    from shared_data import DATA

    if not DATA.is_dir():
        missing(f"the shared data is not in {DATA}; name its folder in WAZN_DATA")
    return DATA


@pytest.fixture(scope="session")
def opensearch():
    """One node for all the tests of tests/engines/live that do it no harm."""
    from servers import cluster

    with cluster("opensearch", "3.5.0") as (node,):
        yield node


@pytest.fixture(scope="session")
def adopting_node(request):
    """Name another server like `elasticsearch-7.10.2` in WAZN_ADOPTING to adopt on that."""
    from servers import cluster

    if chosen := os.environ.get("WAZN_ADOPTING"):
        with cluster(*chosen.split("-")) as (node,):
            yield node
    else:
        yield request.getfixturevalue("opensearch")


@pytest.fixture(scope="session")
def earlier_release(tmp_path_factory):
    """The command line of the first release that could adopt."""
    return released("ebeb6b4", tmp_path_factory.mktemp("release"))


@pytest.fixture(scope="session")
def last_release(tmp_path_factory):
    return released("6979e62", tmp_path_factory.mktemp("release"))


def released(commit, folder):
    """Unpack a release from the repository's history, and return what runs its command line."""
    archive = subprocess.run(["git", "archive", commit], cwd=ROOT, capture_output=True, check=False)
    if archive.returncode:
        missing("this copy of the source lacks its git history")
    subprocess.run(["tar", "-x"], input=archive.stdout, cwd=folder, check=True)

    def call(*arguments):
        command = [sys.executable, "-m", "wazn", *map(str, arguments)]
        return subprocess.check_output(command, cwd=folder, text=True)

    call.folder = folder
    return call


@pytest.fixture
def read(tmp_path):
    def call(name, content, **options):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return list(read_documents(tmp_path / name, wazn.ReadOptions(**options)))

    return call


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    if not (program := shutil.which("chromium") or shutil.which("google-chrome")):
        missing("Chromium is not installed")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)
