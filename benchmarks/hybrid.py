"""A dense model alone, fused with Snowball, and fused with wazn.

    pip install sentence-transformers
    python benchmarks/hybrid.py [--model NAME] [--collections ar-quranqa ...]

For a model that wants prefixes, such as E5, add --query-prefix "query: " and --document-prefix.
"""

import argparse
import sys
import tempfile
from pathlib import Path

import numpy as np
from sentence_transformers import SentenceTransformer
from shared_data import DATA, print_table, require_data

import wazn
from wazn.eval.collection import read_judged
from wazn.eval.report import gain_cells
from wazn.eval.retrieval import DEPTH
from wazn.eval.runs import write_run
from wazn.readers.documents import read_documents

MODEL = "sentence-transformers/paraphrase-multilingual-MiniLM-L12-v2"
COLLECTIONS = ("ar-quranqa", "ar-arcd", "ar-najiz", "fa-parsinlu-rc", "fa-percqa-threads")
SYSTEMS = ("run", "snowball", "wazn", "run+snowball", "run+wazn")


def write_dense_run(
    model: SentenceTransformer, folder: Path, run: Path, args: argparse.Namespace
) -> None:
    documents = list(read_documents(folder, wazn.ReadOptions()))
    topics = read_judged(folder, None, None).topics
    texts = [f"{args.document_prefix}{d.title} {d.text}".strip() for d in documents]
    stored = model.encode(texts, normalize_embeddings=True)
    asked = model.encode(
        [args.query_prefix + t for t in topics.values()], normalize_embeddings=True
    )
    rankings = (
        {documents[n].id: float(scores[n]) for n in np.argsort(-scores)[:DEPTH]}
        for scores in (stored @ query for query in asked)
    )
    write_run(run, zip(topics, rankings, strict=True), "dense")


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("--model", default=MODEL, help="a name on Hugging Face, or a folder")
    parser.add_argument("--query-prefix", default="")
    parser.add_argument("--document-prefix", default="")
    parser.add_argument("--collections", nargs="+", default=COLLECTIONS)
    args = parser.parse_args()
    require_data()
    model, table = SentenceTransformer(args.model), []
    for name in args.collections:
        with tempfile.TemporaryDirectory() as scratch:
            write_dense_run(model, DATA / name, run := Path(scratch, "dense.run"), args)
            result = wazn.evaluate(DATA / name, with_run=run, parts=False)
        scores = [f"{result.scores[system]['nDCG@10']:.3f}" for system in SYSTEMS]
        p = gain_cells(result.hybrid_gains["run+snowball"], 0)[2]
        table.append([name, *scores, p, result.hybrid_weights["run+wazn"]])
        print(table[-1], file=sys.stderr, flush=True)
    fused = ["dense with Snowball", "dense with wazn", "p of their difference", "wazn's share"]
    print_table(["collection", "dense", "Snowball", "wazn", *fused], table)


if __name__ == "__main__":
    main()
