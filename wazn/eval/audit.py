"""What wazn would change in the searches of a query log. It needs no judgements."""

import re
import time
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from heapq import nlargest
from itertools import chain, islice
from pathlib import Path
from statistics import fmean, median
from typing import Any

from wazn.analyzer.batches import batches_of, in_parallel
from wazn.analyzer.inspection import family
from wazn.analyzer.model import Model, parts_for
from wazn.engines.connection import ServerError
from wazn.engines.protocol import Ranking
from wazn.engines.server import EngineChoice
from wazn.errors import WaznError
from wazn.eval.collection import Judged, read_judged
from wazn.eval.retrieval import DEPTH, headline_scores
from wazn.eval.sides import Side, Sides
from wazn.expansion.alternatives import RELATIVE, SYNONYM
from wazn.expansion.related import close_relatives
from wazn.files import StrPath
from wazn.progress import counted
from wazn.query.plan import Clause, Phrase, Plan, Word
from wazn.query.request import ID_COLUMN, AnyOf, Search
from wazn.readers.judgements import read_query_log
from wazn.search.highlights import highlighter
from wazn.search.hits import Hit
from wazn.search.index import Index
from wazn.search.options import SearchOptions

FORM = "form"
"""The reason of a word that has the stem of a typed one."""
Finding = dict[str, Any]
_JUMPS, _FORMS, _LOST_IDS = 20, 3, 10
"""As many jumps as fit a page, the forms of a word that are named, and the ids of lost hits."""
_TIMED, _PAGE = 200, 10
"""The commonest queries are timed, each for a first page of hits."""
_AT_ONCE = 20
"""Enough queries that handing them to a thread costs nothing beside running them."""
_WINDOW = re.compile(r"Result window is too large.*?\[(\d+)\]")
_SAMPLE_RANKS = (5, 20, 60, 180, 540)
"""By frequency among the content words, so that the sample has common words and rarer ones."""


def audit(
    file: StrPath,
    queries: StrPath | Iterable[str] | Mapping[str, int],
    *,
    engine: EngineChoice,
    qrels: StrPath | None = None,
    old_query: str | None = None,
    **options: Any,
) -> dict[str, Any]:
    """Run each query of a log as you do today and with wazn, and compare the hits.

    Args:
        file: An attached file, or the name of an adopted copy.
        queries: A file with a query on each line, and perhaps a tab and a count, or a file of
            topics. It may also be the queries themselves, or a mapping to their counts.
        engine: The server or the database, as for `Index`.
        qrels: Judgements for a file of topics, to measure nDCG@10 too.
        old_query: For an adopted copy, your own query as JSON, with `QUERY` where the text goes.
        options: The arguments of `Index.search` that say how a query is read, and its filters.

    Returns:
        What `wazn audit --json` prints. docs/attaching.md lists its keys.

    Raises:
        WaznError: If the log cannot be read, or the engine cannot be reached.

    Example:
        >>> _ = wazn.attach("products", "body", "shop.wazn", engine=wazn.Server(url), where="TRUE")
        >>> found = wazn.audit("shop.wazn", ["زيتون"], engine=wazn.Server(url))
        >>> len(found["rescued"]), found["lost"]
        (1, [])
    """
    searches, judged = read_inputs(queries, qrels)
    auditor = Auditor(Index(file, engine=engine), SearchOptions(**options), old_query)
    return auditor.run(searches, judged)


def read_inputs(
    queries: StrPath | Iterable[str], qrels: StrPath | None
) -> tuple[Counter[str], Judged | None]:
    if not isinstance(queries, str | Path):
        if qrels:
            raise WaznError("judgements need a file of topics")
        return Counter(queries), None  # type: ignore[arg-type]
    if not qrels:
        return read_query_log(Path(queries)), None
    judged = read_judged(Path(), queries, qrels)
    return Counter(judged.topics.values()), judged


