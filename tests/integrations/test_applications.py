"""The Python API as an application uses it: with pandas, in other processes, as another user."""

import csv
import gc
import json
import multiprocessing
import os
import pickle
import subprocess
import sys
import tempfile
from operator import methodcaller
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from conftest import EXAMPLES
from contract import ids

import wazn

NOBODY = 65534


@pytest.fixture
def frame():
    return pd.DataFrame(
        {
            "id": np.arange(3),
            "title": ["زيت", np.nan, None],
            "body": ["زيت الزيتون", "الزيت", np.nan],
            "price": np.array([0.1, np.nan, 3], np.float32),
            "stock": pd.array([1, pd.NA, 3], "Int64"),
            "day": pd.to_datetime(["2024-03-01", "2023-01-01", None]),
            "tags": [np.array(["a", "b"]), None, ["b"]],
        }
    )


@pytest.mark.parametrize(
    "rows_of",
    [
        lambda frame: frame,
        lambda frame: frame.to_dict("records"),
        lambda frame: frame.itertuples(index=False),
        lambda frame: (row for _, row in frame.iterrows()),
    ],
    ids=["frame", "records", "itertuples", "iterrows"],
)
def test_missing_values_are_missing_and_numpys_are_ordinary(frame, rows_of, tmp_path, cli):
    index = wazn.index(rows_of(frame), tmp_path, reading=wazn.ReadOptions(text_fields="body"))
    assert list(index.fields.values()) == ["text", "text", "number", "number", "date", "keywords"]
    assert index.search("nan").total == 0
    assert (
        ids(index.search("", filter={"day": pd.Timestamp("2024-03-01"), "stock": np.int64(1)}))
        == "0"
    )
    printed = cli("search", tmp_path, "--sort", "day", "--json").out
    missing = json.loads(printed, parse_constant=pytest.fail)["hits"][0]
    assert (missing["id"], missing["title"]) == ("1", "")
    assert missing["fields"] == {
        "price": None,
        "stock": None,
        "day": "2023-01-01 00:00:00",
        "tags": None,
    }


def test_a_column_with_gaps_can_be_analyzed(frame, arabic):
    assert arabic.model.batch_terms(frame["title"], "word") == [["زيت"], [], []]
    assert list(frame["title"].map(arabic.model.analyze).map(len)) == [1, 0, 0]


@pytest.mark.parametrize(
    "given", [1, [1], np.int64(1), 1.0, " 1 ", np.array([1]), pd.Series([1])], ids=repr
)
def test_an_id_is_deleted_in_any_form_in_which_it_is_indexed(given, tmp_path, arabic):
    wazn.index([{"id": n, "text": "زيت"} for n in (1, 11)], tmp_path, model=arabic.model)
    assert ids(wazn.delete(tmp_path, given).search("زيت")) == "11"


def test_a_model_an_index_and_results_cross_to_another_process(arabic):
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        assert pool.map(arabic.model.terms, ["الكتب"]) == [arabic.model.terms("الكتب")]
        (theirs,) = pool.map(methodcaller("search", "النفط"), [arabic])
    ours = arabic.search("النفط")
    assert [(h.id, h.snippet, h.highlights) for h in theirs] == [
        (h.id, h.snippet, h.highlights) for h in ours
    ]


def test_a_pickled_index_opens_from_another_working_folder(own_copy, monkeypatch):
    monkeypatch.chdir(own_copy.parent)
    pickled = pickle.dumps(wazn.Index(own_copy.name))
    monkeypatch.chdir(EXAMPLES)
    assert len(pickle.loads(pickled)) == 24


def test_the_hosts_process_wide_state_is_left_alone(tmp_path):
    def state():
        return gc.isenabled(), gc.get_threshold(), csv.field_size_limit(), dict(os.environ)

    def rows():
        seen.append(state())
        yield {"text": "زيت"}

    before, seen = state(), []
    (tmp_path / "a.csv").write_text("id,text\n1," + "زيت " * 50_000, encoding="utf-8")
    wazn.index(rows(), tmp_path / "index")
    wazn.learn(rows()).batch_terms(row["text"] for row in rows())
    wazn.add(tmp_path / "index", tmp_path / "a.csv")
    assert [*seen, state()] == [before] * 4


def test_another_user_can_search_a_read_only_index(arabic):
    program = (
        "import os, sys, wazn; wazn.Index(sys.argv[1]).search('النفط')\n"
        # Python's own files may be closed to that user, so all is loaded beforehand.
        f"import tempfile, random; os.getuid() or os.setuid({NOBODY})\n"
        "print(wazn.Index(sys.argv[2]).search('النفط', filter='date>2024').total)"
    )
    with tempfile.TemporaryDirectory() as shared:
        wazn.index(EXAMPLES / "ar", shared, model=arabic.model)
        wazn.delete(shared, "ar-1")
        files = [file for file in Path(shared).rglob("*") if file.suffix != ".lock"]
        assert [file for file in files if not file.stat().st_mode & 0o004] == []
        for path in [Path(shared), *Path(shared).rglob("*")]:
            path.chmod(0o555 if path.is_dir() else path.stat().st_mode & 0o444)
        command = [sys.executable, "-c", program, arabic.folder, shared]
        done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert (done.stdout, done.stderr) == ("1\n", "")
