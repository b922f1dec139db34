"""Each quick way to an answer gives what the plain way does."""

from collections import defaultdict

import pytest
from hypothesis import given, settings, strategies as st
from texts import any_text

import wazn
from wazn.analyzer.bulk import BulkAnalyzer
from wazn.analyzer.language import root_system
from wazn.analyzer.pack import load_pack
from wazn.analyzer.patterns import SLOTS, TemplateIndex
from wazn.engines.tantivy.packing import read_letters, write_letters
from wazn.expansion.word_list import WordList
from wazn.readers.records import Document
from wazn.search import vowels

TEMPLATES = list(dict.fromkeys(load_pack("ar").templates))
INDEX = TemplateIndex(TEMPLATES, root_system("ar"))


@pytest.fixture(scope="module")
def letters(tmp_path_factory):
    write_letters(folder := tmp_path_factory.mktemp("letters"))
    return read_letters(folder)


@settings(max_examples=300)
@given(st.sampled_from(TEMPLATES), st.text("كتبويءأآاة", min_size=4, max_size=4))
def test_the_index_of_templates_finds_all_that_fit(drawn, radicals):
    base = drawn.form.translate(str.maketrans(SLOTS, radicals))
    outline, expected = root_system("ar").outline_of(base), []
    held = root_system("ar").radical(outline[0], opening=True) + outline[1:]
    for template in TEMPLATES:
        if (template.kind, len(template.form)) == (drawn.kind, len(outline)) and all(
            wanted in SLOTS + letter for wanted, letter in zip(template.form, outline, strict=True)
        ):
            slots = {x: y for x, y in zip(template.form, held, strict=True) if x in SLOTS}
            root = "".join(slots.get(slot, slot) for slot in template.root)
            expected += (
                [(template, root)] if root_system("ar").shape_of(root) == template.shape else []
            )
    assert INDEX.roots_of(drawn.kind, base) == expected


def test_the_letters_trade_places_so_that_no_two_terms_become_one(letters):
    assert all(letters[code] != code == letters[letters[code]] for code in letters)
    assert "مكتبة_گل".translate(letters).isascii()
    assert not any(chr(code).isspace() or chr(code) == "_" for code in letters)


@given(st.lists(any_text | st.just("كتاب ABC! في"), min_size=1, max_size=4))
def test_a_batch_is_transliterated_as_each_query_term_is(arabic, letters, texts):
    analyzer = BulkAnalyzer(arabic.model.vocabulary)
    assert analyzer.level_texts(texts, "_", letters=letters) == [
        tuple(terms.translate(letters) for terms in levels)
        for levels in analyzer.level_texts(texts, "_")
    ]


@given(st.lists(st.tuples(st.integers(1, 30), st.booleans()), max_size=120), st.integers(1, 120))
def test_stopping_early_changes_no_order_by_vowel_marks(drawn, end):
    hits = [
        (score, Document(str(number), "", "عَلَم" if agrees else "عِلْم", {}))
        for number, (score, agrees) in enumerate(sorted(drawn, key=lambda pair: -pair[0]))
    ]
    lifted = [(x * 1.25 if d.text == "عَلَم" else x, d) for x, d in hits[: vowels.WINDOW]]
    expected = [*sorted(lifted, key=lambda hit: -hit[0]), *hits[vowels.WINDOW :]]
    assert vowels.reordered(hits, vowels.marked_words("عَلَم"), end) == expected[:end]


def test_a_folded_word_has_the_uses_of_all_its_spellings_and_shows_the_commonest():
    text = "أحمد إحمد إحمد إحمد احمد احمد مدرسة مدرسه قلم"
    background = [{"text": "آحمد زرافة"}]
    model = wazn.learn([{"text": text}], learning=wazn.LearnOptions(background=background))
    words, spellings = WordList(model.vocabulary), defaultdict(list)
    for word in text.split():
        spellings[model.vocabulary.script.fold(word)].append(word)
    assert {form: words.usage(form) for form in words.folded} == {
        form: (len(found), max(sorted(found), key=found.count)) for form, found in spellings.items()
    }
