"""Would other level weights generalize better than the defaults?

For each collection, weights are fitted on the language's other collections, and on queries drawn
from its own text with no judgements. Both are then scored on its judged queries.

    python benchmarks/weights.py
"""

import random
import tempfile
from functools import partial
from statistics import fmean

import numpy as np
from shared_data import DATA, peers, print_table, require_data

import wazn
from wazn.eval.collection import Judged, read_judged
from wazn.eval.tuning import Candidates, climb
from wazn.query.weights import default_weights
from wazn.readers.documents import read_documents
from wazn.search.index import Index

QUERIES = 200
DOCUMENTS = 4000
"""Larger collections are cut down to their judged documents and so many others."""


def measured(name: str) -> tuple[Candidates, Candidates]:
    chance, judged = random.Random(0), read_judged(DATA / name, None, None)
    queries = chance.sample(list(judged.topics), min(QUERIES, len(judged.topics)))
    judged = Judged({q: judged.topics[q] for q in queries}, {q: judged.qrels[q] for q in queries})
    documents = [
        {"id": document.id, "title": document.title, "text": document.text}
        for document in read_documents(DATA / name, wazn.ReadOptions())
    ]
    chance.shuffle(documents)
    needed = {document for grades in judged.qrels.values() for document in grades}
    documents = [
        document
        for at, document in enumerate(documents)
        if at < DOCUMENTS or document["id"] in needed
    ]

    # A drawn query is a run of words taken out of a document, and must find the rest of it.
    drawn, cut = Judged({}, {}), []
    for document in documents:
        words = document["text"].split()
        if len(words) > 20 and len(drawn.topics) < QUERIES:
            at = chance.randrange(len(words) - 8)
            drawn.topics[document["id"]], drawn.qrels[document["id"]] = (
                " ".join(words[at : at + 8]),
                {document["id"]: 1},
            )
            del words[at : at + 8]
        cut.append(document | {"text": " ".join(words)})
    with tempfile.TemporaryDirectory() as scratch:
        model = wazn.index(documents, scratch).model
        defaults = default_weights(model.lang)
        real = Candidates(Index(scratch), judged, defaults)
        wazn.index(cut, scratch, model=model)
        return real, Candidates(Index(scratch), drawn, defaults)


def _mean_gain(sets: list[tuple[Candidates, float]], factors: np.ndarray) -> float:
    return fmean(candidates.ndcg(factors) / before for candidates, before in sets)


def main() -> None:
    require_data()
    rows: list[list[object]] = []
    for lang in ("ar", "fa"):
        sets = {name: measured(name) for name in peers() if name.startswith(lang)}
        changes = []
        for name, (real, drawn) in sets.items():
            others = [
                (candidates, candidates.ndcg())
                for other, (candidates, _) in sets.items()
                if other != name
            ]
            left_out = climb(partial(_mean_gain, others))
            changes.append(
                [real.ndcg(fitted) / real.ndcg() for fitted in (left_out, climb(drawn.ndcg))]
            )
        rows.append([lang, *np.mean(changes, axis=0).tolist()])
    print_table(
        [
            "nDCG@10, divided by that of the default weights",
            "fitted on the other collections",
            "fitted on drawn queries",
        ],
        rows,
    )


if __name__ == "__main__":
    main()
