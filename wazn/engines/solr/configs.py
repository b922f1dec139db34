"""Whole configurations: of wazn's own indexes, of its catalog, and of the copy of a user's."""

import json
from collections.abc import Iterator, Sequence
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

from wazn.analyzer.model import Model
from wazn.engines.lucene.analysis import route_levels
from wazn.engines.solr.client import Client
from wazn.engines.solr.schema import Files, add_levels, level_field, plain_parameters
from wazn.errors import WaznError
from wazn.query.search import FIELD_LEVELS, column_name
from wazn.query.weights import Weights
from wazn.readers.document import TEXT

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


def schema_name(index: str) -> str:
    """It tells an index that wazn made from a later one of the same name."""
    return f"wazn:{index}"


def catalog_config(index: str) -> Files:
    return _own(index, ElementTree.fromstring(_SCHEMA))


def own_config(index: str, model: Model, route: str, levels: Sequence[str]) -> Files:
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
) -> Files:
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


def with_parameters(files: Files, weights: Weights, route: str) -> Files:
    """Store the set that `useParams=wazn` names. Its filter is added to the request's own."""
    stored = json.loads(files.get("params.json") or "{}")
    plain = plain_parameters(weights, route)
    wazn = {"_appends_": {"fq": plain.pop("fq")}, **plain, "": {"v": 0}}
    stored["params"] = stored.get("params", {}) | {"wazn": wazn}
    return files | {"params.json": json.dumps(stored, indent=2).encode()}


def changed_settings(source: Client) -> Files:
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


def _own(index: str, schema: Element) -> Files:
    schema.set("name", schema_name(index))
    return {"solrconfig.xml": _SOLRCONFIG, "schema.xml": _written(schema)}


def _written(root: Element) -> bytes:
    ElementTree.indent(root)
    return bytes(ElementTree.tostring(root, "utf-8"))
