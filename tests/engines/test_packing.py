"""How the embedded engine stores documents, and what a change reads."""

import hashlib
import random
import time

import pytest
from hypothesis import given, strategies as st
from sparse_vectors import TEXTS

import wazn
from wazn.engines.tantivy import folder as storage, packing
from wazn.readers.records import Document

ANY_TEXT = st.text(
    st.characters(max_codepoint=0x700) | st.characters() | st.sampled_from("\\\ufffe")
)


@given(ANY_TEXT, ANY_TEXT, st.dictionaries(ANY_TEXT, ANY_TEXT | st.integers()))
def test_a_document_comes_back_as_it_was(tmp_path_factory, title, text, fields):
    packer, document = (
        packing.Packing(tmp_path_factory.getbasetemp()),
        Document("a", title, text, fields),
    )
    assert packer.unpacked("a", packer.packed(document)) == document


def test_the_alphabet_of_stored_indexes_never_changes():
    assert hashlib.sha256(packing._ALPHABET.encode()).hexdigest()[:16] == "741536f001bc90b8"


def test_a_larger_index_keeps_its_dictionary_through_changes(arabic, tmp_path):
    chance, words = random.Random(0), " ".join(TEXTS).split()
    rows = [{"id": str(n), "text": " ".join(chance.choices(words, k=60))} for n in range(2000)]
    wazn.index(rows, tmp_path, model=arabic.model)
    wazn.delete(tmp_path, "7")
    index = wazn.add(tmp_path, [{"id": "new", "text": "زرافة 😀"}])
    assert len(list(tmp_path.glob("*/engine/dictionary"))) == 1
    assert index.search("زرافة").hits[0].text == "زرافة 😀"
    assert index.search(f'"{rows[1999]["text"]}"').hits[0].text == rows[1999]["text"]


@pytest.mark.parametrize("ahead", [0, 1500, 2000])
def test_packing_ahead_changes_no_byte(tmp_path_factory, monkeypatch, ahead):
    monkeypatch.setattr(packing, "_SAMPLE_LENGTH", 500_000)
    chance, words = random.Random(0), " ".join(TEXTS).split()
    rows = [Document(str(n), "", " ".join(chance.choices(words, k=90)), {}) for n in range(2000)]
    folders = [tmp_path_factory.mktemp("engine") for _ in range(2)]
    plain, early = (packing.Packer(folder, is_new=True) for folder in folders)
    with early.working_ahead(rows):
        while len(early._ahead) < ahead:
            time.sleep(0.001)
    for packer in (plain, early):
        packer.start(iter(rows))
    assert list(map(early.packed, rows)) == list(map(plain.packed, rows))
    assert len({(folder / "dictionary").read_bytes() for folder in folders}) == 1


def test_a_change_reads_only_the_files_that_it_writes(own_copy, monkeypatch):
    old, read, fingerprint = (
        {f.name for f in own_copy.glob("*/engine/*.*")},
        [],
        storage._fingerprint,
    )
    monkeypatch.setattr(storage, "_fingerprint", lambda f: read.append(f.name) or fingerprint(f))
    assert len(wazn.add(own_copy, [{"id": "new", "text": "زرافة"}])) == 25
    assert old & set(read) == {"meta.json"}


def test_a_merge_does_not_hide_damage(own_copy):
    (file,) = own_copy.glob("*/engine/*.store")
    data = bytearray(file.read_bytes())
    data[len(data) // 2] ^= 1
    file.write_bytes(data)

    def add_until_a_merge():
        for number in range(30):
            wazn.add(own_copy, [{"id": number, "text": "زرافة"}])

    with pytest.raises(wazn.WaznError, match="truncated or altered"):
        add_until_a_merge()
