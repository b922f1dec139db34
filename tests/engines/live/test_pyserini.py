"""Each use of Java is a process of its own, as its signal handlers clash with pytest's."""

import json
import os
import shutil
import subprocess
import sys
from textwrap import dedent

import pytest
from conftest import EXAMPLES, ROOT, Outcome
from servers import java_home

from wazn.engines.protocol import INDEX_FORMAT

QUERIES = [
    "أسعار النفط",
    '"زيت الزيتون"',
    '"في الحي" مكتبة',
    "في",
    "Linux ١٢٠",
    "a:b (AND) \\",
    "؟",
]


def python(*arguments, java=(21, 99)):
    done = subprocess.run(
        [sys.executable, *map(str, arguments)],
        env=os.environ | {"JAVA_HOME": str(java_home(*java))},
        capture_output=True,
        text=True,
        check=False,
    )
    return Outcome(done.returncode, done.stdout, done.stderr)


def wazn_cli(*arguments, **options):
    return python("-m", "wazn", *arguments, "--engine", "pyserini", **options)


def script(text, *arguments):
    done = python("-c", "import json, sys, wazn\n" + dedent(text), *arguments)
    assert done.code == 0, done.err
    # Anserini logs to standard output, each line under its date.
    return [json.loads(line) for line in done.out.splitlines() if not line[0].isdigit()]


@pytest.fixture(scope="module")
def folder(tmp_path_factory, arabic):
    made = tmp_path_factory.mktemp("lucene")
    done = wazn_cli("index", EXAMPLES / "ar", "--index", made, "--model", arabic.folder)
    assert done.code == 0, done.err
    return made


@pytest.mark.parametrize("match", ["any", "all"])
def test_it_finds_what_the_embedded_engine_does(folder, arabic, cli, tmp_path, match):
    topics = tmp_path / "topics.jsonl"
    topics.write_text(
        "".join(json.dumps({"id": n, "text": q}) + "\n" for n, q in enumerate(QUERIES))
    )
    options = ["--queries", topics, "--json", "-k", 2, "--match", match]
    theirs = wazn_cli("search", folder, *options).json()
    ours = cli("search", arabic.folder, *options).json()
    for results in ours + theirs:
        for hit in results["hits"]:
            del hit["score"]
    assert theirs == ours
    assert len(theirs) == len(QUERIES)


def test_pyserinis_own_searcher_takes_the_query_and_the_java_analyzer(folder):
    ours, expanded, analyzed_in_java = script(
        """
        import jnius_config
        from unittest.mock import MagicMock

        # Its package imports the neural encoders, which a Lucene search never calls.
        sys.modules["pyserini.encode"] = MagicMock()
        jnius_config.add_classpath(sys.argv[2])
        from pyserini.pyclass import autoclass
        from pyserini.search.lucene import LuceneSearcher
        from wazn.integrations.pyserini import lucene_query

        index, searcher = wazn.Index(sys.argv[1], engine="pyserini"), LuceneSearcher(sys.argv[1])
        searcher.set_bm25(1.2, 0.75)
        print(json.dumps([[hit.id, hit.score] for hit in index.search("كاتب")]))
        theirs = searcher.search(lucene_query(index, "كاتب"))
        print(json.dumps([[hit.docid, hit.score] for hit in theirs]))

        model = next(index.folder.glob("*.wazn")).name
        config = autoclass("java.io.File")(sys.argv[1]).toPath()
        builder = autoclass("org.apache.lucene.analysis.custom.CustomAnalyzer").builder(config)
        builder.withTokenizer("wazn", "model", model)
        searcher.set_analyzer(builder.addTokenFilter("wazn", "model", model).build())
        hits = searcher.search("وللمسافرين", fields={"stem": 1.0})
        print(json.dumps([hit.docid for hit in hits]))
        """,
        folder,
        ROOT / "plugin/core/target/wazn-core.jar",
    )
    assert expanded == ours
    assert ours[0][0] == "ar-6"
    assert analyzed_in_java[0] == "ar-16"


def test_ndcg_is_the_embedded_engines(data, tmp_path):
    done = wazn_cli("eval", data / "ar-quranqa", "--no-parts", "--json", "--runs", tmp_path)
    assert done.code == 0, done.err
    scores = {system: measures["nDCG@10"] for system, measures in done.json()[0]["scores"].items()}
    assert scores["pyserini-wazn"] == pytest.approx(scores["wazn"], abs=0.01)
    assert scores["pyserini-arabic"] == pytest.approx(scores["light"], abs=0.02)
    assert (tmp_path / "ar-quranqa.pyserini-wazn.run").exists()


def test_an_index_is_replaced_whole_or_not_at_all(tmp_path, arabic, persian):
    failed, kept, replaced, foreign, other_files = script(
        """
        from pathlib import Path
        from wazn.engines.pyserini.java import java

        home, (arabic, persian) = Path(sys.argv[1]), map(wazn.load_model, sys.argv[2:])

        def build(documents, name, model):
            try:
                index = wazn.index(documents, home / name, model=model, engine="pyserini")
                hits = [[hit.id, hit.text, hit.fields] for hit in index.search("x")]
                print(json.dumps([hits, len(list(index.folder.glob("*.wazn")))]))
            except wazn.WaznError as error:
                print(json.dumps(str(error)))

        wazn.index([{"id": "old", "text": "x"}], home / "mine", model=arabic, engine="pyserini")
        build([{"id": 1, "text": "x"}, {"id": 1, "text": "x"}], "mine", persian)
        kept = wazn.Index(home / "mine", engine="pyserini")
        print(json.dumps([hit.id for hit in kept.search("x")]))
        build([{"id": "\\U0001f600", "text": "x \\U0001f600", "year": 1}], "mine", persian)
        java("io.anserini.index.SimpleIndexer")(str(home / "theirs")).close()
        build([{"text": "x"}], "theirs", arabic)
        build([{"text": "x"}], ".", arabic)
        """,
        tmp_path,
        arabic.folder,
        persian.folder,
    )
    assert "used twice" in failed
    assert kept == ["old"]
    assert replaced == [[["\U0001f600", "x \U0001f600", {"year": 1}]], 1]
    assert "wazn did not make it" in foreign
    assert "wazn did not make it" in other_files


def test_an_index_of_every_format_opens_whole(tmp_path):
    assert (ROOT / f"tests/formats/pyserini-{INDEX_FORMAT}.tar.xz").exists()
    for compressed in (ROOT / "tests/formats").glob("pyserini-*.xz"):
        shutil.unpack_archive(compressed, tmp_path / compressed.name)
        (found,) = wazn_cli(
            "search", tmp_path / compressed.name, '"قیمت نفت" بازارها', "--json"
        ).json()
        assert found["hits"][0]["title"] == "قیمت نفت"
        (tmp_path / "new.jsonl").write_text('{"id": "new", "text": "طلا", "year": 1403}')
        assert "25 doc" in wazn_cli("add", tmp_path / compressed.name, tmp_path / "new.jsonl").err
        assert "25 doc" in wazn_cli("relearn", tmp_path / compressed.name).err
        assert "1. new" in wazn_cli("search", tmp_path / compressed.name, "--filter", "year>1").out


def test_an_old_java_and_a_wrong_folder_are_named(folder, arabic):
    assert "JDK 21 or later" in wazn_cli("search", folder, "x", java=(17, 20)).err
    assert "holds no Lucene index" in wazn_cli("search", arabic.folder, "x").err
