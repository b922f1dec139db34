"""Quality on data that people labelled. The floors are targets, not the figures last reached."""

import json
from collections import Counter
from functools import cache
from operator import ge
from statistics import fmean

import methods
import morphology
import pytest
import relatedness
import strays
from exports import FORMS
from shared_data import learn_from, learn_with_gold_words, peers, ranker

import wazn
from wazn.eval.collection import read_judged
from wazn.eval.morphology import read_gold, score_against
from wazn.eval.retrieval import headline_scores
from wazn.query.plan import clause_count
from wazn.readers.documents import read_documents
from wazn.search.index import Index


@pytest.fixture(scope="module")
def models(data):
    return {
        lang: learn_with_gold_words(
            lang, [data / name for name in morphology.GOLD[lang]], neighbours=0
        )
        for lang in ("ar", "fa")
    }


@pytest.mark.parametrize(
    ("lang", "gold", "measure", "floor"),
    [
        ("ar", "gold-ar-padt/roots.tsv", "root_accuracy", 0.92),
        ("ar", "gold-ar-padt/lemmas.tsv", "stem_f1", 0.93),
        ("ar", "gold-ar-wikinews/sentences.txt", "boundary_f1", 0.90),
        ("fa", "gold-fa-perdt/lemmas.tsv", "stem_f1", 0.94),
    ],
)
def test_morphology(data, models, lang, gold, measure, floor):
    assert wazn.evaluate_morphology(models[lang], data / gold)[measure] >= floor


@pytest.mark.parametrize(("name", "measure"), morphology.GOLD["he"].items())
def test_the_hebrew_pack_beats_having_none(data, name, measure):
    words = Counter(read_gold(data / name).words())
    with_pack, without = (
        wazn.evaluate_morphology(learn_from(words, lang, neighbours=0), data / name)[measure]
        for lang in ("he", morphology.NO_PACK)
    )
    assert with_pack > without


@pytest.mark.parametrize("lang", ["ar", "fa"])
def test_reported_cases(data, index_of, lang):
    model, failed = learn_with_gold_words(lang, []), []
    files = (data.parent / f"cases/{name}.jsonl" for name in ("search", "words"))
    lines = [line for file in files for line in file.read_text(encoding="utf-8").splitlines()]
    cases = [case for case in map(json.loads, lines) if case["lang"] == lang]
    for case in cases:
        index = index_of(case["match"] + case["no_match"], model=model)
        level = "root" if case["kind"] == "root_search" else None
        scores = {hit.id: hit.score for hit in index.search(case["query"], match_level=level)}
        to_beat = max([0, *(scores.get(text, 0) for text in case["no_match"])])
        if min(scores.get(text, 0) for text in case["match"]) <= to_beat or (
            case.get("absent") and to_beat
        ):
            failed.append((case["id"], scores))
    assert cases
    assert not failed


@pytest.mark.parametrize(
    ("name", "joined", "parted"),
    [
        (
            "ar-saudinews",
            "رجال رجل، طلاب طالب، أصحاب صاحب، أعقاب عقب، ناسا لناسا، خصوصا بخصوص",
            "الجمعة جمع، سلمان سالم، قرأ قرى، ناسا الناس",
        ),
        (
            "fa-hamshahri",
            "زنان زن، کودکان کودک، سربازان سرباز، بیاور آورد",
            "احساس حس، آسمان اسم، طالبان طالب، باران بار، بیرون رفت",
        ),
        ("raw-fa-isna", "مدارس مدرسه، مشکلات مشکل", "سیمان سیم، سیمان سی، گمان گم، کیفیت کیف"),
    ],
    ids=["saudinews", "hamshahri", "isna"],
)
def test_neighbours_join_plurals_and_part_lookalikes(data, name, joined, parted):
    model = wazn.learn(data / name, learning=wazn.LearnOptions(neighbours=0))
    pairs = f"{joined}، {parted}".split("، ")
    alike = [pair for pair in pairs if len({token.stem for token in model.analyze(pair)}) == 1]
    assert alike == joined.split("، ")


def test_strays_stay_out_and_close_words_come_in(data, tmp_path):
    index = wazn.index(strays.with_probes("fa"), tmp_path / "news", lang="fa")
    shares = strays.shares("fa", strays.embedded(index))
    assert all(map(ge, shares, (0.9, 0.75, 0.75, 0.9))), shares


