"""ir_datasets ids, on data sets registered here, and rank-bm25 as the reference engine."""

import json
from typing import NamedTuple

import pytest
from conftest import EXAMPLES

import wazn
from wazn.engines.rank_bm25 import RankBm25


class Passage(NamedTuple):
    doc_id: str
    title: str
    text: str


class Page(NamedTuple):
    doc_id: str
    heading: str
    prose: str

    def default_text(self):
        return f"{self.heading}\n{self.prose}"


@pytest.fixture(scope="module", autouse=True)
def registered(tmp_path_factory):
    home = tmp_path_factory.mktemp("ir_datasets")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("IR_DATASETS_HOME", str(home))
        from ir_datasets import Dataset, registry
        from ir_datasets.formats import ExctractedCCQuery, JsonlDocs, TrecQrels, TsvQueries
        from ir_datasets.util import LocalDownload

        def written(name, lines):
            (home / name).write_text("".join(f"{line}\n" for line in lines), "utf-8")
            return LocalDownload(home / name)

        def documents(kind, path=EXAMPLES / "ar/corpus.jsonl"):
            mapping = dict(zip(kind._fields, ["_id", "title", "text"], strict=True))
            return JsonlDocs(LocalDownload(path), doc_cls=kind, mapping=mapping, lang="ar")

        topics = map(json.loads, (EXAMPLES / "ar/queries.jsonl").read_text("utf-8").splitlines())
        rows = map(str.split, (EXAMPLES / "ar/qrels/test.tsv").read_text("utf-8").splitlines()[1:])
        judged = (
            TsvQueries(
                written("queries", (f"{topic['_id']}\t{topic['text']}" for topic in topics))
            ),
            TrecQrels(written("qrels", (f"{q} 0 {d} {grade}" for q, d, grade in rows)), {}),
        )
        registry.register("local/ar", Dataset(documents(Passage)))
        registry.register("local/ar/dev", Dataset(documents(Passage), *judged))
        registry.register("local/pages", Dataset(documents(Page), *judged))
        registry.register("local/lost", Dataset(documents(Passage, home / "lost"), *judged))

        class Translated(TsvQueries):
            """Topics as NeuCLIR and HC4 have them."""

            def queries_iter(self):
                empty = dict.fromkeys(ExctractedCCQuery._fields, "")
                for key, text in super().queries_iter():
                    texts = {
                        "query_id": key,
                        "title": "English",
                        "ht_title": text,
                        "mt_title": "آلة",
                    }
                    yield ExctractedCCQuery(**empty | texts)

        translated = Translated(LocalDownload(home / "queries"))
        registry.register("local/translated", Dataset(documents(Passage), translated, judged[1]))
        yield


def test_an_id_scores_as_the_same_files_do(cli, tmp_path):
    options = ["--json", "--no-parts", "--runs", tmp_path]
    by_id, pages, by_path = cli(
        "eval", "local/ar/dev", "local/pages", EXAMPLES / "ar", *options
    ).json()
    assert by_id["scores"] == by_path["scores"]
    assert pages["scores"]["light"] == by_path["scores"]["light"]
    assert (tmp_path / "local-ar-dev.wazn.run").exists()


def test_topics_are_searched_in_the_collections_language(cli, tmp_path):
    def score(name, *options):
        (result,) = cli("eval", name, "--json", "--no-parts", "--runs", tmp_path, *options).json()
        return result["scores"]["wazn"]["nDCG@10"]

    in_arabic = wazn.evaluate(EXAMPLES / "ar").scores["wazn"]["nDCG@10"]
    assert score("local/translated") == score("local/ar/dev") == pytest.approx(in_arabic) != 0
    assert score("local/translated", "--topic-field", "title") == 0
    assert "they have query_id, title" in cli("eval", "local/translated", "--topic-field", "x").err
    assert "no 'x' field" in cli("eval", EXAMPLES / "ar", "--topic-field", "x").err


def test_a_corpus_by_id_takes_the_users_own_judgements():
    files = {"topics": EXAMPLES / "ar/queries.jsonl", "qrels": EXAMPLES / "ar/qrels/test.tsv"}
    assert wazn.evaluate("local/ar", parts=False, **files).queries == 12


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("local/none", "does not exist, and is no ir_datasets id"),
        ("local/ar", "has no queries"),
        ("miracl", "has no docs"),
        ("local/lost", "cannot read the docs of local/lost"),
    ],
)
def test_what_a_data_set_lacks_is_named(name, cause):
    with pytest.raises(wazn.WaznError, match=cause):
        wazn.evaluate(name)


@pytest.mark.parametrize("match", ["any", "all"])
def test_rank_bm25_ranks_as_the_embedded_engine_does(arabic, match):
    reference = wazn.index(EXAMPLES / "ar", "x", model=arabic.model, engine=RankBm25("x", None))
    for query in ["أسعار النفط", "كاتب", "في", '"زيت الزيتون"', '"الزيتون زيت"', "؟"]:
        ours = arabic.search(query, 24, match=match).hits
        theirs = {hit.id: hit.score for hit in reference.search(query, 24, match=match)}
        # The embedded engine rounds the lengths of long fields.
        assert theirs == pytest.approx({hit.id: hit.score for hit in ours}, rel=0.05), query


def test_eval_adds_the_reference_and_other_commands_refuse_it(cli, tmp_path):
    on = ["--engine", "rank-bm25"]
    (result,) = cli("eval", EXAMPLES / "fa", *on, "--json", "--no-parts", "--runs", tmp_path).json()
    assert result["scores"]["rank-bm25-wazn"] == pytest.approx(result["scores"]["wazn"], abs=0.01)
    assert "`wazn eval` can" in cli("search", tmp_path, "x", *on).err
    assert "needs --engine URL" in cli("eval", EXAMPLES / "fa", *on, "--route", "stock").err
