import json

import ir_measures
import pytest
from conftest import EXAMPLES
from hypothesis import given, strategies as st
from scipy.stats import ttest_rel
from texts import CONLLU

import wazn
from wazn.eval.baselines import StockAnalyzers
from wazn.eval.measures import holm, paired_t_test, per_query
from wazn.eval.morphology import b_cubed


def test_measures_count_a_query_with_no_hit_as_zero():
    scores = per_query(
        {"a": {"d1": 1, "d3": 1}, "b": {"d1": 1}}, {"a": {"d2": 2.0, "d1": 1.0}, "b": {}}
    )
    assert scores == {
        "nDCG@10": [pytest.approx(0.63093 / 1.63093, abs=1e-4), 0],
        "MAP": [0.25, 0],
        "MRR": [0.5, 0],
        "R@100": [0.5, 0],
    }


@given(
    st.dictionaries(st.text("abc", min_size=1), st.integers(0, 3), min_size=1),
    st.dictionaries(st.text("abc", min_size=1), st.integers(0, 9).map(float), min_size=1),
)
def test_the_measures_are_trec_evals(grades, ranking):
    wanted = [ir_measures.nDCG @ 10, ir_measures.AP, ir_measures.RR, ir_measures.R @ 100]
    theirs = ir_measures.calc_aggregate(wanted, {"q": grades}, {"q": ranking})
    ours = per_query({"q": grades}, {"q": ranking})
    assert [value for (value,) in ours.values()] == pytest.approx([*map(theirs.get, wanted)])


def test_the_paired_test_is_scipys():
    ours, theirs = [0.9, 0.4, 0.7, 1.0, 0.2], [0.5, 0.5, 0.3, 0.6, 0.1]
    expected = ttest_rel(ours, theirs)
    assert paired_t_test(ours, theirs) == pytest.approx(
        (0.24, *expected.confidence_interval(), expected.pvalue)
    )
    assert paired_t_test(ours, ours).p == paired_t_test([1.0], [0.0]).p == 1


def test_holm():
    assert holm([0.04, 0.01, 0.03, 0.9]) == pytest.approx([0.09, 0.04, 0.09, 0.9])


@pytest.mark.parametrize(
    ("lang", "word", "stem"),
    [
        ("ar", "والمعلمون", "معلم"),
        ("ar", "ورد", "ورد"),
        ("ar", "بكتاب", "بكتاب"),
        ("fa", "كتابها", "کتاب"),
    ],
)
def test_the_light_stemmer(lang, word, stem):
    assert StockAnalyzers(lang).terms(word)["light"] == stem


def test_trec_files_give_what_the_beir_folder_does(tmp_path):
    folder = EXAMPLES / "ar"
    queries = map(json.loads, (folder / "queries.jsonl").read_text(encoding="utf-8").splitlines())
    topics = "".join(
        f"<top>\n<num> Number: {q['_id']}\n<title> {q['text']}\n<desc> x\n</top>\n" for q in queries
    )
    rows = [line.split("\t") for line in (folder / "qrels/test.tsv").read_text().splitlines()[1:]]
    (tmp_path / "topics").write_text(topics, encoding="utf-8")
    (tmp_path / "qrels").write_text("".join(f"{q} 0 {d} {grade}\n" for q, d, grade in rows))
    trec = wazn.evaluate(
        folder / "corpus.jsonl", topics=tmp_path / "topics", qrels=tmp_path / "qrels"
    )
    beir = wazn.evaluate(folder, runs=tmp_path)
    assert trec == beir
    assert beir.gains["unstemmed"].low > 0
    assert beir.parts["word"] < beir.parts["+ stem"] < beir.parts["+ root"]
    assert (tmp_path / "ar.wazn.run").read_text().startswith("q1 Q0 ar-1 1 ")


@pytest.mark.parametrize(
    ("qrels", "cause"),
    [
        ("q1 0 elsewhere 1", "no judged document"),
        ("q99 0 ar-1 1", "no query judged"),
        ("q1 0 ar-1 high", "line 1: the grade"),
        ("q1 0 ar-1 1\nq1 0 ar-1 0", "line 2: .*another grade"),
        ("", "no judgements"),
    ],
)
def test_useless_judgements_are_refused(tmp_path, qrels, cause):
    (tmp_path / "qrels").write_text(qrels)
    with pytest.raises(wazn.WaznError, match=cause):
        wazn.evaluate(EXAMPLES / "ar", qrels=tmp_path / "qrels")


