"""The JSON API: each route's parameters and answer, and the OpenAPI document made from them."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import wazn
from wazn.analyzer.inventory import family
from wazn.errors import check_range
from wazn.expansion.plan import MATCH_MODES
from wazn.expansion.related import STORED_NEIGHBOURS
from wazn.expansion.weights import presets_within
from wazn.indexer.shapes import related_json, results_json, tokens_json
from wazn.limits import MAX_QUERY_LENGTH, MAX_RELATED
from wazn.web.comparison import Comparison

_MAX_K = 1000


class Parameter(NamedTuple):
    name: str
    description: str
    schema: Mapping[str, Any]
    alias: str | None = None

    def value(self, given: Mapping[str, Sequence[str]]) -> Any:
        texts = [*given.get(self.name, ()), *given.get(self.alias or "", ())]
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
        if text not in self.schema.get("enum", [text]):
            raise wazn.WaznError(f"{self.name} must be one of {', '.join(self.schema['enum'])}")
        if len(text) > MAX_QUERY_LENGTH:
            raise wazn.WaznError(f"{self.name} is over {MAX_QUERY_LENGTH:,} characters long")
        return text


class Route(NamedTuple):
    summary: str
    parameters: Sequence[Parameter]
    answer: Callable[..., dict[str, Any]]

    def call(self, given: Mapping[str, Sequence[str]]) -> dict[str, Any]:
        known = {name for own in self.parameters for name in (own.name, own.alias)}
        if unknown := sorted(set(given) - known):
            raise wazn.WaznError(f"unknown parameter {unknown[0][:40]!r}")
        return self.answer(*(parameter.value(given) for parameter in self.parameters))


def _number(default: int, least: int, most: int) -> dict[str, Any]:
    return {"type": "integer", "default": default, "minimum": least, "maximum": most}


def _choice(default: str, choices: Sequence[str]) -> dict[str, Any]:
    return {"type": "string", "default": default, "enum": list(choices)}


_TEXT = {"type": "string", "maxLength": MAX_QUERY_LENGTH}
_K = Parameter("k", "How many to return.", _number(10, 1, _MAX_K))
_WORD = Parameter("word", "One word. `q` names it too.", _TEXT, "q")


def _search_parameters(preset: str) -> list[Parameter]:
    return [
        Parameter("q", 'Words, and "phrases" in quotes.', _TEXT),
        _K,
        Parameter("preset", "Which levels to search.", _choice(preset, presets_within(preset))),
        Parameter(
            "expand", "Related stems for each word.", _number(STORED_NEIGHBOURS, 0, MAX_RELATED)
        ),
        Parameter("match", "Whether any or all words must match.", _choice("any", MATCH_MODES)),
    ]


def routes(index: wazn.Index, comparison: Comparison) -> dict[str, Route]:
    model, searching = index.model, _search_parameters(index.preset)

    def search(query: str, k: int, preset: str, expand: int, match: str) -> wazn.Results:
        return index.search(query, k, preset=preset, expand=expand, match=match)

    def family_json(word: str, k: int) -> dict[str, Any]:
        members = family(model, word)
        listed = [{"word": own, "count": count} for own, count in members[:k]]
        return {"word": word, "total": len(members), "family": listed}

    return {
        "/api/search": Route(
            "Search, as `wazn search --json`.", searching, lambda *own: results_json(search(*own))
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
            lambda query, k, *rest: comparison.beside(search(query, k, *rest), k),
        ),
        "/api/info": Route(
            "The index's language and size.",
            [],
            lambda: {"lang": model.lang, "documents": len(index), "preset": index.preset},
        ),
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
                        "name": own.name,
                        "in": "query",
                        "description": own.description,
                        "required": "default" not in own.schema,
                        "schema": own.schema,
                    }
                    for own in route.parameters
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