def sample_queries(model: Model) -> Counter[str]:
    vocabulary, tables = model.vocabulary, model.vocabulary.tables
    common = sorted(tables.commonest_words, key=tables.count, reverse=True)
    words = [tables.words[number] for number in common[: max(_SAMPLE_RANKS) + 1]]
    words = [*filter(vocabulary.may_show, words)]
    return Counter([words[rank] for rank in _SAMPLE_RANKS if rank < len(words)] or words[:1])


class Auditor:
    def __init__(self, index: Index, options: SearchOptions, old_query: str | None) -> None:
        self._index, self._sides = index, Sides(index, old_query)
        self._options = replace(options, match=options.match or self._sides.match)
        self._prepared("")  # A bad option is refused now, and not for each query.

    def run(self, searches: Counter[str], judged: Judged | None) -> dict[str, Any]:
        batches = batches_of(searches.most_common(), _AT_ONCE)
        done = in_parallel(lambda batch: [self._compared(*one) for one in batch], batches)
        every = [*counted(chain.from_iterable(done), "Ran {} queries both ways", len(searches))]
        entries = [entry for entry in every if "error" not in entry]
        if every and not entries:
            raise WaznError(f"every query failed, the first with: {every[0]['error']}")
        rescued = [entry for entry in entries if entry["after"] and not entry["before"]]
        grown = (entry for entry in entries if entry["after"] > entry["before"])
        jumps = nlargest(_JUMPS, grown, key=lambda entry: entry["after"] - entry["before"])

        def share(some: Iterable[Finding]) -> float:
            return float(sum(entry["count"] for entry in some) / (searches.total() or 1))

        return {
            "queries": len(searches),
            "searches": searches.total(),
            "match": self._options.match,
            "rescued_share": share(rescued),
            "empty_share": {x: share(e for e in entries if not e[x]) for x in ("before", "after")},
            "milliseconds": self._times([entry["query"] for entry in entries[:_TIMED]]),
            "ndcg": judged and self._scores(judged),
            "rescued": rescued,
            "lost": [entry for entry in entries if "lost" in entry],
            "jumps": [entry | self._causes(entry["query"]) for entry in jumps],
            "failed": [entry for entry in every if "error" in entry],
        }

    def _prepared(self, query: str) -> Search:
        return self._index.prepare(query, self._options)

    def _both(self, query: str) -> dict[str, Side]:
        search = self._prepared(query)
        return {"before": self._sides.before(search), "after": self._sides.after(search)}

    def _hits(self, side: Side) -> tuple[int, Ranking]:
        """A server lists only so many of its hits."""
        try:
            found = side.rank(self._sides.depth)
        except ServerError as error:  # A user who may only read learns of that setting only so.
            if not (window := _WINDOW.search(str(error))):
                raise
            self._sides.depth = int(window[1])
            found = side.rank(self._sides.depth)
        return len(found) if len(found) < self._sides.depth else side.total(), found

    def _compared(self, query: str, count: int) -> Finding:
        try:
            (before, old), (after, new) = map(self._hits, self._both(query).values())
            missing = [name for name in old if name not in new]
            lost = self._not_let_in(query, missing) if missing else []
        except WaznError as error:
            if isinstance(error, ServerError) and error.status not in (400, 500):
                raise
            self._index.reader.check()  # Only this query may be at fault, not the connection.
            return {"query": query, "count": count, "error": str(error)}
        entry = {"query": query, "count": count, "before": before, "after": after}
        return entry | ({"lost": len(lost), "ids": lost[:_LOST_IDS]} if lost else {})

    def _not_let_in(self, query: str, ids: Sequence[str]) -> list[str]:
        """A hit is not lost if it only lies deeper, or if the person excluded it."""
        search = self._prepared(query)
        plan = search.plan and replace(search.plan, excluded=())
        search = replace(search, plan=plan, filters=[*search.filters, AnyOf(ID_COLUMN, ids)])
        found = self._sides.after(search).rank(len(ids))
        return [name for name in ids if name not in found]

    def _times(self, queries: Sequence[str]) -> dict[str, float]:
        seconds: dict[str, list[float]] = {"before": [], "after": []}
        for query in queries:
            for name, side in self._both(query).items():
                start = time.perf_counter()
                side.rank(_PAGE)
                seconds[name].append(time.perf_counter() - start)
        return {name: round(1000 * median(each or [0]), 1) for name, each in seconds.items()}

    def _scores(self, judged: Judged) -> dict[str, float]:
        judged.check_against(self._index.missing)

        def score(name: str) -> float:
            return fmean(headline_scores(judged, lambda q: self._both(q)[name].rank(DEPTH), name))

        return {name: score(name) for name in ("before", "after")}

    def _causes(self, query: str) -> Finding:
        """Count the new hits that have each other word, and show one that has the commonest."""
        search, model, depth = self._prepared(query), self._index.model, self._sides.depth
        if search.plan is None:
            return {"words": [], "sample": None}
        old, new = (side.rank(depth) for side in self._both(query).values())
        added, found = [name for name in new if name not in old], []
        for cause, plan in _suspects(parts_for(model, query)[0], search.plan):
            having = self._sides.after(Search(plan, 1, max_forms=search.max_forms)).rank(depth)
            if ids := [name for name in added if name in having]:
                found.append((cause | {"documents": len(ids)}, ids[0], plan))
        found.sort(key=lambda one: -one[0]["documents"])
        samples = [one[1:] for one in found[:1]] or [(name, search.plan) for name in added[:1]]
        hits = (
            Hit(document, 0, highlighter(model, plan))
            for name, plan in samples
            for document in self._index.documents([name]).values()
        )
        sample = next(({"id": h.id, "title": h.title, "snippet": h.snippet} for h in hits), None)
        return {"words": [cause for cause, *_ in found], "sample": sample}


