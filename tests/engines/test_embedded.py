import pytest
from contract import Contract


@pytest.fixture(scope="module")
def engine():
    return "tantivy"


class TestEmbedded(Contract):
    pass
