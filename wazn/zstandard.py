"""Zstandard, which is part of Python from 3.14 on."""

import sys
from importlib import import_module
from typing import Any

zstd: Any = import_module("compression.zstd" if sys.version_info >= (3, 14) else "backports.zstd")
