"""The batch code gives what the code for one word does."""

import numpy as np
import pytest
from hypothesis import example, given, settings, strategies as st
from test_text import any_text

import wazn
from wazn.analyzer import batches
from wazn.analyzer.bulk.words import strings
from wazn.analyzer.learning.readings import _admitted
from wazn.analyzer.learning.splits import all_splits
from wazn.analyzer.levels import Terms, pairs
from wazn.analyzer.model import vocabulary_of
from wazn.analyzer.pack import load_pack

PHRASES = st.sampled_from(["في", "(الكتب)،", "أسعار النفط", "کتاب‌خانه ها", "می رود", "3.5", "A"])
TEXTS = st.lists(st.lists(any_text | PHRASES, max_size=4).map(" ".join), max_size=4)


@pytest.mark.parametrize("lang", ["ar", "fa"])
@settings(max_examples=80)
@given(texts=TEXTS, levels=st.lists(st.sampled_from(Terms._fields), min_size=1, max_size=3))
@example(texts=["", "كتب\ud800نفط", "ب" * 300], levels=["gram"])
def test_batch_terms_are_each_texts_terms(indexes, lang, texts, levels):
    model = indexes[lang].model
    assert model.batch_terms(iter(texts), levels) == [model.terms(text, levels) for text in texts]


@pytest.mark.parametrize("lang", ["ar", "fa"])
@settings(max_examples=80)
@given(texts=TEXTS.filter(len))
def test_a_document_is_indexed_with_its_words_terms(indexes, lang, texts):
    vocabulary = vocabulary_of(indexes[lang].model)
    for text, levels in zip(texts, vocabulary.bulk.level_texts(texts, "GAP"), strict=True):
        words = [vocabulary.terms[spelling] for *_, spelling in vocabulary.script.spans(text)]
        rows = [own._replace(stem=own.stem or "GAP") for own in words]
        expected = [" ".join(row[n] for row in rows).split() for n in range(len(Terms._fields))]
        expected.append(pairs(" ".join(own.root for own in words).split()))
        assert [own.split() for own in levels] == expected


@pytest.mark.parametrize("lang", ["ar", "fa"])
@settings(max_examples=25)
@given(data=st.data())
def test_a_vocabulary_is_split_as_each_word_is(lang, data):
    pack = load_pack(lang)
    parts = st.tuples(
        st.sampled_from(pack.frames), st.text("اتكهيی\u200c", max_size=4) | st.just("ب" * 27)
    )
    drawn = data.draw(st.lists(parts, max_size=30))
    words = [
        f"{own.prefix}{base}{own.suffix}".replace("+", "").strip("\u200c") or "ب"
        for own, base in drawn
    ]
    splitter = pack.splitter()
    word, group, bases = all_splits(words, pack, splitter)
    assert list(zip(word, bases.to_pylist(), group, strict=True)) == [
        (number, *split) for number, own in enumerate(words) for split in splitter.splits(own)
    ]
    for kind in (kind for kind in pack.kinds.values() if kind.shortest is not None):
        assert np.array_equal(_admitted(strings(words), kind), list(map(kind.admits, words)))


def test_batches_keep_their_order_and_their_counts(arabic, monkeypatch):
    texts = [f"الكتاب {number} في" for number in range(50)]
    whole = wazn.count({"text": text} for text in texts)
    monkeypatch.setattr(batches, "_BATCH_LENGTH", 300)
    assert arabic.model.batch_terms(texts) == list(map(arabic.model.terms, texts))
    assert wazn.count({"text": text} for text in texts) == whole


def test_one_text_is_not_taken_for_many(arabic):
    with pytest.raises(wazn.WaznError, match="several texts"):
        arabic.model.batch_terms("كتاب")
