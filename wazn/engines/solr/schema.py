"""Solr's configurations: wazn's analyzers and fields, alone or added to the owner's schema."""

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

from wazn.analyzer.levels import PHRASE_LEVELS
from wazn.analyzer.model import Model
from wazn.engines.lucene.analysis import AnalysisSettings, analysis_of, for_queries, route_levels
from wazn.engines.lucene.stock import DEFAULT_MAX_BYTES
from wazn.engines.solr.client import Client
from wazn.errors import WaznError
from wazn.query.request import FIELD_LEVELS, column_name
from wazn.query.weights import Weights
from wazn.readers.records import TEXT

_ZOOKEEPER_FILE = 900_000
"""Bytes, safely under ZooKeeper's limit of 1 MB."""
ConfigFiles = dict[str, bytes]
COPY_CHAIN = "wazn-copy"
"""A document has been through the owner's update processors once, and must not again."""
_SOLRCONFIG = b"""<config>
  <luceneMatchVersion>9.0</luceneMatchVersion>
  <schemaFactory class="ClassicIndexSchemaFactory"/>
  <statsCache class="org.apache.solr.search.stats.ExactStatsCache"/>
  <updateHandler class="solr.DirectUpdateHandler2">
    <updateLog/>
    <autoCommit><maxTime>15000</maxTime><openSearcher>false</openSearcher></autoCommit>
  </updateHandler>
  <requestHandler name="/select" class="solr.SearchHandler"/>
</config>"""
_SCHEMA = """<schema version="1.6">
  <uniqueKey>id</uniqueKey>
  <fieldType name="string" class="solr.StrField" sortMissingLast="true" docValues="true"/>
  <fieldType name="stored" class="solr.StrField" indexed="false" docValues="false"/>
  <fieldType name="long" class="solr.LongPointField" docValues="true"/>
  <fieldType name="number" class="solr.DoublePointField" sortMissingLast="true" docValues="true"/>
  <field name="id" type="string" required="true"/>
  <field name="_version_" type="long" indexed="false" stored="false"/>
  <field name="data" type="stored"/>
</schema>"""
_SCHEMA_FILES = ("managed-schema.xml", "managed-schema", "schema.xml")


def level_field(level: str, column: str | None = None) -> str:
    return f"wazn_{level}_{column}" if column else f"wazn_{level}"


def add_levels(
    schema: Element,
    model: Model,
    route: str,
    levels: Sequence[str],
    sources: Sequence[str],
    max_bytes: int = DEFAULT_MAX_BYTES,
) -> ConfigFiles:
    """Add a field for each level, filled from the sources. Return the files that it needs."""
    analysis, files = analysis_of(model, route, max_bytes), ConfigFiles()
    for level in (level for level in route_levels(route) if level in levels):
        name = level_field(level)
        attributes = {"name": name, "class": "solr.TextField", "positionIncrementGap": "100"}
        attributes |= {"indexed": "true", "stored": "false", "multiValued": "true"}
        attributes |= {} if level in PHRASE_LEVELS else {"omitPositions": "true"}
        field_type = SubElement(schema, "fieldType", attributes)
        for use, analyzer in (("index", name), ("query", for_queries(level))):
            SubElement(field_type, "analyzer", type=use).extend(_steps(analysis, analyzer, files))
        SubElement(schema, "field", name=name, type=name)
        for source in sources:
            SubElement(schema, "copyField", source=source, dest=name)
    return files


def plain_parameters(weights: Weights, route: str) -> dict[str, str]:
    """With no operators the whole text reaches each analyzer, and the fields' scores add up."""
    levels = [level for level in route_levels(route) if weights.get(level)]
    matching = level_field("stem" if "stem" in levels else "word")
    return {
        "defType": "simple",
        "q.operators": "",
        "q.op": "OR",
        "qf": " ".join(f"{level_field(level)}^{weights[level]:g}" for level in levels),
        "fq": f"{{!simple qf='{matching}' v=$q}}",
    }


