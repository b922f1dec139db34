"""The JSON responses of `--json` and of the web API."""

from typing import Any

from wazn.analyzer.model import Token
from wazn.expansion.related import Related
from wazn.query.notation import reasons_json
from wazn.search.hits import Hit, Results


def tokens_json(tokens: list[Token]) -> dict[str, Any]:
    return {"tokens": [vars(token) for token in tokens]}


def related_json(word: str, found: list[Related]) -> dict[str, Any]:
    entries = [one._asdict() | {"score": round(one.score, 6)} for one in found]
    return {"word": word, "related": entries}


def suggestions_json(text: str, found: list[tuple[str, int]]) -> dict[str, Any]:
    return {"text": text, "suggestions": [{"text": words, "count": n} for words, n in found]}


def results_json(results: Results, *, explain: bool = False) -> dict[str, Any]:
    hits = [
        hit_json(hit) | ({"explain": explanation(hit)} if explain else {}) for hit in results.hits
    ]
    answer = {"query": results.query, "total": results.total, "hits": hits}
    answer |= reasons_json(results)
    facets = {
        name: [{"value": value, "count": count} for value, count in counts.items()]
        for name, counts in results.facets.items()
    }
    return answer | {"facets": facets} if facets else answer


def hit_json(hit: Hit) -> dict[str, Any]:
    return {
        "id": hit.id,
        "score": hit.score,
        "title": hit.title,
        "snippet": hit.snippet,
        "snippet_start": hit.snippet_start,
        "text_length": len(hit.text),
        "highlights": [match._asdict() for match in hit.highlights],
        "title_highlights": [match._asdict() for match in hit.title_highlights],
        "fields": hit.fields,
    }


def document_json(hit: Hit) -> dict[str, Any]:
    found = {"highlights": hit.matches, "title_highlights": hit.title_highlights}
    whole = {"id": hit.id, "title": hit.title, "text": hit.text, "fields": hit.fields}
    return whole | {name: [match._asdict() for match in found[name]] for name in found}


def explanation(hit: Hit) -> list[dict[str, str]]:
    """List which query word matched which of the document's words, and at which level."""
    matches = ((m.query_word, m.text, m.level) for m in hit.title_highlights + hit.matches)
    return [
        {"query_word": query_word, "document_word": word, "level": level}
        for query_word, word, level in dict.fromkeys(matches)
    ]
