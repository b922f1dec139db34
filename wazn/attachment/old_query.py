"""An owner's query on a server: where its text is matched, and how.

wazn's forms go beside each such place, so the owner's filters and scoring hold for them too.
"""

import json
from collections.abc import Callable, Iterator, Sequence
from fnmatch import fnmatchcase
from typing import Any, NamedTuple

from wazn.attachment.protocol import PLACEHOLDER, Query
from wazn.errors import WaznError

_INNER = {
    "dis_max": "queries",
    "hybrid": "queries",
    "function_score": "query",
    "script_score": "query",
    "nested": "query",
    "constant_score": "filter",
    "boosting": "positive",
    "pinned": "organic",
}
"""For each compound query but `bool`, the part that lets documents in."""
_OF_ONE_FIELD = ("match", "match_bool_prefix")
_OPERATORS = {
    **dict.fromkeys((*_OF_ONE_FIELD, "multi_match", "combined_fields"), "operator"),
    **dict.fromkeys(("query_string", "simple_query_string"), "default_operator"),
}
"""The queries that match words one by one, and what each calls its operator."""
_FUZZY_CLAUSES = 10
"""What a fuzzy word is taken to become. The server allows 50, but few words have so many."""


class Leaf(NamedTuple):
    """A query that has the text."""

    node: Query
    depth: int
    """The `nested` queries around it."""
    rivals: int
    """It is the same for the leaves of which any one is enough."""

    @property
    def options(self) -> dict[str, Any]:
        ((kind, body),) = self.node.items()
        options = next(iter(body.values())) if kind in _OF_ONE_FIELD else body
        return options if isinstance(options, dict) else {}

    @property
    def fields(self) -> list[str]:
        ((kind, body),) = self.node.items()
        if kind in _OF_ONE_FIELD:
            return [*body]
        return _as_list(body.get("fields")) or [body.get("default_field", "*")]

    @property
    def operator(self) -> str | None:
        """The name of its operator, if it matches words one by one."""
        is_phrase = str(self.options.get("type")).startswith("phrase")
        return None if is_phrase else _OPERATORS.get(next(iter(self.node)))

    @property
    def match(self) -> str:
        if not self.operator or str(self.options.get(self.operator)).lower() == "and":
            return "all"
        least = str(self.options.get("minimum_should_match", 1)).strip()
        return "any" if least == "1" else least

    def ask_for(self, match: str) -> None:
        if operator := self.operator:
            ((kind, body),) = self.node.items()
            if kind in _OF_ONE_FIELD and not self.options:
                body |= {name: {"query": text} for name, text in body.items()}
            self.options[operator] = "and" if match == "all" else "or"
            self.options.pop("minimum_should_match", None)
            if match not in ("any", "all"):
                self.options["minimum_should_match"] = match

    def weights(self, attached: Sequence[str]) -> dict[str, float]:
        """Weigh the attached fields that it names. A sub-field stands for its parent's text."""
        found: dict[str, float] = {}
        for pattern, _, boost in (one.partition("^") for one in self.fields if self.operator):
            for name in attached:
                is_kin = pattern.startswith(f"{name}.") or name.startswith(f"{pattern}.")
                if is_kin or fnmatchcase(name, pattern):
                    weight = float(boost or 1) * float(self.options.get("boost", 1))
                    found[name] = max(weight, found.get(name, 0))
        return found


class OldQuery:
    """`attached` names the fields that wazn has forms for."""

    def __init__(self, written: str, attached: Sequence[str]) -> None:
        self._written, self._attached = written, attached
        try:
            leaves = [*_leaves(tree := parsed(written, "the old query"))]
            places = self._places(tree)
            self.match = places[0][0].match
            self.clauses = sum(self._clauses(leaf) for leaf in leaves)
            self.copies = -(-sum(len(weights) for _, weights in places) // len(attached))
        except (AttributeError, LookupError, TypeError, ValueError):
            raise WaznError(
                f"the old query must be a query of the server's, with {PLACEHOLDER} where the text"
                " goes"
            ) from None

    def filled(
        self, text: str, match: str, forms: Callable[[dict[str, float], int], Query] | None = None
    ) -> Query:
        """`forms` takes the weights of some fields, and the depth of `nested` there."""
        tree = parsed(self._written, "the old query")
        places = self._places(tree)
        for leaf in _leaves(tree) if match != self.match else ():
            leaf.ask_for(match)
        fill(tree, text)
        for leaf, weights in places if forms else ():
            assert forms
            either = [dict(leaf.node), forms(weights, leaf.depth)]
            leaf.node.clear()
            leaf.node["bool"] = {"should": either}
        return tree

    def _places(self, tree: Query) -> list[tuple[Leaf, dict[str, float]]]:
        """List the leaves that get forms. Among rivals, each field gets them once."""
        leaves, places, taken = [*_leaves(tree)], [], set[tuple[int, str]]()
        for leaf in leaves:
            weights = leaf.weights(self._attached)
            if new := {name: x for name, x in weights.items() if (leaf.rivals, name) not in taken}:
                places.append((leaf, new))
                taken |= {(leaf.rivals, name) for name in new}
        return places or [(leaves[0], dict.fromkeys(self._attached, 1.0))]

    def _clauses(self, leaf: Leaf) -> int:
        fields = max(len(leaf.fields), len(leaf.weights(self._attached))) if leaf.operator else 1
        return fields * (_FUZZY_CLAUSES if leaf.options.get("fuzziness") else 1)


def parsed(written: str, what: str, *, whole: bool = False) -> Query:
    """Take a query, or a request. Unless it is wanted `whole`, only a request's query is kept."""
    try:
        found = json.loads(written)
    except (ValueError, RecursionError) as error:
        raise WaznError(f"{what} is not JSON: {error}") from None
    query = found.get("query", found) if isinstance(found, dict) and not whole else found
    if not isinstance(query, dict):
        raise WaznError(f"{what} must be a JSON object")
    return query


def fill(node: Any, text: str) -> Any:
    """Put a text in the place of each PLACEHOLDER. A dictionary or a list is changed in place."""
    if isinstance(node, dict | list):
        for key in node if isinstance(node, dict) else range(len(node)):
            node[key] = fill(node[key], text)
    return node.replace(PLACEHOLDER, text) if isinstance(node, str) else node


def _leaves(node: Query, depth: int = 0, rivals: int = 0) -> Iterator[Leaf]:
    """Yield the queries that have the text, and that let documents in or alone give the score."""
    ((kind, body),) = node.items()
    if kind == "bool":
        must, filters, should = (_with_text(body.get(key)) for key in ("must", "filter", "should"))
        for child in must + filters:
            yield from _leaves(child, depth, id(child))
        for child in () if must else should:
            yield from _leaves(child, depth, id(node))
    elif kind in _INNER:
        for child in _with_text(body.get(_INNER[kind])):
            yield from _leaves(child, depth + (kind == "nested"), id(node))
    elif _with_text(node):
        yield Leaf(node, depth, rivals)


def _with_text(queries: Any) -> list[Query]:
    return [query for query in _as_list(queries) if PLACEHOLDER in json.dumps(query)]


def _as_list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value] * (value is not None)