def _steps(analysis: AnalysisSettings, analyzer: str, files: ConfigFiles) -> Iterator[Element]:
    chain = analysis["analyzer"][analyzer]
    for name in chain.get("char_filter", ()):
        yield Element("charFilter", _attributes(name, analysis["char_filter"][name], files))
    name = chain["tokenizer"]
    yield Element("tokenizer", _attributes(name, analysis["tokenizer"][name], files))
    for name in chain["filter"]:
        step = analysis["filter"].get(name, {"type": name})  # Else the filter is a built-in one.
        yield Element("filter", _attributes(name, step, files))


def _attributes(name: str, step: Mapping[str, Any], files: ConfigFiles) -> dict[str, str]:
    def written(lines: Iterable[str]) -> str:
        stem = name.replace("_", "-")
        if f"{stem}-1.txt" not in files:
            files.update({f"{stem}-{n}.txt": part for n, part in enumerate(_in_parts(lines), 1)})
        return ",".join(file for file in files if file.rpartition("-")[0] == stem)

    match step["type"]:
        case "mapping":
            rules = ('"{}" => "{}"'.format(*rule.split("=>")) for rule in step["mappings"])
            return {"name": "mapping", "mapping": written(rules)}
        case "stop":
            return {"name": "stop", "words": written(step["stopwords"])}
        case "stemmer_override":
            pairs = (rule.split(" => ") for rule in step["rules"])
            lines = (f"{word}\t{term}" for words, term in pairs for word in words.split(","))
            return {"name": "stemmerOverride", "dictionary": written(lines)}
        case "word_delimiter":
            types = written(step["type_table"])
            return {
                "name": "wordDelimiter",
                "splitOnCaseChange": "0",
                "splitOnNumerics": "0",
                "types": types,
            }
        case "limit":
            return {"name": "limitTokenCount", "maxTokenCount": str(step["max_token_count"])}
    return {
        "name" if key == "type" else _camel_case(key): _camel_case(value)
        if key == "type"
        else _text(value)
        for key, value in step.items()
    }


def _camel_case(name: str) -> str:
    first, *rest = name.split("_")
    return first + "".join(word.title() for word in rest)


def _text(value: object) -> str:
    return str(value).lower() if isinstance(value, bool) else str(value)


def _in_parts(lines: Iterable[str]) -> Iterator[bytes]:
    part = bytearray()
    for line in (f"{line}\n".encode() for line in lines):
        if len(part) + len(line) > _ZOOKEEPER_FILE:
            yield bytes(part)
            part.clear()
        part += line
    yield bytes(part)


def schema_name(index: str) -> str:
    """Make the schema's name, which tells wazn's index from a later index of the same name."""
    return f"wazn:{index}"


def catalog_config(index: str) -> ConfigFiles:
    return _own(index, ElementTree.fromstring(_SCHEMA))


def own_config(index: str, model: Model, route: str, levels: Sequence[str]) -> ConfigFiles:
    schema = ElementTree.fromstring(_SCHEMA)
    for name in ("title", "text", "digest"):
        SubElement(schema, "field", name=name, type="stored")
    for pattern in ("k_*", "kx_*"):
        SubElement(
            schema, "dynamicField", name=pattern, type="string", multiValued="true", stored="false"
        )
    for pattern in ("n_*", "nx_*"):
        SubElement(schema, "dynamicField", name=pattern, type="number", stored="false")
    SubElement(schema, "dynamicField", name="only_*", type="stored", stored="false")
    files = add_levels(schema, model, route, levels, ["title", "text"])
    for level in (level for level in FIELD_LEVELS if level in levels):
        SubElement(schema, "dynamicField", name=level_field(level, "*"), type=level_field(level))
        SubElement(schema, "copyField", source="only_*", dest=level_field(level, "*"))
    return files | _own(index, schema)


