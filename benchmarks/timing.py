"""The time of a call, and the time and memory of a whole process."""

import compileall
import os
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path

import wazn

WAZN = [sys.executable, "-m", "wazn"]
Cost = tuple[float, float]
"""Seconds, and peak memory in GB."""


def process(*command: object, **variables: str) -> Cost:
    start = time.perf_counter()
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    child = subprocess.Popen(list(map(str, command)), env=os.environ | variables, **quiet)
    _, status, usage = os.wait4(child.pid, 0)
    if status:
        sys.exit(f"failed: {command}")
    return time.perf_counter() - start, usage.ru_maxrss / 2**20


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def compile_bytecode() -> None:
    """As pip does on installing. The peers have their bytecode too."""
    compileall.compile_dir(Path(wazn.__file__).parent, quiet=1)
