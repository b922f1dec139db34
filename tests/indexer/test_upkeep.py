import pytest
from conftest import EXAMPLES

import wazn
from wazn import spool
from wazn.analyzer import batches
from wazn.engines.tantivy import writer
from wazn.engines.tantivy.folder import writing


def test_adding_replaces_by_id_and_keeps_the_model(own_copy, arabic):
    index = wazn.add(own_copy, [{"id": "ar-1", "text": "زرافة"}, {"id": "new", "text": "الزرافات"}])
    assert len(index) == 25
    assert [hit.id for hit in index.search("زرافة")] == ["ar-1", "new"]
    assert index.search("المحللون", preset="exact").total == 0
    assert index.model.checksum == arabic.model.checksum


def test_adding_needs_ids_so_that_line_numbers_replace_nothing(own_copy):
    with pytest.raises(wazn.WaznError, match="--id-field"):
        wazn.add(own_copy, [{"text": "زرافة"}])


def test_deleting_is_all_or_nothing(own_copy):
    with pytest.raises(wazn.WaznError, match="no document 'ar-99'"):
        wazn.delete(own_copy, ["ar-1", "ar-99"])
    assert len(wazn.Index(own_copy)) == 24
    assert "ar-1" not in [hit.id for hit in wazn.delete(own_copy, ["ar-1"]).search("النفط")]


def test_relearning_takes_in_what_was_added(own_copy):
    wazn.add(own_copy, [{"id": "new", "text": "الزرافات طويلة", "year": 2020}])
    assert wazn.info(own_copy)["unseen_share"] > 0
    index = wazn.relearn(own_copy)
    assert wazn.info(own_copy)["unseen_share"] == 0
    assert index.search("زرافة").hits[0].fields == {"year": 2020}
    assert len(list(own_copy.glob("generation-*"))) == 1


def test_a_bad_record_late_in_the_input_changes_nothing(own_copy):
    for change in (lambda new: wazn.add(own_copy, new), lambda new: wazn.index(new, own_copy)):
        with pytest.raises(wazn.WaznError, match="document 2"):
            change([{"id": "a", "text": "زرافة"}, {"id": "b"}])
        assert (len(wazn.Index(own_copy)), len(list(own_copy.glob("generation-*")))) == (24, 1)


def test_a_change_of_many_commits_is_still_all_or_nothing(own_copy, monkeypatch):
    monkeypatch.setattr(batches, "_BATCH_LENGTH", 1)
    monkeypatch.setattr(writer, "_LENGTH_PER_COMMIT", 1)
    monkeypatch.setattr(writer, "_LENGTH_PER_TURN", 1)
    new = [{"id": f"ar-{number}", "text": "زرافة"} for number in range(13, 37)]
    with pytest.raises(wazn.WaznError, match="document 25"):
        wazn.add(own_copy, [*new, {"id": "b"}])
    assert (
        len(wazn.Index(own_copy)),
        wazn.Index(own_copy).search("زرافة", correct=False).total,
    ) == (24, 0)
    index = wazn.add(own_copy, new)
    assert (len(index), index.search("زرافة").total) == (36, 24)


def test_documents_beyond_the_memory_limit_come_back_from_disk_in_order(
    tmp_path, arabic, monkeypatch
):
    monkeypatch.setattr(batches, "_BATCH_LENGTH", 1000)
    monkeypatch.setattr(spool, "_HELD_LENGTH", 3000)
    ours, theirs = (
        index.search("", 24, filter="date!=")
        for index in (arabic, wazn.index(EXAMPLES / "ar", tmp_path))
    )
    assert [(h.id, h.text, h.fields) for h in theirs] == [(h.id, h.text, h.fields) for h in ours]


def test_a_failed_first_run_leaves_no_folder(tmp_path):
    with pytest.raises(wazn.WaznError, match=r"missing\.jsonl"):
        wazn.index(tmp_path / "missing.jsonl", tmp_path / "index")
    assert not (tmp_path / "index").exists()


@pytest.mark.parametrize("name", ["thesis.txt", "wazn.json"])
def test_a_folder_that_wazn_did_not_make_is_left_alone(tmp_path, name):
    (tmp_path / name).write_text("mine")
    with pytest.raises(wazn.WaznError, match="wazn did not make it"):
        wazn.index(EXAMPLES / "ar", tmp_path)
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [(name, "mine")]


def test_an_index_inside_its_source_folder_is_not_read_as_documents(tmp_path):
    (tmp_path / "a.txt").write_text("كتاب", encoding="utf-8")
    for _ in range(2):
        assert len(wazn.index(tmp_path, tmp_path / "index")) == 1


def test_a_second_writer_is_refused_and_readers_go_on(own_copy):
    with writing(own_copy):
        with pytest.raises(wazn.WaznError, match="another process"):
            wazn.delete(own_copy, ["ar-1"])
        assert wazn.Index(own_copy).search("النفط").total


def test_an_open_index_outlives_its_replacement(own_copy):
    reader = wazn.Index(own_copy)
    wazn.index(EXAMPLES / "fa", own_copy)
    assert reader.search("أسعار النفط").hits[0].id == "ar-1"


@pytest.mark.parametrize("lang", ["ar", "fa"])
@pytest.mark.parametrize("preset", ["exact", "stem", "morph"])
def test_an_index_of_one_preset_is_smaller_and_ranks_alike(indexes, tmp_path, cli, lang, preset):
    whole, corpus = indexes[lang], EXAMPLES / lang
    cli("index", corpus, "--index", tmp_path, "--model", whole.folder, "--preset", preset)
    assert wazn.info(tmp_path)["index_bytes"] < wazn.info(whole.folder)["index_bytes"]
    topics = ["--queries", corpus / "queries.jsonl", "--json"]
    assert cli("search", tmp_path, *topics) == cli(
        "search", whole.folder, *topics, "--preset", preset
    )
    assert (
        "index it again with --preset best" in cli("search", tmp_path, "x", "--preset", "best").err
    )
    assert wazn.add(tmp_path, [{"id": 1, "text": "x"}]).preset == preset
    assert wazn.relearn(tmp_path).preset == preset


def test_the_morph_index_still_finds_a_compound_written_apart(index_of):
    index = index_of(["کتاب خانه", "کتاب‌خانه", "کتاب"], lang="fa", preset="morph")
    assert {hit.id for hit in index.search("کتاب‌خانه", expand=0)} == {"کتاب خانه", "کتاب‌خانه"}


def test_a_documents_id_stands_for_all_its_passages(tmp_path):
    def ids(index):
        return sorted(hit.id for hit in index.search("نخلة", k=100))

    reading, place = wazn.ReadOptions(passages=2), tmp_path / "index"
    rows = [{"id": "a", "text": "نخلة طويلة " * 40}, {"id": "b", "text": "نخلة " * 4}]
    wazn.index(rows, place, reading=reading)
    wazn.delete(place, "a#3")
    shorter = wazn.add(place, [{"id": "a", "text": "نخلة قصيرة"}], reading=reading)
    assert ids(shorter) == ["a#1", "b#1", "b#2"]
    assert ids(wazn.add(place, [{"id": "a", "text": "نخلة", "new": 1}])) == ["a", "b#1", "b#2"]
    assert ids(wazn.delete(place, "b")) == ["a"]


def test_an_added_word_is_suggested_as_it_is_written(own_copy):
    index = wazn.add(own_copy, [{"id": "new", "text": "نص طويل " * 2000 + "إضاءة"}])
    assert [word for word, _ in index.suggest("اضا")] == ["إضاءة"]
