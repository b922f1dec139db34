"""Reading and searching an owner's index on Elasticsearch or OpenSearch, as it stands.

The privilege `read` covers all of it. So there is no scroll, which such a role cannot always
close, and the fields and their terms come from `_field_caps` and `_termvectors`.
"""

import json
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from itertools import islice
from typing import Any, cast

from wazn.attachment.hidden_rows import is_secret
from wazn.attachment.old_query import OldQuery, parsed
from wazn.attachment.protocol import AllowedValues, Attachment, FullTextIndex, Query, Target
from wazn.attachment.server_terms import MARKER, TermFinder
from wazn.bm25 import K1
from wazn.engines.connection import Connection, ServerError
from wazn.engines.elasticsearch import client
from wazn.engines.elasticsearch.fields import VALUE_TYPES, OwnersFieldMap, TextField, within
from wazn.engines.elasticsearch.queries import enough_of, filtered, in_own_fields, search_body
from wazn.engines.elasticsearch.reader import page_of, scored, with_documents
from wazn.engines.lucene.live_index import Adoption
from wazn.engines.lucene.owners_fields import ValueField, texts_at
from wazn.engines.protocol import Page, Ranking
from wazn.engines.server import Server
from wazn.errors import WaznError
from wazn.limits import MAX_TOKEN_LENGTH
from wazn.progress import log
from wazn.query.form_groups import (
    AS_TYPED,
    TIE_BREAKER,
    WITH_SYNONYMS,
    Expansion,
    FormGroup,
)
from wazn.query.plan import check_match
from wazn.query.request import Search
from wazn.query.word_forms import WeightedForm
from wazn.readers.records import Document

