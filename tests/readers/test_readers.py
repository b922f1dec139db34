import gzip
import json
import unicodedata

import pytest
from exports import FORMS, ROWS, table

import wazn
from wazn.readers.documents import read_documents
from wazn.readers.judgements import read_qrels, read_topics


@pytest.mark.parametrize("name", FORMS)
def test_every_form_gives_the_same_documents(read, name):
    found = read(name, FORMS[name](ROWS))
    assert [tuple(unicodedata.normalize("NFC", part) for part in d[:3]) for d in found] == ROWS


def test_a_tsv_without_header_or_quoting(read):
    found = read("marco.tsv", '7\t"قال" الرجل\n8\t"بلا إغلاق\n9\tنص\n')
    assert [(d.id, d.text) for d in found] == [
        ("7", '"قال" الرجل'),
        ("8", '"بلا إغلاق'),
        ("9", "نص"),
    ]


def test_a_very_long_cell(read):
    assert len(read("long.csv", table([("1", "", "كلمة " * 200_000)]))[0].text) == 1_000_000


def test_an_array_longer_than_the_buffer(read):
    assert len(read("a.json", json.dumps([{"text": "كلمة " * 500}] * 400, indent=0))) == 400


def test_documents_without_ids_on_one_line_are_told_apart(read):
    assert len({d.id for d in read("a.json", json.dumps([{"text": "a"}, {"text": "b"}]))}) == 2


def test_numeric_ids(read):
    assert [d.id for d in read("a.jsonl", '{"id": 7, "text": "a"}\n{"id": 8.0, "text": "b"}')] == [
        "7",
        "8",
    ]


def test_named_fields_and_other_columns(read):
    (found,) = read(
        "a.csv", "key,q,a,year\nk,سؤال,جواب,2020", id_field="key", text_fields=["q", "a"]
    )
    assert found[:4] == ("k", "", "سؤال\nجواب", {"year": "2020"})
    assert found.texts() == {"q": "سؤال", "a": "جواب"}


def test_other_columns_come_back_with_hits(arabic, tmp_path):
    index = wazn.index([{"text": "نفط", "tags": ["a"], "year": 2020}], tmp_path, model=arabic.model)
    assert index.search("نفط").hits[0].fields == {"tags": ["a"], "year": 2020}


def test_html(read):
    (page,) = read(
        "a.html",
        "<title>عنوان</title><style>p{}</style><p>و<b>كتب</b> &amp;</p><p>قلم<script>x</script>",
    )
    assert (page.title, page.text) == ("عنوان", "وكتب &\nقلم")


def test_a_lone_text_file_holds_a_document_a_line_and_a_folder_one_a_file(read, tmp_path, caplog):
    assert [(d.id, d.text) for d in read("a.txt", "أول\n\nثان\n")] == [("1", "أول"), ("3", "ثان")]
    (tmp_path / "more").mkdir()
    for name in ("more/b.txt", ".hidden.txt", "photo.png"):
        (tmp_path / name).write_text("x")
    assert [d.id for d in read_documents(tmp_path, wazn.ReadOptions())] == ["a.txt", "more/b.txt"]
    assert "photo.png" in caplog.text


GOOD = '{"id": "1", "text": "نص"}\n'
SENTENCE = "قال الوزير إن الأسعار ترتفع"
BAD_RECORDS = {
    '{"id": "2", "text": ': "not valid JSON",
    "[1]": "expected a JSON object",
    '{"id": "2", "prose": "a"}': "no 'text' field among 'id', 'prose'.*--text-field",
    '{"id": "", "text": "a"}': "'id' is empty",
    '{"id": "2", "text": {"a": 1}}': "not text",
    '{"id": "2", "text": "\\ud800"}': "not text in the file's encoding",
    '{"id": "2", "text": "a", "x": ' + "[" * 70 + "]" * 70 + "}": "nested over 64",
    '{"x": ' + "[" * 100_000: "nested over 64",
    json.dumps({"text": SENTENCE.encode().decode("cp1252", "replace")}): "garbled",
    json.dumps({"text": SENTENCE.encode().decode("cp1256")}): "garbled",
    json.dumps({"text": SENTENCE.encode("cp1256").decode("cp1252")}): "garbled",
    json.dumps({"text": SENTENCE.encode("ascii", "replace").decode()}): "garbled",
}