def test_unfinished_words_of_a_large_vocabulary_stay_within_the_clause_budget(data):
    model = wazn.learn(data / "ar-mlqa")
    plan = wazn.expand(
        model, "كتاب " + " ".join(f"-{letter}*" for letter in "امتوبلسع"), operators=True
    )
    assert 400 < clause_count(plan) <= 1000
    assert [bool(word.clauses) for word in plan.excluded] == [True] * 8
    assert any(clause.term == "كتاب" for clause in plan.words[0].clauses)


@pytest.mark.parametrize("name", ["ar-quranqa", "ar-mlqa", "fa-parsinlu-rc"])
def test_beats_every_peer_with_baselines_that_agree_with_them(data, name):
    scores = {
        s: measures["nDCG@10"]
        for s, measures in wazn.evaluate(data / name, parts=False).scores.items()
    }
    published = peers()[name]
    assert scores.pop("wazn") > max(published.values())
    assert scores.pop("unstemmed+expansion") > published["lucene"]
    scores["lucene"] = scores.pop("light")
    assert scores == pytest.approx(published, abs=0.012)


@pytest.mark.parametrize("name", ["ar-arcd", "ar-mlqa", "fa-parsinlu-rc"])
def test_three_dozen_documents_rank_no_worse_than_with_a_light_stemmer(data, tmp_path, name):
    judged = read_judged(data / name, None, None)
    documents = list(read_documents(data / name, wazn.ReadOptions()))
    ours, light = [], []
    for start in range(0, 360, 72):
        few = {document.id: document for document in documents[start : start + 36]}
        corpus, qrels = tmp_path / "corpus.jsonl", tmp_path / "qrels.txt"
        corpus.write_text(
            "".join(
                json.dumps({"id": d.id, "title": d.title, "text": d.text}) + "\n"
                for d in few.values()
            )
        )
        qrels.write_text(
            "".join(
                f"{q} 0 {d} 1\n" for q, grades in judged.qrels.items() for d in grades if d in few
            )
        )
        result = wazn.evaluate(
            corpus, topics=data / name / "queries.jsonl", qrels=qrels, parts=False
        )
        ours += result.per_query["wazn"].values()
        light += result.per_query["light"].values()
    assert fmean(ours) >= fmean(light)


def test_related_stems_share_the_gold_root(data):
    assert relatedness.quran_scores("default")[0] >= 0.85


@pytest.mark.parametrize(("roots", "floor"), [("contrastive", 0.93), ("maxent", 0.83)])
def test_published_root_learners_on_the_thesis_stems(data, roots, floor):
    stems, gold = methods.thesis_stems()
    scores = score_against(learn_from(stems, "ar", segmenter="none", roots=roots), gold)
    assert scores["root_words"] == 5252
    assert scores["root_accuracy"] >= floor


@pytest.fixture(scope="module")
def ndcg_of(data, tmp_path_factory):
    """Score ar-quranqa's queries on some documents. The same documents are scored only once."""
    judged = read_judged(data / "ar-quranqa", None, None)

    @cache
    def score(rows):
        documents = [dict(zip(("id", "title", "text"), row, strict=True)) for row in rows]
        index = wazn.index(documents, tmp_path_factory.mktemp("quran"))
        return fmean(headline_scores(judged, ranker(Index(index.folder), "best", 10, k=20), "wazn"))

    return score


def rows_of(path):
    return tuple(document[:3] for document in read_documents(path, wazn.ReadOptions()))


@pytest.mark.parametrize("name", FORMS)
def test_a_collection_scores_the_same_in_every_form(data, ndcg_of, tmp_path, name):
    original = rows_of(data / "ar-quranqa")
    (tmp_path / name).write_bytes(FORMS[name](original))
    assert ndcg_of(rows_of(tmp_path / name)) == ndcg_of(original) > 0.3


@pytest.mark.parametrize(("suffix", "form"), [(".txt", "{}"), (".html", "<html><body><p>{}</p>")])
def test_a_collection_scores_the_same_as_a_folder_of_files(data, ndcg_of, tmp_path, suffix, form):
    original = rows_of(data / "ar-quranqa")
    for number, (_, _, text) in enumerate(original):
        (tmp_path / f"{number:04}{suffix}").write_text(form.format(text), encoding="utf-8")
    # A file's id is its name, which the judgements do not know.
    renamed = tuple(
        (row[0], *read[1:]) for row, read in zip(original, rows_of(tmp_path), strict=True)
    )
    assert ndcg_of(renamed) == ndcg_of(original)
