"""The same query through a light stemmer, to set beside wazn's results."""

from concurrent.futures import Future
from pathlib import Path
from threading import Thread
from typing import Any

from wazn import Highlight, Hit, Index, Results
from wazn.analyzer.model import vocabulary_of
from wazn.eval.baselines import LIGHT, BaselineIndex
from wazn.indexer.index import engine_of
from wazn.indexer.shapes import results_json


class Comparison:
    """Builds its own index in the background, so that the workbench opens at once."""

    def __init__(self, index: Index, scratch: Path) -> None:
        self._index = index
        self._built: Future[BaselineIndex] = Future()
        Thread(target=self._build, args=[scratch], daemon=True).start()

    def _build(self, scratch: Path) -> None:
        try:
            documents = engine_of(self._index).documents()
            self._built.set_result(
                BaselineIndex(documents, self._index.model.lang, scratch, [LIGHT])
            )
        except (OSError, ValueError) as error:
            self._built.set_exception(error)

    def beside(self, ours: Results, k: int) -> dict[str, Any]:
        light = self._built.result()
        terms_of, script = light.analyzers.light_terms, vocabulary_of(self._index.model).script
        wanted = terms_of(ours.query)

        def highlight(text: str) -> list[Highlight]:
            words = ((start, end, text[start:end]) for start, end, _ in script.spans(text))
            return [
                Highlight(*word, "stem", min(met))
                for word in words
                if (met := terms_of(word[2]) & wanted)
            ]

        total, ranking = light.search(LIGHT, ours.query, k)
        hits = [
            Hit(engine_of(self._index).document(own), score, highlight)
            for own, score in ranking.items()
        ]
        return {
            "light": results_json(Results(ours.query, total, hits)),
            "only_wazn": [
                hit.id for hit in ours if wanted.isdisjoint(terms_of(f"{hit.title} {hit.text}"))
            ],
        }
