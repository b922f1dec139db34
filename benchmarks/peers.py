"""bm25s, which wazn's speed is compared with, as a process of its own.

python benchmarks/peers.py CORPUS.jsonl.xz FOLDER
"""

import json
import lzma
import sys


def texts_of(corpus: str) -> list[str]:
    with lzma.open(corpus, "rt", encoding="utf-8") as stream:
        return [f"{record['title']} {record['text']}" for record in map(json.loads, stream)]


def index_with_bm25s(corpus: str, folder: str) -> None:
    import bm25s
    import Stemmer

    stemmer = Stemmer.Stemmer("arabic")
    tokens = bm25s.tokenize(texts_of(corpus), stopwords=None, stemmer=stemmer, show_progress=False)
    retriever = bm25s.BM25()
    retriever.index(tokens, show_progress=False)
    retriever.save(folder)


if __name__ == "__main__":
    index_with_bm25s(*sys.argv[1:])
