"""The parts of the manual that are made from the code, or from what the commands print."""

import io
import os
import re
import shlex
import tempfile
from contextlib import redirect_stderr, redirect_stdout
from importlib import import_module
from math import log
from pathlib import Path
from statistics import fmean

import wazn
from wazn.bm25 import K1, B
from wazn.cli.main import run
from wazn.engines.registry import ADAPTERS
from wazn.query.weights import default_weights
from wazn.search.index import Index

SHOP = "index examples/shop.csv --index demo/shop --id-field sku --title-field name"
SETUP = ["index examples/ar --index demo/ar", f"{SHOP} --text-field description"]
ROOT = Path(__file__).resolve().parents[2]
PAGES = [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md"), ROOT / "benchmarks/README.md"]
PAGES += ROOT.glob("wazn/**/README.md")


def printed(command):
    with redirect_stdout(io.StringIO()) as output, redirect_stderr(io.StringIO()) as errors:
        assert run(shlex.split(command)) == 0, errors.getvalue()
    return output.getvalue()


def refreshed(text):
    """Run a page's examples in a folder that has `examples/`, and put their output in the page."""

    def console(block):
        typed = re.findall(r"^\$ wazn (.*)", block, re.MULTILINE)
        return "".join(f"$ wazn {command}\n{printed(command)}" for command in typed)

    def python(code):
        with redirect_stdout(io.StringIO()) as output:
            exec(code, {})
        return output.getvalue()

    if re.search("```console|```python|generated: worked", text):
        for command in SETUP:
            printed(command)
    makers = {
        r"(```console\n)(.*?)(```)": lambda found: console(found[2]),
        r"(```python\n([^`]*)```\n\n```text\n).*?(```)": lambda found: python(found[2]),
        r"(<!-- generated: (\w+) -->\n).*?(<!-- end)": lambda found: TABLES[found[2]](),
    }
    for pattern, make in makers.items():
        text = re.sub(pattern, lambda m, make=make: m[1] + make(m) + m[3], text, flags=re.DOTALL)
    return text


def table(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return "".join(f"| {' | '.join(map(str, line))} |\n" for line in lines)


def weights():
    names = {"rival": "alternative stem", "stop": "stop word", "related": "related stem"}
    arabic, persian = default_weights("ar"), default_weights("fa")
    rows = [[names.get(p, f"`{p}`"), f"{arabic[p]:g}", f"{persian[p]:g}"] for p in arabic]
    return table(["term", "Arabic", "Persian"], rows)


def lacks():
    adapters = [getattr(import_module(m), name) for m, name in (p.split(":") for p in ADAPTERS)]
    rows = [[adapter.label, "; ".join(adapter.lacks)] for adapter in adapters if adapter.lacks]
    return table(["engine", "cannot"], rows)


def worked():
    """Compute the score from the formula alone, and check it against the engine's."""
    index, query, rows, total = wazn.Index("demo/shop"), "الزيت", [], 0
    texts = {d.id: f"{d.title} {d.text}" for d in Index("demo/shop").reader.documents()}
    for level, term, weight, _ in (
        wazn.expand(index.model, query, preset="morph", expand=0).words[0].clauses
    ):
        terms = {
            name: [token.word for token in index.model.analyze(text)]
            if level == "word"
            else index.model.terms(text, level)
            for name, text in texts.items()
        }
        n, tf = sum(term in held for held in terms.values()), terms["102"].count(term)
        length, mean = len(terms["102"]), fmean(map(len, terms.values()))
        idf = log(1 + (len(texts) - n + 0.5) / (n + 0.5))
        score = weight * idf * tf * (K1 + 1) / (tf + K1 * (1 - B + B * length / mean))
        rows.append(
            [
                f"`{level}`",
                term,
                f"{weight:g}",
                n,
                f"{idf:.3f}",
                tf,
                length,
                f"{mean:.2f}",
                f"{score:.3f}",
            ]
        )
        total += score
    scores = {hit.id: hit.score for hit in index.search(query, preset="morph", expand=0)}
    assert abs(scores["102"] - total) < 1e-4
    header = ["level", "term", "weight", "n", "idf", "tf", "length", "mean length", "adds"]
    return table(header, [*rows, ["**score**", *[""] * 7, f"**{total:.3f}**"]])


TABLES = {"weights": weights, "lacks": lacks, "worked": worked}


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        Path(scratch, "examples").symlink_to(ROOT / "examples")
        os.chdir(scratch)
        for stale in PAGES:
            stale.write_text(refreshed(stale.read_text(encoding="utf-8")), encoding="utf-8")
