"""Reading and searching an owner's index on Elasticsearch or OpenSearch, as it stands.

The privilege `read` covers all of it. So there is no scroll, which such a role cannot always
close, and the fields and their terms come from `_field_caps` and `_termvectors`.
"""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from itertools import accumulate, islice
from typing import Any, cast

from wazn.analyzer.text import HALF_SPACE
from wazn.engines.adoption.fields import Value
from wazn.engines.adoption.protocol import Record
from wazn.engines.attachment.protocol import Attachment, FullTextIndex, Query, Target
from wazn.engines.connection import Connection, ServerError
from wazn.engines.elasticsearch import client
from wazn.engines.elasticsearch.fields import VALUE_TYPES, OwnersFieldMap, Text, within
from wazn.engines.elasticsearch.queries import filtered, in_own_fields, search_body
from wazn.engines.elasticsearch.reader import page_of, scored, with_documents
from wazn.engines.protocol import Page, Ranking
from wazn.engines.server import Server
from wazn.errors import WaznError
from wazn.limits import MAX_TOKEN_LENGTH
from wazn.progress import log
from wazn.query.expansion import AS_TYPED, TIE_BREAKER, Expansion, WeightedForm
from wazn.query.request import Search

_TEXT_TYPES = {"text", "match_only_text", "search_as_you_type"}
_OBJECTS = {"object", "nested"}
_PAGE = 500
"""Documents in one answer: a few megabytes of news articles."""
_WORDS_AT_ONCE, _WORDS_ANALYZED = 10_000, 250
"""For `_termvectors`, and for `_analyze`, which gives at most 10,000 tokens, n-grams included."""
_WORDS_TRIED = 60
"""Enough to tell two analyzers apart, and few enough for one query."""
_MARKER = "qzxjk 12345"
"""It opens and closes a list of words, as offsets are not counted before the first token."""
_Token = tuple[int, int, str]
"""An offset, a position and a term."""


