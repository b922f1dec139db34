"""The batch code gives what the code for one word does."""

import numpy as np
import pytest
from hypothesis import example, given, settings, strategies as st
from texts import any_text

import wazn
from wazn.analyzer import batches
from wazn.analyzer.bulk import BulkAnalyzer, strings
from wazn.analyzer.levels import Terms, pairs
from wazn.analyzer.pack import load_pack
from wazn.learning.readings import _admitted, all_splits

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
    vocabulary = indexes[lang].model.vocabulary
    for text, levels in zip(texts, BulkAnalyzer(vocabulary).level_texts(texts, "GAP"), strict=True):
        words = [vocabulary.terms[spelling] for *_, spelling in vocabulary.script.spans(text)]
        rows = [terms._replace(stem=terms.stem or "GAP") for terms in words]
        expected = [" ".join(row[n] for row in rows).split() for n in range(len(Terms._fields))]
        expected.append(pairs(" ".join(terms.root for terms in words).split()))
        assert [terms.split() for terms in levels] == expected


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
        f"{frame.prefix}{base}{frame.suffix}".replace("+", "").strip("\u200c") or "ب"
        for frame, base in drawn
    ]
    splitter = pack.splitter()
    word, group, bases = all_splits(words, pack, splitter)
    assert list(zip(word, bases.to_pylist(), group, strict=True)) == [
        (number, *split) for number, word in enumerate(words) for split in splitter.splits(word)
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