def test_tuning_learns_a_preference_and_saves_it(index_of, tmp_path):
    # Each query's relevant document has its words apart, against the default's taste for pairs.
    index = index_of(
        [text for n in range(20) for text in (f"a{n} b{n} x y", f"a{n} x b{n}")], lang="ar"
    )
    topics, qrels = tmp_path / "topics.tsv", tmp_path / "qrels.tsv"
    topics.write_text("".join(f"{n}\ta{n} b{n}\n" for n in range(20)))
    qrels.write_text("".join(f"{n}\ta{n} x b{n}\t1\n" for n in range(20)))
    assert index.search("a1 b1").hits[0].id == "a1 b1 x y"
    result = wazn.tune(index.folder, topics, qrels, save=True)
    assert result.saved
    assert result.tuned > 0.95 > 0.7 > result.default
    assert wazn.Index(index.folder).search("a1 b1").hits[0].id == "a1 x b1"


def test_tuning_saves_nothing_without_a_held_out_gain(own_copy):
    result = wazn.tune(
        own_copy, EXAMPLES / "ar/queries.jsonl", EXAMPLES / "ar/qrels/test.tsv", save=True
    )
    assert (result.gain.difference, result.saved) == (0, False)


def test_b_cubed():
    assert b_cubed([("a", 1), ("a", 1), ("a", 2), ("b", 2)]) == pytest.approx((2 / 3, 3 / 4))


@pytest.mark.parametrize(
    ("name", "content", "expected"),
    [
        (
            "gold.txt",
            "ال+نفط ال+مع+لمون .",
            {"boundary_precision": 2 / 3, "boundary_recall": 2 / 3, "word_accuracy": 0.5},
        ),
        ("gold.tsv", "النفط\tال نفط\nسعر\tس عر", {"boundary_precision": 1, "boundary_recall": 0.5}),
        ("roots.tsv", "المعلمون\tعلم\t3\nالنفط\tنفق\t1\nالقاضي\tقضو\t1", {"root_accuracy": 2 / 3}),
        (
            "lemmas.tsv",
            "النفط\tنَفط\t1\nللنفط\tنفط\t1\nسعر\tنفط\t1",
            {"stem_precision": 1, "stem_recall": 5 / 9},
        ),
        (
            "gold.conllu",
            CONLLU,
            {"boundary_precision": 0.5, "boundary_recall": 1, "stem_f1": 1, "root_words": 1},
        ),
    ],
)
def test_gold_formats(arabic, tmp_path, name, content, expected):
    (tmp_path / name).write_text(content, encoding="utf-8")
    scores = wazn.evaluate_morphology(arabic.model, tmp_path / name)
    assert {key: scores[key] for key in expected} == pytest.approx(expected)


def test_a_papers_author_gets_all_that_made_the_figures(cli, tmp_path):
    flags = "--runs", tmp_path, "--report", tmp_path / "report.html", "--json"
    (found,) = cli("eval", EXAMPLES / "ar", "--depth", 10, "--no-correct", *flags).json()
    assert found["options"].items() >= {"depth": 10, "correct": False, "preset": "best"}.items()
    assert found["version"] == wazn.__version__
    assert found["model_checksum"] == wazn.learn(EXAMPLES / "ar").checksum
    for name, mean in found["scores"]["wazn"].items():
        values = found["measures"]["wazn"][name].values()
        assert sum(values) / found["queries"] == pytest.approx(mean)
    ranks = [line.split()[3] for line in (tmp_path / "ar.3-grams.run").read_text().splitlines()]
    assert max(map(int, ranks)) <= 10
    assert "+ corrections" not in found["parts"]
    assert "with the preset best, without corrections" in (tmp_path / "report.html").read_text()
    (exact,) = cli("eval", EXAMPLES / "ar", "--preset", "exact", *flags).json()
    ours, light = exact["per_query"]["wazn"], exact["per_query"]["light"]
    assert {case["id"] for case in exact["losses"]} == {q for q in ours if ours[q] < light[q]}
    assert len(exact["losses"]) > 5
    assert "+ corrections" in exact["parts"]
