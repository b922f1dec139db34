"""The documents and queries on which sparse vectors are compared with a reference."""

import pytest
from conftest import EXAMPLES

import wazn
from wazn.readers.documents import read_documents

DOCUMENTS = list(read_documents(EXAMPLES / "ar", wazn.ReadOptions()))
TEXTS = [f"{document.title}\n{document.text}" for document in DOCUMENTS]
QUERIES = ["أسعار النفط", "كاتب", "المدارس في المدينة"]


def assert_alike(found, wanted):
    best = sorted(wanted, key=wanted.get)[-5:]
    assert best
    assert [found[n] for n in best] == pytest.approx([wanted[n] for n in best], rel=1e-4)
