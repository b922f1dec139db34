"""The manual is true. support/manual.py rewrites its generated tables and its examples' output."""

import re
import shlex
from pathlib import Path

import pytest
from manual import PAGES, refreshed

import wazn
from wazn.cli.main import commands, run

ROOT = Path(__file__).resolve().parents[1]


@pytest.fixture
def checkout(tmp_path, monkeypatch):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    monkeypatch.chdir(tmp_path)


def test_the_manual_stays_short():
    pages = [ROOT / "README.md", *ROOT.glob("docs/*.md")]
    assert sum(len(page.read_text(encoding="utf-8").split()) for page in pages) <= 22_000


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_print_what_the_page_shows_and_tables_are_current(checkout, page):
    text = page.read_text(encoding="utf-8")
    assert refreshed(text) == text


def test_the_examples_of_the_last_releases_manual_run(last_release, tmp_path, monkeypatch):
    """They may print other hits today, but each must run and print something."""
    for page in (last_release.folder / "README.md", *last_release.folder.glob("docs/*.md")):
        (folder := tmp_path / page.stem).mkdir()
        (folder / "examples").symlink_to(last_release.folder / "examples")
        monkeypatch.chdir(folder)
        text = page.read_text(encoding="utf-8").replace("<!-- generated", "")
        assert "```text\n```" not in refreshed(text)


def test_the_commands_of_make_demo_find_documents(checkout, cli):
    typed = re.findall(r"\$\(BIN\)/wazn (.*)", (ROOT / "Makefile").read_text(encoding="utf-8"))
    assert sum("\n1. " in cli(*shlex.split(command)).out for command in typed) == 3


def test_each_commands_example_runs(checkout, cli):
    for command in sorted(commands(), key=lambda command: command.name != "index"):
        if command.name not in (
            "serve",
            "attach",
            "audit",
            "adopt",
            "switch",
            "remove",
            "plugin",
        ):  # They need a server.
            done = cli(*shlex.split(command.example)[1:])
            assert done.code == 0, done.err


@pytest.mark.parametrize("command", commands(), ids=lambda command: command.name)
def test_each_command_prints_its_help(command, capsys):
    with pytest.raises(SystemExit, match="0"):
        run([command.name, "--help"])
    assert command.example in capsys.readouterr().out


def test_every_public_name_is_in_the_manual():
    page = (ROOT / "docs/python.md").read_text(encoding="utf-8")
    assert [name for name in wazn.__all__ if not re.search(rf"[`.]{name}\b", page)] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]+)#?([^)]*)\)", page.read_text("utf-8")):
        content = (page.parent / target).read_bytes().decode(errors="replace").lower()
        assert not anchor or f"# {anchor.replace('-', ' ')}\n" in content
