import pytest
from docstrings import IN_PYSERINI, ON_A_SERVER, PUBLIC, failures_in_example


@pytest.mark.parametrize("name", sorted(set(PUBLIC) - {*ON_A_SERVER, *IN_PYSERINI}))
def test_the_example_gives_what_it_shows(name, arabic, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert failures_in_example(name, arabic, tmp_path) == ""
