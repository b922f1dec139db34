"""What an evaluation returns, with the queries on which wazn and the light stemmer differ most."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from wazn.eval.baselines import StockAnalyzers
from wazn.eval.collection import Judged
from wazn.search.hits import Results
from wazn.search.responses import explanation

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
        [case(query, relevant=False) for query in order[::-1] if ours[query] < light[query]],
    )


@dataclass(frozen=True)
class Gain:
    """How much higher one nDCG@10 is than another, on the same queries.

    Attributes:
        difference: The mean difference.
        low: The lower end of its 95% confidence interval, or None for a single query.
        high: The upper end.
        p: The p-value of a paired t-test. Those of an evaluation are corrected by Holm's method.

    Example:
        >>> gain = wazn.evaluate("examples/ar", parts=False).gains["unstemmed"]
        >>> 0 < gain.low < gain.difference < gain.high
        True
    """

    difference: float
    low: float | None
    high: float | None
    p: float


@dataclass(frozen=True)
class Evaluation:
    """What `wazn.evaluate` measured on one collection.

    Attributes:
        collection: The collection's name.
        lang: Its language.
        documents: How many documents it has.
        queries: How many of its queries are judged.
        scores: The mean of each measure, for wazn and for each other system.
        gains: wazn's gain over each baseline.
        parts: nDCG@10 as the levels are added one by one.
        sweep: nDCG@10 of word, stem and root together, by the number of related stems added.
        per_query: nDCG@10 by system and query id.
        wins: The queries that gain most over the light stemmer.
        losses: All the queries that lose against it, the greatest loss first.
        hybrid_gains: The gain of `run+wazn` over the given run, and over its other fusions.
        hybrid_weights: The lexical half's best share of each fusion, for use on new queries.
        measures: Every value, by system, measure and query id.
        version: The version of wazn that measured.
        model_checksum: That of the model that was searched with.
        options: How the model was learned and the queries were run.

    Example:
        >>> list(wazn.evaluate("examples/fa", parts=False).scores)
        ['wazn', 'unstemmed', 'light', 'snowball', '3-grams', '4-grams', 'unstemmed+expansion']
    """

    collection: str
    lang: str
    documents: int
    queries: int
    scores: dict[str, dict[str, float]]
    gains: dict[str, Gain]
    parts: dict[str, float]
    sweep: dict[int, float]
    per_query: dict[str, dict[str, float]]
    wins: list[Case]
    losses: list[Case]
    hybrid_gains: dict[str, Gain] = field(default_factory=dict)
    hybrid_weights: dict[str, float] = field(default_factory=dict)
    measures: dict[str, dict[str, dict[str, float]]] = field(default_factory=dict)
    version: str = ""
    model_checksum: str = ""
    options: dict[str, object] = field(default_factory=dict)