class ElasticsearchAttachment(Attachment):
    label = "Elasticsearch or OpenSearch"

    @cached_property
    def _connection(self) -> Connection:
        server = getattr(self.engine, "server", self.engine)
        return (server if isinstance(server, Server) else Server(cast("str", server))).connection

    @cached_property
    def _field_map(self) -> OwnersFieldMap:
        target = self.target
        shown = {name: i.fields[0] for i in target.indexes for name in i.facts["shown"]}
        title = next((name for name in shown if shown[name] == target.title_field), None)
        record = Record(target.name, target.name, [*shown], title)
        values = {name: Value(*value) for name, value in target.facts["values"].items()}
        return OwnersFieldMap(record, values)

    def describe(self) -> Target:
        target = self.target
        if target.id_field:
            raise WaznError("a server's documents have their ids; only a table takes an id field")
        found = self._connection.request("GET", [target.name, "_field_caps"], fields="*")
        if not found["indices"]:
            raise WaznError(f"the server has no index named {target.name!r}")
        if found.get("failures"):
            raise WaznError(f"the server could describe only a part of {target.name!r}")
        types = {name: {*kinds} for name, kinds in found["fields"].items()}
        texts = sorted(name for name in types if types[name] <= _TEXT_TYPES)
        for name in target.fields:
            if name not in texts or not all(
                k["searchable"] for k in found["fields"][name].values()
            ):
                raise WaznError(
                    f"{target.name} has no searchable text field {name!r};"
                    f" it has {', '.join(texts[:30]) or 'none'}"
                )
        self._warn_of_a_pipeline()
        places = sorted(found["indices"]) if len(found["indices"]) > 1 else [target.name]
        indexes = [self._index(name, types, places) for name in target.fields]
        return replace(target, indexes=indexes, facts={"values": _values(types, target.fields)})

    def _index(self, name: str, types: Mapping[str, set[str]], places: list[str]) -> FullTextIndex:
        nested = [path for path in _parents(name) if "nested" in types.get(path, ())]
        index = FullTextIndex([name], {"nested": nested, "source": _source_of(name, types)})
        read_from = [name]
        if not (words := self._some_words(name, nested, read_from)):
            read_from = self._copied_to(name) or read_from
            words = self._some_words(name, nested, read_from)
        # The indexes behind one alias may analyze differently. One of each kind is asked.
        kinds = {tuple(self._terms_in(place, index, words)): place for place in places}
        facts = {"analyzed_in": [*kinds.values()], "has_terms": len(kinds) == 1}
        facts |= {"read_from": read_from, "shown": [_source_of(f, types) for f in read_from]}
        # A field without positions refuses a phrase, but only of words that it holds.
        pairs = [{"match_phrase": {name: f"{word} {word}"}} for word in [*words, _MARKER]]
        try:
            self._answer({"size": 0, "query": within(nested, {"bool": {"should": pairs}})})
        except ServerError as error:
            if "position" not in str(error):
                raise
            return FullTextIndex([name], {**index.facts, **facts, "has_positions": False})
        return FullTextIndex([name], {**index.facts, **facts, "has_positions": True})

    def _some_words(self, name: str, nested: Sequence[str], read_from: Sequence[str]) -> list[str]:
        body = {"query": within(nested, {"exists": {"field": name}}), "_source": False}
        hits = self._answer(body | {"size": 20, "fields": read_from})["hits"]["hits"]
        words = (word for hit in hits for word in _text_of(hit, read_from).split())
        return [word[:MAX_TOKEN_LENGTH] for word in islice(words, _WORDS_TRIED)]

    def _copied_to(self, name: str) -> list[str]:
        """OpenSearch returns no text for a field that `copy_to` fills."""
        with suppress(ServerError):  # Elasticsearch does, and wants another privilege for this.
            found = self._connection.request("GET", [self.target.name, "_mapping", "field", "*"])
            fields = (pair for index in found.values() for pair in index["mappings"].items())
            return sorted(
                {
                    path
                    for path, field in fields
                    if any(name in one.get("copy_to", ()) for one in field["mapping"].values())
                }
            )
        return []

    def _warn_of_a_pipeline(self) -> None:
        seen = self.count()
        with suppress(ServerError):  # Elasticsearch has no search pipelines.
            body = {"size": 0, "track_total_hits": True}
            whole = self._answer(body, search_pipeline="_none")["hits"]["total"]["value"]
            if whole > max(seen, self.count()):
                log.warning(
                    "a search pipeline hides %s of the %s documents, and wazn does not read those",
                    *(f"{whole - seen:,}", f"{whole:,}"),
                )

    def field_types(self) -> Mapping[str, str]:
        return {name: value[1] for name, value in self.target.facts["values"].items()}

    def count(self) -> int:
        return int(self._answer({"size": 0, "track_total_hits": True})["hits"]["total"]["value"])

    def texts(self, share: float) -> Iterator[Sequence[str]]:
        expected = self.count() if share == 1 else 0
        read = low = 0
        # A document that is written meanwhile moves to the end, where the next round finds it.
        while (not low or read < expected) and low <= (top := self._newest()):
            for hit in self._scan(low, top, share):
                read += 1
                yield [_text_of(hit, index.facts["read_from"]) for index in self.target.indexes]
            low = top + 1
        if read < expected and read < self.count():
            raise WaznError(f"the server sent only {read:,} of {expected:,} documents; try again")

    def _scan(self, low: int, top: int, share: float) -> Iterator[client.Hit]:
        """Read windows of sequence numbers. Several shards may each have the same number."""
        fields = [name for index in self.target.indexes for name in index.facts["read_from"]]
        body = {"_source": False, "fields": fields, "sort": ["_seq_no"]}
        width, seen = _PAGE, set[tuple[str, str, str]]()
        while low <= top:
            query: Query = {"range": {"_seq_no": {"gte": low, "lte": min(low + width - 1, top)}}}
            if share < 1:
                chance = {"random_score": {}, "boost_mode": "replace", "min_score": 1 - share}
                query = {"function_score": {"query": query, **chance}}
            size = _PAGE + len(seen)
            hits = self._answer(body | {"query": query, "size": size})["hits"]["hits"]
            keys = [(hit["_index"], hit["_id"], hit.get("_routing", "")) for hit in hits]
            yield from (hit for hit, key in zip(hits, keys, strict=True) if key not in seen)
            if len(hits) < size:
                low, width, seen = low + width, 2 * width, set()
            else:
                last = hits[-1]["sort"][0]
                seen = {key for hit, key in zip(hits, keys, strict=True) if hit["sort"][0] == last}
                low, width = last, 2 * (last - low + 1)

    def _newest(self) -> int:
        body = {"size": 1, "_source": False, "sort": [{"_seq_no": "desc"}]}
        return max((hit["sort"][0] for hit in self._answer(body)["hits"]["hits"]), default=-1)

    def terms(self, index: FullTextIndex, texts: Sequence[str]) -> list[tuple[str, ...]]:
        """Where analyzers differ, two texts are one form only if each analyzer takes them so."""
        first, *others = (self._terms_in(at, index, texts) for at in index.facts["analyzed_in"])
        if not others:
            return first
        return [(str(each),) if any(each) else () for each in zip(first, *others, strict=True)]

    def _terms_in(
        self, place: str, index: FullTextIndex, texts: Sequence[str]
    ) -> list[tuple[str, ...]]:
        analyze, size = self._term_vectors, _WORDS_AT_ONCE
        try:
            has_vectors = bool(self._term_vectors(place, index, [_MARKER]))
        except ServerError as error:
            if error.status not in (400, 403, 500):
                raise
            has_vectors = False
        if not has_vectors:  # A server may give none for a nested field, or for a field's alias.
            analyze, size = self._analyzed, _WORDS_ANALYZED
        found: list[tuple[str, ...]] = []
        for start in range(0, len(texts), size):
            batch = [_MARKER, *texts[start : start + size], _MARKER]
            first, *terms, last = _by_text(batch, analyze(place, index, batch))
            if not first or first != last:
                raise WaznError(f"wazn cannot follow how {index.fields[0]!r} is analyzed")
            found += terms
        return found

    def _term_vectors(self, place: str, index: FullTextIndex, texts: Sequence[str]) -> list[_Token]:
        document: object = list(texts)
        for name in reversed(index.facts["source"].split(".")):
            document = {name: document}
        body = {"doc": document, "fields": list(index.fields)}
        path = [place, "_termvectors"]
        answer = self._connection.request(
            "POST", path, body, routing="wazn", field_statistics="false", realtime="false"
        )
        terms = answer.get("term_vectors", {}).get(index.fields[0], {}).get("terms", {})
        return [
            (token["start_offset"], token["position"], term)
            for term, found in terms.items()
            for token in found.get("tokens", ())
            if "start_offset" in token
        ]

    def _analyzed(self, place: str, index: FullTextIndex, texts: Sequence[str]) -> list[_Token]:
        body = {"field": index.fields[0], "text": list(texts)}
        path = [place, "_analyze"]
        tokens = self._connection.request("POST", path, body)["tokens"]
        return [(token["start_offset"], token["position"], token["token"]) for token in tokens]

    def translate(self, expansion: Expansion, search: Search) -> Query:
        weights = self.target.field_weights(search)

        def best_of(forms: Sequence[WeightedForm]) -> Query:
            scopes = defaultdict[tuple[str, ...], list[Query]](list)
            for form in forms:
                index = self.target.indexes[form.full_text_index]
                boost = float(f"{form.boost * weights[index.fields[0]]:.4g}")
                scopes[tuple(index.facts["nested"])].append(_form_query(index, form, boost))
            queries = scopes.pop((), [])
            queries += [within(nested, _dis_max(inner)) for nested, inner in scopes.items()]
            return _dis_max(queries)

        ways: list[Query] = []
        if conditions := expansion.conditions():
            each = [{"bool": {"should": [best_of(g.forms) for g in met]}} for met in conditions]
            ways.append({"bool": {"must": each}})
        if expansion.typed:
            kind = {"type": "cross_fields", "operator": "and"} if expansion.match == "all" else {}
            ways.append(self._own(" ".join(expansion.typed), boost=AS_TYPED, **kind))
        if not ways:
            return {"match_none": {}}
        only_rank = [best_of(group.forms) for group in expansion.groups if group.condition is None]
        must_not = [best_of(expansion.excluded)] if expansion.excluded else []
        return {
            "bool": {"must": {"bool": {"should": ways}}, "should": only_rank, "must_not": must_not}
        }

    def plain(self, text: str) -> Query:
        return self._own(text)

    def _own(self, text: str, **options: Any) -> Query:
        texts = [Text(f"{i.fields[0]}.", tuple(i.facts["nested"])) for i in self.target.indexes]
        return in_own_fields(texts, text, **options)

    def for_application(self, query: Query, search: Search, placeholder: str | None) -> Query:
        return filtered(query, search.filters, self._field_map)

    def search(self, query: Query | None, search: Search) -> Page:
        body = with_documents(self._body(query, search), self._field_map)
        return page_of(scored(self._connection, self.target.name, body), search, self._field_map)

    def rank(self, query: Query | None, search: Search) -> Ranking:
        body = self._body(query, search) | {"_source": False}
        hits = scored(self._connection, self.target.name, body)["hits"]["hits"]
        return {hit["_id"]: hit["_score"] for hit in hits}

    def _body(self, query: Query | None, search: Search) -> Query:
        query = filtered(query or {"match_all": {"boost": 0}}, search.filters, self._field_map)
        return search_body(search, query, self._field_map)

    def _answer(self, body: Mapping[str, Any], **parameters: str) -> Any:
        body = {"track_total_hits": False, **body}
        return client.search(self._connection, self.target.name, body, **parameters)


