"""What a plan holds, and how it is written for other programs."""

import pytest
from conftest import EXAMPLES

import wazn
from wazn.export.synonyms import synonym_lines
from wazn.query.notation import lucene_syntax

ALIGNED = wazn.LearnOptions(relatedness="lcs")


@pytest.mark.parametrize("lang", ["ar", "fa"])
def test_relatives_never_outweigh_the_word(lang):
    model, seen = wazn.learn(EXAMPLES / lang, learning=ALIGNED), 0
    for text in model.vocabulary.tables.words:
        (word,) = wazn.expand(model, text, preset="morph").words
        related = [clause.weight for clause in word.clauses if clause.level == "related"]
        seen += len(related)
        assert max(related, default=0) <= 1
        assert sum(related) <= sum(c.weight for c in word.clauses if c.level != "related")
    assert seen > 50


def test_a_rare_relative_does_not_win_on_its_idf(index_of):
    texts = [f"ميكروسكوب رقم {number}" for number in range(200)] + ["ميكروسكوبي رقم 1"]
    hits = index_of(texts, lang="ar").search("ميكروسكوب", 300, preset="morph").hits
    assert [hit.id for hit in hits][200:] == [texts[-1]]


def test_a_stem_that_only_aligns_well_ranks_and_lets_nothing_in(index_of):
    texts = ["زار باريس", "زار مانشستر"]
    index = index_of(texts, lang="ar", learning=ALIGNED)
    assert index.search("مانشسستر", correct=False).total == 0
    options = {"correct": False, "preset": "morph"}
    with_it, without = (index.search("زار مانشسستر", expand=k, **options).hits for k in (10, 0))
    assert with_it[0].id == texts[1]
    assert with_it[0].score > with_it[1].score == without[0].score == without[1].score


def test_a_long_query_keeps_to_the_clause_budget_and_to_all_its_words(arabic):
    words = [
        t.text
        for t in arabic.model.analyze(" ".join(arabic.model.vocabulary.tables.words))
        if not t.stop
    ]
    plan = wazn.expand(arabic.model, " ".join(words))
    assert 900 < sum(len(word.clauses) for word in plan.words) <= 1000
    assert len(plan.words) == len(words)


def test_lucene_syntax(arabic):
    plan = wazn.expand(arabic.model, 'نفط* "سوق العمل" في', preset="exact", match="all")
    assert lucene_syntax(plan) == (
        '+(word:نفط^1.0000) +(word:"سوق العمل"^1.0000) '
        "word:سوق^1.0000 word:العمل^1.0000 word:في^0.0333"
    )


def test_synonyms_map_a_stem_to_itself_and_its_relatives(arabic):
    rules = dict(line.strip().split(" => ") for line in synonym_lines(arabic.model, 10))
    assert rules["ارتفاع"] == "ارتفاع, ارتفع"
    assert "كتاب" not in rules
