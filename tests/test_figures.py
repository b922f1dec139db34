"""The command that rewrites the tables of docs/figures.md."""

import re

import pytest
from figures import HERE, PAGE, WITH_SERVERS, WITHOUT_SERVERS, with_tables

OLD = "One.\n\n| a | b |\n|---|---|\n| 1 | 2 |\n| 3 | 4 |\n\nTwo.\n\n| c |\n|---|\n| 5 |\n"


def test_a_printed_table_replaces_the_one_with_its_header():
    printed = "Noise.\n| z |\n|---|\n| 0 |\n\n| a | b |\n|---|---|\n| \\1 | 7 |\n| 8 | 9 |\n\n"
    wanted = OLD.replace("| 1 | 2 |\n| 3 | 4 |", "| \\1 | 7 |\n| 8 | 9 |")
    assert with_tables(OLD, printed) == wanted


def test_a_server_that_prints_between_the_rows_loses_none():
    printed = "| a | b |\n|---|---|\n\x1b[0m| 6 | 2 |\n| 3 | 4 |\n"
    assert with_tables(OLD, printed) == OLD.replace("| 1 |", "| 6 |")
    with pytest.raises(LookupError, match="fewer rows"):
        with_tables(OLD, printed.replace("| 3", "Noise.\n| 3"))


def test_a_changed_header_is_an_error():
    with pytest.raises(LookupError, match="header"):
        with_tables(OLD, "| a | B |\n|---|---|\n| 6 | 7 |\n")


def test_the_page_and_the_command_name_the_same_benchmarks():
    commands = WITHOUT_SERVERS | WITH_SERVERS
    assert set(re.findall(r"benchmark `(\w+)`", PAGE.read_text("utf-8"))) == set(commands)
    assert all((HERE / command.split()[0]).exists() for command in commands.values())
