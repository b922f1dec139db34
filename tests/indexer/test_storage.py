import json
import lzma
import shutil

import pytest
from conftest import EXAMPLES, ROOT
from hypothesis import given
from texts import any_text

import wazn
from wazn.analyzer import container
from wazn.engines.protocol import INDEX_FORMAT
from wazn.engines.sql.database import LAYOUT

FORMATS = ROOT / "tests/formats"


@pytest.fixture(scope="module")
def learned_and_loaded(tmp_path_factory):
    model, path = wazn.learn(EXAMPLES / "ar"), tmp_path_factory.mktemp("model") / "ar.wazn"
    model.save(path)
    return model, wazn.load_model(path)


@given(any_text)
def test_saving_and_loading_changes_nothing(learned_and_loaded, text):
    learned, loaded = learned_and_loaded
    assert loaded.analyze(text) == learned.analyze(text)
    assert wazn.expand(loaded, text) == wazn.expand(learned, text)


def test_merged_shards_give_the_counts_and_the_lexicon_of_one_pass(cli, tmp_path, arabic):
    records = (EXAMPLES / "ar/corpus.jsonl").read_bytes().splitlines(keepends=True)
    shards = [tmp_path / f"{number}.tsv" for number in range(3)]
    for number, shard in enumerate(shards):
        cli("count", "-", "--output", shard, stdin=b"".join(records[number::3]))
    whole = wazn.count(EXAMPLES / "ar")
    assert wazn.count(shards) == whole
    assert wazn.learn(shards).analyze(" ".join(whole)) == arabic.model.analyze(" ".join(whole))


def test_words_beyond_the_cap_are_left_to_the_decoder(tmp_path):
    index = wazn.index(EXAMPLES / "ar", tmp_path, learning=wazn.LearnOptions(max_words=50))
    facts = wazn.info(tmp_path)
    assert facts["words"] == 50
    assert facts["unseen_share"] > 0.5
    assert index.search("السائق").hits[0].id == "ar-2"


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda data: data[: len(data) // 2], "truncated or altered"),
        (lambda data: data[:20], "cut short"),
        (lambda data: data[:999] + bytes([data[999] ^ 1]) + data[1000:], "truncated or altered"),
        (lambda data: data[:8] + b"\x63" + data[9:], "format 99, newer"),
        (lambda data: b"", "empty"),
        (lambda data: b"\x80\x04pickle", "not a wazn model"),
    ],
)
def test_a_spoiled_model_is_refused_by_name(arabic, tmp_path, spoil, cause):
    path = tmp_path / "my.wazn"
    arabic.model.save(path)
    path.write_bytes(spoil(path.read_bytes()))
    with pytest.raises(wazn.WaznError, match=f"my.wazn.*{cause}"):
        wazn.load_model(path)


@pytest.mark.parametrize("section", ["labels.slots", "words.rows", "relatives", "grammar", "meta"])
def test_a_malformed_section_under_a_fitting_checksum_is_refused(arabic, section):
    sections = arabic.model.vocabulary.tables.container.sections
    data = container.pack_sections(sections | {section: b"\x7f" * len(sections[section])})
    with pytest.raises(wazn.WaznError, match="forged is damaged"):
        wazn.expand(wazn.Model(container.Container(data, "forged")), "النفط واستنفاطه")


def edit_manifest(index, change):
    data = json.loads((index / "wazn.json").read_text())
    change(data)
    (index / "wazn.json").write_text(json.dumps(data))


def flip_a_byte(path):
    data = path.read_bytes()
    path.write_bytes(bytes([data[0] ^ 1]) + data[1:])


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (
            lambda index: edit_manifest(index, lambda data: data.update(format=99)),
            "format 99, newer",
        ),
        (
            lambda index: edit_manifest(index, lambda data: data["index"].update(weights={"a": 1})),
            "altered",
        ),
        (lambda index: (index / "wazn.json").write_text("{"), "cannot be understood"),
        (lambda index: next(index.glob("*/engine/*.idx")).write_bytes(b""), "truncated or altered"),
        (lambda index: flip_a_byte(next(index.glob("*/engine/*.store"))), "truncated or altered"),
        (lambda index: next(index.glob("*/engine/*.term")).unlink(), "is missing"),
        (
            lambda index: wazn.learn(EXAMPLES / "fa").save(next(index.glob("*/model.wazn"))),
            "not the one",
        ),
    ],
)
def test_a_spoiled_index_is_refused_by_name(own_copy, spoil, cause):
    spoil(own_copy)
    with pytest.raises(wazn.WaznError, match=f"{own_copy.name}.*{cause}"):
        wazn.Index(own_copy)


def test_the_current_formats_have_fixtures():
    assert (FORMATS / f"model-{container.FORMAT_VERSION}.wazn.xz").exists()
    assert (FORMATS / f"model-{container.MIXED_FORMAT}.wazn.xz").exists()
    assert (FORMATS / f"table-{LAYOUT}.sqlite.xz").exists()
    assert (FORMATS / f"index-{INDEX_FORMAT}.tar.xz").exists()


@pytest.mark.parametrize(
    "compressed", sorted(FORMATS.glob("model-*.xz")), ids=lambda path: path.name
)
def test_a_model_of_every_format_opens_whole(compressed, tmp_path):
    (tmp_path / "model").write_bytes(lzma.decompress(compressed.read_bytes()))
    model = wazn.load_model(tmp_path / "model")
    known, unseen = model.analyze("للمعلمات وبالمستخدمين")
    assert (known.segments, known.stem, known.root) == (["ل", "ل", "معلم", "ات"], "معلم", "علم")
    assert (unseen.segments, unseen.root) == (["و", "ب", "ال", "مستخدم", "ين"], "خدم")
    assert "مكتب" in [other.word for other in wazn.related(model, "كتاب")]


@pytest.mark.parametrize(
    "compressed", sorted(FORMATS.glob("index-*.xz")), ids=lambda path: path.name
)
def test_an_index_of_every_format_opens_whole(compressed, tmp_path):
    shutil.unpack_archive(compressed, tmp_path)
    assert wazn.info(tmp_path)["documents"] == 24
    assert wazn.Index(tmp_path).search('"قیمت نفت" بازارها').hits[0].title == "قیمت نفت"
    assert wazn.add(tmp_path, [{"id": "new", "text": "قیمت‌های طلا"}]).search("طلا").total == 1
    assert len(wazn.relearn(tmp_path)) == 25


def test_an_index_of_format_1_has_no_fields_until_it_is_relearned(tmp_path):
    shutil.unpack_archive(FORMATS / "index-1.tar.xz", tmp_path)
    index = wazn.add(tmp_path, [{"id": "new", "body": "قیمت طلا", "year": 1403}])
    assert json.loads((tmp_path / "wazn.json").read_bytes())["format"] == INDEX_FORMAT
    assert index.search("قیمت‌ها", match_level="stem", offset=1).total == index.search("قیمت").total
    for option in ({"filter": "year=1403"}, {"sort": "year"}, {"boost": "title=2"}):
        with pytest.raises(wazn.WaznError, match="run `wazn relearn`"):
            index.search("قیمت", **option)
    found = wazn.relearn(tmp_path).search("قیمت", filter="year=1403", boost="title=2")
    assert [hit.id for hit in found] == ["new"]
