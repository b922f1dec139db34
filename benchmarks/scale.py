"""Whether time and memory grow faster than the job: with more text, and with more words.

python benchmarks/scale.py
"""

import json
import random
import tempfile
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from peers import texts_of
from shared_data import DATA, print_table, require_data
from timing import WAZN, compile_bytecode, process

import wazn

CORPUS = DATA / "ar-saudinews" / "corpus.jsonl.xz"


def write_corpus(path: Path, copies: int, distinct: int) -> None:
    """Copy ar-saudinews, respelling running words at random until it has so many distinct ones."""
    texts, chance = texts_of(str(CORPUS)), random.Random(0)
    known = set(counts := wazn.count(CORPUS))
    real = [word for word in counts if len(word) > 3 and word.isalpha() and not word.isascii()]
    share = max(distinct - len(known), 0) / (copies * sum(counts.values()))

    def new_word() -> str:
        while True:
            word, other = chance.choice(real), chance.choice(real)
            at = chance.randrange(1, len(word))
            if (made := word[:at] + other[2] + word[at + 1 :]) not in known:
                known.add(made)
                return made

    with path.open("w", encoding="utf-8") as stream:
        for text in texts * copies:
            words = text.split()
            for at in chance.sample(range(len(words)), int(share * len(words) + chance.random())):
                words[at] = new_word()
            print(json.dumps({"text": " ".join(words)}, ensure_ascii=False), file=stream)


def scale(scratch: Path) -> Iterator[list[object]]:
    corpus, counts, index = scratch / "corpus.jsonl", scratch / "counts", scratch / "index"
    # By Heaps' law, ten times the text has about three times the words.
    for copies, distinct in ((1, 0), (10, 850_000), (1, 1_020_000)):
        # A child inherits this process's peak memory, so the corpus is made in another.
        with ProcessPoolExecutor(1) as pool:
            pool.submit(write_corpus, corpus, copies, distinct).result()
        costs = [
            process(*WAZN, "count", corpus, "--output", counts),
            process(*WAZN, "learn", corpus, "--model", scratch / "model"),
            process(*WAZN, "index", corpus, "--index", index),
        ]
        numbers = [int(line.split()[-1]) for line in counts.read_text("utf-8").splitlines()]
        size = sum(file.stat().st_size for file in index.glob("*/engine/*"))
        yield [
            f"{sum(numbers) / 1e6:.0f}M",
            f"{len(numbers):,}",
            *(f"{time:.0f} s, {peak:.1f} GB" for time, peak in costs),
            *(f"{length / 1e6:,.0f}" for length in ((scratch / "model").stat().st_size, size)),
        ]


if __name__ == "__main__":
    require_data()
    compile_bytecode()
    with tempfile.TemporaryDirectory() as folder:
        header = ["words", "distinct", "count", "learn", "index", "model MB", "index MB"]
        print_table(header, scale(Path(folder)))
