"""What a release offered, every later one offers."""

from pathlib import Path

import pytest
from surface import surface

RELEASES = sorted((Path(__file__).parent / "releases").glob("surface-*.txt"))


@pytest.fixture(scope="module")
def current():
    return set(surface())


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
def test_nothing_that_was_released_is_gone(release, current):
    released = release.read_text(encoding="utf-8").splitlines()
    assert {fact.split()[0] for fact in released} == {"python", "command", "route", "json"}
    assert [fact for fact in released if fact not in current] == []
