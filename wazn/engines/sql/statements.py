"""The SQL in templates/, filled in for one index. What was filled in is never read again."""

from collections.abc import Callable, Iterator, Mapping
from functools import cache
from importlib.resources import files
from string import Template
from typing import Any, NamedTuple

from wazn.analyzer.model import Model
from wazn.analyzer.portable import SHORTEST_BASE, clitic_letters
from wazn.analyzer.text import HALF_SPACE
from wazn.bm25 import K1, idf, length_norm
from wazn.limits import MAX_TOKEN_LENGTH
from wazn.query.weights import Weights

WINDOW = 50
"""The best rows, whose scores n-grams, pairs and stop words refine. More gain nothing in nDCG."""
PAIR_RARITY = 2.5
"""Pairs are too many to count. One is taken to be in a twelfth of the rows of its rarer root."""
QUERY_LENGTH, _QUERY_WORDS = 2000, 64
"""What plain SQL reads of a query, in characters and in words, to bound its work."""
LONGEST_AFFIX = 9
"""Letters, as in the Persian هایشان with an ending behind it."""


class TableStatistics(NamedTuple):
    """The table's sizes when it was adopted. Writers would have to wait to keep them current."""

    rows: int
    mean_size: float
    mean_length: float

    def idf(self, holding: float) -> float:
        return idf(holding, self.rows)

    def norm(self, size: Any) -> Any:
        return length_norm(size, max(self.mean_size, 1))

    def word_norm(self, length: Any) -> Any:
        return length_norm(length, max(self.mean_length, 1))


@cache
def _template(name: str, package: str = "wazn.engines.sql") -> str:
    return (files(package) / "templates" / f"{name}.sql").read_text("utf-8").strip()


def filled(template: str, values: Mapping[str, object], package: str = "wazn.engines.sql") -> str:
    return Template(_template(template, package)).substitute(values)


def script(
    template: str, values: Mapping[str, object], quoted: Callable[[str], str] = str
) -> Iterator[str]:
    """Yield each statement of a template. `quoted` makes a constant of a function's body."""
    for statement in _template(template).split("\n--;\n"):
        head, *body = (Template(part).substitute(values) for part in statement.split("\nAS\n"))
        yield " AS ".join([head, *map(quoted, body)])


def literal(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"


def identifier(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def analysis_values(model: Model, dialect: Mapping[str, object]) -> dict[str, object]:
    """Add the steps from tokens to their terms to what a dialect gives."""
    fold = "spelling"
    for old, new in {HALF_SPACE: "", **model.vocabulary.script.folds}.items():
        fold = f"replace({fold}, {literal(old)}, {literal(new)})"
    values = {
        "known": f"(SELECT min(id) FROM {dialect['p']}words w WHERE w.spelling = t.spelling)",
        **dialect,
        "prefix_letters": literal(clitic_letters(model.vocabulary)),
        "fold": fold,
        "longest_token": MAX_TOKEN_LENGTH,
        "longest_prefix": LONGEST_AFFIX,
        "longest_suffix": LONGEST_AFFIX,
        "shortest_base": SHORTEST_BASE,
    }
    return values | {"analysis": filled("analysis", values)}


def scores(values: Mapping[str, object], statistics: TableStatistics, weights: Weights) -> str:
    """Write the query for `doc` and `score` of every match."""
    parts = ("word", "stem", "root", "gram", "pair", "stop")
    numbers = {f"{part}_weight": weights.get(part, 0) * (K1 + 1) for part in parts}
    numbers |= {"rare": statistics.idf(1), "norm_base": statistics.norm(0)}
    numbers |= {"norm_step": statistics.norm(1) - statistics.norm(0), "pair_rarity": PAIR_RARITY}

    def occurrences(column: str) -> str:
        size = str(values["bytes"]).format
        without = size(f"replace({column}, n.needle, '')")
        return f"({size(column)} - {without}) / {size('n.needle')}"

    return filled(
        "search",
        {
            **values,
            **{name: f"CAST({x:.6g} AS {values['real']})" for name, x in numbers.items()},
            "word_count": occurrences("b.words"),
            "root_count": occurrences("b.roots"),
            "window": WINDOW,
            "query_words": _QUERY_WORDS,
        },
    )
