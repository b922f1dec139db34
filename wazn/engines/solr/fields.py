"""Where an index has each level and column, in wazn's own schema or in the owner's."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from fnmatch import fnmatchcase
from typing import Any

from wazn.engines.lucene.live_index import Adoption
from wazn.engines.lucene.owners_fields import AdoptedFields, ValueField
from wazn.engines.protocol import Entry
from wazn.engines.solr.client import Client
from wazn.engines.solr.schema import level_field
from wazn.errors import WaznError
from wazn.fields import DATE, KEYWORD, KEYWORDS, NUMBER, flattened
from wazn.readers.records import Document

_INTERNAL = ("_version_", "_root_", "_nest_path_", "_nest_parent_")
_WHOLE = ("IntPointField", "LongPointField", "TrieIntField", "TrieLongField")
_TYPES = {
    **dict.fromkeys(("StrField", "BoolField", "UUIDField", "EnumFieldType"), KEYWORD),
    **dict.fromkeys((*_WHOLE, "FloatPointField", "DoublePointField"), NUMBER),
    **dict.fromkeys(("TrieFloatField", "TrieDoubleField"), NUMBER),
    **dict.fromkeys(("DatePointField", "TrieDateField"), DATE),
}


class Fields:
    """The fields that the schema names, and the dynamic fields that the index has."""

    def __init__(self, client: Client, expected: Sequence[str] = ()) -> None:
        self._client = client
        self.schema = client.get("schema", showDefaults="true")["schema"]
        self.key: str = self.schema.get("uniqueKey", "")
        self._classes = {kind["name"]: kind.get("class", "") for kind in self.schema["fieldTypes"]}
        named, dynamic = (
            client.get("schema", part.lower(), showDefaults="true")[part]
            for part in ("fields", "dynamicFields")
        )
        self._dynamic = sorted(dynamic, key=lambda field: -len(field["name"]))
        self.known: dict[str, Mapping[str, Any]] = {field["name"]: field for field in named}
        for name in (*client.get("admin", "luke", numTerms=0).get("fields", ()), *expected):
            if name not in self.known and (field := self._dynamic_field(name)):
                self.known[name] = field

    def check_adoptable(self, texts: Sequence[str]) -> None:
        name = self._client.name
        if not self.key or "_version_" not in self.known:
            raise WaznError(f"{name} needs a uniqueKey and a _version_ field to be copied safely")
        for text in texts:
            if self._class(text) not in ("TextField", "SortableTextField", "StrField"):
                have = [n for n in self.known if self._class(n).endswith("TextField")]
                raise WaznError(
                    f"{name} has no text field {text!r}; it has {', '.join(have) or 'none'}"
                )
            if sources := self._sources_of(text):
                raise WaznError(
                    f"{text!r} is filled by a copyField, which Solr does not chain;"
                    f" name its sources instead, such as {sources[0]!r}"
                )
        for field, about in self.known.items():
            is_kept = about.get("stored") or about.get("docValues") or self._sources_of(field)
            if is_kept or not about.get("indexed") or field in _INTERNAL or "___" in field:
                continue
            if self._client.count(f"{escaped(field)}:*"):
                raise WaznError(
                    f"{name} does not store the field {field!r}, so a copy would lose it"
                )

    def readable(self) -> list[str]:
        """List what to ask for to get every value. `*` leaves out some that are only doc values."""
        unnamed = (
            name
            for name, about in self.known.items()
            if about.get("docValues") and not about.get("useDocValuesAsStored")
        )
        return ["*", *(name for name in unnamed if name not in _INTERNAL)]

    def as_written(self, document: Mapping[str, Any]) -> dict[str, Any]:
        """Take out what Solr adds itself, which it would otherwise add a second time."""
        written = {}
        for name, value in document.items():
            sources = self._sources_of(name, among=document)
            left = _listed(value)
            for source in sources:
                for copied in _listed(document[source]):
                    same = (at for at, held in enumerate(left) if str(copied).startswith(str(held)))
                    if (at := next(same, 0 if left else None)) is not None:
                        del left[at]
            if left and name not in _INTERNAL:
                written[name] = left if sources and isinstance(value, list) else value
        return written

    def values(self, searched: Sequence[str]) -> dict[str, ValueField]:
        values = {}
        for name, about in self.known.items():
            kind, is_ours = _TYPES.get(self._class(name)), name in (*_INTERNAL, *searched, self.key)
            if kind and not is_ours and (about.get("indexed") or about.get("docValues")):
                several = kind == KEYWORD and about.get("multiValued")
                values[name] = ValueField(name, KEYWORDS if several else kind)
        return values

    def has_synonyms(self, name: str) -> bool:
        """Look at a field, and at those that it is copied to."""
        fields = [name, *(other for other in self.known if name in self._sources_of(other))]
        types = {self.known[field]["type"] for field in fields}
        return any(
            "synonym" in step.get("name", step.get("class", "")).lower()
            for kind in self.schema["fieldTypes"]
            if kind["name"] in types
            for use in ("analyzer", "indexAnalyzer", "queryAnalyzer")
            for step in kind.get(use, {}).get("filters", ())
        )

    def is_whole_number(self, name: str) -> bool:
        return self._class(name) in _WHOLE

    def _class(self, name: str) -> str:
        return str(self._classes.get(self.known.get(name, {}).get("type"), "")).rpartition(".")[2]

    def _dynamic_field(self, name: str) -> Mapping[str, Any] | None:
        return next((field for field in self._dynamic if fnmatchcase(name, field["name"])), None)

    def _sources_of(self, name: str, among: Mapping[str, Any] | None = None) -> list[str]:
        """List the fields that are copied to this one. A target's star repeats the source's."""
        found = []
        for rule in self.schema["copyFields"]:
            source, target = rule["source"], rule["dest"]
            if not fnmatchcase(name, target):
                continue
            if "*" in target:
                start, _, end = target.partition("*")
                source = source.replace("*", name[len(start) : len(name) - len(end)])
            names = self.known if among is None else among
            found += [
                other
                for other in names
                if fnmatchcase(other, source) and other != name and other not in _INTERNAL
            ]
        return found


def escaped(text: str) -> str:
    """Write a name or a word for Lucene's query syntax."""
    return "".join(sign if sign.isalnum() or sign == "_" else f"\\{sign}" for sign in text)


