"""The query for an application with no wazn beside it. The server analyzes its text."""

import json
from collections.abc import Sequence
from typing import Any

from wazn.engines.connection import Connection, ServerError
from wazn.engines.elasticsearch.adopted import PREFIX
from wazn.engines.elasticsearch.queries import Query, in_own_fields, on_either_side
from wazn.engines.elasticsearch.shapes import Text, scopes_of, within
from wazn.engines.lucene.analysis import FEW_FIELDS, SURE, UNSURE, for_queries, route_levels
from wazn.progress import log
from wazn.query.weights import Weights


def plain_query(
    words: str, weights: Weights, route: str, texts: Sequence[Text], match: str = "any"
) -> Query:
    """A stem or a sure root lets a document in, as in a plan. The other levels only rank."""
    levels = [level for level in route_levels(route) if weights.get(level)]

    operator = {"operator": "and" if match == "all" else "or"}
    scopes, is_lean = scopes_of(texts), len(texts) > FEW_FIELDS

    def having(level: str, part: str, scope: Sequence[Text], **options: Any) -> Query:
        fields = [text.prefix + level for text in scope]
        if is_lean and [*scopes] == [()]:  # A stored script may have only 65,535 bytes.
            fields = [f"*.{PREFIX}{level}"]
        kind = {"type": "cross_fields", "analyzer": for_queries(part)}
        return {"multi_match": {"query": words, "fields": fields, **kind, **options}}

    def matching(scope: Sequence[Text]) -> Query:
        if "stem" not in levels:
            return having("word", "word", scope, **operator)
        root = "root" if "root" in levels else None
        stop_words_only = [
            having("stem", "stem", scope, zero_terms_query="all"),
            having("word", "word", scope, **operator),
        ]
        any_word = [
            having("stem", "stem", scope),
            *([having(root, SURE, scope)] if root else []),
            {"bool": {"filter": stop_words_only}},
        ]
        if is_lean:  # The same clauses rank too.
            stems = having("stem", "stem", scope, zero_terms_query="all")
            any_word = [
                having("stem", "stem", scope, boost=weights["stem"]),
                *([having(root, SURE, scope, boost=weights[root])] if root else []),
                {
                    "bool": {
                        "filter": stems,
                        "must": having("word", "word", scope, boost=weights["word"], **operator),
                    }
                },
            ]
        parts = [(root, SURE), ("stem", UNSURE)] if root else [("stem", "stem")]
        each_word = [having(*part, scope, zero_terms_query="all", **operator) for part in parts]
        needed = each_word if match == "all" else []
        return {"bool": {"filter": needed, "should": any_word, "minimum_should_match": 1}}

    def ranking(text: Text) -> Query:
        def at(level: str) -> Query:
            options = {"query": words, "analyzer": for_queries(level), "boost": weights[level]}
            return {"match": {text.prefix + level: options}}

        return within(text.nested, {"bool": {"should": [*map(at, levels)]}})

    lets_in = [within(nested, matching(scope)) for nested, scope in scopes.items()]
    if is_lean:
        return {"bool": {"should": lets_in}}
    return {"bool": {"filter": {"bool": {"should": lets_in}}, "should": [*map(ranking, texts)]}}


def search_template(
    weights: Weights, route: str, texts: Sequence[Text], copy: str | None = None
) -> dict[str, Any]:
    """Write a template with the parameters `query`, `all`, `from`, `size` and `filter`.

    Given the name of an adopted copy, the template also works on that copy's source.
    """

    def written(match: str) -> str:
        query = plain_query("{{query}}", weights, route, texts, match)
        if copy:
            operator = "and" if match == "all" else "or"
            own = in_own_fields(texts, "{{query}}", type="cross_fields", operator=operator)
            query = on_either_side(copy, query, own)
        return json.dumps(query, indent=0, ensure_ascii=False).replace("\n", " ")

    any_word, every_word = written("any"), written("all")
    source = (
        '{ "from": {{from}}{{^from}}0{{/from}}, "size": {{size}}{{^size}}10{{/size}},'
        ' "query": { "bool": { "must": '
        + ("{{#all}}" + every_word + " {{/all}}{{^all}}" + any_word + " {{/all}}")
        + '{{#filter}}, "filter": {{#toJson}}filter{{/toJson}}{{/filter}} } } }'
    )
    return {"script": {"lang": "mustache", "source": source}}


def template_name(index: str) -> str:
    return f"wazn-{index}"


def store_template(connection: Connection, index: str, template: dict[str, Any]) -> None:
    try:
        connection.request("PUT", ["_scripts", template_name(index)], template)
    except ServerError as error:
        log.warning("the search template %s was not stored, as %s", template_name(index), error)