_TEXT_TYPES = {"text", "match_only_text", "search_as_you_type"}
_OBJECTS = {"object", "nested"}
_PAGE = 500
"""Documents in one answer: a few megabytes of news articles."""
_WORDS_TRIED, _WORDS_EXPLAINED = 60, 10
"""Enough to tell two analyzers apart, and to have a word that is no stop word."""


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
        record = Adoption(target.name, target.name, [*shown], title)
        values = {name: ValueField(*value) for name, value in target.facts["values"].items()}
        return OwnersFieldMap(record, values)

    @cached_property
    def _old(self) -> OldQuery:
        return OldQuery(self.target.old_query or "", self.target.fields)

    @cached_property
    def _capabilities(self) -> Any:
        return self._connection.request("GET", [self.target.name, "_field_caps"], fields="*")

    def describe(self) -> Target:
        target = self.target
        if target.id_field:
            raise WaznError("a server's documents have their ids; only a table takes an id field")
        vars(self).pop("_capabilities", None)
        found = self._capabilities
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
        indexes = [self._index(name, types, sorted(found["indices"])) for name in target.fields]
        target = replace(target, indexes=indexes, facts={"values": _values(types, target.fields)})
        if not target.old_query:
            return target
        check_match(self._old.match)
        self._answer({"size": 0, "query": self._old.filled("wazn", self._old.match)})
        return replace(target, match=self._old.match)

    def columns(self) -> Sequence[str]:
        """A text field takes part through its keyword sub-field, if it has one."""
        fields = self._capabilities["fields"]
        plain = (name for name in fields if not name.startswith("_") and {*fields[name]} - _OBJECTS)
        return sorted(name for name in plain if f"{name}.keyword" not in fields)

    def values(self, column: str) -> Sequence[Any]:
        chance: Query = {"function_score": {"random_score": {}}}
        body = {"query": chance, "size": _PAGE, "_source": False, "fields": [column]}
        hits = self._answer(body)["hits"]["hits"]
        found = (hit.get("fields", {}).get(column, [None])[0] for hit in hits)
        counts = Counter(value for value in found if not isinstance(value, dict | list))
        return [value for value, _ in counts.most_common()]

    def written(self, rules: Sequence[AllowedValues]) -> str:
        def either(column: str, values: Sequence[Any] | None) -> Query:
            exists: Query = {"exists": {"field": column}}
            tests: list[Query] = [
                {"bool": {"must_not": exists}} if value is None else {"match": {column: value}}
                for value in values or ()
            ]
            return {"bool": {"should": tests}} if tests[1:] else (*tests, exists)[0]

        each = [either(*rule) for rule in rules]
        return json.dumps({"bool": {"filter": each}} if each[1:] else each[0], ensure_ascii=False)

    def check(self) -> None:
        with self._connection.impatient():
            self._answer({"size": 0, "terminate_after": 1})

    def _index(self, name: str, types: Mapping[str, set[str]], places: list[str]) -> FullTextIndex:
        nested = [path for path in _parents(name) if "nested" in types.get(path, ())]
        index = FullTextIndex([name], {"nested": nested, "source": _source_of(name, types)})
        read_from = [name]
        if not (words := self._some_words(name, nested, read_from)):
            read_from = self._copied_to(name) or read_from
            words = self._some_words(name, nested, read_from)
        # The indexes behind one alias may analyze differently. One of each kind is asked.
        finders = [TermFinder(self._connection, self.target.name, one, index) for one in places]
        kinds = {tuple(finder.terms(words)): finder for finder in finders}
        has_terms = len(kinds) == 1 and all(finder.is_exact for finder in finders)
        # An alias may have moved to another index by the time that this is asked again.
        asked = [finder.place for finder in kinds.values()] if places[1:] else [self.target.name]
        facts = {"analyzed_in": asked, "has_terms": has_terms, "one_analyzer": self._one_analyzer}
        facts |= {"read_from": read_from, "shown": [_source_of(f, types) for f in read_from]}
        facts["bm25_factor"] = self._bm25_factor(name, nested, words)
        # A field without positions refuses a phrase, but only of words that it holds.
        pairs = [{"match_phrase": {name: f"{word} {word}"}} for word in [*words, MARKER]]
        try:
            self._answer({"size": 0, "query": within(nested, {"bool": {"should": pairs}})})
        except ServerError as error:
            if "position" not in str(error):
                raise
            return FullTextIndex([name], {**index.facts, **facts, "has_positions": False})
        return FullTextIndex([name], {**index.facts, **facts, "has_positions": True})

    def _bm25_factor(self, name: str, nested: Sequence[str], words: Sequence[str]) -> float:
        """Elasticsearch multiplies each score by k1 + 1, and so does OpenSearch before 3."""
        query = within(nested, {"match": {name: " ".join(words[:_WORDS_EXPLAINED])}})
        answer = self._answer({"size": 1, "_source": False, "explain": True, "query": query})
        return K1 + 1 if f'"value": {K1 + 1}, "description": "boost"' in json.dumps(answer) else 1

    @cached_property
    def _one_analyzer(self) -> bool:
        """Say whether a query is surely analyzed as a document is. `read` does not show that."""
        with suppress(ServerError):
            definition = json.dumps(self._connection.request("GET", [self.target.name]))
            return not ('"search_analyzer"' in definition or '"default_search"' in definition)
        return False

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

    def _scan(self, low: int, top: int, share: float) -> Iterator[client.RawHit]:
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
        return TermFinder(self._connection, self.target.name, place, index).terms(texts)

    def translate(self, expansion: Expansion, search: Search) -> Query:
        weights = self.target.field_weights(search)
        query = self._forms(expansion, weights)
        if expansion.typed:
            own = self._own(" ".join(expansion.typed), expansion.match, boost=AS_TYPED)
            query["bool"]["must"] = {"bool": {"should": [query["bool"]["must"], own]}}
        return self._without_excluded(query, expansion)

    def with_old_query(self, text: str, expansion: Expansion, search: Search) -> Query:
        def forms(weights: dict[str, float], depth: int) -> Query:
            given = self.target.field_weights(search) if search.field_weights else weights
            return self._forms(expansion, {name: given[name] for name in weights}, depth)

        return self._without_excluded(self._old.filled(text, expansion.match, forms), expansion)

    def old_query_cost(self) -> tuple[int, int]:
        return self._old.clauses, self._old.copies

    def _without_excluded(self, query: Query, expansion: Expansion) -> Query:
        if not expansion.excluded:
            return query
        barred = self._best_of(FormGroup("", expansion.excluded, None), {})
        return {"bool": {"must": query, "must_not": barred}}

    def _forms(self, expansion: Expansion, weights: Mapping[str, float], depth: int = 0) -> Query:
        """Search the fields that `weights` names, from inside `depth` nested queries."""
        first = expansion.groups[: 2 * WITH_SYNONYMS]
        first = [group for group in first if group.condition is not None][:WITH_SYNONYMS]
        each = [
            {"bool": {"should": [self._best_of(g, weights, depth, g in first) for g in met]}}
            for met in expansion.conditions()
        ]
        must = {"bool": {"must": enough_of(each, expansion.match)}} if each else {"match_none": {}}
        only_rank = (group for group in expansion.groups if group.condition is None)
        should = [self._best_of(group, weights, depth) for group in only_rank]
        return {"bool": {"must": must, "should": should}}

    def _best_of(
        self, group: FormGroup, weights: Mapping[str, float], depth: int = 0, synonyms: bool = False
    ) -> Query:
        """Without `weights`, all the fields are searched."""
        scopes = defaultdict[tuple[str, ...], list[Query]](list)
        for number, index in enumerate(self.target.indexes):
            weight = weights.get(index.fields[0]) if weights else 1
            forms = [form for form in group.forms if form.full_text_index == number]
            if weight is not None and forms:
                found = [_form_query(index, form, weight) for form in forms]
                found += _own_synonyms(index, group.text, forms, weight) if synonyms else ()
                scopes[tuple(index.facts["nested"][depth:])] += found
        queries = scopes.pop((), [])
        queries += [within(nested, _dis_max(inner)) for nested, inner in scopes.items()]
        return _dis_max(queries)

    def plain(self, text: str, match: str) -> Query:
        return self._old.filled(text, match) if self.target.old_query else self._own(text, match)

    def _own(self, text: str, match: str, **options: Any) -> Query:
        texts = [
            TextField(f"{i.fields[0]}.", tuple(i.facts["nested"])) for i in self.target.indexes
        ]
        if match != "any":
            enough = {"operator": "and"} if match == "all" else {"minimum_should_match": match}
            options |= {"type": "cross_fields", **enough}
        return in_own_fields(texts, text, **options)

    def _public(self, query: Query) -> Query:
        if not (condition := self.target.condition):
            return query
        return {"bool": {"must": query, "filter": parsed(condition, "the condition of --where")}}

    def for_application(self, query: Query, search: Search, placeholder: str | None) -> Query:
        return self._public(filtered(query, search.filters, self._field_map))

    def search(self, query: Query | None, search: Search) -> Page:
        body = with_documents(self._body(query, search), self._field_map)
        page = page_of(scored(self._connection, self.target.name, body), search, self._field_map)
        return page._replace(hits=[(score, _without_secrets(one)) for score, one in page.hits])

    def rank(self, query: Query | None, search: Search) -> Ranking:
        body = self._body(query, search) | {"_source": False}
        hits = scored(self._connection, self.target.name, body)["hits"]["hits"]
        return {hit["_id"]: hit["_score"] for hit in hits}

    def _body(self, query: Query | None, search: Search) -> Query:
        query = filtered(query or {"match_all": {"boost": 0}}, search.filters, self._field_map)
        return search_body(search, self._public(query), self._field_map)

    def _answer(self, body: Mapping[str, Any], **parameters: str) -> Any:
        query = self._public(body.get("query", {"match_all": {}}))
        body = {"track_total_hits": False, **body, "query": query}
        return client.search(self._connection, self.target.name, body, **parameters)


