"""Finding the words of a list that weighted rewrite rules turn a given word into.

It is a best-first search through a trie of the words, so its cost hardly grows with their number.
`^` and `$` stand for the start and the end of a word, in rules and in the trie alike.
"""

import re
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from heapq import heappop, heappush
from typing import NamedTuple

from wazn.analyzer.levels import Memo

START, END = "^", "$"
_NODES_CACHED = 60_000
"""The nodes that thousands of queries pass through, in about 10 MB."""
_MOST_STEPS = 1500
"""States that one search may visit. It bounds the time that nonsense takes."""


class Rule(NamedTuple):
    source: str
    target: str
    cost: float


class Rewriting(NamedTuple):
    cost: float
    words: tuple[str, ...]
    """Several, if the word is written apart. For an unfinished word, the start of some words."""


class Trie:
    """`starting_with` gives the words with one first letter, in order. It is asked only at need."""

    def __init__(self, starting_with: Callable[[str], Sequence[str]]) -> None:
        self._starting_with = starting_with
        self.next_letters = Memo(self._next_letters, _NODES_CACHED)

    def has_start(self, start: str) -> bool:
        words = self._starting_with(start[0])
        at = bisect_left(words, start)
        return at < len(words) and words[at].startswith(start)

    def _next_letters(self, path: str) -> str:
        """A path is `^` and at least one letter. It leads nowhere if no word starts so."""
        start, words = path[1:], self._starting_with(path[1])
        at, letters = bisect_left(words, start), ""
        while at < len(words) and words[at].startswith(start):
            letter = words[at][len(start) : len(start) + 1]
            at = bisect_left(words, start + chr(ord(letter) + 1), at) if letter else at + 1
            letters += letter or END
        return letters


class Transducer:
    def __init__(self, rules: Iterable[Rule]) -> None:
        costs: dict[str, dict[str, float]] = defaultdict(dict)
        for source, target, cost in rules:
            costs[source][target] = min(cost, costs[source].get(target, cost))
        self._rules = {
            source: [(cost, len(source), target) for target, cost in targets.items()]
            for source, targets in costs.items()
        }
        longest_first = sorted(filter(None, costs), key=len, reverse=True)
        self._ahead = re.compile(f"(?=({'|'.join([*map(re.escape, longest_first), '.'])}))")
        self._steps = Memo(self._steps_at)

    def _steps_at(self, ahead: str) -> list[tuple[float, int, str]]:
        """List the rules that apply before some letters, the cheapest first."""
        sources = (ahead[:size] for size in range(ahead[0] == START, len(ahead) + 1))
        return sorted(step for source in sources for step in self._rules.get(source, ()))

    def rewritings(
        self,
        word: str,
        trie: Trie,
        limit: float,
        margin: float,
        *,
        is_unfinished: bool = False,
        space: float | None = None,
    ) -> Iterator[Rewriting]:
        """Yield those that cost at most `limit`, and at most `margin` more than the first.

        `space` is the cost of each break between words, if breaks are allowed.
        """
        source = START + word + ("" if is_unfinished else END)
        steps = [*map(self._steps.__getitem__, self._ahead.findall(source))]
        next_letters, seen = trie.next_letters, set[tuple[int, tuple[str, ...], str]]()
        waiting: list[tuple[float, int, tuple[str, ...], str]] = [(0.0, 0, (), "")]
        while waiting and len(seen) < _MOST_STEPS:
            cost, at, before, path = heappop(waiting)
            if cost > limit:
                return
            if (at, before, path) in seen:
                continue
            seen.add((at, before, path))
            if at == len(source):
                if last := path.strip(START + END):
                    limit = min(limit, cost + margin)
                    yield Rewriting(cost, (*before, last))
                continue
            letters = next_letters[path] if len(path) > 1 else None
            if space is not None and letters and END in letters and len(path) > 2:
                heappush(waiting, (cost + space, at, (*before, path[1:]), START))
            room = limit - cost
            for price, size, target in steps[at]:
                if price > room:
                    break
                if letters is not None and target[:1] not in letters:
                    continue
                longer = path + target
                if len(target) > 1 or letters is None:
                    is_whole = longer[-1] == END
                    stem = longer[:-1] if is_whole else longer
                    following = next_letters[stem] if len(stem) > 1 else START
                    if END not in following if is_whole else not following:
                        continue
                heappush(waiting, (cost + price, at + size, before, longer))