def _suspects(model: Model, plan: Plan) -> Iterator[tuple[Finding, Plan]]:
    """Yield each word that may have let documents in, with a plan that finds only that word."""
    vocabulary = model.vocabulary
    terms, spellings = vocabulary.terms, vocabulary.script.spellings

    def cause(typed: str, word: str, why: str, rule: str | None) -> tuple[Finding, Plan]:
        words = [terms[spelling] for spelling in spellings(word)]
        levels = {"word": tuple(one.word for one in words)}
        levels |= (
            {"stem": tuple(x.stem for x in words)}
            if why != FORM and all(x.stem for x in words)
            else {}
        )
        clauses = tuple(Clause(level, found[0], 1) for level, found in levels.items() if found)
        phrase = Phrase(word, levels, dict.fromkeys(levels, 1))
        parts = ((), (phrase,)) if words[1:] else ((Word(word, clauses),), ())
        return {"typed": typed, "word": word, "why": why, "rule": rule}, Plan("", "any", *parts)

    for typed, word, why in plan.expansions:
        first, source = spellings(word)[0], typed.split()[0]
        if why == RELATIVE:  # It may be a relative of the word's correction.
            own = close_relatives(vocabulary, vocabulary.analysis(spellings(source)[0]).lexeme)
            source = (
                source if terms[first].stem in own else dict(plan.corrections).get(typed, source)
            )
        has_rule = why != SYNONYM and len(spellings(source)) == 1
        yield cause(typed, word, why, f"unrelated {source} {first}" if has_rule else None)
    for typed in dict.fromkeys(word.text for word in plan.words):
        own_terms = [terms[spelling] for spelling in spellings(typed)]
        forms = (
            form
            for form, _ in family(model, typed)
            if own_terms[0].stem == terms[form].stem != "" and form != typed
        )
        for form in islice(forms, _FORMS):  # A rule for the bare stem would cover its forms too.
            is_bare = terms[form].word == terms[form].stem
            yield cause(typed, form, FORM, f"keep {typed if is_bare else form}")
