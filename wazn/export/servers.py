"""The files with which an owner sets a server up for wazn's terms by hand."""

import json
from xml.etree import ElementTree

from wazn.analyzer.levels import LEVELS
from wazn.analyzer.model import Model
from wazn.engines.elasticsearch.fields import FieldMap
from wazn.engines.elasticsearch.queries import plain_query, search_template
from wazn.engines.elasticsearch.schema import index_body
from wazn.engines.lucene.analysis import keyword_normalizer
from wazn.engines.solr.schema import ConfigFiles, add_levels, plain_parameters
from wazn.query.weights import default_weights


def elasticsearch_files(model: Model, route: str, max_bytes: int) -> dict[str, bytes]:
    weights = default_weights(model.lang)
    query = {"query": plain_query("QUERY", weights, route, FieldMap.texts)}
    return {
        "index.json": json.dumps(index_body(model, route, max_bytes), ensure_ascii=False).encode(),
        "query.json": json.dumps(query).encode(),
        "template.json": json.dumps(search_template(weights, route, FieldMap.texts)).encode(),
        "normalizer.json": json.dumps({"analysis": keyword_normalizer(model)}).encode(),
    }


def solr_files(model: Model, route: str, max_bytes: int) -> ConfigFiles:
    schema = ElementTree.Element("schema")
    files = add_levels(schema, model, route, LEVELS, ["text"], max_bytes)
    ElementTree.indent(schema)
    parts = "".join(ElementTree.tostring(part, "unicode") for part in schema)
    parameters = plain_parameters(default_weights(model.lang), route)
    query = {"params": parameters | {"expandMacros": "false", "q": "QUERY"}}
    return files | {
        "wazn-schema.xml": parts.encode(),
        "query.json": json.dumps(query, indent=2).encode(),
    }
