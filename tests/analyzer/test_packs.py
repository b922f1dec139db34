"""All that wazn knows of a language is in that language's folder."""

import ast
import re
import shutil
import subprocess
import sys

from conftest import EXAMPLES, ROOT

import wazn

HEBREW = ROOT / "tests/support/hebrew.txt"  # It is model-written.


def test_hebrew_is_detected_and_searched(index_of):
    lines = HEBREW.read_text(encoding="utf-8").splitlines()
    index = index_of(lines)
    assert index.model.lang == "he"
    assert {hit.id for hit in index.search("ולמכתבים", match_level="stem")} == {lines[1], lines[4]}


def test_a_copied_folder_is_a_new_language(tmp_path):
    package = shutil.copytree(ROOT / "wazn", tmp_path / "wazn")
    (package / "analyzer/packs/he").rename(package / "analyzer/packs/yi")
    program = "import sys, wazn; m = wazn.learn(sys.argv[1]); print(m.lang, *m.terms('של הספרים'))"
    printed = subprocess.check_output([sys.executable, "-c", program, HEBREW], cwd=tmp_path)
    assert printed.decode().split() == ["yi", *wazn.learn(HEBREW).terms("של הספרים")]


def test_the_learner_the_planner_and_the_servers_adapters_name_no_language_and_no_letter():
    found = []
    for folder in ("learning", "expansion", "query", "engines/solr", "engines/elasticsearch"):
        for file in (ROOT / "wazn" / folder).rglob("*.py"):
            nodes = list(ast.walk(ast.parse(file.read_text(encoding="utf-8"))))
            docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
            texts = [n.value for n in nodes if isinstance(n, ast.Constant) and n not in docstrings]
            named = re.compile(r"^(ar|fa|he)$|[\u05d0-\u06d3]").search
            found += [(file.name, text) for text in texts if isinstance(text, str) and named(text)]
    assert found == []


def test_a_models_path_serves_as_the_model(arabic, tmp_path):
    arabic.model.save(path := tmp_path / "model.wazn")
    for place in (path, str(path), arabic.folder):
        assert wazn.expand(place, "الكتب") == wazn.expand(arabic.model, "الكتب")
    assert wazn.index(EXAMPLES / "ar", tmp_path / "new", model=path).model.checksum == (
        arabic.model.checksum
    )
    wazn.learn(EXAMPLES / "fa").save(path)
    assert wazn.expand(path, "کتاب‌ها").words[0].clauses[1].term == "کتاب"
