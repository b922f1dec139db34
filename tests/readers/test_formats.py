"""The files that people have are read rightly, or refused with the true cause."""

import gzip
import json
import logging
import os
import pty
import random
import re
import shutil
import subprocess
import sys
import termios
import zipfile
from contextlib import suppress

import pytest
from conftest import EXAMPLES, missing
from exports import FORMS, ROWS as TABLE
from fuzz import mutated
from hypothesis import given, strategies as st
from samples import (
    BOTH,
    LINES,
    ONE,
    ROWS,
    SAMPLES,
    TWO,
    WORKS,
    book,
    database,
    drawn,
    lines,
    pdf,
    run,
    tarred,
    wiki,
    word_file,
    zipped,
)

import wazn
from wazn.readers import isolated, json_files
from wazn.readers.documents import read_documents

EVERY = {**SAMPLES, **{name: content for name, (content, _) in WORKS.items()}}
CHROMIUM = shutil.which("chromium")
PICTURE = "BI /W 1 /H 1 /BPC 8 /CS /G ID x\nEI "


@pytest.mark.parametrize("name", SAMPLES)
def test_records_keep_their_ids_and_texts(read, name):
    assert [(d.id, d.text) for d in read(name, SAMPLES[name])] == [("a", ONE), ("b", TWO)]


@pytest.mark.parametrize("name", WORKS)
def test_a_work_gives_its_text_and_no_markup(read, name):
    assert [d.text for d in read(name, WORKS[name][0])] == WORKS[name][1]


@pytest.mark.parametrize("name", ["report.pdf", "report.docx", "rows.db", "texts.zip", "book.xml"])
def test_standard_input_is_told_by_its_bytes(cli, name):
    data = EVERY[name] if isinstance(EVERY[name], bytes) else EVERY[name].encode()
    assert "القافلة\t1" in cli("count", "-", stdin=gzip.compress(data)).out


@pytest.mark.parametrize(
    ("markup", "words"),
    [
        ("== باب ==\n* أول\n# ثان\n----\n; مصطلح", "باب أول ثان مصطلح"),
        (
            '{| class="a"\n|+ جدول\n! رأس !! ثان\n|-\n| style="b" | خلية || أخرى\n|}',
            "جدول رأس ثان خلية أخرى",
        ),
        ("نص<ref name=a/> ثم<ref name=b>{{م|x}}</ref> آخر<br>سطر", "نص ثم آخر سطر"),
        ("<nowiki>[[نص]]</nowiki> {{{1|س}}} __NOTOC__", "[[نص]]"),
        ("[[ملف:a|[//a.example وصف]]] قبل {{ق|[[مفتوح}} بعد {{مفتوح", "قبل بعد {{مفتوح"),
    ],
)
def test_wikitext_gives_what_a_reader_sees(read, markup, words):
    assert read("a.xml", wiki(markup))[0].text.split() == words.split()


def test_a_page_with_many_marks_left_open_is_read(read):
    (page,) = read("a.xml", wiki("{{{a|[[b|<c><ref>=[//" * 20_000 + "\nنهاية"))
    assert page.text.endswith("نهاية")


def test_what_a_format_knows_becomes_fields(read):
    def first(name):
        found = read(name, EVERY[name])[0]
        return found.title, {k: v for k, v in found.fields.items() if k != "source"}

    assert first("export.xml") == ("ص1", {"timestamp": None, "categories": ["نخل"]})
    assert first("0001A.B.C-ara1") == ("باب", {"book": "كتاب", "page": "1/7"})
    assert first("book.epub") == ("الغرس", {"book": "الرحلة"})
    assert first("nested.xml") == ("", {"who": "علي", "g": {"k": "x", "title": "باب"}})
    assert [d.id for d in read("verses.xml", EVERY["verses.xml"])] == ["1:1", "1:2"]


@pytest.mark.parametrize(
    ("glyphs", "text"),
    [
        (["م", "لا", "س"], "سلام"),
        ("\ufee1\ufefc\ufeb3", "سلام"),
        (".Windows 11 ماظن 12.5 يف", "في 12.5 نظام Windows 11."),
        ("The old word باتك اذه stays", "The old word هذا كتاب stays"),
    ],
)
def test_a_pdf_is_read_in_logical_order(read, glyphs, text):
    assert read("a.pdf", drawn(glyphs))[0].text == text


