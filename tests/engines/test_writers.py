import json

import pytest
from conftest import EXAMPLES

import wazn
from wazn.engines.tantivy import writer


@pytest.fixture(autouse=True)
def short_turns(monkeypatch):
    monkeypatch.setattr(writer, "_LENGTH_PER_TURN", 40)


def segments(folder):
    return json.loads(next(folder.glob("*/engine/meta.json")).read_bytes())["segments"]


def scores(index, query):
    return {hit.id: hit.score for hit in index.search(query, k=100)}


@pytest.mark.parametrize("query", ["أسعار النفط", "كاتب", '"آلاف الكتب"'])
def test_two_writers_score_as_one_does(tmp_path, arabic, query):
    index = wazn.index(EXAMPLES / "ar", tmp_path, model=arabic.model)
    assert [segment["max_doc"] for segment in segments(tmp_path)] == [12, 12]
    assert scores(index, query)
    assert scores(index, query) == pytest.approx(scores(arabic, query))


def test_equal_scores_come_in_the_same_order_after_each_build(tmp_path, arabic):
    twins = [{"id": str(number), "text": "زرافة طويلة"} for number in range(200)]
    builds = (wazn.index(twins, tmp_path, model=arabic.model) for _ in range(4))
    assert len({tuple(scores(index, "زرافة")) for index in builds}) == 1


def test_the_second_writers_documents_can_be_replaced_and_deleted(tmp_path, arabic):
    wazn.index(EXAMPLES / "ar", tmp_path, model=arabic.model)
    ids = [f"ar-{number}" for number in range(1, 25)]
    index = wazn.add(tmp_path, [{"id": name, "text": "زرافة " * 10} for name in ids])
    assert (len(index), index.search("زرافة").total, index.search("النفط").total) == (24, 24, 0)
    assert list(scores(wazn.delete(tmp_path, ids[:1] + ids[2:]), "زرافة")) == ["ar-2"]
    (live,) = segments(tmp_path)
    names = {file.stem.split(".")[0] for file in tmp_path.glob("*/engine/[!.]*")}
    assert names == {"meta", "letters", live["segment_id"].replace("-", "")}