def _form_query(index: FullTextIndex, form: WeightedForm, boost: float) -> Query:
    (name,), text = index.fields, {"query": form.text, "boost": boost}
    if form.is_prefix:
        return {"match_bool_prefix": {name: text | {"operator": "and"}}}
    if form.term and index.facts["has_terms"]:
        return {"term": {name: {"value": form.term, "boost": boost}}}
    if index.facts["has_positions"]:
        return {"match_phrase": {name: text | ({"slop": form.slop} if form.slop else {})}}
    return {"match": {name: text | {"operator": "and"}}}


def _dis_max(queries: list[Query]) -> Query:
    if len(queries) == 1:
        return queries[0]
    return {"dis_max": {"queries": queries, "tie_breaker": TIE_BREAKER}}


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


def _parents(name: str) -> list[str]:
    return [name[:at] for at, letter in enumerate(name) if letter == "."]


def _source_of(name: str, types: Mapping[str, set[str]]) -> str:
    """A sub-field, such as `title.ar`, takes its text from its parent."""
    return next((p for p in _parents(name) if types.get(p, _OBJECTS) - _OBJECTS), name)


def _values(types: Mapping[str, set[str]], searched: Sequence[str]) -> dict[str, Value]:
    """Find the fields to filter by. A text field takes part through a keyword sub-field."""
    values: dict[str, Value] = {}
    for path in sorted(types):
        (kind, *others), name = types[path], _source_of(path, types)
        is_nested = any("nested" in types.get(parent, ()) for parent in _parents(path))
        is_hidden = path.startswith("_") or name in searched
        if kind in VALUE_TYPES and not (others or is_nested or is_hidden):
            values.setdefault(name, Value(path, VALUE_TYPES[kind]))
    return values


def _text_of(hit: client.Hit, names: Sequence[str]) -> str:
    return "\n".join(text for name in names for text in _texts_at(hit.get("fields", {}), name))


def _texts_at(fields: Mapping[str, Any], path: str) -> Iterator[str]:
    """Elasticsearch groups the fields of nested objects, and OpenSearch does not."""
    for name, values in fields.items():
        if name == path:
            yield from map(str, values)
        elif path.startswith(f"{name}."):
            for inner in (value for value in values if isinstance(value, dict)):
                yield from _texts_at(inner, path[len(name) + 1 :])