def test_a_pdf_that_a_browser_printed(read, tmp_path):
    text = "قال الطلاب عام 2024 إن نظام Linux ١٢٣ لا يَعْمَلُ في الإسكندرية، وکتاب گران پیچیده."
    if not CHROMIUM:
        missing("Chromium is not installed")
    (tmp_path / "a.html").write_text(f"<meta charset=utf-8><p dir=rtl>{text}", "utf-8")
    flags = ["--headless", "--no-sandbox", "--no-pdf-header-footer", "--print-to-pdf=a.pdf"]
    command = [CHROMIUM, *flags, f"--user-data-dir={tmp_path}/profile", "a.html"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    assert read("b.pdf", (tmp_path / "a.pdf").read_bytes())[0].text.split() == text.split()


def test_scanned_pages_are_named(read, caplog, tmp_path):
    assert len(read("a.pdf", pdf(["BT /F 9 Tf <01> Tj ET", "", PICTURE], "ب"))) == 1
    assert "left out 1 pages" in caplog.text
    assert "page 3" in caplog.text
    (tmp_path / "b.pdf").write_bytes(pdf([PICTURE]))
    with pytest.raises(wazn.WaznError, match=r"b\.pdf: it has no text layer.*--skip-bad"):
        list(read_documents(tmp_path, wazn.ReadOptions()))
    assert len(list(read_documents(tmp_path, wazn.ReadOptions(skip_bad=True)))) == 1


@pytest.mark.parametrize(
    ("name", "content", "field", "values"),
    [
        ("a.pdf", EVERY["report.pdf"], "page", [1, 2]),
        ("a.srt", EVERY["film.srt"], "time", ["0:00:01", "0:01:03"]),
        ("a", EVERY["0001A.B.C-ara1"], "page", ["1/7", "2/1"]),
        (
            "a.docx",
            word_file(f"<w:p>{run(ONE)}</w:p><w:p><w:lastRenderedPageBreak/>{run(TWO)}</w:p>"),
            "page",
            [1, 2],
        ),
        ("a.tei", f'<TEI><pb n="4"/><p>{ONE}</p><pb n="5"/><p>{TWO}</p></TEI>', "page", ["4", "5"]),
    ],
    ids=["pdf", "subtitles", "openiti", "word", "tei"],
)
def test_passages_remember_their_source_and_page(read, tmp_path, name, content, field, values):
    found = read(name, content, passages=7)
    assert [(d.text, d.fields[field]) for d in found] == list(zip(BOTH, values, strict=True))
    assert {d.fields["source"] for d in found} == {(tmp_path / name).as_posix()}


@given(st.lists(st.text("اب. \n،", max_size=60), min_size=2, max_size=2), st.integers(1, 9))
def test_passages_hold_every_word_once_and_none_is_too_long(texts, most):
    options = wazn.ReadOptions(text_fields=["q", "a"], passages=most)
    row = {"id": "x", "q": texts[0], "a": texts[1], "page": "mine"}
    found = list(read_documents([row], options))
    for name, text in zip("qa", texts, strict=True):
        assert " ".join(d.texts().get(name, "") for d in found).split() == text.split()
    assert max(len(d.text.split()) for d in found) <= most
    assert [d.id for d in found] == [f"x#{n + 1}" for n in range(len(found))]
    assert all(d.fields["passage_of"] == "x" and d.fields["page"] == "mine" for d in found)


def test_nested_fields_are_named_by_a_dotted_path():
    row = {"meta": {"key": 7, "year": 2020}, "parts": [{"words": ONE, "n": 1}, {"words": TWO}]}
    before, options = json.dumps(row), {"id_field": "meta.key", "text_fields": "parts.words"}
    (found,) = read_documents([row], wazn.ReadOptions(**options))
    assert found[:4] == ("7", "", LINES, {"meta": {"year": 2020}, "parts": [{"n": 1}, {}]})
    assert json.dumps(row) == before


@pytest.mark.parametrize(
    ("name", "content", "options"),
    [
        ("a.json", json.dumps({"train": ROWS[:1], "test": ROWS}), {"record": "test"}),
        ("a.xml", f"<r><d><p>{ONE}</p></d><d><p>{TWO}</p></d></r>", {"record": "p"}),
        (
            "a.db",
            database(
                f"CREATE TABLE a (text); CREATE TABLE 'b\"; --' (text);"
                f" INSERT INTO 'b\"; --' VALUES ('{ONE}'), ('{TWO}')"
            ),
            {"record": 'b"; --'},
        ),
        ("a.tsv", f"{ONE}\t{TWO}\n{TWO}\t{ONE}", {"columns": ["text", "reply"]}),
        ("a.zip", zipped({"a.dat": LINES}), {"format": "lines"}),
    ],
    ids=["list", "element", "table", "columns", "members"],
)
def test_an_option_settles_what_is_unclear(read, name, content, options):
    assert [d.text for d in read(name, content, **options)] == BOTH


@pytest.mark.parametrize(
    ("name", "content", "wanted"),
    [
        (
            "a.tsv",
            "p1\tدليل جديد\np2\tالنص\np3\tكلام",
            ["p1", "دليل جديد", "p2", "النص", "p3", "كلام"],
        ),
        ("a.tsv", 'a\t"قال\nb\tثم سكت"\nc\tوعاد', ["a", '"قال', "b", 'ثم سكت"', "c", "وعاد"]),
        ("a.csv", "id,text\n12.0,أول\n13.0,ثان", ["12", "أول", "13", "ثان"]),
        ("a.csv", "id,text\n1.0,أول\n1.1,ثان", ["1.0", "أول", "1.1", "ثان"]),
        ("a.csv", "text,n\nجمع,1\nطرح,2\nالمجموع,3", ["1", "جمع", "2", "طرح"]),
        ("a.csv", "id,text\n1,المجموع", ["1", "المجموع"]),
        ("a.txt", f"{ONE}\t{TWO}\n{TWO}\t{ONE}", ["1", f"{ONE}\t{TWO}", "2", f"{TWO}\t{ONE}"]),
        ("a.csv", "id,text\n1,ژاکت پشمي".encode("cp1256"), ["1", "ژاکت پشمي"]),
    ],
)
def test_awkward_tables(read, name, content, wanted):
    assert [part for d in read(name, content) for part in (d.id, d.text)] == wanted


def test_stray_quotes_far_into_a_table_join_no_rows(read, caplog):
    rows = [f"{n}\t{ONE}\n" for n in range(9000)]
    rows[8000:8002] = '8000\t"قال\n', '8001\tثم سكت"\n'
    assert len(read("a.tsv", "".join(rows))) == 9000
    assert len(read("a.csv", 'id,text\n1,"قال\n2,ثم سكت"\n')) == 1
    assert "line 2: a quoted cell takes in the next 1 lines" in caplog.text


LAUGHS = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(9))
REFUSED = {
    "needs OCR": ("a.pdf", pdf([PICTURE])),
    "fonts that do not say": ("a.pdf", pdf(["BT /F 9 Tf <010203> Tj ET"])),
    "pictures and no text": ("a.docx", zipped({"word/document.xml": "<d/>", "word/media/a": ""})),
    "DRM": ("a.epub", book({"META-INF/encryption.xml": '<CipherReference URI="O/a.xhtml"/>'})),
    "OpenDocument": ("a.odt", zipped({"mimetype": "application/vnd.oasis.opendocument.text"}, 0)),
    "old or encrypted Office": ("a.doc", b"\xd0\xcf\x11\xe0" + bytes(50)),
    "an image": ("a.jpg", b"\xff\xd8\xff\xe0"),
    "binary file of a kind unknown": ("a.bin", random.Random(1).randbytes(3000)),
    "SQL dump": ("a.sql", f"-- dump\nINSERT INTO t VALUES ('{ONE}');"),
    "Python's notation": ("a.txt", str(ROWS)),
    "cut short": ("a.rtf", "{\\rtf1 abc"),
    "is damaged or cut short": ("a.zst", SAMPLES["rows.jsonl.zst"][:-3]),
    "damaged tar": ("a.tar", tarred({"a": ONE, "b": TWO})[:1100]),
    "line 2: the XML is broken.*&amp;": ("a.xml", "<r><d>a</d>\n<d>b & c</d></r>"),
    "ends inside <r>": ("a.xml", "<r><d>a</d><d>b</d>"),
    "both 'train' and 'test'": ("a.json", json.dumps({"train": ROWS, "test": [{"body": ONE}]})),
    "is LaTeX": ("a.tex", ONE),
    "LaTeX; convert": ("a.txt", f"\\فصل{{باب}}\n{ONE}"),
    "is AsciiDoc": ("a.asc", f"=== باب\n\n{ONE}"),
    "try --record rows --text-field code": ("a.json", json.dumps({"rows": [{"code": "ab"}]})),
    "'delete' is no document": ("a.ndjson", lines({"delete": {"_id": "1"}})),
    "several tables.*--record": ("a.db", database("CREATE TABLE a (text); CREATE TABLE b (body)")),
    "--columns": ("a.tsv", f"{ONE}\t{TWO}\n{TWO}\t{ONE}"),
    "archive inside an archive": ("a.zip", zipped({"b.zip": zipped({"a.txt": ONE})})),
    "other than Deflate": ("a.zip", zipped({"a.txt": ONE}, zipfile.ZIP_BZIP2)),
    "archive bomb": ("a.zip", lambda: zipped({f"{n}.txt": b"a\n" * 2**21 for n in range(17)})),
    "unpacks to over": ("a.docx", lambda: word_file("<w:p/>" * 12_000_000)),
    "XML bomb": ("a.xml", f'<!DOCTYPE r [<!ENTITY e0 "ha">{LAUGHS}]><r>&e9;</r>'),
    "expand too far": ("a.xml", f'<!DOCTYPE r [<!ENTITY e "{"a" * 999}">]><r>{"&e;" * 9999}</r>'),
    "external": ("a.xml", '<!DOCTYPE r [<!ENTITY e SYSTEM "other.txt">]><r>&e;</r>'),
    "fetches no DTD": ("a.xml", '<!DOCTYPE r SYSTEM "other.dtd"><r>&e;</r>'),
    "nested over 200": ("a.xml", "<a>" * 300 + "</a>" * 300),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_what_cannot_be_read_is_refused_with_its_cause(read, cause):
    name, content = REFUSED[cause]
    with pytest.raises(wazn.WaznError, match=cause):
        read(name, content() if callable(content) else content)


def test_a_parser_that_runs_away_is_stopped(read, monkeypatch):
    limit = "import wazn.limits; wazn.limits.MAX_PARSER_SECONDS = 1; from wazn"
    monkeypatch.setattr(isolated, "_START", isolated._START.replace("from wazn", limit))
    with pytest.raises(wazn.WaznError, match="damaged or forged"):
        read("a.pdf", pdf([b"q Q " * 5_000_000]))


def test_what_is_too_large_to_hold_is_read_in_parts(read, monkeypatch):
    members = {f"{n}.txt": f"{ONE} {n}" for n in range(50)}
    assert {d.id: d.text for d in read("a.zip", zipped(members))} == members
    found = read("a.jsonl", lines(*({"id": n, "text": ONE} for n in [*range(9), 7])))
    assert [d.id for d in found] == [*"012345678", "7@10"]
    monkeypatch.setattr(json_files, "MAX_RECORD_LENGTH", 400)
    monkeypatch.setattr(json_files, "_BLOCK", 7)
    rows = [{"id": str(n), "text": ONE} for n in range(50)]
    content = json.dumps({"n": 12345.5, "a": {"tags": ["x"], "rows": rows}, "z": None}, indent=0)
    assert [{"id": d.id, "text": d.text} for d in read("a.json", content)] == rows


@pytest.mark.parametrize("name", [*EVERY, *FORMS])
def test_a_mutated_file_gives_documents_or_a_clear_error(read, name, caplog):
    content, chance = EVERY[name] if name in EVERY else FORMS[name](TABLE), random.Random(name)
    data = content.encode() if isinstance(content, str) else content
    caplog.set_level(logging.ERROR, "wazn")
    for _ in range(4 if name.endswith(("pdf", "rtf")) else 40):
        try:
            outcome = len(read(name, mutated(data, chance), skip_bad=chance.random() < 0.5))
        except wazn.WaznError as error:
            outcome = str(error)
        assert outcome


def test_a_run_says_what_it_understood_and_a_dry_one_writes_nothing(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a.xml").write_text(SAMPLES["nested.xml"], "utf-8")
    for command in ("index a.xml", "index a.xml --index i", "learn a.xml", "add i a.xml"):
        done = cli(*command.split(), "--dry-run")
        assert done.out.startswith(f"id       a\nmatn     {ONE}\n")
        assert done.err.startswith(
            "Reading a.xml as XML. One document is the element <e>."
            " Its id is 'id', and its text is 'matn'.\n"
        )
    assert [path.name for path in tmp_path.iterdir()] == ["a.xml"]
    assert cli("index", "a.xml").code == 2


def test_a_work_is_added_under_its_path(own_copy, tmp_path):
    (tmp_path / "a.docx").write_bytes(EVERY["report.docx"])
    for _ in range(2):
        assert len(wazn.add(own_copy, tmp_path / "a.docx")) == 25


@pytest.mark.parametrize("on_a_terminal", [True, False])
def test_bars_are_drawn_on_a_terminal_only(tmp_path, on_a_terminal):
    program = (
        "import wazn.progress as p, wazn.cli.main as m; p._SECONDS_BETWEEN_DRAWINGS = 0; m.main()"
    )
    ours, theirs = pty.openpty() if on_a_terminal else os.pipe()
    if on_a_terminal:
        termios.tcsetwinsize(theirs, (24, 100))
    arguments = ["eval", EXAMPLES / "ar", "--no-parts"]
    with subprocess.Popen(
        [sys.executable, "-c", program, *arguments],
        cwd=tmp_path,
        stderr=theirs,
        stdout=subprocess.DEVNULL,
    ):
        os.close(theirs)
        shown = b""
        with suppress(OSError), open(ours, "rb", buffering=0) as stream:  # noqa: PTH123
            while block := stream.read(4096):
                shown += block
    for work in ("Read ", "Learning", "Indexed", "wazn: ran"):
        bar = rf"\d+%\|.{{20}}\| {work}[^\r]*  \d+:\d\d left"
        assert bool(re.search(bar, shown.decode())) == on_a_terminal
