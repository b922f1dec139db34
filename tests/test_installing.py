"""wazn starts at once after an install, and what Windows does differently does no harm."""

import subprocess
import sys
from pathlib import Path

from conftest import EXAMPLES

import wazn
from wazn import files
from wazn.engines.tantivy import folder


def test_a_file_that_a_reader_holds_is_replaced_once_it_is_free(tmp_path, monkeypatch):
    refusals, replace = [PermissionError(13, "Access is denied")] * 3, Path.replace

    def held(self, target):
        if refusals:
            raise refusals.pop()
        return replace(self, target)

    monkeypatch.setattr(files, "IS_WINDOWS", True)
    monkeypatch.setattr(Path, "replace", held)
    with files.replacing(tmp_path / "file") as stream:
        stream.write(b"new")
    assert ((tmp_path / "file").read_bytes(), refusals) == (b"new", [])


def test_an_old_file_that_could_not_be_deleted_is_not_part_of_the_index(own_copy):
    wazn.delete(own_copy, "ar-1")
    (deletes,) = own_copy.glob("*/engine/*.del")
    leftovers = f"{deletes.name[:32]}.1.del", f"{'0' * 32}.idx"
    for name in leftovers:
        deletes.with_name(name).write_bytes(b"old")
    listed = folder.fingerprints(deletes.parents[1], None)
    assert listed == folder.read_manifest(own_copy).files
    assert deletes.name in listed


def test_a_read_only_index_opens_without_symbolic_links(own_copy, monkeypatch):
    def refuse(*_):
        raise OSError("A required privilege is not held by the client")

    (lock,) = own_copy.glob("*/engine/.tantivy-meta.lock")
    lock.unlink()
    lock.mkdir()  # Not even root can open this for writing.
    monkeypatch.setattr(Path, "symlink_to", refuse)
    assert wazn.Index(own_copy).search("النفط").total == 4


def test_a_parser_is_stopped_where_there_is_no_timer_signal():
    program = (
        "import signal; vars(signal).pop('setitimer', None)\nfrom wazn.readers import worker\n"
    )
    program += "worker._allow(1)\nwhile True: pass"
    done = subprocess.run(
        [sys.executable, "-c", program], capture_output=True, timeout=120, check=False
    )
    assert done.returncode == 1
    assert b"Timeout" in done.stderr


def test_a_small_collection_is_indexed_without_compiling(tmp_path):
    program = "import sys, wazn; wazn.index(*sys.argv[1:]); print(*sys.modules)"
    command = [sys.executable, "-c", program, EXAMPLES / "ar", tmp_path]
    assert "numba" not in subprocess.check_output(command, text=True).split()
