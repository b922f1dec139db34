"""Whether reading takes flat memory and linear time, on a MediaWiki export and on a zip.

python benchmarks/reading.py [--scale 0.1]
"""

import argparse
import re
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Iterator
from itertools import count, cycle, islice
from pathlib import Path
from xml.sax.saxutils import escape

from shared_data import DATA, print_table, require_data

import wazn
from wazn.readers.documents import read_documents

READ = """
import re, sys, time, wazn
from wazn.readers.documents import read_documents
began = time.process_time()
documents = sum(1 for _ in read_documents(sys.argv[1], wazn.ReadOptions()))
peak = re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]
print(documents, round(time.process_time() - began, 1), int(peak) // 1000)
"""


def texts() -> Iterator[str]:
    return cycle(d.text for d in read_documents(DATA / "ar-saudinews", wazn.ReadOptions()))


def write_export(path: Path, size: float) -> None:
    with path.open("wb") as stream:
        stream.write(b"<mediawiki>\n")
        for number, text in zip(count(1), texts()):
            words = (f"[[{w}]]" if n % 12 == 0 else w for n, w in enumerate(text.split()))
            markup = escape(f"{{{{box|a=1}}}}\n{' '.join(words)}<ref>{{{{cite|b}}}}</ref>")
            printable = re.sub("[\x00-\x08\x0b-\x1f\ufffe\uffff]", "", markup)
            page = f"<title>{number}</title><ns>0</ns><id>{number}</id>"
            stream.write(
                f"<page>{page}<revision><text>{printable}</text></revision></page>\n".encode()
            )
            if stream.tell() > size:
                break
        stream.write(b"</mediawiki>\n")


def write_zip(path: Path, files: float) -> None:
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for number, text in enumerate(islice(texts(), int(files))):
            archive.writestr(f"news/{number}.txt", text)


def measure(scale: float, scratch: Path) -> Iterator[list[object]]:
    for name, write, size in (("export.xml", write_export, 1e9), ("texts.zip", write_zip, 1e5)):
        for share in (scale / 10, scale):
            write(path := scratch / name, size * share)
            figures = subprocess.check_output([sys.executable, "-c", READ, path], text=True)
            yield [name, f"{path.stat().st_size / 1e6:,.0f}", *figures.split()]


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("--scale", type=float, default=1.0)
    scale = parser.parse_args().scale
    require_data()
    with tempfile.TemporaryDirectory() as scratch:
        header = ["file", "MB", "documents", "processor seconds", "peak MB"]
        print_table(header, measure(scale, Path(scratch)))


if __name__ == "__main__":
    main()
