"""Feed mutated files to the model reader or to the parsers. Only WaznError may come out.

python tests/support/fuzz.py model|readers SECONDS
"""

import logging
import random
import sys
import tempfile
import time
import traceback
from pathlib import Path

from exports import FORMS, ROWS
from samples import SAMPLES, WORKS
from texts import CONLLU, RULES

import wazn
from wazn.analyzer.container import Container, pack_sections
from wazn.analyzer.overrides import parse_overrides
from wazn.analyzer.pack import load_pack
from wazn.eval.morphology import read_gold
from wazn.eval.runs import read_run
from wazn.readers.documents import read_documents
from wazn.readers.judgements import read_qrels, read_topics
from wazn.readers.segmented_text import read_seed
from wazn.readers.word_lists import is_word_list, read_word_list

EXAMPLES = Path(__file__).parents[2] / "examples"
INSERTS = [
    b'"',
    b"\n",
    b"\r",
    b"\t",
    b",",
    b"\0",
    b"\xff",
    b"<",
    b"</DOC>",
    b"<![",
    b"&#",
    b"[",
    b"{",
    b"-",
    b"9" * 5000,
    b"null",
]


def mutated(data, chance):
    data = bytearray(data)
    for _ in range(chance.randint(1, 4)):
        at, other = chance.randint(0, len(data)), chance.randint(0, len(data))
        size, new = chance.choice(
            [
                (1, chance.randbytes(1)),
                (0, chance.choice(INSERTS)),
                (9, b""),
                (0, data[other : other + 30]),
            ]
        )
        data[at : at + size] = new
    return bytes(data)


def model_trials(chance, _):
    models = [wazn.learn(EXAMPLES / lang).vocabulary.tables.container for lang in ("ar", "fa")]

    def use(data):
        model = wazn.Model(Container(data, "fuzzed"))
        model.analyze("وبالمستخدمين النفط کتاب‌ها نمی خوانند")
        wazn.expand(model, "أسعار استنفاط کتابها قیمتگذاری")

    while True:
        container = chance.choice(models)
        yield use, mutated(container.data, chance)
        # With the checksum made to fit, the mutation gets past the first guard.
        name = chance.choice(list(container.sections))
        spoiled = mutated(container.sections[name], chance)
        yield use, pack_sections(container.sections | {name: spoiled})


def reader_trials(chance, scratch):
    script = load_pack("ar").script

    def documents(path):
        return list(read_documents(path, wazn.ReadOptions(skip_bad=chance.random() < 0.5)))

    seeds = [(name, make(ROWS), documents) for name, make in FORMS.items()]
    files = SAMPLES | {name: content for name, (content, _) in WORKS.items()}
    seeds += [
        (name, x if isinstance(x, bytes) else x.encode(), documents) for name, x in files.items()
    ]
    texts = [
        ("run", "1 Q0 a 1 2.5 x\n1 Q0 b 2 1 x\n", lambda path: read_run(path, 10)),
        ("page.html", "<html><title>عنوان</title><!-- a --><p>نص &amp; <b>آخر</b>", documents),
        ("lines.txt", "أول\nثان\n", documents),
        ("topics", "<top><num> 1 <title> نفط </top>", read_topics),
        ("topics.tsv", "1\tنفط\n2\tغاز", read_topics),
        ("qrels", "1 0 a 1\n1 0 b 2\n", read_qrels),
        ("qrels.tsv", "query-id\tcorpus-id\tscore\n1\ta\t1", read_qrels),
        (
            "words.tsv",
            "نفط\t3\nغاز\t2\nماء\t1\n",
            lambda path: is_word_list(path, None) and list(read_word_list(path, None)),
        ),
        ("gold.conllu", CONLLU, read_gold),
        ("roots.tsv", "النفط\tنفط\t3\n", read_gold),
        ("words-gold.tsv", "word\tprefixes\tstem\troot\nبيده\tب\tيد\tيدي\n", read_gold),
        ("seed.txt", "ال/DET+نفط/NOUN و+غاز\n", lambda path: read_seed(path, script)),
        (
            "rules",
            RULES,
            lambda path: parse_overrides(
                path.read_text(errors="replace").split("\n"), load_pack("ar"), ""
            ),
        ),
    ]
    seeds += [(name, text.encode(), read) for name, text, read in texts]
    while True:
        name, data, read = chance.choice(seeds)
        (scratch / name).write_bytes(mutated(data, chance))
        yield read, scratch / name


def fuzz(target, seconds):
    logging.disable()
    found, deadline = set(), time.monotonic() + seconds
    with tempfile.TemporaryDirectory() as scratch:
        trials = {"model": model_trials, "readers": reader_trials}[target](
            random.Random(), Path(scratch)
        )
        for count, (trial, given) in enumerate(trials):
            if time.monotonic() > deadline:
                print(f"{count:,} trials, {len(found)} kinds of failure")
                break
            try:
                trial(given)
            except wazn.WaznError:
                pass
            except Exception as error:  # noqa: BLE001
                place = type(error), *traceback.extract_tb(error.__traceback__)[-1][:2]
                if place not in found:
                    found.add(place)
                    traceback.print_exc(limit=-3)
    return len(found)


if __name__ == "__main__":
    sys.exit(fuzz(sys.argv[1], float(sys.argv[2])))
