"""What a plan holds, and how it is written for other programs."""

import pytest

import wazn
from wazn.query.export import lucene_syntax, synonym_lines


@pytest.mark.parametrize("lang", ["ar", "fa"])
def test_relatives_never_outweigh_the_word(indexes, lang):
    model, seen = indexes[lang].model, 0
    for text in model.vocabulary.tables.words:
        (word,) = wazn.expand(model, text, preset="morph").words
        related = [clause.weight for clause in word.clauses if clause.level == "related"]
        seen += len(related)
        assert max(related, default=0) <= 1
        assert sum(related) <= sum(c.weight for c in word.clauses if c.level != "related")
    assert seen > 50


def test_a_rare_relative_does_not_win_on_its_idf(index_of):
    texts = [f"ميكروسكوب رقم {number}" for number in range(200)] + ["ميكروسكوف رقم 1"]
    hits = index_of(texts, lang="ar").search("ميكروسكوب", 300, preset="morph").hits
    assert [hit.id for hit in hits][200:] == [texts[-1]]


def test_expansion_finds_a_spelling_variant_unless_it_is_off(index_of):
    index = index_of(["زار مانشستر", "زار باريس"], lang="ar")
    (hit,) = index.search("مانشسستر", correct=False)
    assert [match.level for match in hit.highlights] == ["related"]
    assert index.search("مانشسستر", expand=0, correct=False).total == 0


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
    assert rules["كتاب"].startswith("كتاب, ")
    assert "مكتب" in rules["كتاب"].split(", ")
