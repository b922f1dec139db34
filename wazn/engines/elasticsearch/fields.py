"""Where an index has each level and column, in wazn's own mapping or in the owner's."""

import re
from collections.abc import Iterator, Mapping, Sequence
from copy import deepcopy
from typing import Any, NamedTuple

from wazn.engines.elasticsearch.schema import FIELD, STORED, level_field
from wazn.engines.lucene.analysis import SILENT
from wazn.engines.lucene.live_index import Adoption
from wazn.engines.lucene.owners_fields import AdoptedFields, ValueField
from wazn.errors import WaznError
from wazn.fields import DATE, KEYWORD, NUMBER
from wazn.readers.records import Document
from wazn.values import listed

PREFIX = "wazn_"
_TEXT_TYPES = ("text", "match_only_text", "keyword", "wildcard")
VALUE_TYPES = {
    **dict.fromkeys(("keyword", "constant_keyword", "boolean", "ip"), KEYWORD),
    **dict.fromkeys(("long", "integer", "short", "byte", "unsigned_long"), NUMBER),
    **dict.fromkeys(("double", "float", "half_float", "scaled_float"), NUMBER),
    **dict.fromkeys(("date", "date_nanos"), DATE),
}
_NOT_CARRIED = re.compile(
    r"(uuid|creation_date|provided_name|version|blocks|history|resize|shrink|frozen|remote_store"
    r"|verified_before_close|verified_read_only|routing\.allocation\.initial_recovery"
    r"|lifecycle\.indexing_complete|logsdb\.(sort_on|add)_host_name\w*)(\..*)?|analysis\.\w+\.wazn_.*"
)
"""What the server sets itself, what belongs to one index alone, and wazn's own analyzers."""
_CANNOT_COPY = {
    r"mode=(?!standard$|logsdb$).*": "is an index of a mode that wazn cannot copy",
    r"mapping\.source\.mode=disabled": "does not keep its whole _source",
    r".*\.rollover_alias=.+": "is rolled over by a policy, which would not know the copy",
    r"(xpack\.ccr\.following_index=true|plugins\.replication\.follower\..*)": (
        "follows an index of another cluster, which would not feed the copy"
    ),
    r"ingestion_source\.type=(?!none$).*": "pulls its documents from a stream",
    r"append_only\.enabled=true": "is append-only, so its documents cannot keep their ids",
    r"store\.type=(remote_)?snapshot": "is a mounted snapshot",
}
"""Settings, as patterns for NAME=VALUE, under which a copy could not stand in for its source."""
_FIELD_LIMIT = "mapping.total_fields.limit"
_DEFAULT_FIELD_LIMIT = 1000
"""The server's default."""


class Mapped(NamedTuple):
    path: str
    definition: dict[str, Any]
    nested: tuple[str, ...]
    """The nested objects that it lies in, outermost first."""


def fields_of(mappings: Mapping[str, Any]) -> dict[str, Mapped]:
    def walk(parent: Mapping[str, Any], prefix: str, nested: tuple[str, ...]) -> Iterator[Mapped]:
        for name, definition in parent.get("properties", {}).items():
            yield Mapped(path := prefix + name, definition, nested)
            inner = (*nested, path) if definition.get("type") == "nested" else nested
            yield from walk(definition, f"{path}.", inner)

    return {field.path: field for field in walk(mappings, "", ())}


def check_adoptable(index: str, mappings: Mapping[str, Any], names: Sequence[str]) -> None:
    source = mappings.get("_source", {})
    if source.get("enabled") is False or source.get("includes") or source.get("excludes"):
        raise WaznError(f"{index} does not keep its whole _source, so a copy would lose data")
    if "_data_stream_timestamp" in mappings and ".ds-" in index:  # Any logsdb index has the first.
        raise WaznError(f"{index} belongs to a data stream, which has no alias to move")
    fields = fields_of(mappings)
    texts = [path for path in fields if fields[path].definition.get("type") in _TEXT_TYPES]
    for name in names:
        if name not in texts:
            raise WaznError(
                f"{index} has no text field {name!r}; it has {', '.join(texts[:30]) or 'none'}"
            )


def check_settings(index: str, settings: Mapping[str, Any]) -> None:
    for name, value in settings.items():
        setting = f"{name.removeprefix('index.')}={value}"
        for pattern, reason in _CANNOT_COPY.items():
            if re.fullmatch(pattern, setting, re.IGNORECASE):
                raise WaznError(f"{index} {reason} (index.{setting}), so it is not adopted")


def field_limit(
    leader_settings: Mapping[str, Any],
    leader_mappings: Mapping[str, Any],
    settings: Mapping[str, Any],
    mappings: Mapping[str, Any],
) -> dict[str, str | None]:
    """Give an index as much room for the owner's fields as its leader has, and never less."""

    def added(of: Mapping[str, Any]) -> int:
        subfields = (field.definition.get("fields", ()) for field in fields_of(of).values())
        return sum(name.startswith(PREFIX) for names in subfields for name in names)

    ours, theirs = (
        int(s.get(_FIELD_LIMIT, _DEFAULT_FIELD_LIMIT)) for s in (settings, leader_settings)
    )
    limit = max(ours, theirs - added(leader_mappings) + added(mappings))
    is_default = limit == _DEFAULT_FIELD_LIMIT and _FIELD_LIMIT not in settings
    return {_FIELD_LIMIT: None if is_default else str(limit)}


