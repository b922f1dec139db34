"""The queries on which wazn and the light stemmer differ most, and the words that made them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from wazn.eval.baselines import StockAnalyzers
from wazn.eval.collection import Judged
from wazn.indexer.hits import Results
from wazn.indexer.shapes import explanation

_CASES, _WORDS = 5, 6
"""As many as fit one screen of the report."""


@dataclass(frozen=True)
class Case:
    """A query on which wazn and the light stemmer differ much.

    Attributes:
        id: The query's id.
        text: The query.
        wazn: wazn's nDCG@10 on it.
        light: The light stemmer's.
        words: Matches that only wazn makes: in relevant hits if it won, in others if it lost.

    Example:
        >>> best = wazn.evaluate("examples/ar", parts=False).wins[0]
        >>> best.wazn > best.light
        True
    """

    id: str
    text: str
    wazn: float
    light: float
    words: list[dict[str, str]]


def extremes(
    judged: Judged,
    ours: Mapping[str, float],
    light: Mapping[str, float],
    search: Callable[[str], Results],
    stock: StockAnalyzers,
) -> tuple[list[Case], list[Case]]:
    def case(query: str, *, relevant: bool) -> Case:
        grades, text = judged.qrels[query], judged.topics[query]
        hits = [hit for hit in search(text) if (grades.get(hit.id, 0) > 0) == relevant][:3]
        words = {
            tuple(match.values()): match
            for hit in hits
            for match in explanation(hit)
            if stock.light_terms(match["query_word"]).isdisjoint(
                stock.light_terms(match["document_word"])
            )
        }
        return Case(query, text, ours[query], light[query], list(words.values())[:_WORDS])

    order = sorted(ours, key=lambda query: light[query] - ours[query])
    return (
        [case(query, relevant=True) for query in order[:_CASES] if ours[query] > light[query]],
        [
            case(query, relevant=False)
            for query in order[::-1][:_CASES]
            if ours[query] < light[query]
        ],
    )
