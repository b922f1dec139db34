"""32 clients on `wazn serve` for a minute.

python benchmarks/serving.py
"""

import subprocess
import sys
import tempfile
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from http.client import HTTPConnection
from itertools import cycle
from urllib.parse import quote, urlsplit

from shared_data import DATA, require_data

import wazn
from wazn.eval.collection import read_judged

CLIENTS, SECONDS = 32, 60


def client(address: str, queries: list[str]) -> Counter[int]:
    connection, statuses = HTTPConnection(address), Counter[int]()
    deadline = time.monotonic() + SECONDS
    for query, route in zip(cycle(queries), cycle(("search", "analyze", "related"))):
        text = max(query.split(), key=str.isalpha) if route == "related" else query
        connection.request("GET", f"/api/{route}?q={quote(text)}")
        response = connection.getresponse()
        response.read()
        statuses[response.status] += 1
        if time.monotonic() > deadline:
            break
    return statuses


if __name__ == "__main__":
    require_data()
    topics = list(read_judged(DATA / "ar-quranqa", None, None).topics.values())
    with tempfile.TemporaryDirectory() as folder:
        wazn.index(DATA / "ar-quranqa", folder)
        command = [sys.executable, "-m", "wazn", "serve", folder, "--port", "0"]
        with (
            subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as server,
            ThreadPoolExecutor(CLIENTS) as pool,
        ):
            url = next(word for word in server.stderr.readline().split() if "//" in word)
            try:
                found = sum(
                    pool.map(lambda n: client(urlsplit(url).netloc, topics[n:]), range(CLIENTS)),
                    Counter(),
                )
            finally:
                server.terminate()
    print(f"Answers by status: {dict(found)}")
