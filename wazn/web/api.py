"""The JSON API: each route's parameters and answer, and the OpenAPI document made from them."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import fields
from typing import Any, NamedTuple

import wazn
from wazn.analyzer.inspection import family, written_stem
from wazn.engines.protocol import Capability
from wazn.errors import check_choice, check_range
from wazn.files import StrPath
from wazn.limits import MAX_FILTERS, MAX_QUERY_LENGTH, MAX_RELATED
from wazn.query.plan import CLAUSE_BUDGET
from wazn.query.request import PLACEHOLDERS
from wazn.query.weights import presets_within
from wazn.search.highlights import highlighter
from wazn.search.index import Index
from wazn.search.options import SearchOptions
from wazn.search.responses import (
    document_json,
    related_json,
    results_json,
    suggestions_json,
    tokens_json,
)
from wazn.web.comparison import Comparison

_MAX_K = 1000
"""Every hit is highlighted, so a larger answer would hold up the other clients."""


class Parameter(NamedTuple):
    name: str
    description: str
    schema: Mapping[str, Any]
    alias: str | None = None

    def value(self, given: Mapping[str, Sequence[str]]) -> Any:
        texts = [*given.get(self.name, ()), *given.get(self.alias or "", ())]
        if self.schema["type"] == "array":
            check_range(f"the number of {self.name}s", len(texts), 0, self.schema["maxItems"])
            return [text for text in texts if text]
        if len(texts) > 1:
            raise wazn.WaznError(f"{self.name} is given more than once")
        if not texts:
            if "default" not in self.schema:
                raise wazn.WaznError(f"{self.name} is missing")
            return self.schema["default"]
        text = texts[0]
        if self.schema["type"] == "integer":
            if not text.removeprefix("-").isdecimal() or len(text) > 18:
                raise wazn.WaznError(f"{self.name} must be a whole number, not {text[:20]!r}")
            check_range(self.name, int(text), self.schema["minimum"], self.schema["maximum"])
            return int(text)
        if self.schema["type"] == "boolean":
            check_choice(self.name, text, ("true", "false"))
            return text == "true"
        if text not in self.schema.get("enum", [text]):
            raise wazn.WaznError(
                f"{self.name} must be one of {', '.join(filter(None, self.schema['enum']))}"
            )
        if len(text) > MAX_QUERY_LENGTH:
            raise wazn.WaznError(f"{self.name} is over {MAX_QUERY_LENGTH:,} characters long")
        return text


class Route(NamedTuple):
    summary: str
    parameters: Sequence[Parameter]
    answer: Callable[..., dict[str, Any]]

    def call(self, given: Mapping[str, Sequence[str]]) -> dict[str, Any]:
        known = {name for taken in self.parameters for name in (taken.name, taken.alias)}
        if unknown := sorted(set(given) - known):
            raise wazn.WaznError(f"unknown parameter {unknown[0][:40]!r}")
        return self.answer(**{taken.name: taken.value(given) for taken in self.parameters})


def _number(default: int, least: int, most: int) -> dict[str, Any]:
    return {"type": "integer", "default": default, "minimum": least, "maximum": most}


def _switch(default: bool) -> dict[str, Any]:
    return {"type": "boolean", "default": default}


def _choice(default: str, choices: Sequence[str]) -> dict[str, Any]:
    return {"type": "string", "default": default, "enum": list(choices)}


_TEXT = {"type": "string", "maxLength": MAX_QUERY_LENGTH}
_TEXTS = {"type": "array", "items": _TEXT, "maxItems": MAX_FILTERS, "default": []}
_K = Parameter("k", "How many to return.", _number(10, 1, _MAX_K))
_WORD = Parameter("word", "One word. `q` names it too.", _TEXT, "q")

_READ_A_QUERY = ("preset", "expand", "match_level", "correct", "prefix", "operators")
_FORMS = Parameter("forms", "Whether to give weighted word forms instead.", _switch(False))
_CORRECTIONS = Parameter(
    "corrections",
    "Whether to answer with `expanded`, `corrections`, `did_you_mean` and `expansions`.",
    _switch(False),
)
_PLACEHOLDER = Parameter(
    "placeholder", "How your driver writes a parameter.", _choice("", ["", *PLACEHOLDERS])
)


def _search_parameters(index: Index) -> list[Parameter]:
    """A client may not name a file of the server's, so `synonyms` is left out."""
    ranges = {
        "k": (1, _MAX_K),
        "expand": (0, MAX_RELATED),
        "max_forms": (1, CLAUSE_BUDGET),
        "offset": (0, index.engine.max_hits),
    }

    def schema(name: str, default: Any, facts: Mapping[str, Any]) -> Mapping[str, Any]:
        if name == "preset":
            return _choice(index.preset, presets_within(index.preset))
        if default is not None:
            return _number(default, *ranges[name]) if name in ranges else _switch(default)
        if "choices" in facts:
            return _choice("", ["", *facts["choices"]])
        return _TEXTS if "repeats" in facts else _TEXT | {"default": ""}

    return [
        Parameter("q", 'Words, and "phrases" in quotes. It may be empty with a filter.', _TEXT),
        *(
            Parameter(one.name, one.metadata["about"], schema(one.name, one.default, one.metadata))
            for one in fields(SearchOptions)
            if one.name != "synonyms"
        ),
        Parameter("either", "FIELD=VALUE. Of those for one field, any one must hold.", _TEXTS),
    ]