def _without_secrets(document: Document) -> Document:
    fields = {name: value for name, value in document.fields.items() if not is_secret(name)}
    return document._replace(fields=fields)


def _form_query(index: FullTextIndex, form: WeightedForm, weight: float) -> Query:
    (name,), boost = index.fields, float(f"{form.boost * weight:.4g}")
    if form.pool:  # A weight has the factor k1 + 1, which the engine's BM25 may lack.
        score = form.weight * weight * index.facts["bm25_factor"] / (K1 + 1)
        texts, terms = zip(*form.pool, strict=True)
        either = (
            {"terms": {name: [*terms]}}
            if index.facts["has_terms"]
            else {"match": {name: " ".join(texts)}}
        )
        return {"constant_score": {"filter": either, "boost": round(score, 4)}}
    text = {"query": form.text, "boost": boost}
    if form.is_prefix:
        return {"match_bool_prefix": {name: text | {"operator": "and"}}}
    if form.term and index.facts["has_terms"]:
        return {"term": {name: {"value": form.term, "boost": boost}}}
    if index.facts["has_positions"]:
        return {"match_phrase": {name: text | ({"slop": form.slop} if form.slop else {})}}
    return {"match": {name: text | {"operator": "and"}}}


def _own_synonyms(
    index: FullTextIndex, text: str, forms: Sequence[WeightedForm], weight: float
) -> list[Query]:
    """A term skips the search analyzer. What that finds beyond the term ranks as the word does."""
    scored = [form for form in forms if form.term and not form.pool]
    if index.facts["one_analyzer"] or not (index.facts["has_terms"] and scored):
        return []
    term = next((form.term for form in scored if form.text == text), scored[0].term)
    (name,), boost = index.fields, float(f"{max(form.boost for form in scored) * weight:.4g}")
    analyzed = {"match": {name: {"query": text, "operator": "and", "boost": boost}}}
    return [{"bool": {"must": analyzed, "must_not": {"term": {name: term}}}}]


def _dis_max(queries: list[Query]) -> Query:
    if len(queries) < 2:
        return queries[0] if queries else {"match_none": {}}
    return {"dis_max": {"queries": queries, "tie_breaker": TIE_BREAKER}}


def _parents(name: str) -> list[str]:
    return [name[:at] for at, letter in enumerate(name) if letter == "."]


def _source_of(name: str, types: Mapping[str, set[str]]) -> str:
    """A sub-field, such as `title.ar`, takes its text from its parent."""
    return next((p for p in _parents(name) if types.get(p, _OBJECTS) - _OBJECTS), name)


def _values(types: Mapping[str, set[str]], searched: Sequence[str]) -> dict[str, ValueField]:
    """Find the fields to filter by. A text field takes part through a keyword sub-field."""
    values: dict[str, ValueField] = {}
    for path in sorted(types):
        (kind, *others), name = types[path], _source_of(path, types)
        is_nested = any("nested" in types.get(parent, ()) for parent in _parents(path))
        is_hidden = path.startswith("_") or name in searched or is_secret(name)
        if kind in VALUE_TYPES and not (others or is_nested or is_hidden):
            values.setdefault(name, ValueField(path, VALUE_TYPES[kind]))
    return values


def _text_of(hit: client.RawHit, names: Sequence[str]) -> str:
    return "\n".join(text for name in names for text in texts_at(hit.get("fields", {}), name))