def with_synonyms(
    mappings: Mapping[str, Any], settings: Mapping[str, Any], names: Sequence[str]
) -> list[str]:
    """List those of the fields whose own analyzers have a filter of synonyms."""

    def has_synonyms(analyzer: str) -> bool:
        filters = listed(settings.get(f"analysis.analyzer.{analyzer}.filter"))
        return any(
            "synonym" in settings.get(f"analysis.filter.{name}.type", "") for name in filters
        )

    def analyzers(field: Mapping[str, Any]) -> Iterator[str]:
        if field.get("type") == "text":
            yield field.get("analyzer", "default")
            yield field.get("search_analyzer", "default_search")
        for subfield in field.get("fields", {}).values():
            yield from analyzers(subfield)

    fields = fields_of(mappings)
    return [name for name in names if any(map(has_synonyms, analyzers(fields[name].definition)))]


def without_wazn(mappings: Mapping[str, Any]) -> dict[str, Any]:
    plain = deepcopy(dict(mappings))
    plain.get("_meta", {}).pop("wazn", None)
    for _, definition, _ in fields_of(plain).values():
        subfields = definition.get("fields", {})
        for name in [name for name in subfields if subfields[name].get("analyzer") == name]:
            if name.startswith(PREFIX):
                del subfields[name]
        if not subfields:
            definition.pop("fields", None)
    return plain


def with_wazn(
    mappings: Mapping[str, Any], names: Sequence[str], levels: Sequence[str]
) -> dict[str, Any]:
    """A query over `*` or `title.*` must not change, so only wazn's clause finds the sub-fields."""
    grown = without_wazn(mappings)
    fields = fields_of(grown)
    quiet = {"search_analyzer": SILENT, "search_quote_analyzer": SILENT}
    for name in names:
        subfields = fields[name].definition.setdefault("fields", {})
        if taken := [PREFIX + level for level in levels if PREFIX + level in subfields]:
            raise WaznError(f"{name!r} has a sub-field {taken[0]} of its own, which wazn needs")
        subfields |= {PREFIX + level: level_field(level) | quiet for level in levels}
    return grown


def values_of(mappings: Mapping[str, Any], searched: Sequence[str]) -> dict[str, ValueField]:
    """Find the fields to filter by. A text field takes part through a keyword sub-field."""
    values = {}
    for path, definition, nested in fields_of(mappings).values():
        subfields = definition.get("fields", {}).items()
        forms = [(path, definition), *((f"{path}.{name}", form) for name, form in subfields)]
        usable = [
            ValueField(place, VALUE_TYPES[form["type"]])
            for place, form in forms
            if form.get("type") in VALUE_TYPES
        ]
        if usable and not nested and path not in searched:
            values[path] = usable[0]
    return values


def carried(settings: Mapping[str, Any]) -> dict[str, Any]:
    """Take the flat settings that a successor should have."""
    plain = {name.removeprefix("index."): value for name, value in settings.items()}
    return {name: value for name, value in plain.items() if not _NOT_CARRIED.fullmatch(name)}


def overridden(settings: Mapping[str, Any], given: Mapping[str, Any]) -> dict[str, Any]:
    def flat(tree: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
        for name, value in tree.items():
            if isinstance(value, Mapping):
                yield from flat(value, f"{prefix}{name}.")
            else:
                yield (prefix + name).removeprefix("index."), value

    chosen = dict(flat(given))
    outdated = {"number_of_routing_shards"} if "number_of_shards" in chosen else set()
    return {name: settings[name] for name in settings if name not in outdated} | chosen


class TextField(NamedTuple):
    prefix: str
    """With a level's name behind it, it names a field."""
    nested: tuple[str, ...] = ()

    @property
    def field(self) -> str:
        """The owner's own field, whose sub-fields hold the levels."""
        return self.prefix.rpartition(".")[0]


class FieldMap:
    """The server's fields for each level and column, in an index that wazn filled."""

    texts: Sequence[TextField] = (TextField(f"{FIELD}."),)
    stored: Sequence[str] | bool = STORED

    def text(self, column: str) -> TextField:
        return TextField(f"{column}.")

    def value(self, column: str) -> ValueField:
        return ValueField(column, NUMBER if column.startswith("n") else KEYWORD)

    def document(self, hit: Mapping[str, Any]) -> Document:
        return Document.from_json(hit["_id"], hit.get("_source", {}))


class OwnersFieldMap(FieldMap):
    """The fields of an owner's own mapping, for hits, filters, sorting and facets."""

    stored = True

    def __init__(self, record: Adoption, values: Mapping[str, ValueField]) -> None:
        self.fields = AdoptedFields(record, values)

    def value(self, column: str) -> ValueField:
        return self.fields.values[column]

    def document(self, hit: Mapping[str, Any]) -> Document:
        return self.fields.document(hit["_id"], hit.get("_source", {}))


class AdoptedFieldMap(OwnersFieldMap):
    def __init__(self, mappings: Mapping[str, Any]) -> None:
        record, mapped = Adoption.from_mark(mappings["_meta"]["wazn"]), fields_of(mappings)
        super().__init__(record, values_of(mappings, record.fields))
        self._texts = {
            column: TextField(f"{name}.{PREFIX}", mapped[name].nested)
            for column, name in self.fields.searched.items()
        }
        self.texts = list(self._texts.values())

    def text(self, column: str) -> TextField:
        return self._texts[column]


def scopes_of(texts: Sequence[TextField]) -> dict[tuple[str, ...], list[TextField]]:
    """Group the fields by the nested objects that they lie in."""
    return {text.nested: [t for t in texts if t.nested == text.nested] for text in texts}


def within(nested: Sequence[str], query: dict[str, Any]) -> dict[str, Any]:
    """A document scores as its best inner object does."""
    for path in reversed(nested):
        query = {"nested": {"path": path, "query": query, "score_mode": "max"}}
    return query