def routes(index: Index, comparison: Comparison, synonyms: StrPath | None) -> dict[str, Route]:
    model, searching = index.model, _search_parameters(index)

    def chosen(either: Sequence[str], **options: Any) -> SearchOptions:
        by_field = defaultdict(list)
        for expression in either:
            by_field[expression.partition("=")[0]].append(expression)
        options["filter"] += by_field.values()
        return SearchOptions(synonyms=synonyms, **options)

    def whole_json(id: str, q: str, **options: Any) -> dict[str, Any]:
        if not (document := index.documents([id]).get(id)):
            raise wazn.WaznError(f"there is no document {id[:40]!r}")
        plan = index.plan(q, SearchOptions(synonyms=synonyms, **options))
        return document_json(wazn.Hit(document, 0.0, highlighter(model, plan)))

    def family_json(word: str, k: int) -> dict[str, Any]:
        members = family(model, word)
        listed = [{"word": member, "count": count} for member, count in members[:k]]
        return {
            "word": word,
            "total": len(members),
            "family": listed,
            "stem": written_stem(model, word),
        }

    def info_json() -> dict[str, Any]:
        return {
            "lang": model.lang,
            "documents": index.reader.count(),
            "preset": index.preset,
            "fields": index.fields,
            "attached": index.engine.is_attached,
            "connected": index.reader.is_connected,
            "has_facets": Capability.FACETS not in index.engine.lacks,
        }

    return {
        "/api/search": Route(
            "Search, as `wazn search --json`.",
            searching,
            lambda q, **options: results_json(index.search(q, **vars(chosen(**options)))),
        ),
        "/api/document": Route(
            "One whole document, with the matches of a query if one is given.",
            [
                Parameter("id", "The document's id.", _TEXT),
                Parameter("q", "The query to highlight.", _TEXT | {"default": ""}),
                *(one for one in searching if one.name in _READ_A_QUERY),
            ],
            whole_json,
        ),
        "/api/expand": Route(
            "One clause or statement for your own request, as `wazn expand`.",
            [*searching, _FORMS, _PLACEHOLDER, _CORRECTIONS],
            lambda q, forms, placeholder, corrections, **options: index.clause(
                q, chosen(**options), forms, placeholder, corrections
            ),
        ),
        "/api/suggest": Route(
            "Complete a word or a short phrase, as `wazn suggest --json`.",
            [Parameter("text", "What has been typed so far. `q` names it too.", _TEXT, "q"), _K],
            lambda text, k: suggestions_json(text, index.suggest(text, k)),
        ),
        "/api/analyze": Route(
            "Analyze a text, as `wazn analyze --json`.",
            [Parameter("text", "Any text. `q` names it too.", _TEXT, "q")],
            lambda text: tokens_json(model.analyze(text)),
        ),
        "/api/related": Route(
            "A word's related stems, as `wazn related --json`.",
            [_WORD, _K],
            lambda word, k: related_json(word, wazn.related(model, word, k)),
        ),
        "/api/family": Route(
            "The collection's words of the same root or stem, with counts.",
            [_WORD, _K],
            family_json,
        ),
        "/api/compare": Route(
            "A light stemmer's results, and which of wazn's hits it cannot find at all.",
            searching,
            lambda q, **options: comparison.beside(q, chosen(**options)),
        ),
        "/api/info": Route("The index's language, size and fields.", [], info_json),
    }


def openapi(table: Mapping[str, Route]) -> dict[str, Any]:
    def response(description: str, **schema: object) -> dict[str, Any]:
        content = {"application/json": {"schema": {"type": "object", **schema}}}
        return {"description": description, "content": content}

    responses = {
        "200": response("The answer."),
        "400": response("A bad parameter.", properties={"error": {"type": "string"}}),
    }
    paths = {
        path: {
            "get": {
                "summary": route.summary,
                "parameters": [
                    {
                        "name": parameter.name,
                        "in": "query",
                        "description": parameter.description,
                        "required": "default" not in parameter.schema,
                        "schema": parameter.schema,
                    }
                    for parameter in route.parameters
                ],
                "responses": responses,
            }
        }
        for path, route in table.items()
    }
    return {
        "openapi": "3.0.3",
        "info": {"title": "wazn", "version": wazn.__version__},
        "paths": paths,
    }
