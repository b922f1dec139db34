"""Whether Python and Java give the same terms and offsets, with a model of other text.

python benchmarks/parity.py
"""

import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

from shared_data import DATA, learn_from, print_table, raw_counts, require_data

import wazn
from wazn.analyzer.levels import LEVELS, pairs
from wazn.readers.documents import read_documents

sys.path.append(str(Path(__file__).parents[1] / "tests/support"))
from servers import checks_command

ROWS = (*LEVELS, "root:sure")


def differences(model: wazn.Model, texts: Sequence[str]) -> list[tuple[str, set[str]]]:
    """Return, for each text and level on which the two differ, the tokens that only one gives."""
    lines = [text.replace("\n", "\t").replace("\r", "\t") for text in texts]
    with tempfile.TemporaryDirectory() as scratch:
        model.save(Path(scratch, "model"))
        Path(scratch, "texts").write_text("".join(f"{line}\n" for line in lines), encoding="utf-8")
        command = checks_command("org.wazn.checks.PrintTerms", Path(scratch, "model"), *ROWS)
        with (
            Path(scratch, "texts").open() as given,
            subprocess.Popen(command, stdin=given, stdout=subprocess.PIPE) as java,
        ):
            ours = (row for line in lines for row in _rows(model, line))
            theirs = (row.decode().removesuffix("\n") for row in java.stdout or ())
            return [
                (level, set(mine.split("\t")) ^ set(other.split("\t")))
                for (level, mine), other in zip(ours, theirs, strict=True)
                if mine != other
            ]


def _rows(model: wazn.Model, text: str) -> Iterator[tuple[str, str]]:
    vocabulary = model.vocabulary
    spans = list(vocabulary.script.spans(text))
    if max(text, default="") > "\uffff":  # Java counts in UTF-16.
        spans = [
            (*(len(text[:at].encode("utf-16-le")) // 2 for at in span[:2]), span[2])
            for span in spans
        ]
    words = [(vocabulary.terms[spelling], start, end) for start, end, spelling in spans]
    rows = {
        level: [(term, start, end) for terms, start, end in words for term in terms[number].split()]
        for number, level in enumerate(LEVELS[:-1])
    }
    roots = rows["root"]
    rows["pair"] = [
        (pair, roots[n][1], roots[n + 1][2])
        for n, pair in enumerate(pairs([parts[0] for parts in roots]))
    ]
    sure = {start for start, _, word in spans if not vocabulary.analysis(word).lexeme.doubtful}
    sure -= {start for terms, start, _ in words if " " in terms.root}
    rows["root:sure"] = [row for row in roots if row[1] in sure]
    for level in ROWS:
        yield level, "".join([f"{term} {start} {end}\t" for term, start, end in rows[level]])


def texts_of(name: str) -> list[str]:
    return [
        f"{document.title}\n{document.text}"
        for document in read_documents(DATA / name, wazn.ReadOptions())
    ]


if __name__ == "__main__":
    require_data()
    table: list[list[object]] = []
    for lang, names in (("fa", ["fa-percqa"]), ("ar", ["ar-hadith", "ar-saudinews"])):
        learned = learn_from(raw_counts(lang), lang, neighbours=0)
        for collection in names:
            documents = texts_of(collection)
            found = differences(learned, documents)
            print(collection, found[:10], file=sys.stderr, flush=True)
            table.append([collection, f"{len(documents):,}", len(found)])
    print_table(["collection", "documents", "differences"], table)