@pytest.mark.parametrize("line", BAD_RECORDS, ids=BAD_RECORDS.values())
def test_a_bad_record_stops_the_run_or_is_listed(read, line, caplog):
    with pytest.raises(wazn.WaznError, match=f"a.jsonl, line 2: .*{BAD_RECORDS[line]}.*--skip-bad"):
        read("a.jsonl", GOOD + line)
    assert len(read("a.jsonl", GOOD + line, skip_bad=True)) == 1
    assert "a.jsonl, line 2" in caplog.text
    assert "skipped 1 bad" in caplog.text


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.jsonl", "", "empty"),
        ("a.csv", "id,text\n", "empty"),
        ("a.csv", "id,prose\n1,a", "line 2: no 'text' field among 'id', 'prose'.*--text-field"),
        ("a.csv", "text,text\na,b", "two columns are named"),
        ("a.csv", "id,text\n1,a,b", "line 2: 3 cells under 2"),
        ("a.csv", 'id,text\n1,"a\n2,b\n', "line 2: a quoted cell is not closed"),
        ("a.json", '[{"text": "a"},\n{"text"', "line 2: not valid JSON"),
        ("a.json", '[{"text": "a"}', "never closed"),
        ("a.txt", "ok\nПривет, мир".encode("cp1251"), "line 2: .*--encoding"),
        ("a.jsonl", GOOD.encode() * 1 + b'{"text": "\xff"}', "line 2: .*--encoding"),
        ("a.jsonl.gz", gzip.compress(GOOD.encode(), mtime=0)[:-9], "cut short"),
        ("a.xlsx", b"PK\x03\x04 broken", "not an xlsx workbook"),
        ("a.parquet", b"PAR1 broken", "not a Parquet file"),
        ("a.pdf", b"%PDF-1.7", "is not a valid PDF"),
        ("a.sgml", "<DOC><DOCNO>1</DOCNO>\n", "line 1: the file ends inside"),
    ],
)
def test_unusable_files_are_refused_by_name(read, name, content, cause):
    with pytest.raises(wazn.WaznError, match=cause):
        read(name, content)


def test_an_encoding_can_be_named(read):
    assert read("a.txt", "Привет".encode("cp1251"), encoding="cp1251")[0].text == "Привет"
    with pytest.raises(wazn.WaznError, match="unknown encoding"):
        read("a.txt", "a", encoding="rot13")


@pytest.mark.parametrize(
    "content",
    [
        '{"_id": 5, "text": "سعر النفط"}',
        "5\tسعر النفط\n",
        "qid\tquery\r\n5\tسعر النفط\r\n",
        "<top>\n<num>5</num>\n<AR-title> سعر\nالنفط </AR-title>\n</top>",
        "\n\n\n\nسعر النفط",
    ],
)
def test_topics(tmp_path, content):
    (tmp_path / "topics").write_text(content, encoding="utf-16")
    assert read_topics(tmp_path / "topics") == {"5": "سعر النفط"}


@pytest.mark.parametrize(
    "content",
    [
        "query-id\tcorpus-id\tscore\n5\td\t2",
        "5\td\t2",
        "5 0 d 2\n",
        "5\tQ0\td\t2",
        "5 0\td  2",
        "qid;docid;rel\n5;d;2,0",
    ],
)
def test_qrels(tmp_path, content):
    (tmp_path / "qrels").write_text(content, encoding="utf-8-sig")
    assert read_qrels(tmp_path / "qrels") == {"5": {"d": 2}}


@pytest.mark.parametrize("count", ["1200", "1200.0", "1,200", "1 200", "1.2e+03", '"1200"', "١٢٠٠"])
def test_a_word_lists_counts_as_spreadsheets_write_them(tmp_path, count):
    (tmp_path / "words.tsv").write_text(
        f"word\tcount\nالنَّفط\t{count}\nالنفط\t1\n", encoding="utf-8"
    )
    assert wazn.count(tmp_path / "words.tsv") == {"النفط": 1201}


def test_an_ambiguous_count_is_refused(tmp_path):
    (tmp_path / "words.tsv").write_text("النفط\t1.200\n", encoding="utf-8")
    with pytest.raises(wazn.WaznError, match=r"line 1: '1\.200.*not a whole number"):
        wazn.count(tmp_path / "words.tsv")
