"""Java runs inside this process, so pytest must be started with `-p no:faulthandler`."""

import pytest
from conftest import EXAMPLES
from contract import Contract
from docstrings import IN_PYSERINI, failures_in_example
from servers import java_home

import wazn
from wazn.engines.pyserini.java import SEARCHER, java


@pytest.fixture(scope="module")
def engine():
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("JAVA_HOME", str(java_home(21, 99)))
        java(SEARCHER)
    return "pyserini"


class TestPyserini(Contract):
    pass


@pytest.mark.parametrize("name", IN_PYSERINI)
def test_the_docstrings_example(name, engine, arabic, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    wazn.index(EXAMPLES / "ar", "demo/lucene", model=arabic.model, engine=engine)
    assert failures_in_example(name, arabic, tmp_path) == ""
