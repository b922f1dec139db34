"""Real processes: killed, interrupted, starved of disk and of memory."""

import gzip
import json
import os
import random
import resource
import signal
import subprocess
import sys
import time

import pytest
from conftest import EXAMPLES

import wazn

WAZN = [sys.executable, "-m", "wazn"]
KILLS = 60

# Forks a writer for each line that it is sent, so that no kill is spent on Python's start-up.
FORKER = """
import json, os, signal, sys, time
import numba, pyarrow.compute, wazn.expansion.neighbours
from wazn.cli.main import run
for line in sys.stdin:
    arguments, delay = json.loads(line)
    start = time.monotonic()
    if not (child := os.fork()):
        os._exit(run(arguments))
    if delay is not None:
        time.sleep(delay)
        os.kill(child, signal.SIGKILL)
    print(json.dumps([os.waitpid(child, 0)[1], time.monotonic() - start]), flush=True)
"""


def limited(kind, limit):
    def apply():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(kind, (limit, limit))

    return apply


@pytest.fixture
def writers(own_copy, tmp_path, arabic):
    more, model = tmp_path / "more.jsonl", tmp_path / "model.wazn"
    records = (
        json.dumps({"id": f"new-{n}", "text": f"نص رقم {n * 7919} " * 20}) for n in range(300)
    )
    more.write_text("\n".join(records))
    arabic.model.save(model)
    commands = [
        ["index", EXAMPLES / "ar", more, "--index", own_copy],
        ["add", own_copy, more],
        ["relearn", own_copy],
        ["learn", EXAMPLES / "ar", more, "--model", model],
        ["delete", own_copy, "new-1", "new-2"],
    ]
    return [list(map(str, command)) for command in commands], model


def check_whole(folder, model):
    assert wazn.info(folder)["documents"] in (24, 322, 324)
    assert wazn.Index(folder).search("أسعار النفط").hits[0].id == "ar-1"
    assert wazn.load_model(model).analyze("النفط")[0].stem == "نفط"


@pytest.mark.slow
def test_a_kill_at_any_moment_leaves_a_whole_index_and_model(writers, own_copy):
    (commands, model), chance, killed = writers, random.Random(0), 0
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen([sys.executable, "-c", FORKER], text=True, **pipes) as forker:

        def run(command, delay):
            print(json.dumps([command, delay]), file=forker.stdin, flush=True)
            return json.loads(forker.stdout.readline())

        outcomes = [run(command, None) for command in commands]
        assert [status for status, _ in outcomes] == [0] * len(commands)
        for attempt in range(10 * KILLS):
            command, (_, duration) = commands[attempt % 5], outcomes[attempt % 5]
            killed += run(command, duration * chance.random() ** 0.5)[0] == signal.SIGKILL
            check_whole(own_copy, model)
            if killed == KILLS:
                break
        assert killed == KILLS
        assert run(commands[0], None)[0] == 0
    assert len(list(own_copy.glob("generation-*"))) == 1


@pytest.mark.parametrize("writer", range(5))
def test_a_full_disk_gets_one_line_and_leaves_the_old_files(writers, own_copy, writer):
    commands, model = writers
    wazn.add(own_copy, commands[1][-1])
    done = subprocess.run(
        [*WAZN, *commands[writer]],
        capture_output=True,
        text=True,
        check=False,
        preexec_fn=limited(resource.RLIMIT_FSIZE, 200),
    )
    assert done.returncode == 1
    assert done.stderr.splitlines()[-1].startswith("wazn: error: cannot write")
    assert "Traceback" not in done.stderr
    check_whole(own_copy, model)
    assert len(wazn.Index(own_copy)) == 324


@pytest.mark.parametrize(
    ("name", "start", "filler"),
    [
        ("a.jsonl", b'{"text": "', b"a"),
        ("a.jsonl", b"", b"\n"),
        ("a.json", b'[{"text": "', b"a"),
        ("a.json", b"[", b" "),
        ("a.csv", b'id,text\n1,"', b"a" * 31 + b"\n"),
        ("a.sgml", b"<DOC>", b"a" * 31 + b"\n"),
        ("a.xml", b"<a><b>x</b><b>", b"a"),
        ("a.xml", b'<a><b>x</b><b c="', b"a"),
        ("a.html", b"<html>", b"a"),
        ("a.txt", b"", b"\0"),
    ],
)
@pytest.mark.parametrize("is_packed", [True, False])
def test_an_endless_record_is_refused_quickly(tmp_path, name, start, filler, is_packed):
    bomb, block = tmp_path / name, filler * (2**24 // len(filler))
    bomb.write_bytes(
        gzip.compress(start) + gzip.compress(block) * 256 if is_packed else start + block * 3
    )
    done = subprocess.run(
        [*WAZN, "count", bomb],
        capture_output=True,
        text=True,
        check=False,
        timeout=60,
        preexec_fn=limited(resource.RLIMIT_DATA, 2**30),
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
    )
    assert done.returncode == 1
    cause = " unpacks to over 500 times" if is_packed and len(filler) == 1 else ", line "
    cause = " is a binary file" if filler == b"\0" else cause
    assert done.stderr.splitlines()[-1].startswith(f"wazn: error: {bomb}{cause}")


def test_ctrl_c_exits_quietly_and_leaves_the_old_index(own_copy):
    command = [*WAZN, "index", "-", "--index", own_copy]
    with subprocess.Popen(
        command,
        stdin=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        # A shell's background job, and so its children, would ignore the signal.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # noqa: PLW1509
    ) as process:
        while len(list(own_copy.glob("generation-*"))) < 2 and process.poll() is None:
            time.sleep(0.05)
        time.sleep(0.2)
        process.send_signal(signal.SIGINT)
        assert (process.wait(60), process.stderr.read()) == (130, "")
    assert len(wazn.Index(own_copy)) == 24


def test_a_closed_pipe_exits_quietly(arabic):
    command = [*WAZN, "analyze", arabic.folder, "كتاب " * 5000]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.close()
        assert (process.wait(), process.stderr.read()) == (141, b"")


def test_the_same_input_gives_the_same_bytes(tmp_path):
    for seed in "12":
        command = [*WAZN, "learn", EXAMPLES / "fa", "--model", tmp_path / seed]
        subprocess.run(
            command, check=True, capture_output=True, env=os.environ | {"PYTHONHASHSEED": seed}
        )
    assert (tmp_path / "1").read_bytes() == (tmp_path / "2").read_bytes()


def test_searching_loads_nothing_that_only_learning_needs(arabic):
    program = "import sys; from wazn.cli.main import run; run(sys.argv[1:]); print(*sys.modules)"
    done = subprocess.run(
        [sys.executable, "-c", program, "search", arabic.folder, "استنفاط النفط"],
        capture_output=True,
        text=True,
        check=True,
    )
    assert "ar-1" in done.stdout
    assert not {"numba", "scipy", "pyarrow", "openpyxl"} & set(done.stdout.split())
