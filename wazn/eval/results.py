"""What an evaluation returns."""

from dataclasses import dataclass, field

from wazn.eval.cases import Case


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
        losses: The queries that lose most against it.
        hybrid_gains: The gain of `run+wazn` over the given run, and over its other fusions.
        hybrid_weights: The lexical half's best share of each fusion, for use on new queries.

    Example:
        >>> list(wazn.evaluate("examples/fa", parts=False).scores)
        ['wazn', 'unstemmed', 'light', 'snowball', '3-grams', '4-grams']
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
