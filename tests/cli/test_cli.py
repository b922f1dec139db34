import json
import os
import subprocess
import sys

import pytest
from conftest import EXAMPLES

import wazn


def test_analyze_prints_an_object_for_each_input_line(cli, arabic):
    first, blank, last = cli(
        "analyze", arabic.folder, "--json", stdin="في المدرسة\n\nقلم".encode()
    ).json()
    assert first["tokens"][0]["stop"]
    assert first["tokens"][1] == {
        "text": "المدرسة",
        "start": 3,
        "end": 10,
        "word": "المدرسه",
        "segments": ["ال", "مدرس", "ة"],
        "stem": "مدرس",
        "root": "درس",
        "pattern": "مفعل",
        "stop": False,
    }
    assert (blank, len(last["tokens"])) == ({"tokens": []}, 1)


def test_related_prints_an_object_for_each_word(cli, arabic):
    found = cli("related", arabic.folder, "كتاب", "معلم", "-k", 2, "--json").json()
    assert [(entry["word"], len(entry["related"])) for entry in found] == [("كتاب", 2), ("معلم", 2)]
    first = found[0]["related"][0]
    assert (first["word"], first["display"], set(first)) == (
        "كتب",
        "الكتب",
        {"word", "score", "display", "matches"},
    )


def test_search_as_json(cli, arabic):
    (found,) = cli("search", arabic.folder, "-k", 1, "سعر", "--json", "--explain").json()
    assert (found["query"], found["total"], len(found["hits"])) == ("سعر", 3, 1)
    assert set(found["hits"][0]) >= {"id", "score", "title", "snippet", "highlights"}
    assert {"query_word": "سعر", "document_word": "الأسعار", "level": "stem"} in found["hits"][0][
        "explain"
    ]


@pytest.mark.parametrize("query", ["-النفط", "--النفط", "-oil النفط"])
def test_a_query_may_start_with_a_dash(cli, arabic, query):
    (found,) = cli("search", arabic.folder, query, "--json").json()
    assert (found["query"], found["total"]) == (query, 4)


def test_a_run_for_a_file_of_queries(cli, arabic, tmp_path):
    cli(
        "search",
        arabic.folder,
        "--queries",
        EXAMPLES / "ar/queries.jsonl",
        "--run",
        tmp_path / "run",
        "-k",
        2,
    )
    rows = [line.split() for line in (tmp_path / "run").read_text().splitlines()]
    assert [row[:4] for row in rows[:2]] == [["q1", "Q0", "ar-1", "1"], ["q1", "Q0", "ar-2", "2"]]
    assert rows[2][0] == "q2"


def test_an_id_with_a_space_cannot_go_into_a_run(cli, index_of, arabic, tmp_path):
    index = index_of(["سعر النفط"], model=arabic.model)
    done = cli(
        "search",
        index.folder,
        "--queries",
        EXAMPLES / "ar/queries.jsonl",
        "--run",
        tmp_path / "run",
    )
    assert (done.code, "holds a space" in done.err, (tmp_path / "run").exists()) == (1, True, False)


def test_the_language_is_detected_and_said(cli, tmp_path):
    done = cli("index", "-", "--index", tmp_path, stdin=(EXAMPLES / "fa/corpus.jsonl").read_bytes())
    assert (done.code, done.out) == (0, "")
    assert "Persian (fa)" in done.err


def test_documents_cannot_steer_the_terminal(cli, arabic, tmp_path):
    wazn.index(
        [{"title": "\x1b]0;x\x07", "text": "نفط \x1b[2J\x9b\u202e"}], tmp_path, model=arabic.model
    )
    for flags in ([], ["--json"]):
        out = cli("search", tmp_path, "نفط", *flags).out
        assert "نفط" in out
        assert not set(out) & set("\x1b\x07\x9b\u202e")
    assert json.loads(out)["hits"][0]["title"] == "\x1b]0;x\x07"


def test_an_exported_cell_is_no_formula(cli, tmp_path):
    from wazn.cli.output import print_tsv

    print_tsv([["=1+1", "-e--", "a\tb"]])
    assert cli("--version").out.startswith("'=1+1\t'-e--\ta b\n")


def test_inspect_ranks_affixes_with_examples(cli, arabic):
    rows = [
        line.split("\t")
        for line in cli("inspect", arabic.folder, "-k", 1, "--tsv").out.splitlines()
    ]
    assert [row[:2] for row in rows[:4]] == [
        ["kind", "form"],
        ["prefix", "ال"],
        ["suffix", "ة"],
        ["pattern", "فعل"],
    ]
    assert all("ال" in word for word in rows[1][3].split())


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("frobnicate", "unknown command"),
        ("search", "required: DIR"),
        ("search nowhere كتاب", "nowhere does not exist"),
        ("search INDEX", "either a QUERY or --queries"),
        ("search INDEX كتاب -k 0", "k must be between"),
        ("search INDEX كتاب --preset all", "invalid choice"),
        ("search INDEX كتاب --jsn", "unrecognized"),
        ("analyze CORPUS كتاب", "not a wazn model"),
        ("learn CORPUS --model CORPUS", "also an input"),
        ("learn CORPUS --model m --lang Arabic", "not a language code"),
        ("index CORPUS --index CORPUS", "is a file"),
        ("index CORPUS --index new --model INDEX --lang fa", "is for the language 'ar'"),
        ("eval CORPUS", "--topics"),
    ],
)
def test_a_mistake_gets_one_line(cli, arabic, tmp_path, monkeypatch, arguments, cause):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "corpus.jsonl").write_text('{"text": "كتاب"}', encoding="utf-8")
    names = {"INDEX": arabic.folder, "CORPUS": "corpus.jsonl"}
    done = cli(*(names.get(argument, argument) for argument in arguments.split()))
    assert done.code
    assert (done.out, done.err.count("\n")) == ("", 1)
    assert done.err.startswith("wazn: error: ")
    assert cause in done.err


def test_a_query_is_read_as_utf8_where_the_locale_is_ascii(arabic):
    ascii_only = os.environ | {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    command = [sys.executable, "-m", "wazn", "search", arabic.folder, "النفط"]
    done = subprocess.run(command, env=ascii_only, capture_output=True, check=True)
    assert done.stdout.decode().startswith("4 documents match: النفط")
