"""The source keeps its layers, and a search loads little of it."""

import ast
import subprocess
import sys
from graphlib import TopologicalSorter

import pytest
from conftest import ROOT

import wazn

LAYERS = [
    *("analyzer", "learning", "expansion", "query", "readers"),
    *("engines", "search", "builder", "attachment", "indexer", "adoption", "export"),
    *("eval", "integrations", "web", "cli"),
]
TREES = {
    ".".join(file.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): ast.parse(
        file.read_text(encoding="utf-8")
    )
    for file in (ROOT / "wazn").rglob("*.py")
}


def imports(module):
    """Find a module's imports, also those inside functions or for type checkers."""
    nodes = [node for node in ast.walk(TREES[module]) if isinstance(node, ast.ImportFrom)]
    named = {f"{node.module}.{name.name}" for node in nodes for name in node.names}
    return ({node.module for node in nodes} | named) & set(TREES) - {"wazn", module}


def test_a_folder_imports_only_from_those_before_it():
    def rank(module):
        folder = f"{module}.".split(".")[1]
        return LAYERS.index(folder) if folder in LAYERS else -1

    inner = set(TREES) - {"wazn", "wazn.__main__"}
    assert [(m, other) for m in inner for other in imports(m) if rank(other) > rank(m)] == []


def test_imports_form_no_circle():
    order = TopologicalSorter({module: imports(module) for module in TREES}).static_order()
    assert set(order) == set(TREES)


def test_type_checkers_see_the_names_that_load_lazily():
    stated = {
        name.asname: node.module
        for node in ast.walk(TREES["wazn"])
        if isinstance(node, ast.ImportFrom) and node.module.startswith("wazn")
        for name in node.names
    }
    assert stated == {name: getattr(wazn, name).__module__ for name in wazn.__all__}


@pytest.mark.parametrize("options", [[], ["--filter", "date>=2024", "--facet", "section"]])
def test_a_search_loads_no_learner_and_no_slow_library(arabic, options):
    program = "import sys; from wazn.cli.main import run; run(sys.argv[1:]); print(*sys.modules)"
    command = [sys.executable, "-c", program, "search", arabic.folder, "النفط", *options]
    loaded = subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()
    assert "tantivy" in loaded
    slow = {"numpy", "numba", "scipy", "pyarrow", "rapidfuzz", "ssl"}
    assert not {*slow, "wazn.learning", "wazn.readers.streams"} & set(loaded)