def _listed(value: Any) -> list[Any]:
    return list(value) if isinstance(value, list) else [value]


class FieldMap:
    """The server's fields for each level and column, in an index that wazn filled."""

    key = "id"
    stored: Sequence[str] = ("id", "title", "text", "data", "digest")

    def text(self, column: str, level: str) -> str:
        return level_field(level, column)

    def value(self, column: str) -> ValueField:
        return ValueField(column, NUMBER if column.startswith("n") else KEYWORD)

    def is_whole_number(self, path: str) -> bool:
        return False

    def document(self, found: Mapping[str, Any]) -> Document:
        return Document.from_json(found["id"], {**found, **json.loads(found.get("data", "{}"))})

    def written(self, entry: Entry) -> dict[str, Any]:
        rest = entry.document.to_json()
        stored = {"title": rest.pop("title"), "text": rest.pop("text"), "data": json.dumps(rest)}
        texts = {f"only_{column}": text for column, text in entry.texts.items()}
        return {
            "id": entry.document.id,
            "digest": digest_of(stored),
            **stored,
            **texts,
            **entry.values,
        }


class AdoptedFieldMap(FieldMap):
    stored = ("*",)

    def __init__(self, record: Adoption, fields: Fields) -> None:
        self.key, self._schema = fields.key, fields
        self.fields = AdoptedFields(record, fields.values(record.fields))

    def text(self, column: str, level: str) -> str:
        return level_field(level, column if len(self.fields.searched) > 1 else None)

    def value(self, column: str) -> ValueField:
        return self.fields.values[column]

    def is_whole_number(self, path: str) -> bool:
        return self._schema.is_whole_number(path)

    def document(self, found: Mapping[str, Any]) -> Document:
        written = self._schema.as_written({n: v for n, v in found.items() if n != "score"})
        return self.fields.document(str(written.pop(self.key)), written)

    def written(self, entry: Entry) -> dict[str, Any]:
        """Solr would take an object for an update of one field, or for a child document."""
        source = dict(flattened(self.fields.source(entry.document)))
        return source | {self.key: entry.document.id}


def digest_of(stored: Mapping[str, Any]) -> str:
    """Hash a document, to tell later whether an application has changed what wazn loaded."""
    content = "\0".join(stored.get(name, "") for name in ("title", "text", "data"))
    return hashlib.sha256(content.encode(errors="replace")).hexdigest()[:12]
