"""The programs that wazn's speed is compared with, each run as a process of its own.

python benchmarks/peers.py bm25s CORPUS.jsonl.xz FOLDER
python benchmarks/peers.py morfessor TEXT.xz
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


def learn_with_morfessor(text: str) -> None:
    import morfessor

    import wazn

    model = morfessor.BaselineModel()
    model.load_data([(1, word) for word in wazn.count(text, lang="ar")])
    model.train_batch()


if __name__ == "__main__":
    {"bm25s": index_with_bm25s, "morfessor": learn_with_morfessor}[sys.argv[1]](*sys.argv[2:])