def adopted_config(
    source: Client,
    index: str,
    model: Model,
    route: str,
    levels: Sequence[str],
    fields: Sequence[str],
) -> ConfigFiles:
    files = {
        name: _fetch(source, name) for name in file_names(source) if not name.startswith("wazn")
    }
    live = source.connection.exchange(
        "GET", [source.name, "schema"], None, "text/xml", {"wt": "schema.xml"}
    )
    schema = ElementTree.fromstring(live)
    if schema.get("name", "").startswith(schema_name("")):
        schema[:] = [p for p in schema if not p.get("name", p.get("dest", "")).startswith("wazn_")]
    taken = {part.get("name") for part in schema} & {*map(level_field, route_levels(route))}
    if taken:
        raise WaznError(
            f"{source.name} has a field or type {min(map(str, taken))}, which wazn needs"
        )
    schema.set("name", schema_name(index))
    files |= add_levels(schema, model, route, levels, fields)
    for level in (level for level in FIELD_LEVELS if level in levels and len(fields) > 1):
        for field in fields:
            name = level_field(level, column_name(field, TEXT))
            SubElement(schema, "field", name=name, type=level_field(level))
            SubElement(schema, "copyField", source=field, dest=name)
    files |= dict.fromkeys({*_SCHEMA_FILES} & {*files}, _written(schema))
    return files | {"solrconfig.xml": _for_a_copy(source.name, files["solrconfig.xml"])}


def with_parameters(files: ConfigFiles, weights: Weights, route: str) -> ConfigFiles:
    """Store the set that `useParams=wazn` names. Its filter is added to the request's own."""
    stored = json.loads(files.get("params.json") or "{}")
    plain = plain_parameters(weights, route)
    wazn = {"_appends_": {"fq": plain.pop("fq")}, **plain, "": {"v": 0}}
    stored["params"] = stored.get("params", {}) | {"wazn": wazn}
    return files | {"params.json": json.dumps(stored, indent=2).encode()}


def changed_settings(source: Client) -> ConfigFiles:
    """Fetch what the owner has set through Solr's Config API."""
    kept = {"configoverlay.json", "params.json"} & {*file_names(source)}
    return {name: _fetch(source, name) for name in kept}


def file_names(source: Client, folder: str = "") -> Iterator[str]:
    for name, about in source.get("admin", "file", **({"file": folder} if folder else {}))[
        "files"
    ].items():
        path = f"{folder}/{name}" if folder else name
        if ".." in path.split("/") or path.startswith("/"):
            raise WaznError(f"the server names a file {path!r} outside its configuration")
        yield from file_names(source, path) if about.get("directory") else [path]


def _fetch(source: Client, name: str) -> bytes:
    path, asked = [source.name, "admin", "file"], {"file": name, "contentType": "text/plain"}
    return bytes(source.connection.exchange("GET", path, None, "text/plain", asked))


def _for_a_copy(name: str, solrconfig: bytes) -> bytes:
    parser = ElementTree.XMLParser(target=ElementTree.TreeBuilder(insert_comments=True))
    try:
        config = ElementTree.fromstring(solrconfig, parser)
    except ElementTree.ParseError as error:
        raise WaznError(f"cannot read the solrconfig.xml of {name}: {error}") from error
    if any(part.get("name") in ("leaderUrl", "masterUrl") for part in config.iter("str")):
        raise WaznError(f"{name} replicates another core, which would overwrite a copy of it")
    # The copy must not share the source's folders.
    config[:] = [p for p in config if p.tag != "dataDir" and p.get("name") != COPY_CHAIN]
    for update_log in config.iter("updateLog"):
        update_log[:] = [part for part in update_log if part.get("name") != "dir"]
    chain = SubElement(config, "updateRequestProcessorChain", name=COPY_CHAIN)
    SubElement(chain, "processor", {"class": "solr.RunUpdateProcessorFactory"})
    return _written(config)


def _own(index: str, schema: Element) -> ConfigFiles:
    schema.set("name", schema_name(index))
    return {"solrconfig.xml": _SOLRCONFIG, "schema.xml": _written(schema)}


def _written(root: Element) -> bytes:
    ElementTree.indent(root)
    return bytes(ElementTree.tostring(root, "utf-8"))
