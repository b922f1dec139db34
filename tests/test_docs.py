"""The docs' examples run, and the source keeps its shape. Run this file to rewrite docs/cli.md."""

import ast
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path
from unittest.mock import patch

import pytest

import wazn
from wazn.cli.main import commands, parser_of

ROOT = Path(__file__).resolve().parents[1]
PAGES = [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")]
COMMANDS = {command.name: command for command in commands()}
LAYERS = ["analyzer", "expansion", "indexer", "eval", "web", "cli"]


@patch.dict(os.environ, COLUMNS="100")
def command_reference():
    sections = (
        f"## {name}\n\n```text\n{parser_of(own).format_help()}```\n"
        for name, own in COMMANDS.items()
    )
    opening = (
        "# Command line\n\nResults go to standard output and progress to standard error. The exit"
        " code is 1 for bad\ninput, and 2 for a wrong option.\n"
    )
    return "\n".join([opening, *sections])


def blocks(page, kind):
    return re.findall(rf"```{kind}\n(.*?)```", (ROOT / page).read_text(encoding="utf-8"), re.DOTALL)


@pytest.fixture
def checkout(tmp_path, monkeypatch):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    monkeypatch.chdir(tmp_path)


def test_the_command_reference_is_current():
    def words(text):  # Python versions wrap and abbreviate help differently.
        return set(text.replace("[", " ").replace("]", " ").split())

    assert words((ROOT / "docs/cli.md").read_text(encoding="utf-8")) == words(command_reference())


def test_the_readmes_commands_print_what_it_shows(checkout, cli):
    (block,) = blocks("README.md", "console")
    for step in block.split("$ wazn ")[1:]:
        command, _, shown = step.partition("\n")
        assert cli(*shlex.split(command))[:2] == (0, shown)


def test_the_commands_of_make_demo_find_documents(checkout, cli):
    commands = re.findall(r"\$\(BIN\)/wazn (.*)", (ROOT / "Makefile").read_text(encoding="utf-8"))
    assert sum("\n1. " in cli(*shlex.split(command)).out for command in commands) == 2


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_the_python_examples_run(checkout, page, capsys):
    for block in blocks(page, "python"):
        exec(block, {})
    assert "كت" in (out := capsys.readouterr().out) or "کتاب" in out


def test_each_commands_example_runs(checkout, cli):
    for command in COMMANDS.values():
        if command.name != "serve":
            done = cli(*shlex.split(command.example)[1:])
            assert done.code == 0, done.err


def test_every_public_name_is_in_the_manual():
    page = (ROOT / "docs/python.md").read_text(encoding="utf-8")
    assert [name for name in wazn.__all__ if not re.search(rf"[`.]{name}\b", page)] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]+)#?([^)]*)\)", page.read_text("utf-8")):
        content = (page.parent / target).read_bytes().decode(errors="replace").lower()
        assert not anchor or f"# {anchor.replace('-', ' ')}\n" in content


def test_type_checkers_see_the_names_that_load_lazily():
    nodes = ast.walk(ast.parse((ROOT / "wazn/__init__.py").read_text(encoding="utf-8")))
    stated = {
        name.asname: node.module
        for node in nodes
        if isinstance(node, ast.ImportFrom) and node.module.startswith("wazn")
        for name in node.names
    }
    assert stated == {name: getattr(wazn, name).__module__ for name in wazn.__all__}


def test_a_search_loads_no_learner_and_no_slow_library(arabic):
    program = "import sys; from wazn.cli.main import run; run(sys.argv[1:]); print(*sys.modules)"
    command = [sys.executable, "-c", program, "search", arabic.folder, "النفط"]
    loaded = subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()
    assert "tantivy" in loaded
    assert not {"numpy", "numba", "scipy", "pyarrow", "ssl", "wazn.analyzer.learning"} & set(loaded)


def test_imports_point_one_way():
    for rank, layer in enumerate(LAYERS):
        for file in (ROOT / "wazn" / layer).rglob("*.py"):
            nodes = ast.walk(ast.parse(file.read_text(encoding="utf-8")))
            imported = {node.module for node in nodes if isinstance(node, ast.ImportFrom)}
            later = tuple(f"wazn.{name}" for name in LAYERS[rank + 1 :])
            assert not [name for name in imported if name.startswith(later)], file


if __name__ == "__main__":
    (ROOT / "docs/cli.md").write_text(command_reference(), encoding="utf-8")
