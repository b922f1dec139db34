"""Python's runtimes pass the vectors. Those of Java, the stock filters and SQL are in engines/."""

import pytest
from analyses import model, portable_terms, vectors

from wazn.analyzer.bulk import BulkAnalyzer
from wazn.analyzer.levels import LEVELS, Terms, pairs


@pytest.mark.parametrize("name", ["ar", "fa", "he"])
def test_one_word_at_a_time(name):
    vocabulary = model(name).vocabulary
    for text, expected in vectors("full", name).items():
        words = [vocabulary.terms[spelling] for *_, spelling in vocabulary.script.spans(text)]
        found = {
            level: " ".join(getattr(w, level) for w in words).split() for level in Terms._fields
        }
        found["pair"] = pairs(found["root"])
        assert found == {level: terms.split() for level, terms in expected.items()}


@pytest.mark.parametrize("name", ["ar", "fa", "he"])
def test_in_bulk(name):
    expected = vectors("full", name)
    found = BulkAnalyzer(model(name).vocabulary).level_texts(list(expected), "")
    assert [dict(zip(LEVELS, map(str.split, row), strict=True)) for row in found] == [
        {level: terms.split() for level, terms in row.items()} for row in expected.values()
    ]


@pytest.mark.parametrize("name", ["ar", "fa"])
def test_the_portable_specification(name):
    expected = vectors("portable", name)
    assert {text: portable_terms(model(name), text) for text in expected} == expected
