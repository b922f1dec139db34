"""lunr and MiniSearch in Node, as they come and with wazn's export. Run `npm install` first.

python benchmarks/browser.py
"""

import gzip
import json
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path
from statistics import fmean

from shared_data import DATA, print_table, require_data

import wazn
from wazn.eval.collection import read_judged
from wazn.eval.retrieval import headline_scores
from wazn.export.javascript.export import exported_files
from wazn.readers.documents import read_documents

RUNNER = Path(__file__).with_suffix(".js")


def rows(name: str, scratch: Path) -> Iterator[list[object]]:
    judged, model = read_judged(DATA / name, None, None), wazn.learn(DATA / name)
    documents = [
        {"id": d.id, "text": d.text} for d in read_documents(DATA / name, wazn.ReadOptions())
    ]
    work = {"documents": documents, "queries": list(judged.topics.values())}
    (given := scratch / "work.json").write_text(json.dumps(work))

    def run(library: str, *exported: Path) -> tuple[float, dict[str, float]]:
        found = json.loads(
            subprocess.check_output(["node", RUNNER, library, model.lang, given, *exported])
        )
        ranked = {q: {one: -n for n, one in enumerate(ids)} for q, ids in found["rankings"].items()}
        return fmean(headline_scores(judged, ranked.__getitem__, name)), found

    for library, target, file in (
        ("lunr", "lunr", "lunr.cjs"),
        ("MiniSearch", "javascript", "wazn.mjs"),
    ):
        content = exported_files(model, target, scratch / file, 10**9)[scratch / file]
        (scratch / file).write_bytes(content)
        (before, theirs), (after, ours) = run(library), run(library, scratch / file)
        ratios = (f"{ours[cost] / theirs[cost]:.1f}" for cost in ("size", "build", "search"))
        yield [name, library, before, after, len(gzip.compress(content)) // 1000, *ratios]


if __name__ == "__main__":
    require_data()
    costs = ["export, kB gzipped", "index size", "time to build", "time to search"]
    with tempfile.TemporaryDirectory() as folder:
        every = (
            row for name in ("ar-quranqa", "fa-parsinlu-rc") for row in rows(name, Path(folder))
        )
        print_table(["collection", "library", "as it is", "with wazn", *costs], every)
