"""The options of a search. The command line's flags and the web API's parameters come from here."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from wazn.engines.protocol import Capability
from wazn.expansion.related import STORED_NEIGHBOURS
from wazn.files import StrPath
from wazn.query.plan import MATCH_LEVELS
from wazn.query.request import MAX_FORMS
from wazn.query.weights import PRESETS
from wazn.search.filters import Boosts, Filters

OF_A_PAGE = ("k", "sort", "offset", "facet")
"""These choose among the hits, and are no part of a query."""


def _option(default: object, value: str, about: str, **facts: object) -> Any:
    """`value` is how a value is written. The facts may give its `choices`, or say it `repeats`."""
    return field(default=default, metadata={"value": value, "about": about, **facts})


@dataclass(frozen=True)
class SearchOptions:
    k: int = _option(10, "N", "how many hits to return")
    preset: str | None = _option(None, "P", "the levels to search", choices=(*PRESETS,))
    expand: int = _option(STORED_NEIGHBOURS, "K", "related stems for each word; 0 for none")
    match: str | None = _option(None, "any|all|N%", "how many of the words must match")
    match_level: str | None = _option(
        None, "LEVEL", "the loosest level that lets a document in", choices=MATCH_LEVELS
    )
    boost: Boosts = _option(None, "FIELD=N", "weigh a text field N times", repeats=True)
    filter: Filters = _option(None, "EXPR", "FIELD=VALUE, or with != < <= > >=", repeats=True)
    sort: str | None = _option(None, "FIELD[:desc]", "order by a field, not by score")
    offset: int = _option(0, "N", "hits to skip, for a later page")
    facet: str | Sequence[str] | None = _option(
        None, "FIELD[:N]", "count the matches by a field's N commonest values", repeats=True
    )
    correct: bool = _option(True, "", "correct mistyped words")
    prefix: bool = _option(False, "", "treat the last word as unfinished")
    operators: bool = _option(False, "", 'read OR, -word, word* and "a b"~3')
    synonyms: StrPath | None = _option(None, "FILE", "synonyms in Solr's format")
    max_forms: int = _option(MAX_FORMS, "N", "on an attached index, word forms for each field")

    @property
    def features(self) -> list[Capability]:
        asked = {
            Capability.BOOSTS: self.boost,
            Capability.FILTERS: self.filter,
            Capability.SORTING: self.sort,
            Capability.FACETS: self.facet,
        }
        return [feature for feature, value in asked.items() if value]
