import inspect
import re

import pytest
from docstrings import IN_PYSERINI, ON_A_SERVER, PUBLIC, failures_in_example


@pytest.mark.parametrize("name", sorted(set(PUBLIC) - {*ON_A_SERVER, *IN_PYSERINI}))
def test_the_example_gives_what_it_shows(name, arabic, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert failures_in_example(name, arabic, tmp_path) == ""


# Users get a Model and a Hit from wazn, and never make one.
@pytest.mark.parametrize("name", sorted(set(PUBLIC) - {"Model", "Hit", "WaznError"}))
def test_the_docstring_names_every_argument_and_the_result(name):
    text, signature = inspect.getdoc(PUBLIC[name]), inspect.signature(PUBLIC[name])
    arguments = set(signature.parameters) - {"self"}
    assert [a for a in arguments if not re.search(rf"^    {a}: |`{a}`", text, re.MULTILINE)] == []
    if inspect.isroutine(PUBLIC[name]) and signature.return_annotation is not None:
        assert "Returns:" in text
