import pytest
from conftest import EXAMPLES

import wazn
from wazn.eval.fusion import cross_validated, fuse
from wazn.eval.runs import read_run
from wazn.readers.judgements import read_qrels

QRELS = read_qrels(EXAMPLES / "ar/qrels/test.tsv")
QUERY = next(iter(QRELS))


def test_scores_are_scaled_and_weighed():
    fused = fuse({"a": -1.0, "b": -3.0, "c": -5.0}, {"c": 20.0, "d": 10.0}, 0.25)
    assert fused == {"a": 0.75, "b": 0.375, "c": 0.25, "d": 0.0}
    assert fuse({}, {"a": 3.0}, 0.5) == {"a": 0.5}


def test_a_query_never_chooses_its_own_weight():
    def ranked(qrels):
        theirs = {query: {"a": 1.0, "b": 0.0} for query in qrels}
        lexical = {query: {"b": 1.0, "a": 0.0} for query in qrels}
        return cross_validated(qrels, theirs, lexical, 10)

    # The first fold alone is judged, so only a weight fitted to it could favour `a` there.
    qrels = {str(n): {"c" if n % 5 else "a": 1} for n in range(30)}
    run, weight = ranked(qrels)
    assert weight < 0.5
    assert run["0"] == {"a": 0.5, "b": 0.5}
    assert run["1"]["a"] > run["1"]["b"]
    assert ranked({"1": {"a": 1}, "2": {"a": 1}})[1] == 0.5


def test_a_run_is_measured_alone_and_fused(cli, tmp_path):
    lines = (
        f"{query} Q0 {document} {rank} {-rank} mine\n"
        for query, grades in list(QRELS.items())[1:]
        for rank, document in enumerate(sorted(grades, key=grades.get, reverse=True), 1)
    )
    (tmp_path / "mine.run").write_text("".join(lines))
    arguments = ["eval", EXAMPLES / "ar", "--with-run", tmp_path / "mine.run", "--no-parts"]
    done = cli(*arguments, "--runs", tmp_path, "--json", "--report", tmp_path / "page.html")
    assert f"no results for 1 judged queries, such as {QUERY!r}" in done.err
    (result,) = done.json()
    scores = {system: measures["nDCG@10"] for system, measures in result["scores"].items()}
    assert scores["run"] == pytest.approx(1 - 1 / len(QRELS))
    assert scores["run+wazn"] > max(scores["run"], scores["wazn"])
    gains = {system: gain["difference"] for system, gain in result["hybrid_gains"].items()}
    others = ("run", "run+light", "run+snowball")
    assert gains == pytest.approx({name: scores["run+wazn"] - scores[name] for name in others})
    assert set(read_run(tmp_path / "ar.run+wazn.run", 100)) == set(QRELS)
    assert "run+snowball" in (tmp_path / "page.html").read_text("utf-8")
    assert "gain of run+wazn" in cli(*arguments, "--runs", tmp_path).out


def test_a_run_is_ordered_by_its_scores(tmp_path):
    (tmp_path / "r").write_text("\ufeffq Q0 a 0 -2 x\r\n\r\nq\tQ0\tb\t0\t1e-1\tx\nq Q0 c 0 -3 x")
    assert [*read_run(tmp_path / "r", 2)["q"].items()] == [("b", 0.1), ("a", -2)]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "holds no results"),
        (f"{QUERY} 0 ar-1 1", "line 1: expected a TREC run's six columns"),
        (f"{QUERY} Q0 ar-1 1 nan x", "'nan' is not a number"),
        (f"{QUERY} Q0 ar-1 1 2 x\n{QUERY} Q0 ar-1 2 1 x", "line 2: 'ar-1' is listed twice"),
        (f"{QUERY} Q0 ar-1 1 0.1 x\n{QUERY} Q0 ar-2 2 0.4 x", "as distances do"),
        (f"{QUERY} Q0 ar-1 1 1 x\n{QUERY} Q0 ar-2 2 1 x", "are all the same"),
        ("other Q0 ar-1 1 1 x", "such as 'other', is judged"),
        (f"{QUERY} Q0 17 1 1 x", "such as '17', are not in the corpus"),
    ],
)
def test_a_run_that_does_not_fit_is_refused(arabic, tmp_path, text, cause):
    (tmp_path / "r").write_text(text)
    with pytest.raises(wazn.WaznError, match=cause):
        wazn.evaluate(EXAMPLES / "ar", model=arabic.model, with_run=tmp_path / "r")
