"""Finding the terms that a server's field makes of some words, with the privilege `read` alone."""

from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, partial
from itertools import accumulate

import regex

from wazn.analyzer.batches import batches_of
from wazn.analyzer.text import HALF_SPACE
from wazn.attachment.protocol import FullTextIndex
from wazn.engines.connection import Connection, ServerError
from wazn.engines.elasticsearch import client
from wazn.engines.elasticsearch.fields import within
from wazn.errors import WaznError

MARKER = "qzxjk 12345"
"""It opens and closes a list of words, as offsets are not counted before the first token."""
_WORDS_AT_ONCE, _WORDS_ANALYZED = 10_000, 250
"""For `_termvectors`, and for `_analyze`, which gives at most 10,000 tokens, n-grams included."""
_COMMON_WORDS = 2500
"""The commonest words, among which an analyzer's stop words are looked for by searching."""
_WORD = regex.compile(r"\w+")
_Token = tuple[int, int, str]
"""An offset, a position and a term."""
_Tokenizer = Callable[[Sequence[str]], list[_Token]]


class TermFinder:
    """`place` is one of the indexes behind `name`, which may be an alias or a data stream."""

    def __init__(self, connection: Connection, name: str, place: str, index: FullTextIndex) -> None:
        self._connection, self._name, self._index, self.place = connection, name, index, place

    @property
    def is_exact(self) -> bool:
        """If not, the terms only tell words apart, and the server must analyze a query."""
        return self._tokenizer is not None

    def terms(self, texts: Sequence[str]) -> list[tuple[str, ...]]:
        if not self._tokenizer:
            left_out = {*self._stop_words(texts[:_COMMON_WORDS])}
            return [() if text in left_out else (*_WORD.findall(text.lower()),) for text in texts]
        (tokenize, size), found = self._tokenizer, list[tuple[str, ...]]()
        for batch in ([MARKER, *some, MARKER] for some in batches_of(texts, size)):
            first, *terms, last = _by_text(batch, tokenize(batch))
            if not first or first != last:
                raise WaznError(f"wazn cannot follow how {self._index.fields[0]!r} is analyzed")
            found += terms
        return found

    @cached_property
    def _tokenizer(self) -> tuple[_Tokenizer, int] | None:
        """Find the first way that this server, this index and this user's role allow.

        An alias may forbid a routing and an index may need one. A nested field has no term
        vectors, and neither they nor `_analyze` reach another cluster.
        """
        behind = self._connection.request("GET", [self._name, "_field_caps"], fields="_id")[
            "indices"
        ]
        places = [self.place] if behind[1:] else dict.fromkeys([self._name, *behind])
        ways: list[tuple[_Tokenizer, int]] = [
            (partial(self._term_vectors, place, routing), _WORDS_AT_ONCE)
            for place in places
            for routing in ({}, {"routing": "wazn"})
        ]
        ways += ((partial(self._analyzed, place), _WORDS_ANALYZED) for place in places)
        return next((way for way in ways if _works(way[0])), None)

    def _term_vectors(
        self, place: str, routing: dict[str, str], texts: Sequence[str]
    ) -> list[_Token]:
        document: object = list(texts)
        for name in reversed(self._index.facts["source"].split(".")):
            document = {name: document}
        (field,), path = self._index.fields, [place, "_termvectors"]
        body = {"doc": document, "fields": [field]}
        answer = self._connection.request(
            "POST", path, body, field_statistics="false", realtime="false", **routing
        )
        return [
            (token["start_offset"], token["position"], term)
            for term, found in answer.get("term_vectors", {})
            .get(field, {})
            .get("terms", {})
            .items()
            for token in found.get("tokens", ())
            if "start_offset" in token
        ]

    def _analyzed(self, place: str, texts: Sequence[str]) -> list[_Token]:
        body = {"field": self._index.fields[0], "text": list(texts)}
        tokens = self._connection.request("POST", [place, "_analyze"], body)["tokens"]
        return [(token["start_offset"], token["position"], token["token"]) for token in tokens]

    def _stop_words(self, texts: Sequence[str]) -> Iterator[str]:
        """Only for a text with no terms do the two settings of `zero_terms_query` differ."""

        def match(text: str, without_terms: str) -> dict[str, object]:
            options = {"query": text, "zero_terms_query": without_terms}
            return {"match": {self._index.fields[0]: options}}

        for words in batches_of(filter(_WORD.fullmatch, texts), _WORDS_ANALYZED):
            tests = (
                {"bool": {"filter": match(w, "all"), "must_not": match(w, "none")}} for w in words
            )
            named = [
                {
                    "bool": {
                        "filter": within(self._index.facts["nested"], test),
                        "_name": str(number),
                    }
                }
                for number, test in enumerate(tests)
            ]
            body = {"size": 1, "_source": False, "query": {"bool": {"should": named}}}
            for hit in client.search(self._connection, self._name, body)["hits"]["hits"]:
                yield from (words[int(number)] for number in hit.get("matched_queries", ()))


def _works(tokenize: _Tokenizer) -> bool:
    try:
        return bool(tokenize([MARKER]))
    except ServerError as error:
        if error.status not in (400, 403, 404, 500):
            raise
        return False


def _by_text(texts: Sequence[str], tokens: Sequence[_Token]) -> Iterator[tuple[str, ...]]:
    """Offsets count UTF-16 units, and one more between the values of a field."""
    ends = list(accumulate(len(text.encode("utf-16-le")) // 2 + 1 for text in texts))
    found: list[list[tuple[int, str]]] = [[] for _ in texts]
    for offset, position, term in tokens:
        found[min(bisect_right(ends, offset), len(texts) - 1)].append((position, term))
    for text, placed in zip(texts, found, strict=True):
        yield (placed[0][1],) if len(placed) == 1 else _unstacked(text, sorted(placed))


def _unstacked(text: str, placed: Sequence[tuple[int, str]]) -> tuple[str, ...]:
    """Among synonyms or edge n-grams at one position, keep the term that stands for the word."""
    terms = tuple(dict.fromkeys(term for _, term in placed))
    if len({position for position, _ in placed}) != 1:
        return tuple(term for _, term in placed)
    whole = [term for term in terms if all(other in term for other in terms)]
    return tuple(whole or [t for t in terms if t == text.lower().replace(HALF_SPACE, "")] or terms)
